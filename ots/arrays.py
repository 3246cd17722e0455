"""Array types shared by the three packages."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def weighted_sum(weights: Floats, values: Floats) -> float:
    """Of two matrices. Unlike `np.vdot`, the last digit does not depend on how many threads the process has."""
    return float(np.einsum("ij,ij->", weights, values))
