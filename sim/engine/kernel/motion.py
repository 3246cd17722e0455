"""Speeding up, cruising and braking. A speed v takes `rise` * v² metres to reach, and `fall` * v² to lose."""

from math import inf, sqrt

from sim.engine.kernel.logbook import charge, close_edge, open_edge
from sim.engine.kernel.state import NONE, SLACK_M, SLACK_S, Mover, Rails, Step


def run(rails: Rails, metres: float, speed: float, limit: float, top: float) -> tuple[float, float]:
    """The quickest way to drive so far and end at no more than `top`: the seconds, and the speed at the end."""
    rise, fall, most = rails.rise, rails.fall, limit * limit
    if speed >= limit and top >= most:
        return metres / limit, limit
    begin, end = min(speed * speed, most), min(top, most)
    if rise:
        end = min(end, begin + metres / rise)
    if fall:
        # It may have been sent to a station that is nearer than its braking distance.
        begin = min(begin, end + metres / fall)
    if not (metres and rise + fall):
        return metres / limit, sqrt(end)
    # How far it would be if it began and ended at rest.
    whole_m, final = metres + rise * begin + fall * end, sqrt(end)
    peak = min(limit, sqrt(whole_m / (rise + fall)))
    return max(whole_m / peak + (rise + fall) * peak - 2 * (rise * sqrt(begin) + fall * final), metres / limit), final


def run_step(rails: Rails, step: Step, speed: float) -> tuple[float, float]:
    seconds, speed = run(rails, step.metres, speed, step.limit, step.top)
    return seconds + step.pause_s, speed


def top_before(rails: Rails, step: Step, metres: float) -> float:
    """What a step allows so far before its end."""
    return step.top + max(metres, 0.0) / rails.fall if rails.fall else inf


def time_beyond(rails: Rails, mover: Mover, metres: float) -> tuple[float, float]:
    """When and how fast it is so much further. Past the end of its trip it is leaving the rail, at full speed."""
    time_s, speed = mover.due_s, mover.speed
    for k in range(mover.step + 1, mover.last + 1):
        step = rails.steps[k]
        if step.metres >= metres - SLACK_M:
            seconds, speed = run(rails, metres, speed, step.limit, top_before(rails, step, step.metres - metres))
            return time_s + seconds, speed
        seconds, speed = run_step(rails, step, speed)
        time_s, metres = time_s + seconds, metres - step.metres
    return time_s + metres / rails.speed, rails.speed


def seconds_left(rails: Rails, mover: Mover, in_lane: bool) -> float:
    """Unhindered, from the end of its step to the end of its route, or of its lane."""
    total_s, k, speed = 0.0, mover.step, mover.speed
    while k < mover.last and not (in_lane and rails.steps[k].ends_lane):
        seconds, speed = run_step(rails, rails.steps[k + 1], speed)
        total_s, k = total_s + seconds, k + 1
    return total_s


def hold(rails: Rails, mover: Mover, until_s: float, rolling: float, cause: int) -> None:
    """It passes no sooner than that: as fast as braking for the delay leaves it, or `rolling` behind another."""
    delay_s = until_s - mover.due_s
    if delay_s > SLACK_S:
        speed = mover.speed
        slowed = speed - sqrt(speed * delay_s / rails.fall) if rails.fall else 0.0
        mover.held_by = mover.cause = cause
        charge(rails, mover, mover.due_s, until_s)
        mover.due_s, mover.speed, mover.is_late = until_s, min(speed, max(rolling, slowed)), True


def pass_point(rails: Rails, mover: Mover) -> None:
    """From the end of one step to the end of the next. Getting back to speed counts as lost time."""
    behind, step = rails.steps[mover.step], rails.steps[mover.step + 1]
    if behind.ends_edge:
        close_edge(rails, mover, behind.edge, step.begins_edge)
    if step.begins_edge and not mover.is_on_edge:
        open_edge(mover)
    mover.from_m, mover.sure_m = step.to_m - step.metres, step.to_m
    mover.from_s, mover.from_speed = mover.due_s, mover.speed
    seconds, speed = run_step(rails, step, mover.speed)
    if mover.speed < mover.unhindered_speed:
        unhindered_s, mover.unhindered_speed = run_step(rails, step, mover.unhindered_speed)
        charge(rails, mover, mover.due_s + unhindered_s, mover.due_s + seconds)
    else:
        mover.unhindered_speed = speed
        if step.cause != NONE and not mover.is_late:
            mover.cause = step.cause
    mover.due_s, mover.speed, mover.is_late = mover.due_s + seconds, speed, False
    mover.step += 1
