"""Checks of a run with the scenario's own track, dispatch and breakdowns, for which there are no formulas."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import ots
from ots.requests import Requests
from sim.checks.check import Check, exact, rounding
from sim.checks.exact import check_books, check_ports
from sim.checks.passages import check_passages
from sim.demand import draw_requests
from sim.results.outcome import passage_columns
from sim.runs.replication import Replication, plan_design
from sim.runs.setup import Setup
from sim.runs.timetable import log_window
from sim.settings.demand import Demand
from sim.settings.run import Run
from sim.settings.traffic import Stops
from sim.trips import Trips

# A large plant gets fewer loads, since each of them drives hundreds of edges.
_MOST_LOADED_PASSAGES = 100_000


def check_traffic(setup: Setup, vehicles: int, carries: Trips, seed: int, loads: int) -> Iterator[Check]:
    """Request about `loads` loads, run until all are delivered, and read the passage log."""
    plant, demand = setup.plant, replace(setup.demand, backlog=0)
    design = plan_design(plant, setup.network, setup.fleet, setup.traffic, vehicles, setup.stations)
    track, kind = design.network.track, design.traffic.track
    requests = _first_requests(plant, demand, seed, max(loads, 20))
    edges_per_load = track.edge_trips(requests.origins, requests.destinations).sum() / len(requests.times_s)
    if (most := int(_MOST_LOADED_PASSAGES / max(edges_per_load, 1)) + 1) < len(requests.times_s):
        requests = requests.before(requests.times_s[most])
    window = log_window(plant, design.fleet, Run(replications=1), requests.times_s, design.service, setup.longest_job_s)
    records = Replication(design, requests, window, seed, passages=True).run()
    moves = records.requests
    log = pd.DataFrame({"replication": 1, **passage_columns(track, records)})

    name, network = f"{kind} track", None if design.network.is_tree else track
    stops: Stops = "on-rail" if design.stops_on_rail.all() else "siding"
    for rule, breaches in check_passages(log, design.fleet, kind, network=network, stops=stops).items():
        yield exact(f"{name}: {rule}", 0, breaches, "cases")
    yield exact(f"{name}: loads delivered", len(requests.times_s), records.census.delivered, "loads")
    carried_m = carries.metres[moves.origins, moves.destinations].sum()
    if kind != "free" and not design.is_plain and (design.stops_on_rail.any() or design.traffic.routing == "adaptive"):
        # Vehicles may go round a queue, or leave a junction by another branch.
        shortest = (replace(track, top_speed=None) if track.top_speed else track).route_lengths
        least_m = float(shortest[moves.origins, moves.destinations].sum()) * track.metres_per_unit
        carried_m = float(records.loaded_m.sum())
        yield Check(
            f"{name}: loaded distance, at least the shortest", "bound", least_m, carried_m, rounding(least_m), "m"
        )
    yield exact(f"{name}: loaded distance in the passage log", carried_m, np.vdot(log["length_m"], log["loaded"]), "m")
    yield from check_books(name, records)
    if design.service.has_ports:
        yield from check_ports(name, records, design.service)


def _first_requests(plant: ots.Plant, demand: Demand, seed: int, count: int) -> Requests:
    until_s = 3600 * count / plant.loads_per_hour
    # A profile may begin with hours that have no demand.
    while len((requests := draw_requests(plant, demand, until_s, seed, 0)).times_s) <= count:
        until_s *= 2
    return requests.before(requests.times_s[count])
