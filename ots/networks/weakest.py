"""The stretches of a track whose closure would cut off the most loads, or add the most travel."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ots.arrays import Bools, Floats
from ots.networks.closing import cut_off
from ots.plant import Plant
from ots.routes import Routes, graph_of
from ots.track import Track

_SAME = 1 + 1e-9


class Closure(NamedTuple):
    """Closing any of the `edges`, which follow each other, cuts off `stations` with `loads`, or else adds `travel`."""

    edges: list[int]
    stations: Bools
    loads: float = 0.0
    travel: float = 0.0


def weakest(track: Track, plant: Plant, empties: Floats, most: int = 3) -> list[Closure]:
    """The worst few of each kind. The travel is that of the same loaded and empty trips, by the shortest ways left."""
    stretches = _stretches(track)
    ways = _Ways(track, stretches, plant.flows, empties)
    cuts: dict[bytes, Closure] = {}
    used = np.zeros(len(track.nodes), dtype=np.bool_)
    used[np.array([track.station_nodes, track.delivery_nodes])[np.array([plant.pickups, plant.deliveries]) > 0]] = True
    queue = []
    for k, lanes in enumerate(stretches):
        if used[track.ends[0, lanes[0][1:]]].any() or (bound := ways.round_about(k)) == np.inf:
            is_open = np.ones(len(track.edges), dtype=np.bool_)
            is_open[[edge for lane in lanes for edge in lane]] = False
            stations, loads = cut_off(track, plant, is_open)
            if loads:
                cuts.setdefault(stations.tobytes(), Closure(lanes[0], stations, loads))
            else:
                queue.append((-np.inf, False, k))
        else:
            queue.append((-bound, False, k))
    # Most stretches never come by their bound to the top, and so are never worked out in full.
    heapq.heapify(queue)
    detours, rounding = list[Closure](), 1e-9 * track.rail_length * plant.total_loads
    while queue and len(detours) < most and -queue[0][0] > rounding:
        travel, is_exact, k = heapq.heappop(queue)
        if is_exact:
            detours.append(Closure(stretches[k][0], np.zeros(len(plant.ids), dtype=np.bool_), travel=-travel))
        else:
            heapq.heappush(queue, (-ways.added(k), True, k))
    return sorted(cuts.values(), key=lambda each: -each.loads)[:most] + detours


def _stretches(track: Track) -> list[list[list[int]]]:
    """The edges of each one's lanes. It runs from switch to switch; on two-way rails, it also ends at a station."""
    tails, heads = track.ends.tolist()
    leaving, arriving = (np.bincount(ends, minlength=len(track.nodes)) for ends in track.ends)
    is_inner, stops = (track.rails_at == 2) & (leaving == arriving), [*track.station_nodes, *track.delivery_nodes]
    is_inner[stops] &= leaving[stops] == 1
    exits: dict[int, list[int]] = {}
    for k, tail in enumerate(tails):
        exits.setdefault(tail, []).append(k)
    found, seen = [], set[int]()
    # A plain ring has no switch at which to begin, and so comes last.
    for first in np.argsort(is_inner[tails], kind="stable").tolist():
        if first not in seen:
            lane = [first]
            while is_inner[node := heads[lane[-1]]] and node != tails[first]:
                lane.append(next(k for k in exits[node] if heads[k] != tails[lane[-1]]))
            back = [other for k in reversed(lane) if (other := track.opposites[k]) is not None]
            found.append([lane, back] if back else [lane])
            seen.update(lane, back)
    return found


