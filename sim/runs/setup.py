"""All that a simulation is told, with the layout turned into a track."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

import ots
from ots.requests import Requests
from ots.tables import Table
from ots.tables.logs import parse_log
from ots.topology import Topology, pricing
from sim.calendar import Calendar
from sim.engine.rails.laying import places_on_rail
from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.engine.state.network import Network, network_of
from sim.settings.arguments import require_settings
from sim.settings.demand import Demand
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.run import Run
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.theory import Estimate, estimate
from sim.trips import routed


@dataclass(frozen=True, eq=False)
class Setup:
    """The size of the fleet is left open. `chart` has the loads that are really asked for while the plant works."""

    plant: ots.Plant
    track: ots.Track
    fleet: Fleet
    traffic: Traffic
    demand: Demand
    run: Run
    log: Requests | None
    stations: Stations
    calendar: Calendar
    chart: ots.Plant
    estimate: Estimate

    @classmethod
    def of(
        cls,
        plant: ots.Plant,
        layout: Topology,
        fleet: Fleet | None = None,
        traffic: Traffic | None = None,
        demand: Demand | None = None,
        run: Run | None = None,
        log: pd.DataFrame | Requests | None = None,
        stations: Stations | None = None,
    ) -> "Setup":
        pricing(plant, layout)
        require_settings(fleet=fleet, traffic=traffic, demand=demand, run=run, log=log)
        fleet, traffic, demand, run = fleet or Fleet(), traffic or Traffic(), demand or Demand(), run or Run()
        if isinstance(log, pd.DataFrame):
            log = parse_log(Table.from_frame("log", log), plant.ids)
        track = ots.build_track(plant, routed(plant, layout, fleet, traffic))
        calendar, chart = _working_chart(plant, demand, log)
        expected = replace(
            estimate(chart, layout, fleet, stations=stations, traffic=traffic), peak_factor=calendar.peak_factor
        )
        return cls(plant, track, fleet, traffic, demand, run, log, stations or {}, calendar, chart, expected)

    def changed(self, **settings: Any) -> "Setup":
        """With another `run`, kind of track, or rate of breakdowns. None of these alters the work of a job."""
        other = replace(self, **settings)
        return replace(other, estimate=replace(self.estimate, availability=other.fleet.availability))

    def grown(self, factor: float) -> "Setup":
        """With that many times the demand. A log is played that many times as fast."""
        plant = replace(self.plant, period_hours=self.plant.period_hours / factor)
        log = self.log and replace(self.log, times_s=self.log.times_s / factor, clock_s=None)
        calendar, chart = _working_chart(plant, self.demand, log)
        more, old = chart.loads_per_hour / self.chart.loads_per_hour, self.estimate
        expected = replace(
            old,
            optimal_vehicles=old.optimal_vehicles * more,
            proportional_vehicles=old.proportional_vehicles * more,
            peak_factor=calendar.peak_factor,
        )
        return replace(self, plant=plant, log=log, calendar=calendar, chart=chart, estimate=expected)

    @property
    def network(self) -> Network:
        return network_of(self.track, tuple(self.plant.ids), int(self.plant.pickups.argmax()))

    @cached_property
    def service(self) -> Service:
        return Service.of(self.plant, self.fleet, self.traffic, self.stations)

    @cached_property
    def longest_job_s(self) -> float:
        """The longest fetch and the longest ride, with their handling."""
        rides_s = map(Motion(self.fleet).seconds, _longest_rides_m(self.track, self.fleet.speed))
        return self.service.longest_handling_s + sum(rides_s)

    @property
    def work(self) -> float:
        """Roughly how many vehicles are busy. Rules other than `fcfs` drive between its empty travel and the least."""
        share = 1.0 if self.traffic.dispatch == "fcfs" else 0.6
        return share * self.estimate.proportional_vehicles + (1 - share) * self.estimate.optimal_vehicles

    @property
    def vehicles(self) -> int:
        return self.fleet.vehicles or min(self.estimate.fcfs_fleet(), self.most_vehicles)

    @property
    def most_vehicles(self) -> int:
        """On the rail, only so many fit."""
        if not self.service.on_rail.any():
            return MAX_VEHICLES
        design = Design(self.network, self.fleet, self.traffic, (), self.plant.pickups, self.service)
        if not design.idles_on_rail:
            return MAX_VEHICLES
        places = places_on_rail(self.track, self.fleet.headway_m, self.fleet.speed, design.nodes_on_rail, design.hub)
        return min(MAX_VEHICLES, places)

    @property
    def is_random(self) -> bool:
        """A log with fixed times and no breakdowns leaves nothing to chance: every replication would be the same."""
        varies = self.fleet.handling_cv > 0 or bool((self.service.dwell_s * self.service.dwell_cv).any())
        return self.log is None or self.fleet.mtbf_hours is not None or varies

    @property
    def is_steady(self) -> bool:
        return not self.calendar.has_peaks and self.fleet.mtbf_hours is None


def _working_chart(plant: ots.Plant, demand: Demand, log: Requests | None) -> tuple[Calendar, ots.Plant]:
    if log is None:
        calendar = Calendar.of_demand(demand)
        return calendar, plant if calendar.rate == 1 else replace(
            plant, period_hours=plant.period_hours / calendar.rate
        )
    calendar, flows = Calendar.of_log(log), np.zeros(plant.flows.shape)
    np.add.at(flows, (log.origins, log.destinations), 1)
    return calendar, replace(plant, flows=flows, period_hours=calendar.working_hours)


@lru_cache(maxsize=4)
def _longest_rides_m(track: ots.Track, speed: float) -> list[float]:
    """Loaded and empty. A slow rail counts as a longer one."""
    slowness, found = speed / track.speeds(speed), []
    for routes in (track.routes(), track.routes(empty=True)):
        lengths = routes.sums(track.lengths * slowness) if (slowness > 1).any() else routes.lengths
        found.append(float(lengths[np.isfinite(lengths)].max()) * track.metres_per_unit)
    return found
