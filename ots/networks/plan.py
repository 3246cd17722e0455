"""Rails as a file describes them, in the same words whatever the format, and before any plant is known."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ots.errors import LARGEST, InputError, require_number, suggest
from ots.tables.table import Account, quote

MAX_NODES = 50_000
MAX_RAILS = 100_000
# The routes from every station to every node are kept in a table. The largest double spine has 5,000 by 10,001.
MAX_STATIONS_BY_NODES = 55_000_000


Point = tuple[float, float]


class Rail(NamedTuple):
    """A rail between two nodes. With no `length` it is straight, and `via` is the middle of one that curves."""

    start: str
    end: str
    length: float | None = None
    two_way: bool | None = None
    speed: float | None = None
    zone: str | None = None
    via: Point | None = None
    kind: str = "rail"
    is_lift: bool = False

    @property
    def name(self) -> str:
        return f"{quote(self.start)} to {quote(self.end)}"


class Stop(NamedTuple):
    """A station, with its place or its nodes or both. The flows may also call it by its `name`."""

    id: str
    place: Point | None = None
    pickup: str | None = None
    delivery: str | None = None
    name: str = ""


@dataclass
class RailPlan:
    """Lengths are in a unit of `metres_per_unit` metres, or with None in the plant's. A speed of 1 is `speed_size` m/s.

    `written_unit` is that of the file's numbers, if they have been converted. `curves` has each LIF trajectory, with
    its length, by its ends.
    A drawing has no names for its nodes: `has_names` is then False, and no station is matched with one.
    The nodes of a `schematic` plan have invented places.
    """

    account: Account
    nodes: dict[str, Point]
    rails: list[Rail]
    stops: list[Stop] = field(default_factory=list)
    metres_per_unit: float | None = None
    has_names: bool = True
    heights: dict[str, float] = field(default_factory=dict)
    speed_size: float = 1.0
    written_unit: float | None = None
    is_unit_set: bool = False
    schematic: bool = False
    curves: dict[tuple[str, str], tuple[float, Any]] = field(default_factory=dict)

    def check(self) -> None:
        """Refuse a plan that contradicts itself, or is too large."""
        require_size(len(self.nodes), len(self.rails) // 2)
        if len(self.rails) > MAX_RAILS:
            # Some formats list each direction of a rail.
            require_size(rails=len({frozenset(rail[:2]) for rail in self.rails}))
        if not self.rails:
            raise InputError("there are no rails. Check that it is the right file.")
        places = [("node", *each) for each in self.nodes.items()] + [("station", *stop[:2]) for stop in self.stops]
        for kind, name, place in places:
            if place and not all(abs(value) <= LARGEST for value in place):
                raise InputError(f"{kind} {quote(name)} stands at {place}. Give it finite coordinates.")
        for rail in self.rails:
            if rail.start not in self.nodes or rail.end not in self.nodes:
                self.require_node(rail.end if rail.start in self.nodes else rail.start, f"the rail {rail.name}")
            if rail.length is not None and not 0 <= rail.length <= LARGEST:
                require_number(f"the length of the rail {rail.name}", rail.length, zero=True)
            if rail.speed is not None and not 1 / LARGEST <= rail.speed <= LARGEST:
                require_number(f"the speed on the rail {rail.name}", rail.speed)
        seen = set()
        for stop in self.stops:
            if stop.id in seen:
                raise InputError(f"there are two stations called {quote(stop.id)}. Give each its own id.")
            seen.add(stop.id)
            for node in filter(None, (stop.pickup, stop.delivery)):
                self.require_node(node, f"station {quote(stop.id)}")
            if not (stop.place or stop.pickup):
                raise InputError(f"station {quote(stop.id)} has neither a node nor a position. Give it one.")

    def require_node(self, name: str, user: str) -> None:
        if name not in self.nodes:
            hint = suggest(name[:200], list(self.nodes)[:10_000])
            raise InputError(f"{user} names an unknown node, {quote(name)}.{hint} Correct it, or add the node.")


def require_size(nodes: int = 0, rails: int = 0, stations: int = 0) -> None:
    cure = "Leave out what is not needed, or join the pieces of each straight rail."
    for found, most, what in ((nodes, MAX_NODES, "nodes"), (rails, MAX_RAILS, "rails")):
        if found > most:
            raise InputError(f"there are {found:,} {what} or more; the limit is {most:,}. {cure}")
    if stations * nodes > MAX_STATIONS_BY_NODES:
        raise InputError(
            f"there are {stations:,} stations and {nodes:,} nodes; the limit is {MAX_STATIONS_BY_NODES:,} for the "
            f"two multiplied. {cure}"
        )
