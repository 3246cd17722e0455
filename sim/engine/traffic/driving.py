"""One trip, edge by edge."""

from functools import lru_cache

import simpy

from sim.engine.state.design import Control, Design
from sim.engine.state.directions import REMEMBERED_ROUTES
from sim.engine.state.ledger import Ledger
from sim.engine.state.motion import Motion, Profile
from sim.engine.state.vehicle import Story, Vehicle
from sim.engine.traffic.lanes import Lane
from sim.engine.traffic.rails import Rails, Tail

# The lanes to drive, and then None.
Route = list[Lane | None]


class Driver:
    def __init__(self, env: simpy.Environment, design: Design, ledger: Ledger, control: Control) -> None:
        self._env, self._network, self._ledger, self._control = env, design.network, ledger, control
        self._motion, self.rails = Motion(design.fleet), Rails(env, design)
        self.directions = self.rails.directions
        self._route = lru_cache(REMEMBERED_ROUTES)(self._find_route)
        self._is_shared, self._revises = design.traffic.track != "free", design.traffic.revises

    def is_in_the_way(self, vehicle: Vehicle) -> bool:
        return False

    def close(self) -> None:
        """Each passage is final when it is written."""

    def leave_berth(self, vehicle: Vehicle) -> None:
        if self._is_shared:
            self.rails.berths.leave(vehicle, vehicle.station)

    def drive(self, vehicle: Vehicle, goal: int | None) -> Story[bool]:
        """Drive from one station to another, which becomes `vehicle.station`; say whether it has a berth there.

        That need not be the `goal`. An empty vehicle follows changes to `vehicle.goal` as far as it can.
        """
        assert goal is not None
        env, motion, rails, control = self._env, self._motion, self.rails, self._control
        origin, shared, passages = vehicle.station, self._is_shared, self._ledger.passages
        lanes, metres = self._route(origin, goal), self._network.metres_from[origin][goal]
        if lanes[0] is None:
            return (yield from self._move_over(vehicle, goal))
        if rails.directions is not None:
            vehicle.held_since_s = asked_s = env.now
            granted = yield from rails.directions.claim(
                vehicle, goal, [lane.edge for lane in lanes if lane], motion.seconds(metres)
            )
            self._ledger.lose(vehicle, asked_s, env.now - asked_s)
            if not granted:
                return False
        time_s = entered_s = env.now
        at_m, k, has_berth = 0.0, 0, False
        profile = Profile(motion, time_s, 0.0, 0.0, metres)
        turns = self._revises and not vehicle.is_loaded and rails.directions is None
        if self._revises and not vehicle.is_loaded and not turns:
            control.passes(vehicle, goal, goal, profile.end_s)
        tails: list[Tail] = []
        behind: Lane | None = None
        ahead: Lane | None = lanes[0]
        timeout, run_through = env.timeout, rails.run_through
        while True:
            if ahead is None:
                has_berth = control.reaches(vehicle, goal)
            elif turns:
                stop = self._network.stop_after(ahead.edge)
                control.passes(vehicle, self._network.stations + ahead.edge, stop, profile.time_at(at_m + ahead.metres))
            if shared and not (behind and ahead and run_through(vehicle, behind, ahead, time_s, at_m, profile, tails)):
                due_s = vehicle.held_since_s = time_s
                berth_at = goal if has_berth else None
                time_s, rolling = yield from rails.take_turn(vehicle, behind, ahead, berth_at, due_s, tails)
                vehicle.held_since_s = None
                if time_s > due_s:
                    speed, planned_s = profile.speed_at(at_m), profile.end_s
                    speed = min(speed, max(rolling, motion.slowed(speed, time_s - due_s)))
                    profile = Profile(motion, time_s, at_m, speed, metres)
                    self._ledger.lose(vehicle, due_s, profile.end_s - planned_s)
                rails.cross(vehicle, behind, ahead, time_s, at_m, profile, tails)
            if passages is not None and behind is not None:
                passages.add(vehicle, behind.edge, entered_s, time_s, begins_trip=k == 1)
            if ahead is None:
                break
            k += 1
            behind, vehicle.edge = ahead, ahead.edge
            ahead = lanes[k]
            entered_s, at_m = time_s, at_m + behind.metres if ahead else metres
            time_s = profile.time_at(at_m)
            delay_s = time_s - env.now
            yield timeout(delay_s if delay_s > 0 else 0)
            if vehicle.alert:
                vehicle.alert, speed = False, profile.speed_at(at_m)
                if vehicle.repair_s is not None:
                    yield from control.repair(vehicle)
                    time_s, speed, behind.obstacle = env.now, 0.0, behind.edge
                if turns and vehicle.goal != goal:
                    goal, lanes = self._divert(vehicle, goal, lanes, behind, k)
                    ahead, metres = lanes[k], self._network.metres_from[origin][goal]
                profile = Profile(motion, time_s, at_m, speed, metres)
        if time_s > env.now:
            yield env.timeout(time_s - env.now)
        vehicle.station, vehicle.edge, vehicle.trip_m = goal, None, metres
        return has_berth

    def _find_route(self, origin: int, goal: int) -> Route:
        return [*map(self.rails.lanes.__getitem__, self._network.track.route_edges(origin, goal)), None]

    def _divert(self, vehicle: Vehicle, goal: int, lanes: Route, last: Lane, driven: int) -> tuple[int, Route]:
        """Carry on to the new goal if it lies ahead, and else to the nearest station, to stop or turn there."""
        for station in (vehicle.goal, self._network.stop_after(last.edge)):
            if station is not None and (route := self._route(vehicle.station, station))[:driven] == lanes[:driven]:
                return station, route
        return goal, lanes

    def _move_over(self, vehicle: Vehicle, station: int) -> Story[bool]:
        """A trip of no length, from a siding to a berth at the same node."""
        vehicle.station = station
        if not self._control.reaches(vehicle, station):
            return False
        if self._is_shared:
            vehicle.held_since_s = asked_s = self._env.now
            if (ready_s := (yield from self.rails.berths.take(vehicle, station))) > self._env.now:
                vehicle.held_by = self.rails.berths.obstacle(station)
                yield self._env.timeout(ready_s - self._env.now)
            self._ledger.lose(vehicle, asked_s, self._env.now - asked_s)
        return True
