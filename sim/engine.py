"""The SimPy model: vehicles that fetch, load, carry and unload on free track.

It knows a track only as a graph. A trip is as long as the edges of its route; with nothing in the way, one
timeout covers them all and the handling that follows.
"""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
import simpy

from ots.track import Track
from sim.demand import Requests
from sim.dispatch import Board, Rule
from sim.records import MOMENTS, Census, Records
from sim.settings import Fleet
from sim.window import Window

Story = Generator[simpy.Event, Any, None]

# Events closer than this are simultaneous: sums of trip times that should meet can miss by a rounding.
_INSTANT_S = 1e-6


class Engine:
    """One replication. Vehicle v starts at station `starts[v]`."""

    def __init__(
        self,
        track: Track,
        fleet: Fleet,
        starts: Sequence[int],
        requests: Requests,
        rule: Rule,
        window: Window,
    ) -> None:
        self._env = simpy.Environment()
        self._fleet, self._requests, self._rule, self._window = fleet, requests, rule, window
        self._board = Board(track.route_lengths * track.metres_per_unit)
        count = len(requests.times_s)
        self._vehicle, self._fetched_from = np.full((2, count), -1, dtype=np.int64)
        self._moments = np.full((len(MOMENTS), count), np.nan)
        self._empty_m, self._loaded_m = np.full((2, count), np.nan)
        self._idle_since_s = [0.0] * len(starts)
        self._calls = [self._env.event() for _ in starts]
        self._review_is_due = False
        self._measured = int(np.searchsorted(requests.times_s, window.end_s))
        self._delivered = 0
        self._all_delivered = self._env.event()
        self._load_seconds = self._tallied_s = 0.0
        for vehicle, station in enumerate(starts):
            self._board.idle.add(vehicle, station)
            self._env.process(self._drive(vehicle, station))
        self._env.process(self._ask())

    def run(self) -> Records:
        env, board, window = self._env, self._board, self._window
        if window.start_s > 0:
            env.run(until=window.start_s)
        self._load_seconds, self._tallied_s = 0.0, env.now
        env.run(until=window.end_s)
        self._tally()
        idle_at_end_s = np.full(len(self._calls), np.nan)
        for vehicle in board.idle.station_of:
            idle_at_end_s[vehicle] = self._idle_since_s[vehicle]
        under_way = len(self._calls) - len(board.idle.station_of)
        census = Census(self._delivered, under_way, len(board.waiting.station_of), self._load_seconds)
        if self._delivered < self._measured and window.stop_s > window.end_s:
            env.run(until=self._all_delivered | env.timeout(window.stop_s - window.end_s))
        kept = slice(self._measured)
        return Records(
            window=window,
            requests=self._requests.before(window.end_s),
            vehicle=self._vehicle[kept].copy(),
            fetched_from=self._fetched_from[kept].copy(),
            moments=dict(zip(MOMENTS, self._moments[:, kept].copy(), strict=True)),
            empty_m=self._empty_m[kept].copy(),
            loaded_m=self._loaded_m[kept].copy(),
            idle_at_end_s=idle_at_end_s,
            census=census,
        )

    def _ask(self) -> Story:
        env, waiting = self._env, self._board.waiting
        times, origins = _view(self._requests.times_s), _view(self._requests.origins)
        for load, time_s in enumerate(times):
            while time_s > env.now:
                yield env.timeout(time_s - env.now)
            self._tally()
            waiting.add(load, origins[load])
            if load + 1 == len(times) or times[load + 1] > time_s:
                self._dispatch()

    def _drive(self, vehicle: int, station: int) -> Story:
        env, fleet, metres_from = self._env, self._fleet, self._board.metres_from
        origins, destinations = _view(self._requests.origins), _view(self._requests.destinations)
        vehicles, fetched_from = _view(self._vehicle), _view(self._fetched_from)
        empty_m, loaded_m = _view(self._empty_m), _view(self._loaded_m)
        idle_since, assigned, pickup, departed, arrived, delivered = map(_view, self._moments)
        call = self._calls[vehicle]
        while True:
            load = yield call
            vehicles[load], fetched_from[load] = vehicle, station
            idle_since[load], assigned[load] = self._idle_since_s[vehicle], env.now

            # Fetch and load.
            empty_m[load] = metres = metres_from[station][origins[load]]
            pickup[load] = env.now + (drive_s := metres / fleet.speed)
            yield env.timeout(drive_s + fleet.load_seconds)
            departed[load] = env.now

            # Carry and unload.
            station = destinations[load]
            loaded_m[load] = metres = metres_from[origins[load]][station]
            arrived[load] = env.now + (drive_s := metres / fleet.speed)
            yield env.timeout(drive_s + fleet.unload_seconds)
            delivered[load] = self._idle_since_s[vehicle] = env.now

            call = self._calls[vehicle] = env.event()
            self._finish(vehicle, station, load)

    def _finish(self, vehicle: int, station: int, load: int) -> None:
        self._tally()
        self._board.idle.add(vehicle, station)
        if load < self._measured:
            self._delivered += 1
            if self._delivered == self._measured:
                self._all_delivered.succeed()
        self._dispatch()

    def _dispatch(self) -> None:
        """Pair vehicles with loads, once everything that happens at this instant has happened.

        Deciding earlier could send a far vehicle to a station where another comes free in the same instant.
        """
        env, board = self._env, self._board
        if self._review_is_due or not (board.idle.station_of and board.waiting.station_of):
            return
        if (delay := env.peek() - env.now) <= _INSTANT_S:
            self._review_is_due = True
            env.timeout(delay).callbacks.append(self._review)
            return
        while board.idle.station_of and board.waiting.station_of and (match := self._rule(board)):
            vehicle, load = match
            board.idle.remove(vehicle)
            board.waiting.remove(load)
            self._calls[vehicle].succeed(load)

    def _review(self, _: simpy.Event) -> None:
        self._review_is_due = False
        self._dispatch()

    def _tally(self) -> None:
        """Add up the time that loads spend in the system, before their number changes."""
        board, now = self._board, self._env.now
        in_system = len(board.waiting.station_of) + len(self._calls) - len(board.idle.station_of)
        self._load_seconds += in_system * (now - self._tallied_s)
        self._tallied_s = now


def _view(array: np.ndarray[Any, Any]) -> Any:
    """The same memory, read and written as plain numbers: several times faster than indexing the array."""
    return array.data
