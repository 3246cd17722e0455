"""Taking out every rail that does not lower Z."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ots.arrays import Bools
from ots.networks.design.spans import Spans, spans_of
from ots.networks.design.trips import Trips, trips_of
from ots.objective import EmptyModel
from ots.plant import Plant
from ots.track import Track


def pruned(track: Track, plant: Plant, empty: EmptyModel) -> Track:
    """With the same nodes and Z. Each rail that is left either lowers Z, or keeps the stations joined."""
    spans = spans_of(track)
    trips = trips_of(plant, empty, spans.numbers[list(track.station_nodes)], spans.numbers[list(track.delivery_nodes)])
    is_open = spans.is_open.copy()
    total = spans.total(is_open, trips)
    fixed = trips.fixed() > 0
    # Keeping the shortest routes of today's empty plan, and of a few trips that tie the plant together, is safe.
    safe = fixed.copy()
    safe[trips.planned()] = True
    others = np.unique(connected_components(fixed, connection="strong")[1], return_index=True)[1]
    safe[0, others] = safe[others, 0] = True
    routes = _Routes(track, spans, trips)
    longest_first = np.argsort(-spans.lengths[:, 0], kind="stable").tolist()
    needs = routes.needs(safe)
    for span in longest_first:
        is_open[span] &= not routes.can_lose(span, needs, forever=True)
    # But a span that only those trips need may have a substitute that is as good.
    needs = routes.needs(fixed)
    for span in longest_first:
        if is_open[span].any() and routes.can_lose(span, needs, forever=False):
            is_open[span] = False
            if spans.total(is_open, trips) <= total * (1 + 1e-12):
                routes.can_lose(span, needs, forever=True)
            else:
                is_open[span] = spans.is_open[span]
    gone = {frozenset(pair) for span in np.flatnonzero(~is_open.any(axis=1)) for pair in pairwise(spans.paths[span])}
    edges = tuple(edge for edge in track.edges if frozenset(edge[:2]) not in gone)
    return replace(track, edges=edges, speed_limits=(), zones=())


class _Routes:
    """All shortest routes at once. For each way along a span, an integer has a bit for each port that may use it."""

    def __init__(self, track: Track, spans: Spans, trips: Trips) -> None:
        keys = np.flatnonzero(spans.numbers >= 0)
        tails, heads = spans.ends.ravel(), spans.ends[:, ::-1].ravel()
        lengths = np.where(spans.is_open, spans.lengths, np.inf).ravel()
        graph, is_used = track.graph(), np.zeros((len(tails), len(trips.ports)), dtype=np.bool_)
        for first in range(0, len(trips.ports), 64):
            far = dijkstra(graph, indices=keys[trips.ports[first : first + 64]])[:, keys]
            is_used[:, first : first + 64] = (far[:, tails] + lengths <= far[:, heads] * (1 + 1e-13)).T
        self._users, self._heads, self._ports = _bits(is_used), heads.tolist(), trips.ports.tolist()
        self._leaving: list[list[int]] = [[] for _ in keys]
        for way, tail in enumerate(tails.tolist()):
            self._leaving[tail].append(way)

    def needs(self, chart: Bools) -> dict[int, int]:
        """For each port's node, the ports that must keep a shortest route to it."""
        return dict(zip(self._ports, _bits(chart.T), strict=True))

    def can_lose(self, span: int, needs: dict[int, int], *, forever: bool) -> bool:
        """Whether the routes that are needed survive without this span. If so, it may be taken out `forever`."""
        users, before, can = self._users, dict[int, int](), True
        losses = [(way, users[way]) for way in (2 * span, 2 * span + 1)]
        for way, lost in losses:
            if not (lost := lost & users[way]):
                continue
            before.setdefault(way, users[way])
            users[way] ^= lost
            node = self._heads[way]
            for out in self._leaving[node]:
                lost &= ~users[out ^ 1]
            if lost & needs.get(node, 0):
                can = False
                break
            losses += [(out, lost) for out in self._leaving[node] if lost & users[out]]
        if not (can and forever):
            for way, bits in before.items():
                users[way] = bits
        return can


def _bits(table: Bools) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(table, axis=1, bitorder="little")]
