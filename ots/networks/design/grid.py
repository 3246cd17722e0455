"""The lines through the stations and along the keep-outs, on which designs are drawn."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.networks.design.kernel.lanes import DEGREES, EAST, NORTH, SOUTH, WAYS, WEST, Rails
from ots.networks.design.settings import DesignSettings
from ots.plant import Plant
from ots.track import Edge, Node, Track
from ots.words import number

# The least width of a one-way loop round stations that stand in one line.
_LOOP_M = 2.0
_MOST_POINTS = 10_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """`allowed` has every rail that may be built, and `stations` the point of each station.

    The `clearance` is in the plant's unit, and 0 if no two lines are that close.
    """

    xs: Floats
    ys: Floats
    allowed: Rails
    stations: Ints
    clearance: float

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

    def two_way_length(self, rails: Rails) -> float:
        return self.length(np.bitwise_and(rails, rails >> 4, dtype=np.uint8))

    def graph(self, rails: Rails) -> csr_matrix:
        low, high, lengths = self.pieces(rails)
        return csr_matrix((lengths, (low, high)), shape=(len(rails), len(rails)))

    def drawn(self, runs: Iterable[tuple[int, int]], lanes: int = 255) -> Rails:
        """Straight rails between pairs of points, wherever they are allowed. With `lanes` of 15, they are one-way."""
        rails, width = np.zeros_like(self.allowed), len(self.xs)
        for first, last in runs:
            step, forth, back = (1, EAST, WEST) if abs(last - first) < width else (width, NORTH, SOUTH)
            (low, high), own = sorted((first, last)), (lanes, lanes >> 4 | lanes << 4)[:: 1 if first < last else -1]
            rails[low:high:step] |= forth & own[0]
            rails[low + step : high + 1 : step] |= back & own[1]
        return rails & self.allowed

    def runs(self, rails: Rails) -> tuple[Ints, Ints]:
        """The ends of the straight rails between stations, switches and bends."""
        stops = self.has_station | ~np.isin(WAYS[rails], WAYS[[EAST | WEST, NORTH | SOUTH]])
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
            lanes = rails[points[a]] & (EAST if nodes[a].y == nodes[b].y else NORTH)
            edges += [Edge(a, b, length, "rail")] * bool(lanes & 15) + [Edge(b, a, length, "rail")] * bool(lanes >> 4)
        return Track(tuple(nodes), tuple(edges), tuple(np.searchsorted(points, self.stations)), plant.metres_per_unit)

    def rails(self, track: Track) -> Rails:
        """The rails of a track that runs along the grid, with overlaps merged and keep-outs cut away."""
        points = [self.point(node.x, node.y) for node in track.nodes]
        return self.drawn(((points[edge.from_node], points[edge.to_node]) for edge in track.edges), 15)


def grid_of(plant: Plant, asked: DesignSettings, spines: Track) -> Grid:
    """The grid also has the lines of `spines`, which limits may have moved off the stations."""
    keep_out, clearance = asked.keep_out, asked.clearance_metres / plant.metres_per_unit
    corners, room = np.reshape(keep_out, (-1, 2)), max(clearance, _LOOP_M / plant.metres_per_unit)
    others = np.vstack([corners, [node[1:] for node in spines.nodes]])
    # Coordinates that differ only by rounding are one line.
    blur = 1e-9 * (np.ptp(plant.x) + np.ptp(plant.y))

    def lines(own: Floats, others: Floats) -> Floats:
        loop = [own.min() - room, own.max() + room] if asked.one_way and np.ptp(own) < room else []
        found = np.unique(np.concatenate([own, others, loop]))
        return found[np.diff(found, prepend=-np.inf) > blur]

    xs, ys = lines(plant.x, others[:, 0]), lines(plant.y, others[:, 1])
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
    clearance *= 1 - 1e-9
    is_close = bool((np.append(np.diff(xs), np.diff(ys)) < clearance).any())
    grid = Grid(xs, ys, allowed.ravel(), rows * len(xs) + columns, clearance * is_close)
    if keep_out:
        parts = connected_components(grid.graph(grid.allowed), directed=False)[1][grid.stations]
        if (apart := parts != np.bincount(parts).argmax()).any():
            raise InputError(
                f"keep_out walls station {plant.ids[apart.argmax()]!r} off from station "
                f"{plant.ids[apart.argmin()]!r}. Leave a gap for a rail."
            )
    return grid
