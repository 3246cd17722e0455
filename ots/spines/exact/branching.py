"""Branch and bound over the stations that the cuts leave in doubt."""

import heapq
from collections.abc import Callable
from itertools import count

import numpy as np

from ots.arrays import Bools
from ots.spines.exact.costs import Costs
from ots.spines.exact.cuts import Cut
from ots.spines.exact.incumbent import Incumbent
from ots.spines.exact.program import Program

# Below this, the linear program is quicker than the cuts that would shrink it.
_FEW_PAIRS = 500


class Branching:
    """`costs` covers every branching below the incumbent's cutoff, and none of them costs less than `bound`."""

    def __init__(self, costs: Costs, bound: float, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._costs, self._loss = _shrink(costs, incumbent)
        undecided = np.zeros(self._costs.free.sum(), dtype=np.bool_)
        # A node is its bound, a count that takes the newest first, and the stations held on X and on Y.
        self._open: list[tuple[float, int, Bools, Bools]] = [(bound, 0, undecided, undecided)]
        self._newest = count(-1, -1)

    @property
    def bound(self) -> float:
        # The cutoff only falls, so whatever was dropped is still above it.
        return min([self._incumbent.cutoff, *(node[0] for node in self._open[:1])]) - self._loss

    @property
    def finished(self) -> bool:
        return not self._open or self._open[0][0] >= self._incumbent.cutoff

    def explore(self, nodes: int, offer: Callable[[float, Bools], None]) -> None:
        """Solve up to this many nodes, the lowest first. `offer` is given each branching met, with its Z."""
        costs, incumbent = self._costs, self._incumbent
        program = Program(costs, incumbent.check_time)
        stakes = costs.stakes()
        for _ in range(nodes):
            if self.finished:
                return
            inherited, _, on_x, on_y = heapq.heappop(self._open)
            free, rounded = ~(on_x | on_y), costs.held_on_x.copy()
            if not free.any():
                rounded[costs.free] = on_x
                offer(costs.total(rounded), rounded)
                continue
            bound, shares, extra = program.solve(on_x, on_y)
            rounded[costs.free] = shares > 0.5
            offer(costs.total(rounded), rounded)
            if bound >= incumbent.cutoff:
                continue
            doubt = (np.minimum(shares, 1 - shares).clip(min=0) + 1e-9) * stakes[costs.free]
            chosen = np.arange(len(free)) == np.where(free, doubt, -1).argmax()
            certain = free & ~chosen & (bound + np.abs(extra) >= incumbent.cutoff)
            on_x, on_y = on_x | (certain & (extra < 0)), on_y | (certain & (extra > 0))
            for child in ((on_x | chosen, on_y), (on_x, on_y | chosen)):
                heapq.heappush(self._open, (max(bound, inherited), next(self._newest), *child))


def _shrink(costs: Costs, incumbent: Incumbent) -> tuple[Costs, float]:
    """Hold each station that stays off a spine even when the empty flows do all they can to draw it there.

    Stations on one spine only attract each other, so some best branching agrees (Topkis's theorem). A cut
    is exact only up to its rounding, so this also returns the most by which the best Z may have risen.
    """
    loss, nobody = 0.0, np.zeros_like(costs.free)
    while (pairs := len(costs.splits)) > _FEW_PAIRS:
        for to_x in (True, False):
            incumbent.check_time()
            leaning = costs.leaning(to_x=to_x)
            cut = Cut(leaning)
            if loss + (slack := leaning.total(cut.on_x) - cut.bound) <= incumbent.tolerance / 4:
                loss += slack
                costs = costs.hold(nobody, ~cut.on_x) if to_x else costs.hold(cut.on_x, nobody)
        if len(costs.splits) > 0.7 * pairs:
            break
    return costs, loss
