"""The figures of one replication, and whether a set of replications kept up with demand."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ots.arrays import Floats
from sim.engine.state.records import ASIDES, STATES, Records
from sim.engine.state.window import Window
from sim.results.intervals import Interval

# A log of jobs that take no time has a window of next to none.
_SHORTEST_S = 1e-9


def measure(records: Records, *, stable: bool) -> dict[str, float]:
    """Every metric, with NaN for one that has no meaning here.

    Figures per load cover the loads requested in the window. When the backlog grows without end, waits
    depend only on how long the run was, so they are withheld, and distances cover the loads delivered.
    """
    window, requested, moments = records.window, records.requests.times_s, records.moments
    delivered = window.holds(moments["delivered_s"])
    counted = window.holds(requested) if stable else delivered
    timed = counted & stable
    waits, deliveries = ((moments[name] - requested)[timed] for name in ("pickup_s", "delivered_s"))
    shares = _shares(records)
    metrics = {
        "loaded_m_per_load": _mean(records.loaded_m[counted]),
        "empty_m_per_load": _mean(records.empty_m[counted]),
        "ready_share": _mean((records.fetched_from == records.requests.origins)[counted].astype(np.float64)),
        "utilization": shares["busy"],
        "blocked_share": min(1.0, float(records.hindrance.by_vehicle.mean()) / window.seconds),
        "repositioning_share": shares["repositioning"],
        "down_share": shares["down"],
        "wait_s": _mean(waits),
        "wait_p95_s": _p95(waits),
        "wait_max_s": float(waits.max()) if waits.size else math.nan,
        "fetch_p95_s": _p95((moments["pickup_s"] - moments["assigned_s"])[timed]),
        "delivery_s": _mean(deliveries),
        "delivery_p95_s": _p95(deliveries),
        "throughput_per_hour": float(delivered.sum()) * 3600 / max(window.seconds, _SHORTEST_S),
    }
    if (urgent := records.requests.urgent) is not None:
        for kind, chosen in (("urgent", urgent[timed]), ("routine", ~urgent[timed])):
            for name, times in (("wait", waits[chosen]), ("delivery", deliveries[chosen])):
                metrics |= {f"{kind}_{name}_s": _mean(times), f"{kind}_{name}_p95_s": _p95(times)}
    return metrics


def _shares(records: Records) -> dict[str, float]:
    """The share of the fleet's time in each state, and on a job of any kind (`busy`)."""
    seconds = {state: float(times.sum()) for state, times in records.state_seconds().items()}
    busy = sum(seconds[state] for state in STATES[1:])
    # Dividing by the states' own total keeps a fleet that is never idle at exactly 1.
    total = busy + sum(seconds[state] for state in ("idle", *ASIDES))
    return {state: time / total for state, time in (seconds | {"busy": busy}).items()}


def backlog_grows(replications: Sequence[Records], cycle_hours: int = 0) -> bool:
    """Whether the fleet is saturated, and more loads waited in the window's second half than in its first.

    Saturation alone is not enough: `nearest` drives less as the queue lengthens, and can settle there. The
    rise must be a quarter of the backlog, or a twentieth that the replications agree on. Over whole cycles of a
    demand profile, it is enough that a nearly saturated fleet delivers a twentieth less than is asked.
    """
    if all(map(_clears_late, replications)):
        return False
    occupied = np.mean([shares["busy"] + shares["down"] for shares in map(_shares, replications)])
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


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else math.nan


def _p95(values: Floats) -> float:
    return float(np.quantile(values, 0.95)) if values.size else math.nan
