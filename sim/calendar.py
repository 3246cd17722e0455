"""When a plant works, and how its time divides into hours that can be judged."""

import math
from dataclasses import dataclass, field

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.requests import Requests
from sim.settings.demand import Demand

HOUR_S = 3600.0
# Random requests leave a gap of this many median gaps once in a million.
_PAUSE_GAPS = 20


@dataclass(frozen=True, eq=False)
class Calendar:
    """By default, that of steady demand. `spells_s` has the start and end of each spell of work, in a cycle or a log.

    `rate` is the demand during those spells, as a multiple of the chart's, and `peak_factor` the busiest hour's as
    a multiple of that. `clock_s` is the time of day at time 0, if a log tells it.
    """

    spells_s: Floats = field(default_factory=lambda: np.array([[0, np.inf]]))
    cycle_hours: int = 0
    is_log: bool = False
    has_peaks: bool = False
    rate: float = 1.0
    peak_factor: float = 1.0
    clock_s: float | None = None

    @classmethod
    def of_demand(cls, demand: Demand) -> "Calendar":
        edges, rates = demand.steps()
        if rates.min() == rates.max():
            return cls(cycle_hours=demand.cycle_hours)
        loads, works = rates * np.diff(edges), rates > 0
        rate = 1.0 if works.all() or not demand.profile else float(loads.sum() / (np.diff(edges) @ works))
        peak = float(np.bincount(edges[:-1].astype(np.int64), loads).max()) / rate
        spells_s = HOUR_S * edges[np.flatnonzero(np.diff(works, prepend=False, append=False))].reshape(-1, 2)
        return cls(spells_s, demand.cycle_hours, has_peaks=True, rate=rate, peak_factor=max(1.0, peak))

    @classmethod
    def of_log(cls, log: Requests) -> "Calendar":
        """A pause is a gap of over an hour that chance does not explain. A spell counts as an hour at least."""
        times_s = np.unique(log.times_s)
        gaps_s = np.diff(times_s)
        usual_s = float(np.median(gaps_s)) if gaps_s.size else 0.0
        pauses = np.flatnonzero(gaps_s > max(HOUR_S, _PAUSE_GAPS * usual_s))
        begins, ends = times_s[np.append(0, pauses + 1)], times_s[np.append(pauses, -1)] + usual_s
        ends = np.maximum(ends, begins + HOUR_S)
        hours, loads = np.unique(log.times_s // HOUR_S, return_counts=True)
        peak = loads[~freak_days(hours.astype(np.int64), loads.astype(np.float64))].max()
        peak_factor = max(1.0, float(peak * (ends - begins).sum() / HOUR_S / len(log.times_s)))
        spells_s = np.column_stack([begins, ends])
        return cls(spells_s, is_log=True, has_peaks=True, peak_factor=peak_factor, clock_s=log.clock_s)

    @property
    def is_hourly(self) -> bool:
        return self.is_log or self.cycle_hours > 0

    @property
    def working_hours(self) -> float:
        """Of a log, or of one cycle."""
        return float(np.diff(self.spells_s).sum()) / HOUR_S

    def spells(self, until_s: float) -> Floats:
        """All spells that begin before then. One that runs on into the next cycle is one spell."""
        spells_s = self.spells_s
        if self.cycle_hours and self.has_peaks:
            cycle_s = HOUR_S * self.cycle_hours
            spells_s = np.add.outer(cycle_s * np.arange(until_s // cycle_s + 2), spells_s).reshape(-1, 2)
            breaks = spells_s[1:, 0] > spells_s[:-1, 1]
            spells_s = np.column_stack([spells_s[np.append(True, breaks), 0], spells_s[np.append(breaks, True), 1]])
        return np.asarray(spells_s[spells_s[:, 0] < until_s])

    def working(self, start_s: float, end_s: float) -> Floats:
        """The working time of a window, as spells. A log's work goes on until the window closes."""
        spells_s = self.spells(end_s).clip(start_s, end_s)
        if self.is_log and spells_s.size:
            spells_s[-1, 1] = end_s
        spells_s = spells_s[spells_s[:, 1] > spells_s[:, 0]]
        return np.asarray(spells_s) if spells_s.size else np.array([[start_s, end_s]])

    def hour_of(self, times_s: Floats) -> Ints:
        """The hour of the cycle, or of the log."""
        # A request that is due on the hour must not slip into the one before by a rounding.
        hours = ((times_s + 1e-6) // HOUR_S).astype(np.int64)
        return hours % self.cycle_hours if self.cycle_hours else hours

    def hours(self, start_s: float, end_s: float, requested_s: Floats) -> tuple[Ints, Floats]:
        """Each hour of a window, with its start and end. A log has only those in which something is requested."""
        if not self.is_log:
            edges = (HOUR_S * np.arange(start_s // HOUR_S, math.ceil(end_s / HOUR_S) + 1)).clip(start_s, end_s)
            return self.hour_of((edges[:-1] + edges[1:]) / 2), np.column_stack([edges[:-1], edges[1:]])
        hours = np.unique(self.hour_of(requested_s))
        # Its first and last hours are moved in, to be neither diluted by idle time nor a few chance minutes.
        first_s = max(start_s, float(self.spells_s[0, 0]))
        begins = np.maximum(np.minimum(HOUR_S * hours, end_s - HOUR_S), first_s)
        return hours, np.column_stack([begins, np.minimum(begins + HOUR_S, end_s)])

    def name(self, hour: int) -> str:
        """Such as "hour 7 (07:00 to 08:00)". A profile begins at midnight."""
        clock_s = self.clock_s if self.is_log else 0.0 if self.cycle_hours % 24 == 0 else None
        text = f"hour {hour:,}" + (" of the log" if self.is_log else "")
        if clock_s is None:
            return text
        day, minutes = divmod(round(clock_s / 60) + 60 * hour, 1440)
        times = " to ".join(f"{(minutes // 60 + k) % 24:02}:{minutes % 60:02}" for k in (0, 1))
        is_long = self.spells_s[-1, 1] + clock_s > 86400 if self.is_log else self.cycle_hours > 24
        return f"{text} ({f'day {day + 1:,}, ' * bool(is_long)}{times})"


def excused(days: int) -> int:
    """How many of that many days, or shifts, may be freaks: one in ten, and one from five on."""
    return max(1, days // 10) if days >= 5 else 0


def freak_days(hours: Ints, badness: Floats) -> Bools:
    """Which hours of a log to set aside: the worst, each with the 6 before it and the 17 that its queue may fill."""
    aside = np.zeros(len(hours), dtype=np.bool_)
    # Days are counted from 6 hours before the first request, so that a shift lies within one.
    for _ in range(excused(len(np.unique((hours - hours[0] + 6) // 24))) if hours.size else 0):
        worst = hours[np.where(aside, -np.inf, badness).argmax()]
        aside |= (hours >= worst - 6) & (hours < worst + 18)
    return aside
