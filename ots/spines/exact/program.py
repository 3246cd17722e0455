"""The linear program in which a station may hang partly on each spine."""

from collections.abc import Callable

import highspy
import numpy as np
from scipy.sparse import csc_matrix

from ots.arrays import Bools, Floats
from ots.highs import add_columns, linear_program
from ots.spines.exact.costs import ROUNDING, Costs

# HiGHS sees neither the clock nor Ctrl-C, so it hands back control after this many steps times columns.
_WORK = 40_000_000


class Program:
    """The first columns are the free stations' shares on X.

    Each pair, and each piece whose net flow could go either way, adds an equation and two columns: the
    positive and the negative part of the pair's difference in shares, or of the piece's net flow.
    """

    def __init__(self, costs: Costs, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self.stations = np.flatnonzero(costs.free)
        n, column_of = len(self.stations), np.cumsum(costs.free) - 1
        self._constant = costs.constant + float(costs.for_x @ costs.held_on_x)
        for_x = costs.for_x[self.stations]
        pairs = np.arange(len(costs.splits))
        ones, first = np.ones(len(pairs)), n + 2 * pairs
        # Each block of entries is (rows, columns, values).
        entries = [(pairs, column_of[costs.tails], ones), (pairs, column_of[costs.heads], -ones)]
        entries += [(pairs, first, -ones), (pairs, first + 1, ones)]
        prices, most, sides = [np.outer(costs.splits, [1, 0]).ravel()], [np.ones(n + 2 * len(pairs))], [0 * ones]
        count = len(pairs)
        unit = np.abs(costs.net[self.stations]).max(initial=0) or 1.0
        for arm in costs.arms:
            # The net flow beyond each piece is `base`, plus `gains` times the shares from that piece outward.
            base = arm.beyond(costs.net, costs.held_on_x) / unit
            gains, low, high = (each / unit for each in costs.net_flows(arm))
            free = costs.free[arm.stations]
            lengths = arm.lengths * unit
            signed = lengths * ((low >= 0) * 1 - (high <= 0))
            self._constant += float(signed @ base)
            for_x[column_of[arm.stations[free]]] += (gains * np.cumsum(signed))[free]
            # Each equation gives one piece's flow less that of the next, which keeps the matrix sparse.
            pieces = np.flatnonzero((low < 0) & (high > 0) & (lengths > 0))
            rows, ones = count + np.arange(len(pieces)), np.ones(len(pieces))
            first = n + 2 * rows
            owner = np.searchsorted(pieces, np.arange(len(free)), side="right") - 1
            linked = free & (owner >= 0)
            entries += [(count + owner[linked], column_of[arm.stations[linked]], gains[linked])]
            entries += [(rows, first, -ones), (rows, first + 1, ones)]
            entries += [(rows[:-1], first[1:], ones[1:]), (rows[:-1], first[1:] + 1, -ones[1:])]
            prices.append(np.repeat(lengths[pieces], 2))
            most.append(np.column_stack([high[pieces], -low[pieces]]).ravel())
            sides.append(np.diff(base[pieces], append=0))
            count += len(pieces)
        self._prices, self._most, self._sides = (np.concatenate(each) for each in ([for_x, *prices], most, sides))
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        matrix = csc_matrix((values, (rows, columns)), shape=(count, len(self._prices)))
        self._transposed = matrix.T
        self._scale = np.abs(self._prices).max(initial=0) / 1000 or 1.0
        self._highs = linear_program(self._sides, self._sides)
        self._highs.setOptionValue("simplex_iteration_limit", 50 + _WORK // (len(self._prices) + 1000))
        add_columns(self._highs, self._prices / self._scale, matrix)

    def solve(self, on_x: Bools, on_y: Bools) -> tuple[float, Floats, Floats]:
        """With these of the free stations held: a bound on Z, the shares, and the extra cost of each on X.

        The bound is worked out here from the solver's dual values. Any values give a valid one, so it does
        not depend on the solver's tolerances.
        """
        n, highs = len(self.stations), self._highs
        highs.changeColsBounds(n, np.arange(n, dtype=np.int32), on_x.astype(np.float64), (~on_y).astype(np.float64))
        while True:
            self._check_time()
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                break
        solution = highs.getSolution()
        duals = np.array(solution.row_dual) * self._scale
        reduced = self._prices - self._transposed @ duals
        least = reduced.clip(max=0) * self._most
        least[:n] = np.where(on_x | on_y, reduced[:n] * on_x, least[:n])
        terms = np.concatenate([[self._constant], duals * self._sides, least])
        return float(terms.sum() - ROUNDING * np.abs(terms).sum()), np.array(solution.col_value[:n]), reduced[:n]
