"""The engine for `assign` on a free spine. It gives what `TrafficEngine` would, with no event at each node."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, cast

import numpy as np
import simpy

from ots.requests import Requests
from sim.engine.base import Engine
from sim.engine.dispatch.matching import BUSY_WEIGHT, Matcher
from sim.engine.state.design import Design
from sim.engine.state.directions import REMEMBERED_ROUTES
from sim.engine.state.motion import Motion, Profile
from sim.engine.state.vehicle import NO_LOAD
from sim.engine.state.window import Window


@dataclass(eq=False, slots=True)
class _Vehicle:
    number: int
    # Where it stands, or where its trip began.
    station: int
    load: int = NO_LOAD
    # Whether its trip ends at its load, and whether it has got there.
    is_fetching: bool = False
    is_committed: bool = False
    empty_m: float = 0.0
    # Its empty trip: since when, where to, and how it drives. `node` counts the edges up to the node that is next.
    began_s: float = 0.0
    goal: int = 0
    profile: Any = None
    node: int = 0
    node_s: float = 0.0
    # Since when it has driven without a job.
    spare_since_s: float | None = None
    # The one event that it waits for. Others were overtaken by a new matching.
    event: simpy.Event | None = None


class MatchedEngine(Engine):
    """One timeout covers a job that is not revised. Where a vehicle has got to is worked out when that is needed."""

    def __init__(self, design: Design, requests: Requests, window: Window) -> None:
        super().__init__(design, requests, None, window)
        network, fleet = design.network, design.fleet
        self._network, self._motion, self._route = network, Motion(fleet), lru_cache(REMEMBERED_ROUTES)(self._find)
        self._edge_m: list[float] = (network.track.lengths * network.track.metres_per_unit).tolist()
        self._matcher = Matcher(design, requests, self._ledger.vehicle)
        self._vehicles = [_Vehicle(number, at) for number, at in enumerate(design.starts)]
        # Those that drive empty, and may still be sent elsewhere.
        self._moving: dict[int, _Vehicle] = {}
        count = len(design.starts)
        # As the matcher takes them: each vehicle's place, when it is there, and what a second of delay costs.
        starts = np.array(design.starts, dtype=np.int64) * network.stations
        self._arrays = starts, np.zeros(count), np.full(count, float(fleet.speed))
        self._start, self._ready_s, self._weight = (cast(Any, each.data) for each in self._arrays)
        self._zeros, self._stations, self._speed = np.zeros(count), network.stations, float(fleet.speed)

    def _find(self, origin: int, goal: int) -> tuple[list[int], list[float]]:
        """A route's edges, and how far along it each node lies."""
        edges = list(self._network.track.route_edges(origin, goal))
        at_m = [0.0, *accumulate(map(self._edge_m.__getitem__, edges))]
        at_m[-1] = self._network.metres_from[origin][goal]
        return edges, at_m

    def _pair(self) -> None:
        now_s, matcher, vehicles = self._env.now, self._matcher, self._vehicles
        if now_s >= matcher.stands_until_s:
            self._catch_up(now_s)
            if not self._has_choice():
                return
            starts, ready_s, weights = self._arrays
            matcher.match(
                starts, np.maximum(ready_s - now_s, self._zeros) * weights, self._urgent, self._routine, now_s
            )
            for vehicle in list(self._moving.values()):
                if vehicle.load != NO_LOAD and vehicle.load != matcher.pairs.get(vehicle.number):
                    self._recall(vehicle, now_s)
        sent = self._ledger.vehicle
        for number, load in matcher.pairs.items():
            if sent[load] < 0 and not vehicles[number].is_committed:
                self._send(number, 0, load)

    def _catch_up(self, now_s: float) -> None:
        for vehicle in [each for each in self._moving.values() if each.node_s <= now_s]:
            if vehicle.profile.end_s <= now_s and vehicle.is_fetching:
                self._commit(vehicle)
            else:
                self._locate(vehicle, now_s)

    def _locate(self, vehicle: _Vehicle, now_s: float) -> None:
        (edges, at_m), time_at = self._route(vehicle.station, vehicle.goal), vehicle.profile.time_at
        if edges:
            node = vehicle.node
            if (node_s := time_at(at_m[node])) <= now_s and node < len(edges):
                vehicle.node = node = bisect_right(at_m, now_s, node + 1, len(edges), key=time_at)
                node_s = time_at(at_m[node])
            self._network.stop_after(edge := edges[node - 1])
            self._start[vehicle.number] = (self._stations + edge) * self._stations
            self._ready_s[vehicle.number] = vehicle.node_s = node_s

    def _send(self, vehicle: int, station: int, load: int) -> None:
        ledger, chosen, now_s = self._ledger, self._vehicles[vehicle], self._env.now
        ledger.vehicle[load], ledger.fetched_from[load] = vehicle, chosen.station
        ledger.idle_since[load], ledger.assigned[load] = self._idle_since_s[vehicle], now_s
        ledger.empty_m[load] = chosen.empty_m + self._network.metres_from[chosen.station][self._origins[load]]
        chosen.load = load
        if vehicle in self._moving:
            self._end_spare(chosen, now_s)
            self._alert(chosen, now_s)
        else:
            self._set_out(chosen, now_s)

    def _recall(self, vehicle: _Vehicle, now_s: float) -> None:
        self._ledger.take_back(vehicle.load, now_s)
        vehicle.load, vehicle.spare_since_s = NO_LOAD, now_s
        self._alert(vehicle, now_s)

    def _end_spare(self, vehicle: _Vehicle, now_s: float) -> None:
        if vehicle.spare_since_s is not None:
            self._ledger.shift(vehicle.number, "idle", "repositioning", vehicle.spare_since_s, now_s)
            vehicle.spare_since_s = None

    def _set_out(self, vehicle: _Vehicle, now_s: float) -> None:
        vehicle.began_s, vehicle.goal, vehicle.node = now_s, self._origins[vehicle.load], 1
        metres = self._network.metres_from[vehicle.station][vehicle.goal]
        self._moving[vehicle.number] = vehicle
        self._drive(vehicle, Profile(self._motion, now_s, 0.0, 0.0, metres), now_s)

    def _drive(self, vehicle: _Vehicle, profile: Profile, now_s: float) -> None:
        vehicle.profile, vehicle.node_s, load = profile, now_s, vehicle.load
        vehicle.is_fetching = load != NO_LOAD and self._origins[load] == vehicle.goal
        if not vehicle.is_fetching:
            self._wake(vehicle, profile.end_s - now_s, self._stop)
            return
        destination = self._destinations[load]
        carry_s = self._motion.seconds(self._network.carry_m[vehicle.goal][destination])
        job_s = carry_s + self._load_s[vehicle.goal] + self._unload_s[destination]
        self._wake(vehicle, profile.end_s + job_s - now_s, self._deliver)

    def _wake(self, vehicle: _Vehicle, delay_s: float, then: Any) -> None:
        vehicle.event = event = self._env.timeout(delay_s if delay_s > 0 else 0, vehicle)
        event.callbacks.append(then)

    def _alert(self, vehicle: _Vehicle, now_s: float) -> None:
        """It acts on a new goal at the next node."""
        if vehicle.node_s <= now_s:
            self._locate(vehicle, now_s)
        vehicle.is_fetching = False
        self._wake(vehicle, vehicle.node_s - now_s, self._turn)

    def _turn(self, event: simpy.Event) -> None:
        """Carry on to the new goal if it lies ahead, and else to the nearest station, to stop or turn there."""
        vehicle: Any = event.value
        if event is not vehicle.event:
            return
        (edges, at_m), node, network = self._route(vehicle.station, vehicle.goal), vehicle.node, self._network
        wanted = None if vehicle.load == NO_LOAD else self._origins[vehicle.load]
        for station in (wanted, network.stop_after(edges[node - 1])) if edges else ():
            if station is not None and self._route(vehicle.station, station)[0][:node] == edges[:node]:
                vehicle.goal = station
                break
        from_m, metres = at_m[min(node, len(edges))], network.metres_from[vehicle.station][vehicle.goal]
        profile = Profile(self._motion, vehicle.node_s, from_m, vehicle.profile.speed_at(from_m), metres)
        self._drive(vehicle, profile, self._env.now)

    def _stop(self, event: simpy.Event) -> None:
        """At a station where it has nothing to load."""
        vehicle: Any = event.value
        if event is not vehicle.event:
            return
        number, now_s = vehicle.number, self._env.now
        self._ledger.side_trip(vehicle.station, vehicle.goal, vehicle.began_s)
        vehicle.empty_m += vehicle.profile.end_m
        vehicle.station = vehicle.goal
        self._start[number], self._ready_s[number] = vehicle.goal * self._stations, 0.0
        del self._moving[number]
        self._end_spare(vehicle, now_s)
        if vehicle.load != NO_LOAD:
            self._set_out(vehicle, now_s)

    def _commit(self, vehicle: _Vehicle) -> None:
        """It has reached its load, so the rest of the job is settled."""
        ledger, number, load, origin = self._ledger, vehicle.number, vehicle.load, vehicle.goal
        destination, vehicle.is_committed = self._destinations[load], True
        del self._moving[number]
        self._board.idle.remove(number)
        (self._urgent if load in self._urgent.station_of else self._routine).remove(load)
        self._under_way += 1
        ledger.fetched_from[load], ledger.empty_m[load] = vehicle.station, vehicle.empty_m + vehicle.profile.end_m
        ledger.loaded_m[load] = metres = self._network.carry_m[origin][destination]
        ledger.pickup[load] = time_s = vehicle.profile.end_s
        ledger.departed[load] = time_s = time_s + self._load_s[origin]
        ledger.arrived[load] = time_s = time_s + self._motion.seconds(metres)
        self._start[number], self._weight[number] = destination * self._stations, BUSY_WEIGHT * self._speed
        self._ready_s[number] = time_s + self._unload_s[destination]

    def _deliver(self, event: simpy.Event) -> None:
        vehicle: Any = event.value
        if event is not vehicle.event:
            return
        if not vehicle.is_committed:
            self._commit(vehicle)
        number, load = vehicle.number, vehicle.load
        self._ledger.delivered[load] = self._env.now
        vehicle.station, vehicle.load = self._destinations[load], NO_LOAD
        vehicle.empty_m, vehicle.is_committed = 0.0, False
        self._ready_s[number], self._weight[number] = 0.0, self._speed
        self._finish(number, vehicle.station, load)

    def _without_job(self) -> list[int]:
        self._catch_up(self._env.now)
        return [vehicle.number for vehicle in self._vehicles if vehicle.load == NO_LOAD]

    def _wind_up(self) -> None:
        self._catch_up(now_s := self._env.now)
        for vehicle in self._vehicles:
            self._end_spare(vehicle, now_s)
            if self._window.ends_early and vehicle.load == NO_LOAD:
                self._ledger.unclaimed_m[vehicle.number] = vehicle.empty_m
