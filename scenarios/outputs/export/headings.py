"""Which way a vehicle's body points on each edge, so that it never has to spin on the rail."""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

import ots
from ots.arrays import Bools, Floats

_SLACK = 1e-9


def headings(track: ots.Track) -> tuple[Floats, Bools]:
    """For each edge 1 if it is driven forwards, -1 if backwards, or 0 if either. And the nodes where it turns.

    A one-way rail is driven forwards. A two-way rail is driven forwards one way and backwards the other, and a vehicle
    that goes straight on, or nearly, keeps its gear. Where that cannot all hold, as on a spur that ends in a
    turning loop, a vehicle may be on the two-way rails either way round.
    """
    points, size = np.array([node[1:] for node in track.nodes]), len(track.edges)
    along = points[track.ends[1]] - points[track.ends[0]]
    along /= np.hypot(*along.T).clip(min=1e-300)[:, None]
    leaving = defaultdict(list)
    for number, edge in enumerate(track.edges):
        leaving[edge.from_node].append(number)
    turns = [(a, b) for a, edge in enumerate(track.edges) for b in leaving[edge.to_node] if b != track.opposites[a]]
    before, after = np.array(turns, dtype=np.int64).reshape(-1, 2).T
    cosines = (along[before] * along[after]).sum(axis=1)

    # Claim 2k says that edge k is driven forwards, and claim 2k + 1 backwards. The last two are "true" and "false".
    true, onward = 2 * size, cosines > _SLACK
    alike = [(2 * k, true if other is None else 2 * other + 1) for k, other in enumerate(track.opposites)]
    pairs = np.vstack([np.array(alike, dtype=np.int64).reshape(-1, 2), 2 * np.column_stack([before, after])[onward]])
    pairs = np.vstack([pairs, pairs ^ 1])
    groups = connected_components(coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(true + 2,) * 2))[1]
    # Where there is a choice, bodies point east or north.
    votes = np.bincount(groups[:true:2], along @ [1, 1.001], groups.max() + 1) + _SLACK * np.arange(groups.max() + 1)
    votes[groups[true]] = np.finfo(np.float64).max / 4
    gears = np.sign(votes[groups[:true:2]] - votes[groups[1:true:2]])
    gears[[other is None for other in track.opposites]] = 1

    kept = gears[before] * gears[after]
    bends = np.zeros(len(points), dtype=np.bool_)
    bends[track.ends[1, before[np.where(kept == 0, np.abs(cosines), kept * cosines) < 1 - _SLACK]]] = True
    return gears, bends
