"""The points of a track's rails at which a link may start or end, and the distances to and from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ots.arrays import Bools, Floats, Ints
from ots.track import Edge, Node, Track

_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Sites:
    """Site k lies at `shares[k]` of the way along the edge `edges[k]`. With a share of 0 or 1, it is a node."""

    track: Track
    edges: Ints
    shares: Floats

    def __getitem__(self, chosen: Ints | Bools) -> Self:
        return replace(self, edges=self.edges[chosen], shares=self.shares[chosen])

    def __add__(self, other: Self) -> Self:
        return replace(self, edges=np.append(self.edges, other.edges), shares=np.append(self.shares, other.shares))

    def __len__(self) -> int:
        return len(self.edges)

    @cached_property
    def nodes(self) -> Ints:
        """The node that each is, or -1."""
        tails, heads = self.track.ends[:, self.edges]
        return np.where(self.shares == 0, tails, np.where(self.shares == 1, heads, -1))

    def among(self, points: Floats) -> Floats:
        """Their coordinates, given those of the nodes."""
        tails, heads = points[self.track.ends[:, self.edges]]
        found: Floats = tails + self.shares[:, None] * (heads - tails)
        return found

    def distinct(self) -> tuple[Self, Ints]:
        """Without repeats, and where each of the former sites is now."""
        keys = np.where(self.nodes >= 0, -1.0 - self.nodes, self.edges + self.shares.round(9))
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return self[firsts], numbers

    def from_nodes(self, nodes: Ints, *, back: bool = False) -> Floats:
        """A row for each node, with the distance from it to each site, or `back` from each site to it."""
        graph, (to_tail, to_head) = self._graphs[back], self._legs(back)
        tails, heads = self.track.ends[:, self.edges]
        found = np.empty((len(nodes), len(self)))
        for first in range(0, len(nodes), _BLOCK):
            far = dijkstra(graph, indices=nodes[first : first + _BLOCK])
            found[first : first + _BLOCK] = np.minimum(far.take(tails, 1) + to_tail, far.take(heads, 1) + to_head)
        return found

    def from_site(self, site: int, *, back: bool = False) -> Floats:
        """The distance from one site to each, or `back` from each to it."""
        edge, legs = self.edges[site], self._legs(not back)[:, site]
        found: Floats = (self.from_nodes(self.track.ends[:, edge], back=back) + legs[:, None]).min(axis=0)
        same = np.flatnonzero(self.edges == edge)
        ahead = (self.shares[same] - self.shares[site]) * (-1 if back else 1)
        direct = np.where(ahead >= 0, self.track.lengths[edge], self._back_lengths[site])
        found[same] = np.minimum(found[same], np.where(ahead == 0, 0, direct) * np.abs(ahead))
        return found

    def _legs(self, back: bool) -> Floats:
        """From the tail and from the head of its edge to each site, or `back` to them."""
        lengths = np.array([self.track.lengths[self.edges], self._back_lengths])[:: -1 if back else 1]
        parts = np.array([self.shares, 1 - self.shares])
        return np.where(parts == 0, 0, lengths) * parts

    @cached_property
    def _graphs(self) -> tuple[csr_matrix, csr_matrix]:
        return self.track.graph(), self.track.graph().T.tocsr()

    @cached_property
    def _back_lengths(self) -> Floats:
        backs = np.array([np.inf if k is None else self.track.lengths[k] for k in self.track.opposites])
        return backs[self.edges]

    def linked(self, is_two_way: Bools, earlier: int = 0) -> tuple[Track, Ints]:
        """The track with a link from site 2k to site 2k + 1, and the node of each site.

        A link is no faster than the faster of the rails that it joins. New nodes are called L1a, L1b, L2a, ...
        The track's own links become plain rail, unless they are the `earlier` ones of the same design.
        """
        track, at = self.track, self.nodes.copy()
        nodes, taken = list(track.nodes), {node.name for node in track.nodes}
        points = np.array([node[1:] for node in nodes])
        tails, heads = points[track.ends[:, self.edges]]
        # Rounding must not bend a rail that runs along x or y.
        places = np.where(tails == heads, tails, self.among(points).round(9))
        cuts: dict[int | None, list[tuple[float, int]]] = {}
        for site in np.flatnonzero(at < 0).tolist():
            edge, share = int(self.edges[site]), float(self.shares[site])
            name = f"L{earlier + site // 2 + 1}{'ab'[site % 2]}"
            while name in taken:
                name += "+"
            at[site] = len(nodes)
            nodes.append(Node(name, *places[site].tolist()))
            cuts.setdefault(edge, []).append((share, at[site]))
            cuts.setdefault(track.opposites[edge], []).append((1 - share, at[site]))
        ways: list[tuple[Edge, float | None, str | None, bool]] = []
        for k, (tail, head, length, kind) in enumerate(track.edges):
            kind = "rail" if kind == "link" and len(self) and not earlier else kind
            rest = track.speed_limits[k], track.zones[k], bool(track.lifts and track.lifts[k])
            for (before, a), (after, b) in pairwise([(0.0, tail), *sorted(cuts.get(k, [])), (1.0, head)]):
                ways.append((Edge(a, b, length * (after - before), kind), *rest))
        for link, both in enumerate(is_two_way.tolist()):
            pair = slice(2 * link, 2 * link + 2)
            (a, b), length = at[pair], float(np.linalg.norm(np.subtract(*places[pair])))
            fastest = max(track.speed_limits[edge] or np.inf for edge in self.edges[pair])
            limit = fastest if fastest < np.inf else None
            ways += [(Edge(*ends, length, "link"), limit, None, False) for ends in ((a, b), (b, a))[: 1 + both]]
        edges, limits, zones, lifts = zip(*ways, strict=True)
        return replace(track, nodes=tuple(nodes), edges=edges, speed_limits=limits, zones=zones, lifts=lifts), at
