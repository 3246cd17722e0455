"""What a dispatch rule sees, and what it must answer."""

from collections import OrderedDict, defaultdict
from collections.abc import Sequence
from typing import Protocol, cast

import simpy

from ots.requests import Requests
from sim.engine.state.network import Network


class Pool:
    """Numbered loads or vehicles, in the order that they came. A rule reads a pool, and never changes it.

    `station_of` gives each member's station, and `at_station` the members at each station that has any.
    """

    def __init__(self) -> None:
        self.station_of: OrderedDict[int, int] = OrderedDict()
        self.at_station: dict[int, OrderedDict[int, None]] = {}
        self._members = defaultdict[int, OrderedDict[int, None]](OrderedDict)

    def oldest(self, station: int | None = None) -> int:
        """The member that came first, of all or of those at one station."""
        return next(iter(self.station_of if station is None else self.at_station[station]))

    def add(self, member: int, station: int) -> None:
        """A member that is already there moves, and keeps its place in the order."""
        if member in self.station_of:
            del (members := self._members[before := self.station_of[member]])[member]
            if not members:
                del self.at_station[before]
        self.station_of[member] = station
        members = self.at_station[station] = self._members[station]
        members[member] = None

    def remove(self, member: int) -> None:
        station = self.station_of.pop(member)
        del (members := self._members[station])[member]
        if not members:
            del self.at_station[station]


class Board:
    """The state of the plant, for a rule to read. Stations, vehicles and loads are numbered from 0.

    - `idle` holds the vehicles without a job. One on the move is listed at the next station where it can stop.
    - `waiting` holds the loads without a vehicle. While any of them is urgent, it holds only those.
    - `metres_from[a][b]` is the length of the route from station a to station b, and `station_ids[a]` is a's id.
    - `requested_s[load]` and `destination[load]` describe a load, and `now_s` is the time.
    """

    def __init__(self, env: simpy.Environment, network: Network, requests: Requests) -> None:
        self._env, self._network = env, network
        self.idle = Pool()
        self.waiting = Pool()
        self.metres_from = network.metres_from
        self.station_ids = network.station_ids
        self.requested_s = cast(Sequence[float], requests.times_s.data)
        self.destination = cast(Sequence[int], requests.destinations.data)

    @property
    def now_s(self) -> float:
        return float(self._env.now)

    def nearest(self, pool: Pool, station: int) -> int:
        """Where the idle vehicle nearest to a station stands, or where the waiting load nearest from it does."""
        stations, network, to = pool.at_station, self._network, pool is self.idle
        if station in stations and not self.metres_from[station][station]:
            return station
        if len(stations) > 30:
            return next(filter(stations.__contains__, network.by_distance(station, to=to)))
        return min(stations, key=(network.metres_to if to else network.metres_from)[station].__getitem__)


class Rule(Protocol):
    """A dispatch rule: a function, or a class of which each replication makes a new instance."""

    def __call__(self, board: Board, /) -> tuple[int, int] | None:
        """Pick a (vehicle, load), or None to wait for the next request or delivery.

        It is called again for as long as a vehicle is idle and a load waits. A pick is final.
        """
