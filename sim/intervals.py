"""Confidence intervals over replications."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


@dataclass(frozen=True)
class Interval:
    """A mean and its 95% interval. One replication gives no `low` or `high`; no measurement, no `mean`."""

    mean: float | None
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, samples: ArrayLike) -> "Interval":
        """Student's t interval. NaN marks a replication with nothing to measure, which is left out."""
        values = np.asarray(samples, dtype=np.float64)
        values = values[~np.isnan(values)]
        if values.size < 2:
            return cls(float(values[0]) if values.size else None)
        mean = float(values.mean())
        half = float(stdtrit(values.size - 1, 0.975) * values.std(ddof=1) / math.sqrt(values.size))
        return cls(mean, mean - half, mean + half)
