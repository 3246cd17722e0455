"""Loads that are asked for, from a log or drawn at random."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Requests:
    """Loads in the order that they are asked for. Stations are numbered as in the plant.

    `clock_s` is the time of day at time 0, in seconds, if a log tells it.
    """

    times_s: Floats
    origins: Ints
    destinations: Ints
    urgent: Bools | None = None
    clock_s: float | None = None

    def before(self, time_s: float) -> "Requests":
        return self._part(slice(np.searchsorted(self.times_s, time_s)))

    def since(self, time_s: float) -> "Requests":
        return self._part(slice(np.searchsorted(self.times_s, time_s), None))

    def _part(self, kept: slice) -> "Requests":
        urgent = None if self.urgent is None else self.urgent[kept].copy()
        times_s, origins, destinations = self.times_s[kept], self.origins[kept], self.destinations[kept]
        return Requests(times_s.copy(), origins.copy(), destinations.copy(), urgent, self.clock_s)
