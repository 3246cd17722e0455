"""Where a straight link can be hung between the rails that are there."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.settings import Rectangle
from ots.networks.design.sites import Sites
from ots.shapes import lifts
from ots.track import Track

Shapes = NDArray[Any]

# Sites are spread evenly, at the least of these distances in metres that makes no more than so many.
_STEPS_M, _MOST_SPREAD = (0.25, 0.5, 1, 2, 5, 10, 20, 50, 100), 600
_MOST_PAIRS = 100_000
# Even with no clearance, links must not end on top of one another.
_LEAST_CLEARANCE_M = 1e-3
# A rail that is this much longer or shorter than its line does not run where it is drawn, so no link can join it.
_OFF_SCALE = 0.05
# Rails that are drawn as parallel may be out by this angle, and a link square to one still counts as square to both.
_SKEW = np.radians(0.5)


class Places(NamedTuple):
    """Link k could run along `lines[k]`, from the site `ends[0, k]` to the site `ends[1, k]`."""

    sites: Sites
    ends: Ints
    is_two_way: Bools
    lines: Shapes


class Ceiling:
    """The rails in plan. Floors are laid out side by side, too far apart for a link.

    A link keeps the `clearance` from stations, switches and rails. Only the two rails that it joins may come nearer,
    within twice the clearance of its ends: so it is at least that long, and leaves them at 30 degrees or more.
    """

    def __init__(self, track: Track, keep_out: Sequence[Rectangle], clearance_metres: float) -> None:
        self._track, self._keep_out = track, shapely.union_all([shapely.box(*area) for area in keep_out])
        self.clearance = max(clearance_metres, _LEAST_CLEARANCE_M) / track.metres_per_unit
        self.gap = self.clearance * (1 - 1e-7)
        self._plan = np.array([node[1:] for node in track.nodes])
        self.extent = float(np.hypot(*np.ptp(self._plan, axis=0)))
        drawn = np.linalg.norm(np.subtract(*self._plan[track.ends]), axis=1)
        is_lift = lifts(track)
        shifts = np.outer(_floors(track, is_lift), [3 * self.extent + 2 * self.clearance, 0])
        self._points = self._plan + shifts
        is_first = np.array([back is None or k < back for k, back in enumerate(track.opposites)])
        self._rails = np.flatnonzero(is_first & ~is_lift & (drawn > 0))
        self._is_to_scale = np.abs(track.lengths - drawn) <= _OFF_SCALE * drawn
        self._along = np.diff(self._points[track.ends], axis=0)[0]
        stops = np.concatenate([track.station_nodes, track.delivery_nodes, np.flatnonzero(track.rails_at > 2)])
        self._stops = self._points[np.union1d(stops, track.ends[:, is_lift])]
        self._lines: Shapes = shapely.linestrings(self._points[track.ends[:, self._rails].T])
        self._tree = shapely.STRtree(self._lines)
        self._stop_tree = shapely.STRtree(shapely.points(self._stops))
        self._runs = chains(track, track.rails_at > 2)

    def places(self, longest: float, one_way: bool) -> Places:
        """Links up to this length: square to a rail, or between two sites. A link between two-way rails is two-way."""
        longest, spread = min(longest, self.extent), self._spread()
        starts, hits = self._square(spread, longest)
        sites, numbers = (spread + hits).distinct()
        square = np.array([numbers[starts], numbers[len(spread) :]])
        pairs = np.hstack([square, numbers[_near_pairs(spread.among(self._points), longest)]])
        keys, firsts = np.unique(pairs.min(axis=0) * len(sites) + pairs.max(axis=0), return_index=True)
        pairs, slack = np.array(np.divmod(keys, len(sites) or 1)), np.where(firsts < len(starts), _SKEW, 1e-9)
        is_two_way = np.array([self._track.opposites[k] is not None for k in sites.edges], dtype=np.bool_)
        is_two_way = is_two_way[pairs].all(axis=0) & (not one_way)
        back = ~is_two_way
        ends, slack = np.hstack([pairs, pairs[::-1, back]]), np.append(slack, slack[back])
        is_two_way = np.append(is_two_way, is_two_way[back])
        kept = np.flatnonzero(self._is_onward(sites, ends, slack))
        kept = kept[self._is_clear(sites, ends[:, kept])]
        used, ends = np.unique(ends[:, kept], return_inverse=True)
        sites, ends = sites[used], ends.reshape(2, -1)
        return Places(sites, ends, is_two_way[kept], _lines(*sites.among(self._points)[ends]))

    def sites_of(self, other: "Ceiling", nodes: Sequence[int]) -> Sites | None:
        """Where nodes of the same track with `other` links lie on these rails, if they all do."""
        points = shapely.points(other._points[nodes])
        _, rails = self._tree.query_nearest(points, max_distance=0.1 * self.gap, all_matches=False)
        if len(rails) < len(nodes):
            return None
        return self._sites(self._rails[rails], shapely.line_locate_point(self._lines[rails], points, normalized=True))

    def _spread(self) -> Sites:
        """Sites at even steps, and as near to each station, switch and branch as they may be."""
        track, rails = self._track, self._rails
        drawn = np.linalg.norm(self._along, axis=1)
        least = drawn[rails].sum() * track.metres_per_unit / _MOST_SPREAD
        step = next((each for each in _STEPS_M if each >= least), least) / track.metres_per_unit
        # A curve that is drawn in many short pieces gets no more sites than a straight.
        is_long = drawn[rails] >= step / 2
        counts = np.where(
            is_long, np.ceil(drawn[rails] / step) + 1, np.diff(np.cumsum(drawn[rails]) // step, prepend=0)
        ).astype(np.int64)
        edges = np.repeat(rails, counts)
        offsets = (np.arange(len(edges)) - np.repeat(np.cumsum(counts) - counts, counts)) * step
        sites = self._sites(edges, offsets / drawn[edges]) + self._beside_stops() + self._beside_rails()
        return sites[self._is_free(sites)].distinct()[0]

    def _beside_stops(self) -> Sites:
        stops, near = self._tree.query(self._stop_tree.geometries, "dwithin", self.gap)
        edges = self._rails[near]
        away, along = self._stops[stops] - self._points[self._track.ends[0, edges]], self._along[edges]
        squares = (along**2).sum(axis=1)
        ahead = (away * along).sum(axis=1) / squares
        reach = np.sqrt((self.clearance**2 * squares - _cross(away, along) ** 2).clip(min=0)) / squares
        return self._sites(np.tile(edges, 2), np.append(ahead - reach, ahead + reach))

    def _beside_rails(self) -> Sites:
        """Where a rail that branches off has drawn away by the clearance."""
        pairs = self._rails[self._tree.query(self._lines, "dwithin", self.gap)]
        turn = _cross(*self._along[pairs])
        is_branch = np.not_equal(*self._runs[pairs]) & (turn != 0)
        (edges, others), turn = pairs[:, is_branch], turn[is_branch]
        away = np.subtract(*self._points[self._track.ends[0, [others, edges]]])
        ahead = _cross(away, self._along[others]) / turn
        reach = self.clearance * np.linalg.norm(self._along[others], axis=1) / turn
        return self._sites(np.tile(edges, 2), np.append(ahead - reach, ahead + reach))

    def _sites(self, edges: Ints, shares: Floats) -> Sites:
        """A site within a hair of a node is that node."""
        hair = 0.01 * self.clearance / self._track.lengths[edges]
        return Sites(self._track, edges, np.where(shares < hair, 0, np.where(shares > 1 - hair, 1, shares)))

    def _is_free(self, sites: Sites) -> Bools:
        from scipy.spatial import KDTree

        points = sites.among(self._points)
        is_free: Bools = KDTree(self._stops).query(points)[0] >= self.gap
        asked, near = self._tree.query(shapely.points(points), "dwithin", self.gap)
        is_free[asked[self._runs[self._rails[near]] != self._runs[sites.edges[asked]]]] = False
        is_free &= self._is_to_scale[sites.edges]
        return is_free

    def _square(self, sites: Sites, longest: float) -> tuple[Ints, Sites]:
        """The sites from which a line square to their rail meets another rail, and where it first does."""
        starts, sideways = sites.among(self._points), _unit(self._along[sites.edges])[:, ::-1] * [-1, 1]
        starts, sideways = np.vstack([starts, starts]), np.vstack([sideways, -sideways])
        reach = longest * (1 + 1e-9)
        rays, met = self._tree.query(_lines(starts + self.gap * sideways, starts + reach * sideways), "intersects")
        edges, sideways = self._rails[met], sideways[rays]
        away, along = self._points[self._track.ends[0, edges]] - starts[rays], self._along[edges]
        turn = _cross(sideways, along)
        turn[np.abs(turn) < 1e-12] = np.nan
        order = np.lexsort((_cross(away, along) / turn, rays))
        firsts = order[np.unique(rays[order], return_index=True)[1]]
        firsts = firsts[np.isfinite(turn[firsts])]
        hits = self._sites(edges[firsts], (_cross(away, sideways) / turn)[firsts])
        is_free = self._is_free(hits)
        return rays[firsts][is_free] % (len(sites) or 1), hits[is_free]

    def _is_onward(self, sites: Sites, ends: Ints, slack: Floats) -> Bools:
        """Whether it is long enough, and a vehicle turns onto it and off it by a right angle at most."""
        along = np.diff(sites.among(self._points)[ends], axis=0)[0]
        is_onward: Bools = np.linalg.norm(along, axis=1) >= 2 * self.gap
        for end, side in zip(ends, (1, 0), strict=True):
            cosines = np.einsum("ijk,ik->ij", self._headings(sites, side)[end], _unit(along))
            is_onward &= (cosines >= -slack[:, None]).any(axis=1)
        return is_onward

    def _headings(self, sites: Sites, side: int) -> Floats:
        """The two ways in which vehicles may leave each site, or with a `side` of 1 arrive. NaN where there is none."""
        track, count = self._track, len(self._track.edges)
        at_nodes = np.full((len(track.nodes), 2), count)
        at_nodes[track.ends[side], 0], at_nodes[track.ends[side, ::-1], 1] = np.arange(count), np.arange(count)[::-1]
        backs = np.array([count if back is None else back for back in track.opposites])[sites.edges]
        edges = np.where(sites.nodes[:, None] >= 0, at_nodes[sites.nodes], np.column_stack([sites.edges, backs]))
        return np.vstack([_unit(self._along), [np.nan, np.nan]])[edges]

    # The GEOS in Shapely 2.0's first wheels sets floating-point flags on askew lines, which NumPy shows as warnings.
    @np.errstate(divide="ignore", invalid="ignore")
    def _is_clear(self, sites: Sites, ends: Ints) -> Bools:
        """The quickest tests come first, and each takes only the links that are left."""
        starts, finishes = sites.among(self._points)[ends]
        along, lengths = _unit(finishes - starts), np.linalg.norm(finishes - starts, axis=1)
        rails, left = shapely.multilinestrings(self._lines), np.arange(len(starts))
        shapely.prepare(rails)

        def inner(by: Floats) -> Shapes:
            return _lines(starts[left] + by[left, None] * along[left], finishes[left] - by[left, None] * along[left])

        left = left[~shapely.intersects(rails, inner(1e-6 * lengths))]
        left = left[~shapely.dwithin(rails, inner(np.minimum(2 * self.clearance, (0.5 - 1e-9) * lengths)), self.gap)]
        left = np.delete(left, self._stop_tree.query(inner(0 * lengths), "dwithin", self.gap)[0])
        for tips, way in ((starts, along), (finishes, -along)):
            stubs = _lines(tips[left], tips[left] + 2 * self.gap * way[left])
            links, near = self._tree.query(stubs, "dwithin", self.gap)
            is_other = (self._runs[self._rails[near]] != self._runs[sites.edges[ends[:, left[links]]]]).all(axis=0)
            left = np.delete(left, links[is_other])
        if not self._keep_out.is_empty:
            inside = self._keep_out.buffer(-1e-9 * self.extent)
            left = left[~shapely.intersects(inside, _lines(*sites.among(self._plan)[ends[:, left]]))]
        return np.isin(np.arange(len(starts)), left)


def chains(track: Track, is_end: Bools) -> Ints:
    """A label for each edge, which it shares with those that it is joined to other than at these nodes."""
    count = len(track.edges)
    edges, nodes = np.tile(np.arange(count), 2), track.ends.ravel()
    backs = [k if back is None else back for k, back in enumerate(track.opposites)]
    joints = np.append(edges[~is_end[nodes]], np.arange(count)), np.append(count + nodes[~is_end[nodes]], backs)
    return _parts(np.array(joints), count + len(track.nodes))[:count]


def _floors(track: Track, is_lift: Bools) -> Ints:
    """A number for each node. Rails that no lift serves are taken to lie on the first floor found."""
    parts = _parts(track.ends[:, ~is_lift], len(track.nodes))
    served = np.unique(parts[track.ends[:, is_lift]])
    return np.where(np.isin(parts, served), np.searchsorted(served, parts), 0)


def _parts(pairs: Ints, size: int) -> Ints:
    graph = csr_matrix((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _near_pairs(points: Floats, longest: float) -> Ints:
    """Those no further apart than this, or on a large track the nearest of them."""
    from scipy.spatial import KDTree

    tree, reaches = KDTree(points), np.cumprod([longest * (1 + 1e-9), *[0.9] * 255]).tolist()
    most = 2 * _MOST_PAIRS + len(points)
    reach = reaches[bisect_left(reaches, True, hi=255, key=lambda each: tree.count_neighbors(tree, each) <= most)]
    return np.asarray(tree.query_pairs(reach, output_type="ndarray").T, dtype=np.int64)


def _lines(starts: Floats, ends: Floats) -> Shapes:
    return np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))


def _unit(vectors: Floats) -> Floats:
    units: Floats = vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-300)
    return units


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
