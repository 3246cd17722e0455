"""What every part of a search shares: the best layout so far, and the clock."""

import math
import time
from dataclasses import dataclass

from ots.arrays import Bools


class OutOfTimeError(Exception):
    """Unwinds a search that has reached its deadline."""


@dataclass(frozen=True, eq=False)
class Found:
    total: float
    x0: float
    y0: float
    on_x: Bools


@dataclass
class Incumbent:
    """`deadline` is on the clock of `time.perf_counter`."""

    best: Found
    gap: float
    deadline: float = math.inf

    @property
    def tolerance(self) -> float:
        """How far below the best Z a bound may lie, and still prove it."""
        return self.gap * self.best.total

    @property
    def cutoff(self) -> float:
        """What is bounded above this is dropped. Half the tolerance is left for rounding."""
        return self.best.total - self.tolerance / 2

    def check_time(self) -> None:
        if time.perf_counter() >= self.deadline:
            raise OutOfTimeError
