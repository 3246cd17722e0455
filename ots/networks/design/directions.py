"""The direction of each rail: the flow-path design problem of Gaskins and Tanchoco (1987).

Every node stays within reach of every other. That costs nothing, since directions that serve the stations can always
be completed in that way. So a rail on no loop is two-way, and all others are one-way.
"""

from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Self

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.kernel.anneal import KERNEL
from ots.networks.design.kernel.travel import travel
from ots.networks.design.results import Ending
from ots.networks.design.rounds import Effort
from ots.networks.design.spans import Spans, oriented, spans_of
from ots.networks.design.trips import Trips, trips_of
from ots.objective import EmptyModel
from ots.plant import Plant
from ots.topology import require_routes
from ots.track import Edge, Track

_MOST_TO_TRY_ALL = 15
# The temperature at the start and at the end, as shares of Z for each stretch.
_HOT, _COLD = 0.3, 0.01


@dataclass(frozen=True, eq=False)
class _Streets:
    """The spans that the stations can reach. A stretch is a row of spans with no turning, which must all run one way.

    `stretches` has each span's stretch, or -1 for one on no loop. `straights` has the spans in each straight line,
    and `around` each node's spans on loops, as (span, whether it starts there, its other end).
    """

    ends: Ints
    lengths: Floats
    stretches: Ints
    straights: list[list[int]]
    around: list[list[tuple[int, bool, int]]]

    def total(self, forth: Bools, trips: Trips, most: float = np.inf) -> float:
        lengths = np.where(_ways(forth, self.stretches < 0), self.lengths, np.inf)
        return KERNEL[travel](len(self.around), self.ends.ravel(), lengths.ravel(), *trips, most)

    def turned(self, forth: Bools, spans: list[int]) -> Bools:
        chosen = np.zeros(len(forth) + 1, dtype=np.bool_)
        chosen[self.stretches[spans]] = True
        return forth ^ chosen[self.stretches]

    def some(self, forth: Bools, span: int, rng: np.random.Generator) -> list[int]:
        """Spans to turn together with `span`: none, a neighbour, its line, a route or loop, or a whole district."""
        kind, luck = rng.random(2).tolist()
        node, spans = int(self.ends[span, int(forth[span])]), [span]
        if kind < 0.2:
            return spans
        if kind < 0.3:
            return [span, self.around[node][int(luck * len(self.around[node]))][0]]
        if kind < 0.4:
            return self.straights[span]
        if kind < 0.85:
            seen = {int(self.ends[span, 1 - forth[span]]): 0}
            while node not in seen and (kind < 0.65 or len(spans) < 2 + 30 * luck**2):
                seen[node] = len(spans)
                ways = [way for way in self.around[node] if forth[way[0]] == way[1]]
                span, _, node = ways[int(rng.random() * len(ways))]
                spans.append(span)
            return spans[seen.get(node, 0) :]
        nodes = {node: None}
        for node in (queue := [node]):  # noqa: B020
            for span, _, other in self.around[node]:
                if other not in nodes and len(nodes) < 2 * len(self.around) ** luck:
                    nodes[other] = None
                    queue.append(other)
                if other in nodes:
                    spans.append(span)
        return spans[1:] or spans


@dataclass(frozen=True, eq=False)
class _Walk:
    streets: _Streets
    trips: Trips
    place: Bools
    best: Bools
    energy: float = np.inf
    total: float = np.inf

    @property
    def score(self) -> float:
        return self.total

    def moved_to(self, place: Bools) -> Self:
        trips = self.trips.fork()
        return replace(self, trips=trips)._at(place, self.streets.total(place, trips))

    def onward(self, moves: int, of: int, cooled: float, rng: np.random.Generator) -> Self:
        walk, streets = replace(self, trips=self.trips.fork()), self.streets
        heat = self.total / (streets.stretches.max() + 1) * _HOT * (_COLD / _HOT) ** cooled
        spans = rng.choice(np.flatnonzero(streets.stretches >= 0), moves).tolist()
        for span, slack in zip(spans, rng.exponential(heat, moves).tolist(), strict=True):
            place, most = streets.turned(walk.place, streets.some(walk.place, span, rng)), walk.energy + slack
            if (total := streets.total(place, walk.trips, most)) < most:
                walk = walk._at(place, total)
        return walk

    def _at(self, place: Bools, total: float) -> Self:
        """Among equals the first stays, so rails that are one-way already are not turned for nothing."""
        if total < self.total * (1 - 1e-12):
            return replace(self, place=place, energy=total, best=place, total=total)
        return replace(self, place=place, energy=total)


