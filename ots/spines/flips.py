"""What it would cost to move each station to the other spine, kept up to date from flip to flip."""

import numpy as np

from ots.arrays import Floats
from ots.objective import EmptyModel, fixed_empty_trips
from ots.plant import Plant
from ots.spines.layout import Layout
from ots.spines.tree import Tree


class FlipPricer:
    """A branching at fixed spines, with the change in Z of each one-station flip.

    A station is equally far from the junction on either spine. Two stations on the same arm save twice the
    stretch from the junction to the nearer of them. So a flip gives up the station's savings with its old
    neighbours and gains those with its new ones.
    """

    def __init__(self, plant: Plant, layout: Layout, empty: EmptyModel) -> None:
        self.on_x = layout.mask(plant)
        trips = plant.flows + fixed_empty_trips(plant, empty)
        both_ways = trips + trips.T
        self._x_savings = both_ways * _skipped(plant.y - layout.y0)
        self._y_savings = both_ways * _skipped(plant.x - layout.x0)
        self._x_advantage: Floats = self._x_savings @ self.on_x - self._y_savings @ ~self.on_x
        self._tree = Tree(plant, layout.x0, layout.y0) if empty == "optimal" else None

    def changes(self) -> Floats:
        change = np.where(self.on_x, self._x_advantage, -self._x_advantage)
        return change if self._tree is None else change + self._tree.flip_costs(self.on_x)

    def flip(self, station: int) -> None:
        self.on_x[station] = not self.on_x[station]
        shift = self._x_savings[station] + self._y_savings[station]
        self._x_advantage += shift if self.on_x[station] else -shift


def _skipped(offsets: Floats) -> Floats:
    """The way to the junction and back that each pair is spared, given their offsets along a shared spine."""
    ahead, behind = np.maximum(offsets, 0), np.maximum(-offsets, 0)
    skipped: Floats = 2 * (np.minimum.outer(ahead, ahead) + np.minimum.outer(behind, behind))
    return skipped
