"""A rail network as a directed graph, with the shortest routes between its stations."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ots.arrays import Floats, Ints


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


@dataclass(frozen=True, eq=False)
class Track:
    """Nodes and directed edges, in a unit of `metres_per_unit` metres.

    Stations are numbered as in the plant, and station i stands at node `station_nodes[i]`. Several may
    share a node.
    """

    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    station_nodes: tuple[int, ...]
    metres_per_unit: float = 1.0

    @property
    def rail_length(self) -> float:
        """The length of rail to build. A stretch that is driven both ways counts once."""
        return float(sum({frozenset(edge[:2]): edge.length for edge in self.edges}.values()))

    @property
    def route_lengths(self) -> Floats:
        """The summed edge lengths of the route between every two stations."""
        return self._routes[0]

    def route(self, origin: int, destination: int) -> tuple[Edge, ...]:
        """The edges to drive from one station to another, in order."""
        return tuple(self.edges[number] for number in self.route_edges(origin, destination))

    def route_edges(self, origin: int, destination: int) -> list[int]:
        """The same as positions in `edges`."""
        numbers: list[int] = []
        last, edges, node = self._routes[1][origin].data, self.edges, self.station_nodes[destination]
        while (number := last[node]) >= 0:
            numbers.append(number)
            node = edges[number][0]
        numbers.reverse()
        return numbers

    @cached_property
    def lengths_from_nodes(self) -> Floats:
        """The length of the route from each node to each station."""
        return np.asarray(dijkstra(self._graph().T, indices=list(self.station_nodes))).T

    def edge_trips(self, origins: Ints, destinations: Ints) -> Ints:
        """How many of the given station-to-station trips drive each edge."""
        n = len(self.station_nodes)
        pairs, counts = np.unique(origins * n + destinations, return_counts=True)
        origins, nodes = pairs // n, np.array(self.station_nodes)[pairs % n]
        from_nodes = np.array([edge.from_node for edge in self.edges], dtype=np.int64)
        trips = np.zeros(len(self.edges), dtype=np.int64)
        # Every route is walked at once, from its end back to its start.
        while origins.size:
            last = self._routes[1][origins, nodes]
            moving = last >= 0
            origins, counts, last = origins[moving], counts[moving], last[moving]
            np.add.at(trips, last, counts)
            nodes = from_nodes[last]
        return trips

    def _graph(self) -> csr_matrix:
        ends = np.array([edge[:2] for edge in self.edges], dtype=np.int32).reshape(-1, 2).T
        return csr_matrix(([edge.length for edge in self.edges], tuple(ends)), shape=(len(self.nodes),) * 2)

    @cached_property
    def _routes(self) -> tuple[Floats, NDArray[np.int32]]:
        """Route lengths, and the edge by which the route from each station reaches each node (or -1)."""
        stations = list(self.station_nodes)
        lengths, previous = dijkstra(self._graph(), indices=stations, return_predecessors=True)
        last = np.full(previous.shape, -1, dtype=np.int32)
        for number, edge in enumerate(self.edges):
            last[previous[:, edge.to_node] == edge.from_node, edge.to_node] = number
        return np.ascontiguousarray(lengths[:, stations]), last
