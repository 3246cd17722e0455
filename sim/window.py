"""The timetable of a replication: warm-up, measured window and cool-down."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats


@dataclass(frozen=True)
class Window:
    """Results cover the time from `start_s` up to `end_s`.

    Traffic then goes on until every load requested so far is delivered, but no later than `stop_s`. Without
    that cool-down, the longest waits would be missing from the results. A window that `ends_early` closes
    with the last delivery.
    """

    start_s: float
    end_s: float
    stop_s: float
    ends_early: bool = False

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    def holds(self, times: Floats) -> Bools:
        return (times >= self.start_s) & (times < self.end_s)

    def overlap(self, begins: Floats, ends: Floats) -> Floats:
        """The seconds of each spell that fall in the window. NaN is a time that never came."""
        begin, end = (np.fmax(np.fmin(times, self.end_s), self.start_s) for times in (begins, ends))
        return np.asarray(end - begin)
