"""The stream of transport requests, and the other things that are left to chance."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ots.arrays import Floats, Ints
from ots.plant import Plant
from ots.requests import Requests
from sim.settings.demand import Demand

_PURPOSES = ("times", "pairs", "urgency", "failures", "loading", "unloading", "dwell")

# One replication's stream for each purpose.
Streams = Callable[[str], np.random.SeedSequence]


def stream(seed: int, replication: int, purpose: str) -> np.random.SeedSequence:
    """Each purpose has its own random numbers, so that a change to one leaves the others as they were."""
    return np.random.SeedSequence(seed, spawn_key=(replication, _PURPOSES.index(purpose)))


def factors(seed: np.random.SeedSequence, cv: Floats) -> Floats:
    """Gamma variates with a mean of 1 and these standard deviations: exponential at 1, and fixed at 0."""
    drawn, varies = np.ones(len(cv)), cv > 0
    if varies.any():
        drawn[varies] = np.random.default_rng(seed).gamma(cv[varies] ** -2, cv[varies] ** 2)
    return drawn


def draw_requests(plant: Plant, demand: Demand, until_s: float, seed: int, replication: int) -> Requests:
    """The requests of one replication. A longer run extends the same sequence."""
    clock, chart, urgency = (np.random.default_rng(stream(seed, replication, purpose)) for purpose in _PURPOSES[:3])
    mean_gap_s = plant.period_hours * 3600 / plant.total_loads
    # Requests are drawn at the chart's rate, on a clock that the cycle then stretches and squeezes.
    edges, rates = demand.steps()
    built_up = np.append(0, np.cumsum(rates * np.diff(edges)))
    cycles, hours = divmod(until_s / 3600, edges[-1])
    horizon_s = 3600 * (cycles * built_up[-1] + built_up[np.searchsorted(edges, hours)])
    horizon_s = horizon_s if demand.cycle_hours else until_s
    batch = math.ceil(horizon_s / mean_gap_s) + 1
    if demand.arrivals == "regular":
        times = np.arange(batch, dtype=np.float64) * mean_gap_s
    else:
        gaps = clock.exponential(mean_gap_s, batch)
        while (times := np.cumsum(gaps))[-1] < horizon_s:
            gaps = np.append(gaps, clock.exponential(mean_gap_s, batch // 10 + 10))
    if demand.cycle_hours:
        times = _follow(edges, rates, built_up, times)
    times = np.append(np.zeros(demand.backlog), times)
    cells, shares = _running_shares(plant)
    pairs = cells[np.searchsorted(shares, chart.random(len(times)), side="right")]
    origins, destinations = np.divmod(pairs, len(plant.ids))
    urgent = urgency.random(len(times)) < demand.urgent_share if demand.urgent_share else None
    return Requests(times, origins, destinations, urgent).before(until_s)


@lru_cache(maxsize=1)
def _running_shares(plant: Plant) -> tuple[Ints, Floats]:
    running = np.cumsum(plant.flows.take(cells := np.flatnonzero(plant.flows)))
    return cells, running / running[-1]


def _follow(edges: Floats, rates: Floats, built_up: Floats, even_s: Floats) -> Floats:
    """The times by which as much demand has built up, at these rates, as by `even_s` at a rate of 1."""
    cycles, within = np.divmod(even_s / 3600, built_up[-1])
    steps = np.flatnonzero(rates)
    k = steps[np.searchsorted(built_up[steps], within, side="right") - 1]
    hours = np.minimum(edges[k] + (within - built_up[k]) / rates[k], edges[k + 1])
    return np.asarray(3600 * (cycles * edges[-1] + hours))
