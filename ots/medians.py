"""The paper's spine positions and initial layout: the rectilinear minisum location problem."""

from typing import Literal, get_args

import numpy as np

from ots.arrays import Floats
from ots.errors import require_choice
from ots.layout import Layout
from ots.objective import EmptyModel, fixed_empty_trips
from ots.plant import Plant

Spines = Literal["double", "x", "y"]


def station_weights(plant: Plant, empty: EmptyModel) -> Floats:
    """The loaded and empty trips that start or end at each station."""
    require_choice("empty", empty, get_args(EmptyModel))
    trips = plant.flows + fixed_empty_trips(plant, empty)
    weights: Floats = trips.sum(axis=0) + trips.sum(axis=1)
    return weights + np.abs(plant.net) if empty == "optimal" else weights


def weighted_median(values: Floats, weights: Floats) -> float:
    """The lowest value with no more than half of the weight on either side of it."""
    order = np.argsort(values)
    running = np.cumsum(weights[order])
    # The margin keeps an exact tie from being settled by rounding.
    return float(values[order][np.searchsorted(running, running[-1] * (0.5 - 1e-12))])


def minisum(plant: Plant, *, empty: EmptyModel = "optimal") -> tuple[float, float]:
    """The weighted medians (x0, y0). They are optimal for a single spine and a heuristic for two."""
    weights = station_weights(plant, empty)
    return weighted_median(plant.x, weights), weighted_median(plant.y, weights)


def initial_layout(
    plant: Plant,
    *,
    empty: EmptyModel = "optimal",
    spines: Spines = "double",
    x0: float | None = None,
    y0: float | None = None,
) -> Layout:
    """The paper's starting point: every station hangs on X, unless it lies on the Y-spine.

    The spines run through the medians, unless `x0` or `y0` says otherwise.
    """
    require_choice("spines", spines, get_args(Spines))
    median_x, median_y = minisum(plant, empty=empty)
    x0, y0 = median_x if x0 is None else x0, median_y if y0 is None else y0
    on_x = plant.y != y0 if spines == "double" else np.full(len(plant.ids), spines == "x")
    return Layout.from_mask(plant, x0, y0, on_x)
