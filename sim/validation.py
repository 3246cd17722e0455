"""The simulation against theory, on the user's own plant and layout."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import ots
from sim.checks import Check
from sim.demand import draw_requests
from sim.dispatch import RULES
from sim.engine import Engine
from sim.exact_checks import check_books, check_empty_bound, check_replay, check_routes
from sim.settings import Demand, Fleet, Run
from sim.simulation import start_stations
from sim.statistical_checks import check_demand, check_fcfs, check_loaded, empty_spread, loaded_spread
from sim.theory import estimate
from sim.window import plan_window

STAGES = 1 + len(RULES)


@dataclass(frozen=True)
class Validation:
    """The checks, and the fleet size that they were run with."""

    checks: tuple[Check, ...]
    vehicles: int

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def validate(
    plant: ots.Plant,
    layout: ots.Layout,
    fleet: Fleet | None = None,
    *,
    demand: Demand | None = None,
    seed: int = 1,
    loads: int = 40_000,
    progress: Callable[[], None] | None = None,
) -> Validation:
    """Replay the optimal plan, then run each dispatch rule for about `loads` loads, and check them all.

    More loads give tighter tolerances. The formulas describe a fleet that keeps up, so one that `fcfs`
    would keep over 90% busy gives way to the default fleet. `progress` is called after each of these runs.
    """
    fleet, demand, progress = fleet or Fleet(), demand or Demand(), progress or (lambda: None)
    expected = estimate(plant, layout, fleet)
    vehicles = fleet.vehicles or 0
    if vehicles < expected.fcfs_fleet(0.9):
        vehicles = expected.fcfs_fleet()
    # The warm-up is at least a tenth of this, so every vehicle has left its start station by then.
    hours = max(loads, 50 * vehicles) / plant.loads_per_hour
    run = Run(hours=hours, replications=1, seed=seed)
    window = plan_window(plant, fleet, run)
    track = ots.build_track(plant, layout)
    distances_m = ots.distances(plant, layout) * plant.metres_per_unit
    loaded, empty = loaded_spread(plant, distances_m), empty_spread(plant, distances_m)

    checks = [
        check_routes(track, distances_m),
        *check_replay(plant, layout, track, replace(fleet, vehicles=vehicles)),
    ]
    progress()
    requests = draw_requests(plant, demand, window.stop_s, run.seed, 0)
    starts = start_stations(plant, fleet, vehicles)
    for name, rule in RULES.items():
        records = Engine(track, fleet, starts, requests, rule, window).run()
        if name == "fcfs":
            checks += check_demand(plant, demand, records)
            checks += check_fcfs(records, expected, fleet, loaded, empty)
        checks.append(check_loaded(name, records, expected, loaded))
        checks.append(check_empty_bound(name, records, plant, layout, float(distances_m.max())))
        checks += check_books(name, records)
        progress()
    return Validation(tuple(checks), vehicles)
