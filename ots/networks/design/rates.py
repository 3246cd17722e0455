"""What a budget is counted in: a length of rail, or money."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ots.arrays import Floats
from ots.built import switches_at
from ots.track import Edge, Node, Track

_SHAPE = (2, 5, 5, 5)


class Rates(NamedTuple):
    """The price of one of the plant's units of each kind of rail, and of a switch. By default only length counts."""

    one_way: float = 1.0
    two_way: float = 1.0
    switch: float = 0.0
    single: bool = False
    on_rail: bool = False

    def junctions(self) -> Floats:
        """The price of a node's switches: by whether it is a station, and its rails that lead in, out and both ways."""
        kinds = list(product(*map(range, _SHAPE)))
        edges = []
        for hub, (_, ins, outs, both) in enumerate(kinds):
            arms = range(len(kinds), len(kinds) + ins + both + outs)
            edges += [Edge(arm, hub, 1, "rail") for arm in arms[: ins + both]]
            edges += [Edge(hub, arm, 1, "rail") for arm in arms[ins:]]
        stations = tuple(hub for hub, kind in enumerate(kinds) if kind[0])
        stars = Track((Node("", 0, 0),) * (len(kinds) + 12), tuple(edges), stations)
        counts = switches_at(stars, single=self.single, on_rail=self.on_rail)[: len(kinds)]
        return np.reshape(self.switch * counts, _SHAPE).astype(np.float64)
