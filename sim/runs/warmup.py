"""How long a run takes to forget its start, by MSER-5."""

from collections.abc import Sequence

import numpy as np

from ots.arrays import Floats
from sim.records import Records

_BATCH = 5
_FEWEST_BATCHES = 20
# The statistic is erratic near the end of a series, so this share of the window is always kept.
_KEPT = 0.25
# On a steady series its minimum lies anywhere. Only a cut that divides it by this much marks a transient.
_GAIN = 2.0


def mser(values: Floats) -> Floats:
    """For each number of batches cut off the front, the squared standard error of the mean of the rest."""
    batches = values[: len(values) // _BATCH * _BATCH].reshape(-1, _BATCH).mean(axis=1)[::-1]
    batches = batches - batches[0]
    kept = np.arange(1, len(batches) + 1)
    squares = np.cumsum(batches**2) - np.cumsum(batches) ** 2 / kept
    return np.asarray(squares.clip(min=0) / kept**2)[::-1]


def transient_end_s(replications: Sequence[Records], since_s: float) -> float:
    """The time until which the waits, averaged over the replications, are unsettled; 0 if not after `since_s`."""
    window = replications[0].window
    count = min(len(each.requests.times_s) for each in replications)
    if count < _FEWEST_BATCHES * _BATCH:
        return 0.0
    requested_s = np.array([each.requests.times_s[:count] for each in replications])
    pickup_s = np.array([np.fmin(each.moments["pickup_s"][:count], window.stop_s) for each in replications])
    # Equal waits differ by the rounding in the clock, which is not a transient.
    errors = mser((pickup_s - requested_s).mean(axis=0)) + (1e-9 * window.end_s) ** 2
    begins_s = requested_s.max(axis=0)[::_BATCH][: len(errors)]
    first, start = np.searchsorted(begins_s, [since_s, window.start_s])
    last = len(errors) - max(int(_KEPT * (len(errors) - start)), _FEWEST_BATCHES // 2)
    if first >= last:
        return 0.0
    best = first + int(errors[first:last].argmin())
    return float(begins_s[best]) if errors[first] > _GAIN * errors[best] else 0.0
