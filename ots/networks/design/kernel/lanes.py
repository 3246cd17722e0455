"""A design is an array of `Rails`, with a byte for each point of the grid, row by row.

A way is 0 to 3 for east, north, west and south. The byte has a bit for each way by which a lane leaves the point, and
then one for each by which a lane arrives. So rails cannot overlap, and any two that meet are joined. A piece of rail
that is taken in some way has a sense: 1 if vehicles drive it forth, 2 if back, and 3 if both.
"""

import numpy as np
from numpy.typing import NDArray

Rails = NDArray[np.uint8]

# Both lanes of each way.
EAST, NORTH, WEST, SOUTH = 17, 34, 68, 136
# For a point's lanes: the ways that have any, as bits; how many those are; and the sense of the piece in each way.
WAYS = np.array([(lanes | lanes >> 4) & 15 for lanes in range(256)], dtype=np.uint8)
DEGREES = np.array([int(ways).bit_count() for ways in WAYS])
SENSES = np.array([[(lanes >> way & 1) | (lanes >> way + 3 & 2) for way in range(4)] for lanes in range(256)])
# For some ways, as bits: the first.
FIRST_WAYS = np.array([(ways & -ways).bit_length() - 1 for ways in range(16)])
# For a sense: the lanes at the start of such a piece, before they are shifted by its way, and those at its end.
_NEAR, _FAR = np.array([0, 1, 16, 17], dtype=np.uint8), np.array([0, 16, 1, 17], dtype=np.uint8)


def step(way: int, width: int) -> int:
    return (width if way & 1 else 1) * (1 - (way & 2))


def lay(rails: Rails, point: int, way: int, width: int, sense: int) -> int:
    """Put a piece of this sense, or with 0 none, in place of what is there. Return its other end."""
    ahead, back = point + step(way, width), way ^ 2
    rails[point] = rails[point] & (255 ^ 17 << way) | _NEAR[sense] << way
    rails[ahead] = rails[ahead] & (255 ^ 17 << back) | _FAR[sense] << back
    return ahead
