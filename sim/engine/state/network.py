"""A track's distances in metres, laid out for quick look-up. One serves every replication of a design."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import zip_longest
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, dijkstra

from ots.arrays import Bools, Floats, Ints
from ots.routes import graph_of, last_edges
from ots.track import Track

_NO_ROUTE_M = 1e12


class Network:
    """A *place* is where a vehicle can next take a new route: a station, or the far end of an edge.

    Stations keep their numbers as places, and the edges follow them. `hub` is a station with pick-ups.
    """

    def __init__(self, track: Track, station_ids: Sequence[str], hub: int = 0) -> None:
        self.track, self.station_ids, self._hub = track, tuple(station_ids), hub
        self.stations = len(track.station_nodes)
        # From a delivery to a pick-up. A station that cannot be reached is never asked for, but sums must stay finite.
        self.metres: Floats = track.routes(empty=True).lengths
        if track.metres_per_unit != 1 or self.metres.max(initial=0) > _NO_ROUTE_M:
            self.metres = np.minimum(self.metres * track.metres_per_unit, _NO_ROUTE_M)
        self.longest_m = float(self.metres.max(initial=0, where=self.metres < _NO_ROUTE_M))
        is_apart = track.delivery_nodes != track.station_nodes
        carries = track.route_lengths * track.metres_per_unit if is_apart else self.metres
        # The stations on the loops that have the loads. Idle vehicles go to no others.
        parts = connected_components(track.graph(), connection="strong")[1]
        self.is_served: Bools = parts[list(track.station_nodes)] == parts[track.station_nodes[hub]]
        is_plain = not (is_apart or any((*track.speed_limits, *track.zones, *track.lifts)))
        is_even = None not in track.opposites and np.array_equal(track.lengths, track.lengths[track.opposites])  # type: ignore[index]
        self.is_tree = bool(is_plain and is_even and len(track.edges) == 2 * len(track.nodes) - 2 and not parts.any())
        # Memory views give plain floats, several times faster than indexing an array.
        self.carry_m = cast(list[Sequence[float]], [row.data for row in carries])
        self.metres_from = cast(list[Sequence[float]], [row.data for row in self.metres])
        self.metres_to = cast(list[Sequence[float]], [column.data for column in self.metres.T])
        self._ranked: dict[tuple[int, bool], Sequence[int]] = {}
        # The nodes at which trips end.
        self.goals = np.unique([track.station_nodes, track.delivery_nodes])

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the graph goes to a worker, which works out the tables once for all its replications."""
        return network_of, (self.track, self.station_ids, self._hub)

    def by_distance(self, station: int, *, to: bool) -> Sequence[int]:
        """All stations, the nearest `to` this one, or else from it, first."""
        if (station, to) not in self._ranked:
            metres = self.metres[:, station] if to else self.metres[station]
            self._ranked[station, to] = np.argsort(metres, kind="stable").astype(np.int32).data
        return self._ranked[station, to]

    @cached_property
    def hops(self) -> NDArray[np.int32]:
        """For each of the `goals` and each node, in one row: the edge that leads on towards it, or -1."""
        track = self.track
        return last_edges(track.ends[::-1], track.costs, len(track.nodes), self.goals.tolist()).astype(np.int32).ravel()

    @cached_property
    def arrivals(self) -> NDArray[np.int32]:
        """For each station and node, in one row: the edge by which a load gets there, and then an empty vehicle."""
        loaded, empty = self.track.routes().last, self.track.routes(empty=True).last
        return (loaded if loaded is empty else np.vstack([loaded, empty])).astype(np.int32).ravel()

    @cached_property
    def stop_after(self) -> Ints:
        """For each edge, the nearest station that a vehicle on it can reach: on a tree, without turning back."""
        track, edges = self.track, len(self.track.edges)
        tails, heads = (
            graph_of(np.array([np.arange(edges), end]), np.ones(edges), edges + len(track.nodes)) for end in track.ends
        )
        after, before = (tails @ heads.T).nonzero()
        kept = ~(self.is_tree & (track.ends[1][after] == track.ends[0][before]))
        served = np.flatnonzero(self.is_served)
        stations, lasts = heads.T.tocsr()[np.take(track.station_nodes, served)].nonzero()
        # Backwards from all stations at once, over pairs of edges. Of two that are as near, the first wins.
        ends = np.array([np.append(after[kept], edges + served[stations]), np.append(before[kept], lasts)])
        costs = np.append(track.lengths[after[kept]], (served[stations] + 1) * 1e-12 * track.lengths.max(initial=0))
        graph = graph_of(ends, costs, edges + self.stations)
        nearest = dijkstra(graph, indices=edges + served, min_only=True, return_predecessors=True)[2]
        return np.asarray((nearest[:edges] - edges).clip(min=0), dtype=np.int64)

    @cached_property
    def metres_to_stations(self) -> Floats:
        """A row for each station, with the way there from each place. On a tree, a vehicle turns only at a station."""
        track, stops = self.track, self.stop_after
        table, (tails, heads) = np.empty((self.stations, self.stations + len(stops))), track.ends
        table[:, : self.stations] = self.metres.T
        to_stop_m = track.lengths_from_nodes[heads, stops] * track.metres_per_unit
        for station, lengths in enumerate(track.lengths_from_nodes.T):
            ahead = lengths[heads] <= lengths[tails] if self.is_tree else self.is_served[station]
            onward_m = lengths[heads] * track.metres_per_unit
            table[station, self.stations :] = np.where(ahead, onward_m, to_stop_m + self.metres[stops, station])
        return table


def obstacle_names(track: Track, station_ids: Sequence[str]) -> list[tuple[str, str]]:
    """The kind and name of everything that blocked time can be blamed on. An *obstacle* is a place in this list."""
    nodes = [node.name for node in track.nodes]
    return [
        *(
            ("lift" if is_lift else "edge", f"{nodes[edge.from_node]} to {nodes[edge.to_node]}")
            for edge, is_lift in zip_longest(track.edges, track.lifts)
        ),
        *(("switch", name) for name in nodes),
        *(("station", station) for station in station_ids),
    ]


@lru_cache(maxsize=4)
def network_of(track: Track, station_ids: tuple[str, ...], hub: int) -> Network:
    """Kept, so that its tables are worked out once."""
    return Network(track, station_ids, hub)
