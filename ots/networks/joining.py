"""From the strokes of a drawing to nodes and rails: which ends are one point, and which meet another rail's side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ots.arrays import Floats, Ints
from ots.errors import InputError
from ots.networks.geometry import crossings, project, touching
from ots.networks.plan import MAX_RAILS, Rail, RailPlan, require_size
from ots.tables.table import Account, some
from ots.words import number

# An arc continues a rail if their directions differ by less than 45 degrees.
_SMOOTH = math.sqrt(0.5)


class Stroke(NamedTuple):
    """A line or a curve through `points` (x, y, z), `stretch` times as long as the straight pieces between them.

    Unless `is_directed`, the order of the points means nothing. `rail` has what is known besides the course.
    """

    points: Floats
    stretch: float = 1.0
    is_directed: bool = True
    rail: Rail = Rail("", "")


@dataclass(frozen=True)
class _Sketch:
    """Each stroke as a chain of numbered points."""

    points: Floats
    chains: list[list[int]]

    def pieces(self) -> Ints:
        return np.array([pair for chain in self.chains for pair in pairwise(chain)], dtype=np.int64).reshape(-1, 2)

    def degrees(self) -> Ints:
        return np.bincount(self.pieces().ravel(), minlength=len(self.points))

    def ends(self) -> Ints:
        return np.unique([chain[k] for chain in self.chains if len(chain) > 1 for k in (0, -1)]).astype(np.int64)

    def merged(self, pairs: Sequence[tuple[int, int]] | Ints) -> "_Sketch":
        """With each pair as one point, at the place of the one on which most rails end."""
        a, b = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        _, groups = connected_components(coo_matrix((np.ones(len(a)), (a, b)), (len(self.points),) * 2), directed=False)
        order = np.argsort(-self.degrees(), kind="stable")
        kept = order[np.unique(groups[order], return_index=True)[1]][groups].tolist()
        chains = ([kept[k] for k in chain] for chain in self.chains)
        return replace(self, chains=[[c[0], *(k for before, k in pairwise(c) if k != before)] for c in chains])


def join_strokes(strokes: Sequence[Stroke], gap: float, two_way: bool, account: Account) -> RailPlan:
    """Close gaps up to `gap` at loose ends, and up to a tenth of it at any other end. Crossing rails are not joined."""
    points, chains = np.vstack([stroke.points for stroke in strokes]), []
    places: dict[tuple[float, ...], int] = {}
    start = 0
    for stroke in strokes:
        chain = list(range(start, start := start + len(stroke.points)))
        for k in (0, -1):
            chain[k] = places.setdefault(tuple(points[chain[k]]), chain[k])
        chains.append(chain)
    require_size(len(places) // 2)
    gap = min(gap, float(np.ptp(points, axis=0).max()) / 200)
    sketch = _Sketch(points, chains).merged([])
    ends = sketch.ends()
    tree = KDTree(points[ends])
    if ends.size and tree.query_ball_point(points[ends[:: 1 + len(ends) // 200]], gap, return_length=True).mean() > 100:
        raise InputError("hundreds of ends lie within one gap. Check the drawing's unit, or lower network.join_metres.")
    sketch = sketch.merged(ends[tree.query_pairs(gap / 10, output_type="ndarray")])
    # Ends find each other first, or one that overshoots a corner would be left as a tiny branch.
    sketch = _join_sides(_join_sides(_join_loose_ends(sketch, gap), gap / 10, False), gap, True)
    _warn_of_gaps(sketch, 10 * gap, account)
    _warn_of_heights(sketch, gap, account)
    starts, stops = sketch.points[sketch.pieces().T]
    if crossed := crossings(starts, stops, gap):
        account.notes.append(
            f"Rails cross without a switch at {some(map(_name, crossed))}. To join two, break one there."
        )
    chains = sketch.chains
    if unknown := [k for k, each in enumerate(strokes) if not (each.is_directed or each.rail.two_way or two_way)]:
        chains = _directed(sketch, [k for k in unknown if len(chains[k]) > 1], account)
    # A node is named for its place, so that a message leads to the spot in the drawing.
    digits = max(0, 1 - math.floor(math.log10(gap or 1)))
    names = {k: _name(sketch.points[k], digits) for chain in chains if len(chain) > 1 for k in chain}
    used: dict[str, int] = {}
    names = {k: name if used.setdefault(name, k) == k else f"{name} {k}" for k, name in names.items()}
    rails = [
        stroke.rail._replace(start=names[a], end=names[b], length=stroke.stretch * math.dist(*sketch.points[[a, b]]))
        for stroke, chain in zip(strokes, chains, strict=True)
        for a, b in pairwise(chain)
    ]
    if not two_way:
        _warn_of_doubles(rails, account)
    nodes = {name: (float(sketch.points[k, 0]), float(sketch.points[k, 1])) for k, name in names.items()}
    heights = {name: float(sketch.points[k, 2]) for k, name in names.items()}
    return RailPlan(account, nodes, rails, has_names=False, heights=heights)


def _name(point: Floats, digits: int = 3) -> str:
    shown = point if point[2] else point[:2]
    return f"({' '.join(np.format_float_positional(round(float(v), digits) + 0.0, trim='-') for v in shown)})"


def _join_loose_ends(sketch: _Sketch, gap: float) -> _Sketch:
    """Each loose end goes to the nearest other end, but for those that it has just come from."""
    ends, pairs = sketch.ends(), []
    tree = KDTree(sketch.points[ends])
    for k, behind in _loose_ends(sketch, gap).items():
        near = [int(ends[i]) for i in tree.query_ball_point(sketch.points[k], gap)]
        if others := [other for other in near if other not in behind]:
            pairs.append((k, min(others, key=lambda other: math.dist(sketch.points[k], sketch.points[other]))))
    return sketch.merged(pairs)


def _loose_ends(sketch: _Sketch, gap: float) -> dict[int, set[int]]:
    """Each end of one rail only, with the points that lie within two gaps of it along the rails."""
    neighbours: dict[int, set[int]] = {}
    for a, b in sketch.pieces().tolist():
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)
    found = {}
    for k in (k for k, others in neighbours.items() if len(others) == 1):
        behind, edge = {k}, [(k, 0.0)]
        for at, driven in edge:
            for other in neighbours[at] - behind:
                if (further := driven + math.dist(sketch.points[at], sketch.points[other])) <= 2 * gap:
                    behind.add(other)
                    edge.append((other, further))
        found[k] = behind
    return found


def _touches(sketch: _Sketch, ends: dict[int, set[int]], gap: float) -> list[tuple[int, int, float, float]]:
    """For each end, nearest first: the pieces within `gap` that avoid its own points, the share along, the distance."""
    pieces = sketch.pieces()
    if not ends or not pieces.size:
        return []
    numbers, (a, b) = list(ends), sketch.points[pieces.T]
    tree, found = KDTree(sketch.points[numbers]), []
    for piece, radius in enumerate(np.linalg.norm(b - a, axis=1) / 2 + gap):
        near = [numbers[i] for i in tree.query_ball_point((a[piece] + b[piece]) / 2, radius)]
        if near := [k for k in near if ends[k].isdisjoint(pieces[piece].tolist())]:
            shares, distances = project(sketch.points[near], a[piece : piece + 1], b[piece : piece + 1])
            found += [(near[i], piece, shares[i], distances[i]) for i in np.flatnonzero(distances <= gap)]
            if len(found) > MAX_RAILS:
                require_size(rails=len(found))
    return sorted(found, key=lambda touch: touch[3])


def _join_sides(sketch: _Sketch, gap: float, loose_only: bool) -> _Sketch:
    """Split each rail where an end meets its side. The end moves onto the rail."""
    ends = _loose_ends(sketch, gap) if loose_only else {k: {k} for k in sketch.ends().tolist()}
    pieces, points = sketch.pieces(), sketch.points.copy()
    cuts: dict[int, list[tuple[float, int]]] = {}
    nearest: dict[int, float] = {}
    same = []
    for k, piece, share, distance in _touches(sketch, ends, gap):
        a, b = sketch.points[pieces[piece]]
        if k not in nearest:
            nearest[k], points[k] = distance, a + share * (b - a)
        # Only rails that lie on top of each other are all joined.
        if distance > nearest[k] + gap / 1000:
            continue
        if min(share, 1 - share) * math.dist(a, b) <= gap / 1000:
            same.append((k, int(pieces[piece, round(share)])))
        else:
            cuts.setdefault(piece, []).append((share, k))
    chains, piece = [], 0
    for chain in sketch.chains:
        chains.append(chain[:1])
        for end in chain[1:]:
            inner = [k for _, k in sorted(cuts.get(piece, ()))]
            same += [(a, b) for a, b in pairwise(inner) if math.dist(points[a], points[b]) <= gap / 10]
            chains[-1] += [*inner, end]
            piece += 1
    return _Sketch(points, chains).merged(same)


def _warn_of_gaps(sketch: _Sketch, reach: float, account: Account) -> None:
    missed = {k: distance for k, _, _, distance in reversed(_touches(sketch, _loose_ends(sketch, reach), reach))}
    if places := [f"{_name(sketch.points[k])} by {number(gap, 3)}" for k, gap in reversed(missed.items())]:
        account.warn(
            f"in the drawing's unit, rails end just short of another at {some(places)}. They are not joined: close "
            "the gaps, or raise network.join_metres."
        )


def _warn_of_heights(sketch: _Sketch, gap: float, account: Account) -> None:
    """A loose end that meets a rail on the plan only. One that runs on along that rail is on another floor."""
    if np.ptp(sketch.points[:, 2]) <= gap:
        return
    pieces, flat, found = sketch.pieces(), replace(sketch, points=sketch.points * [1, 1, 0]), {}
    for k, piece, share, _ in _touches(flat, _loose_ends(sketch, gap), gap):
        a, b = sketch.points[pieces[piece]]
        found[k] = abs(a[2] + share * (b[2] - a[2]) - sketch.points[k, 2])
    places = []
    for k in [k for k, step in found.items() if step > gap][:100]:
        is_own = (pieces == k).any(axis=1)
        middle = flat.points[pieces[is_own]].mean(axis=1)
        if not touching(middle, flat.points[pieces[~is_own, 0]], flat.points[pieces[~is_own, 1]], gap).any():
            places.append(f"{_name(sketch.points[k])} by {number(found[k], 3)}")
    if places:
        account.warn(
            f"rails that meet on the plan differ only in height, and are not joined: at {some(places)}. Move them to "
            "one height in CAD, or draw the lift or ramp between them."
        )


def _warn_of_doubles(rails: list[Rail], account: Account) -> None:
    """CAD shows one line where two lie on each other. If all are drawn twice, it is meant."""
    drawn = dict.fromkeys(rail[:2] for rail in rails if rail.two_way is None)
    if 0 < 2 * len(doubles := [f"{a} to {b}" for a, b in drawn if a < b and (b, a) in drawn]) < len(drawn):
        account.warn(
            f"some rails are drawn twice, once each way, and so are driven both ways: {some(doubles)}. Delete each "
            "line that is not meant. If all rails are two-way, set network.two_way = true."
        )


def _directed(sketch: _Sketch, unknown: list[int], account: Account) -> list[list[int]]:
    """Give each arc the direction of the rails that it continues. Those then tell the arcs next to them."""
    chains, degrees, waiting = list(sketch.chains), sketch.degrees(), set(unknown)
    # At each point: the headings of the known rails, and whether each arrives there.
    headings: dict[int, list[tuple[Floats, bool]]] = {}
    arcs_at: dict[int, list[int]] = {}

    def heading(a: int, b: int) -> Floats:
        return np.asarray((sketch.points[b] - sketch.points[a]) / (math.dist(sketch.points[a], sketch.points[b]) or 1))

    def learn(chain: list[int]) -> None:
        for a, b in pairwise(chain):
            headings.setdefault(a, []).append((heading(a, b), False))
            headings.setdefault(b, []).append((heading(a, b), True))

    def votes(chain: list[int]) -> set[bool]:
        """Whether the rails at the chain's first point say that vehicles leave by it."""
        known = headings.get(chain[0], [])
        if degrees[chain[0]] == 2:
            return {arrives for _, arrives in known}
        return {dot > 0 for way, _ in known if abs(dot := float(way @ heading(*chain[:2]))) > _SMOOTH}

    for k, chain in enumerate(chains):
        if k in waiting:
            for end in (chain[0], chain[-1]):
                arcs_at.setdefault(end, []).append(k)
        else:
            learn(chain)
    queue, doubtful = list(unknown), []
    for k in queue:
        if k in waiting and (said := votes(chains[k]) | {not leaves for leaves in votes(chains[k][::-1])}):
            waiting.remove(k)
            doubtful += [k] * (len(said) > 1)
            chains[k] = chains[k] if True in said else chains[k][::-1]
            learn(chains[k])
            queue += [other for point in chains[k] for other in arcs_at.get(point, ()) if other in waiting]
    if doubtful := doubtful + sorted(waiting):
        places = some(_name(sketch.points[chains[k][0]]) for k in doubtful)
        account.warn(
            f"an arc has no direction of its own, and the rails at its ends do not settle it for those from {places}. "
            "They are driven anticlockwise: check the lines beside them, or draw them as polylines."
        )
    return chains
