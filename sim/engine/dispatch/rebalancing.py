"""Where an idle vehicle should wait."""

from collections.abc import Iterator, Sequence

import numpy as np

from ots.arrays import Floats
from sim.engine.state.network import Network
from sim.engine.state.vehicle import Vehicle

# What a metre of driving costs, against a metre's pull on one vehicle. At 1 the last would never move.
_RELUCTANCE = 0.9


class Rebalancer:
    """Spreads the fleet over the track as the pick-ups are spread.

    A vehicle is drawn to the pick-ups and pushed from the other vehicles, each in proportion to distance. On
    a tree, that takes it across a stretch of rail when the far side has fewer vehicles than its share.
    """

    def __init__(self, network: Network, pickups: Floats) -> None:
        self._metres = network.metres
        self._mean_fetch_m = network.metres @ (pickups / pickups.sum())
        self._is_barred = ~network.is_served
        self._turn = 0
        self._placed: set[Vehicle] = set()

    def moves(self, vehicles: Sequence[Vehicle]) -> Iterator[tuple[Vehicle, int]]:
        """Where to send those that have just come to a stand, and one of the others in turn."""
        standing = [each for each in vehicles if each.goal is None and each.edge is None and not each.is_down]
        self._turn += 1
        placed, self._placed = self._placed, set(standing)
        for k, vehicle in enumerate(standing):
            is_due = vehicle not in placed or k == self._turn % len(standing)
            if is_due and (station := self._best_station(vehicle, vehicles)) != vehicle.station:
                self._placed.remove(vehicle)
                yield vehicle, station

    def _best_station(self, idle: Vehicle, vehicles: Sequence[Vehicle]) -> int:
        others = [each.bound_for for each in vehicles if each is not idle and not each.is_down]
        strain = (len(others) + 1) * self._mean_fetch_m - self._metres[others].sum(axis=0)
        strain += _RELUCTANCE * self._metres[idle.station]
        strain[self._is_barred] = np.inf
        best = int(np.argmin(strain))
        return best if strain[best] < strain[idle.station] - 1e-9 else idle.station
