"""How long a simulation runs, and how often."""

from dataclasses import dataclass
from typing import Literal

from ots.errors import InputError, require_count, require_number

MAX_REPLICATIONS = 1_000


@dataclass(frozen=True, kw_only=True)
class Run:
    """Each replication measures `hours` after a warm-up. The hours are sized to the plant unless given.

    The `auto` warm-up grows until MSER-5 finds the waits settled. With a `precision`, such as 0.05,
    replications are added until the 95% interval of the mean wait is within that share of it.
    """

    hours: float | None = None
    warmup_hours: float | Literal["auto"] = "auto"
    replications: int = 10
    seed: int = 1
    precision: float | None = None

    def __post_init__(self) -> None:
        if self.hours is not None:
            require_number("hours", self.hours)
        if self.warmup_hours != "auto":
            require_number("warmup_hours", self.warmup_hours, zero=True)
        require_count("replications", self.replications, 1, MAX_REPLICATIONS)
        require_count("seed", self.seed, 0)
        if self.precision is not None:
            require_number("precision", self.precision)
            if self.precision >= 1:
                raise InputError(f"precision must be a share below 1, such as 0.05 for ±5%, not {self.precision:g}.")
