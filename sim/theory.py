"""What formulas say about a fleet on free track, before anything is simulated."""

import math
from dataclasses import dataclass

import ots
from sim.settings import MAX_VEHICLES, Fleet


@dataclass(frozen=True)
class Estimate:
    """Metres per load, and the vehicles that they keep busy.

    `optimal` is the cheapest empty plan, which no rule beats. `proportional` is what `fcfs` drives.
    `ready_share` is the share of loads that, in the optimal plan, find a vehicle at their own station.
    """

    loaded_m_per_load: float
    optimal_empty_m_per_load: float
    proportional_empty_m_per_load: float
    optimal_vehicles: float
    proportional_vehicles: float
    ready_share: float

    @property
    def lower_bound(self) -> int:
        """No smaller fleet keeps up, under any rule."""
        return whole_vehicles(self.optimal_vehicles)

    def fcfs_fleet(self, utilization: float = 0.8) -> int:
        """The smallest fleet that `fcfs` keeps no busier than `utilization`."""
        return whole_vehicles(self.proportional_vehicles / utilization)


def whole_vehicles(needed: float) -> int:
    if needed > MAX_VEHICLES:
        raise ots.InputError(
            f"this plant needs about {needed:,.0f} vehicles; the limit is {MAX_VEHICLES:,}. "
            "Check period_hours, metres_per_unit and speed."
        )
    return max(1, math.ceil(needed - 1e-9))


def estimate(plant: ots.Plant, layout: ots.Layout, fleet: Fleet) -> Estimate:
    """Busy vehicles = (Z / speed + loads * handling time) / period, for both models of empty travel."""
    optimal, proportional = ots.evaluate(plant, layout), ots.evaluate(plant, layout, empty="proportional")
    per_load_m = plant.metres_per_unit / plant.total_loads

    def busy_vehicles(evaluation: ots.Evaluation) -> float:
        return (evaluation.total * per_load_m / fleet.speed + fleet.handling_s) * plant.loads_per_hour / 3600

    return Estimate(
        loaded_m_per_load=optimal.loaded * per_load_m,
        optimal_empty_m_per_load=optimal.empty * per_load_m,
        proportional_empty_m_per_load=proportional.empty * per_load_m,
        optimal_vehicles=busy_vehicles(optimal),
        proportional_vehicles=busy_vehicles(proportional),
        ready_share=1 - float(plant.net.clip(min=0).sum()) / plant.total_loads,
    )
