"""Loads that are asked for, from a log or drawn at random."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Requests:
    """Loads in the order that they are asked for. Stations are numbered as in the plant."""

    times_s: Floats
    origins: Ints
    destinations: Ints
    urgent: Bools | None = None

    def before(self, time_s: float) -> "Requests":
        kept = slice(np.searchsorted(self.times_s, time_s))
        urgent = None if self.urgent is None else self.urgent[kept].copy()
        return Requests(self.times_s[kept].copy(), self.origins[kept].copy(), self.destinations[kept].copy(), urgent)
