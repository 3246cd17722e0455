"""From the edges of a route to its steps: the turns, and the speeds from which a vehicle can still brake in time."""

from math import inf, pi

from sim.engine.kernel.state import NONE, SLACK_M, Mover, Rails, Step


def plan(rails: Rails, mover: Mover, count: int, to_m: float) -> None:
    """From where it is, along so many edges of `rails.path`, to a position on the last or to its end."""
    here, has_turns = rails.steps[mover.step], rails.curve_speed < inf
    from_m, ends_edge, ends_lane = here.to_m, here.ends_edge, here.ends_lane
    _make_room(rails, mover, (4 * count if has_turns else count) + 1)
    mover.step = mover.last = mover.first
    _write(rails, rails.steps[mover.step], rails.path[0], 0.0, from_m, rails.speed, False, ends_edge)
    rails.steps[mover.step].ends_lane = ends_lane
    rails.slow_m[count - 1] = head_m = 0.0
    for k in range(count - 2 if has_turns else -1, -1, -1):
        beyond_m = rails.slow_m[k + 1] - rails.edges[rails.path[k + 1]].metres
        rails.slow_m[k] = max(_half_turn_m(rails, rails.path[k], rails.path[k + 1]), beyond_m)
    for k in range(1 if ends_edge or rails.path[0] == NONE else 0, count):
        number = rails.path[k]
        edge = rails.edges[number]
        is_whole = k + 1 < count or to_m >= edge.to_m - SLACK_M
        end_m = edge.to_m if is_whole else to_m
        metres = edge.metres - (edge.to_m - end_m) if k else end_m - from_m
        if not (k or is_whole or metres > SLACK_M):
            break
        begins, slow, tail_m = k > 0, min(edge.limit, rails.curve_speed), 0.0
        if has_turns and k:
            head_m = max(head_m, _half_turn_m(rails, rails.path[k - 1], number))
            if rails.path[k - 1] == edge.opposite != NONE:
                _add(rails, mover, number, 0.0, end_m - metres, slow, True, False)
                rails.steps[mover.last].pause_s = pi * rails.curve_radius / min(rails.speed, rails.curve_speed)
                begins = False
        if has_turns and slow < edge.limit:
            tail_m = rails.slow_m[k]
        if slow == edge.limit or head_m + tail_m >= metres - SLACK_M:
            _add(rails, mover, number, metres, end_m, slow, begins, is_whole)
        else:
            if head_m > 0:
                _add(rails, mover, number, head_m, end_m - metres + head_m, slow, begins, False)
            middle_m, is_last = metres - head_m - tail_m, tail_m <= 0
            _add(
                rails, mover, number, middle_m, end_m - tail_m, edge.limit, begins and head_m <= 0, is_whole and is_last
            )
            if not is_last:
                _add(rails, mover, number, tail_m, end_m, slow, False, is_whole)
        head_m = max(head_m - metres, 0.0)
    _brake_in_time(rails, mover)


def _half_turn_m(rails: Rails, before: int, after: int) -> float:
    """How far a turn reaches on either side of its node."""
    if before == NONE or before == rails.edges[after].opposite:
        return 0.0
    angle = abs(rails.edges[after].heading - rails.edges[before].heading)
    angle = 2 * pi - angle if angle > pi else angle
    return angle * rails.curve_radius / 2 if angle > rails.least_turn else 0.0


def _make_room(rails: Rails, mover: Mover, count: int) -> None:
    if count > mover.capacity:
        mover.first, mover.capacity = rails.status.used_steps, max(count, 2 * mover.capacity)
        rails.status.used_steps += mover.capacity


def _add(
    rails: Rails, mover: Mover, edge: int, metres: float, to_m: float, limit: float, begins: bool, ends: bool
) -> None:
    mover.last += 1
    _write(rails, rails.steps[mover.last], edge, metres, to_m, limit, begins, ends)


def _write(
    rails: Rails, step: Step, edge: int, metres: float, to_m: float, limit: float, begins: bool, ends: bool
) -> None:
    step.edge, step.metres, step.to_m, step.limit, step.pause_s = edge, metres, to_m, limit, 0.0
    step.begins_edge, step.ends_edge = begins, ends
    if edge != NONE:
        step.lane, step.ends_lane = rails.edges[edge].lane, ends and rails.edges[edge].next == NONE


def _brake_in_time(rails: Rails, mover: Mover) -> None:
    top, cause = 0.0, NONE if mover.bound == NONE else rails.stations[mover.bound].obstacle
    for k in range(mover.last, mover.step - 1, -1):
        step = rails.steps[k]
        most = step.limit * step.limit
        if most <= top:
            top, cause = most, step.edge if step.limit < rails.speed else NONE
        step.top, step.cause = top, cause
        top = top + step.metres / rails.fall if rails.fall else inf
        if most <= top:
            top, cause = most, step.edge if step.limit < rails.speed else NONE
    mover.unhindered_speed = mover.speed
    mover.stops_in_lane = rails.is_shared and not rails.is_lone and _stops_in_lane(rails, mover)


def _stops_in_lane(rails: Rails, mover: Mover) -> bool:
    """A station at a merge is within the crossing."""
    if mover.bound == NONE:
        return True
    step = rails.steps[mover.last]
    return rails.stations[mover.bound].is_on_rail and not (step.ends_lane and rails.lanes[step.lane].ends_at_merge)
