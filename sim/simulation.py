"""Replications of one design."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

import ots
from ots.tables import Table
from sim.demand import Requests, draw_requests, stream
from sim.dispatch import new_rule
from sim.engine import Design, DirectEngine
from sim.log import parse_log
from sim.metrics import backlog_grows
from sim.motion import Motion
from sim.network import Network
from sim.outcome import Outcome
from sim.records import Records
from sim.settings import Demand, Fleet, Run, Traffic
from sim.theory import Estimate, estimate
from sim.traffic.engine import TrafficEngine
from sim.window import Window, log_window, plan_window

MAX_PASSAGES = 10_000_000


def simulate(
    plant: ots.Plant,
    layout: ots.Layout,
    fleet: Fleet | None = None,
    *,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    passages: bool = False,
    progress: Callable[[], None] | None = None,
) -> Outcome:
    """Drive the plant's loads over a layout. `progress` is called after each replication.

    A seed gives the same requests for every layout, fleet and dispatch rule. A `log`, with the columns time,
    from, to and perhaps urgent, is replayed in place of the `demand`. With `passages`, the outcome lists
    every edge driven.
    """
    fleet, traffic, demand, run = fleet or Fleet(), traffic or Traffic(), demand or Demand(), run or Run()
    expected = estimate(plant, layout, fleet)
    vehicles = fleet.vehicles or expected.fcfs_fleet()
    design = plan_design(plant, ots.build_track(plant, layout), fleet, traffic, vehicles)
    if isinstance(log, pd.DataFrame):
        log = parse_log(Table.from_frame("log", log), plant.ids)
    if log is not None:
        # Without breakdowns nothing is left to chance, and every replication would be the same.
        run = replace(run, replications=1) if fleet.mtbf_hours is None else run
        window, overloaded = log_window(plant, fleet, run, log.times_s), False
    else:
        window = plan_window(plant, fleet, run, cycle_hours=len(demand.profile))
        if overloaded := _overloaded(expected, vehicles, traffic, demand):
            window = replace(window, stop_s=window.end_s)
    records = []
    for replication in range(run.replications):
        requests = draw_requests(plant, demand, window.stop_s, run.seed, replication) if log is None else log
        if passages and not replication:
            _limit_passages(design.network.track, requests.before(window.end_s), run.replications)
        records.append(replicate(design, requests, window, run.seed, replication, passages=passages))
        if progress:
            progress()
    # A log has an end, and for plain fcfs the formula is exact. Otherwise only the run can tell.
    is_settled = log is not None or (traffic.dispatch, traffic.track, fleet.mtbf_hours) == ("fcfs", "free", None)
    falls_behind = overloaded or (not is_settled and backlog_grows(records))
    starved = any(each.undelivered for each in records)
    longest_job_s = 2 * Motion(fleet).seconds(float(design.network.metres.max())) + fleet.handling_s
    return Outcome(plant, layout, expected, records, stable=not (falls_behind or starved), longest_job_s=longest_job_s)


def plan_design(plant: ots.Plant, track: ots.Track, fleet: Fleet, traffic: Traffic, vehicles: int) -> Design:
    if fleet.start:
        chosen = plant.positions(fleet.start)
        starts = [chosen[vehicle % len(chosen)] for vehicle in range(vehicles)]
    else:
        used = np.flatnonzero(plant.has_flow)
        starts = [int(used[vehicle * len(used) // vehicles]) for vehicle in range(vehicles)]
    return Design(Network(track, plant.ids), fleet, traffic, starts, plant.pickups)


def replicate(
    design: Design, requests: Requests, window: Window, seed: int = 1, replication: int = 0, *, passages: bool = False
) -> Records:
    traffic, rule = design.traffic, new_rule(design.traffic)
    if traffic.track == "free" and not (traffic.revises or design.fleet.mtbf_hours or passages):
        return DirectEngine(design, requests, rule, window).run()
    failures = stream(seed, replication, "failures")
    return TrafficEngine(design, requests, rule, window, failures=failures, passages=passages).run()


def _limit_passages(track: ots.Track, requests: Requests, replications: int) -> None:
    # Empty trips about double the loaded ones.
    rows = 2 * replications * int(track.edge_trips(requests.origins, requests.destinations).sum())
    if rows > MAX_PASSAGES:
        raise ots.InputError(
            f"the passage log would have about {rows:,} rows; the limit is {MAX_PASSAGES:,}. "
            "Lower simulation.hours or simulation.replications."
        )


def _overloaded(expected: Estimate, vehicles: int, traffic: Traffic, demand: Demand) -> bool:
    """Whether theory alone shows that the fleet falls behind, which a short run could hide."""
    needed = expected.proportional_vehicles if traffic.dispatch == "fcfs" else expected.optimal_vehicles
    # At exactly 100% a queue with random arrivals drifts away, while clockwork can just keep pace.
    return needed > vehicles * expected.availability * (1 + 1e-9 if demand.arrivals == "regular" else 1 - 1e-9)
