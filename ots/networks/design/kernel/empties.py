"""The cheapest plan for the empty vehicles, from that of a similar network. Links need no other compiled code."""

import numpy as np

from ots.arrays import Floats, Ints
from ots.compiling import Kernel

KERNEL = Kernel(__name__, "the plan for empty vehicles")


@KERNEL.entry(np.zeros(0), 0, np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
def least_empty(costs: Floats, spare: int, parents: Ints, amounts: Floats, prices: Floats) -> float:
    """The transportation simplex, from the plan in `parents` and `amounts`. `costs` has a row for each taker.

    `prices` receives those of the ports, which no cell undercuts.
    """
    size = len(parents)
    depths, path = np.empty(size, np.int64), np.empty(size, np.int64)
    row, total = 0, 0.0
    # Every plan on the way is feasible, so the cap against cycling could only leave Z too high.
    for _ in range(200 * size):
        for port in range(size):
            depths[port] = -1
        prices[0], depths[0], total, dearest = 0.0, 0, 0.0, 0.0
        for start in range(size):
            port, steps = start, 0
            while depths[port] < 0:
                path[steps], port, steps = port, parents[port], steps + 1
            for step in range(steps):
                port = path[steps - 1 - step]
                above = parents[port]
                cost = costs[(max(port, above) - spare) * spare + min(port, above)]
                prices[port], depths[port] = cost - prices[above], depths[above] + 1
                total, dearest = total + cost * amounts[port], max(dearest, cost)
        giver, taker, gain = -1, -1, 1e-11 * dearest
        for tried in range(size - spare):
            row = row + 1 if row + 1 < size - spare else 0
            price, source = prices[spare + row], np.uint64(row * spare)
            for port in range(spare):
                saved = prices[port] + price - costs[source + np.uint64(port)]
                if saved > gain:
                    giver, taker, gain = port, spare + row, saved
            if giver >= 0 and tried >= 8:
                break
        if giver < 0:
            break
        # Round the cycle, the amounts fall above the givers on the giver's side, and the takers on the taker's.
        a, b, moved, leaving = giver, taker, np.inf, -1
        while a != b:
            if depths[a] >= depths[b]:
                if a < spare and amounts[a] < moved:
                    moved, leaving = amounts[a], a
                a = parents[a]
            else:
                if b >= spare and amounts[b] <= moved:
                    moved, leaving = amounts[b], b
                b = parents[b]
        for side in range(2):
            port = taker if side else giver
            while port != a:
                amounts[port] += moved if (port < spare) == (side == 1) else -moved
                port = parents[port]
        port, above = (giver, taker) if leaving < spare else (taker, giver)
        while True:
            following, carried = parents[port], amounts[port]
            parents[port], amounts[port] = above, moved
            if port == leaving:
                break
            port, above, moved = following, port, carried
    return total
