"""Plan replay: driving the analytic plan itself, load by load, through the ordinary engine."""

import math
from collections import deque
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

import ots
from ots.objective import empty_trips
from ots.requests import Requests
from ots.topology import Topology
from sim.demand import stream
from sim.engine.direct import DirectEngine
from sim.engine.dispatch.board import Board
from sim.engine.state.design import Design
from sim.engine.state.network import Network
from sim.records import Records
from sim.settings.fleet import Fleet
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.window import Window

_MOST_LOADS = 200_000
SCALED_LOADS = 20_000

Job = tuple[int, int]


def whole_loads(plant: ots.Plant, loads: int) -> ots.Plant:
    """The plant itself if its chart can be driven as it is; else one scaled and rounded to at most `loads`."""
    if plant.total_loads <= _MOST_LOADS and (plant.flows == plant.flows.round()).all():
        return plant
    # Rounding the running total, not each cell, keeps the many small flows of a large chart.
    running = np.cumsum(plant.flows) * (min(loads, SCALED_LOADS) / plant.total_loads)
    return replace(plant, flows=np.diff(running.round(), prepend=0).reshape(plant.flows.shape))


def euler_circuits(plant: ots.Plant, layout: Topology) -> list[list[Job]]:
    """Put every load in a closed tour whose gaps between loads are the optimal empty trips (Hierholzer)."""
    n = len(plant.ids)
    # Node i is "at i to pick up" and node n + i "at i having delivered", so loaded and empty legs alternate.
    empty = empty_trips(plant, layout, "optimal")
    empty += np.diag(plant.deliveries - empty.sum(axis=1))
    exits: list[list[int]] = [
        np.repeat(np.arange(n) + offset, row.round().astype(np.int64)).tolist()
        for offset, trips in ((n, plant.flows), (0, empty))
        for row in trips
    ]
    circuits = []
    for first in range(n):
        path, tour = [first], []
        while path:
            if exits[path[-1]]:
                path.append(exits[path[-1]].pop())
            else:
                tour.append(path.pop())
        if jobs := [(a, b - n) for a, b in pairwise(reversed(tour)) if a < n]:
            circuits.append(jobs)
    return circuits


def replay(
    plant: ots.Plant,
    layout: Topology,
    track: ots.Track,
    fleet: Fleet,
    limit_s: float,
    stations: Stations | None = None,
) -> Records:
    """Cut the circuits among the vehicles and drive them, for at most `limit_s`. The flows must be whole.

    Each vehicle starts where the piece before its own ends, so no empty trip is lost at a cut. A circuit
    needs a vehicle of its own, which can take a few more than the fleet has.
    """
    share = math.ceil(plant.total_loads / (fleet.vehicles or 1))
    jobs: list[Job] = []
    starts: list[int] = []
    scripts: list[deque[int]] = []
    for circuit in euler_circuits(plant, layout):
        for cut in range(0, len(circuit), share):
            piece = circuit[cut : cut + share]
            starts.append(circuit[cut - 1][1])
            scripts.append(deque(range(len(jobs), len(jobs) + len(piece))))
            jobs += piece

    def follow_script(board: Board) -> tuple[int, int] | None:
        for vehicle in reversed(board.idle.station_of):
            if scripts[vehicle]:
                return vehicle, scripts[vehicle].popleft()
        return None

    requests = Requests(np.zeros(len(jobs)), *np.array(jobs, dtype=np.int64).T.copy())
    design = Design(
        Network(track, plant.ids), fleet, Traffic(), starts, plant.pickups, Service.of(plant, fleet, stations=stations)
    )
    return DirectEngine(design, requests, follow_script, Window(0, limit_s, limit_s), partial(stream, 1, 0)).run()
