"""The simulation against theory, on the user's own plant and layout."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

import ots
from ots.topology import Topology
from ots.words import html_table
from sim.checks.check import Check
from sim.checks.exact import check_books, check_empty_bound, check_replay
from sim.checks.routes import check_routes
from sim.checks.statistical import check_demand, check_fcfs, check_loaded, loaded_spread
from sim.checks.traffic import check_traffic
from sim.demand import draw_requests
from sim.runs.replication import Executor, Replication, plan_design
from sim.runs.setup import Setup
from sim.runs.timetable import plan_window
from sim.settings.arguments import require_settings
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.theory import estimate
from sim.trips import Trips, routed

_RULES = ("fcfs", "nearest")
STAGES = 2 + len(_RULES)
# The loads under each rule: by default, and for a validation that is only one step of a larger job.
THOROUGH_LOADS, QUICK_LOADS = 40_000, 4_000
_MOST_IN_TRAFFIC = 2_000


@dataclass(frozen=True)
class Validation:
    """The checks, and the fleet size that they were run with."""

    checks: tuple[Check, ...]
    vehicles: int

    def __repr__(self) -> str:
        return f"<Validation: {self.summary()}>"

    def _repr_html_(self) -> str:
        columns = "expected", "observed", "tolerance", "unit", "passed"
        return html_table(
            self.summary(), {each.name: {key: getattr(each, key) for key in columns} for each in self.checks}
        )

    def summary(self) -> str:
        if failed := sum(not check.passed for check in self.checks):
            return f"Validation FAILED {failed} of {len(self.checks)} checks. Do not rely on these results."
        return f"Validation passed all {len(self.checks)} checks."

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def validate(
    plant: ots.Plant,
    layout: Topology,
    fleet: Fleet | None = None,
    *,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    stations: Stations | None = None,
    seed: int = 1,
    loads: int = THOROUGH_LOADS,
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Validation:
    """Check the simulation against theory on free track, and then against the rules of the given `traffic`.

    The optimal plan is replayed, and `fcfs` and `nearest` are each run for about `loads` loads. More loads
    give tighter tolerances. The formulas describe steady demand, fixed handling, unlimited ports and a fleet that
    keeps up and never fails, so one that `fcfs` would keep over 90% busy gives way to the default fleet. The last run
    has everything as given. `progress` is called after each run.
    """
    ots.build_track(plant, layout)
    require_settings(fleet=fleet, traffic=traffic, demand=demand, progress=progress)
    own_fleet, own_demand, progress = fleet or Fleet(), demand or Demand(), progress or (lambda: None)
    fleet = replace(own_fleet, mtbf_hours=None, mttr_minutes=None, handling_cv=0.0)
    layout, demand = routed(plant, layout, fleet, traffic), Demand(arrivals=own_demand.arrivals)
    own = Setup.of(plant, layout, own_fleet, traffic, own_demand, stations=stations)
    stations = {name: replace(each, ports=None) for name, each in own.stations.items()}
    expected = estimate(plant, layout, fleet, stations=stations)
    vehicles = fleet.vehicles or 0
    if vehicles < expected.fcfs_fleet(0.9):
        vehicles = expected.fcfs_fleet()
    # The warm-up is at least a tenth of this, so every vehicle has left its start station by then.
    hours = max(loads, 50 * vehicles) / plant.loads_per_hour
    run = Run(hours=hours, replications=1, seed=seed)
    window = plan_window(plant, fleet, run, demand, Service.of(plant, fleet, stations=stations))
    network, track = own.network, own.network.track
    carries, fetches = (Trips.of(plant, layout, fleet, empty=empty) for empty in (False, True))
    loaded = loaded_spread(plant, carries.metres)
    diameter_m = float(fetches.metres[np.ix_(plant.deliveries > 0, plant.pickups > 0)].max())

    checks = [
        check_routes(plant, layout, track),
        *check_replay(plant, layout, track, replace(fleet, vehicles=vehicles), stations, max(loads, 1000)),
    ]
    progress()
    requests = draw_requests(plant, demand, window.stop_s, run.seed, 0)
    design = plan_design(plant, network, fleet, Traffic(), vehicles, stations)
    runs = [Replication(replace(design, traffic=Traffic(dispatch=name)), requests, window) for name in _RULES]
    for name, records in zip(_RULES, (executor.map if executor else map)(Replication.run, runs), strict=True):
        if name == "fcfs":
            checks += check_demand(plant, demand, records)
            checks += check_fcfs(plant, records, expected, design.service, carries, fetches)
        checks.append(check_loaded(name, records, expected, loaded))
        checks.append(check_empty_bound(name, records, plant, layout, diameter_m))
        checks += check_books(name, records)
        progress()
    own_vehicles = own_fleet.vehicles or min(vehicles, own.most_vehicles)
    checks += check_traffic(own, own_vehicles, carries, seed, min(loads // 4, _MOST_IN_TRAFFIC))
    progress()
    return Validation(tuple(checks), vehicles)
