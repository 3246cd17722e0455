"""The engine for free track, where nothing comes between a vehicle and the end of its job."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import simpy

from ots.requests import Requests
from ots.track import Track
from sim.engine.base import Engine
from sim.engine.dispatch.board import Rule
from sim.engine.state.design import Design
from sim.engine.state.motion import Motion
from sim.engine.state.window import Window
from sim.settings.fleet import Fleet


class DirectEngine(Engine):
    """On free track, with final assignments and no failures, one timeout covers a whole job."""

    def __init__(self, design: Design, requests: Requests, rule: Rule | None, window: Window) -> None:
        super().__init__(design, requests, rule, window)
        track, motion = design.network.track, Motion(design.fleet)
        self._metres_from, self._carry_m, self._seconds = (
            design.network.metres_from,
            design.network.carry_m,
            motion.seconds,
        )
        self._limited = (
            _limited_seconds(track, design.fleet) if (track.speeds(motion.speed) < motion.speed).any() else None
        )

    def _send(self, vehicle: int, station: int, load: int) -> None:
        ledger, now_s = self._ledger, self._env.now
        origin, destination = self._origins[load], self._destinations[load]
        ledger.vehicle[load], ledger.fetched_from[load] = vehicle, station
        ledger.idle_since[load], ledger.assigned[load] = self._idle_since_s[vehicle], now_s
        ledger.empty_m[load] = empty_m = self._metres_from[station][origin]
        ledger.loaded_m[load] = loaded_m = self._carry_m[origin][destination]
        if self._limited is None:
            fetch_s, carry_s = self._seconds(empty_m), self._seconds(loaded_m)
        else:
            fetch_s, carry_s = self._limited(station, origin, True), self._limited(origin, destination, False)
        ledger.pickup[load] = time_s = now_s + fetch_s
        ledger.departed[load] = time_s = time_s + self._load_s[origin]
        ledger.arrived[load] = time_s = time_s + carry_s
        self._env.timeout(time_s + self._unload_s[destination] - now_s, load).callbacks.append(self._deliver)

    def _deliver(self, event: simpy.Event) -> None:
        load: Any = event.value
        self._ledger.delivered[load] = self._env.now
        self._finish(self._ledger.vehicle[load], self._destinations[load], load)


@lru_cache(maxsize=2)
def _limited_seconds(track: Track, fleet: Fleet) -> Callable[[int, int, bool], float]:
    """The time of a trip between two stations, by the speed limits on its way."""
    motion, metres, limits = Motion(fleet), track.lengths * track.metres_per_unit, track.speeds(fleet.speed)

    @lru_cache(maxsize=200_000)
    def seconds(origin: int, destination: int, empty: bool) -> float:
        edges = np.array(track.routes(empty=empty).edges(origin, destination), dtype=np.int64)
        return float(motion.through(metres[edges], limits[edges])[1][-1]) if edges.size else 0.0

    return seconds
