"""Checks of a random run against its expected values.

Every tolerance comes from the variance that theory gives, never from the run, so a faulty model cannot
widen its own margins.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import ots
from ots.arrays import Floats
from sim.checks.check import RISK, Check, margin, statistical
from sim.records import Records
from sim.results.metrics import measure
from sim.settings.demand import Demand
from sim.settings.stations import Service
from sim.theory import Estimate
from sim.trips import Trips


class Spread(NamedTuple):
    """Bounds on the standard deviation of one load's metres or seconds, and on their distance from the mean."""

    deviation: float
    reach: float

    def of_mean(self, count: int) -> float:
        return margin(count * self.deviation**2, self.reach) / max(count, 1)


def check_demand(plant: ots.Plant, demand: Demand, records: Records) -> Iterator[Check]:
    """The requests against the chart: how many, how spaced, and between which stations."""
    requests, hours = records.requests, records.window.end_s / 3600
    count, due = len(requests.times_s), plant.loads_per_hour * hours
    poisson = demand.arrivals == "poisson"
    tolerance = margin(due, 1) if poisson else 1
    yield statistical("demand: request rate", plant.loads_per_hour, count / hours, tolerance / hours, "loads/h")

    gaps = np.diff(requests.times_s) * plant.loads_per_hour / 3600
    share = 1 - math.exp(-0.5) if poisson else 0
    tolerance = margin(len(gaps) * share * (1 - share), 1) if poisson else 0
    yield statistical("demand: gaps under half the mean", len(gaps) * share, (gaps < 0.5).sum(), tolerance, "gaps")

    for name, stations, totals in (
        ("pick-ups", requests.origins, plant.pickups),
        ("deliveries", requests.destinations, plant.deliveries),
    ):
        shares = (totals / plant.total_loads).clip(max=1)
        seen = np.bincount(stations, minlength=len(shares))
        tolerances = margin(count * shares * (1 - shares), 1, RISK / len(shares))
        worst = int((np.abs(seen - count * shares) / tolerances).argmax())
        name = f"demand: {name}, worst station"
        yield statistical(name, count * shares[worst], seen[worst], tolerances[worst], "loads")


def loaded_spread(plant: ots.Plant, distances_m: Floats) -> Spread:
    return _spread(distances_m, plant.flows / plant.total_loads)


def _empty_spread(plant: ots.Plant, distances_m: Floats) -> Spread:
    """Under `fcfs` a load's origin is independent of where its vehicle stands, but trips are not independent.

    Each load brings two surprises: its own fetch, given where the vehicle stood, and the mean fetch from
    where it leaves the vehicle. Their sums form a martingale, for which Bernstein's inequality holds too.
    The two are correlated through the chart, which ties a load's destination to its origin.
    """
    stands, origins = plant.deliveries / plant.total_loads, plant.pickups / plant.total_loads
    mean_fetch = distances_m @ origins
    own, left = (
        _spread(distances_m - mean_fetch[:, None], np.outer(stands, origins)),
        _spread(mean_fetch, stands),
    )
    mean = stands @ mean_fetch
    covariance = (stands @ distances_m - mean) @ (plant.flows / plant.total_loads) @ (mean_fetch - mean)
    variance = own.deviation**2 + left.deviation**2 + 2 * covariance
    return Spread(math.sqrt(max(float(variance), 0.0)), own.reach + left.reach)


def _spread(values: Floats, chances: Floats) -> Spread:
    offsets = values - np.vdot(chances, values)
    return Spread(math.sqrt(np.vdot(chances, offsets**2)), float(np.abs(offsets[chances > 0]).max()))


def check_loaded(rule: str, records: Records, expected: Estimate, loaded: Spread) -> Check:
    observed = measure(records, stable=True)["loaded_m_per_load"]
    tolerance = loaded.of_mean(_measured(records))
    return statistical(f"{rule}: loaded distance per load", expected.loaded_m_per_load, observed, tolerance, "m")


def check_fcfs(
    plant: ots.Plant, records: Records, expected: Estimate, service: Service, carries: Trips, fetches: Trips
) -> Iterator[Check]:
    """Empty distance and utilisation against the proportional model."""
    empty = _empty_spread(plant, fetches.metres)
    observed = measure(records, stable=True)
    vehicles, count = records.vehicles, _measured(records)
    # Each vehicle enters and leaves the window with a stand that belongs to a load outside it.
    tolerance = empty.of_mean(count + 2 * vehicles) * (count + 2 * vehicles) / max(count, 1)
    empty_m = expected.proportional_empty_m_per_load
    yield statistical("fcfs: empty distance per load", empty_m, observed["empty_m_per_load"], tolerance, "m")

    share = expected.proportional_vehicles / vehicles
    job_s = expected.proportional_vehicles * 3600 / plant.loads_per_hour
    carry = loaded_spread(plant, carries.seconds + np.add.outer(service.load_s, service.unload_s))
    fetch = _empty_spread(plant, fetches.seconds)
    fleet_s = vehicles * records.window.seconds
    tolerance = 0.0
    if job_s > 0:
        square_s2 = job_s**2 + (carry.deviation + fetch.deviation) ** 2
        longest_s = job_s + carry.reach + fetch.reach
        # Work crosses the window's edges: a job a vehicle, and a queue with an exponential tail (Kingman).
        carried_s = vehicles * job_s + math.log(1 / RISK) * square_s2 / (2 * job_s * (1 - share))
        tolerance = (margin(share * fleet_s / job_s * square_s2, longest_s) + carried_s) / fleet_s
    yield statistical("fcfs: utilisation", share, observed["utilization"], tolerance, "share")


def _measured(records: Records) -> int:
    return int(records.window.holds(records.requests.times_s).sum())
