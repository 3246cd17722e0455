"""Waits and busy time hour by hour, pooled over cycles and replications."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats, Ints
from sim.calendar import HOUR_S, Calendar, freak_days
from sim.records import ASIDES, MOMENTS, STATES, Records

COLUMNS = ["hour", "loads", "wait_s", "wait_p95_s", "utilization"]


def p95(values: Floats) -> float:
    """The least that 95% of the values do not exceed."""
    if not values.size or np.isnan(values).any():
        return np.nan
    rank = math.ceil(0.95 * values.size - 1)
    return float(np.partition(values, rank)[rank])


def seconds_by_state(records: Records, spans_s: Floats) -> dict[str, Floats]:
    """The whole fleet's time in each state, within each span of the window."""
    seconds = {state: np.zeros(len(spans_s)) for state in (*STATES, *ASIDES)}
    for state, spell in zip(STATES[1:], pairwise(records.moments[name] for name in MOMENTS[1:]), strict=True):
        seconds[state] += _overlap(*spell, spans_s)
    for (implied, actual), spells_s in records.spells.items():
        moved = _overlap(spells_s[:, 0], spells_s[:, 1], spans_s)
        seconds[implied] -= moved
        seconds[actual] += moved
    seconds["idle"] = records.vehicles * np.diff(spans_s)[:, 0] - sum(seconds[state] for state in STATES[1:] + ASIDES)
    return {state: times.clip(min=0) for state, times in seconds.items()}


def _overlap(begins_s: Floats, ends_s: Floats, spans_s: Floats) -> Floats:
    """The seconds that all the spells together spend in each span. NaN is a time that never came."""
    began = ~np.isnan(begins_s)
    times_s = np.concatenate([begins_s[began], np.fmin(ends_s[began], np.inf), spans_s.ravel()])
    times_s = times_s.clip(max=spans_s.max(initial=0))
    order = np.argsort(times_s, kind="stable")
    open_spells = np.repeat([1, -1, 0], [began.sum(), began.sum(), spans_s.size])[order].cumsum()
    so_far = np.zeros(len(order))
    so_far[order[1:]] = np.cumsum(open_spells[:-1] * np.diff(times_s[order]))
    return np.asarray(np.diff(so_far[len(order) - spans_s.size :].reshape(-1, 2))[:, 0])


class Hours:
    """The moves of the measured loads of all replications, and the fleet's time, by hour.

    Each belongs to the hour of its load's request. If it was never picked up, it has waited until the window closed.
    Steady demand has a single hour, which is the whole window.
    """

    def __init__(self, records: Sequence[Records], calendar: Calendar) -> None:
        self.records, self.calendar = records, calendar
        ways = [(each.window, each.journeys) for each in records]
        self._asked_s = [each.loads.times_s[window.holds(each.loads.times_s)] for window, each in ways]
        self._kept = [window.holds(each.loads.times_s)[each.load_of] for window, each in ways]
        ends_s = [np.nan_to_num(each.moments["pickup_s"], nan=each.window.end_s) for each in records]
        self.waits_s: Floats = (self._pool(ends_s) - self._pool([each.requests.times_s for each in records])).clip(0)
        self.numbers: Ints = np.arange(calendar.cycle_hours or 1)
        if calendar.is_log:
            self.numbers = np.unique(calendar.hour_of(np.concatenate(self._asked_s)))
        self.slots = self._slots(self._pool([each.loads.times_s[each.load_of] for _, each in ways]))

    def _slots(self, times_s: Floats) -> Ints:
        """The hours of these times, as positions in `numbers`."""
        if not self.calendar.is_hourly:
            return np.zeros(len(times_s), dtype=np.int64)
        return np.searchsorted(self.numbers, self.calendar.hour_of(times_s)).astype(np.int64)

    def _pool(self, columns: Sequence[np.ndarray[Any, Any]]) -> np.ndarray[Any, Any]:
        return np.concatenate([column[kept] for column, kept in zip(columns, self._kept, strict=True)])

    @property
    def replications(self) -> Ints:
        return np.repeat(np.arange(len(self._kept)), [kept.sum() for kept in self._kept])

    @property
    def fetches_s(self) -> Floats:
        return self._pool([each.moments["pickup_s"] - each.moments["assigned_s"] for each in self.records])

    @property
    def deliveries_s(self) -> Floats:
        """From the load's request to its delivery."""
        runs = [(np.nan_to_num(each.done_s, nan=each.window.end_s), each.journeys) for each in self.records]
        return self._pool([(done_s - ways.loads.times_s)[ways.load_of] for done_s, ways in runs])

    @property
    def carries_s(self) -> Floats:
        """From pick-up to delivery."""
        return self._pool([each.moments["delivered_s"] - each.moments["pickup_s"] for each in self.records])

    @property
    def is_last(self) -> Bools:
        """One move of each load: that to its destination."""
        return self._pool([each.journeys.is_last for each in self.records])

    def chosen(self, station: int | None = None, urgent: bool = False) -> Bools:
        """Which loads leave that station, or are urgent; by default, all."""
        marks = []
        for each in self.records:
            requests = each.requests
            mark = np.full(len(requests.origins), True) if station is None else requests.origins == station
            marks.append(mark & (False if requests.urgent is None else requests.urgent) if urgent else mark)
        return self._pool(marks)

    @cached_property
    def fleet_seconds(self) -> Floats:
        """By replication and hour: the fleet's time on a job, and in working order; and the hour's length."""
        table = np.zeros((3, len(self.records), len(self.numbers)))
        for k, (each, asked_s) in enumerate(zip(self.records, self._asked_s, strict=True)):
            window = each.window
            hours, spans_s = self.calendar.hours(window.start_s, window.end_s, asked_s)
            seconds, slots = seconds_by_state(each, spans_s), np.searchsorted(self.numbers, hours)
            busy = sum(seconds[state] for state in STATES[1:])
            parts = busy, busy + seconds["idle"] + seconds["repositioning"], np.diff(spans_s)[:, 0]
            table[:, k] = [np.bincount(slots, part, len(self.numbers)) for part in parts]
        return table

    @cached_property
    def set_aside(self) -> Bools:
        """The hours of a long log that lie on its worst days, by the total time that loads wait."""
        if not self.calendar.is_log:
            return np.zeros(len(self.numbers), dtype=np.bool_)
        # The loads' number settles it where no one waits.
        return freak_days(self.numbers, np.bincount(self.slots, self.waits_s + 1).astype(np.float64))

    @cached_property
    def table(self) -> pd.DataFrame:
        if not self.calendar.is_hourly:
            return pd.DataFrame(columns=COLUMNS)
        busy, available, length_s = self.fleet_seconds.sum(axis=1)
        asked = self._slots(np.concatenate(self._asked_s))
        loads, moves = (np.bincount(slots, minlength=len(self.numbers)) for slots in (asked, self.slots))
        waits = np.split(self.waits_s[np.argsort(self.slots, kind="stable")], np.cumsum(moves))[:-1]
        columns = (
            self.numbers,
            loads / (len(self.records) if self.calendar.is_log else (length_s / HOUR_S).round(9)),
            [each.mean() if each.size else np.nan for each in waits],
            [p95(each) for each in waits],
            busy / np.maximum(available, 1e-30),
        )
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
