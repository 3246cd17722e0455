"""A lower bound at fixed spines, from a minimum cut."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import maximum_flow

from ots.arrays import Bools, Floats
from ots.spines.exact.costs import ROUNDING, Costs

# SciPy's capacities are 32-bit integers, and wrap silently.
_CAPACITY = 2**30 - 1


class Cut:
    """The best branching, `on_x`, under costs with no arms. No branching costs less than `bound`.

    The bound comes from the flow and not from the cut. Any flow within the capacities gives a valid one, so
    rounding the capacities down can weaken it but never make it wrong.
    """

    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        constant, for_x = costs.constant, costs.for_x.copy()
        noise = ROUNDING * (abs(constant) + np.abs(for_x).sum())
        constant += float(for_x @ costs.held_on_x)
        for_x[~costs.free] = 0
        self._flow, self._for_x, reached = _push_flow(costs, for_x)
        self.on_x: Bools = np.where(costs.free, reached, costs.held_on_x)
        self.bound = float(constant + self._for_x.clip(max=0).sum() - noise)

    def certain(self, cutoff: float) -> tuple[Bools, Bools]:
        """The stations that hang on X, and those on Y, in every branching that costs less than `cutoff`.

        Moving a station across the cut costs at least the flow that could still reach it: directly, or by
        way of one neighbour. A neighbour that is itself certain can pass on any amount.
        """
        costs, n = self._costs, len(self._for_x)
        forward, backward = costs.splits - self._flow, self._flow
        found = []
        for side, from_tail, from_head in ((-1, forward, backward), (1, backward, forward)):
            spare = (side * self._for_x).clip(min=0)
            certain = np.zeros(n, dtype=np.bool_)
            while True:
                supply = np.where(certain, np.inf, spare)
                extra = spare + np.bincount(costs.heads, np.minimum(supply[costs.tails], from_tail), n)
                extra += np.bincount(costs.tails, np.minimum(supply[costs.heads], from_head), n)
                new = costs.free & ~certain & (self.bound + extra >= cutoff) & (self.on_x == (side < 0))
                if not new.any():
                    break
                certain |= new
            found.append(certain)
        return found[0], found[1]


def _push_flow(costs: Costs, for_x: Floats) -> tuple[Floats, Floats, Bools]:
    """Send flow along the pairs, from stations that prefer X to those that prefer Y.

    Return each pair's flow, what is left of `for_x`, and the stations that more flow could still reach.
    """
    n, tails, heads = len(for_x), costs.tails, costs.heads
    if not (tails.size and for_x.any()):
        return np.zeros(tails.size), for_x, for_x < 0
    unit = np.abs(for_x).max() / _CAPACITY
    capacities = (np.minimum(costs.splits, unit * _CAPACITY) / unit).astype(np.int32)
    terminals = (for_x / unit).astype(np.int32)
    # Row i holds station i's pairs and then its arc to the sink, n + 1. Row n is the source.
    ends = np.searchsorted(tails, np.arange(1, n + 1))
    starts = np.concatenate([[0], ends + np.arange(1, n + 1), [tails.size + 2 * n] * 2], dtype=np.int32)
    is_pair = np.ones(starts[-1], dtype=np.bool_)
    is_pair[starts[1 : n + 1] - 1] = is_pair[-n:] = False
    data, columns = np.empty((2, starts[-1]), dtype=np.int32)
    data[is_pair], data[~is_pair] = capacities, np.concatenate([terminals, -terminals]).clip(min=0)
    columns[is_pair], columns[~is_pair] = heads, np.concatenate([np.full(n, n + 1), np.arange(n)])
    flows = maximum_flow(csr_matrix((data, columns, starts), shape=(n + 2, n + 2)), n, n + 1).flow.toarray()

    flow, sent = flows.take(tails * (n + 2) + heads), flows[n, :n] - flows[:n, n + 1]
    forward, backward = flow < capacities, flow > 0
    reached: Bools = terminals + sent < 0
    while reached.any():
        at_tail, at_head = reached.take(tails), reached.take(heads)
        ahead, behind = heads[forward & (at_tail > at_head)], tails[backward & (at_head > at_tail)]
        if not (ahead.size or behind.size):
            break
        reached[ahead] = reached[behind] = True
    return flow * unit, for_x + sent * unit, reached