class _Ways:
    """The track with one edge for each lane. A trip begins at the next end of a lane, and ends at the last before."""

    def __init__(self, track: Track, stretches: list[list[list[int]]], loaded: Floats, empty: Floats) -> None:
        lanes = [lane for each in stretches for lane in each]
        self._firsts = np.cumsum([0, *map(len, stretches)])
        hubs, ends = np.unique([(track.ends[0, lane[0]], track.ends[1, lane[-1]]) for lane in lanes], False, True)
        self._ends, size = ends.reshape(-1, 2).T, len(hubs)
        self._lengths = np.array([track.lengths[lane].sum() for lane in lanes])
        ahead, behind, own, place = np.zeros((4, len(track.nodes)), dtype=np.int64)
        for k, lane in enumerate(lanes):
            inner = track.ends[0, lane[1:]]
            behind[inner], ahead[inner], own[inner], place[inner] = *self._ends[:, k], k + 1, range(len(inner))
        ahead[hubs] = behind[hubs] = range(size)
        stops = np.array([track.station_nodes, track.delivery_nodes])
        kinds = ((loaded, stops), (empty, stops[::-1]))
        a, b = np.hstack([[nodes[k][each] for k, each in enumerate(np.nonzero(chart))] for chart, nodes in kinds])
        trips = np.concatenate([chart[chart != 0] for chart, _ in kinds]) * (
            (own[a] != own[b]) | (own[a] == 0) | (place[a] > place[b])
        )
        self._sources, rows = np.unique(ahead[a], return_inverse=True)
        self._trips = coo_matrix((trips, (rows, behind[b])), (len(self._sources), size)).toarray()
        self._has_trips = self._trips > 0
        self._stops = np.union1d(self._sources, behind[b])
        # Of lanes side by side, the shortest that is open counts.
        pairs, self._pair_of = np.unique(self._ends, axis=1, return_inverse=True)
        self._graph = graph_of(pairs, np.ones(pairs.shape[1]), size)
        shortest = self._without(slice(0)).data.copy()
        routes = Routes(pairs, shortest, shortest, size, self._sources.tolist(), range(size))
        self._before, self._driven = routes.costs, routes.edge_loads(self._trips)[self._pair_of.ravel()]
        self._within = self._before * _SAME

    def _without(self, closed: slice) -> csr_matrix:
        lengths = self._lengths.copy()
        lengths[closed] = self._graph.data[:] = np.inf
        np.minimum.at(self._graph.data, self._pair_of.ravel(), lengths)
        return self._graph

    def round_about(self, stretch: int) -> float:
        """The most that its closure adds: each vehicle drives up to the last turning before it, and then round it.

        Infinite if that leaves a trip's end off the loops.
        """
        own = slice(*self._firsts[stretch : stretch + 2])
        graph = self._without(own).copy()
        graph.data[np.isinf(graph.data)] = 0
        graph.eliminate_zeros()
        parts = connected_components(graph, connection="strong")[1]
        if not (is_served := parts == parts[self._sources[0]])[self._stops].all():
            return np.inf
        is_lost = ~is_served[self._ends].all(axis=0)
        is_lost[own] = True
        offs, ons = (np.unique(nodes[is_served[nodes]]) for nodes in self._ends[:, is_lost])
        after, before = (dijkstra(each, indices=offs)[:, ons] for each in (graph, self._without(slice(0))))
        return float(self._driven[own].sum() * (after - before).max(initial=0))

    def added(self, stretch: int) -> float:
        """A trip that needed it now enters the nodes beyond from one of their few neighbours, or starts among them."""
        own = slice(*self._firsts[stretch : stretch + 2])
        graph, before, is_hit = self._without(own), self._before, np.zeros(self._before.shape, dtype=np.bool_)
        for (tail, head), length in zip(self._ends[:, own].T, self._lengths[own], strict=True):
            rows = np.flatnonzero(before[:, tail] + length <= before[:, head] * _SAME)
            is_hit[rows] |= before[rows, head, None] + dijkstra(graph, indices=head) <= self._within[rows]
        starts, goals = np.divmod(np.flatnonzero(is_hit & self._has_trips), len(is_hit.T))
        is_beyond: Bools = np.asarray(is_hit.any(axis=0))
        tails, heads = self._ends
        doors = np.unique(tails[~is_beyond[tails] & is_beyond[heads]])
        after = np.full(len(starts), np.inf)
        for door, lengths in zip(doors, dijkstra(graph, indices=doors), strict=True):
            np.minimum(after, before[starts, door] + lengths[goals], out=after)
        inside = np.flatnonzero(is_beyond[self._sources[starts]])
        nodes, rows = np.unique(self._sources[starts[inside]], return_inverse=True)
        after[inside] = dijkstra(graph, indices=nodes)[rows, goals[inside]]
        return float(self._trips[starts, goals] @ (after - before[starts, goals]))
