"""The engine for free track, where nothing comes between a vehicle and the end of its job."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import simpy

from ots.requests import Requests
from sim.demand import Streams
from sim.engine.base import Engine
from sim.engine.dispatch.board import Rule
from sim.engine.kernel.calls import trip_seconds
from sim.engine.rails.building import build
from sim.engine.state.design import Design
from sim.engine.state.ledger import Ledger
from sim.engine.state.motion import Motion
from sim.window import Window


class DirectEngine(Engine):
    """On free track, with final assignments and no failures, one timeout covers a whole job."""

    def __init__(self, design: Design, requests: Requests, rule: Rule | None, window: Window, streams: Streams) -> None:
        ledger = Ledger(design, requests, window)
        super().__init__(simpy.Environment(0.0), ledger, design, requests, rule, window, streams)
        network, fleet = design.network, design.fleet
        self._metres_from, self._carry_m, self._seconds = network.metres_from, network.carry_m, Motion(fleet).seconds
        is_limited = (network.track.speeds(fleet.speed) < fleet.speed).any() or fleet.curve_speed is not None
        self._limited = _limited_seconds(design, requests, window) if is_limited else None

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
        ledger.departed[load] = time_s = time_s + self._load_s[origin] * self._loading[load]
        ledger.arrived[load] = time_s = time_s + carry_s
        time_s += self._unload_s[destination] * self._unloading[load]
        self._env.timeout(time_s - now_s, load).callbacks.append(self._deliver)

    def _deliver(self, event: simpy.Event) -> None:
        load: Any = event.value
        self._ledger.delivered[load] = self._env.now
        self._finish(self._ledger.vehicle[load], self._destinations[load], load)


def _limited_seconds(design: Design, requests: Requests, window: Window) -> Callable[[int, int, bool], float]:
    """The time of a trip between two stations, by the turns and speed limits on its way."""
    track, stations = design.network.track, design.network.stations
    work_s = design.uncompiled_s(requests) * min(0.5, stations**2 / max(1, len(requests.times_s)))
    seconds = build(design, window, work_s, routes=True).bound(trip_seconds)
    is_apart = track.delivery_nodes != track.station_nodes

    @lru_cache(maxsize=50_000)
    def between(origin: int, destination: int, empty: bool) -> float:
        first = (origin + empty * is_apart * stations) * len(track.nodes)
        return float(seconds(first, (track.station_nodes if empty else track.delivery_nodes)[destination]))

    return between
