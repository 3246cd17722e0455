"""The stream of transport requests."""

import math
from dataclasses import dataclass

import numpy as np

from ots.arrays import Floats, Ints
from ots.plant import Plant
from sim.settings import Demand


@dataclass(frozen=True, eq=False)
class Requests:
    """Loads in the order that they are asked for. Stations are numbered as in the plant."""

    times_s: Floats
    origins: Ints
    destinations: Ints

    def before(self, time_s: float) -> "Requests":
        count = np.searchsorted(self.times_s, time_s)
        return Requests(self.times_s[:count].copy(), self.origins[:count].copy(), self.destinations[:count].copy())


def draw_requests(plant: Plant, demand: Demand, until_s: float, seed: int, replication: int) -> Requests:
    """The requests of one replication. A longer run extends the same sequence.

    Times and station pairs have a random stream each, which nothing else draws from.
    """
    clock, chart = (
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replication, stream))) for stream in (0, 1)
    )
    mean_gap_s = plant.period_hours * 3600 / plant.total_loads
    batch = math.ceil(until_s / mean_gap_s) + 1
    if demand.arrivals == "regular":
        times = np.arange(batch, dtype=np.float64) * mean_gap_s
    else:
        gaps = clock.exponential(mean_gap_s, batch)
        while (times := np.cumsum(gaps))[-1] < until_s:
            gaps = np.append(gaps, clock.exponential(mean_gap_s, batch // 10 + 10))
    running = np.cumsum(plant.flows)
    pairs = np.searchsorted(running / running[-1], chart.random(len(times)), side="right")
    return Requests(times, *np.divmod(pairs, len(plant.ids))).before(until_s)
