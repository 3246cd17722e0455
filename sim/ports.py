"""Ports and buffers: what turns a load into one move for a vehicle, or into two.

A load takes a port when it is released for the trip to its destination, and a buffer place when it is released for
the trip there. So a vehicle always finds room, and a load that waits holds no port.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
import simpy

from ots.arrays import Bools, Floats, Ints
from ots.requests import Requests
from ots.track import Track
from sim.demand import factors
from sim.settings.stations import Service

NONE = -1
# The time of a move that has not been released. Arithmetic on it must stay finite.
_NEVER_S = 1e18


class Journeys(NamedTuple):
    """How loads became moves. `load_of` has an entry per move, and the rest one per load.

    `last` is the move to its destination. A load that found no port `wanted` one buffer, and was `stored` in that,
    another or none. It kept its port until `freed_s`. NONE, or NaN, stands for "none so far".
    """

    loads: Requests
    load_of: Ints
    last: Ints
    wanted: Ints
    stored: Ints
    freed_s: Floats

    @classmethod
    def direct(cls, loads: Requests) -> "Journeys":
        """Where no station has ports, each load is one move."""
        own = np.arange(len(loads.times_s))
        none = np.broadcast_to(NONE, own.shape)
        return cls(loads, own, own, none, none, np.broadcast_to(np.nan, own.shape))

    def of_last(self, values: Floats) -> Floats:
        """For each load, the value of its move to its destination."""
        return np.asarray(np.append(values, np.nan)[self.last])

    def of_first(self, values: Floats) -> Floats:
        """For each load, the value of its first move."""
        found, (loads, moves) = np.full(len(self.last), np.nan), np.unique(self.load_of, return_index=True)
        found[loads] = values[moves]
        return found

    @property
    def is_last(self) -> Bools:
        """For each move, whether it goes to its load's destination."""
        return np.asarray(self.last[self.load_of] == np.arange(len(self.load_of)))

    def port_waits_s(self, released_s: Floats, delivered_s: Floats) -> Floats:
        """How long each load was at rest for want of a port, where it began or in a buffer."""
        ready_s, to_buffer = self.loads.times_s.copy(), ~self.is_last
        ready_s[self.load_of[to_buffer]] = delivered_s[to_buffer]
        return np.asarray((self.of_last(released_s) - ready_s).round(6).clip(min=0))


def buffers_between(track: Track, buffers: Ints, origin: int, destination: int) -> list[int]:
    """Those that vehicles can get to and leave, by the travel that they add. Of equals, the later on the way first."""
    loaded, empty = track.routes().lengths, track.routes(empty=True).lengths
    onward = loaded[buffers, destination]
    total = loaded[origin, buffers] + onward
    order = np.lexsort((onward, (total * track.metres_per_unit).round(6), buffers != origin))
    is_open = np.isfinite(total + empty[buffers, origin] + empty[destination, buffers])
    return list(buffers[order[is_open[order]]].tolist())


