"""Dispatch rules that pair an idle vehicle with a waiting load for good, and the user's own."""

import pkgutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from operator import index
from typing import Any

from ots.errors import InputError
from sim.engine.dispatch.board import Board, Rule
from sim.settings.traffic import Traffic


def fcfs(board: Board) -> tuple[int, int]:
    """The oldest request gets the vehicle that has been idle longest (Egbelu 1987)."""
    return next(iter(board.idle.station_of)), next(iter(board.waiting.station_of))


def modified_fcfs(board: Board) -> tuple[int, int]:
    """As `fcfs`, but a vehicle first takes a load that waits where it stands."""
    shared = board.idle.at_station.keys() & board.waiting.at_station.keys()
    # Where a station delivers at one node and picks up at another, its loads wait elsewhere.
    if ready := [station for station in shared if not board.metres_from[station][station]]:
        station = min(ready)
        return board.idle.oldest(station), board.waiting.oldest(station)
    return fcfs(board)


def nearest(board: Board) -> tuple[int, int]:
    """A new request takes the nearest idle vehicle, and a freed vehicle the nearest request.

    Both are the closest pair on the board. Within a station the oldest goes first.
    """
    idle, waiting = board.idle, board.waiting
    if len(waiting.at_station) == 1:
        (origin,) = waiting.at_station
        stand = board.nearest(idle, origin)
    else:
        pairs = [(stand, board.nearest(waiting, stand)) for stand in idle.at_station]
        stand, origin = min(pairs, key=lambda pair: board.metres_from[pair[0]][pair[1]])
    return idle.oldest(stand), waiting.oldest(origin)


RULES: dict[str, Rule] = {"fcfs": fcfs, "modified-fcfs": modified_fcfs, "nearest": nearest}


def new_rule(traffic: Traffic) -> Rule | None:
    """The rule for one replication. `assign` revises its choices, and so is not a rule of this kind."""
    if traffic.dispatch == "assign":
        return None
    return RULES[traffic.dispatch] if traffic.dispatch in tuple(RULES) else _UsersRule(traffic)


class _UsersRule:
    """Turns whatever goes wrong in a user's rule into an error that names it."""

    def __init__(self, traffic: Traffic) -> None:
        self._name = f"traffic.dispatch {traffic.rule_name!r}"
        found: Any = traffic.dispatch
        with self._blamed("cannot be loaded", "Name a rule in an installed module, or in one beside the scenario."):
            found = pkgutil.resolve_name(found) if isinstance(found, str) else found
            self._rule = found() if isinstance(found, type) else found

    def __call__(self, board: Board, /) -> tuple[int, int] | None:
        with self._blamed("failed", "A rule takes the board, and returns (vehicle, load) or None."):
            if (pick := self._rule(board)) is None:
                return None
            vehicle, load = map(index, pick)
        if vehicle not in board.idle.station_of or load not in board.waiting.station_of:
            raise InputError(
                f"{self._name} picked {pick!r}. Pick a vehicle from board.idle and a load from board.waiting."
            )
        return vehicle, load

    @contextmanager
    def _blamed(self, what: str, cure: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            ours = frame.filename in (__file__, pkgutil.__file__) or frame.filename.startswith("<frozen")
            place = "" if ours else f" ({frame.filename}, line {frame.lineno})"
            raise InputError(f"{self._name} {what}: {type(error).__name__}: {error}{place}. {cure}") from error
