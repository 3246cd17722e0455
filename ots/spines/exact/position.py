"""One pair of spines, whose bound is tightened only as far as the search comes back to ask."""

import math

import numpy as np

from ots.arrays import Bools, Floats
from ots.spines.exact.branching import Branching
from ots.spines.exact.costs import Costs, Pairs
from ots.spines.exact.cuts import Cut
from ots.spines.exact.incumbent import Found, Incumbent

# The work of the first visit and of later ones. These, like the step sizes below, affect only the speed.
_FIRST_CUTS, _MORE_CUTS = 3, 12
_FIRST_NODES, _MORE_NODES = 30, 1000
# Up to this many pairs, the linear program is quicker than more cuts.
_FEW_PAIRS = 1000


class Position:
    """No branching at these spines costs less than `bound`, and `best` is the cheapest met so far."""

    def __init__(self, pairs: Pairs, x0: float, y0: float, incumbent: Incumbent, near: "Position | None") -> None:
        self._pairs, self._incumbent = pairs, incumbent
        self.best: Found = Found(math.inf, x0, y0, (near or incumbent).best.on_x)
        self.bound = -math.inf
        # The slopes that gave the bound, as `Costs.by_piece` lays them out. Nearby spines need similar ones.
        self._slopes: Floats = near._slopes if near else np.ones((2, len(self.best.on_x)))
        self._drift: Floats = np.zeros_like(self._slopes)
        self._stride = 1.0
        self._cuts_pay = True
        self._branching: Branching | None = None

    @property
    def finished(self) -> bool:
        """Whether nothing here can beat the incumbent."""
        return self.bound >= self._incumbent.cutoff or (self._branching is not None and self._branching.finished)

    def tighten(self) -> None:
        """Raise the bound: by cuts for as long as they pay, and then by branch and bound."""
        nodes = _MORE_NODES
        if self._branching is None:
            # Worked out anew each time: kept for every position, a dense chart's costs would fill the memory.
            costs = self._pairs.costs_at(self.best.x0, self.best.y0)
            if self._cuts_pay:
                self._ascend(costs)
                return
            certain = Cut(costs.linear(self._slopes)).certain(self._incumbent.cutoff)
            self._branching, nodes = Branching(costs.hold(*certain), self.bound, self._incumbent), _FIRST_NODES
        self._branching.explore(nodes, self._offer)
        self.bound = max(self.bound, self._branching.bound)

    def _offer(self, total: float, on_x: Bools) -> None:
        if total < self.best.total:
            self.best = Found(total, self.best.x0, self.best.y0, on_x)
            if total < self._incumbent.best.total:
                self._incumbent.best = self.best

    def _ascend(self, costs: Costs) -> None:
        """Turn each slope toward the sign of its piece's net flow, as averaged over the last few cuts."""
        incumbent, before = self._incumbent, self.bound
        is_new = before == -math.inf
        if is_new:
            self._offer(costs.total(self.best.on_x), self.best.on_x)
            signs = np.sign(costs.beyond(self.best.on_x))
            self._drift = self._try(costs, np.where(np.abs(self._slopes) < 1, self._slopes, signs))
        lengths = costs.by_piece(arm.lengths for arm in costs.arms)
        for _ in range(_FIRST_CUTS - 1 if is_new else _MORE_CUTS):
            slack, bound = self.best.total - self.bound, self.bound
            drift = np.where(self._slopes * np.sign(self._drift) >= 1, 0, self._drift)
            size = np.vdot(lengths, drift**2)
            # A position that is far worse than the incumbent needs only a rough bound.
            if not size or slack <= 0.3 * (self.best.total - incumbent.cutoff):
                break
            flows = self._try(costs, (self._slopes + self._stride * slack * (drift / size)).clip(-1, 1))
            self._drift = 0.6 * self._drift + 0.4 * flows
            self._stride *= 1.2 if self.bound > bound else 0.6
        progress = is_new or self.bound - before > 0.1 * abs(incumbent.cutoff - before)
        self._cuts_pay = progress and len(costs.splits) > _FEW_PAIRS

    def _try(self, costs: Costs, slopes: Floats) -> Floats:
        """Make one cut, and return the net flows of its branching."""
        self._incumbent.check_time()
        cut = Cut(costs.linear(slopes))
        self._offer(costs.total(cut.on_x), cut.on_x)
        if cut.bound > self.bound:
            self.bound, self._slopes = cut.bound, slopes
        return costs.beyond(cut.on_x)
