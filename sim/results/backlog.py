"""Whether a set of replications kept up with demand."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.calendar import HOUR_S, Calendar, excused
from sim.records import Records
from sim.results.intervals import Interval
from sim.results.metrics import state_shares
from sim.window import Window

# A shorter spell is a batch, which may well take a while to work off.
_SHIFT_S = 2 * HOUR_S
_STRAGGLERS = 3


def backlog_grows(replications: Sequence[Records], cycle_hours: int, longest_job_s: float) -> bool:
    return _outruns_fleet(replications, cycle_hours) or _outruns_track(replications, cycle_hours, longest_job_s)


def ends_shifts_behind(replications: Sequence[Records], calendar: Calendar, longest_job_s: float) -> bool:
    """Whether loads are still undelivered an hour and a job after work ends, in more shifts than may be freaks."""
    late = []
    for each in replications:
        requested, delivered = each.requests.times_s, each.moments["delivered_s"]
        for begin_s, end_s in calendar.spells(each.window.end_s):
            if end_s - begin_s >= _SHIFT_S and each.window.start_s < end_s <= each.window.end_s:
                loads = slice(*np.searchsorted(requested, [begin_s, end_s]))
                late.append(int((delivered[loads] > end_s + HOUR_S + longest_job_s).sum()) > _STRAGGLERS)
    return sum(late) > excused(len(late))


def _outruns_track(replications: Sequence[Records], cycle_hours: int, longest_job_s: float) -> bool:
    """Whether ever more loads are undelivered, though they may all have a vehicle, which then stands in a queue.

    The number must rise by a quarter from one half of the window to the next, and by more than chance explains.
    """
    window = replications[0].window
    half_s = window.seconds / 2
    if cycle_hours:
        half_s = (half_s + 1) // (HOUR_S * cycle_hours) * HOUR_S * cycle_hours
    if half_s <= 5 * longest_job_s or not any(each.hindrance.by_obstacle.any() for each in replications):
        return False
    halves = [replace(window, start_s=window.end_s - k * half_s, end_s=window.end_s - (k - 1) * half_s) for k in (2, 1)]
    first, second = np.array(
        [
            [half.overlap(each.requests.times_s, each.moments["delivered_s"]).sum() / half_s for each in replications]
            for half in halves
        ]
    )
    rise = Interval.of(second - first, 0.99)
    asked = sum(int(halves[1].holds(each.requests.times_s).sum()) for each in replications)
    # One long repair can pile up far more loads than the chance in the requests does.
    has_failures = any(actual == "down" for each in replications for _, actual in each.spells)
    is_sure = (rise.low or 0) > 0 or (not has_failures and (second - first).sum() > 3 * math.sqrt(asked))
    return bool(is_sure and (rise.mean or 0) > 2 + first.mean() / 4)


def _outruns_fleet(replications: Sequence[Records], cycle_hours: int) -> bool:
    """Whether the fleet is saturated, and more loads waited in the window's second half than in its first.

    Saturation alone is not enough: `nearest` drives less as the queue lengthens, and can settle there. The
    rise must be a quarter of the backlog, or a twentieth that the replications agree on. Over whole cycles of a
    demand profile, it is enough that a nearly saturated fleet delivers a twentieth less than is asked.
    """
    if all(map(_clears_late, replications)):
        return False
    occupied = np.mean([shares["busy"] + shares["down"] for shares in map(state_shares, replications)])
    cycles = replications[0].window.seconds / 3600 / cycle_hours if cycle_hours else 0.5
    if occupied >= 0.9 and math.isclose(cycles, round(cycles)):
        asked = sum(each.window.holds(each.requests.times_s).sum() for each in replications)
        if sum(each.window.holds(each.moments["delivered_s"]).sum() for each in replications) < 0.95 * asked - 10:
            return True
    if occupied < 0.97:
        return False
    first, second = np.array([_backlog_by_half(records) for records in replications]).T
    rise = Interval.of(second - first)
    share = 0.05 if rise.low is not None and rise.low > 0 else 0.25
    return bool(np.mean(second - first) > max(1, share * first.mean()))


def backlog_drains(replications: Sequence[Records]) -> bool:
    """Whether the queue shrinks through the window, and in some replication has yet to clear."""
    first, second = np.array([_backlog_by_half(records) for records in replications]).T
    return bool(np.mean(first - second) > max(1, 0.01 * first.mean())) and not all(map(_clears_late, replications))


def queue_cleared_s(replications: Sequence[Records], backlog: int) -> float:
    """By when, in every replication, some request has found no earlier load still waiting; at most the window's end."""
    times_s = []
    for each in replications:
        requested = each.requests.times_s[backlog:]
        all_assigned_by = np.maximum.accumulate(each.moments["assigned_s"])[backlog - 1 : -1]
        times_s.append(float(requested[all_assigned_by <= requested].min(initial=each.window.end_s)))
    return max(times_s)


def _halves(window: Window) -> tuple[Window, Window]:
    middle_s = window.start_s + window.seconds / 2
    return replace(window, end_s=middle_s), replace(window, start_s=middle_s)


def _clears_late(records: Records) -> bool:
    """Whether some request of the second half found no earlier load still waiting."""
    requested = records.requests.times_s[1:]
    all_assigned_by = np.maximum.accumulate(records.moments["assigned_s"])[:-1]
    return bool((_halves(records.window)[1].holds(requested) & (all_assigned_by <= requested)).any())


def _backlog_by_half(records: Records) -> list[float]:
    waits = records.requests.times_s, records.moments["assigned_s"]
    return [float(half.overlap(*waits).sum()) / (records.window.seconds / 2) for half in _halves(records.window)]
