"""The transportation problem, by north-west corner and stepping stone (Khuu et al. 2024, section 2.2).

Amounts are held as exact integers, with Orden's perturbation: every supply gains a sliver, and the last
demand gains them all. No basis is then degenerate, so each step lowers the perturbed cost and the method
cannot cycle. The slivers are rounded off whenever an amount is reported.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ots.arrays import Floats
from ots.errors import InputError, converted

Cell = tuple[int, int]
# Amounts that were once held as float32 add up only to within its rounding.
_SAME_TOTAL = 4 * float(np.finfo(np.float32).eps)
_EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class TransportStep:
    """One move round a closed `loop` of (row, column) cells, which gain and lose `amount` in turn.

    The first cell enters the basis and `leaving` drops out. A degenerate step has an amount of 0.
    """

    loop: tuple[Cell, ...]
    leaving: Cell
    amount: float
    change_per_unit: float
    cost: float


@dataclass(frozen=True, eq=False)
class TransportSolution:
    """The cheapest `plan`, the north-west corner plan that it `start`ed from, and the steps between."""

    plan: Floats
    cost: float
    start: Floats
    start_cost: float
    steps: tuple[TransportStep, ...]


def north_west_corner(supply: ArrayLike, demand: ArrayLike) -> Floats:
    """The plan that fills cells from the top left, whatever they cost. The totals must be equal."""
    return _Basis(supply, demand).plan()


def stepping_stone(costs: ArrayLike, supply: ArrayLike, demand: ArrayLike) -> TransportSolution:
    """The cheapest way to ship `supply` (rows) to `demand` (columns). The totals must be equal."""
    basis = _Basis(supply, demand)
    costs = converted("costs", costs, _floats, "a table of numbers")
    if costs.shape != basis.shape or not np.isfinite(costs).all():
        raise InputError(f"costs must be finite numbers, {basis.shape[0]} rows by {basis.shape[1]} columns.")
    start = basis.plan()
    start_cost = cost = float((start * costs).sum())
    used = costs[np.ix_(basis.rows, basis.columns)]
    steps = []
    while (found := basis.best_loop(used)) is not None:
        loop, change = found
        leaving, amount = basis.shift(loop)
        cost += change * amount
        steps.append(TransportStep(tuple(map(basis.locate, loop)), basis.locate(leaving), amount, change, cost))
    plan = basis.plan()
    return TransportSolution(plan, float((plan * costs).sum()), start, start_cost, tuple(steps))


def _floats(values: Any) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _amounts(name: str, values: ArrayLike) -> Floats:
    amounts = converted(name, values, _floats, "a list of numbers")
    if amounts.ndim != 1 or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError(f"{name} must be a list of finite numbers, each 0 or more.")
    return amounts


class _Basis:
    """m + n - 1 occupied cells: a spanning tree over the rows and columns that have anything to ship."""

    def __init__(self, supply: ArrayLike, demand: ArrayLike) -> None:
        supply, demand = _amounts("supply", supply), _amounts("demand", demand)
        if not math.isclose(supply.sum(), demand.sum(), rel_tol=_SAME_TOTAL):
            raise InputError(
                f"supply totals {supply.sum():.12g} but demand {demand.sum():.12g}. "
                "Add a dummy row or column, of zero cost, for the difference."
            )
        self.shape = (len(supply), len(demand))
        self.rows: list[int] = np.flatnonzero(supply).tolist()
        self.columns: list[int] = np.flatnonzero(demand).tolist()
        self.cells: dict[Cell, int] = {}
        # The same cells as a graph, whose nodes are the rows and then the columns.
        self._links: list[set[int]] = [set() for _ in self.rows + self.columns]
        if self.rows:
            self._fill(*self._perturb(supply[self.rows], demand[self.columns]))

    def _perturb(self, supply: Floats, demand: Floats) -> tuple[list[int], list[int]]:
        exact = [[Fraction(amount) for amount in side.tolist()] for side in (supply, demand)]
        self._denominator = max(amount.denominator for side in exact for amount in side)
        left, needed = ([int(amount * self._denominator) for amount in side] for side in exact)
        # Three demands of 1/3 fall short of 1 by a rounding error, which the largest of them takes up.
        needed[needed.index(max(needed))] += sum(left) - sum(needed)
        # Slivers add up to between -m and m in any cell, so a unit of 2m + 1 tells them from the amount.
        self._unit = 2 * len(left) + 1
        left = [amount * self._unit + 1 for amount in left]
        needed = [amount * self._unit for amount in needed]
        needed[-1] += len(left)
        return left, needed

    def _fill(self, left: list[int], needed: list[int]) -> None:
        i = j = 0
        while i < len(left):
            self.cells[i, j] = amount = min(left[i], needed[j])
            self._toggle_link(i, j)
            left[i] -= amount
            needed[j] -= amount
            i, j = (i + 1, j) if left[i] == 0 else (i, j + 1)

    def _toggle_link(self, i: int, j: int) -> None:
        self._links[i] ^= {len(self.rows) + j}
        self._links[len(self.rows) + j] ^= {i}

    def _amount(self, perturbed: int) -> float:
        return (perturbed + len(self.rows)) // self._unit / self._denominator

    def locate(self, cell: Cell) -> Cell:
        """A cell's place in the caller's table, which may have rows and columns with nothing to ship."""
        return self.rows[cell[0]], self.columns[cell[1]]

    def plan(self) -> Floats:
        plan = np.zeros(self.shape)
        for cell, amount in self.cells.items():
            plan[self.locate(cell)] = self._amount(amount)
        # 0.1 + 0.2 - 0.3 is not a shipment.
        plan[plan < 8 * _EPSILON * np.minimum.outer(plan.sum(axis=1), plan.sum(axis=0))] = 0
        return plan

    def best_loop(self, costs: Floats) -> tuple[list[Cell], float] | None:
        """The closed loop that saves most per unit, with its change in cost, or None at the optimum.

        With prices such that row + column = cost on every occupied cell, the alternating sum round an
        empty cell's loop is its cost less its two prices. So only the winning loop needs tracing.
        """
        if not self.cells:
            return None
        m = len(self.rows)
        (i, j), change, parents, noise = self._cheapest_cell(costs)
        if change >= -noise:
            # A huge cost that forbids a cell can sit in the basis, empty, and drown real savings in its
            # rounding. Only then is it worth pricing again in exact fractions.
            amounts = [self._amount(amount) for amount in self.cells.values()]
            worthwhile = 1e-9 * np.average([abs(costs[cell]) for cell in self.cells], weights=amounts)
            if noise <= worthwhile:
                return None
            (i, j), change, parents, _ = self._cheapest_cell(np.vectorize(Fraction, otypes=[object])(costs))
            if change >= -worthwhile:
                return None
        up, down = [m + j], [i]
        for path in (up, down):
            while path[-1] != 0:
                path.append(parents[path[-1]])
        while len(up) > 1 and len(down) > 1 and up[-2] == down[-2]:
            del up[-1], down[-1]
        nodes = [i, *up, *down[-2::-1]]
        return [(min(a, b), max(a, b) - m) for a, b in pairwise(nodes)], change

    def _cheapest_cell(self, costs: NDArray[Any]) -> tuple[Cell, float, list[int], float]:
        """The cell with the lowest change in cost, that change, the basis tree, and the change's possible error."""
        prices, parents = self._prices(costs)
        changes = costs - prices[: len(self.rows), None]
        changes -= prices[len(self.rows) :]
        cell = divmod(int(changes.argmin()), costs.shape[1])
        # A price carries at most one rounding for each edge of its path.
        return cell, float(changes[cell]), parents, 2 * len(prices) * _EPSILON * float(np.abs(prices).max())

    def _prices(self, costs: NDArray[Any]) -> tuple[NDArray[Any], list[int]]:
        """Each node's price, and its parent on the way to row 0."""
        m, size = len(self.rows), len(self._links)
        prices: list[float] = [0] * size
        parents, reached, cost = [0] * size, [0], costs.item
        for node in reached:
            for other in self._links[node]:
                if other != parents[node]:
                    prices[other] = (cost(node, other - m) if node < m else cost(other, node - m)) - prices[node]
                    parents[other] = node
                    reached.append(other)
        return np.array(prices, dtype=costs.dtype), parents

    def shift(self, loop: list[Cell]) -> tuple[Cell, float]:
        """Move as much as possible round `loop`; return the cell that empties and the amount moved."""
        leaving = min(loop[1::2], key=self.cells.__getitem__)
        amount = self.cells[leaving]
        for k, cell in enumerate(loop):
            self.cells[cell] = self.cells.get(cell, 0) + (-amount if k % 2 else amount)
        del self.cells[leaving]
        self._toggle_link(*loop[0])
        self._toggle_link(*leaving)
        return leaving, self._amount(amount)
