"""The lines through the stations and along the keep-outs, on which designs are drawn.

A design is an array of `Rails`: for each point of the grid, row by row, a bit for each of the four ways in which a
rail leaves it. So rails cannot overlap, and any two that meet are joined.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.networks.design.settings import Rectangle
from ots.plant import Plant
from ots.track import Edge, Node, Track
from ots.words import number

Rails = NDArray[np.uint8]

EAST, NORTH, WEST, SOUTH = 1, 2, 4, 8
DEGREES = np.array([bin(ways).count("1") for ways in range(16)])
_MOST_POINTS = 10_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """`allowed` has every rail that may be built, and `stations` the point of each station."""

    xs: Floats
    ys: Floats
    allowed: Rails
    stations: Ints

    @cached_property
    def has_station(self) -> Bools:
        return np.bincount(self.stations, minlength=len(self.allowed)) > 0

    def point(self, x: float, y: float) -> int:
        return int(np.abs(self.ys - y).argmin() * len(self.xs) + np.abs(self.xs - x).argmin())

    def pieces(self, rails: Rails) -> tuple[Ints, Ints, Floats]:
        """The west or south end, the other end, and the length of each rail between two neighbouring points."""
        east, north, width = np.flatnonzero(rails & EAST), np.flatnonzero(rails & NORTH), len(self.xs)
        lengths = np.append(np.diff(self.xs)[east % width], np.diff(self.ys)[north // width])
        return np.append(east, north), np.append(east + 1, north + width), lengths

    def length(self, rails: Rails) -> float:
        return float(self.pieces(rails)[2].sum())

    def graph(self, rails: Rails) -> csr_matrix:
        low, high, lengths = self.pieces(rails)
        return csr_matrix((lengths, (low, high)), shape=(len(rails), len(rails)))

    def drawn(self, runs: Iterable[tuple[int, int]]) -> Rails:
        """Straight rails between pairs of points, wherever they are allowed."""
        rails, width = np.zeros_like(self.allowed), len(self.xs)
        for run in runs:
            low, high = sorted(run)
            step, forth, back = (1, EAST, WEST) if high - low < width else (width, NORTH, SOUTH)
            rails[low:high:step] |= forth
            rails[low + step : high + 1 : step] |= back
        return rails & self.allowed

    def runs(self, rails: Rails) -> tuple[Ints, Ints]:
        """The ends of the straight rails between stations, switches and bends."""
        stops = self.has_station | ((rails != EAST | WEST) & (rails != NORTH | SOUTH))
        columns = np.arange(len(rails)).reshape(len(self.ys), -1).T.ravel()
        low, high = (
            np.append(np.flatnonzero(stops & (rails & across > 0)), columns[(stops & (rails & up > 0))[columns]])
            for across, up in ((EAST, NORTH), (WEST, SOUTH))
        )
        return low, high

    def track(self, rails: Rails, plant: Plant) -> Track:
        """A node bears the id of its station, or else is called S1, S2, ... if a switch and B1, B2, ... if a bend."""
        low, high = self.runs(rails)
        points = np.unique(np.concatenate([low, high, self.stations]))
        names = dict(zip(self.stations.tolist()[::-1], plant.ids[::-1], strict=True))
        nodes, taken, counts = [], set(plant.ids), {"S": 0, "B": 0}
        for point in points.tolist():
            if (name := names.get(point)) is None:
                kind = "S" if DEGREES[rails[point]] > 2 else "B"
                while name is None or name in taken:
                    counts[kind] += 1
                    name = f"{kind}{counts[kind]}"
            nodes.append(Node(name, self.xs[point % len(self.xs)], self.ys[point // len(self.xs)]))
        edges = []
        for a, b in np.searchsorted(points, [low, high]).T.tolist():
            length = nodes[b].x - nodes[a].x + (nodes[b].y - nodes[a].y)
            edges += [Edge(a, b, length, "rail"), Edge(b, a, length, "rail")]
        return Track(tuple(nodes), tuple(edges), tuple(np.searchsorted(points, self.stations)), plant.metres_per_unit)

    def rails(self, track: Track) -> Rails:
        """The rails of a track that runs along the grid, with overlaps merged and keep-outs cut away."""
        points = [self.point(node.x, node.y) for node in track.nodes]
        return self.drawn((points[edge.from_node], points[edge.to_node]) for edge in track.edges)


def grid_of(plant: Plant, keep_out: tuple[Rectangle, ...], spines: Track) -> Grid:
    """The grid also has the lines of `spines`, which limits may have moved off the stations."""
    corners = np.reshape(keep_out, (-1, 2))
    others = np.vstack([corners, [node[1:] for node in spines.nodes]])
    # Coordinates that differ only by rounding are one line.
    blur = 1e-9 * (np.ptp(plant.x) + np.ptp(plant.y))
    xs, ys = (np.unique(np.append(own, others[:, k])) for k, own in enumerate((plant.x, plant.y)))
    xs, ys = (lines[np.diff(lines, prepend=-np.inf) > blur] for lines in (xs, ys))
    if len(xs) * len(ys) > _MOST_POINTS:
        raise InputError(
            f"the stations stand on {len(xs):,} by {len(ys):,} lines, and a design can search {_MOST_POINTS:,} "
            "crossings. Round their coordinates, or merge neighbouring stations."
        )

    def place(x: Floats, y: Floats) -> tuple[Ints, Ints]:
        return np.searchsorted(xs, x, "right") - 1, np.searchsorted(ys, y, "right") - 1

    columns, rows = place(plant.x, plant.y)
    # Cell (j, i) lies south-west of point (j, i). A rail needs a free cell on one side, so none runs in the seam
    # between two keep-outs.
    free = np.ones((len(ys) + 1, len(xs) + 1), dtype=np.bool_)
    for area in keep_out:
        (west, east), (south, north) = place(np.array(area[::2]), np.array(area[1::2]))
        free[south + 1 : north + 1, west + 1 : east + 1] = False
        if (inside := (west < columns) & (columns < east) & (south < rows) & (rows < north)).any():
            raise InputError(
                f"keep_out [{', '.join(number(each, 9).replace(',', '') for each in area)}] has station "
                f"{plant.ids[inside.argmax()]!r} inside it, where no rail can reach. Shrink it, or move the station."
            )
    allowed = np.zeros((len(ys), len(xs)), dtype=np.uint8)
    across, up = free[:-1, 1:-1] | free[1:, 1:-1], free[1:-1, :-1] | free[1:-1, 1:]
    allowed[:, :-1][across] |= EAST
    allowed[:, 1:][across] |= WEST
    allowed[:-1][up] |= NORTH
    allowed[1:][up] |= SOUTH
    grid = Grid(xs, ys, allowed.ravel(), rows * len(xs) + columns)
    if keep_out:
        parts = connected_components(grid.graph(grid.allowed), directed=False)[1][grid.stations]
        if (apart := parts != np.bincount(parts).argmax()).any():
            raise InputError(
                f"keep_out walls station {plant.ids[apart.argmax()]!r} off from station "
                f"{plant.ids[apart.argmin()]!r}. Leave a gap for a rail."
            )
    return grid
