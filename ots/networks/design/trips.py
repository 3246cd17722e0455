"""A plant's trips between the nodes at which its stations stand, arranged for pricing many networks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ots.arrays import Floats, Ints
from ots.objective import EmptyModel
from ots.plant import Plant

# Routes are found from this many nodes at once, so that their distances stay in the processor's cache.
_BLOCK = 64


class Trips(NamedTuple):
    """`ports` are the nodes with stations: first the `spare` ones that have empty vehicles over, then those short.

    `blocks[b, j, i]` holds the trips that no network changes, from port i of block b to port j. The cheapest empty
    plan is kept as a tree over the ports that have vehicles over or short: `amounts[i]` vehicles move between i and
    `parents[i]`. Pricing a network improves that tree in place, so the next, similar network takes few steps.
    """

    ports: Ints
    blocks: Floats
    spare: int
    parents: Ints
    amounts: Floats

    def fork(self) -> "Trips":
        return self._replace(parents=self.parents.copy(), amounts=self.amounts.copy())

    def without_travel(self) -> "Trips":
        """Any network that joins the ports costs nothing."""
        return Trips(self.ports, self.blocks[:0], 0, self.parents[:0], self.amounts[:0])

    def fixed(self) -> Floats:
        """The from-to chart of `blocks`."""
        size = len(self.ports)
        return self.blocks.transpose(0, 2, 1).reshape(-1, size)[:size]

    def seconds(self, nodes: int, loops: int) -> float:
        """Roughly what it takes to price such a network. Effort is counted by this, never by a clock."""
        origins = self.blocks.shape[0] * self.blocks.shape[2]
        routes = nodes * (100 + 0.7 * origins) + loops**1.5 * (100 + 0.3 * origins)
        return 1e-9 * float(routes + 0.5 * self.blocks.size + len(self.parents) ** 2)

    def planned(self) -> tuple[Ints, Ints]:
        """The ports between which the plan sends empty vehicles."""
        used = np.flatnonzero(self.amounts > 0)
        return np.minimum(used, self.parents[used]), np.maximum(used, self.parents[used])


def trips_of(plant: Plant, empty: EmptyModel, pickups: Sequence[int] | Ints, deliveries: Sequence[int] | Ints) -> Trips:
    """`pickups` and `deliveries` give each station's nodes."""
    nodes, at = np.unique(np.concatenate([pickups, deliveries]), return_inverse=True)
    size, stations = len(nodes), len(plant.ids)
    starts, ends = (csr_matrix((np.ones(stations), (k, range(stations))), (size, stations)) for k in at.reshape(2, -1))
    chart = (ends @ (starts @ plant.flows).T).T
    leaving, arriving = chart.sum(axis=1), chart.sum(axis=0)
    net = (arriving - leaving) * (empty == "optimal")
    net[np.abs(net) <= 1e-13 * (arriving + leaving)] = 0
    if not net.min() < 0 < net.max():
        net[:] = 0
    if empty == "proportional":
        chart = chart + np.outer(arriving / plant.total_loads, leaving)
    order = np.lexsort((net == 0, net <= 0))
    count = -(-size // _BLOCK)
    # The processor takes 16 distances in the time of a few single ones.
    width = -(-size // count)
    padded = np.zeros((count * (width + -width % (16 if width % 16 > 8 else 4)), size))
    padded[:size] = chart[np.ix_(order, order)]
    blocks = np.ascontiguousarray(padded.reshape(count, -1, size).transpose(0, 2, 1))
    spare = int((net > 0).sum())
    return Trips(nodes[order].astype(np.int64), blocks, spare, *_first_plan(np.abs(net[order][net[order] != 0]), spare))


def _first_plan(left: Floats, spare: int) -> tuple[Ints, Floats]:
    """The north-west corner rule, with port 0 as the root."""
    parents, amounts = np.full(len(left), -1, dtype=np.int64), np.zeros(len(left))
    giver, taker, new = 0, spare, spare
    while taker < len(left):
        parents[new], amounts[new] = giver + taker - new, min(left[giver], left[taker])
        left[[giver, taker]] -= amounts[new]
        if giver + 1 < spare and (left[giver] == 0 or taker + 1 == len(left)):
            new = giver = giver + 1
        else:
            new = taker = taker + 1
    return parents, amounts
