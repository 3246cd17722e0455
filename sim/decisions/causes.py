"""Why more vehicles do not help."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ots.words import count
from sim.decisions.judging import Judgement, judge
from sim.results.hours import p95
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.overloads import overloads
from sim.runs.setup import Setup
from sim.settings.target import Target

# Service within this share of the best counts as level.
_LEVEL = 0.05
# Vehicles that are blocked for more than this share of their time are not too few.
_JAMMED = 0.25


class Cause(NamedTuple):
    """Why no size meets the target. `place` names the station, switch or edge, if one is to blame."""

    kind: Literal["travel", "berth", "rail", "breakdowns", "dispatch", "chance", "vehicles"]
    place: str | None
    text: str


def find_cause(
    setup: Setup, sizes: Sequence[Judgement], target: Target, control: Control, *, is_complete: bool
) -> Cause:
    """Take the largest fleet, and remove one hindrance after another. `is_complete` means no larger one would do."""
    largest = sizes[-1].outcome
    fleet = count(largest.vehicles, "vehicle")
    if berth := overloaded_berth(setup):
        return berth
    if close := [each.outcome.vehicles for each in sizes if each.verdict == "close"]:
        return Cause("chance", None, f"A fleet of {close[0]:,} is too close to call. Raise simulation.hours.")

    on_rail = setup.traffic.stops == "on-rail"
    if on_rail and largest.vehicles >= setup.most_vehicles and not _is_blocked(largest):
        cure = 'Add rail, raise the speed, or set traffic.stops = "siding".'
        return Cause("rail", None, f"The track has room for only {fleet} with stops on the rail. {cure}")

    def without(**changes: object) -> Outcome:
        nonlocal setup
        setup = setup.changed(run=replace(setup.run, precision=None), **changes)
        control.run([experiment := Experiment(setup, largest.vehicles)])
        return experiment.outcome()

    def would_do(outcome: Outcome) -> bool:
        return judge(outcome, target, setup).verdict in ("met", "close")

    free = (
        largest
        if setup.traffic.track == "free"
        else without(traffic=replace(setup.traffic, track="free", stops="siding"))
    )
    if not largest.blocking.empty and (would_do(free) or (free.stable and not largest.stable)):
        return _bottleneck(
            largest, on_rail, f"With no one in their way, {fleet} would {'do' if would_do(free) else 'keep up'}."
        )
    if setup.fleet.mtbf_hours is not None and is_complete:
        free = without(fleet=replace(setup.fleet, mtbf_hours=None, mttr_minutes=None))
        if would_do(free):
            return Cause("breakdowns", None, f"The cause is breakdowns: without them, {fleet} would do.")
    has_spare = is_complete or (free.metrics["utilization"].mean or 0) <= 0.5
    missed = [each for each in judge(free, target, setup).readings if each.metric != "utilization" and each.ratio > 1]
    for reading in missed if has_spare else ():
        loads = free.pooled.chosen(
            None if reading.station is None else setup.plant.ids.index(reading.station), "urgent" in reading.metric
        )
        if (
            reading.hour is not None
            and (in_hour := loads & (free.pooled.numbers[free.pooled.slots] == reading.hour)).any()
        ):
            loads = in_hour
        if not (fetch_s := p95(free.pooled.fetches_s[loads])) > reading.limit:
            continue
        where = "the load" if reading.station is None else f"station {reading.station}"
        cures = 'Raise the speed, try traffic.idle = "rebalance", or ease the target.'
        if setup.traffic.idle == "rebalance":
            cures = "Raise the speed, or ease the target."
        return Cause(
            "travel",
            reading.station,
            f"The cause is travel time alone: with {fleet} and no one in their way, the drive to {where} takes "
            f"{fetch_s:,.1f} s at the 95th percentile. {cures}",
        )
    if has_spare and not free.stable:
        return Cause("dispatch", None, f"The cause is the dispatch rule, which leaves loads waiting even with {fleet}.")
    return Cause("vehicles", None, "These fleets are too small. Try larger ones, or ease the target.")


def overloaded_berth(setup: Setup) -> Cause | None:
    """A station whose handling alone takes longer than its berths have, whatever the fleet."""
    for each in () if setup.traffic.track == "free" else overloads(setup):
        if each.kind == "berth" and each.lasts:
            return Cause("berth", each.place, f"The bottleneck is a berth: {each.text} More vehicles will not help.")
    return None


def _is_blocked(outcome: Outcome) -> bool:
    return (outcome.metrics["blocked_share"].mean or 0) > _JAMMED


def _bottleneck(outcome: Outcome, on_rail: bool, evidence: str) -> Cause:
    kind, place, share = outcome.blocking.iloc[0][["kind", "name", "share"]]
    blame = f"{kind} {place} causes {share:.0%} of the blocked time. {evidence}"
    if kind == "station":
        cure = 'Use sidings (traffic.stops = "siding")' if on_rail else f"Give it another (stations.{place}.berths)"
        return Cause("berth", place, f"The bottleneck is a berth: {blame} {cure}, or shorten the handling.")
    return Cause("rail", place, f"The bottleneck is a stretch of rail: {blame} Add rail there, or try another layout.")


def saturation(sizes: Sequence[Outcome]) -> str | None:
    """Where service levels off or peaks: by the delivery time of the stable fleets, or else by throughput."""
    stable = [each for each in sizes if each.stable and each.metrics["delivery_s"].mean]
    if stable:
        cost = {each.vehicles: each.metrics["delivery_s"].mean or np.inf for each in stable}
    else:
        cost = {each.vehicles: 1 / max(each.metrics["throughput_per_hour"].mean or 0, 1e-30) for each in sizes}
    largest, level = sizes[-1], min(cost.values()) * (1 + _LEVEL)
    knee = min(size for size in cost if cost[size] <= level)
    if largest.vehicles < max(knee + 2, 1.25 * knee):
        return None
    measure = "Delivery time" if stable else "Throughput"
    if cost.get(largest.vehicles, np.inf) > level:
        return f"{measure} is best at about {knee:,} vehicles, and worsens as more are added."
    return f"{measure} levels off at about {knee:,} vehicles: more improve it by under {_LEVEL:.0%}."
