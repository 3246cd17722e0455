"""Whether a fleet's replications show that it reaches each limit of a target."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.words import number, seconds
from sim.results.hours import Hours, p95
from sim.results.intervals import Interval
from sim.results.outcome import Outcome
from sim.runs.setup import Setup
from sim.settings.target import Target

Verdict = Literal["met", "close", "missed", "unstable"]
Metric = Literal["utilization", "wait_p95_s", "urgent_wait_p95_s", "delivery_p95_s"]
_WORST_FIRST: tuple[Verdict, ...] = ("unstable", "missed", "close", "met")
# With fewer loads, 95% of them is all of them; with under 60, even no late load at all may be luck.
_FEWEST_LOGGED, _FEWEST_RANDOM = 20, 60


class Reading(NamedTuple):
    """One limit, and the `value` that comes nearest to it: that of the `hour`, or else of the whole window."""

    metric: Metric
    station: str | None
    hour: int | None
    value: float
    limit: float
    verdict: Verdict

    @property
    def ratio(self) -> float:
        return self.value / max(self.limit, 1e-9)

    def text(self, hour_name: str | None) -> str:
        when = f" in {hour_name}" if hour_name else ""
        if self.metric == "utilization":
            return f"vehicles are {self.value:.0%} busy{when}, against a limit of {100 * self.limit:g}%"
        loads = f"loads from {self.station}" if self.station else "urgent loads" if "urgent" in self.metric else "loads"
        verb = "are delivered within" if self.metric == "delivery_p95_s" else "wait at most"
        return f"95% of {loads} {verb} {seconds(self.value)}{when}, against a limit of {number(self.limit)} s"


@dataclass(frozen=True)
class Judgement:
    """A fleet `keeps_up` if it is stable, no smaller than the lower bound, and no berth is overloaded."""

    outcome: Outcome
    readings: Sequence[Reading]
    keeps_up: bool

    @property
    def verdict(self) -> Verdict:
        if not self.keeps_up:
            return "missed" if self.outcome.stable else "unstable"
        return min((each.verdict for each in self.readings), key=_WORST_FIRST.index, default="met")

    @property
    def is_tail_close(self) -> bool:
        """Whether a percentile is too close to call."""
        return any(each.verdict == "close" and each.metric != "utilization" for each in self.readings)

    @property
    def tightest(self) -> Reading | None:
        return max(self.readings, key=lambda each: each.ratio, default=None)

    @property
    def ratio(self) -> float:
        """The largest share of its limit that any figure takes."""
        return math.inf if not self.keeps_up else self.tightest.ratio if self.tightest else 0.0

    @property
    def holds(self) -> bool:
        """Whether the figures as measured are within their limits, however sure that is."""
        return self.ratio <= 1 + 1e-9

    @property
    def delivery_s(self) -> float:
        """The mean delivery time of a fleet whose only fault, if any, is that it is too busy. Else infinite."""
        serves = self.keeps_up and all(each.ratio <= 1 for each in self.readings if each.metric != "utilization")
        return (self.outcome.metrics[self.outcome.transit_metric].mean or 0.0) if serves else math.inf

    @property
    def shortfall(self) -> tuple[bool, float]:
        """How far the fleet is from the target, for ordering: whether it falls behind, and a ratio to be lowered."""
        if not self.keeps_up:
            return True, 1 / max(self.outcome.metrics["throughput_per_hour"].mean or 0, 1e-30)
        return False, self.ratio

    def each_limit(self) -> str:
        """The tightest reading of each kind."""
        tightest = {each.metric: each for each in sorted(self.readings, key=lambda each: each.ratio)}
        return "; ".join(map(self.text, tightest.values())) if self.holds and tightest else self.text()

    def text(self, reading: Reading | None = None) -> str:
        """A reading in words, by default the tightest."""
        if not self.keeps_up or (reading := reading or self.tightest) is None:
            return "the fleet keeps up" if self.keeps_up else "the fleet falls behind"
        return reading.text(None if reading.hour is None else self.outcome.calendar.name(reading.hour))


def judge(outcome: Outcome, target: Target, setup: Setup, confidence: float = 0.95) -> Judgement:
    """A limit is met if its interval lies within it, missed if that lies beyond it, and else too close to call."""
    keeps_up = outcome.stable and outcome.vehicles >= outcome.estimate.lower_bound and not outcome.overload
    if not outcome.stable:
        return Judgement(outcome, (), keeps_up)
    by_hour = target.judge == "peak" and outcome.calendar.has_peaks
    bench = _Bench(outcome.pooled, confidence, setup.is_random, by_hour)
    readings = []
    if target.max_utilization < 1:
        readings += bench.utilization(outcome, target.max_utilization)
    limits: dict[Metric, float | None] = {
        "wait_p95_s": target.wait_p95_seconds,
        "delivery_p95_s": target.delivery_p95_seconds,
    }
    for metric, limit in limits.items():
        if limit is not None:
            readings += bench.waits(metric, None, outcome.pooled.chosen(), limit)
    if (limit := target.urgent_wait_p95_seconds) is not None:
        readings += bench.waits("urgent_wait_p95_s", None, outcome.pooled.chosen(urgent=True), limit)
    own_s = setup.service.wait_p95_s
    for k in np.flatnonzero(np.isfinite(own_s)):
        readings += bench.waits("wait_p95_s", setup.plant.ids[k], outcome.pooled.chosen(int(k)), float(own_s[k]))
    return Judgement(outcome, readings, keeps_up)


def verdict_of(interval: Interval, limit: float, *, is_random: bool = True) -> Verdict:
    low, high = (interval.low, interval.high) if is_random else (interval.mean,) * 2
    # Sums of times that should meet a limit exactly can pass it by a rounding.
    limit += 1e-9 * (1 + limit)
    return "missed" if low is not None and low > limit else "close" if high is None or high > limit else "met"


@dataclass(frozen=True)
class _Bench:
    hours: Hours
    confidence: float
    is_random: bool
    by_hour: bool

    def verdict(self, interval: Interval, limit: float) -> Verdict:
        return verdict_of(interval, limit, is_random=self.is_random)

    def utilization(self, outcome: Outcome, limit: float) -> list[Reading]:
        if not self.by_hour:
            return [
                self._busy(None, Interval.of(outcome.replications["available_utilization"], self.confidence), limit)
            ]
        busy, available, _ = self.hours.fleet_seconds
        return _worst(
            [
                self._busy(
                    int(self.hours.numbers[k]), Interval.of_share(busy[:, k], available[:, k], self.confidence), limit
                )
                for k in np.flatnonzero(~self.hours.set_aside & available.any(axis=0))
            ]
        )

    def _busy(self, hour: int | None, interval: Interval, limit: float) -> Reading:
        return Reading("utilization", None, hour, interval.mean or 0.0, limit, self.verdict(interval, limit))

    def waits(self, metric: Metric, station: str | None, chosen: Bools, limit: float) -> list[Reading]:
        """95% wait at most the limit if at most 5% wait longer.

        Unlike a percentile, which a short replication puts too low, that share has a fair interval from few loads.
        """
        hours, replications = self.hours, self.hours.replications
        count, readings = int(replications.max(initial=0)) + 1, []
        times_s = hours.deliveries_s if metric == "delivery_p95_s" else hours.waits_s
        for hour, loads in self._groups(chosen & hours.is_last if metric == "delivery_p95_s" else chosen):
            waits_s, runs = times_s[loads], replications[loads]
            late = np.bincount(runs, waits_s > limit + 1e-9 * (1 + limit), count).astype(np.float64)
            share = Interval.of_share(late, np.bincount(runs, minlength=count).astype(np.float64), self.confidence)
            readings.append(Reading(metric, station, hour, p95(waits_s), limit, self.verdict(share, 0.05)))
        return _worst(readings)

    def _groups(self, chosen: Bools) -> Iterator[tuple[int | None, Ints]]:
        """The chosen loads of each hour. Hours with too few are pooled, those with the longest waits together."""
        hours = self.hours
        loads = np.flatnonzero(chosen & ~hours.set_aside[hours.slots] if self.by_hour else chosen)
        if not (self.by_hour and loads.size):
            yield from [(None, loads)] if loads.size else []
            return
        fewest, slots = _FEWEST_RANDOM if self.is_random else _FEWEST_LOGGED, hours.slots[loads]
        mean_s: Floats = np.bincount(hours.slots, hours.waits_s) / np.maximum(np.bincount(hours.slots), 1)
        members = np.split(loads[np.argsort(slots, kind="stable")], np.cumsum(np.bincount(slots))[:-1])
        groups: list[tuple[int, Ints]] = []
        thin: list[tuple[int, Ints]] = []
        for slot in np.argsort(-mean_s[: len(members)], kind="stable").tolist():
            if len(members[slot]) >= fewest:
                groups.append((slot, members[slot]))
            elif thin and len(thin[-1][1]) < fewest:
                thin[-1] = thin[-1][0], np.append(thin[-1][1], members[slot])
            elif members[slot].size:
                thin.append((slot, members[slot]))
        groups += thin
        if len(groups) > 1 and len(groups[-1][1]) < fewest:
            left_over = groups.pop()[1]
            groups[-1] = groups[-1][0], np.append(groups[-1][1], left_over)
        yield from ((int(hours.numbers[slot]), members) for slot, members in groups)


def _worst(readings: list[Reading]) -> list[Reading]:
    """The highest of one limit's readings, if there are any, with the worst of their verdicts."""
    if not readings:
        return []
    verdict = min((each.verdict for each in readings), key=_WORST_FIRST.index)
    return [max(readings, key=lambda each: each.value)._replace(verdict=verdict)]
