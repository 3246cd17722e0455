"""The engine for free track, where nothing comes between a vehicle and the end of its job."""

from typing import Any

import simpy

from ots.requests import Requests
from sim.engine.base import Design, Engine
from sim.engine.dispatch.board import Rule
from sim.engine.state.motion import Motion
from sim.engine.state.window import Window


class DirectEngine(Engine):
    """On free track, with final assignments and no failures, one timeout covers a whole job."""

    def __init__(self, design: Design, requests: Requests, rule: Rule | None, window: Window) -> None:
        super().__init__(design, requests, rule, window)
        self._metres_from = design.network.metres_from
        self._seconds = Motion(design.fleet).seconds

    def _send(self, vehicle: int, station: int, load: int) -> None:
        ledger, now_s = self._ledger, self._env.now
        origin, destination = self._origins[load], self._destinations[load]
        ledger.vehicle[load], ledger.fetched_from[load] = vehicle, station
        ledger.idle_since[load], ledger.assigned[load] = self._idle_since_s[vehicle], now_s
        ledger.empty_m[load] = empty_m = self._metres_from[station][origin]
        ledger.loaded_m[load] = loaded_m = self._metres_from[origin][destination]
        ledger.pickup[load] = time_s = now_s + self._seconds(empty_m)
        ledger.departed[load] = time_s = time_s + self._load_s[origin]
        ledger.arrived[load] = time_s = time_s + self._seconds(loaded_m)
        self._env.timeout(time_s + self._unload_s[destination] - now_s, load).callbacks.append(self._deliver)

    def _deliver(self, event: simpy.Event) -> None:
        load: Any = event.value
        self._ledger.delivered[load] = self._env.now
        self._finish(self._ledger.vehicle[load], self._destinations[load], load)
