"""Why more vehicles do not help."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sim.decisions.target import Target, judge
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import Experiment, Setup

# Service within this share of the best counts as level.
_LEVEL = 0.05


class Cause(NamedTuple):
    """Why no size meets the target. `place` names the station, switch or edge, if one is to blame."""

    kind: Literal["travel", "berth", "rail", "breakdowns", "dispatch", "chance", "vehicles"]
    place: str | None
    text: str


def find_cause(setup: Setup, sizes: Sequence[Outcome], target: Target, control: Control, *, is_complete: bool) -> Cause:
    """Take the largest fleet, and remove one hindrance after another. `is_complete` means no larger one would do."""
    largest = sizes[-1]
    fleet = f"{largest.vehicles:,} vehicle{'s' * (largest.vehicles > 1)}"
    if berth := overloaded_berth(setup):
        return berth
    if close := [each.vehicles for each in sizes if judge(each, target, is_random=setup.is_random) == "close"]:
        return Cause("chance", None, f"A fleet of {close[0]:,} is too close to call. Raise simulation.hours.")

    def without(**changes: object) -> Outcome:
        nonlocal setup
        setup = replace(setup, run=replace(setup.run, precision=None), **changes)  # type: ignore[arg-type]
        control.run([experiment := Experiment(setup, largest.vehicles)])
        return experiment.outcome()

    def would_do(outcome: Outcome) -> bool:
        return judge(outcome, target, is_random=setup.is_random) in ("met", "close")

    free = largest if setup.traffic.track == "free" else without(traffic=replace(setup.traffic, track="free"))
    if not largest.blocking.empty and (would_do(free) or (free.stable and not largest.stable)):
        return _bottleneck(largest, f"With no one in their way, {fleet} would {'do' if would_do(free) else 'keep up'}.")
    if setup.fleet.mtbf_hours is not None and is_complete:
        free = without(fleet=replace(setup.fleet, mtbf_hours=None, mttr_minutes=None))
        if would_do(free):
            return Cause("breakdowns", None, f"The cause is breakdowns: without them, {fleet} would do.")
    fetch_s, limit_s = free.metrics["fetch_p95_s"].mean, target.wait_p95_seconds
    has_spare = is_complete or (free.metrics["utilization"].mean or 0) <= 0.5
    if has_spare and fetch_s is not None and limit_s is not None and fetch_s > limit_s:
        cures = 'Raise the speed, try traffic.idle = "rebalance", or ease the target.'
        if setup.traffic.idle == "rebalance":
            cures = "Raise the speed, or ease the target."
        return Cause(
            "travel",
            None,
            f"The cause is travel time alone: with {fleet} and no one in their way, the drive to the load takes "
            f"{fetch_s:,.1f} s at the 95th percentile. {cures}",
        )
    if has_spare and not free.stable:
        return Cause("dispatch", None, f"The cause is the dispatch rule, which leaves loads waiting even with {fleet}.")
    return Cause("vehicles", None, "These fleets are too small. Try larger ones, or ease the target.")


def overloaded_berth(setup: Setup) -> Cause | None:
    """A station whose handling alone takes longer than its berths have, whatever the fleet."""
    plant, fleet, berths = setup.plant, setup.fleet, setup.traffic.berths
    if setup.traffic.track == "free" or setup.log is not None:
        return None
    needed = (plant.pickups * fleet.load_seconds + plant.deliveries * fleet.unload_seconds) / plant.period_hours / 3600
    worst = int(np.argmax(needed))
    if needed[worst] <= berths:
        return None
    return Cause(
        "berth",
        plant.ids[worst],
        f"The bottleneck is a berth: handling at station {plant.ids[worst]} needs {needed[worst]:,.2f} berths, and "
        f"it has {berths:,}. Raise traffic.berths, or shorten the handling.",
    )


def _bottleneck(outcome: Outcome, evidence: str) -> Cause:
    kind, place, share = outcome.blocking.iloc[0][["kind", "name", "share"]]
    blame = f"{kind} {place} causes {share:.0%} of the blocked time. {evidence}"
    if kind == "station":
        return Cause(
            "berth", place, f"The bottleneck is a berth: {blame} Raise traffic.berths, or shorten the handling."
        )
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
