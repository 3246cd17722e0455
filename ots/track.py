"""A rail network as a directed graph, with the shortest routes between its stations."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from operator import index
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ots.arrays import Floats, Ints
from ots.errors import LARGEST, InputError, converted, require_number
from ots.routes import Routes, graph_of
from ots.words import count, number

# A smaller change of heading than this, in radians, is a draughtsman's rounding and no turn.
LEAST_TURN = 0.008


class Node(NamedTuple):
    name: str
    x: float
    y: float


class Edge(NamedTuple):
    """One direction of travel, between two positions in `Track.nodes`. Its length is above 0."""

    from_node: int
    to_node: int
    length: float
    kind: str


@dataclass(frozen=True, repr=False)
class Track:
    """Nodes and directed edges, in a unit of `metres_per_unit` metres. A two-way rail is two opposite edges.

    Stations are numbered as in the plant. Station i picks up at node `station_nodes[i]`, and delivers there too
    unless `delivery_nodes` says otherwise. Several may share a node. Each edge may have a speed limit, in metres
    a second, and a zone, which holds one vehicle at a time. Routes are the shortest; with a `top_speed`, the fastest.
    Edges that are `lifts` and join each other share one car, which must first come to the vehicle.
    The nodes of a `schematic` track have invented places, which are good only for pictures.
    """

    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    station_nodes: tuple[int, ...]
    metres_per_unit: float = 1.0
    delivery_nodes: tuple[int, ...] = ()
    speed_limits: tuple[float | None, ...] = ()
    zones: tuple[str | None, ...] = ()
    top_speed: float | None = None
    lifts: tuple[bool, ...] = ()
    schematic: bool = False

    def __post_init__(self) -> None:
        require_number("metres_per_unit", self.metres_per_unit)
        if self.top_speed is not None:
            require_number("top_speed", self.top_speed)
        self._keep("nodes", lambda node: Node(str(node[0]), *map(float, node[1:])), "(name, x, y) for each node")
        self._keep("edges", lambda edge: _edge(*edge), "(from_node, to_node, length, kind) for each edge")
        none, each_station = (None,) * len(self.edges), "a position in nodes for each station"
        self._keep("station_nodes", index, each_station)
        self._keep("delivery_nodes", index, each_station, self.station_nodes)
        self._keep("speed_limits", lambda v: None if v is None else float(v), "m/s or None for each edge", none)
        self._keep("zones", lambda name: None if name is None else str(name), "a name or None for each edge", none)
        self._keep("lifts", bool, "True or False for each edge", (False,) * len(self.edges))
        if not any(self.lifts):
            object.__setattr__(self, "lifts", ())
        _require_graph(self)

    def _keep(self, name: str, convert: Callable[[Any], Any], what: str, usual: tuple[Any, ...] | None = None) -> None:
        """As a tuple of plain values, so that equal tracks compare equal and none can change."""
        values = converted(name, getattr(self, name), lambda items: tuple(map(convert, items)), f"a list with {what}")
        if values and usual is not None and len(values) != len(usual):
            raise InputError(f"{name} must be a list with {what}: {len(usual):,} entries, not {len(values):,}.")
        object.__setattr__(self, name, values or usual or ())

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self.__reduce__()[1])

    def __repr__(self) -> str:
        rail = number(self.rail_length * self.metres_per_unit, 4)
        return f"<Track: {count(len(self.station_nodes), 'station')}, {len(self.nodes):,} nodes, {rail} m of rail>"

    def __reduce__(self) -> tuple[Any, ...]:
        """The tables of routes are far larger than the graph, and are worked out again where they are needed."""
        return Track, tuple(getattr(self, each.name) for each in fields(self))

    @property
    def is_table(self) -> bool:
        """Whether its edges are no rails, but a table's distances. Each holds even if a way round is shorter."""
        return bool(self.edges) and self.edges[0].kind == "distance"

    def require_places(self) -> None:
        if self.schematic:
            raise InputError("this needs the positions of the rails. Give them in network.nodes, or in a drawing.")

    @property
    def rail_length(self) -> float:
        """The length of rail to build. A stretch that is driven both ways counts once."""
        if self.is_table:
            return 0.0
        return float(sum({frozenset(edge[:2]): edge.length for edge in self.edges}.values()))

    @cached_property
    def ends(self) -> Ints:
        """The nodes at which the edges begin, and those at which they end."""
        return np.array([edge[:2] for edge in self.edges], dtype=np.int64).reshape(-1, 2).T

    @cached_property
    def lengths(self) -> Floats:
        return np.array([edge.length for edge in self.edges], dtype=np.float64)

    @cached_property
    def headings(self) -> Floats:
        """Of each edge, in radians. One whose ends stand over each other, or nowhere real, has NaN."""
        if self.schematic:
            return np.full(len(self.edges), np.nan)
        starts, ends = np.array([node[1:] for node in self.nodes]).reshape(-1, 2)[self.ends]
        east, north = (ends - starts).T
        return np.where(np.hypot(east, north) > 1e-3 * self.lengths, np.arctan2(north, east), np.nan)

    @cached_property
    def opposites(self) -> list[int | None]:
        """For each edge of a two-way rail, the other one."""
        numbers = {edge[:2]: k for k, edge in enumerate(self.edges)}
        return [numbers.get((edge.to_node, edge.from_node)) for edge in self.edges]

    @cached_property
    def rails_at(self) -> Ints:
        """How many rails meet at each node. Three or more make a switch."""
        return np.bincount(np.unique(np.sort(self.ends, axis=0), axis=1).ravel(), minlength=len(self.nodes))

    @property
    def switches(self) -> int:
        return 0 if self.is_table else int((self.rails_at > 2).sum())

    def speeds(self, top_speed: float) -> Floats:
        return np.array([min(limit or top_speed, top_speed) for limit in self.speed_limits], dtype=np.float64)

    def fastest(self, top_speed: float) -> "Track":
        """The same track with the routes that are quickest by the speed limits."""
        require_number("top_speed", top_speed)
        wanted = top_speed if (self.speeds(top_speed) < top_speed).any() else None
        return self if wanted == self.top_speed else _with_top_speed(self, wanted)

    @property
    def costs(self) -> Floats:
        """What each edge adds to a route."""
        if self.is_table:
            return np.ones(len(self.edges))
        return self.lengths if self.top_speed is None else self.lengths / self.speeds(self.top_speed)

    def graph(self) -> csr_matrix:
        return graph_of(self.ends, self.costs, len(self.nodes))

    def routes(self, *, empty: bool = False) -> Routes:
        """A loaded trip runs from a pick-up node to a delivery node, and an empty one the other way."""
        return self._empty_routes if empty and self.delivery_nodes != self.station_nodes else self._loaded_routes

    @property
    def route_lengths(self) -> Floats:
        """The summed edge lengths of the loaded route between every two stations; infinite where there is none."""
        return self.routes().lengths

    def route(self, origin: int, destination: int) -> tuple[Edge, ...]:
        """The edges to drive from one station to another, in order."""
        return tuple(self.edges[number] for number in self.route_edges(origin, destination))

    def route_edges(self, origin: int, destination: int) -> list[int]:
        """The same as positions in `edges`."""
        return self.routes().edges(origin, destination)

    @cached_property
    def lengths_from_nodes(self) -> Floats:
        """The length of the shortest route from each node to each station's pick-up node."""
        nodes = tuple(range(len(self.nodes)))
        return Routes(self.ends[::-1], self.lengths, self.lengths, len(nodes), self.station_nodes, nodes).lengths.T

    def edge_trips(self, origins: Ints, destinations: Ints, *, empty: bool = False) -> Ints:
        """How many of the given station-to-station trips drive each edge."""
        trips = np.zeros((len(self.station_nodes),) * 2)
        np.add.at(trips, (origins, destinations), 1)
        return np.asarray(self.routes(empty=empty).edge_loads(trips).round(), dtype=np.int64)

    @cached_property
    def _loaded_routes(self) -> Routes:
        return Routes(self.ends, self.lengths, self.costs, len(self.nodes), self.station_nodes, self.delivery_nodes)

    @cached_property
    def _empty_routes(self) -> Routes:
        return Routes(self.ends, self.lengths, self.costs, len(self.nodes), self.delivery_nodes, self.station_nodes)


