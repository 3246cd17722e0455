"""Designs to start from: a short tree, and ladders of long straight rails. Either can be closed into loops."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from ots.arrays import Floats, Ints
from ots.networks.design.grid import Grid
from ots.networks.design.kernel.anneal import KERNEL
from ots.networks.design.kernel.lanes import Rails
from ots.networks.design.kernel.measures import trim
from ots.networks.design.spans import oriented

_MOST_LINES, _MOST_ROUNDS = 200, 10


def joined(grid: Grid, rails: Rails) -> Rails:
    """With the stations' parts joined by shortest paths (Mehlhorn 1988), and without other parts or dead ends."""
    parts = connected_components(grid.graph(rails), directed=False)[1]
    served, kept = np.unique(parts[grid.stations]), np.isin(parts, parts[grid.stations])
    rails = rails * kept
    if len(served) > 1:
        gaps = _Gaps(grid, rails, np.where(kept, np.searchsorted(served, parts), -1))
        ranks = np.arange(gaps.pairs.shape[1]) + 1
        tree = minimum_spanning_tree(csr_matrix((ranks, tuple(gaps.pairs)), (len(served),) * 2))
        rails |= gaps.bridged(tree.data.astype(int) - 1)
    return trimmed(grid, rails)


def closed(grid: Grid, rails: Rails) -> Rails:
    """Two-way rails, with more that put them all on loops: whatever hangs by one rail is joined to its neighbour."""
    for _ in range(_MOST_ROUNDS):
        points, ends = np.unique(grid.pieces(rails)[:2], return_inverse=True)
        ends = ends.reshape(2, -1)
        parts = _parts(np.where(oriented(ends), ends, ends[::-1]), len(points), "strong")
        bridges = parts[ends[:, np.not_equal(*parts[ends])]]
        hangs_by = np.bincount(bridges.ravel(), minlength=parts.max() + 1)
        # The points along a stub count as one part, to which its tip is joined only if nothing else is near.
        is_stub = (hangs_by == 2) & (np.bincount(parts) == 1)
        labels = _parts(bridges[:, is_stub[bridges].all(axis=0)], len(hangs_by), "weak")
        everywhere = np.full(len(rails), -1)
        everywhere[points] = labels[parts]
        if not bridges.size:
            break
        gaps = _Gaps(grid, rails, everywhere)
        own = {frozenset(pair) for pair in labels[bridges[:, is_stub[bridges].any(axis=0)]].T.tolist()}
        tips, chosen = set(labels[hangs_by == 1].tolist()), []
        for gap, pair in sorted(enumerate(map(frozenset, gaps.pairs.T.tolist())), key=lambda each: each[1] in own):
            if pair & tips:
                tips -= pair
                chosen.append(gap)
        if not chosen:
            break
        rails = rails | gaps.bridged(np.array(chosen))
    return rails


def trimmed(grid: Grid, rails: Rails) -> Rails:
    """Without dead ends. This changes `rails` in place."""
    KERNEL[trim](rails, grid.has_station, len(grid.xs), np.empty(4 * len(rails), np.int64))
    return rails


def _parts(arcs: Ints, size: int, connection: str) -> Ints:
    graph = csr_matrix((np.ones(arcs.shape[1]), tuple(arcs)), (size, size))
    return np.asarray(connected_components(graph, connection=connection)[1], dtype=np.int64)


class _Gaps:
    """The `pairs` of labels that are neighbours, nearest first. Points that belong to nothing have the label -1."""

    def __init__(self, grid: Grid, rails: Rails, labels: Ints) -> None:
        low, high, lengths = grid.pieces(grid.allowed & ~rails)
        columns, rows = (_main_lines(lines, grid.clearance) for lines in (grid.xs, grid.ys))
        row, column = np.divmod(low, len(grid.xs))
        is_main = np.where(high - low < len(grid.xs), rows[row] == row, columns[column] == column)
        lengths, size = lengths * np.where(is_main, 1, 3), len(rails)
        options = {"directed": False, "min_only": True, "return_predecessors": True}
        graph = csr_matrix((lengths, (low, high)), (size, size))
        far, self._before, sources = dijkstra(graph, indices=np.flatnonzero(labels >= 0), **options)
        nearest = labels[sources.clip(min=0)]
        borders = np.flatnonzero((nearest[low] != nearest[high]) & (sources[low] >= 0))
        borders = borders[np.argsort((far[low] + lengths + far[high])[borders], kind="stable")]
        ends = np.array([low[borders], high[borders]])
        firsts = np.sort(np.unique(np.sort(nearest[ends], axis=0), axis=1, return_index=True)[1])
        self._grid, self._ends, self.pairs = grid, ends[:, firsts], np.sort(nearest[ends[:, firsts]], axis=0)

    def bridged(self, gaps: Ints) -> Rails:
        """The shortest paths across these."""
        runs, before = [], self._before
        for low, high in self._ends[:, gaps].T.tolist():
            runs.append((low, high))
            for point in (low, high):
                while before[point] >= 0:
                    runs.append((point, before[point]))
                    point = before[point]
        return self._grid.drawn(runs)


