"""What formulas say about a fleet on free track, before anything is simulated."""

import math
from dataclasses import dataclass

import numpy as np

import ots
from ots.arrays import Floats, weighted_sum
from ots.errors import require_kind
from ots.objective import fixed_empty_trips
from ots.topology import Topology
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.stations import Service, Stations


@dataclass(frozen=True)
class Estimate:
    """Metres per load, and the vehicles that they keep busy.

    `optimal` is the cheapest empty plan, which no rule beats. `proportional` is what `fcfs` drives.
    `ready_share` is the share of loads that, in the optimal plan, find a vehicle at their own station.
    `availability` is the share of its time that a vehicle is in working order. `peak_factor` is the demand in
    the busiest hour, as a multiple of the mean while the plant works.
    """

    loaded_m_per_load: float
    optimal_empty_m_per_load: float
    proportional_empty_m_per_load: float
    optimal_vehicles: float
    proportional_vehicles: float
    ready_share: float
    availability: float = 1.0
    peak_factor: float = 1.0

    @property
    def lower_bound(self) -> int:
        """No smaller fleet keeps up, under any rule."""
        return whole_vehicles(self.optimal_vehicles / self.availability)

    def fleets(self, utilization: float, *, at_peak: bool = True) -> tuple[int, int]:
        """The fleets that the optimal and the proportional empty flows would keep no busier than `utilization`."""
        optimal, proportional = (
            max(1, math.ceil(busy * (self.peak_factor if at_peak else 1) / utilization / self.availability - 1e-9))
            for busy in (self.optimal_vehicles, self.proportional_vehicles)
        )
        return optimal, proportional

    def fcfs_fleet(self, utilization: float = 0.8) -> int:
        """The smallest fleet that `fcfs` keeps no busier than `utilization`."""
        return whole_vehicles(self.proportional_vehicles * self.peak_factor / utilization / self.availability)


def whole_vehicles(needed: float) -> int:
    if needed > MAX_VEHICLES:
        raise ots.InputError(
            f"this plant needs about {needed:,.0f} vehicles; the limit is {MAX_VEHICLES:,}. "
            "Check period_hours, metres_per_unit and speed."
        )
    return max(1, math.ceil(needed - 1e-9))


def trip_seconds(fleet: Fleet, metres: Floats) -> Floats:
    """From rest to rest: a trapezoid of speed, or a triangle if the trip is too short to reach the top."""
    slowness = sum(1 / rate for rate in (fleet.acceleration, fleet.deceleration) if rate is not None)
    if not slowness:
        return metres / fleet.speed
    trapezoid = metres / fleet.speed + fleet.speed * slowness / 2
    return np.where(metres >= fleet.speed**2 * slowness / 2, trapezoid, np.sqrt(2 * metres * slowness))


def _ramp_seconds(plant: ots.Plant, layout: Topology, fleet: Fleet) -> tuple[float, float]:
    """What starting and stopping add to a period's travel, with optimal and with proportional empty trips."""
    if fleet.acceleration is None and fleet.deceleration is None:
        return 0.0, 0.0
    metres = ots.distances(plant, layout) * plant.metres_per_unit
    lost_s = trip_seconds(fleet, metres) - metres / fleet.speed
    loaded = weighted_sum(plant.flows, lost_s)
    # A short trip loses less. Charging each spare vehicle for its shortest keeps this a lower bound.
    least_s = lost_s[:, plant.net < 0].min(axis=1, initial=lost_s.max())
    proportional = weighted_sum(fixed_empty_trips(plant, "proportional"), lost_s)
    return loaded + float(plant.net.clip(min=0) @ least_s), loaded + proportional


def estimate(plant: ots.Plant, layout: Topology, fleet: Fleet, *, stations: Stations | None = None) -> Estimate:
    """Busy vehicles = (travel time + loads * handling time) / period, for both models of empty travel."""
    require_kind("fleet", fleet, Fleet, "a sim.Fleet, such as sim.Fleet(speed=2.0)")
    optimal, proportional = ots.evaluate(plant, layout), ots.evaluate(plant, layout, empty="proportional")
    optimal_ramps_s, proportional_ramps_s = _ramp_seconds(plant, layout, fleet)
    handling_s = Service.of(plant, fleet, stations=stations).handling_s(plant)
    per_load_m = plant.metres_per_unit / plant.total_loads

    def busy_vehicles(evaluation: ots.Evaluation, ramps_s: float) -> float:
        job_s = evaluation.total * per_load_m / fleet.speed + ramps_s / plant.total_loads + handling_s
        return job_s * plant.loads_per_hour / 3600

    return Estimate(
        loaded_m_per_load=optimal.loaded * per_load_m,
        optimal_empty_m_per_load=optimal.empty * per_load_m,
        proportional_empty_m_per_load=proportional.empty * per_load_m,
        optimal_vehicles=busy_vehicles(optimal, optimal_ramps_s),
        proportional_vehicles=busy_vehicles(proportional, proportional_ramps_s),
        ready_share=1 - float(plant.net.clip(min=0).sum()) / plant.total_loads,
        availability=fleet.availability,
    )
