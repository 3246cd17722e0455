"""A track reduced to spans: the stretches of rail between its stations, switches and dead ends."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, depth_first_order

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.kernel.anneal import KERNEL
from ots.networks.design.kernel.travel import travel
from ots.networks.design.trips import Trips
from ots.track import Track


@dataclass(frozen=True, eq=False)
class Spans:
    """Span k runs along the track's nodes `paths[k]`. The arrays have a row for each span: forth, and then back.

    `ends` are the two ends, renumbered as `numbers` says. `lengths` are as if each rail could be driven both ways,
    and `is_open` says which ways can be.
    """

    paths: list[list[int]]
    numbers: Ints
    ends: Ints
    lengths: Floats
    is_open: Bools

    @property
    def nodes(self) -> int:
        return int(self.numbers.max()) + 1

    def parts(self, is_open: Bools) -> Ints:
        """A label for each node, which it shares with those that it can both reach and be reached from."""
        arcs = self.ends[is_open], self.ends[:, ::-1][is_open]
        graph = csr_matrix((np.ones(len(arcs[0])), arcs), (self.nodes, self.nodes))
        return np.asarray(connected_components(graph, connection="strong")[1], dtype=np.int64)

    def total(self, is_open: Bools, trips: Trips) -> float:
        """Z with only these ways open. It is infinite unless all of the stations reach each other."""
        parts = self.parts(is_open)
        inside = parts == parts[trips.ports[0]]
        if not inside[trips.ports].all():
            return np.inf
        numbers, used = np.cumsum(inside) - 1, inside[self.ends].all(axis=1) & is_open.any(axis=1)
        lengths = np.where(is_open, self.lengths, np.inf)[used].ravel()
        ends, nodes = numbers[self.ends[used]].ravel(), int(inside.sum())
        return KERNEL[travel](nodes, ends, lengths, numbers[trips.ports], *trips[1:], np.inf)


def spans_of(track: Track) -> Spans:
    lengths = {edge[:2]: edge.length for edge in track.edges}
    around: list[dict[int, None]] = [{} for _ in track.nodes]
    for a, b in lengths:
        around[a][b] = around[b][a] = None
    is_key = np.array([len(each) != 2 for each in around])
    is_key[[*track.station_nodes, *track.delivery_nodes]] = True
    paths, seen = [], set[tuple[int, int]]()
    # Whatever the keys leave unseen is a bare ring, which gets a key of its own.
    for start in [*np.flatnonzero(is_key).tolist(), *np.flatnonzero(~is_key).tolist()]:
        for ahead in around[start]:
            if (start, ahead) in seen:
                continue
            is_key[start], path = True, [start, ahead]
            while not is_key[path[-1]]:
                path.append(next(node for node in around[path[-1]] if node != path[-2]))
            seen.update(pairwise(path), pairwise(path[::-1]))
            paths.append(path)
    ways = [list(pairwise(way)) for path in paths for way in (path, path[::-1])]
    numbers = np.where(is_key, np.cumsum(is_key) - 1, -1)
    return Spans(
        paths,
        numbers,
        numbers[[way[0][0] for way in ways]].reshape(-1, 2),
        np.reshape([sum(lengths.get(pair) or lengths[pair[::-1]] for pair in way) for way in ways], (-1, 2)),
        np.array([all(pair in lengths for pair in way) for way in ways], dtype=np.bool_).reshape(-1, 2),
    )


def oriented(ends: Ints) -> Bools:
    """Whether each rail is to run forth, so that all that lie on a loop lie on a one-way loop (Robbins 1939)."""
    (a, b), root = ends, int(ends.max(initial=0)) + 1
    arcs = np.concatenate([a, b, np.full(root, root)]), np.concatenate([b, a, np.arange(root)])
    order, before = depth_first_order(csr_matrix((np.ones(len(arcs[0])), arcs), (root + 1, root + 1)), root)
    is_down = np.less(*np.argsort(order)[[a, b]])
    upper, lower = np.where(is_down, a, b), np.where(is_down, b, a)
    onward = np.flatnonzero(before[lower] == upper)
    is_onward = np.zeros_like(is_down)
    is_onward[onward[np.unique(lower[onward], return_index=True)[1]]] = True
    forth: Bools = is_down == is_onward
    return forth
