"""How a from-to chart loads the rails of a tree."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

from ots.arrays import Floats
from ots.track import Track


def edge_loads(track: Track, trips: Floats) -> Floats:
    """The trips over each edge: those from the stations on one side of it to those on the other.

    In depth-first order, the stations beyond an edge are consecutive, and their trips a block of the chart.
    """
    if not track.edges:
        return np.zeros(0)
    tails, heads = np.array([edge[:2] for edge in track.edges], dtype=np.int32).T
    graph = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(track.nodes),) * 2)
    order, parents = depth_first_order(graph, 0)
    rank, size = np.argsort(order), np.ones(len(order), dtype=np.int64)
    for node in order[:0:-1]:
        size[parents[node]] += size[node]
    places = rank[list(track.station_nodes)]
    stations = np.argsort(places)
    sums = np.pad(trips[np.ix_(stations, stations)], (1, 0)).cumsum(axis=0).cumsum(axis=1)
    is_outward = parents[heads] == tails
    far = np.where(is_outward, heads, tails)
    low, high = np.searchsorted(places[stations], [rank[far], rank[far] + size[far]])
    within = sums[high, high] - sums[low, high] - sums[high, low] + sums[low, low]
    loads = np.where(is_outward, sums[-1, high] - sums[-1, low], sums[high, -1] - sums[low, -1]) - within
    return np.where(loads > 1e-12 * sums[-1, -1], loads, 0.0)
