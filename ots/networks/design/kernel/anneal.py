"""Simulated annealing over the designs on a grid."""

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.compiling import Kernel
from ots.networks.design.kernel.lanes import Rails
from ots.networks.design.kernel.measures import crowding, number, trace, trim
from ots.networks.design.kernel.moves import DRAWS, add, change, turn
from ots.networks.design.kernel.travel import travel

# The places in `state`: the prices of overspending and of flaws, and then what is known of the best design.
PRICE, FINE, SCORE, TOTAL, FLAWS = range(5)
# A move is one or two changes. In a one-way design, rails are then added to stations that it has cut off.
_REPAIRS = 3
# There, this share of the changes lays two-way rail, as a step to other loops; and this share turns rails round.
_TWO_WAY, _TURN = 0.1, 0.1

_RAILS, _BOOLS, _INTS, _FLOATS = (np.zeros(0, kind) for kind in (np.uint8, np.bool_, np.int64, np.float64))
_TRIPS = (_INTS, np.zeros((0, 0, 0)), 0, _INTS, _FLOATS)
_PROBLEM = (_FLOATS, _FLOATS, _RAILS, _BOOLS, 0.0), _TRIPS, (0.0, 0.0, _FLOATS, False), (0.0,) * 8

KERNEL = Kernel(__name__, "the search for networks", fastmath={"reassoc"})
KERNEL.entry(0, _INTS, _FLOATS, *_TRIPS, 0.0)(travel)
KERNEL.entry(_RAILS, _BOOLS, 0, _INTS)(trim)


def draws_for(moves: int, one_way: bool, rng: np.random.Generator) -> Floats:
    return rng.random((moves + 1, 3 + (2 + _REPAIRS * one_way) * DRAWS))


@KERNEL.entry(_RAILS, _RAILS, _FLOATS, *_PROBLEM, 0.0, 0.0, 0.0, np.zeros((0, 0)))
def anneal(
    rails: Rails,
    best: Rails,
    state: Floats,
    grid: tuple[Floats, Floats, Rails, Bools, float],
    trips: tuple[Ints, Floats, int, Ints, Floats],
    rates: tuple[float, float, Floats, bool],
    aim: tuple[float, float, float, float, float, float, float, float],
    heat: float,
    refund: float,
    pace: float,
    draws: Floats,
) -> float:
    """Try a move for each row of `draws` but the first, and return the energy at the end. Arrays change in place.

    A design's score is Z, plus a little for each switch, bend and unit of rail to settle ties, and much for flaws:
    rails within the clearance, and two-way ones where one-way are wanted. Its energy adds a price for spending above
    the budget, and takes off the share `refund` of that price for spending below it. The price moves by `pace` a
    move, to keep the design on either side of the budget half of the time. So does the fine for flaws.
    """
    xs, ys, allowed, stops, clearance = grid
    ports, blocks, spare, parents, amounts = trips
    per_one_way, per_two_way, junctions, one_way = rates
    budget, per_part, per_rail, per_flaw, if_flawed, floor, empty_floor, per_spent = aim
    size, width = len(rails), len(xs)
    trial, numbers, at = np.empty(size, np.uint8), np.empty(size, np.int64), np.empty(len(ports), np.int64)
    keys, trial_keys = np.empty(size, np.int64), np.empty(size, np.int64)
    ends, lengths = np.empty(4 * size, np.int64), np.empty(4 * size, np.float64)
    key_count, score, excess, faults = 0, np.inf, 0.0, 0.0
    for move in range(len(draws)):
        draw = draws[move]
        for point in range(size):
            trial[point] = rails[point]
        if move:
            state[PRICE] = min(
                max(state[PRICE] * (1 + pace if excess > 0 else 1 - pace), per_rail / per_two_way), 1e100
            )
            state[FINE] = min(max(state[FINE] * (1 + pace if faults > 0 else 1 - pace), 1e-3 * per_flaw), per_flaw)
            point = keys[int(draw[0] * key_count)]
            for again in range(2 if draw[1] < 0.25 else 1):
                own = draw[3 + again * DRAWS :]
                luck = own[DRAWS - 1]
                sense = 1 + (int(luck * 1024) & 1) if one_way and luck < 1 - _TWO_WAY else 3
                if point >= 0 and one_way and luck * 64 % 1 < _TURN:
                    point = turn(trial, stops, width, point, sense, own)
                elif point >= 0:
                    point = change(trial, allowed, stops, width, keys[:key_count], point, sense, own)
            if point < 0:
                continue
        for repair in range(_REPAIRS + 1):
            trim(trial, stops, width, ends)
            point = -1
            for port in ports:
                if not (trial[port] & 15 and trial[port] >> 4):
                    point = port
            if point < 0 or not (one_way and move) or repair == _REPAIRS:
                break
            sense, own = 2 if trial[point] & 15 else 1, draw[3 + (2 + repair) * DRAWS :]
            add(trial, allowed, stops, width, keys[:key_count], point, sense, own)
        differences = 0
        for each in range(size):
            differences |= trial[each] ^ rails[each]
        if move and (point >= 0 or not differences):
            continue
        nodes, parts, spent = number(trial, stops, junctions, numbers, trial_keys)
        used, length, two_way = trace(trial, xs, ys, stops, numbers, trial_keys[:nodes], ends, lengths)
        spent += per_one_way * (length - two_way) + per_two_way * two_way
        over = spent - budget if spent > budget else refund * (spent - budget)
        ties = per_part * parts + per_rail * length + per_spent * spent
        most = score + state[PRICE] * (excess - over) + state[FINE] * faults - heat * np.log(1 - draw[2]) - ties
        if most < floor:
            continue
        flaws = two_way * one_way + (crowding(trial, xs, ys, trial_keys[:nodes], clearance) if clearance else 0.0)
        most -= state[FINE] * flaws
        # A design that sheds its flaws may be the best so far, however far it travels.
        fined = ties + per_flaw * flaws + if_flawed * (flaws > 0)
        wanted = max(most, state[SCORE] - fined) if spent <= budget else most
        if wanted < floor:
            continue
        for port in range(len(ports)):
            at[port] = numbers[ports[port]]
        total = travel(nodes, ends[:used], lengths[:used], at, blocks, spare, parents, amounts, wanted - empty_floor)
        if spent <= budget and total + fined < state[SCORE]:
            state[SCORE], state[TOTAL], state[FLAWS] = total + fined, total, flaws
            for point in range(size):
                best[point] = trial[point]
        if total < most:
            score, excess, faults, key_count, keys, trial_keys = total + ties, over, flaws, nodes, trial_keys, keys
            for point in range(size):
                rails[point] = trial[point]
        elif not move:
            break
    return float(score + state[PRICE] * excess + state[FINE] * faults)
