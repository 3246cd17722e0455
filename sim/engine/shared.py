"""The engine in which each vehicle is a process, and can be held up, sent elsewhere or break down."""

import math
from dataclasses import dataclass

import numpy as np
import simpy

from ots.requests import Requests
from sim.demand import Streams
from sim.engine.base import Engine, Story
from sim.engine.dispatch.board import Rule
from sim.engine.dispatch.matching import BUSY_WEIGHT, Matcher
from sim.engine.dispatch.rebalancing import Rebalancer
from sim.engine.rails.building import build
from sim.engine.rails.railway import Railway
from sim.engine.state.design import Design
from sim.engine.state.ledger import Ledger
from sim.engine.state.motion import Motion
from sim.window import Window

NO_LOAD = -1
_PAUSE_S = 1e-5


@dataclass(eq=False, slots=True)
class _Vehicle:
    number: int
    # The station at which it will next be without a job.
    bound_for: int
    load: int = NO_LOAD
    is_loaded: bool = False
    # Once it has failed: how long the repair will take, and what tells that it is over.
    repair_s: float | None = None
    repaired: simpy.Event | None = None


class TrafficEngine(Engine):
    """Without a `rule`, dispatch is by matching, and a load stays on the board until its vehicle reaches it."""

    def __init__(
        self, design: Design, requests: Requests, rule: Rule | None, window: Window, streams: Streams, *, passages: bool
    ) -> None:
        network, fleet, ledger = design.network, design.fleet, Ledger(design, requests, window, passages)
        state = build(design, window, design.uncompiled_s(requests.before(window.end_s)), passages=passages)
        self._rails = rails = Railway(state, network, ledger, self._handle, is_final=rule is not None)
        super().__init__(rails, ledger, design, requests, rule, window, streams)
        self._network, self._motion, self._on_rail = network, Motion(fleet), design.stops_on_rail.tolist()
        self._fleet, moves = fleet, self._ports.moves if self._ports else requests
        self._matcher = None if rule else Matcher(design, moves, ledger.vehicle)
        self._rebalancer = Rebalancer(network, design.pickups) if design.traffic.idle == "rebalance" else None
        self._vehicles = [_Vehicle(number, at) for number, at in enumerate(design.starts)]
        # The vehicles that are being repaired: what their loads' moments imply that they do, and since when.
        self._down: dict[int, tuple[str, float]] = {}
        for vehicle in self._vehicles:
            self._board.idle.add(vehicle.number, rails.station[vehicle.number])
            rails.process(self._work(vehicle))
        if self._rebalancer:
            rails.timeout(0).callbacks.append(lambda _: self._dispatch())
        if fleet.mtbf_hours is not None:
            for vehicle, seed in zip(self._vehicles, streams("failures").spawn(len(self._vehicles)), strict=True):
                rails.process(self._wear(vehicle, np.random.default_rng(seed)))

    def _work(self, vehicle: _Vehicle) -> Story:
        """The dispatcher sends it to a load whenever it likes. Until then it waits, or makes way."""
        rails, number = self._rails, vehicle.number
        while True:
            # It drives to its load and lifts it.
            while not (yield rails.halts[number]):
                yield from self._repair(vehicle, "idle" if vehicle.load == NO_LOAD else "fetching")
            if vehicle.repair_s is not None:
                yield from self._repair(vehicle, "loading")

            # It carries the load and lowers it.
            self._ledger.departed[vehicle.load], vehicle.is_loaded = rails.now, True
            rails.carry(number, destination := self._destinations[vehicle.load])
            while not (yield rails.halts[number]):
                yield from self._repair(vehicle, "carrying")
            if vehicle.repair_s is not None:
                yield from self._repair(vehicle, "unloading")
            self._set_down(vehicle, destination)

    def _wear(self, vehicle: _Vehicle, rng: np.random.Generator) -> Story:
        fleet, rails = self._fleet, self._rails
        while fleet.mtbf_hours is not None and fleet.mttr_minutes is not None:
            yield rails.timeout(rng.exponential(fleet.mtbf_hours * 3600))
            vehicle.repair_s, vehicle.repaired = rng.exponential(fleet.mttr_minutes * 60), rails.event()
            rails.set_repair(vehicle.number, vehicle.repair_s)
            yield vehicle.repaired

    def _repair(self, vehicle: _Vehicle, state: str) -> Story:
        """It stands still and keeps its load. One that it has not yet reached can go to another vehicle."""
        rails, idle, number, seconds = self._rails, self._board.idle, vehicle.number, vehicle.repair_s or 0.0
        self._catch_up()
        if is_listed := number in idle.station_of:
            self._recall(vehicle)
            idle.remove(number)
        self._down[number] = "idle" if is_listed else state, rails.now
        self._ledger.repairs.append((number, rails.now, rails.now + seconds))
        self._rethink()
        yield rails.timeout(seconds)
        self._end_repair(number)
        rails.ready_s[number] += seconds
        vehicle.repair_s = None
        rails.set_repair(number, None)
        if vehicle.repaired is not None:
            vehicle.repaired.succeed()
        if is_listed:
            idle.add(number, rails.listed_at[number])
        self._rethink()

    def _end_repair(self, number: int) -> None:
        implied, since_s = self._down.pop(number)
        self._ledger.shift(number, implied, "down", since_s, self._rails.now)

    def _handle(self, number: int) -> float:
        """Record that a vehicle begins to load or unload, and return the seconds that it will take."""
        rails, ledger, load = self._rails, self._ledger, self._vehicles[number].load
        origin: int = self._origins[load]
        destination: int = self._destinations[load]
        if self._vehicles[number].is_loaded:
            ledger.arrived[load], ledger.loaded_m[load] = rails.now, rails.metres[number]
            return self._unload_s[destination] * self._unloading[load]
        if self._matcher:
            self._catch_up()
        ledger.fetched_from[load], ledger.pickup[load] = rails.came_from[number], rails.now
        ledger.empty_m[load], ledger.loaded_m[load] = rails.metres[number], self._network.carry_m[origin][destination]
        rails.metres[number] = 0.0
        return self._load_s[origin] * self._loading[load]

    def _set_down(self, vehicle: _Vehicle, station: int) -> None:
        rails, number, load = self._rails, vehicle.number, vehicle.load
        self._ledger.delivered[load], rails.metres[number] = rails.now, 0.0
        vehicle.load, vehicle.is_loaded = NO_LOAD, False
        rails.reposition(number)
        if self._rebalancer:
            # Those that came to the station earlier are listed there first.
            self._catch_up()
        self._finish(number, station, load)
        if self._on_rail[station] and vehicle.load == NO_LOAD:
            # It must make way for those behind, unless it is about to get a job where it stands.
            pause = rails.timeout(_PAUSE_S if self._review_is_due else 0)
            pause.callbacks.append(lambda _: rails.reposition(number) if rails.is_standing(number) else None)

    def _catch_up(self) -> None:
        """Bring the board up to date with the vehicles that have moved."""
        rails, idle = self._rails, self._board.idle
        for number in rails.moved():
            if number not in idle.station_of:
                continue
            if self._matcher and rails.is_committed[number]:
                self._commit(number, self._vehicles[number].load)
            elif idle.station_of[number] != rails.listed_at[number]:
                idle.add(number, rails.listed_at[number])

    def _commit(self, number: int, load: int) -> None:
        """It has reached its load, so the rest of the job is settled."""
        origin, destination = self._origins[load], self._destinations[load]
        self._board.idle.remove(number)
        (self._urgent if load in self._urgent.station_of else self._routine).remove(load)
        self._under_way += 1
        trip_s = self._motion.seconds(self._network.carry_m[origin][destination])
        self._rails.place[number] = destination
        self._rails.ready_s[number] += trip_s + self._load_s[origin] + self._unload_s[destination]

    def _release(self, move: int, is_urgent: bool) -> None:
        super()._release(move, is_urgent)
        if self._matcher:
            self._matcher.add(move, self._rails.now)

    def _has_choice(self) -> bool:
        if self._matcher:
            self._catch_up()
        waiting = self._routine.station_of or self._urgent.station_of
        return bool(self._rebalancer or (waiting and self._board.idle.station_of))

    def _pair(self) -> None:
        if self._matcher is None:
            self._catch_up()
            super()._pair()
        else:
            self._match(self._matcher)
        if self._rebalancer:
            self._rebalance(self._rebalancer)

    def _match(self, matcher: Matcher) -> None:
        now_s, sent, idle = self._rails.now, self._ledger.vehicle, self._board.idle.station_of
        if now_s >= matcher.stands_until_s:
            before = matcher.pairs
            matcher.match(*self._rails.survey(BUSY_WEIGHT), self._urgent, self._routine, now_s, self._down)
            for number in before:
                if number in idle and self._vehicles[number].load != matcher.pairs.get(number):
                    self._recall(self._vehicles[number])
        for number, load in matcher.pairs.items():
            if sent[load] < 0 and number in idle:
                self._send(number, 0, load)

    def _rebalance(self, rebalancer: Rebalancer) -> None:
        rails, standing = self._rails, []
        for vehicle in (working := [each for each in self._vehicles if each.number not in self._down]):
            if vehicle.load == NO_LOAD and rails.is_standing(vehicle.number):
                vehicle.bound_for = rails.station[vehicle.number]
                standing.append(vehicle.number)
        for number, station in rebalancer.moves(standing, {each.number: each.bound_for for each in working}):
            self._vehicles[number].bound_for = station
            rails.reposition(number, station)

    def _send(self, vehicle: int, station: int, load: int) -> None:
        rails, ledger, chosen = self._rails, self._ledger, self._vehicles[vehicle]
        station, origin, chosen.bound_for = rails.station[vehicle], self._origins[load], self._destinations[load]
        ledger.vehicle[load], ledger.fetched_from[load], chosen.load = vehicle, station, load
        ledger.idle_since[load], ledger.assigned[load] = self._idle_since_s[vehicle], rails.now
        ledger.empty_m[load] = rails.metres[vehicle] + self._network.metres_from[station][origin]
        rails.fetch(vehicle, origin, chosen.bound_for)

    def _recall(self, vehicle: _Vehicle) -> None:
        """Take back a job that the vehicle has not reached."""
        if vehicle.load != NO_LOAD:
            self._ledger.take_back(vehicle.load, self._rails.now)
            vehicle.load, vehicle.bound_for = NO_LOAD, self._board.idle.station_of[vehicle.number]
            self._rails.reposition(vehicle.number)

    def _rethink(self) -> None:
        """After something that no matching has foreseen."""
        if self._matcher:
            self._matcher.stands_until_s = -math.inf
        self._dispatch()

    def _without_job(self) -> list[int]:
        self._catch_up()
        return [vehicle.number for vehicle in self._vehicles if vehicle.load == NO_LOAD]

    def _wind_up(self) -> None:
        self._rails.close()
        for number in list(self._down):
            self._end_repair(number)
        for number in self._without_job() if self._window.ends_early else ():
            self._ledger.unclaimed_m[number] = self._rails.metres[number]
