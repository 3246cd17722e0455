"""The objective Z: loaded plus empty distance per period."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import pandas as pd

from ots.arrays import Floats, weighted_sum
from ots.errors import require_choice
from ots.plant import Plant
from ots.rectilinear import cheapest_empty_cost, rectilinear_distances
from ots.spines.layout import Layout, distances
from ots.spines.rails import build_track
from ots.spines.stubs import stub_conflicts
from ots.spines.tree import Tree
from ots.transport import stepping_stone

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
    def rectilinear_floor(self) -> float:
        """Z if every trip took its shortest rectilinear path. No rails that run along x and y do better."""
        plant, model = self.plant, self.empty_model
        fixed = weighted_sum(plant.flows + fixed_empty_trips(plant, model), rectilinear_distances(plant))
        return fixed + (cheapest_empty_cost(plant) if model == "optimal" else 0)

    @cached_property
    def stub_conflicts(self) -> pd.DataFrame:
        """The stubs that cross or overlap, in the columns kind, station, other, x and y."""
        return stub_conflicts(self.plant, self.layout)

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
        empty_cost = weighted_sum(fixed_empty_trips(plant, empty), d)
    return Evaluation(layout, weighted_sum(plant.flows, d), empty_cost, empty, plant)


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
    if empty != "optimal":
        return trips
    # Each arm first serves itself, and then the arms serve each other. Along an arm the north-west corner
    # plan is already optimal, and between arms any plan is, so stepping stone has only to confirm them.
    d, left = distances(plant, layout), plant.net.copy()
    for stations in (*Tree(plant, layout.x0, layout.y0).hanging(layout.mask(plant)), np.arange(len(left))):
        spare, short = stations[left[stations] > 0], stations[left[stations] < 0]
        if spare.size and short.size:
            supply, demand = left[spare], -left[short]
            # The outermost stations are served first. The others' vehicles come or go by the junction.
            amount = min(supply.sum(), demand.sum())
            supply, demand = (_first(amount, side) for side in (supply, demand))
            cells = np.ix_(spare, short)
            trips[cells] += stepping_stone(d[cells], supply, demand).plan
            left[spare] -= supply
            left[short] += demand
    return trips


def _first(amount: float, parts: Floats) -> Floats:
    """What each of the parts gives, when `amount` is taken from them in order. No rounding is left over."""
    before, noise = np.cumsum(parts) - parts, 1e-12 * amount
    return np.where(before + parts <= amount + noise, parts, np.where(before >= amount - noise, 0, amount - before))
