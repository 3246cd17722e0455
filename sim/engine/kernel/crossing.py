"""From one lane with room to the next. What lies between is a *crossing*: switches, short lanes and zones.

A vehicle books all of it at once, and only with a place beyond it, so it never waits inside. It may have crept on
while it waited to be sure of that place, so a booking can begin a little in the past.
"""

from math import inf

from sim.engine.kernel.following import earliest, enter_lane, leave_lane
from sim.engine.kernel.holding import hold_gates, release_gates
from sim.engine.kernel.motion import hold, pass_point, run, run_step, time_beyond, top_before
from sim.engine.kernel.state import NONE, SLACK_S, Mover, Rails

# By how much a vehicle is too early, how fast it can follow, and the cause.
Hindrance = tuple[float, float, int]


def book(rails: Rails, mover: Mover, ready_s: float) -> None:
    """Take the first moment at which it can cross. If its trip ends there, it arrives no sooner than `ready_s`."""
    is_queued = mover.is_late and mover.step > mover.first
    beyond, gate, is_merge = _hindrances(rails, mover, mover.end, ready_s)
    if max(beyond[0], gate[0]) > SLACK_S:
        # Traffic that crosses its way while it waits for room is not what holds it up.
        is_queued = beyond[0] > (gate[0] + SLACK_S if is_merge else gate[0] / 2)
        cause = beyond[2] if is_queued else gate[2]
        # First for where it stands, since that may leave it slow enough for all the rest.
        for last in (mover.step, mover.end):
            beyond, gate, _ = _hindrances(rails, mover, last, ready_s)
            late_s, rolling, _ = beyond if beyond[0] > gate[0] + SLACK_S else gate
            hold(rails, mover, mover.due_s + late_s, rolling, cause)
    # Those who wait for a gate blame it, unless this vehicle stood in a queue that began elsewhere.
    _cross(rails, mover, mover.cause if is_queued else NONE)


def _hindrances(rails: Rails, mover: Mover, last: int, ready_s: float) -> tuple[Hindrance, Hindrance, bool]:
    """Up to the end of step `last`: the worst beyond the crossing, the worst gate, and whether it merges at that."""
    beyond, worst, time_s, speed = (0.0, 0.0, 0), (0.0, 0.0, 0, False), mover.due_s, mover.speed
    for k in range(mover.step, last + 1):
        step, is_end = rails.steps[k], k == mover.end
        if k > mover.step:
            if step.lane == mover.target:
                # It must be able to get a headway in.
                from_m, to_m = step.to_m - step.metres, min(step.to_m, rails.headway_m)
                top = top_before(rails, step, step.to_m - to_m)
                seconds = run(rails, max(to_m - from_m, 0.0), speed, step.limit, top)[0] + step.pause_s
                beyond = _in_lane(rails, mover, beyond, to_m, top, time_s + seconds)
            seconds, speed = run_step(rails, step, speed)
            time_s += seconds
        if is_end and not mover.ends:
            break
        onward = NONE if is_end else rails.steps[k + 1].edge
        if step.ends_edge:
            worst = _at_gate(rails, mover, worst, rails.edges[step.edge].end_gate, onward, time_s)
        if is_end and max(ready_s, rails.status.now_s) - time_s > beyond[0]:
            cause = rails.stations[mover.bound].obstacle if ready_s >= rails.status.now_s else mover.held_by
            beyond = max(ready_s, rails.status.now_s) - time_s, 0.0, cause
        elif not is_end and rails.steps[k + 1].begins_edge:
            edge = rails.edges[onward]
            if edge.lane == mover.target and edge.previous == NONE:
                beyond = _in_lane(rails, mover, beyond, 0.0, inf, time_s)
            worst = _at_gate(rails, mover, worst, edge.gate, onward, time_s)
            worst = _at_gate(rails, mover, worst, edge.zone, onward, time_s)
            if edge.lift != NONE and (k == mover.first or rails.edges[step.edge].lift != edge.lift):
                # The car is called once the vehicle is at the crossing and the last ride is over.
                car = rails.gates[edge.lift]
                late_s = max(car.free_s, mover.asked_s) + abs(car.car_s - edge.tail_s) - time_s
                worst = (late_s, 0.0, car.obstacle, False) if late_s > worst[0] else worst
    return beyond, (worst[0], worst[1], worst[2]), worst[3]


def _in_lane(rails: Rails, mover: Mover, worst: Hindrance, at_m: float, top: float, time_s: float) -> Hindrance:
    lane = rails.lanes[mover.target]
    free_s, rolling, cause = earliest(rails, mover, lane, lane.tail, at_m, top)
    return (free_s - time_s, rolling, cause) if free_s - time_s > worst[0] else worst


def _at_gate(
    rails: Rails, mover: Mover, worst: tuple[float, float, int, bool], number: int, onward: int, time_s: float
) -> tuple[float, float, int, bool]:
    if number == NONE:
        return worst
    gate = rails.gates[number]
    if gate.last == mover.number or gate.free_s - time_s <= worst[0]:
        return worst
    # Behind one that left by the same edge, it can be under way by the time that it gets there.
    is_merge = gate.onward == onward != NONE
    return gate.free_s - time_s, gate.speed if is_merge else 0.0, gate.cause, is_merge


def _cross(rails: Rails, mover: Mover, cause: int) -> None:
    stays = mover.ends and mover.target != NONE
    clear_s, clear_speed = time_beyond(rails, mover, rails.headway_m)
    if mover.first_held != NONE:
        release_gates(rails, mover, stays, clear_s, clear_speed)
    if stays:
        hold_gates(rails, mover)
    elif mover.lane != NONE:
        leave_lane(rails, mover, clear_s, clear_speed)
    while mover.step < mover.end or mover.ends:
        step, is_end = rails.steps[mover.step], mover.step == mover.end
        onward = NONE if is_end else rails.steps[mover.step + 1].edge
        if step.ends_edge:
            edge = rails.edges[step.edge]
            _use(rails, mover, edge.end_gate, onward, clear_s, clear_speed, cause)
            if edge.lift != NONE and mover.step > mover.first:
                rails.gates[edge.lift].car_s = edge.head_s
                _use(rails, mover, edge.lift, NONE, clear_s, clear_speed, cause)
            _use(rails, mover, edge.zone, NONE, clear_s, clear_speed, cause)
        if is_end:
            break
        if rails.steps[mover.step + 1].begins_edge:
            _use(rails, mover, rails.edges[onward].gate, onward, clear_s, clear_speed, cause)
        pass_point(rails, mover)
        if mover.step < mover.end or mover.ends:
            clear_s, clear_speed = time_beyond(rails, mover, rails.headway_m)
    if not mover.ends:
        enter_lane(rails, mover, mover.target)
    elif mover.lane != NONE:
        # It keeps its place at the head of the lane behind.
        mover.from_m = mover.sure_m = rails.lanes[mover.lane].metres
        mover.from_s = -inf


def _use(rails: Rails, mover: Mover, number: int, onward: int, clear_s: float, speed: float, cause: int) -> None:
    if number != NONE:
        gate = rails.gates[number]
        gate.last, gate.free_s, gate.speed, gate.onward = mover.number, max(gate.free_s, clear_s), speed, onward
        gate.cause = gate.obstacle if cause == NONE else cause
