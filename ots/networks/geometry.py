"""The nearest point on straight pieces of rail."""

import numpy as np

from ots.arrays import Floats


def project(point: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each piece, or each of several points: what share of the way along it comes nearest, and how near."""
    point, starts, along = np.broadcast_arrays(point, starts, ends - starts)
    squares = np.einsum("ij,ij->i", along, along)
    shares = (np.einsum("ij,ij->i", point - starts, along) / np.where(squares > 0, squares, 1)).clip(0, 1)
    return shares, np.linalg.norm(starts + shares[:, None] * along - point, axis=1)
