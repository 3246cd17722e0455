"""Within a lane. A vehicle is at a point no sooner than the k-th one ahead is k headways beyond it (Newell's rule).

Waits are settled at the ends of steps. A vehicle in a queue counts as being at the next one, waiting to get there.
"""

from math import inf

from sim.engine.kernel.agenda import rouse, rouse_first
from sim.engine.kernel.motion import hold, run, time_beyond, top_before
from sim.engine.kernel.state import NONE, PARKED, SLACK_M, SLACK_S, Lane, Mover, Rails


def blocker(rails: Rails, ahead: int, at_m: float) -> int:
    """The nearest vehicle, from this one on, that is not yet sure to let a follower get to a position."""
    while ahead != NONE:
        at_m += rails.headway_m
        if rails.movers[ahead].sure_m < at_m:
            break
        ahead = rails.movers[ahead].ahead
    return ahead


def earliest(rails: Rails, mover: Mover, lane: Lane, ahead: int, at_m: float, top: float) -> tuple[float, float, int]:
    """When it can be at a position, with `top` at most; how fast the one that decides that is going; and the cause."""
    latest_s, rolling, cause, is_first, own_m = -inf, 0.0, 0, ahead == NONE, at_m
    while ahead != NONE:
        other = rails.movers[ahead]
        at_m, step = at_m + rails.headway_m, rails.steps[other.step]
        most = min(top, top_before(rails, step, other.sure_m - at_m))
        beyond_m = at_m - other.from_m
        time_s, speed = _passing(rails, lane, own_m, beyond_m, other.from_s, other.from_speed, step.limit, most)
        if time_s > latest_s:
            latest_s, rolling, cause = time_s, speed, other.cause
        ahead = other.ahead
    if lane.gone != NONE and not (is_first and lane.gone == mover.number):
        beyond_m = at_m + rails.headway_m - lane.metres
        time_s, speed = _passing(rails, lane, own_m, beyond_m, lane.gone_s, lane.gone_speed, rails.speed, top)
        if beyond_m > rails.headway_m - SLACK_M:
            clear_s = lane.clear_s + (beyond_m - rails.headway_m) / rails.speed
            if clear_s > time_s:
                time_s, speed = clear_s, lane.clear_speed
        if time_s > latest_s:
            latest_s, rolling, cause = time_s, speed, lane.cause
    return latest_s, rolling, cause


def _passing(
    rails: Rails, lane: Lane, own_m: float, metres: float, from_s: float, speed: float, limit: float, top: float
) -> tuple[float, float]:
    """When and how fast a vehicle is so far beyond its last point, or was at the latest if that lies before it."""
    if metres < -SLACK_M:
        return min(rails.status.now_s, from_s + metres / lane.fastest), speed
    seconds, speed = run(rails, max(metres, 0.0), speed, limit, top)
    # The follower, which is bound for `own_m`, has as far to drive, and keeps the limit of its own lane.
    return from_s + max(seconds, min(metres, own_m) / lane.fastest), speed


def follow(rails: Rails, mover: Mover, drives_on: bool) -> bool:
    """Whether those ahead have let it get to the end of its step by now, or past it. If not, it is roused later."""
    lane, step = rails.lanes[mover.lane], rails.steps[mover.step]
    mover.blocker = blocker(rails, mover.ahead, step.to_m + (SLACK_M if drives_on else -SLACK_M))
    if mover.blocker != NONE:
        mover.held_by = mover.cause = rails.movers[mover.blocker].cause
        return False
    time_s, rolling, cause = earliest(rails, mover, lane, mover.ahead, step.to_m, step.top)
    hold(rails, mover, time_s, rolling, cause)
    if step.ends_edge and (not step.ends_lane or (mover.stops_in_lane and mover.step == mover.last)):
        gate = rails.gates[rails.edges[step.edge].end_gate]
        if gate.last != mover.number:
            hold(rails, mover, gate.free_s, gate.speed, gate.cause)
    if mover.due_s > rails.status.now_s + SLACK_S:
        rouse(rails, mover)
    return not mover.is_due


def let_follow(rails: Rails, mover: Mover) -> None:
    """It has moved on, so those that wait for that look again."""
    behind = mover.behind
    while behind != NONE:
        other = rails.movers[behind]
        if other.blocker == mover.number:
            rouse(rails, other)
        behind = other.behind
    rouse_first(rails, mover.lane)


def nudge(rails: Rails, lane: Lane) -> None:
    """The idle vehicles in a lane look whether they are in the way."""
    number = lane.head
    while number != NONE:
        other = rails.movers[number]
        if other.state == PARKED:
            rouse(rails, other)
        number = other.behind


def enter_lane(rails: Rails, mover: Mover, number: int) -> None:
    lane = rails.lanes[number]
    mover.lane, mover.ahead, mover.behind = number, lane.tail, NONE
    if lane.tail == NONE:
        lane.head = mover.number
    else:
        rails.movers[lane.tail].behind = mover.number
    lane.tail = mover.number
    lane.count += 1


def leave_lane(rails: Rails, mover: Mover, clear_s: float, clear_speed: float) -> None:
    """It passes the end at `due_s`, and will be a headway further at `clear_s`."""
    lane = rails.lanes[mover.lane]
    lane.gone, lane.gone_s, lane.cause = mover.number, mover.due_s, mover.cause
    lane.gone_speed = mover.speed if mover.step < mover.last else rails.speed
    lane.clear_s, lane.clear_speed = clear_s, clear_speed
    number = rails.edges[lane.last_edge].previous
    while number != NONE and rails.edges[number].to_m + rails.headway_m > lane.metres:
        beyond_m = rails.edges[number].to_m + rails.headway_m - lane.metres
        gate = rails.gates[rails.edges[number].end_gate]
        gate.free_s, gate.speed = time_beyond(rails, mover, beyond_m)
        gate.last, gate.cause, number = mover.number, mover.cause, rails.edges[number].previous
    let_follow(rails, mover)
    lane.head = mover.behind
    if lane.head == NONE:
        lane.tail = NONE
    else:
        rails.movers[lane.head].ahead = NONE
    lane.count -= 1
    mover.lane = mover.behind = NONE
