"""A track's distances in metres, laid out for quick look-up. One serves every replication of a design."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools, Floats
from ots.track import Track

_NO_ROUTE_M = 1e12


class Network:
    """A *place* is where a vehicle can next take a new route: a station, or the far end of an edge.

    Stations keep their numbers as places, and the edges follow them. `hub` is a station with pick-ups.
    """

    def __init__(self, track: Track, station_ids: Sequence[str], hub: int = 0) -> None:
        self.track, self.station_ids, self._hub = track, tuple(station_ids), hub
        self.stations = len(track.station_nodes)
        fetches, carries = (track.routes(empty=empty).lengths * track.metres_per_unit for empty in (True, False))
        self.longest_m = float(fetches[np.isfinite(fetches)].max(initial=0))
        # From a delivery to a pick-up. A station that cannot be reached is never asked for, but sums must stay finite.
        self.metres: Floats = np.minimum(fetches, _NO_ROUTE_M)
        # The stations on the loops that have the loads. Idle vehicles go to no others.
        parts = connected_components(track.graph(), connection="strong")[1]
        self.is_served: Bools = parts[list(track.station_nodes)] == parts[track.station_nodes[hub]]
        is_plain = track.delivery_nodes == track.station_nodes and not any((*track.speed_limits, *track.zones))
        is_even = None not in track.opposites and np.array_equal(track.lengths, track.lengths[track.opposites])  # type: ignore[index]
        self.is_tree = bool(is_plain and is_even and len(track.edges) == 2 * len(track.nodes) - 2 and not parts.any())
        # Memory views give plain floats, several times faster than indexing an array.
        self.carry_m = cast(list[Sequence[float]], [row.data for row in carries])
        self.metres_from = cast(list[Sequence[float]], [row.data for row in self.metres])
        self.metres_to = cast(list[Sequence[float]], [column.data for column in self.metres.T])
        self._ranked: dict[tuple[int, bool], Sequence[int]] = {}
        self._stops: dict[int, int] = {}
        self._from_places: list[Floats] = []

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the graph goes to a worker, which works out the tables once for all its replications."""
        return _receive, (self.track, self.station_ids, self._hub)

    def by_distance(self, station: int, *, to: bool) -> Sequence[int]:
        """All stations, the nearest `to` this one, or else from it, first."""
        if (station, to) not in self._ranked:
            metres = self.metres[:, station] if to else self.metres[station]
            self._ranked[station, to] = np.argsort(metres, kind="stable").astype(np.int32).data
        return self._ranked[station, to]

    def stop_after(self, edge: int) -> int:
        """The nearest station that a vehicle on this edge can reach without turning back."""
        if edge not in self._stops:
            behind, onward = self.track.lengths_from_nodes[list(self.track.edges[edge][:2])]
            ahead = onward <= behind if self.is_tree else self.is_served
            stop = int(np.where(ahead, onward, np.inf).argmin())
            onward = onward * self.track.metres_per_unit
            self.metres_from_places[self.stations + edge] = np.where(ahead, onward, onward[stop] + self.metres[stop])
            self._stops[edge] = stop
        return self._stops[edge]

    @property
    def metres_from_places(self) -> Floats:
        """From each place to each station. `stop_after` fills an edge's row. On a tree, one turns at stations."""
        # A worker's threads share a network. If two make this table at once, both go on with the first.
        if not self._from_places:
            self._from_places.append(np.vstack([self.metres, np.zeros((len(self.track.edges), self.stations))]))
        return self._from_places[0]


@lru_cache(maxsize=2)
def _receive(track: Track, station_ids: tuple[str, ...], hub: int) -> Network:
    return Network(track, station_ids, hub)
