"""What a fleet must reach."""

from dataclasses import dataclass
from typing import Literal, get_args

from ots.errors import InputError, require_choice, require_number

Judge = Literal["peak", "average"]


@dataclass(frozen=True)
class Target:
    """A fleet must keep up, be at most `max_utilization` busy, and pick 95% of loads up within `wait_p95_seconds`.

    Urgent loads may have a limit of their own, and `delivery_p95_seconds` runs from request to delivery. Utilisation
    is held against the time that vehicles are in working order. Where demand is not steady, the limits hold in the
    worst hour, unless `judge` is "average".
    """

    wait_p95_seconds: float | None = None
    max_utilization: float = 0.85
    urgent_wait_p95_seconds: float | None = None
    judge: Judge = "peak"
    delivery_p95_seconds: float | None = None

    def __post_init__(self) -> None:
        for name in ("wait_p95_seconds", "urgent_wait_p95_seconds", "delivery_p95_seconds"):
            if getattr(self, name) is not None:
                require_number(name, getattr(self, name), zero=True)
        require_number("max_utilization", self.max_utilization, zero=True)
        if not 0 < self.max_utilization <= 1:
            raise InputError(f"max_utilization must be above 0 and at most 1, not {self.max_utilization:g}.")
        require_choice("judge", self.judge, get_args(Judge))

    def __str__(self) -> str:
        waits = {"waits": self.wait_p95_seconds, "urgent waits": self.urgent_wait_p95_seconds}
        waits["deliveries"] = self.delivery_p95_seconds
        service = [f"95% of {kind} within {limit:g} s" for kind, limit in waits.items() if limit is not None]
        return ", ".join([f"utilisation at most {100 * self.max_utilization:g}%", *(service or ["no limit on waits"])])
