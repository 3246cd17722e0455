"""The figures of one replication."""

import math

import numpy as np

from ots.arrays import Floats
from sim.calendar import Calendar
from sim.records import ASIDES, STATES, Records
from sim.results.hours import seconds_by_state

# A log of jobs that take no time has a window of next to none.
_SHORTEST_S = 1e-9


def measure(records: Records, *, stable: bool, calendar: Calendar | None = None) -> dict[str, float]:
    """Every metric, with NaN for one that has no meaning here.

    Figures per load cover the loads requested in the window. When the backlog grows without end, waits
    depend only on how long the run was, so they are withheld, and distances cover the loads delivered.
    Shares of time and the throughput cover only the working time of the `calendar`.
    """
    window, ways, done_s = records.window, records.journeys, records.done_s
    delivered = window.holds(done_s)
    loads = window.holds(ways.loads.times_s) if stable else delivered
    counted = loads[ways.load_of]
    moves = float(counted.sum() / loads.sum()) if loads.any() else math.nan
    working_s = (calendar or Calendar()).working(window.start_s, window.end_s)
    seconds, shares = max(float(np.diff(working_s).sum()), _SHORTEST_S), state_shares(records, calendar)
    in_working_time = np.searchsorted(working_s.ravel(), done_s[delivered], side="right") % 2
    metrics = {
        "loaded_m_per_load": moves * _mean(records.loaded_m[counted]),
        "empty_m_per_load": moves * _mean(records.empty_m[counted]) + records.unclaimed_m.sum() / max(1, loads.sum()),
        "ready_share": _mean((records.fetched_from == records.requests.origins)[counted].astype(np.float64)),
        "utilization": shares["busy"],
        "available_utilization": min(1.0, shares["busy"] / (1 - shares["down"])) if shares["down"] < 1 else 1.0,
        "blocked_share": min(1.0, float(records.hindrance.by_vehicle.mean()) / seconds),
        "repositioning_share": shares["repositioning"],
        "down_share": shares["down"],
    }
    for name, times in durations(records).items():
        times = times if stable else times[:0]
        metrics |= {} if name == "fetch" else {f"{name}_s": _mean(times)}
        metrics[f"{name}_p95_s"] = float(np.quantile(times, 0.95)) if times.size else math.nan
        metrics |= {"wait_max_s": float(times.max()) if times.size else math.nan} if name == "wait" else {}
        metrics |= {"throughput_per_hour": float(in_working_time.sum()) * 3600 / seconds} if name == "delivery" else {}
    return metrics | {"buffered_share": moves - 1, "moves_per_load": moves}


def durations(records: Records) -> dict[str, Floats]:
    """For the loads requested in the window: how long each move waited and was fetched, and each load took in all."""
    ways, released_s, moments = records.journeys, records.requests.times_s, records.moments
    loads = records.window.holds(ways.loads.times_s)
    moves = loads[ways.load_of]
    waits, deliveries = (moments["pickup_s"] - released_s)[moves], (records.done_s - ways.loads.times_s)[loads]
    found = {"wait": waits, "fetch": (moments["pickup_s"] - moments["assigned_s"])[moves], "delivery": deliveries}
    if (urgent := ways.loads.urgent) is not None:
        for kind, chosen in (("urgent", urgent), ("routine", ~urgent)):
            found |= {f"{kind}_wait": waits[chosen[ways.load_of][moves]], f"{kind}_delivery": deliveries[chosen[loads]]}
    if records.by_ports:
        found["port_wait"] = ways.port_waits_s(released_s, moments["delivered_s"])[loads]
        found["transit"] = deliveries - found["port_wait"]
    return found


def working_seconds(records: Records, calendar: Calendar | None = None) -> dict[str, float]:
    """The fleet's time in each state, while the plant works."""
    window = records.window
    spans_s = (calendar or Calendar()).working(window.start_s, window.end_s)
    is_whole = np.diff(spans_s).sum() == window.seconds
    seconds = records.state_seconds() if is_whole else seconds_by_state(records, spans_s)
    return {state: float(times.sum()) for state, times in seconds.items()}


def state_shares(records: Records, calendar: Calendar | None = None) -> dict[str, float]:
    """The share of the fleet's time in each state, and on a job of any kind (`busy`)."""
    seconds = working_seconds(records, calendar)
    busy = sum(seconds[state] for state in STATES[1:])
    # Dividing by the states' own total keeps a fleet that is never idle at exactly 1.
    total = busy + sum(seconds[state] for state in ("idle", *ASIDES))
    return {state: time / total for state, time in (seconds | {"busy": busy}).items()}


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else math.nan
