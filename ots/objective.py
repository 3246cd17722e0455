"""The objective Z: loaded plus empty distance per period."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ots.arrays import Floats
from ots.errors import require_choice
from ots.layout import Layout, distances
from ots.plant import Plant
from ots.rails import build_track
from ots.transport import stepping_stone
from ots.tree import Tree

EmptyModel = Literal["optimal", "proportional", "none"]


@dataclass(frozen=True)
class Evaluation:
    """The distance that a layout costs per period, in the plant's unit."""

    layout: Layout
    loaded: float
    empty: float
    empty_model: EmptyModel
    plant: Plant = field(repr=False)

    @property
    def total(self) -> float:
        return self.loaded + self.empty

    @cached_property
    def rail_length(self) -> float:
        return build_track(self.plant, self.layout).rail_length

    @cached_property
    def empty_flows(self) -> pd.DataFrame:
        """The empty trips per period, in the columns from, to and trips."""
        trips = empty_trips(self.plant, self.layout, self.empty_model)
        origins, destinations = np.nonzero(trips)
        ids = np.array(self.plant.ids, dtype=object)
        return pd.DataFrame({"from": ids[origins], "to": ids[destinations], "trips": trips[origins, destinations]})


def evaluate(plant: Plant, layout: Layout, *, empty: EmptyModel = "optimal") -> Evaluation:
    """Price a layout under one of three models of empty travel.

    `optimal` is the cheapest plan, which no dispatcher beats in the long run (Maxwell and Muckstadt 1982).
    `proportional` is what first-come-first-served dispatch drives (Egbelu 1987). `none` counts loaded
    travel only (Ting and Tanchoco 2001).
    """
    require_choice("empty", empty, get_args(EmptyModel))
    d = distances(plant, layout)
    if empty == "optimal":
        empty_cost = Tree(plant, layout.x0, layout.y0).empty_cost(layout.mask(plant))
    else:
        empty_cost = float(np.vdot(fixed_empty_trips(plant, empty), d))
    return Evaluation(layout, float(np.vdot(plant.flows, d)), empty_cost, empty, plant)


def fixed_empty_trips(plant: Plant, empty: EmptyModel) -> Floats:
    """The empty trips that are the same for every layout. The optimal model has none."""
    if empty != "proportional":
        return np.zeros(plant.flows.shape)
    trips: Floats = np.outer(plant.deliveries / plant.total_loads, plant.pickups)
    np.fill_diagonal(trips, 0)
    return trips


def empty_trips(plant: Plant, layout: Layout, empty: EmptyModel) -> Floats:
    """The from-to matrix of empty trips per period."""
    trips = fixed_empty_trips(plant, empty)
    if empty == "optimal":
        # In this order the north-west corner plan is optimal on a single spine, and a good start on two.
        order = Tree(plant, layout.x0, layout.y0).walk(layout.mask(plant))
        spare, short = order[plant.net[order] > 0], order[plant.net[order] < 0]
        if spare.size and short.size:
            supply, demand = plant.net[spare], -plant.net[short]
            # The nets are differences of large sums, so their totals agree only up to those sums' rounding.
            demand = demand * (supply.sum() / demand.sum())
            cells = np.ix_(spare, short)
            trips[cells] = stepping_stone(distances(plant, layout)[cells], supply, demand).plan
    return trips
