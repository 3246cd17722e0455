"""The figures that a target limits, each estimated from a fleet's replications with a confidence interval."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ots.arrays import Bools, Floats, Ints
from ots.words import number, seconds
from sim.results.estimators import controlled_mean, p95_interval
from sim.results.hours import Hours
from sim.results.intervals import Interval
from sim.results.outcome import Outcome
from sim.runs.setup import Setup
from sim.settings.target import Target

Verdict = Literal["met", "close", "missed", "unstable"]
Metric = Literal["utilization", "wait_p95_s", "urgent_wait_p95_s", "delivery_p95_s"]
WORST_FIRST: tuple[Verdict, ...] = ("unstable", "missed", "close", "met")
# Each look at a fleet is a chance to pass by luck, and these levels keep all looks together under 5% (Pocock 1977).
# A percentile needs more: a lucky sample lacks the bursts of late loads, and so understates its own spread too.
_BUSY_CONFIDENCE, _TAIL_CONFIDENCE = 0.98, 0.99
# A share of the peak's utilisation, or of a limit, that is well below it.
_QUIET = 0.85
# With fewer loads, 95% of them is all of them; with under 60, even no late load at all may be luck.
_FEWEST_LOGGED, _FEWEST_RANDOM = 20, 60


class Reading(NamedTuple):
    """One limit, and the `value` that comes nearest to it: that of the `hour`, or else of the whole window.

    The true value lies between `low` and `high`. Without a `high`, there are too few replications to bound it.
    """

    metric: Metric
    station: str | None
    hour: int | None
    value: float
    limit: float
    verdict: Verdict
    low: float = 0.0
    high: float | None = None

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


def read_limits(outcome: Outcome, target: Target, setup: Setup) -> list[list[Reading]]:
    """For each limit of the target and of the stations, a reading for each hour that is judged.

    This also corrects the outcome's utilisation by the control variate, so that it has only one figure.
    """
    hours, by_hour = outcome.pooled, target.judge == "peak" and outcome.calendar.has_peaks
    surplus_s = surplus_work_s(setup, hours)
    whole_s = surplus_s[: len(outcome.replications)].sum(axis=1)
    hourly = _busy_by_hour(hours, surplus_s) if outcome.calendar.is_hourly else {}
    for key in ("utilization", "available_utilization"):
        outcome.metrics[key] = _busy(outcome.replications[key], whole_s, 0.95)
    if outcome.calendar.cycle_hours:
        outcome.by_hour.loc[list(hourly), "utilization"] = [each.mean for each in hourly.values()]
    peak = max((each.mean or 0.0 for each in hourly.values()), default=0.0)
    quiet = {hour for hour, each in hourly.items() if setup.log is None and (each.mean or 0) < _QUIET * peak}

    def read(metric: Metric, station: str | None, hour: int | None, found: Interval, limit: float) -> Reading:
        value = found.mean or 0.0
        low, high = (found.low or 0.0, found.high) if setup.is_random else (value, value)
        # An hour that is well within the limit, and less busy than the peak too, holds if the peak does.
        high = value if hour in quiet and value < _QUIET * limit else high
        # Sums of times that should meet a limit exactly can pass it by a rounding.
        most = limit + 1e-9 * (1 + limit)
        verdict: Verdict = "missed" if low > most else "close" if high is None or high > most else "met"
        return Reading(metric, station, hour, value, limit, verdict, low, high)

    readings = []
    if target.max_utilization < 1:
        whole = [(None, _busy(outcome.replications["available_utilization"], whole_s, _BUSY_CONFIDENCE))]
        busy = hourly.items() if by_hour else whole
        readings.append([read("utilization", None, hour, each, target.max_utilization) for hour, each in busy])
    limits: list[tuple[Metric, int | None, float | None]] = [
        ("wait_p95_s", None, target.wait_p95_seconds),
        ("delivery_p95_s", None, target.delivery_p95_seconds),
        ("urgent_wait_p95_s", None, target.urgent_wait_p95_seconds),
        *(("wait_p95_s", k, limit) for k, limit in enumerate(setup.service.wait_p95_s.tolist()) if limit < math.inf),
    ]
    for metric, station, limit in limits:
        if limit is not None:
            chosen, times_s = hours.chosen(station, urgent="urgent" in metric), hours.waits_s
            if metric == "delivery_p95_s":
                chosen, times_s = chosen & hours.is_last, hours.deliveries_s
            runs, name = hours.replications, None if station is None else setup.plant.ids[station]
            groups = _groups(hours, chosen, by_hour, setup.is_random)
            tails = ((hour, p95_interval(times_s[loads], runs[loads], _TAIL_CONFIDENCE)) for hour, loads in groups)
            readings.append([read(metric, name, hour, each, limit) for hour, each in tails])
    return [each for each in readings if each]


def worst(hourly: Sequence[Reading]) -> Reading:
    """The highest of one limit's readings, with the worst of their verdicts and the highest of their bounds."""
    highs = [each.high for each in hourly]
    return max(hourly, key=lambda each: each.value)._replace(
        verdict=min((each.verdict for each in hourly), key=WORST_FIRST.index),
        low=max(each.low for each in hourly),
        high=None if None in highs else max(filter(None, highs), default=0.0),
    )


