"""Idle vehicles that stay on the rail, and how they make way."""

from math import inf

from sim.engine.kernel.routes import extend, goal_of, is_within
from sim.engine.kernel.state import DRIVING, NONE, QUEUING, SLACK_M, Mover, Rails

# A vehicle that is pushed along another's route looks this many lanes ahead for a turning off it.
_FURTHEST = 20


def needed_m(rails: Rails, mover: Mover) -> tuple[float, int]:
    """How far it must go to make way, and for whom: infinity is out of its lane, and minus that nowhere."""
    if mover.awaited_by != NONE:
        return inf, mover.awaited_by
    if mover.lane == NONE:
        return -inf, NONE
    lane, entrant = rails.lanes[mover.lane], rails.lines[mover.lane].first
    if lane.head == mover.number and lane.count - (entrant == NONE) >= lane.room:
        return inf, entrant
    at_m, pusher, gap_m, behind = -inf, NONE, rails.headway_m, mover.behind
    while behind != NONE:
        other = rails.movers[behind]
        if other.aim_m + gap_m > at_m:
            at_m, pusher = other.aim_m + gap_m, behind
        gap_m, behind = gap_m + rails.headway_m, other.behind
    if entrant != NONE and gap_m + rails.headway_m > at_m:
        at_m, pusher = gap_m + rails.headway_m, entrant
    if at_m > lane.metres + SLACK_M:
        return inf, pusher
    return at_m if mover.first_held == NONE and at_m > mover.sure_m + SLACK_M else -inf, pusher


def way_aside(rails: Rails, mover: Mover, to_m: float, pusher: int) -> tuple[int, float]:
    """The edges that take it as far as is needed, or off the pusher's route; and where on the last it stops."""
    here, count = rails.steps[mover.step], 1
    rails.path[0] = here.edge
    if to_m == inf:
        rails.status.mark += 1
        avoided, last = rails.status.mark, NONE
        if pusher != NONE:
            for k in range(rails.movers[pusher].step, rails.movers[pusher].last + 1):
                if rails.steps[k].edge != NONE:
                    last = rails.steps[k].lane
                    rails.lanes[last].avoided = avoided
        target = mover.target if mover.first_held != NONE else way_on(rails, here.lane, avoided)
        if not is_within(rails, here):
            count = extend(rails, count, target)
        for _ in range(_FURTHEST):
            lane = rails.lanes[target]
            if lane.avoided != avoided or target == last or lane.count or count > len(rails.edges):
                break
            lane.avoided, target = 0, way_on(rails, target, avoided)
            count = extend(rails, count, target)
        to_m = _free_stop_m(rails, target)
    edge = rails.edges[rails.path[count - 1]]
    while edge.to_m < to_m - SLACK_M and edge.next != NONE:
        rails.path[count], edge = edge.next, rails.edges[edge.next]
        count += 1
    return count, to_m


def _free_stop_m(rails: Rails, number: int) -> float:
    """At the lane's first station, or behind those that stop before it."""
    lane = rails.lanes[number]
    stop_m, gap_m, ahead = lane.first_stop_m, rails.headway_m, lane.tail
    while ahead != NONE:
        stop_m = min(stop_m, min(rails.movers[ahead].aim_m, lane.metres) - gap_m)
        gap_m, ahead = gap_m + rails.headway_m, rails.movers[ahead].ahead
    return max(stop_m, rails.headway_m)


def way_out(rails: Rails, mover: Mover) -> int:
    """The lane by which it can leave a stop within a crossing: for one that loads, towards its destination."""
    stop = rails.steps[mover.last]
    if is_within(rails, stop):
        return stop.lane
    if mover.destination != NONE and not mover.is_loaded:
        (goal, first_hop), edge = goal_of(rails, mover.destination, True), rails.edges[stop.edge]
        while edge.head != goal and rails.hops[first_hop + edge.head] != NONE:
            edge = rails.edges[rails.hops[first_hop + edge.head] if edge.next == NONE else edge.next]
            if rails.lanes[edge.lane].room:
                return edge.lane
    return way_on(rails, stop.lane, NONE)


def way_on(rails: Rails, number: int, avoided: int) -> int:
    """The next lane after this one: towards the nearest free place, and off the `avoided` if it can.

    A full ring of idle vehicles could turn for ever, and keep out those who wait to enter it. So out of a lane that has
    turned, they all lead towards whoever has waited longest, which brings that one into the ring.
    """
    lane, best, least = rails.lanes[number], NONE, 4
    for k in range(lane.first_exit, lane.first_exit + lane.exits):
        other = rails.lanes[rails.exits[k].target]
        rank = 2 * (other.count >= other.room) + (other.avoided == avoided)
        if rank < least:
            best, least = rails.exits[k].target, rank
    if least < 2:
        return best
    waiting = _longest_wait(rails)
    for goal in (waiting, NONE) if lane.is_turning else (NONE, waiting):
        found = _towards(rails, number, goal)
        if found != NONE:
            return found
    return best


def _longest_wait(rails: Rails) -> int:
    """The lane of the vehicle that has waited longest, among those that have a goal if any has."""
    lane, longest = NONE, (2, inf)
    for k in range(len(rails.movers)):
        mover = rails.movers[k]
        is_held = mover.state in (DRIVING, QUEUING) and mover.due_s <= rails.status.now_s and mover.lane != NONE
        wait = (1 if mover.goal == NONE else 0, mover.due_s)
        if is_held and wait < longest:
            lane, longest = mover.lane, wait
    return lane


def _towards(rails: Rails, start: int, goal: int) -> int:
    """The first lane on the way to a `goal`, or without one to the nearest free place."""
    rails.status.mark += 1
    number = last = start
    rails.lanes[start].mark, rails.lanes[start].next_marked = rails.status.mark, NONE
    while number != NONE:
        lane = rails.lanes[number]
        for k in range(lane.first_exit, lane.first_exit + lane.exits):
            target = rails.exits[k].target
            other, first_step = rails.lanes[target], target if number == start else lane.first_step
            if target == goal or (goal == NONE and other.count < other.room):
                return first_step
            if other.mark != rails.status.mark:
                other.mark, other.next_marked, other.first_step = rails.status.mark, NONE, first_step
                rails.lanes[last].next_marked = last = target
        number = lane.next_marked
    return NONE