def _main_lines(lines: Floats, clearance: float) -> Ints:
    """For each line, the nearest of some that keep the clearance from one another."""
    mains = [0]
    for k, at in enumerate(lines.tolist()):
        if k and at - lines[mains[-1]] >= clearance:
            mains.append(k)
    found: Ints = np.array(mains)[np.searchsorted((lines[mains][1:] + lines[mains][:-1]) / 2, lines)]
    return found


class Ladders:
    """Rails right across the plant where the trips are thickest, and a stub from each station to the nearest.

    They run on lines that keep the clearance, and a station beside those is reached by a short last piece.
    """

    def __init__(self, grid: Grid, weights: Floats, spent: Callable[[Rails], float]) -> None:
        self._grid, self._spent = grid, spent
        rows, columns = np.divmod(grid.stations, len(grid.xs))
        self._rows = _main_lines(grid.ys, grid.clearance)[rows]
        self._columns = _main_lines(grid.xs, grid.clearance)[columns]
        weights = weights + 0.2 * weights.mean()
        self._uprights = list(_medians(grid.xs, self._columns, weights))
        self._rungs = list(_medians(grid.ys, self._rows, weights))
        self.most_uprights = len(self._uprights)

    def fullest(self, uprights: int, budget: float) -> Rails | None:
        """The ladder with this many upright rails, and as many across as the budget allows."""
        grid, found = self._grid, None
        low, high = 0, len(self._rungs) + 1
        # Stubs shorten as rails are added, so too few rails can break the budget as well as too many.
        lengths = [self._rough_length(uprights, rungs) for rungs in range(1, high)]
        rungs = int(np.argmin(lengths)) + 1
        while high - low > 1:
            rails = trimmed(grid, self._drawn(uprights, rungs))
            if self._spent(rails) <= budget:
                found, low = rails, rungs
            elif found is None:
                return None
            else:
                high = rungs
            rungs = (low + high) // 2
        return found

    def _nearest(self, uprights: int, rungs: int) -> tuple[Ints, Floats, Ints, Floats]:
        columns, across = self._uprights[uprights - 1][1:]
        rows, up = self._rungs[rungs - 1][1:]
        return columns, across, rows, up

    def _rough_length(self, uprights: int, rungs: int) -> float:
        _, across, _, up = self._nearest(uprights, rungs)
        height, width = np.ptp(self._grid.ys[self._rows]), np.ptp(self._grid.xs[self._columns])
        return float(uprights * height + rungs * width + np.minimum(across, up).sum())

    def _drawn(self, uprights: int, rungs: int) -> Rails:
        grid, width = self._grid, len(self._grid.xs)
        columns, across, rows, up = self._nearest(uprights, rungs)
        is_across, (own_rows, own_columns) = across <= up, np.divmod(grid.stations, width)
        feet = np.where(is_across, self._rows * width + columns, rows * width + self._columns)
        tips = np.where(is_across, self._rows * width + own_columns, own_rows * width + self._columns)
        runs = list(zip([*grid.stations.tolist(), *feet.tolist()], 2 * tips.tolist(), strict=True))
        runs += [(column, len(grid.allowed) - width + column) for column in self._uprights[uprights - 1][0].tolist()]
        runs += [(row * width, row * width + width - 1) for row in self._rungs[rungs - 1][0].tolist()]
        return grid.drawn(run for run in runs if run[0] != run[1])


def _medians(lines: Floats, own: Ints, weights: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For 1, 2, ... lines: those that are nearest to the stations by weight, each station's, and its distance."""
    used, places = np.unique(own, return_inverse=True)
    at, weight = lines[used] - lines[used[0]], np.bincount(places, weights)
    sums, moments = (np.append(0, np.cumsum(each)) for each in (weight, weight * at))
    # costs[j, i] is for serving the stations on lines i up to j - 1 from their median.
    j, i = np.ogrid[: len(sums), : len(sums)]
    medians = (np.searchsorted(sums, (sums[i] + sums[j]) / 2) - 1).clip(0, len(used) - 1)
    costs = at[medians] * (2 * sums[medians] - sums[i] - sums[j]) + moments[i] + moments[j] - 2 * moments[medians]
    costs[i >= j] = np.inf
    least, splits = np.append(0, np.full(len(used), np.inf)), []
    for _ in range(min(len(used), _MOST_LINES)):
        totals = costs + least
        splits.append(totals.argmin(axis=1))
        least, end, chosen = totals[j[:, 0], splits[-1]], len(used), []
        for split in reversed(splits):
            chosen.append(used[medians[end, split[end]]])
            end = split[end]
        away = np.abs(lines[own][:, None] - lines[chosen])
        yield np.array(chosen), np.array(chosen)[away.argmin(axis=1)], away.min(axis=1)
