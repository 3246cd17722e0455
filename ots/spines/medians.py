"""The paper's spine positions and initial layout: the rectilinear minisum location problem."""

from numbers import Real
from typing import get_args

import numpy as np

from ots.arrays import Floats
from ots.errors import require_choice, require_kind
from ots.objective import EmptyModel, fixed_empty_trips
from ots.plant import Plant
from ots.spines.layout import Layout
from ots.spines.limits import Limits, Ranges, Spines, nearest_allowed
from ots.topology import A_PLANT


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


def minisum_values(spines: Floats, values: Floats, weights: Floats) -> Floats:
    """The weighted distance from all `values` to each of `spines`."""
    return np.array([weights @ np.abs(values - spine) for spine in spines])


def minisum(plant: Plant, *, empty: EmptyModel = "optimal", limits: Limits | None = None) -> tuple[float, float]:
    """The weighted medians (x0, y0), or the next best that `limits` allow.

    They are optimal for a single spine and a heuristic for two.
    """
    _require_arguments(plant, limits)
    weights, limits = station_weights(plant, empty), limits or Limits()

    def best(values: Floats, ranges: Ranges | None) -> float:
        options = nearest_allowed(np.array([weighted_median(values, weights)]), ranges)
        return float(options[minisum_values(options, values, weights).argmin()])

    return best(plant.x, limits.x_ranges), best(plant.y, limits.y_ranges)


def initial_layout(
    plant: Plant,
    *,
    empty: EmptyModel = "optimal",
    spines: Spines = "double",
    x0: float | None = None,
    y0: float | None = None,
    limits: Limits | None = None,
) -> Layout:
    """The paper's starting point: every station hangs on X, unless it lies on the Y-spine or is pinned to it.

    The spines run where `minisum` puts them, unless `x0` or `y0` says otherwise.
    """
    _require_arguments(plant, limits)
    for name, at in (("x0", x0), ("y0", y0)):
        require_kind(name, at, Real, "a number", optional=True)
    must_x, must_y = (limits or Limits()).pins(plant, spines)
    median_x, median_y = minisum(plant, empty=empty, limits=limits)
    x0, y0 = median_x if x0 is None else x0, median_y if y0 is None else y0
    return Layout.from_mask(plant, x0, y0, must_x | ((plant.y != y0) & ~must_y))


def _require_arguments(plant: object, limits: object) -> None:
    require_kind("plant", plant, Plant, A_PLANT)
    require_kind("limits", limits, Limits, "an ots.Limits, such as ots.Limits(x_ranges=[(0, 12)])", optional=True)
