"""How Z varies with the spines' position, for a picture. The proof does not use it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ots.arrays import Floats
from ots.objective import Evaluation
from ots.spines.exact.costs import Pairs
from ots.spines.exact.incumbent import Found, Incumbent
from ots.spines.exact.position import Position
from ots.spines.limits import Limits, Spines

_GAP = 1e-3


class Survey(NamedTuple):
    """`totals[j, i]` is the least Z found with the spines at `xs[i]` and `ys[j]`."""

    xs: Floats
    ys: Floats
    totals: Floats


def survey(known: Sequence[Evaluation], limits: Limits, spines: Spines = "double") -> Survey:
    """A grid over the plant and through the spines of the `known` layouts. It keeps the pins, but not the ranges.

    Each position gets a few minimum cuts, and a large plant gets a coarse grid.
    """
    best = min(known, key=lambda each: each.total)
    plant, pairs = best.plant, Pairs(best.plant, best.empty_model, limits.pins(best.plant, spines))
    work = len(plant.ids) + np.count_nonzero(plant.flows + (best.empty_model == "proportional")) / 30
    steps = int(np.clip(200 / math.sqrt(work), 3, 13))
    xs = _axis(plant.x[plant.has_flow], [each.layout.x0 for each in known], steps)
    ys = _axis(plant.y[plant.has_flow], [each.layout.y0 for each in known], steps)
    totals, on_x = np.empty((len(ys), len(xs))), best.layout.mask(plant)
    for (j, i), _ in np.ndenumerate(totals):
        x0, y0 = float(xs[i]), float(ys[j])
        incumbent = Incumbent(Found(pairs.costs_at(x0, y0).total(on_x), x0, y0, on_x), _GAP)
        Position(pairs, x0, y0, incumbent, None).tighten()
        totals[j, i] = incumbent.best.total
    for each in known:
        at = np.searchsorted(ys, each.layout.y0), np.searchsorted(xs, each.layout.x0)
        totals[at] = min(totals[at], each.total)
    return Survey(xs, ys, totals)


def _axis(coordinates: Floats, marked: list[float], steps: int) -> Floats:
    low, high = min(coordinates.min(), *marked), max(coordinates.max(), *marked)
    margin = 0 if high > low else max(1, 1e-6 * abs(low))
    return np.unique(np.append(np.linspace(low - margin, high + margin, steps), marked))
