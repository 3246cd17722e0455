"""What formulas say about a fleet on free track, before anything is simulated."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

import ots
from ots.arrays import Bools, Floats, weighted_sum
from ots.errors import require_kind
from ots.objective import empty_trips
from ots.topology import Pricing, Topology, TrackPricing, pricing
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.trips import Trips, has_curves, is_limited, routed, timed, trip_seconds


@dataclass(frozen=True)
class Estimate:
    """Metres per load, and the vehicles that they keep busy.

    `optimal` is the cheapest empty plan, which no rule beats; with speed limits, its vehicles are those of
    the quickest. `proportional` is what `fcfs` drives.
    `ready_share` is the share of loads that, in the optimal plan, find a vehicle at their own station.
    `availability` is the share of its time that a vehicle is in working order. `peak_factor` is the demand in
    the busiest hour, as a multiple of the mean while the plant works. The other figures are for one move a load;
    `moves_per_load` is about how many there will be with buffers.
    """

    loaded_m_per_load: float
    optimal_empty_m_per_load: float
    proportional_empty_m_per_load: float
    optimal_vehicles: float
    proportional_vehicles: float
    ready_share: float
    availability: float = 1.0
    peak_factor: float = 1.0
    moves_per_load: float = 1.0

    @property
    def lower_bound(self) -> int:
        """No smaller fleet keeps up, under any rule."""
        return whole_vehicles(self.optimal_vehicles / self.availability)

    def fleets(self, utilization: float, *, at_peak: bool = True) -> tuple[int, int]:
        """The fleets that the optimal and the proportional empty flows would keep no busier than `utilization`."""
        factor = self.moves_per_load * (self.peak_factor if at_peak else 1)
        optimal, proportional = (
            max(1, math.ceil(busy * factor / utilization / self.availability - 1e-9))
            for busy in (self.optimal_vehicles, self.proportional_vehicles)
        )
        return optimal, proportional

    def fcfs_fleet(self, utilization: float = 0.8) -> int:
        """The smallest fleet that `fcfs` keeps no busier than `utilization`."""
        busy = self.proportional_vehicles * self.moves_per_load * self.peak_factor
        return whole_vehicles(busy / utilization / self.availability)


def whole_vehicles(needed: float) -> int:
    if needed > MAX_VEHICLES:
        raise ots.InputError(
            f"this plant needs about {needed:,.0f} vehicles; the limit is {MAX_VEHICLES:,}. "
            "Check period_hours, metres_per_unit and speed."
        )
    return max(1, math.ceil(needed - 1e-9))


def estimate(
    plant: ots.Plant,
    layout: Topology,
    fleet: Fleet,
    *,
    stations: Stations | None = None,
    traffic: Traffic | None = None,
) -> Estimate:
    """Busy vehicles = (travel time + loads * handling time) / period, for both models of empty travel.

    Of the `traffic`, only the routing counts.
    """
    pricing(plant, layout)
    require_kind("fleet", fleet, Fleet, "a sim.Fleet, such as sim.Fleet(speed=2.0)")
    require_kind("traffic", traffic, Traffic, "a sim.Traffic", optional=True)
    layout = routed(plant, layout, fleet, traffic)
    optimal, proportional = ots.evaluate(plant, layout), ots.evaluate(plant, layout, empty="proportional")
    loaded_s = weighted_sum(plant.flows, Trips.of(plant, layout, fleet).seconds)
    fetches_s = Trips.of(plant, layout, fleet, empty=True).seconds
    proportional_s = weighted_sum(empty_trips(plant, layout, "proportional"), fetches_s)
    least_loaded_s, least_empty_s = _least_seconds(plant, layout, fleet)
    if traffic is None or traffic.routing != "adaptive":
        least_loaded_s = loaded_s
        least_empty_s += _least_turning_s(plant, layout, fleet, fetches_s)
    service = Service.of(plant, fleet, stations=stations)
    handling_s = service.handling_s(plant)
    per_load_m = plant.metres_per_unit / plant.total_loads

    def busy_vehicles(travel_s: float) -> float:
        return (travel_s / plant.total_loads + handling_s) * plant.loads_per_hour / 3600

    return Estimate(
        loaded_m_per_load=optimal.loaded * per_load_m,
        optimal_empty_m_per_load=optimal.empty * per_load_m,
        proportional_empty_m_per_load=proportional.empty * per_load_m,
        optimal_vehicles=busy_vehicles(least_loaded_s + least_empty_s),
        proportional_vehicles=busy_vehicles(loaded_s + proportional_s),
        ready_share=1 - float(plant.net.clip(min=0).sum()) / plant.total_loads,
        availability=fleet.availability,
        moves_per_load=1
        + _buffered_share(plant, service, (loaded_s + proportional_s) / plant.total_loads + handling_s),
    )


def _buffered_share(plant: ots.Plant, service: Service, job_s: float) -> float:
    """Erlang's C, for ports that are each held for a job and a dwell, and for buffers that always have room."""
    if not (service.has_ports and service.places.any()):
        return 0.0
    limited = np.isfinite(service.ports)
    ports, loads = service.ports[limited], plant.deliveries[limited]
    offered = np.minimum(loads * (job_s + service.dwell_s[limited]) / (plant.period_hours * 3600), ports)
    lost = np.exp(xlogy(ports, offered) - offered - gammaln(ports + 1)) / pdtr(ports, offered)
    return float(loads @ (lost / (1 - offered / ports * (1 - lost))) / plant.total_loads)


