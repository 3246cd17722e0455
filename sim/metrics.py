"""The figures of one replication, and whether a set of replications kept up with demand."""

import math
from collections.abc import Sequence

import numpy as np

from ots.arrays import Floats
from sim.records import Records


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
    return {
        "loaded_m_per_load": _mean(records.loaded_m[counted]),
        "empty_m_per_load": _mean(records.empty_m[counted]),
        "ready_share": _mean((records.fetched_from == records.requests.origins)[counted].astype(np.float64)),
        "utilization": utilization(records),
        # On free track no vehicle is ever in another's way.
        "blocked_share": 0.0,
        "wait_s": _mean(waits),
        "wait_p95_s": _p95(waits),
        "delivery_s": _mean(deliveries),
        "delivery_p95_s": _p95(deliveries),
        "throughput_per_hour": float(delivered.sum()) * 3600 / window.seconds,
    }


def utilization(records: Records) -> float:
    seconds = {state: float(times.sum()) for state, times in records.state_seconds().items()}
    busy = sum(time for state, time in seconds.items() if state != "idle")
    # Dividing by the states' own total keeps a fleet that is never idle at exactly 1.
    return busy / (busy + seconds["idle"])


def keeps_up(replications: Sequence[Records]) -> bool:
    """False if a load outlasted the cool-down, or the backlog grew while the fleet had no time to spare.

    A fleet exactly at capacity sees its backlog wander by about the root of the number of requests. Growth
    of twice that is a trend.
    """
    if any(records.undelivered for records in replications):
        return False
    requested = sum(int(r.window.holds(r.requests.times_s).sum()) for r in replications)
    assigned = sum(int(r.window.holds(r.moments["assigned_s"]).sum()) for r in replications)
    growing = requested - assigned > 2 * math.sqrt(requested)
    return not (growing and np.mean([utilization(records) for records in replications]) > 0.97)


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else math.nan


def _p95(values: Floats) -> float:
    return float(np.quantile(values, 0.95)) if values.size else math.nan
