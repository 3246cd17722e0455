"""The cheapest routes through a directed graph, from some of its nodes to others."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ots.arrays import Floats, Ints

# Searches are made for about this many nodes at a time, which keeps their tables small.
_BLOCK = 200_000


def graph_of(ends: Ints, costs: Floats, nodes: int) -> csr_matrix:
    return csr_matrix((costs, tuple(ends.astype(np.int32))), shape=(nodes, nodes))


def least_costs(graph: csr_matrix, sources: Sequence[int], targets: Sequence[int]) -> Floats:
    """From each source to each target, for when the routes themselves are not needed."""
    blocks = np.array_split(sources, 1 + min(len(sources) - 1, len(sources) * graph.shape[0] // _BLOCK))
    return np.vstack([dijkstra(graph, indices=block).take(targets, axis=1) for block in blocks])


def last_edges(
    ends: Ints, costs: Floats, nodes: int, sources: Sequence[int], totals: tuple[list[int], Floats] | None = None
) -> NDArray[np.int16 | np.int32]:
    """For each source and node, the edge by which it gets there, or -1. `totals` gets the costs to some nodes."""
    graph = graph_of(ends, costs, nodes)
    last = np.empty((len(sources), nodes), dtype=np.int16 if len(costs) < 2**15 else np.int32)
    # Most nodes have one edge that leads to them. The others are tried in turn.
    order = np.argsort(ends[1], kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(ends[1][order], ends[1][order])
    usual, step = np.full(nodes, -1, dtype=np.int32), 1 + _BLOCK // max(1, nodes)
    usual[ends[1][order[ranks == 0]]] = order[ranks == 0]
    for start in range(0, len(sources), step):
        found, previous = dijkstra(graph, indices=list(sources[start : start + step]), return_predecessors=True)
        block = last[start : start + step]
        block[:] = np.where(previous < 0, -1, usual)
        for rank in range(1, ranks.max(initial=0) + 1):
            tails, heads = ends[:, edges := order[ranks == rank]]
            block[:, heads] = np.where(previous[:, heads] == tails, edges, block[:, heads])
        if totals is not None:
            totals[1][start : start + step] = found[:, totals[0]]
    return last


class Routes:
    """From each of the `sources` to each of the `targets`. `last[i, node]` is the edge by which i gets there."""

    def __init__(
        self, ends: Ints, lengths: Floats, costs: Floats, nodes: int, sources: Sequence[int], targets: Sequence[int]
    ) -> None:
        self._tails, self._edge_lengths = np.append(ends[0], nodes), lengths
        self._targets = np.array(targets, dtype=np.int64)
        self._tail_of: list[int] = ends[0].tolist()
        self.costs: Floats = np.empty((len(sources), len(targets)))
        self.last = last_edges(ends, costs, nodes, sources, (list(targets), self.costs))
        self._is_by_length = costs is lengths

    @cached_property
    def lengths(self) -> Floats:
        return self.costs if self._is_by_length else self.sums(self._edge_lengths)

    def edges(self, source: int, target: int) -> list[int]:
        numbers: list[int] = []
        last, tails, node = self.last[source].data, self._tail_of, self._targets.item(target)
        while (number := last[node]) >= 0:
            numbers.append(number)
            node = tails[number]
        numbers.reverse()
        return numbers

    def sums(self, amounts: Floats) -> Floats:
        """An amount for each edge, added up along each route; infinite where there is none."""
        found, amounts = np.empty(self.costs.shape), np.append(amounts, 0.0)
        for row in range(len(self.last)):
            last, ancestors = self._tree(row)
            totals = amounts.take(last)
            for above in ancestors:
                totals += totals.take(above)
            found[row] = totals.take(self._targets)
        found[np.isinf(self.costs)] = np.inf
        return found

    def edge_loads(self, trips: Floats) -> Floats:
        """How many of a chart's trips drive each edge."""
        loads = np.zeros(len(self._tails))
        for row in np.flatnonzero(trips.any(axis=1)).tolist():
            last, ancestors = self._tree(row)
            beyond = np.bincount(self._targets, trips[row], len(last))
            for above in ancestors:
                beyond += np.bincount(above, beyond)
            loads[last] += beyond
        return loads[:-1]

    def _tree(self, source: int) -> tuple[Ints, list[Ints]]:
        """A source's row of `last`, and the nodes that are 1, 2, 4, ... edges before each node, for pointer jumping.

        Both have one more node, which stands before the source, the nodes that it cannot reach, and itself.
        """
        last = np.append(self.last[source].astype(np.int64), -1)
        above, ancestors = self._tails.take(last), []
        while above.min() < len(last) - 1:
            ancestors.append(above)
            above = above.take(above)
        return last, ancestors
