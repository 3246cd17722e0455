"""Estimators beyond a plain mean: with a control variate, of a paired difference, and of a pooled percentile."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from ots.arrays import Floats, Ints
from sim.results.intervals import Interval


def controlled_mean(samples: ArrayLike, control: Floats, confidence: float = 0.95) -> Interval:
    """The mean, corrected by a control variate whose expected value is 0.

    That is the line of regression at 0 (Law, Simulation Modeling and Analysis, section 11.4).
    """
    values, offsets = np.asarray(samples, dtype=np.float64), control - control.mean()
    count, spread = len(values), float(offsets @ offsets)
    if count < 4 or spread < 1e-12:
        return Interval.of(values, confidence)
    slope = float(offsets @ values) / spread
    mean, residuals = float(values.mean() - slope * control.mean()), values - values.mean() - slope * offsets
    variance = float(residuals @ residuals) / (count - 2) * (1 / count + control.mean() ** 2 / spread)
    half = float(stdtrit(count - 2, (1 + confidence) / 2)) * math.sqrt(variance)
    return Interval(mean, mean - half, mean + half)


def difference(first: ArrayLike, second: ArrayLike, confidence: float = 0.95) -> Interval:
    """The mean of one sample less that of another, where the replications that both have share their requests."""
    own, other = np.asarray(first, dtype=np.float64), np.asarray(second, dtype=np.float64)
    if len(own) == len(other):
        return Interval.of(own - other, confidence)
    shared = min(len(own), len(other))
    if shared < 2 or np.isnan(own).any() or np.isnan(other).any():
        return Interval.of(own[:shared] - other[:shared], confidence)
    # Pairing cancels chance only in the part of the longer sample that the shorter one covers.
    longer, shorter = max(len(own), len(other)), min(own, other, key=len)
    variance = np.var(own[:shared] - other[:shared], ddof=1) / longer + np.var(shorter, ddof=1) * (
        1 / shared - 1 / longer
    )
    mean, half = (
        float(own.mean() - other.mean()),
        float(stdtrit(shared - 1, (1 + confidence) / 2) * math.sqrt(variance)),
    )
    return Interval(mean, mean - half, mean + half)


def p95_interval(values: Floats, replications: Ints, confidence: float = 0.95) -> Interval:
    """The 95th percentile of values that each come from a numbered replication, by Woodruff's method (1952).

    The share of values beyond it varies between replications, and the percentiles at either end of that share's
    interval are the bounds. There is no `high` while that share could be 0.
    """
    ordered, totals = np.sort(values), np.bincount(replications).astype(np.float64)

    def exceeded_by(share: float) -> float:
        return float(ordered[max(0, math.ceil((1 - share) * len(ordered) - 1e-9) - 1)])

    if np.count_nonzero(totals) < 2:
        return Interval(exceeded_by(0.05))
    late = np.bincount(replications, values > exceeded_by(0.05)).astype(np.float64)
    share = Interval.of_share(late[totals > 0], totals[totals > 0], confidence)
    # Even independent loads would vary this much.
    least = float(ndtri((1 + confidence) / 2)) * math.sqrt(0.05 * 0.95 / len(values))
    half = max(((share.high or 0) - (share.low or 0)) / 2, least)
    return Interval(exceeded_by(0.05), exceeded_by(0.05 + half), exceeded_by(0.05 - half) if half < 0.05 else None)