def _least_turning_s(plant: ots.Plant, layout: Topology, fleet: Fleet, fetches_s: Floats) -> float:
    """Each spare vehicle loses at least what turns cost on the straightest way to a pick-up."""
    if not has_curves(fleet) or (isinstance(layout, ots.Track) and is_limited(layout, fleet)):
        return 0.0
    lost_s = fetches_s - Trips.of(plant, layout, replace(fleet, curve_speed=None), empty=True).seconds
    np.fill_diagonal(lost_s, lost_s.max())
    return float(plant.net.clip(min=0) @ lost_s[:, plant.pickups > 0].min(axis=1))


def _least_seconds(plant: ots.Plant, layout: Topology, fleet: Fleet) -> tuple[float, float]:
    """A period's loaded and empty travel cannot take less, on any routes and under any rule."""
    motion = Fleet(speed=fleet.speed, acceleration=fleet.acceleration, deceleration=fleet.deceleration)
    if isinstance(layout, ots.Track):
        return _least_on_track(plant, layout, motion)
    return _least_with_ramps(plant, pricing(plant, layout), motion, plant.metres_per_unit / fleet.speed, False)


@lru_cache(maxsize=4)
def _least_on_track(plant: ots.Plant, track: ots.Track, fleet: Fleet) -> tuple[float, float]:
    is_apart = np.not_equal(track.station_nodes, track.delivery_nodes)
    if not (is_limited(track, fleet) or track.top_speed):
        return _least_with_ramps(plant, pricing(plant, track), fleet, plant.metres_per_unit / fleet.speed, is_apart)
    # The shortest plan need not be the quickest. And starting and stopping cost least on the slowest rail.
    slowest = replace(fleet, speed=float(track.speeds(fleet.speed).min()))
    return _least_with_ramps(plant, TrackPricing(plant, timed(track, fleet.speed)), slowest, 1.0, is_apart)


def _least_with_ramps(
    plant: ots.Plant, priced: Pricing, fleet: Fleet, seconds_per_unit: float, is_apart: Bools | bool
) -> tuple[float, float]:
    """The optimal plan's travel at full speed, and the least that starting and stopping add."""
    loaded_s = weighted_sum(plant.flows, priced.distances()) * seconds_per_unit
    empty_s = priced.least_empty_cost() * seconds_per_unit
    if fleet.acceleration is None and fleet.deceleration is None:
        return loaded_s, empty_s
    cruises_s = (priced.distances(empty=empty) * seconds_per_unit for empty in (False, True))
    carry_s, fetch_s = (trip_seconds(fleet, each * fleet.speed) - each for each in cruises_s)
    spare = np.where(is_apart, plant.deliveries, plant.net.clip(min=0))
    short = np.where(is_apart, plant.pickups > 0, plant.net < 0)
    # A short trip loses less to starting and stopping. So each spare vehicle is charged for its shortest.
    least_s = fetch_s[:, short].min(axis=1, initial=fetch_s.max())
    return loaded_s + weighted_sum(plant.flows, carry_s), empty_s + float(spare @ least_s)
