"""When loads are asked for."""

from dataclasses import dataclass
from typing import Literal, get_args

from ots.errors import InputError, require_choice, require_count, require_number

MAX_BACKLOG = 100_000

Arrivals = Literal["poisson", "regular"]


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Requests come at random (`poisson`), or evenly spaced from time 0 (`regular`).

    Either way, each draws its origin and destination from the chart, and is urgent with a chance of
    `urgent_share`. `profile` multiplies the rate hour by hour; it repeats, and is scaled to a mean of 1.
    A `backlog` of loads is already waiting at time 0.
    """

    arrivals: Arrivals = "poisson"
    profile: tuple[float, ...] = ()
    urgent_share: float = 0.0
    backlog: int = 0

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
