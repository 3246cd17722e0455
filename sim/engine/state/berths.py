"""The places beside the track at which vehicles load and unload."""

import math
from collections import deque

import simpy

from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.engine.state.vehicle import Story, Vehicle


class Berths:
    """First come, first served. The next vehicle waits a headway behind, and moves up from rest to rest."""

    def __init__(self, env: simpy.Environment, design: Design) -> None:
        track, counts = design.network.track, design.service.berths.clip(max=len(design.starts)).tolist()
        self._env, self._first = env, len(track.edges) + len(track.nodes)
        self._move_up_s = Motion(design.fleet).seconds(design.fleet.headway_m)
        # For each berth that is free: when the next vehicle can be in it, and which one left it.
        self._free: list[deque[tuple[float, Vehicle | None]]] = [deque([(-math.inf, None)] * each) for each in counts]
        self._users: list[list[Vehicle]] = [[] for _ in counts]
        self._waiting: list[deque[Vehicle]] = [deque() for _ in counts]

    def obstacle(self, station: int) -> int:
        return self._first + station

    def take(self, vehicle: Vehicle, station: int) -> Story[float]:
        """Wait for a berth, and return when the vehicle can be in it."""
        free, users = self._free[station], self._users[station]
        if not free:
            self._waiting[station].append(vehicle)
            vehicle.held_by = self._first + station
            ready_s: float = yield vehicle.sleep(self._env, lambda: users)
            return ready_s
        users.append(vehicle)
        # One that has just delivered there loads without moving.
        if free[-1][1] is vehicle:
            free.pop()
            return -math.inf
        return free.popleft()[0]

    def leave(self, vehicle: Vehicle, station: int) -> None:
        users, ready_s = self._users[station], self._env.now + self._move_up_s
        users.remove(vehicle)
        if self._waiting[station]:
            users.append(self._waiting[station].popleft())
            users[-1].rouse(ready_s)
        else:
            self._free[station].append((ready_s, vehicle))
