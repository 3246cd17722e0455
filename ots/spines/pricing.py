"""What a double spine costs, by formulas that never look at its track."""

from functools import lru_cache

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats
from ots.plant import Plant
from ots.spines.rails import lay_rails
from ots.spines.stubs import stub_conflicts
from ots.spines.tree import Tree
from ots.track import Track
from ots.transport import stepping_stone


class SpinePricing:
    """`on_x` says whether each station hangs on the X-spine."""

    def __init__(self, plant: Plant, x0: float, y0: float, on_x: Bools) -> None:
        self._plant, self._x0, self._y0, self._on_x = plant, x0, y0, on_x

    def track(self) -> Track:
        return _laid(self._plant, self._x0, self._y0, self._on_x.tobytes())

    def distances(self, *, empty: bool = False) -> Floats:
        plant, on_x = self._plant, self._on_x
        u, v = np.abs(plant.x - self._x0), np.abs(plant.y - self._y0)
        result: Floats = np.add.outer(u + v, u + v)
        for group, stub, along in ((on_x, u, plant.y), (~on_x, v, plant.x)):
            between = np.subtract.outer(along[group], along[group])
            between = np.abs(between, out=between) + np.add.outer(stub[group], stub[group])
            result[np.logical_and.outer(group, group)] = between.ravel()
        np.fill_diagonal(result, 0)
        return result

    def conflicts(self) -> pd.DataFrame:
        return stub_conflicts(self._plant, self._x0, self._y0, self._on_x)

    def least_empty_cost(self) -> float:
        return Tree(self._plant, self._x0, self._y0).empty_cost(self._on_x)

    def least_empty_trips(self) -> Floats:
        plant, trips = self._plant, np.zeros(self._plant.flows.shape)
        # Each arm first serves itself, and then the arms serve each other. Along an arm the north-west corner
        # plan is already optimal, and between arms any plan is, so stepping stone has only to confirm them.
        d, left = self.distances(), plant.net.copy()
        for stations in (*Tree(plant, self._x0, self._y0).hanging(self._on_x), np.arange(len(left))):
            spare, short = stations[left[stations] > 0], stations[left[stations] < 0]
            if spare.size and short.size:
                supply, demand = left[spare], -left[short]
                # The outermost stations are served first. The others' vehicles come or go by the junction.
                amount = min(supply.sum(), demand.sum())
                supply, demand = (_first(amount, side) for side in (supply, demand))
                cells = np.ix_(spare, short)
                trips[cells] += stepping_stone(d[cells], supply, demand).plan
                left[spare] -= supply
                left[short] += demand
        return trips


@lru_cache(maxsize=4)
def _laid(plant: Plant, x0: float, y0: float, on_x: bytes) -> Track:
    """Kept, so that its routes are worked out once."""
    return lay_rails(plant, x0, y0, np.frombuffer(on_x, np.bool_))


def _first(amount: float, parts: Floats) -> Floats:
    """What each of the parts gives, when `amount` is taken from them in order. No rounding is left over."""
    before, noise = np.cumsum(parts) - parts, 1e-12 * amount
    return np.where(before + parts <= amount + noise, parts, np.where(before >= amount - noise, 0, amount - before))
