"""Where an idle vehicle should wait."""

from collections.abc import Iterator, Sequence

import numpy as np

from ots.arrays import Floats
from sim.engine.state.network import Network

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
        self._placed: set[int] = set()

    def moves(self, standing: Sequence[int], bound_for: dict[int, int]) -> Iterator[tuple[int, int]]:
        """Where to send those that have just come to a stand, and one of the others in turn.

        Each vehicle in working order will next be without a job at the station that it is `bound_for`.
        """
        self._turn += 1
        placed, self._placed = self._placed, set(standing)
        for k, vehicle in enumerate(standing):
            is_due = vehicle not in placed or k == self._turn % len(standing)
            if is_due and (station := self._best_station(vehicle, bound_for)) != bound_for[vehicle]:
                self._placed.remove(vehicle)
                bound_for[vehicle] = station
                yield vehicle, station

    def _best_station(self, idle: int, bound_for: dict[int, int]) -> int:
        here, others = bound_for[idle], [station for vehicle, station in bound_for.items() if vehicle != idle]
        strain = (len(others) + 1) * self._mean_fetch_m - self._metres[others].sum(axis=0)
        strain += _RELUCTANCE * self._metres[here]
        strain[self._is_barred] = np.inf
        best = int(np.argmin(strain))
        return best if strain[best] < strain[here] - 1e-9 else here
