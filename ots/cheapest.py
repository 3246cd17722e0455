"""Large transportation problems, by a linear program over the few cells that matter."""

import numpy as np
from scipy.sparse import csc_matrix

from ots.arrays import Floats, Ints
from ots.highs import add_columns, linear_program
from ots.transport import north_west_corner, stepping_stone

_MOST_CELLS_BY_HAND = 900


def cheapest_plan(costs: Floats, supply: Floats, demand: Floats) -> Floats:
    """Whole amounts give a plan in whole numbers."""
    plan, rows, columns = np.zeros(costs.shape), np.flatnonzero(supply), np.flatnonzero(demand)
    if not (rows.size and columns.size):
        return plan
    cells, supply, demand = np.ix_(rows, columns), supply[rows], demand[columns]
    costs, demand = costs[cells], demand * (supply.sum() / demand.sum())
    if costs.size <= _MOST_CELLS_BY_HAND or not costs.any():
        plan[cells] = stepping_stone(costs, supply, demand).plan
        return plan
    plan[cells] = _solve(costs / costs.mean(), supply / supply.mean(), demand / supply.mean())[0] * supply.mean()
    plan[plan < 1e-7 * supply.mean()] = 0
    return plan.round() if not (np.append(supply, demand) % 1).any() else plan


def cheapest_cost(costs: Floats, supply: Floats, demand: Floats) -> float:
    """Worked out from prices that no cell undercuts, so it is a floor whatever the solver's tolerances."""
    # Amounts as small as those tolerances would derail the solver. They are priced afterwards.
    rows, columns = supply > 1e-5 * supply.mean(), demand > 1e-5 * demand.mean()
    shares = (side * (rows.sum() / side.sum()) for side in (supply[rows], demand[columns]))
    at_demand = costs.mean() * _solve(costs[np.ix_(rows, columns)] / costs.mean(), *shares)[1]
    at_supply = (costs[:, columns] - at_demand).min(axis=1)
    return max(0.0, float(at_supply @ supply + (costs - at_supply[:, None]).min(axis=0) @ demand))


def cheapest_flow_cost(ends: Ints, costs: Floats, spare: Floats) -> float:
    """The least cost of moving what is `spare` at each node along the edges, to the nodes where it is negative."""
    if not (spare.min() < 0 < spare.max()):
        return 0.0
    amount, edges = spare[spare > 0].mean(), len(costs)
    highs = linear_program(np.full(len(spare), -np.inf), spare / amount * np.where(spare > 0, 1 + 1e-12, 1))
    cells = np.repeat([1.0, -1.0], edges), (ends.ravel(), np.tile(np.arange(edges), 2))
    add_columns(highs, costs / costs.mean(), csc_matrix(cells, shape=(len(spare), edges)))
    highs.run()
    return float(amount * costs @ highs.getSolution().col_value)


def _solve(costs: Floats, supply: Floats, demand: Floats) -> tuple[Floats, Floats]:
    """The plan, and the prices of the demands.

    Solve over a few promising cells, and add those that the prices show to be missing. Stepping stone would need
    thousands of steps here, because these distances are not a tree's.
    """
    m, n = costs.shape
    highs = linear_program(np.concatenate([np.zeros(m), demand]), np.concatenate([supply * (1 + 1e-9), demand]))
    # Devex pricing takes half the time of HiGHS's own choice, and a matrix of ones needs no scaling.
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
    highs.setOptionValue("simplex_scale_strategy", 0)
    present = np.zeros(costs.shape, dtype=np.bool_)
    new = np.union1d(np.flatnonzero(north_west_corner(supply, demand)), _lowest_cells(costs))
    prices, added = np.zeros(m + n), []
    while size := len(new):
        present.flat[new] = True
        added.append(new)
        cells = np.ones(2 * size), (np.concatenate([new // n, m + new % n]), np.tile(np.arange(size), 2))
        add_columns(highs, costs.flat[new], csc_matrix(cells, shape=(m + n, size)))
        highs.run()
        prices = np.array(highs.getSolution().row_dual)
        changes = costs - prices[:m, None] - prices[m:]
        changes[present] = 0
        new = _lowest_cells(changes)
        new = new[changes.flat[new] < -1e-9]
    plan = np.zeros(costs.shape)
    plan.flat[np.concatenate(added)] = highs.getSolution().col_value
    return plan, prices[m:]


def _lowest_cells(table: Floats, count: int = 4) -> Ints:
    """The flat positions of the lowest few entries in each row and in each column."""
    m, n = table.shape
    in_rows = np.argpartition(table, min(count, n) - 1, axis=1)[:, :count] + n * np.arange(m)[:, None]
    in_columns = np.argpartition(table, min(count, m) - 1, axis=0)[:count] * n + np.arange(n)
    return np.union1d(in_rows, in_columns)
