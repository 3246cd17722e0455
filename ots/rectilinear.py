"""Travel if every trip took its shortest rectilinear path: a floor for any network of rails along x and y."""

from weakref import WeakKeyDictionary

import numpy as np

from ots.arrays import Floats
from ots.cheapest import cheapest_cost
from ots.plant import Plant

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
        _empty_costs[plant] = cheapest_cost(costs, plant.net[spare], -plant.net[short]) if costs.any() else 0.0
    return _empty_costs[plant]
