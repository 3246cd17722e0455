"""Adaptive routing: going round the queues, stops and breakdowns ahead."""

from math import inf

from sim.engine.kernel.state import DRIVING, NONE, QUEUING, Mover, Rails

_FRESH_S = 2.0
# Less than this is not worth a detour, and no one is expected to wait longer again than this.
_WORTH_S, _LONGEST_S = 3.0, 120.0


def find_detour(rails: Rails, mover: Mover) -> bool:
    """Whether there is a quicker way from the end of its lane. If so, it is in `rails.detour_hops`."""
    _note_delays(rails)
    start, seconds, delays_s = NONE, 0.0, 0.0
    for k in range(mover.step, mover.last + 1):
        step = rails.steps[k]
        if not step.ends_lane:
            continue
        if start == NONE:
            start = mover.node if step.edge == NONE else rails.edges[step.edge].head
        else:
            seconds += rails.lanes[step.lane].seconds + rails.lanes[step.lane].delay_s
            delays_s += rails.lanes[step.lane].delay_s if k < mover.last else 0.0
    if delays_s < _WORTH_S:
        return False
    step = rails.steps[mover.last]
    goal = rails.edges[step.edge].head if step.ends_lane else rails.lanes[step.lane].start
    _search(rails, goal, seconds - _WORTH_S)
    rails.detour_hops[goal] = rails.lanes[step.lane].first_edge
    return rails.nodes[start].seconds < inf


def _search(rails: Rails, goal: int, most_s: float) -> None:
    """Back from the goal, as far as takes less than `most_s` (Bellman, Ford and Moore)."""
    nodes = rails.nodes
    for k in range(len(nodes)):
        nodes[k].seconds = inf
    number = last = goal
    nodes[goal].seconds, nodes[goal].next_queued = 0.0, NONE
    while number != NONE:
        node = nodes[number]
        entry = node.lane
        while entry != NONE:
            lane = rails.lanes[entry]
            before = nodes[lane.start]
            seconds = node.seconds + lane.seconds + lane.delay_s
            if seconds < min(before.seconds, most_s):
                before.seconds, rails.detour_hops[lane.start] = seconds, lane.first_edge
                if not before.is_queued:
                    before.is_queued, before.next_queued = True, NONE
                    nodes[last].next_queued = last = lane.start
            entry = lane.sibling
        node.is_queued, number = False, node.next_queued


def _note_delays(rails: Rails) -> None:
    """A vehicle counts with the rest of its stop, the stop that it is about to make, or the time that it has waited."""
    if rails.status.now_s <= rails.status.delays_seen_s + _FRESH_S:
        return
    rails.status.delays_seen_s = rails.status.now_s
    for k in range(len(rails.lanes)):
        rails.lanes[k].delay_s = 0.0
    for k in range(len(rails.movers)):
        mover = rails.movers[k]
        if mover.lane == NONE:
            continue
        lane, is_moving = rails.lanes[mover.lane], mover.state in (DRIVING, QUEUING)
        if mover.busy_until_s > rails.status.now_s:
            lane.delay_s += mover.busy_until_s - rails.status.now_s
        elif is_moving and mover.aim_m < inf and mover.goal != NONE:
            lane.delay_s += rails.handling_s
        elif is_moving and not mover.is_due:
            lane.delay_s += (
                min(rails.status.now_s - mover.due_s, _LONGEST_S) / lane.count + rails.headway_m / lane.fastest
            )
