"""One replication, as a piece of work that any process can do."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

import ots
from ots.requests import Requests
from sim.demand import stream
from sim.engine.direct import DirectEngine
from sim.engine.dispatch.rules import new_rule
from sim.engine.shared import TrafficEngine
from sim.engine.state.design import Design
from sim.engine.state.network import Network
from sim.records import Records
from sim.settings.fleet import Fleet
from sim.settings.stations import Service, Stations
from sim.settings.traffic import Traffic
from sim.window import Window


class Executor(Protocol):
    """Where replications run. Any `concurrent.futures.Executor` will do."""

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any], /) -> Iterable[Any]:
        """The function's result for each task, in order."""


@dataclass(frozen=True, eq=False)
class Replication:
    design: Design
    requests: Requests
    window: Window
    seed: int = 1
    number: int = 0
    passages: bool = False

    def run(self) -> Records:
        design, rule = self.design, new_rule(self.design.traffic)
        given = design, self.requests, rule, self.window, partial(stream, self.seed, self.number)
        if _is_direct(design.fleet, design.traffic) and not self.passages:
            return DirectEngine(*given).run()
        return TrafficEngine(*given, passages=self.passages).run()

    @property
    def rough_seconds(self) -> float:
        loads = int(np.searchsorted(self.requests.times_s, self.window.end_s))
        return rough_seconds(loads, self.design.fleet, self.design.traffic)


def rough_seconds(loads: float, fleet: Fleet, traffic: Traffic) -> float:
    """The time to simulate that many loads, well enough to tell whether more processes would pay."""
    return loads * (12e-6 if _is_direct(fleet, traffic) else 50e-6)


def _is_direct(fleet: Fleet, traffic: Traffic) -> bool:
    return traffic.track == "free" and not (traffic.revises or fleet.mtbf_hours)


def plan_design(
    plant: ots.Plant, network: Network, fleet: Fleet, traffic: Traffic, vehicles: int, stations: Stations | None = None
) -> Design:
    track, service = network.track, Service.of(plant, fleet, traffic, stations)
    if service.on_rail.any() and traffic.track == "single" and any(each is not None for each in track.opposites):
        raise ots.InputError(
            'stops = "on-rail" leaves vehicles no place to pass on a single two-way rail. Set traffic.track to '
            '"double", or traffic.stops, and any station\'s own, to "siding".'
        )
    # A vehicle starts as if it had just delivered.
    can_start = track.routes(empty=True).costs[:, plant.pickups > 0].max(axis=1) < np.inf
    if fleet.start:
        chosen = plant.positions(fleet.start)
        if stranded := [plant.ids[k] for k in chosen if not can_start[k]]:
            raise ots.InputError(f"fleet.start: no rail leads from {stranded[0]!r} to the loads. Start elsewhere.")
        starts = [chosen[vehicle % len(chosen)] for vehicle in range(vehicles)]
    else:
        used = np.flatnonzero(plant.has_flow & can_start)
        starts = [int(used[vehicle * len(used) // vehicles]) for vehicle in range(vehicles)]
    return Design(network, fleet, traffic, starts, plant.pickups, service)
