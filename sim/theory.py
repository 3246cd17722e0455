"""What formulas say about a fleet on free track, before anything is simulated."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, pdtr, xlogy

import ots
from ots.arrays import Floats, weighted_sum
from ots.cheapest import cheapest_flow_cost
from ots.errors import require_kind
from ots.objective import empty_trips
from ots.routes import graph_of, least_costs
from ots.topology import Topology, pricing
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.trips import Trips, has_curves, is_limited, routed, trip_seconds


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
    least_loaded_s, least_empty_s = _least_seconds(optimal, fleet)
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


def _least_seconds(optimal: ots.Evaluation, fleet: Fleet) -> tuple[float, float]:
    """A period's loaded and empty travel cannot take less, on any routes and under any rule."""
    plant, layout = optimal.plant, optimal.layout
    if isinstance(layout, ots.Track) and (is_limited(layout, fleet) or layout.top_speed):
        motion = Fleet(speed=fleet.speed, acceleration=fleet.acceleration, deceleration=fleet.deceleration)
        return _least_within_limits(plant, layout, motion)
    priced, seconds_per_unit = pricing(plant, layout), plant.metres_per_unit / fleet.speed
    cruises_s = (priced.distances(empty=empty) * seconds_per_unit for empty in (False, True))
    loaded_s, empty_s = _least_ramps_s(plant, layout, fleet, cruises_s)
    return optimal.loaded * seconds_per_unit + loaded_s, optimal.empty * seconds_per_unit + empty_s


@lru_cache(maxsize=4)
def _least_within_limits(plant: ots.Plant, track: ots.Track, fleet: Fleet) -> tuple[float, float]:
    """The shortest plan need not be the quickest. And starting and stopping cost least on the slowest rail."""
    speeds, nodes, stops = track.speeds(fleet.speed), len(track.nodes), (track.station_nodes, track.delivery_nodes)
    seconds = track.lengths * track.metres_per_unit / speeds
    graph = graph_of(track.ends, seconds, nodes)
    carry_s = fetch_s = np.nan_to_num(least_costs(graph, *stops), posinf=0)
    if stops[0] != stops[1]:
        fetch_s = np.nan_to_num(least_costs(graph, *stops[::-1]), posinf=0)
    spare = np.bincount(stops[1], plant.deliveries, nodes) - np.bincount(stops[0], plant.pickups, nodes)
    empty_s = cheapest_flow_cost(track.ends, seconds, spare.astype(np.float64))
    ramps_s = _least_ramps_s(plant, track, replace(fleet, speed=float(speeds.min())), (carry_s, fetch_s))
    return weighted_sum(plant.flows, carry_s) + ramps_s[0], empty_s + ramps_s[1]


def _least_ramps_s(
    plant: ots.Plant, layout: Topology, fleet: Fleet, cruises_s: Iterable[Floats]
) -> tuple[float, float]:
    """What starting and stopping add to a period's loaded and empty travel, given each trip's time without them."""
    if fleet.acceleration is None and fleet.deceleration is None:
        return 0.0, 0.0
    spare, short = plant.net.clip(min=0), plant.net < 0
    if isinstance(layout, ots.Track):
        is_apart = np.not_equal(layout.station_nodes, layout.delivery_nodes)
        spare, short = np.where(is_apart, plant.deliveries, spare), np.where(is_apart, plant.pickups > 0, short)
    carry_s, fetch_s = (trip_seconds(fleet, each * fleet.speed) - each for each in cruises_s)
    # A short trip loses less to starting and stopping. So each spare vehicle is charged for its shortest.
    least_s = fetch_s[:, short].min(axis=1, initial=fetch_s.max())
    return weighted_sum(plant.flows, carry_s), float(spare @ least_s)
