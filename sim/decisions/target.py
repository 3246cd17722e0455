"""What a fleet must reach, and whether its replications show that it does."""

from dataclasses import dataclass
from typing import Literal

from ots.errors import InputError, require_number
from sim.results.intervals import Interval
from sim.results.outcome import Outcome

Verdict = Literal["met", "close", "missed", "unstable"]


@dataclass(frozen=True)
class Target:
    """A fleet must keep up, be at most `max_utilization` busy, and pick 95% of loads up within `wait_p95_seconds`."""

    wait_p95_seconds: float | None = None
    max_utilization: float = 0.85

    def __post_init__(self) -> None:
        if self.wait_p95_seconds is not None:
            require_number("wait_p95_seconds", self.wait_p95_seconds, zero=True)
        if not 0 < self.max_utilization <= 1:
            raise InputError(f"max_utilization must be above 0 and at most 1, not {self.max_utilization:g}.")

    def __str__(self) -> str:
        wait = self.wait_p95_seconds
        service = "no limit on waits" if wait is None else f"95% of waits within {wait:,g} s"
        return f"utilisation at most {100 * self.max_utilization:g}%, {service}"


def limits(target: Target) -> dict[str, float]:
    """The most that each metric may be."""
    busy = {"utilization": target.max_utilization} if target.max_utilization < 1 else {}
    return busy | ({} if target.wait_p95_seconds is None else {"wait_p95_s": target.wait_p95_seconds})


def judge(outcome: Outcome, target: Target, confidence: float = 0.95, *, is_random: bool = True) -> Verdict:
    """Met if every interval lies within its limit, missed if one lies beyond it, and else too close to call."""
    if not outcome.stable:
        return "unstable"
    verdict: Verdict = "met"
    for metric, limit in limits(target).items():
        interval = Interval.of(outcome.replications[metric], confidence)
        low, high = (interval.low, interval.high) if is_random else (interval.mean,) * 2
        # Sums of times that should meet a limit exactly can pass it by a rounding.
        limit += 1e-9 * (1 + limit)
        if low is not None and low > limit:
            return "missed"
        if high is None or high > limit:
            verdict = "close"
    return verdict


def shortfall(outcome: Outcome, target: Target) -> tuple[bool, float]:
    """How far a fleet is from the target, for ordering: whether it is unstable, and then a ratio to be lowered."""
    if not outcome.stable:
        return True, 1 / max(outcome.metrics["throughput_per_hour"].mean or 0, 1e-30)
    ratios = ((outcome.metrics[metric].mean or 0) / max(limit, 1e-9) for metric, limit in limits(target).items())
    return False, max(ratios, default=0.0)
