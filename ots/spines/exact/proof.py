"""The search over spine positions: always work on the one that holds the bound down."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ots.arrays import Bools
from ots.objective import Evaluation, evaluate
from ots.plant import Plant
from ots.spines.exact.costs import Pairs
from ots.spines.exact.envelope import Envelope
from ots.spines.exact.incumbent import Found, Incumbent, OutOfTimeError
from ots.spines.exact.position import Position
from ots.spines.layout import Layout
from ots.spines.limits import Limits, nearest_allowed
from ots.spines.medians import minisum_values, station_weights

Ending = Literal["proof", "time_limit", "interrupt", "rounding"]

# A smaller gap would be lost in floating-point rounding.
SMALLEST_GAP = 1e-9


@dataclass(frozen=True)
class Proof:
    """No layout costs less than `lower_bound`. `visited` has the best met at each position, cheapest first."""

    best: Evaluation
    lower_bound: float
    ending: Ending
    visited: tuple[Found, ...] = ()


def prove(start: Evaluation, limits: Limits, gap: float, deadline: float) -> Proof:
    """Improve on a double-spine layout that keeps the `limits`, until none can be better by a share of `gap`."""
    plant, layout = start.plant, start.layout
    first = Found(start.total, layout.x0, layout.y0, layout.mask(plant))
    incumbent = Incumbent(first, max(gap, SMALLEST_GAP), deadline)
    search = _Search(start, limits, incumbent)
    try:
        ending = search.run()
    except OutOfTimeError:
        ending = "time_limit"
    except KeyboardInterrupt:
        ending = "interrupt"
    best = start
    if incumbent.best.total < start.total * (1 - 1e-12):
        found = evaluate(plant, layout_of(plant, incumbent.best, limits), empty=start.empty_model)
        best = min(start, found, key=lambda each: each.total)
    if ending == "proof" and search.bound < best.total * (1 - 1.001 * incumbent.gap):
        # The search's own price for its layout was lower than the true one.
        ending = "rounding"
    visited = (position.best for position in search.positions.values() if position.best.total < np.inf)
    return Proof(best, min(search.bound, best.total), ending, tuple(sorted(visited, key=lambda each: each.total)))


def layout_of(plant: Plant, found: Found, limits: Limits) -> Layout:
    """Stations with no flow do not count in Z, so each gets the shorter stub to a spine that is there anyway."""
    must_x, must_y = limits.pins(plant)
    settled = plant.has_flow | must_x | must_y
    in_use = found.on_x[settled]
    nearer_x: Bools = np.abs(plant.x - found.x0) <= np.abs(plant.y - found.y0)
    on_x = np.where(settled, found.on_x, in_use.all() | (in_use.any() & nearer_x))
    return Layout.from_mask(plant, found.x0, found.y0, on_x)


class _Search:
    """`bound` is valid at every moment, so the search may be stopped anywhere."""

    def __init__(self, start: Evaluation, limits: Limits, incumbent: Incumbent) -> None:
        self._start, self._limits, self._incumbent = start, limits, incumbent
        self.positions: dict[tuple[int, int], Position] = {}
        self.bound = 0.0

    def run(self) -> Ending:
        plant, empty, incumbent = self._start.plant, self._start.empty_model, self._incumbent
        pairs = Pairs(plant, empty, self._limits.pins(plant))
        self.bound = pairs.rectilinear
        weights = station_weights(plant, empty)
        # For any branching, Z is piecewise linear in x0 and in y0, and bends only at stations with flow.
        xs = nearest_allowed(plant.x[plant.has_flow], self._limits.x_ranges)
        ys = nearest_allowed(plant.y[plant.has_flow], self._limits.y_ranges)
        minisum_x, minisum_y = minisum_values(xs, plant.x, weights), minisum_values(ys, plant.y, weights)
        envelope = Envelope(xs, ys, minisum_x, minisum_y, float(weights.sum()))
        at = int(minisum_x.argmin()), int(minisum_y.argmin())
        while self.bound < incumbent.best.total - incumbent.tolerance:
            incumbent.check_time()
            if at not in self.positions:
                x0, y0 = float(xs[at[0]]), float(ys[at[1]])
                self.positions[at] = Position(pairs, x0, y0, incumbent, self._nearest(x0, y0))
            position = self.positions[at]
            if position.finished:
                # Its bound already lifts the envelope here to the cutoff, but for rounding.
                return "rounding"
            position.tighten()
            envelope.add(at, position.bound)
            bound, at = envelope.lowest()
            self.bound = max(self.bound, bound)
        return "proof"

    def _nearest(self, x0: float, y0: float) -> Position | None:
        def distance(position: Position) -> float:
            return abs(position.best.x0 - x0) + abs(position.best.y0 - y0)

        return min(self.positions.values(), key=distance, default=None)
