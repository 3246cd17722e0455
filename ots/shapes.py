"""What the shape of a track tells: its lifts, its slow curves, and where its rails lie."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ots.arrays import Bools, Floats
from ots.track import Track

_LIFT = re.compile(r"(?i)(?<![a-z])(lift|elevator|aufzug|heber|ascens)")
# A lift is at least this long, and covers next to no ground.
_STOREY_M, _SHAFT_M = 2.0, 0.5
# A slow rail that is longer than this, and straight, is slow for another reason than the turn at its end.
_LONGEST_CURVE_M = 5.0
_STRAIGHT = np.cos(np.radians(2))


def lifts(track: Track) -> Bools:
    """Edges that change floors: so marked, with ends over each other, or in a zone named for a lift."""
    metres = track.lengths * track.metres_per_unit
    is_named = np.array([bool(zone and _LIFT.search(zone)) for zone in track.zones], dtype=np.bool_)
    is_upright = (metres >= _STOREY_M) & (_chords_m(track) <= _SHAFT_M) & (not track.schematic)
    return np.asarray(np.array(track.lifts or False) | is_named | is_upright)


def is_flat(track: Track) -> bool:
    """Whether it has no lift, and no rail that is longer than it looks from above."""
    return not (lifts(track).any() or (track.lengths * track.metres_per_unit > _chords_m(track) + 0.01).any())


def curve_limit(track: Track, speed: float) -> float | None:
    """The usual limit on the curves, if vehicles with that top `speed` take them slower than the straights.

    A curve is a rail that is longer than the line between its ends, or a short one that turns off another.
    """
    if track.schematic:
        return None
    speeds, chords_m, is_level = track.speeds(speed), _chords_m(track), ~lifts(track)
    headings = _steps(track) * track.metres_per_unit / chords_m.clip(min=1e-9)[:, None]
    tails, heads = track.ends
    limits = []
    for k in np.flatnonzero(is_level & (chords_m > 1e-3) & (speeds < speeds[is_level].max(initial=0))):
        neighbours = ((heads == tails[k]) != (tails == heads[k])) & (chords_m > 1e-3)
        turns = (headings[neighbours] @ headings[k] < _STRAIGHT).any()
        metres = track.lengths[k] * track.metres_per_unit
        if (turns and metres <= _LONGEST_CURVE_M) or chords_m[k] * 1.01 < metres <= 4 * _LONGEST_CURVE_M:
            limits.append(float(speeds[k]))
    return sorted(limits)[len(limits) // 2] if limits else None


def entering(track: Track, areas: Iterable[Sequence[float]]) -> Bools:
    """The edges that run through any rectangle (x1, y1, x2, y2). One may run along its side."""
    starts, steps, found = _places(track)[track.ends[0]], _steps(track), np.zeros(len(track.edges), dtype=np.bool_)
    for area in areas:
        low, high = np.array(area[:2]) - starts, np.array(area[2:]) - starts
        with np.errstate(all="ignore"):
            # Along each axis, the shares of the edge between which it lies within the area.
            first, last = np.sort([low / steps, high / steps], axis=0)
        is_within = np.where((low < 0) & (high > 0), np.inf, -np.inf)
        first, last = np.where(steps, first, -is_within), np.where(steps, last, is_within)
        found |= first.max(axis=1, initial=0) + 1e-9 < last.min(axis=1, initial=1)
    return found


def along(track: Track, other: Track) -> Bools:
    """The edges that, seen from above, lie on the rails of the `other` track."""
    import shapely

    rails = shapely.STRtree(shapely.linestrings(_places(other)[other.ends.T]))
    points = _places(track)[track.ends[0]] + np.multiply.outer([0, 0.5, 1], _steps(track))
    is_near = np.zeros(points.size // 2, dtype=np.bool_)
    is_near[rails.query(shapely.points(points.reshape(-1, 2)), "dwithin", 0.01 / track.metres_per_unit)[0]] = True
    return np.asarray(is_near.reshape(3, -1).all(axis=0))


def _places(track: Track) -> Floats:
    return np.array([node[1:] for node in track.nodes], dtype=np.float64)


def _steps(track: Track) -> Floats:
    starts, ends = _places(track)[track.ends]
    return np.asarray(ends - starts)


def _chords_m(track: Track) -> Floats:
    return np.asarray(np.hypot(*_steps(track).T) * track.metres_per_unit)
