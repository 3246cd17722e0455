"""What a confirmed fleet has in hand: room for growth, and for a vehicle out of service."""

import math
from typing import NamedTuple

from sim.decisions.feasibility import ROUGH, Judgement, Store
from sim.runs.setup import Setup

MOST_HEADROOM = 3.0
_MOST_GROWTH = 1 + MOST_HEADROOM
_MOST_PROBES, _CLOSE_ENOUGH = 7, 0.03
# A log is one sample, which may miss the target and then meet it again with more demand. Near a limit, steps are small.
_LOG_PROBES, _LOG_STEP, _FAR_BELOW = 20, 1.05, 0.6


class Reserve(NamedTuple):
    """`headroom` is the share by which demand can grow before so many `vehicles` miss the target, up to 300%."""

    vehicles: int
    headroom: float
    one_fewer: Judgement | None


def reserve(store: Store, setup: Setup, needed: int, owned: int | None) -> Reserve:
    """For the fleet that the user will have. If all that are `owned` would crowd the track, that is the `needed`."""
    vehicles = min(max(needed, owned or 0), setup.most_vehicles)
    vehicles = vehicles if store.test(setup, vehicles).holds else needed
    return Reserve(
        vehicles, _headroom(store, setup, vehicles), store.test(setup, vehicles - 1) if vehicles > 1 else None
    )


def _headroom(store: Store, setup: Setup, vehicles: int) -> float:
    """Close in on the growth at which the tightest figure meets its limit, by interpolating their logarithms."""
    trial, is_log = store.test(setup, vehicles), setup.log is not None
    low, low_ratio, high, high_ratio = 1.0, trial.ratio, math.inf, math.inf
    busy = trial.outcome.metrics["available_utilization"].mean or 0

    def crossing() -> float:
        if math.isinf(high):
            # Utilisation grows at most as fast as demand, and waits may grow many times as fast.
            return min(low / max(low_ratio, busy * low, 0.3) ** (1 if low > 1 else 0.8), _MOST_GROWTH)
        share = (
            0.5 if math.isinf(high_ratio) or not low_ratio else math.log(low_ratio) / math.log(low_ratio / high_ratio)
        )
        return float(low * (high / low) ** share)

    for _ in range(_LOG_PROBES if is_log else _MOST_PROBES):
        if low_ratio > 0.99 or high < low * (1 + 2 * _CLOSE_ENOUGH) or low >= _MOST_GROWTH:
            break
        factor = min(max(crossing(), low * (1 + _CLOSE_ENOUGH)), high / (1 + _CLOSE_ENOUGH))
        if is_log:
            factor = min(factor, low * _LOG_STEP ** (3 if low_ratio < _FAR_BELOW else 1))
        if (probe := store.test(setup.grown(factor), vehicles, policy=ROUGH)).holds:
            low, low_ratio = factor, probe.ratio
        else:
            high, high_ratio = factor, probe.ratio
    return math.floor(100 * ((low if math.isinf(high_ratio) else crossing()) - 1) + 1e-6) / 100
