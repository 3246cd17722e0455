"""From the lanes on a grid to what the search weighs: the spans, the length, the switches and the crowding."""

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.kernel.lanes import DEGREES, FIRST_WAYS, SENSES, WAYS, Rails, lay, step

# For a point's lanes: what it adds to the trouble of building. A switch counts as two bends.
_PARTS = np.where(DEGREES > 2, 2, np.isin(WAYS, (3, 6, 9, 12)))


def _driven(lanes: int) -> int:
    """Those lanes by which a vehicle can pass through a point without turning round."""
    others = [15 ^ 1 << way for way in range(4)]
    return lanes & sum((bool(lanes >> 4 & rest) | bool(lanes & rest) << 4) << way for way, rest in enumerate(others))


_DRIVEN = np.array([_driven(lanes) for lanes in range(256)], dtype=np.uint8)


def trim(rails: Rails, stops: Bools, width: int, stack: Ints) -> int:
    """Take away the lanes that lead nowhere, or that nothing leads to."""
    for start in range(len(rails)):
        if _DRIVEN[rails[start]] == rails[start]:
            continue
        stack[0], waiting = start, 1
        while waiting:
            waiting -= 1
            point = stack[waiting]
            lanes = rails[point]
            for way in range(0 if stops[point] else 4):
                if SENSES[lanes ^ _DRIVEN[lanes], way]:
                    stack[waiting] = lay(rails, point, way, width, SENSES[_DRIVEN[lanes], way])
                    waiting += 1
    return 0


def number(rails: Rails, stops: Bools, junctions: Floats, numbers: Ints, keys: Ints) -> tuple[int, int, float]:
    """Number the stations and switches. Return how many there are, the parts, and the price of the `junctions`."""
    nodes, parts, price = 0, 0, 0.0
    for point in range(len(rails)):
        part = _PARTS[rails[point]]
        parts += part
        if stops[point] | (part == 2):
            numbers[point], keys[nodes] = nodes, point
            nodes += 1
            price += junctions[256 * stops[point] + rails[point]]
    return nodes, parts, price


def trace(
    rails: Rails, xs: Floats, ys: Floats, stops: Bools, numbers: Ints, keys: Ints, ends: Ints, lengths: Floats
) -> tuple[int, float, float]:
    """Follow the spans between the `keys`, as `travel` wants them.

    Return the entries used, the length of rail, and how much of that is two-way.
    """
    used, total, two_way, width = 0, 0.0, 0.0, len(xs)
    followed = np.empty(len(keys), np.int64)
    for node in range(len(keys)):
        followed[node] = 0
    for node in range(len(keys)):
        for first in range(4):
            if not (WAYS[rails[keys[node]]] & ~followed[node]) >> first & 1:
                continue
            point, way, length, sense = keys[node], first, 0.0, SENSES[rails[keys[node]], first]
            while True:
                start, ahead, straight = point, step(way, width), 5 << (way & 1)
                point += ahead
                while WAYS[rails[point]] == straight and not stops[point]:
                    point += ahead
                if way & 1:
                    length += abs(ys[point // width] - ys[start // width])
                else:
                    length += abs(xs[point % width] - xs[start % width])
                if stops[point] or DEGREES[rails[point]] > 2:
                    break
                way = FIRST_WAYS[WAYS[rails[point]] ^ (1 << (way ^ 2))]
            followed[numbers[point]] |= 1 << (way ^ 2)
            ends[used], ends[used + 1] = node, numbers[point]
            lengths[used], lengths[used + 1] = length if sense & 1 else np.inf, length if sense & 2 else np.inf
            used, total, two_way = used + 2, total + length, two_way + length * (sense == 3)
    return used, total, two_way


def crowding(rails: Rails, xs: Floats, ys: Floats, keys: Ints, clearance: float) -> float:
    """The length over which rails run within the `clearance` of each other, and that for each two such switches."""
    total, width = 0.0, len(xs)
    for row in range(len(ys)):
        for column in range(width):
            point = row * width + column
            if not rails[point]:
                continue
            other = row + 1
            while SENSES[rails[point], 0] and other < len(ys) and ys[other] - ys[row] < clearance:
                total += (xs[column + 1] - xs[column]) * (SENSES[rails[other * width + column], 0] > 0)
                other += 1
            other = column + 1
            while SENSES[rails[point], 1] and other < width and xs[other] - xs[column] < clearance:
                total += (ys[row + 1] - ys[row]) * (SENSES[rails[row * width + other], 1] > 0)
                other += 1
    for k in range(len(keys)):
        for other in range(k + 1, len(keys) if DEGREES[rails[keys[k]]] > 2 else 0):
            up, across = ys[keys[other] // width] - ys[keys[k] // width], xs[keys[other] % width] - xs[keys[k] % width]
            if up >= clearance:
                break
            total += clearance * (DEGREES[rails[keys[other]]] > 2 and up * up + across * across < clearance * clearance)
    return total
