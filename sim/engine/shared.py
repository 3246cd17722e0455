"""The engine in which each vehicle is a process, and can be held up, sent elsewhere or break down."""

import math

import numpy as np

from ots.requests import Requests
from sim.engine.base import Engine
from sim.engine.dispatch.board import Rule
from sim.engine.dispatch.matching import Matcher
from sim.engine.dispatch.rebalancing import Rebalancer
from sim.engine.loops.driving import LoopDriver
from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.engine.state.vehicle import NO_LOAD, Story, Vehicle
from sim.engine.state.window import Window
from sim.engine.traffic.deadlock import require_progress
from sim.engine.traffic.driving import Driver
from sim.engine.traffic.lanes import obstacle_names

_PAUSE_S = 1e-5


class TrafficEngine(Engine):
    """Without a `rule`, dispatch is by matching, and a load stays on the board until its vehicle reaches it."""

    def __init__(
        self,
        design: Design,
        requests: Requests,
        rule: Rule | None,
        window: Window,
        *,
        failures: np.random.SeedSequence,
        passages: bool = False,
    ) -> None:
        super().__init__(design, requests, rule, window, passages=passages)
        env, network, fleet, traffic = self._env, design.network, design.fleet, design.traffic
        self._network, self._motion = network, Motion(fleet)
        self._revises = traffic.revises or traffic.stops == "on-rail"
        self._matcher = None if rule else Matcher(design, requests, self._ledger.vehicle)
        self._rebalancer = Rebalancer(network, design.pickups) if traffic.idle == "rebalance" else None
        self._vehicles = [Vehicle(number, at, at, at) for number, at in enumerate(design.starts)]
        self._driver: Driver | LoopDriver = (
            Driver(env, design, self._ledger, self)
            if design.is_plain
            else LoopDriver(env, design, self._vehicles, self._ledger, self)
        )
        # For each vehicle in a state that the loads' moments do not show: what they imply, that state, and since.
        self._asides: dict[Vehicle, tuple[str, str, float]] = {}
        self._repaired = [env.event() for _ in self._vehicles]
        for vehicle in self._vehicles:
            env.process(self._work(vehicle))
        if self._rebalancer:
            env.timeout(0).callbacks.append(lambda _: self._dispatch())
        if fleet.mtbf_hours is not None:
            for vehicle, seed in zip(self._vehicles, failures.spawn(len(self._vehicles)), strict=True):
                env.process(self._wear(vehicle, np.random.default_rng(seed)))

    def _work(self, vehicle: Vehicle) -> Story[None]:
        env, ledger, drive = self._env, self._ledger, self._driver.drive
        while True:
            vehicle.alert = False
            if vehicle.repair_s is not None:
                yield from self.repair(vehicle)
                continue
            if vehicle.goal is None:
                if self._review_is_due and self._driver.is_in_the_way(vehicle):
                    # It may be about to get a job where it stands.
                    yield env.timeout(_PAUSE_S)
                    continue
                if not self._driver.is_in_the_way(vehicle):
                    self._set_aside(vehicle, None)
                    self.passes(vehicle, vehicle.station, vehicle.station, 0.0)
                    vehicle.bound_for = vehicle.station
                    yield vehicle.sleep(env)
                    continue
                self._set_aside(vehicle, "repositioning")

            start, began_s, vehicle.trip_m = vehicle.station, env.now, 0.0
            has_berth = yield from drive(vehicle, vehicle.goal)
            vehicle.empty_m += vehicle.trip_m
            if not has_berth:
                ledger.side_trip(start, vehicle.station, began_s)
                self.passes(vehicle, vehicle.station, vehicle.station, env.now)
                if vehicle.load == NO_LOAD and vehicle.goal == vehicle.station:
                    vehicle.goal = None
                continue

            load, destination = vehicle.load, self._destinations[vehicle.load]
            ledger.fetched_from[load], ledger.empty_m[load], ledger.pickup[load] = start, vehicle.empty_m, env.now
            yield from self._handle(vehicle, "loading", self._load_s[vehicle.station])
            ledger.departed[load], ledger.loaded_m[load] = env.now, self._network.carry_m[vehicle.station][destination]
            vehicle.goal, vehicle.is_loaded, vehicle.trip_m = destination, True, 0.0
            yield from drive(vehicle, destination)
            ledger.loaded_m[load] = vehicle.trip_m
            ledger.arrived[load] = env.now
            yield from self._handle(vehicle, "unloading", self._unload_s[destination])
            ledger.delivered[load] = vehicle.ready_s = env.now
            vehicle.goal, vehicle.load, vehicle.empty_m = None, NO_LOAD, 0.0
            vehicle.is_loaded = vehicle.is_committed = False
            self._finish(vehicle.number, destination, load)

    def _handle(self, vehicle: Vehicle, state: str, seconds: float) -> Story[None]:
        yield self._env.timeout(seconds)
        if vehicle.repair_s is not None:
            yield from self.repair(vehicle, state)
        self._driver.leave_berth(vehicle)

    def is_listed(self, vehicle: Vehicle) -> bool:
        return self._revises and vehicle.number in self._board.idle.station_of

    def destination(self, vehicle: Vehicle) -> int | None:
        return None if vehicle.load == NO_LOAD else int(self._destinations[vehicle.load])

    def passes(self, vehicle: Vehicle, place: int, stop: int, time_s: float) -> None:
        vehicle.place, vehicle.ready_s = place, time_s
        if self._board.idle.station_of.get(vehicle.number, stop) != stop:
            self._board.idle.add(vehicle.number, stop)

    def reaches(self, vehicle: Vehicle, station: int) -> bool:
        load = vehicle.load
        if load == NO_LOAD or vehicle.goal != station:
            self.passes(vehicle, station, station, self._env.now)
            return False
        if not vehicle.is_committed:
            vehicle.is_committed = True
            if self._matcher:
                self._board.idle.remove(vehicle.number)
                (self._urgent if load in self._urgent.station_of else self._routine).remove(load)
                self._under_way += 1
                vehicle.place = self._destinations[load]
                trip_s = self._motion.seconds(self._network.carry_m[station][vehicle.place])
                vehicle.ready_s = self._env.now + trip_s + self._load_s[station] + self._unload_s[vehicle.place]
        return True

    def _has_choice(self) -> bool:
        return self._rebalancer is not None or super()._has_choice()

    def _pair(self) -> None:
        if self._matcher is None:
            super()._pair()
        else:
            matcher, now_s, sent = self._matcher, self._env.now, self._ledger.vehicle
            if now_s >= matcher.stands_until_s:
                matcher.match_fleet(self._vehicles, self._urgent, self._routine, now_s)
                for vehicle in self._vehicles:
                    if not vehicle.is_committed and vehicle.load not in (NO_LOAD, matcher.pairs.get(vehicle.number)):
                        self._recall(vehicle)
            for number, load in matcher.pairs.items():
                if sent[load] < 0 and not (vehicle := self._vehicles[number]).is_committed:
                    self._send(number, vehicle.station, load)
        for vehicle, station in self._rebalancer.moves(self._vehicles) if self._rebalancer else ():
            vehicle.bound_for = station
            self._set_aside(vehicle, "repositioning")
            self._direct(vehicle, station)

    def _send(self, vehicle: int, station: int, load: int) -> None:
        ledger, chosen = self._ledger, self._vehicles[vehicle]
        ledger.vehicle[load], ledger.fetched_from[load] = vehicle, chosen.station
        ledger.idle_since[load], ledger.assigned[load] = self._idle_since_s[vehicle], self._env.now
        ledger.empty_m[load] = chosen.empty_m + self._network.metres_from[chosen.station][self._origins[load]]
        chosen.load, chosen.bound_for = load, self._destinations[load]
        self._set_aside(chosen, None)
        self._direct(chosen, self._origins[load])

    def _recall(self, vehicle: Vehicle) -> None:
        """Take back a job that the vehicle has not reached."""
        if vehicle.load == NO_LOAD:
            return
        self._ledger.take_back(vehicle.load, self._env.now)
        vehicle.load, vehicle.bound_for = NO_LOAD, self._board.idle.station_of[vehicle.number]
        self._set_aside(vehicle, "repositioning")
        self._direct(vehicle, None)

    def _direct(self, vehicle: Vehicle, goal: int | None) -> None:
        vehicle.goal, vehicle.alert = goal, True
        directions = self._driver.directions
        if vehicle.waits_for is None or (directions and directions.is_waiting(vehicle)):
            vehicle.rouse()

    def _wear(self, vehicle: Vehicle, rng: np.random.Generator) -> Story[None]:
        fleet = self._fleet
        while fleet.mtbf_hours is not None and fleet.mttr_minutes is not None:
            yield self._env.timeout(rng.exponential(fleet.mtbf_hours * 3600))
            vehicle.repair_s, vehicle.alert = rng.exponential(fleet.mttr_minutes * 60), True
            if vehicle.waits_for is None:
                vehicle.rouse()
            self._repaired[vehicle.number] = self._env.event()
            yield self._repaired[vehicle.number]

    def repair(self, vehicle: Vehicle, state: str | None = None) -> Story[None]:
        idle, number = self._board.idle, vehicle.number
        if self._matcher and not vehicle.is_committed:
            self._recall(vehicle)
        if (listed_at := idle.station_of.get(number)) is not None:
            idle.remove(number)
        state = state or ("idle" if vehicle.load == NO_LOAD else "carrying" if vehicle.is_loaded else "fetching")
        self._set_aside(vehicle, "down", state)
        vehicle.is_down = True
        self._rethink()
        seconds = vehicle.repair_s or 0.0
        vehicle.down_until_s = self._env.now + seconds
        if self._ledger.passages:
            self._ledger.passages.repairs.append((number, self._env.now, self._env.now + seconds))
        yield self._env.timeout(seconds)
        vehicle.repair_s, vehicle.is_down = None, False
        vehicle.ready_s += seconds
        self._set_aside(vehicle, None if listed_at is None else "repositioning")
        self._repaired[number].succeed()
        if listed_at is not None:
            idle.add(number, listed_at)
        self._rethink()

    def _rethink(self) -> None:
        """After something that no matching has foreseen."""
        if self._matcher:
            self._matcher.stands_until_s = -math.inf
        self._dispatch()

    def _set_aside(self, vehicle: Vehicle, state: str | None, implied: str = "idle") -> None:
        if before := self._asides.pop(vehicle, None):
            self._ledger.shift(vehicle.number, *before, self._env.now)
        if state is not None:
            self._asides[vehicle] = implied, state, self._env.now

    def _without_job(self) -> list[int]:
        return [vehicle.number for vehicle in self._vehicles if vehicle.load == NO_LOAD]

    def _wind_up(self) -> None:
        now_s, network = self._env.now, self._network
        self._driver.close()
        require_progress(self._vehicles, lambda k: " ".join(obstacle_names(network.track, network.station_ids)[k]))
        for vehicle in self._vehicles:
            self._set_aside(vehicle, None)
            if self._window.ends_early and vehicle.load == NO_LOAD:
                self._ledger.unclaimed_m[vehicle.number] = vehicle.empty_m
            if vehicle.held_since_s is not None:
                self._ledger.block(vehicle, vehicle.held_since_s, now_s)
