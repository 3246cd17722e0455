"""Straight pieces of rail: their nearest points, and where they cross."""

from itertools import chain

import numpy as np

from ots.arrays import Bools, Floats
from ots.errors import LARGEST

_MOST_COMPARISONS = 20_000_000


def project(point: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each piece, or each of several points: what share of the way along it comes nearest, and how near."""
    point, starts, along = np.broadcast_arrays(point, starts, ends - starts)
    squares = np.einsum("ij,ij->i", along, along)
    shares = (np.einsum("ij,ij->i", point - starts, along) / np.where(squares > 0, squares, 1)).clip(0, 1)
    return shares, np.linalg.norm(starts + shares[:, None] * along - point, axis=1)


def touching(points: Floats, starts: Floats, ends: Floats, gap: float) -> Bools:
    """Which points lie within `gap` of a piece."""
    from scipy.spatial import KDTree

    found, inside = np.zeros(len(points), dtype=np.bool_), np.flatnonzero((np.abs(points) <= LARGEST).all(axis=1))
    tree, radii = KDTree(points[inside], balanced_tree=False), np.linalg.norm(ends - starts, axis=1) / 2 + gap
    for pieces in np.array_split(np.arange(len(starts)), 1 + len(starts) // 50):
        lists = tree.query_ball_point((starts[pieces] + ends[pieces]) / 2, radii[pieces], return_sorted=False)
        near, own = inside[np.fromiter(chain(*lists), np.int64)], np.repeat(pieces, list(map(len, lists)))
        found[near[project(points[near], starts[own], ends[own])[1] <= gap]] = True
    return found


def crossings(starts: Floats, ends: Floats, height: float) -> list[Floats]:
    """Where pieces (x, y, z) cross inside both, within `height` of each other. In a vast tangle, only the first."""
    order = np.argsort(np.minimum(starts, ends)[:, 0])
    starts, ends = starts[order], ends[order]
    along, left = ends - starts, np.minimum(starts, ends)[:, 0]
    found: list[Floats] = []
    work = 0
    for k, last in enumerate(np.searchsorted(left, np.maximum(starts, ends)[:, 0], side="right").tolist()):
        if (work := work + last - k) > _MOST_COMPARISONS or len(found) > 1000:
            break
        offsets, others = starts[k + 1 : last] - starts[k], along[k + 1 : last]
        with np.errstate(all="ignore"):
            turn = along[k, 0] * others[:, 1] - along[k, 1] * others[:, 0]
            own, theirs = (
                (offsets[:, 0] * way[..., 1] - offsets[:, 1] * way[..., 0]) / turn for way in (others, along[k])
            )
            is_level = np.abs(offsets[:, 2] + theirs * others[:, 2] - own * along[k, 2]) <= height
        is_inside = np.maximum(np.abs(own - 0.5), np.abs(theirs - 0.5)) < 0.5 - 1e-9
        found += list(starts[k] + own[is_inside & is_level, None] * along[k])
    return found
