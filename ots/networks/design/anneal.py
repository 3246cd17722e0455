"""Simulated annealing over the designs on a grid."""

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.compiling import compiled, inner
from ots.networks.design.grid import DEGREES, Rails
from ots.networks.design.moves import DRAWS, FIRST_WAYS, change, step
from ots.networks.design.travel import travel

# For a point's rails: what it adds to the trouble of building. A switch counts as two bends.
PARTS = np.array([2 if DEGREES[ways] > 2 else int(ways in (3, 6, 9, 12)) for ways in range(16)])
# The places in `state`: the price of rail, and then what is known of the best design within the budget.
PRICE, SCORE, TOTAL = range(3)


@compiled
def anneal(
    rails: Rails,
    best: Rails,
    state: Floats,
    grid: tuple[Floats, Floats, Rails, Bools],
    trips: tuple[Ints, Floats, int, Ints, Floats],
    aim: tuple[float, float, float, float, float],
    heat: float,
    refund: float,
    pace: float,
    draws: Floats,
) -> float:
    """Try a move for each row of `draws` but the first, and return the energy at the end. Arrays change in place.

    A design's score is Z, plus a little for each switch, bend and unit of rail to settle ties. Its energy adds a
    price for rail above the budget, and takes off the share `refund` of that price for rail below it. The price
    moves by `pace` a move, to keep the design on either side of the budget half of the time.
    """
    xs, ys, allowed, stops = grid
    ports, blocks, spare, parents, amounts = trips
    budget, per_part, per_rail, floor, empty_floor = aim
    size, width = len(rails), len(xs)
    trial, numbers, at = np.empty(size, np.uint8), np.empty(size, np.int64), np.empty(len(ports), np.int64)
    keys, trial_keys = np.empty(size, np.int64), np.empty(size, np.int64)
    ends, lengths = np.empty(4 * size, np.int64), np.empty(4 * size, np.float64)
    key_count, score, excess = 0, np.inf, 0.0
    for move in range(len(draws)):
        draw = draws[move]
        for point in range(size):
            trial[point] = rails[point]
        if move:
            state[PRICE] = min(max(state[PRICE] * (1 + pace if excess > 0 else 1 - pace), per_rail), 1e100)
            point = keys[int(draw[0] * key_count)]
            for again in range(2 if draw[1] < 0.25 else 1):
                if point >= 0:
                    point = change(trial, allowed, stops, width, keys[:key_count], point, draw[3 + again * DRAWS :])
            if point < 0:
                continue
        nodes, parts = trim(trial, stops, width, numbers, trial_keys)
        differences = 0
        for point in range(size):
            differences |= trial[point] ^ rails[point]
        if move and not differences:
            continue
        used, length = _trace(trial, xs, ys, stops, numbers, trial_keys[:nodes], ends, lengths)
        over = length - budget if length > budget else refund * (length - budget)
        ties = per_part * parts + per_rail * length
        most = score + state[PRICE] * (excess - over) - heat * np.log(1 - draw[2]) - ties
        if most < floor:
            continue
        for port in range(len(ports)):
            at[port] = numbers[ports[port]]
        total = travel(nodes, ends[:used], lengths[:used], at, blocks, spare, parents, amounts, most - empty_floor)
        if length <= budget and total + ties < state[SCORE]:
            state[SCORE], state[TOTAL] = total + ties, total
            for point in range(size):
                best[point] = trial[point]
        if total < most:
            score, excess, key_count, keys, trial_keys = total + ties, over, nodes, trial_keys, keys
            for point in range(size):
                rails[point] = trial[point]
        elif not move:
            break
    return float(score + state[PRICE] * excess)


@compiled
def trim(rails: Rails, stops: Bools, width: int, numbers: Ints, keys: Ints) -> tuple[int, int]:
    """Take away dead ends, and number the stations and switches. Return how many there are, and the parts."""
    for start in range(len(rails)):
        point = start
        while DEGREES[rails[point]] == 1 and not stops[point]:
            way = FIRST_WAYS[rails[point]]
            rails[point] = 0
            point += step(way, width)
            rails[point] ^= 1 << (way ^ 2)
    nodes, parts = 0, 0
    for point in range(len(rails)):
        part = PARTS[rails[point]]
        parts += part
        if stops[point] | (part == 2):
            numbers[point], keys[nodes] = nodes, point
            nodes += 1
    return nodes, parts


@inner
def _trace(
    rails: Rails, xs: Floats, ys: Floats, stops: Bools, numbers: Ints, keys: Ints, ends: Ints, lengths: Floats
) -> tuple[int, float]:
    """Follow the links between the `keys`, as `travel` wants them. Return the entries used, and the length of rail."""
    used, total, width = 0, 0.0, len(xs)
    followed = np.empty(len(keys), np.int64)
    for node in range(len(keys)):
        followed[node] = 0
    for node in range(len(keys)):
        for first in range(4):
            if not (rails[keys[node]] & ~followed[node]) >> first & 1:
                continue
            point, way, length = keys[node], first, 0.0
            while True:
                start, ahead, straight = point, step(way, width), 5 << (way & 1)
                point += ahead
                while rails[point] == straight and not stops[point]:
                    point += ahead
                if way & 1:
                    length += abs(ys[point // width] - ys[start // width])
                else:
                    length += abs(xs[point % width] - xs[start % width])
                if stops[point] or DEGREES[rails[point]] > 2:
                    break
                way = FIRST_WAYS[rails[point] ^ (1 << (way ^ 2))]
            followed[numbers[point]] |= 1 << (way ^ 2)
            ends[used], ends[used + 1], lengths[used], lengths[used + 1] = node, numbers[point], length, length
            used, total = used + 2, total + length
    return used, total