def surplus_work_s(setup: Setup, hours: Hours) -> Floats:
    """By replication and hour: the seconds of work that chance sent beyond the chart's. Their expected value is 0.

    A load counts with an average job, and with what its ride takes more than the average one. A log has no surplus.
    """
    surplus_s, plant, demand = np.zeros((len(hours.records), len(hours.numbers))), setup.plant, setup.demand
    if setup.log is not None:
        return surplus_s
    rides_s = setup.track.route_lengths * (plant.metres_per_unit / setup.fleet.speed)
    mean_ride_s = np.average(rides_s[plant.flows > 0], weights=plant.flows[plant.flows > 0])
    job_s = setup.work * 3600 / setup.chart.loads_per_hour * (demand.arrivals == "poisson")
    (edges, rates), slots = demand.steps(), len(hours.numbers)
    built_up = np.append(0, np.cumsum(rates * np.diff(edges)))
    for row, records in zip(surplus_s, hours.records, strict=True):
        window, loads = records.window, records.journeys.loads
        numbers, spans_s = setup.calendar.hours(window.start_s, window.end_s, loads.times_s)
        cycles, within = np.divmod(spans_s / 3600, edges[-1])
        due = plant.loads_per_hour * np.diff(cycles * built_up[-1] + np.interp(within, edges, built_up))[:, 0]
        # A backlog is there at time 0, and is no matter of chance.
        kept = window.holds(loads.times_s) & ((loads.times_s > 0) | (not demand.backlog))
        work_s = job_s + rides_s[loads.origins[kept], loads.destinations[kept]] - mean_ride_s
        row[:] = np.bincount(setup.calendar.hour_of(loads.times_s[kept]) % slots, work_s, slots)
        row -= job_s * np.bincount(numbers % slots, due, slots)
    return surplus_s


def _busy(shares: ArrayLike, surplus_s: Floats, confidence: float) -> Interval:
    """A correction may not take a share of time beyond what is possible."""
    found = controlled_mean(shares, surplus_s, confidence)
    return replace(found, mean=min(max(found.mean or 0.0, 0.0), 1.0))


def _busy_by_hour(hours: Hours, surplus_s: Floats) -> dict[int, Interval]:
    """The utilisation in each hour that counts."""
    busy, available, length = hours.fleet_seconds
    found = {}
    for k in np.flatnonzero(~hours.set_aside & available.any(axis=0)):
        runs = length[:, k] > 0
        share = busy[runs, k].sum() / available[runs, k].sum()
        samples = share + (busy[runs, k] - share * available[runs, k]) / available[runs, k].mean()
        found[int(hours.numbers[k])] = _busy(samples, surplus_s[runs, k], _BUSY_CONFIDENCE)
    return found


def _groups(hours: Hours, chosen: Bools, by_hour: bool, is_random: bool) -> Iterator[tuple[int | None, Ints]]:
    """The chosen loads of each hour. Hours with too few are pooled, those with the longest waits together."""
    loads = np.flatnonzero(chosen & ~hours.set_aside[hours.slots] if by_hour else chosen)
    if not (by_hour and loads.size):
        yield from [(None, loads)] if loads.size else []
        return
    fewest, slots = _FEWEST_RANDOM if is_random else _FEWEST_LOGGED, hours.slots[loads]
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
