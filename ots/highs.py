"""Linear programs that stay in HiGHS's memory, so that each solve starts from the last."""

import highspy
import numpy as np
from scipy.sparse import csc_matrix

from ots.arrays import Floats


def linear_program(low: Floats, high: Floats) -> highspy.Highs:
    """A silent program to minimise, with a row for each pair of limits and no columns yet."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    none = np.zeros(0, dtype=np.int32)
    highs.addRows(len(low), low, high, 0, none, none, np.zeros(0))
    return highs


def add_columns(highs: highspy.Highs, prices: Floats, matrix: csc_matrix) -> None:
    """Add variables of 0 or more."""
    bounds = np.zeros(len(prices)), np.full(len(prices), np.inf)
    highs.addCols(len(prices), prices, *bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
