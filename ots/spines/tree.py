"""The tree form of the optimal empty cost.

The track is a tree, so the cheapest plan sends over each edge exactly the surplus of vehicles that lies
beyond it. The cost is the sum over edges of length times |net flow beyond the edge|, with no solver.
"""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.plant import Plant


@dataclass(frozen=True, eq=False)
class Arm:
    """Half a spine, from the junction outward, cut at every station that could hang on it.

    Piece k has length `lengths[k]` and ends where the stub of `stations[k]` would join.
    """

    is_x: bool
    stations: Ints
    lengths: Floats

    def beyond(self, net: Floats, on_x: Bools) -> Floats:
        """The net flow of the stations that hang beyond each piece."""
        hanging = np.where(on_x[self.stations] == self.is_x, net[self.stations], 0.0)
        return np.cumsum(hanging[::-1])[::-1]


class Tree:
    """The stubs and the four arms that spines at (`x0`, `y0`) offer, for any branching."""

    def __init__(self, plant: Plant, x0: float, y0: float) -> None:
        self.net = plant.net
        self.x_stubs: Floats = np.abs(plant.x - x0)
        self.y_stubs: Floats = np.abs(plant.y - y0)
        self.arms: list[Arm] = []
        for is_x, offset in ((True, plant.y - y0), (False, plant.x - x0)):
            for outward in (offset, -offset):
                # Balanced stations put no empty flow on the rails.
                stations = np.flatnonzero((outward > 0) & (self.net != 0))
                stations = stations[np.argsort(outward[stations], kind="stable")]
                self.arms.append(Arm(is_x, stations, np.diff(outward[stations], prepend=0.0)))

    def empty_cost(self, on_x: Bools) -> float:
        """The cost of the cheapest empty plan under a branching."""
        stubs = np.abs(self.net) @ np.where(on_x, self.x_stubs, self.y_stubs)
        return float(stubs + sum(arm.lengths @ np.abs(arm.beyond(self.net, on_x)) for arm in self.arms))

    def flip_costs(self, on_x: Bools) -> Floats:
        """The change in `empty_cost` if each station, alone, moved to the other spine."""
        change: Floats = np.abs(self.net) * np.where(on_x, 1, -1) * (self.y_stubs - self.x_stubs)
        for arm in self.arms:
            beyond = arm.beyond(self.net, on_x)
            added = np.where(on_x[arm.stations] == arm.is_x, -1, 1) * self.net[arm.stations]
            # A flip alters only the pieces between the station and the junction: a lower triangle, taken
            # in blocks that stay in the processor's cache.
            for start in range(0, len(added), 64):
                stop = start + 64
                after = np.abs(np.add.outer(added[start:stop], beyond[:stop])) - np.abs(beyond[:stop])
                after[:, start:] = np.tril(after[:, start:])
                change[arm.stations[start:stop]] += after @ arm.lengths[:stop]
        return change

    def hanging(self, on_x: Bools) -> list[Ints]:
        """The unbalanced stations on each arm, the outermost first."""
        return [arm.stations[on_x[arm.stations] == arm.is_x][::-1] for arm in self.arms]
