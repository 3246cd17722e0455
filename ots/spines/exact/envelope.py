"""A lower bound over all spine positions, from bounds at a few of them.

The best Z at a position is M - H. M is the minisum function, a sum of a part in x0 and a part in y0, and H
is convex. So the optimum is the least value of M - T for some tangent plane T of H. A bound on Z at one
position is a ceiling on H there, which T cannot pass. The planes that stay under all ceilings form a
polytope, and the least M - T over it is reached at one of its vertices.
"""

import numpy as np

from ots.arrays import Floats
from ots.spines.exact.costs import ROUNDING

Point = tuple[float, float]
Ceiling = tuple[float, float, float]

# A plane's slope is held as a share of the total weight, which no slope of H exceeds.
_ALL_SLOPES: list[Point] = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]


class Envelope:
    """Bounds on Z over the grid of `xs` and `ys`, given the minisum function's parts at those values.

    Each ceiling has a cell: the polygon of slopes at which it is the first to stop a rising plane. The
    polytope's vertices are the corners of the cells.
    """

    def __init__(self, xs: Floats, ys: Floats, minisum_x: Floats, minisum_y: Floats, weight: float) -> None:
        self._axes = [((xs - xs[0]) * weight, minisum_x), ((ys - ys[0]) * weight, minisum_y)]
        self._noise = ROUNDING * sum(float(at[-1] + minisum.max()) for at, minisum in self._axes)
        self._ceilings: list[Ceiling] = []
        self._cells: list[list[Point]] = []
        # A column per corner: its cell, its two slopes, its plane's height at the origin, and then the least
        # M - T and the grid position where that is.
        self._corners = np.empty((7, 0))

    def lowest(self) -> tuple[float, tuple[int, int]]:
        """A bound on Z over the whole grid, and the position that holds it down."""
        *_, bound, i, j = self._corners[:, self._corners[4].argmin()].tolist()
        return bound - self._noise, (int(i), int(j))

    def add(self, position: tuple[int, int], bound: float) -> None:
        """Take in that no branching at this grid position costs less than `bound`."""
        (x, minisum_x), (y, minisum_y) = (
            (float(at[k]), float(minisum[k])) for k, (at, minisum) in zip(position, self._axes, strict=True)
        )
        new = (x, y, minisum_x + minisum_y - bound)
        owners, slopes_x, slopes_y, heights = self._corners[:4]
        touched = np.unique(owners[heights + slopes_x * x + slopes_y * y >= new[2] - self._noise]).astype(np.int64)
        if self._cells and not touched.size:
            return
        cell = _ALL_SLOPES
        for other in touched.tolist():
            self._cells[other] = _clip(self._cells[other], self._ceilings[other], new)
            cell = _clip(cell, new, self._ceilings[other])
        changed = [*touched.tolist(), len(self._cells)]
        self._ceilings.append(new)
        self._cells.append(cell)
        stale = np.zeros(len(self._cells), dtype=np.bool_)
        stale[touched] = True
        self._corners = np.hstack([self._corners[:, ~stale[owners.astype(np.int64)]], self._corners_of(changed)])

    def _corners_of(self, cells: list[int]) -> Floats:
        rows = [(k, *corner, *self._ceilings[k]) for k in cells for corner in self._cells[k]]
        owners, slopes_x, slopes_y, x, y, ceiling = np.array(rows).reshape(-1, 6).T
        heights = ceiling - slopes_x * x - slopes_y * y
        along_x, along_y = (
            minisum - np.outer(slopes, at)
            for slopes, (at, minisum) in zip((slopes_x, slopes_y), self._axes, strict=True)
        )
        least = along_x.min(axis=1) + along_y.min(axis=1) - heights
        return np.array([owners, slopes_x, slopes_y, heights, least, along_x.argmin(axis=1), along_y.argmin(axis=1)])


def _clip(cell: list[Point], own: Ceiling, other: Ceiling) -> list[Point]:
    """The part of a convex polygon of slopes where `own` stops a plane no later than `other` does."""
    dx, dy, rise = other[0] - own[0], other[1] - own[1], other[2] - own[2]
    room = [rise - dx * a - dy * b for a, b in cell]
    kept = []
    for k, (a, b) in enumerate(cell):
        if room[k] < 0 < room[k - 1] or room[k - 1] < 0 < room[k]:
            share = room[k] / (room[k] - room[k - 1])
            kept.append((a + share * (cell[k - 1][0] - a), b + share * (cell[k - 1][1] - b)))
        if room[k] >= 0:
            kept.append((a, b))
    return kept
