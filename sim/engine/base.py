"""Requests come in, and a dispatcher hands them to vehicles.

`DirectEngine` serves when nothing can come between a vehicle and the end of its job, and `TrafficEngine` otherwise.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from math import inf, nextafter
from typing import Any, cast

import numpy as np
import simpy

from ots.requests import Requests
from sim.demand import Streams, factors
from sim.engine.dispatch.board import Board, Pool, Rule
from sim.engine.state.design import Design
from sim.engine.state.ledger import Ledger
from sim.ports import Ports
from sim.records import Census, Records
from sim.window import Window

Story = Generator[simpy.Event, Any, None]

# Events closer than this are simultaneous: sums of trip times that should meet can miss by a rounding.
_INSTANT_S = 1e-6


class Engine(ABC):
    def __init__(
        self,
        env: simpy.Environment,
        ledger: Ledger,
        design: Design,
        requests: Requests,
        rule: Rule | None,
        window: Window,
        streams: Streams,
    ) -> None:
        self._env, self._ledger = env, ledger
        self._requests, self._rule, self._window = requests, rule, window
        self._load_s: list[float] = design.service.load_s.tolist()
        self._unload_s: list[float] = design.service.unload_s.tolist()
        # What vehicles and rules know as a load is one move: a load that goes by way of a buffer makes two.
        track, self._ports = design.network.track, None
        if design.service.has_ports:
            given = requests, ledger.departed, streams("dwell"), self._release, self._dispatch
            self._ports = Ports(env, track, design.service, *given)
        moves = self._ports.moves if self._ports else requests
        cv = np.full(len(moves.times_s), design.fleet.handling_cv, dtype=np.float64)
        self._loading = cast(Sequence[float], factors(streams("loading"), cv).data)
        self._unloading = cast(Sequence[float], factors(streams("unloading"), cv).data)
        self._board = Board(self._env, design.network, moves)
        self._routine, self._urgent = self._board.waiting, Pool()
        self._origins: Any = moves.origins.data
        self._destinations: Any = moves.destinations.data
        self._idle_since_s = [0.0] * len(design.starts)
        self._review_is_due = False
        self._measured = int(np.searchsorted(requests.times_s, window.end_s))
        self._delivered = self._under_way = 0
        self._all_delivered = self._env.event()
        # The loads requested and not delivered, and the time that they have spent so, up to `_tallied_s`.
        self._in_system = 0
        self._load_seconds = self._tallied_s = 0.0
        for vehicle, station in enumerate(design.starts):
            self._board.idle.add(vehicle, station)
        self._env.process(self._ask())

    @abstractmethod
    def _send(self, vehicle: int, station: int, load: int) -> None:
        """Start a vehicle, which the board listed at `station`, on a job. It calls `_finish` when done."""

    def run(self) -> Records:
        """Run to the end and return the records. An engine runs only once."""
        env, window = self._env, self._window
        if window.start_s > 0:
            env.run(until=window.start_s)
        self._load_seconds, self._tallied_s = 0.0, env.now
        if window.ends_early and self._measured:
            env.run(until=self._all_delivered | env.timeout(window.end_s - env.now))
            end_s = nextafter(env.now, inf)
            window = Window(window.start_s, end_s, end_s)
        else:
            env.run(until=window.end_s)
        self._tally(0)
        for vehicle in self._without_job():
            self._ledger.idle_at_end_s[vehicle] = self._idle_since_s[vehicle]
        waiting = len(self._routine.station_of) + len(self._urgent.station_of)
        waiting += self._ports.waiting if self._ports else 0
        census = Census(self._delivered, self._under_way, waiting, self._load_seconds)
        if self._delivered < self._measured and window.stop_s > window.end_s:
            env.run(until=self._all_delivered | env.timeout(window.stop_s - window.end_s))
        self._wind_up()
        records = self._ledger.close(window, census, env.now, self._ports)
        # The engine, the environment and its processes refer to each other, and would keep their large arrays until the
        # next garbage collection.
        vars(env).clear()
        vars(self).clear()
        return records

    def _without_job(self) -> list[int]:
        return list(self._board.idle.station_of)

    def _wind_up(self) -> None:  # noqa: B027
        """Close whatever is still open when the run ends."""

    def _ask(self) -> Story:
        env, origins, ports = self._env, self._origins, self._ports
        times: Any = self._requests.times_s.data
        urgent: Any = None if self._requests.urgent is None else self._requests.urgent.data
        for load, time_s in enumerate(times):
            while time_s > (now_s := env.now):
                yield env.timeout(time_s - now_s)
            self._tally(1)
            if ports:
                ports.request(load)
            else:
                (self._urgent if urgent and urgent[load] else self._routine).add(load, origins[load])
            if load + 1 == len(times) or times[load + 1] > time_s:
                self._dispatch()

    def _release(self, move: int, is_urgent: bool) -> None:
        (self._urgent if is_urgent else self._routine).add(move, self._origins[move])

    def _finish(self, vehicle: int, station: int, move: int) -> None:
        load = self._ports.set_down(move) if self._ports else move
        self._tally(-1 if load >= 0 else 0)
        self._under_way -= 1
        self._idle_since_s[vehicle] = self._tallied_s
        self._board.idle.add(vehicle, station)
        if 0 <= load < self._measured:
            self._delivered += 1
            if self._delivered == self._measured:
                self._all_delivered.succeed()
        self._dispatch()

    def _has_choice(self) -> bool:
        return bool(self._board.idle.station_of and (self._routine.station_of or self._urgent.station_of))

    def _dispatch(self) -> None:
        """Pair vehicles with loads, once everything that happens at this instant has happened.

        Deciding earlier could send a far vehicle to a station where another comes free in the same instant.
        """
        if self._review_is_due or not self._has_choice():
            return
        env = self._env
        if (delay := env.peek() - env.now) <= _INSTANT_S:
            self._review_is_due = True
            env.timeout(max(delay, 0.0)).callbacks.append(self._review)
        else:
            self._pair()

    def _review(self, _: simpy.Event) -> None:
        self._review_is_due = False
        self._dispatch()

    def _pair(self) -> None:
        board, idle, rule = self._board, self._board.idle, self._rule
        while rule and idle.station_of:
            waiting = board.waiting = self._urgent if self._urgent.station_of else self._routine
            if not (waiting.station_of and (match := rule(board))):
                return
            vehicle, load = match
            station = idle.station_of[vehicle]
            idle.remove(vehicle)
            waiting.remove(load)
            self._under_way += 1
            self._send(vehicle, station, load)

    def _tally(self, change: int) -> None:
        now_s = self._env.now
        self._load_seconds += self._in_system * (now_s - self._tallied_s)
        self._in_system += change
        self._tallied_s = now_s
