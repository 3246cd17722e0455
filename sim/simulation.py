"""Replications of one design."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import ots
from sim.demand import draw_requests
from sim.dispatch import RULES
from sim.engine import Engine
from sim.metrics import backlog_grows
from sim.outcome import Outcome
from sim.settings import Demand, Fleet, Run, Traffic
from sim.theory import Estimate, estimate
from sim.window import plan_window


def simulate(
    plant: ots.Plant,
    layout: ots.Layout,
    fleet: Fleet | None = None,
    *,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    progress: Callable[[], None] | None = None,
) -> Outcome:
    """Drive the plant's loads over a layout. `progress` is called after each replication.

    A seed gives the same requests for every layout, fleet and dispatch rule.
    """
    fleet, traffic, demand, run = fleet or Fleet(), traffic or Traffic(), demand or Demand(), run or Run()
    expected = estimate(plant, layout, fleet)
    vehicles = fleet.vehicles or expected.fcfs_fleet()
    window = plan_window(plant, fleet, run)
    if overloaded := _overloaded(expected, vehicles, traffic, demand):
        window = replace(window, stop_s=window.end_s)
    track = ots.build_track(plant, layout)
    starts = start_stations(plant, fleet, vehicles)
    records = []
    for replication in range(run.replications):
        requests = draw_requests(plant, demand, window.stop_s, run.seed, replication)
        records.append(Engine(track, fleet, starts, requests, RULES[traffic.dispatch], window).run())
        if progress:
            progress()
    # For fcfs the formula is exact. What other rules can carry shows only in the run.
    falls_behind = overloaded or (traffic.dispatch != "fcfs" and backlog_grows(records))
    starved = any(each.undelivered for each in records)
    return Outcome(plant, layout, expected, records, stable=not (falls_behind or starved))


def start_stations(plant: ots.Plant, fleet: Fleet, vehicles: int) -> list[int]:
    if fleet.start:
        chosen = plant.positions(fleet.start)
        return [chosen[vehicle % len(chosen)] for vehicle in range(vehicles)]
    used = np.flatnonzero(plant.has_flow)
    return [int(used[vehicle * len(used) // vehicles]) for vehicle in range(vehicles)]


def _overloaded(expected: Estimate, vehicles: int, traffic: Traffic, demand: Demand) -> bool:
    """Whether theory alone shows that the fleet falls behind, which a short run could hide."""
    needed = expected.proportional_vehicles if traffic.dispatch == "fcfs" else expected.optimal_vehicles
    # At exactly 100% a queue with random arrivals drifts away, while clockwork can just keep pace.
    return needed > vehicles * (1 + 1e-9 if demand.arrivals == "regular" else 1 - 1e-9)