@lru_cache(maxsize=2)
def _with_top_speed(track: Track, top_speed: float | None) -> Track:
    """Kept, so that its routes are worked out once."""
    return replace(track, top_speed=top_speed)


def _edge(tail: Any, head: Any, length: Any, kind: Any = "rail") -> Edge:
    return Edge(index(tail), index(head), float(length), str(kind))


def _require_graph(track: Track) -> None:
    for node in track.nodes:
        if not (abs(node.x) <= LARGEST and abs(node.y) <= LARGEST):
            raise InputError(f"nodes: {node.name!r} must have finite coordinates, not ({node.x:g}, {node.y:g}).")
    used = {"edges": [node for edge in track.edges for node in edge[:2]]}
    used |= {name: getattr(track, name) for name in ("station_nodes", "delivery_nodes")}
    for name, nodes in used.items():
        if outside := [node for node in nodes if not 0 <= node < len(track.nodes)]:
            raise InputError(f"{name}: {outside[0]} is no position in nodes, which has {len(track.nodes):,} entries.")
    seen = set()
    for (tail, head, length, _), limit in zip(track.edges, track.speed_limits, strict=True):
        if tail == head:
            fault = "ends where it starts. Put two more nodes on that loop"
        elif (tail, head) in seen:
            fault = "is there twice. Put a node in the middle of one of the two"
        elif not 0 < length < np.inf:
            fault = f"must have a length above 0, not {length:g}"
        elif limit is not None and not 0 < limit < np.inf:
            fault = f"must have a speed limit above 0 or None, not {limit:g}"
        else:
            seen.add((tail, head))
            continue
        raise InputError(f"edges: the edge from {track.nodes[tail].name!r} to {track.nodes[head].name!r} {fault}.")