def one_way(
    track: Track, plant: Plant, empty: EmptyModel, effort: Effort, span: tuple[float, float]
) -> tuple[Track, Ending]:
    """The same nodes and rails, each in its best direction."""
    spans = spans_of(track)
    parts = spans.parts(np.ones_like(spans.is_open))
    pickups, deliveries = (spans.numbers[list(nodes)] for nodes in (track.station_nodes, track.delivery_nodes))
    home = pickups[plant.pickups.argmax()]
    inside = parts == parts[home]
    if not (inside[pickups[plant.pickups > 0]].all() and inside[deliveries[plant.deliveries > 0]].all()):
        require_routes(plant, _directed(track, spans, np.ones_like(spans.is_open)))
    if not spans.paths:
        return track, "proof"
    lines, alternating = _lines(track, spans)
    given = spans.is_open.sum(axis=1) == 1
    starts = [_completed(spans, np.where(given, spans.is_open[:, 0], each)) for each in alternating]
    forth, used = starts[0], inside[spans.ends[:, 0]]
    is_bridge = np.not_equal(*spans.parts(_ways(forth, np.zeros_like(forth)))[spans.ends].T)
    numbers = np.cumsum(inside) - 1
    streets = _streets(numbers[spans.ends[used]], spans.lengths[used], is_bridge[used], lines[used])
    ending: Ending = "proof"
    if stretches := int(streets.stretches.max(initial=-1)) + 1:
        ports = (numbers[np.where(inside[each], each, home)] for each in (pickups, deliveries))
        walk = _Walk(streets, trips_of(plant, empty, *ports), forth[used], forth[used])
        nodes = len(streets.around)
        for start in starts:
            walk = walk.moved_to(start[used])
        walk, move_s = walk.moved_to(walk.best), 2e-5 + 0.6 * walk.trips.seconds(nodes, len(streets.ends) - nodes + 1)
        if stretches <= _MOST_TO_TRY_ALL and 2**stretches <= effort.affords(move_s, span[1] - span[0], 2**stretches):
            walk = _best_of_all(walk, stretches, effort)
        else:
            walk, ending = effort.run(walk, 60_000 + 40 * stretches**2, move_s, span), "moves"
        forth[used] = walk.best
    return _directed(track, spans, _ways(forth, is_bridge)), ending


def _best_of_all(walk: _Walk, stretches: int, effort: Effort) -> _Walk:
    first, streets = walk.place, walk.streets
    try:
        # Those that turn the fewest come first.
        for turns in sorted(product((False, True), repeat=stretches), key=sum):
            if effort.is_over():
                break
            place = first ^ np.array([*turns, False])[streets.stretches]
            if (total := streets.total(place, walk.trips, walk.total)) < walk.total:
                walk = walk._at(place, total)
    except KeyboardInterrupt:
        effort.cut = "interrupt"
    return walk


def _ways(forth: Bools, is_bridge: Bools) -> Bools:
    ways: Bools = (forth[:, None] == np.array([True, False])) | is_bridge[:, None]
    return ways


def _completed(spans: Spans, forth: Bools) -> Bools:
    """With the spans that lie on no one-way loop turned so that they do."""
    parts = spans.parts(_ways(forth, np.zeros_like(forth)))
    between = np.flatnonzero(np.not_equal(*parts[spans.ends].T))
    forth = forth.copy()
    forth[between] = oriented(parts[spans.ends[between]].T)
    return forth


def _lines(track: Track, spans: Spans) -> tuple[Ints, list[Bools]]:
    """The straight line that each span lies nearest to, and four ways for neighbouring lines to take turns."""
    points = np.array([node[1:] for node in track.nodes])[spans.numbers >= 0]
    first, last = points[spans.ends.T]
    rows, axis = np.arange(len(first)), np.abs(last - first).argmax(axis=1)
    places = np.column_stack([axis, (first + last)[rows, 1 - axis]])
    named, lines = np.unique(places, axis=0, return_inverse=True)
    lines = lines.ravel()
    lengths, is_upright = np.bincount(lines, spans.lengths[:, 0]), named[:, 0] == 1
    # Short lines, such as stubs, do not count as a turn.
    longest = np.where(is_upright, lengths[is_upright].max(initial=0), lengths[~is_upright].max(initial=0))
    forth = (np.cumsum(lengths > 0.4 * longest)[lines] % 2 == 0) == ((last - first)[rows, axis] > 0)
    return lines, [forth ^ np.array(turns)[axis] for turns in product((False, True), repeat=2)]


def _streets(ends: Ints, lengths: Floats, is_bridge: Bools, lines: Ints) -> _Streets:
    around: list[list[tuple[int, bool, int]]] = [[] for _ in range(ends.max(initial=0) + 1)]
    in_line: dict[int, list[int]] = {line: [] for line in lines.tolist()}
    for span in np.flatnonzero(~is_bridge).tolist():
        a, b = ends[span].tolist()
        around[a].append((span, True, b))
        around[b].append((span, False, a))
        in_line[lines[span]].append(span)
    pairs = np.array([(ways[0][0], ways[1][0]) for ways in around if len(ways) == 2], dtype=np.int64).reshape(-1, 2)
    labels = connected_components(csr_matrix((np.ones(len(pairs)), tuple(pairs.T)), (len(ends),) * 2), directed=False)
    stretches = np.full(len(ends), -1)
    stretches[~is_bridge] = np.unique(labels[1][~is_bridge], return_inverse=True)[1]
    return _Streets(ends, lengths, stretches, [in_line[line] for line in lines.tolist()], around)


def _directed(track: Track, spans: Spans, is_open: Bools) -> Track:
    """A rail that is turned takes its length, speed limit and zone with it."""
    wanted = {
        pair
        for path, ways in zip(spans.paths, is_open.tolist(), strict=True)
        for way, is_wanted in zip((path, path[::-1]), ways, strict=True)
        if is_wanted
        for pair in pairwise(way)
    }
    kept = []
    for k, edge in enumerate(track.edges):
        kept += [(edge, k)] * (edge[:2] in wanted)
        if track.opposites[k] is None and (edge.to_node, edge.from_node) in wanted:
            kept.append((Edge(edge.to_node, edge.from_node, edge.length, edge.kind), k))
    limits, zones = tuple(track.speed_limits[k] for _, k in kept), tuple(track.zones[k] for _, k in kept)
    lifts = tuple(track.lifts[k] for _, k in kept if track.lifts)
    return replace(track, edges=tuple(edge for edge, _ in kept), speed_limits=limits, zones=zones, lifts=lifts)
