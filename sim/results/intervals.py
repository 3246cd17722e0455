"""Confidence intervals over replications."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ots.arrays import Floats


@dataclass(frozen=True)
class Interval:
    """A mean and its 95% interval. One replication gives no `low` or `high`; no measurement, no `mean`."""

    mean: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, samples: ArrayLike, confidence: float = 0.95) -> "Interval":
        """Student's t interval. NaN marks a replication with nothing to measure, which is left out."""
        values = np.asarray(samples, dtype=np.float64)
        values = values[~np.isnan(values)]
        if values.size < 2:
            return cls(float(values[0]) if values.size else None)
        mean = float(values.mean())
        half = float(stdtrit(values.size - 1, (1 + confidence) / 2) * values.std(ddof=1) / math.sqrt(values.size))
        return cls(mean, mean - half, mean + half)

    @classmethod
    def of_share(cls, hits: Floats, totals: Floats, confidence: float = 0.95) -> "Interval":
        """The pooled share. Loads in one queue are alike, so only the replications count as independent."""
        share = float(hits.sum() / totals.sum())
        return cls.of(share + (hits - share * totals) / totals.mean(), confidence)

    def around(self, pooled: float) -> "Interval":
        """With the figure for all replications together in place of the mean of theirs, widened to hold it."""
        if self.low is None or self.high is None:
            return Interval(None if math.isnan(pooled) else pooled)
        return Interval(pooled, min(self.low, pooled), max(self.high, pooled))

    @property
    def relative_width(self) -> float:
        """The distance from the mean to either end, as a share of the mean."""
        if self.mean is None or self.high is None:
            return math.inf
        return (self.high - self.mean) / abs(self.mean) if self.mean else 0.0
