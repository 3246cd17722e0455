"""What a double spine costs, by formulas that never look at its track."""

import numpy as np
import pandas as pd

from ots.arrays import Floats
from ots.plant import Plant
from ots.spines.layout import Layout, distances
from ots.spines.rails import lay_rails
from ots.spines.stubs import stub_conflicts
from ots.spines.tree import Tree
from ots.track import Track
from ots.transport import stepping_stone


class SpinePricing:
    def __init__(self, plant: Plant, layout: Layout) -> None:
        self._plant, self._layout = plant, layout

    def track(self) -> Track:
        return lay_rails(self._plant, self._layout)

    def distances(self, *, empty: bool = False) -> Floats:
        return distances(self._plant, self._layout)

    def conflicts(self) -> pd.DataFrame:
        return stub_conflicts(self._plant, self._layout)

    def least_empty_cost(self) -> float:
        return Tree(self._plant, self._layout.x0, self._layout.y0).empty_cost(self._layout.mask(self._plant))

    def least_empty_trips(self) -> Floats:
        plant, layout, trips = self._plant, self._layout, np.zeros(self._plant.flows.shape)
        # Each arm first serves itself, and then the arms serve each other. Along an arm the north-west corner
        # plan is already optimal, and between arms any plan is, so stepping stone has only to confirm them.
        d, left = distances(plant, layout), plant.net.copy()
        for stations in (*Tree(plant, layout.x0, layout.y0).hanging(layout.mask(plant)), np.arange(len(left))):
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


def _first(amount: float, parts: Floats) -> Floats:
    """What each of the parts gives, when `amount` is taken from them in order. No rounding is left over."""
    before, noise = np.cumsum(parts) - parts, 1e-12 * amount
    return np.where(before + parts <= amount + noise, parts, np.where(before >= amount - noise, 0, amount - before))
