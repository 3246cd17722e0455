"""Dispatch rules: which idle vehicle fetches which waiting load."""

from collections import OrderedDict
from collections.abc import Sequence
from typing import Protocol, cast

from ots.arrays import Floats


class Pool:
    """Numbered loads or vehicles that stand at stations, in the order that they came."""

    def __init__(self) -> None:
        self.station_of: OrderedDict[int, int] = OrderedDict()
        self.at_station: dict[int, OrderedDict[int, None]] = {}

    def add(self, member: int, station: int) -> None:
        self.station_of[member] = station
        if station not in self.at_station:
            self.at_station[station] = OrderedDict()
        self.at_station[station][member] = None

    def remove(self, member: int) -> None:
        station = self.station_of.pop(member)
        del self.at_station[station][member]
        if not self.at_station[station]:
            del self.at_station[station]

    def oldest(self, station: int | None = None) -> int:
        return next(iter(self.station_of if station is None else self.at_station[station]))


class Board:
    """What a rule sees: the waiting loads, the idle vehicles, and the metres of rail between stations."""

    def __init__(self, routes_m: Floats) -> None:
        self.waiting = Pool()
        self.idle = Pool()
        # Memory views give plain floats, several times faster than indexing an array.
        self.metres_from = cast(list[Sequence[float]], [row.data for row in routes_m])
        self.metres_to = cast(list[Sequence[float]], [column.data for column in routes_m.T])


class Rule(Protocol):
    def __call__(self, board: Board) -> tuple[int, int] | None:
        """Pick a (vehicle, load), or None to wait. Called while a vehicle is idle and a load waits."""


def fcfs(board: Board) -> tuple[int, int]:
    """The oldest request gets the vehicle that has been idle longest (Egbelu 1987)."""
    return board.idle.oldest(), board.waiting.oldest()


def nearest(board: Board) -> tuple[int, int]:
    """A new request takes the nearest idle vehicle, and a freed vehicle the nearest request.

    Both are the closest pair on the board. A tie goes to the station whose queue formed first, and within
    a station the oldest goes first.
    """
    idle, waiting = board.idle.at_station, board.waiting.at_station
    if len(waiting) == 1:
        (origin,) = waiting
        stand = min(idle, key=board.metres_to[origin].__getitem__)
    else:
        pairs = [(stand, min(waiting, key=board.metres_from[stand].__getitem__)) for stand in idle]
        stand, origin = min(pairs, key=lambda pair: board.metres_from[pair[0]][pair[1]])
    return board.idle.oldest(stand), board.waiting.oldest(origin)


RULES: dict[str, Rule] = {"fcfs": fcfs, "nearest": nearest}
