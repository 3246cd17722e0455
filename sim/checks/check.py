"""A check of one observed figure against theory, and how far the two may differ."""

import math
from dataclasses import dataclass
from typing import Literal, TypeVar

from ots.arrays import Floats

# The chance that a correct model fails one statistical check. A validation makes fewer than ten, so it
# fails less than once in 1,000 runs.
RISK = 1e-4

Kind = Literal["exact", "statistical", "bound"]
Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True)
class Check:
    """`observed` must be within `tolerance` of `expected`. A bound may exceed it by any amount."""

    name: str
    kind: Kind
    expected: float
    observed: float
    tolerance: float
    unit: str

    @property
    def passed(self) -> bool:
        shortfall = self.expected - self.observed
        return (shortfall if self.kind == "bound" else abs(shortfall)) <= self.tolerance


def rounding(scale: float) -> float:
    """What floating-point sums of this size can be off by."""
    return 1e-9 * abs(float(scale))


def exact(name: str, expected: float, observed: float, unit: str, *, scale: float = 0) -> Check:
    """Equal up to rounding, which grows with `scale` if the figure is a difference of larger ones."""
    return Check(name, "exact", float(expected), float(observed), rounding(max(expected, scale)), unit)


def statistical(name: str, expected: float, observed: float, tolerance: float, unit: str) -> Check:
    return Check(name, "statistical", float(expected), float(observed), float(tolerance + rounding(expected)), unit)


def margin(variance: Amount, step: float, risk: float = RISK) -> Amount:
    """How far a sum strays from its mean with a chance of at most `risk` (Bernstein's inequality).

    `variance` is that of the sum, and no term is further than `step` from its own mean. Unlike a normal
    approximation, this holds for charts with rare, very long trips.
    """
    log = math.log(2 / risk)
    distance: Amount = step * log / 3 + ((step * log / 3) ** 2 + 2 * log * variance) ** 0.5
    return distance