class Ports:
    """Fills in `moves`, in the order that they are released. `departed_s` tells when each left its origin."""

    def __init__(
        self,
        env: simpy.Environment,
        track: Track,
        service: Service,
        loads: Requests,
        departed_s: Sequence[float],
        seed: np.random.SeedSequence,
        release: Callable[[int, bool], None],
        dispatch: Callable[[], None],
    ) -> None:
        self._env, self._loads, self._departed_s, self._call, self._dispatch = env, loads, departed_s, release, dispatch
        count, ends = len(loads.times_s), loads.destinations
        self.moves = Requests(np.full(2 * count, _NEVER_S), *np.zeros((2, 2 * count), dtype=np.int64))
        self._load_of: list[int] = []
        self._last, self._wanted, self._stored = ([NONE] * count for _ in range(3))
        self._freed_s = np.full(count, np.nan)
        self._origins, self._destinations = loads.origins.tolist(), ends.tolist()
        self._is_routine = [True] * count if loads.urgent is None else (~loads.urgent).tolist()
        self._dwell_s = (service.dwell_s[ends] * factors(seed, service.dwell_cv[ends])).tolist()
        self._free_ports, self._free_places = service.ports.tolist(), service.places.tolist()
        self._choices = lru_cache(20_000)(partial(buffers_between, track, np.flatnonzero(service.places)))
        # By station: a heap of the loads that are at rest until it has a port, and the moves out of its buffer.
        self._queues: defaultdict[int, list[tuple[bool, int]]] = defaultdict(list)
        self._leaving: defaultdict[int, list[int]] = defaultdict(list)

    @property
    def waiting(self) -> int:
        return sum(map(len, self._queues.values()))

    def request(self, load: int) -> None:
        origin, destination = self._origins[load], self._destinations[load]
        if not self._free_ports[destination] and (choices := self._choices(origin, destination)):
            self._wanted[load] = choices[0]
            self._stored[load] = buffer = next(filter(self._has_room, choices), NONE)
            if buffer != NONE:
                self._free_places[buffer] -= 1
                if buffer != origin:
                    return self._release(load, origin, buffer)
        return self._ask_for_port(load)

    def set_down(self, move: int) -> int:
        """The load, if this move has brought it to its destination; else NONE."""
        load = self._load_of[move]
        if self._last[load] != move:
            self._ask_for_port(load)
            return NONE
        if self._free_ports[self._destinations[load]] < np.inf:
            self._freed_s[load] = self._env.now + self._dwell_s[load]
            self._env.timeout(self._dwell_s[load], self._destinations[load]).callbacks.append(self._free_port)
        return load

    def _has_room(self, buffer: int) -> bool:
        """No load waits for a place, so those that have been vacated are counted only when one is needed."""
        if not self._free_places[buffer] and (called := self._leaving[buffer]):
            self._leaving[buffer] = [move for move in called if not self._departed_s[move] <= self._env.now]
            self._free_places[buffer] = len(called) - len(self._leaving[buffer])
        return bool(self._free_places[buffer])

    def _ask_for_port(self, load: int) -> None:
        destination, buffer = self._destinations[load], self._stored[load]
        if not self._free_ports[destination]:
            return heappush(self._queues[destination], (self._is_routine[load], load))
        self._free_ports[destination] -= 1
        self._last[load] = len(self._load_of)
        if buffer != NONE:
            self._leaving[buffer].append(self._last[load])
        return self._release(load, self._origins[load] if buffer == NONE else buffer, destination)

    def _free_port(self, event: simpy.Event) -> None:
        station: Any = event.value
        self._free_ports[station] += 1
        if queue := self._queues[station]:
            self._ask_for_port(heappop(queue)[1])
            self._dispatch()

    def _release(self, load: int, origin: int, destination: int) -> None:
        moves, move = self.moves, len(self._load_of)
        moves.times_s[move] = max(self._env.now, self._loads.times_s[load])
        moves.origins[move], moves.destinations[move] = origin, destination
        self._load_of.append(load)
        self._call(move, not self._is_routine[load])

    def close(self, end_s: float) -> tuple[Ints, Requests, Journeys]:
        """Of the loads requested before then: the numbers of their moves, those moves, and how the two are related."""
        loads, load_of, moves = self._loads.before(end_s), np.array(self._load_of, dtype=np.int64), self.moves
        count = len(loads.times_s)
        kept = np.flatnonzero(load_of < count)
        last, wanted, stored = np.array([each[:count] for each in (self._last, self._wanted, self._stored)], np.int64)
        last = np.where(last == NONE, NONE, np.searchsorted(kept, last))
        urgent = None if loads.urgent is None else loads.urgent[load_of[kept]]
        moves = Requests(moves.times_s[kept], moves.origins[kept], moves.destinations[kept], urgent, loads.clock_s)
        return kept, moves, Journeys(loads, load_of[kept], last, wanted, stored, self._freed_s[:count].copy())
