"""When loads are asked for."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ots.arrays import Floats
from ots.errors import InputError, require_choice, require_count, require_number

MAX_BACKLOG = 100_000

Arrivals = Literal["poisson", "regular"]


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Requests come at random (`poisson`), or evenly spaced from time 0 (`regular`).

    Either way, each draws its origin and destination from the chart, and is urgent with a chance of
    `urgent_share`. `profile` multiplies the rate hour by hour; it repeats, and is scaled to a mean of 1.
    With `working_hours`, such as [(6, 14)], requests come only in those hours of each day, at the chart's rate,
    and the profile's mean is taken over them. A `backlog` of loads is already waiting at time 0.
    """

    arrivals: Arrivals = "poisson"
    profile: tuple[float, ...] = ()
    urgent_share: float = 0.0
    backlog: int = 0
    working_hours: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        require_choice("arrivals", self.arrivals, get_args(Arrivals))
        require_number("urgent_share", self.urgent_share, zero=True)
        if self.urgent_share > 1:
            raise InputError(f"urgent_share must be from 0 to 1, such as 0.05 for 5%, not {self.urgent_share:g}.")
        require_count("backlog", self.backlog, 0, MAX_BACKLOG)
        object.__setattr__(self, "profile", tuple(self.profile))
        for multiplier in self.profile:
            require_number("profile", multiplier, zero=True)
        if self.profile and not any(self.profile):
            raise InputError("profile has no hour with any demand. Make one of them above 0, or leave it out.")
        object.__setattr__(self, "working_hours", _checked_hours(self.working_hours))
        if self.working_hours and not self._steps()[1].any():
            raise InputError("working_hours has no hour in which the profile has any demand. Change one of them.")

    @property
    def cycle_hours(self) -> int:
        """After how long demand repeats; 0 if it is steady."""
        return math.lcm(24, len(self.profile) or 1) if self.working_hours else len(self.profile)

    def steps(self) -> tuple[Floats, Floats]:
        """The hours of a cycle at which the rate may change, its end included, and each step's multiple of the rate."""
        edges, rates, is_open = self._steps()
        lengths = np.diff(edges)
        return edges, rates / (rates @ lengths / (is_open @ lengths))

    def _steps(self) -> tuple[Floats, Floats, Floats]:
        cycle = self.cycle_hours or 1
        changes = np.add.outer(np.arange(0, cycle, 24), np.ravel(self.working_hours))
        edges = np.union1d(np.arange(cycle + 1.0), changes)
        middles = (edges[:-1] + edges[1:]) / 2
        is_open = np.full(len(middles), float(not self.working_hours))
        for start, end in self.working_hours:
            is_open[(middles - start) % 24 < ((end - start) % 24 or 24)] = 1
        profile = np.array(self.profile or [1], dtype=np.float64)
        return edges, is_open * profile[middles.astype(np.int64) % len(profile)], is_open


def _checked_hours(given: object) -> tuple[tuple[float, float], ...]:
    spells = []
    for entry in given if isinstance(given, Iterable) else [given]:
        ends = list(entry) if isinstance(entry, Iterable) else []
        are_hours = all(isinstance(end, numbers.Real) and 0 <= float(end) <= 24 for end in ends)
        if len(ends) != 2 or not are_hours or ends[0] == ends[1] or ends == [24, 0]:
            raise InputError(
                "working_hours must be pairs of different hours from 0 to 24, such as [[6, 14]], or [[22, 6]] "
                f"for a night shift; not {entry!r}."
            )
        spells.append((float(ends[0]), float(ends[1])))
    return tuple(spells)
