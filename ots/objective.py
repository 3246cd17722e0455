"""The objective Z: loaded plus empty distance per period."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, get_args

import numpy as np
import pandas as pd

from ots.arrays import Floats, weighted_sum
from ots.errors import require_choice
from ots.plant import Plant
from ots.rectilinear import cheapest_empty_cost, rectilinear_distances
from ots.topology import Topology, pricing, resolved
from ots.track import Track
from ots.words import html_table, number

EmptyModel = Literal["optimal", "proportional", "none"]


if TYPE_CHECKING:
    import typing_extensions

    Kind = typing_extensions.TypeVar("Kind", bound=Topology, default=Any)
else:
    Kind = TypeVar("Kind")


@dataclass(frozen=True, repr=False)
class Evaluation(Generic[Kind]):
    """The distance that a layout costs per period, in the plant's unit."""

    layout: Kind
    loaded: float
    empty: float
    empty_model: EmptyModel
    plant: Plant = field(repr=False)

    @property
    def total(self) -> float:
        return self.loaded + self.empty

    def __repr__(self) -> str:
        return f"<Evaluation: {self.summary()}>"

    def _repr_html_(self) -> str:
        return html_table(self.summary(), {"": self.figures})

    def summary(self) -> str:
        total, loaded, empty, rail = (number(each) for each in (self.total, self.loaded, self.empty, self.rail_length))
        return f"Z is {total} ({loaded} loaded and {empty} empty), on a rail length of {rail}."

    @property
    def figures(self) -> dict[str, float]:
        return {"rail length": self.rail_length, "loaded": self.loaded, "empty": self.empty, "Z": self.total}

    @cached_property
    def track(self) -> Track:
        return pricing(self.plant, self.layout).track()

    @property
    def rail_length(self) -> float:
        return self.track.rail_length

    @cached_property
    def rectilinear_floor(self) -> float:
        """Z if every trip took its shortest rectilinear path. No rails that run along x and y do better."""
        plant, model = self.plant, self.empty_model
        fixed = weighted_sum(plant.flows + fixed_empty_trips(plant, model), rectilinear_distances(plant))
        return fixed + (cheapest_empty_cost(plant) if model == "optimal" else 0)

    @cached_property
    def stub_conflicts(self) -> pd.DataFrame:
        """The stubs that cross or overlap, in the columns kind, station, other, x and y."""
        return pricing(self.plant, self.layout).conflicts()

    @cached_property
    def empty_flows(self) -> pd.DataFrame:
        """The empty trips per period, in the columns from, to and trips."""
        trips = empty_trips(self.plant, self.layout, self.empty_model)
        origins, destinations = np.nonzero(trips)
        ids = np.array(self.plant.ids, dtype=object)
        return pd.DataFrame({"from": ids[origins], "to": ids[destinations], "trips": trips[origins, destinations]})


def evaluate(plant: Plant, layout: Kind, *, empty: EmptyModel = "optimal") -> Evaluation[Kind]:
    """Price a layout under one of three models of empty travel.

    `optimal` is the cheapest plan, which no dispatcher beats in the long run (Maxwell and Muckstadt 1982).
    `proportional` is what first-come-first-served dispatch drives (Egbelu 1987). `none` counts loaded
    travel only (Ting and Tanchoco 2001).
    """
    require_choice("empty", empty, get_args(EmptyModel))
    priced = pricing(plant, layout)
    if empty == "optimal":
        empty_cost = priced.least_empty_cost()
    else:
        empty_cost = weighted_sum(empty_trips(plant, layout, empty), priced.distances(empty=True))
    return Evaluation(layout, weighted_sum(plant.flows, priced.distances()), empty_cost, empty, plant)


def fixed_empty_trips(plant: Plant, empty: EmptyModel) -> Floats:
    """The empty trips that are the same for every layout. The optimal model has none."""
    if empty != "proportional":
        return np.zeros(plant.flows.shape)
    trips: Floats = np.outer(plant.deliveries / plant.total_loads, plant.pickups)
    np.fill_diagonal(trips, 0)
    return trips


def empty_trips(plant: Plant, layout: Topology, empty: EmptyModel) -> Floats:
    """The from-to matrix of empty trips per period."""
    if empty == "optimal":
        return pricing(plant, layout).least_empty_trips()
    trips = fixed_empty_trips(plant, empty)
    if empty == "proportional" and isinstance(layout := resolved(plant, layout), Track):
        # Where a station delivers at one node and picks up at another, even staying is a trip.
        is_apart = np.not_equal(layout.station_nodes, layout.delivery_nodes)
        np.fill_diagonal(trips, is_apart * plant.deliveries * plant.pickups / plant.total_loads)
    return trips
