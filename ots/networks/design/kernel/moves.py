"""Small changes to a design."""

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.kernel.lanes import DEGREES, FIRST_WAYS, SENSES, WAYS, Rails, lay, step

# The random numbers that one change uses.
DRAWS = 12


def change(
    rails: Rails, allowed: Rails, stops: Bools, width: int, keys: Ints, point: int, sense: int, draws: Floats
) -> int:
    """Cut, add, swap or slide a rail near `point`, and return a point near the change, or -1 if it is not allowed.

    `stops` marks the stations, and `keys` lists them and the switches. Dead ends are left for `trim`.
    """
    if not rails[point]:
        return -1
    kind, way = draws[0], int(4 * draws[1])
    while not SENSES[rails[point], way]:
        way = (way + (1 if draws[2] < 0.5 else 3)) & 3
    if kind < 0.35:
        return _slide(rails, allowed, stops, width, point, way, sense, draws)
    # Go some way along the span, so that a cut can keep a part of it and a new rail can start from its side.
    start = point
    for _ in range(int(max(0.0, 2 * draws[3] - 1) * (1 + 2 * np.sqrt(len(rails) / len(keys))))):
        ahead = point + step(way, width)
        if stops[ahead] or DEGREES[rails[ahead]] != 2:
            break
        point, way = ahead, FIRST_WAYS[WAYS[rails[ahead]] ^ (1 << (way ^ 2))]
    if kind < 0.85:
        lay(rails, point, way, width, 0 * way)
        if kind < 0.45:
            return start
        if kind < 0.55:
            point = keys[int(draws[4] * len(keys))]
    return add(rails, allowed, stops, width, keys, point, sense, draws)


def add(
    rails: Rails, allowed: Rails, stops: Bools, width: int, keys: Ints, point: int, sense: int, draws: Floats
) -> int:
    """A straight rail from `point`, or an L to a key nearby."""
    way = int(4 * draws[5])
    if draws[6] < 0.5:
        for _ in range(4):
            if SENSES[allowed[point], way] and not SENSES[rails[point], way]:
                break
            way = (way + 1) & 3
        return _extend(rails, allowed, stops, width, point, way, sense, draws[7])
    goal, halts = _near(keys, point, width, draws[8], draws[9]), draws[7] < 0.7
    if draws[6] > 0.97:
        # By way of any point, which can lead round the far side of a keep-out.
        via = int(draws[10] * len(rails))
        if _join(rails, allowed, width, via, goal, way >> 1, sense, via < 0) < 0:
            return -1
        goal = via
    return _join(rails, allowed, width, point, goal, way & 1, sense, halts)


def turn(rails: Rails, stops: Bools, width: int, point: int, sense: int, draws: Floats) -> int:
    """Turn round a route from `point` for some spans, or until it closes. With a `sense` of 3, make it two-way."""
    start, way, side = point, int(4 * draws[1]), 1 if draws[2] < 0.5 else 3
    spans = 1 if sense == 3 or draws[3] < 0.3 else int(2 + 40 * draws[4] ** 2)
    # Keeping to one side leads round a block, and keeping straight on along a line.
    first_try = side if draws[5] < 0.6 else 0
    for _ in range(len(rails)):
        tried, back = 0, way ^ 2
        way = (way + first_try) & 3
        while tried < 4 and not (rails[point] >> way & 1 and (way != back or point == start)):
            way, tried = (way - side) & 3, tried + 1
        if tried == 4:
            break
        point = lay(rails, point, way, width, sense | 2 if sense == 3 else 2)
        spans -= stops[point] or DEGREES[rails[point]] > 2
        if point == start or not spans:
            break
    return point


def _near(keys: Ints, point: int, width: int, first: float, share: float) -> int:
    """The nearest of a sample of the keys."""
    goal, least = point, 1 << 60
    place, stride = int(first * len(keys)), 2 + int(share * share * 14)
    for k in range(place % min(stride, len(keys)), len(keys), stride):
        away = abs(keys[k] % width - point % width) + abs(keys[k] // width - point // width)
        if 0 < away < least:
            goal, least = keys[k], away
    return goal


def _extend(
    rails: Rails, allowed: Rails, stops: Bools, width: int, point: int, way: int, sense: int, luck: float
) -> int:
    """Straight on to the next rail, and sometimes beyond."""
    met = -1
    while allowed[point] >> way & 1:
        ahead = point + step(way, width)
        meets = rails[ahead] != 0 or stops[ahead]
        point = lay(rails, point, way, width, SENSES[rails[point], way] or sense)
        if meets:
            met, luck = point, luck * 1.5
            if luck > 0.35:
                break
    return met


def _join(
    rails: Rails, allowed: Rails, width: int, point: int, goal: int, upright: int, sense: int, halts: bool
) -> int:
    """An L from `point` to `goal`, which leaves what is there alone. If it `halts`, it ends at the first rail."""
    for leg in range(2):
        axis = upright ^ leg
        lines = goal // width - point // width if axis else goal % width - point % width
        way = axis if lines > 0 else axis + 2
        for _ in range(abs(lines)):
            if not allowed[point] >> way & 1:
                return -1
            there, meets = SENSES[rails[point], way], rails[point + step(way, width)] != 0
            point = lay(rails, point, way, width, there or sense)
            if halts and meets and not there:
                return point
    return point


def _slide(
    rails: Rails, allowed: Rails, stops: Bools, width: int, point: int, way: int, sense: int, draws: Floats
) -> int:
    """Move a straight run sideways. Whatever it served is joined to it again; a station on it, in this `sense`."""
    forth, aside = step(way, width), (way + (1 if draws[3] < 0.5 else 3)) & 3
    line = point // width if aside & 1 else point % width
    lines = len(rails) // width if aside & 1 else width
    room = line if aside & 2 else lines - 1 - line
    if not room:
        return -1
    shift = min(room, int((2 + 0.5 * lines) ** (draws[4] * draws[5] ** 0.5))) * step(aside, width)
    first, last = point, point + forth
    for side in range(2):
        end, onward = (last, way) if side else (first, way ^ 2)
        passes = 1 << 30 if draws[6] < 0.3 else int(-1.2 * np.log(1 - draws[7 + side]))
        while SENSES[rails[end], onward]:
            if stops[end] or DEGREES[rails[end]] > 2:
                passes -= 1
                if passes < 0:
                    break
            end += step(onward, width)
        first, last = (first, end) if side else (end, last)
    behind = 0
    for at in range(first, last + forth, forth):
        ahead = SENSES[rails[at], way] if at != last else 0
        if ahead:
            if not allowed[at + shift] >> way & 1:
                return -1
            lay(rails, at, way, width, 0 * way)
            lay(rails, at + shift, way, width, SENSES[rails[at + shift], way] or ahead)
        if stops[at] or rails[at]:
            joining = ahead | behind >> 1 | (behind & 1) << 1
            joining = sense if stops[at] and joining == 3 else joining
            if _join(rails, allowed, width, at, at + shift, way & 1, joining, at < 0) < 0:
                return -1
        behind = ahead
    return last + shift
