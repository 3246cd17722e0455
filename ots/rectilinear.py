"""Travel if every trip took its shortest rectilinear path: a floor for any network of rails along x and y."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csc_matrix

from ots.arrays import Floats, Ints
from ots.highs import add_columns, linear_program
from ots.plant import Plant
from ots.transport import north_west_corner

_empty_costs: WeakKeyDictionary[Plant, float] = WeakKeyDictionary()


def rectilinear_distances(plant: Plant) -> Floats:
    distances: Floats = np.abs(np.subtract.outer(plant.x, plant.x))
    distances += np.abs(np.subtract.outer(plant.y, plant.y))
    return distances


def cheapest_empty_cost(plant: Plant) -> float:
    """The cost of the cheapest empty plan over rectilinear distances."""
    if plant not in _empty_costs:
        order = np.lexsort((plant.y, plant.x))
        spare, short = order[plant.net[order] > 0], order[plant.net[order] < 0]
        costs = rectilinear_distances(plant)[np.ix_(spare, short)]
        _empty_costs[plant] = _transport_cost(costs, plant.net[spare], -plant.net[short]) if costs.any() else 0.0
    return _empty_costs[plant]


def _transport_cost(costs: Floats, supply: Floats, demand: Floats) -> float:
    """Worked out from prices that no cell undercuts, so it is a floor whatever the solver's tolerances."""
    # Amounts as small as those tolerances would derail the solver. They are priced afterwards.
    rows, columns = supply > 1e-5 * supply.mean(), demand > 1e-5 * demand.mean()
    shares = (side * (rows.sum() / side.sum()) for side in (supply[rows], demand[columns]))
    at_demand = costs.mean() * _demand_prices(costs[np.ix_(rows, columns)] / costs.mean(), *shares)
    at_supply = (costs[:, columns] - at_demand).min(axis=1)
    return max(0.0, float(at_supply @ supply + (costs - at_supply[:, None]).min(axis=0) @ demand))


def _demand_prices(costs: Floats, supply: Floats, demand: Floats) -> Floats:
    """Solve over a few promising cells, and add those that the prices show to be missing.

    Stepping stone would need thousands of steps here, because these distances are not a tree's.
    """
    m, n = costs.shape
    highs = linear_program(np.concatenate([np.zeros(m), demand]), np.concatenate([supply * (1 + 1e-9), demand]))
    present = np.zeros(costs.shape, dtype=np.bool_)
    new = np.union1d(np.flatnonzero(north_west_corner(supply, demand)), _lowest_cells(costs))
    prices = np.zeros(m + n)
    while size := len(new):
        present.flat[new] = True
        cells = np.ones(2 * size), (np.concatenate([new // n, m + new % n]), np.tile(np.arange(size), 2))
        add_columns(highs, costs.flat[new], csc_matrix(cells, shape=(m + n, size)))
        highs.run()
        prices = np.array(highs.getSolution().row_dual)
        changes = costs - prices[:m, None] - prices[m:]
        changes[present] = 0
        new = _lowest_cells(changes)
        new = new[changes.flat[new] < -1e-9]
    return prices[m:]


def _lowest_cells(table: Floats, count: int = 4) -> Ints:
    """The flat positions of the lowest few entries in each row and in each column."""
    m, n = table.shape
    in_rows = np.argpartition(table, min(count, n) - 1, axis=1)[:, :count] + n * np.arange(m)[:, None]
    in_columns = np.argpartition(table, min(count, m) - 1, axis=0)[:count] * n + np.arange(n)
    return np.union1d(in_rows, in_columns)
