"""Designs to start from: a short tree, and ladders of long straight rails."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from ots.arrays import Floats, Ints
from ots.networks.design.anneal import trim
from ots.networks.design.grid import Grid, Rails

_MOST_LINES = 200


def joined(grid: Grid, rails: Rails) -> Rails:
    """With the stations' parts joined by shortest paths (Mehlhorn 1988), and without other parts or dead ends."""
    parts = connected_components(grid.graph(rails), directed=False)[1]
    served, kept = np.unique(parts[grid.stations]), np.isin(parts, parts[grid.stations])
    rails = rails * kept
    if len(served) > 1:
        options = {"directed": False, "min_only": True, "return_predecessors": True}
        far, before, sources = dijkstra(grid.graph(grid.allowed), indices=np.flatnonzero(kept), **options)
        low, high, lengths = grid.pieces(grid.allowed)
        nearest = np.searchsorted(served, parts[sources.clip(min=0)])
        borders = np.flatnonzero((nearest[low] != nearest[high]) & (sources[low] >= 0))
        borders = borders[np.argsort((far[low] + lengths + far[high])[borders], kind="stable")]
        pairs, firsts = np.unique(np.sort(nearest[[low[borders], high[borders]]], axis=0), axis=1, return_index=True)
        ranks = minimum_spanning_tree(csr_matrix((firsts + 1, tuple(pairs)), (len(served),) * 2)).data
        runs = []
        for border in borders[ranks.astype(int) - 1]:
            runs.append((low[border], high[border]))
            for point in runs[-1]:
                while before[point] >= 0:
                    runs.append((point, before[point]))
                    point = before[point]
        rails |= grid.drawn(runs)
    return trimmed(grid, rails)


def trimmed(grid: Grid, rails: Rails) -> Rails:
    """Without dead ends. This changes `rails` in place."""
    trim(rails, grid.has_station, len(grid.xs), np.empty(len(rails), np.int64), np.empty(len(rails), np.int64))
    return rails


class Ladders:
    """Rails right across the plant where the trips are thickest, and a stub from each station to the nearest."""

    def __init__(self, grid: Grid, weights: Floats) -> None:
        self._grid = grid
        self._rows, self._columns = np.divmod(grid.stations, len(grid.xs))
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
            if grid.length(rails) <= budget:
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
        feet = np.where(across <= up, self._rows * width + columns, rows * width + self._columns)
        runs = list(zip(grid.stations.tolist(), feet.tolist(), strict=True))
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
