"""Small changes to a design. A way is 0 to 3 for east, north, west and south, and has the bit `1 << way`."""

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.compiling import inner
from ots.networks.design.grid import DEGREES, Rails

# The random numbers that one change uses.
DRAWS = 12
# For a point's rails: the first way that has one.
FIRST_WAYS = np.array([(ways & -ways).bit_length() - 1 for ways in range(16)])


@inner
def step(way: int, width: int) -> int:
    return (width if way & 1 else 1) * (1 - (way & 2))


@inner
def change(rails: Rails, allowed: Rails, stops: Bools, width: int, keys: Ints, point: int, draws: Floats) -> int:
    """Cut, add, swap or slide a rail near `point`, and return a point near the change, or -1 if it is not allowed.

    `stops` marks the stations, and `keys` lists them and the switches. Dead ends are left for `trim`.
    """
    if not rails[point]:
        return -1
    kind, way = draws[0], int(4 * draws[1])
    while not rails[point] >> way & 1:
        way = (way + (1 if draws[2] < 0.5 else 3)) & 3
    if kind < 0.35:
        return _slide(rails, allowed, stops, width, point, way, draws)
    # Go some way along the link, so that a cut can keep a part of it and a new rail can start from its side.
    start = point
    for _ in range(int(max(0.0, 2 * draws[3] - 1) * _reach(len(rails), len(keys)))):
        ahead = point + step(way, width)
        if stops[ahead] or DEGREES[rails[ahead]] != 2:
            break
        point, way = ahead, FIRST_WAYS[rails[ahead] ^ (1 << (way ^ 2))]
    if kind < 0.85:
        rails[point] ^= 1 << way
        rails[point + step(way, width)] ^= 1 << (way ^ 2)
        if kind < 0.45:
            return start
        if kind < 0.55:
            point = keys[int(draws[4] * len(keys))]
    way = int(4 * draws[5])
    if draws[6] < 0.5:
        for _ in range(4):
            if (allowed[point] & ~rails[point]) >> way & 1:
                break
            way = (way + 1) & 3
        return _extend(rails, allowed, stops, width, point, way, draws[7])
    goal = _near(keys, point, width, draws[8], draws[9])
    if draws[6] > 0.97:
        # By way of any point, which can lead round the far side of a keep-out.
        via = int(draws[10] * len(rails))
        if _join(rails, allowed, width, via, goal, way >> 1, False) < 0:
            return -1
        goal = via
    return _join(rails, allowed, width, point, goal, way & 1, draws[7] < 0.7)


@inner
def _reach(points: int, keys: int) -> float:
    """A few times the number of grid lines from one key to the next."""
    return 1 + 2 * float(np.sqrt(points / keys))


@inner
def _near(keys: Ints, point: int, width: int, first: float, share: float) -> int:
    """The nearest of a sample of the keys."""
    goal, least = point, 1 << 60
    place, stride = int(first * len(keys)), 2 + int(share * share * 14)
    for k in range(place % min(stride, len(keys)), len(keys), stride):
        away = abs(keys[k] % width - point % width) + abs(keys[k] // width - point // width)
        if 0 < away < least:
            goal, least = keys[k], away
    return goal


@inner
def _extend(rails: Rails, allowed: Rails, stops: Bools, width: int, point: int, way: int, luck: float) -> int:
    """Straight on to the next rail, and sometimes beyond."""
    met = -1
    while allowed[point] >> way & 1:
        rails[point] |= 1 << way
        point += step(way, width)
        meets = rails[point] != 0 or stops[point]
        rails[point] |= 1 << (way ^ 2)
        if meets:
            met, luck = point, luck * 1.5
            if luck > 0.35:
                break
    return met


@inner
def _join(rails: Rails, allowed: Rails, width: int, point: int, goal: int, upright: int, halts: bool) -> int:
    """An L from `point` to `goal`. If it `halts`, it ends at the first rail that it runs into."""
    for leg in range(2):
        axis = upright ^ leg
        lines = goal // width - point // width if axis else goal % width - point % width
        way = axis if lines > 0 else axis + 2
        for _ in range(abs(lines)):
            if not allowed[point] >> way & 1:
                return -1
            is_new = not rails[point] >> way & 1
            rails[point] |= 1 << way
            point += step(way, width)
            meets = rails[point] != 0
            rails[point] |= 1 << (way ^ 2)
            if halts and is_new and meets:
                return point
    return point


@inner
def _slide(rails: Rails, allowed: Rails, stops: Bools, width: int, point: int, way: int, draws: Floats) -> int:
    """Move a straight run sideways. Whatever it served is joined to it again."""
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
        while rails[end] >> onward & 1:
            if stops[end] or DEGREES[rails[end]] > 2:
                passes -= 1
                if passes < 0:
                    break
            end += step(onward, width)
        first, last = (first, end) if side else (end, last)
    for at in range(first, last, forth):
        rails[at] ^= 1 << way
        rails[at + forth] ^= 1 << (way ^ 2)
    for at in range(first, last + forth, forth):
        if (stops[at] or rails[at]) and _join(rails, allowed, width, at, at + shift, way & 1, False) < 0:
            return -1
    return _join(rails, allowed, width, first + shift, last + shift, way & 1, False)
