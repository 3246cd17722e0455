"""Tabu search over the branching, at fixed spines (Khuu et al. 2024, section 2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ots.errors import require_count, require_number
from ots.objective import Evaluation
from ots.spines.flips import FlipPricer
from ots.spines.layout import Layout
from ots.spines.limits import Limits

# The paper's three penalties are 2% to 7% of the initial Z per station.
_PENALTY_SHARE = 0.04

StopRule = Literal["max_iterations", "max_stall", "interrupt"]


@dataclass(frozen=True, kw_only=True)
class Tabu:
    """Settings of the search. Without a `penalty`, it is 4% of the starting Z per station."""

    tenure: int = 5
    penalty: float | None = None
    max_iterations: int = 100
    max_stall: int = 10

    def __post_init__(self) -> None:
        require_count("tenure", self.tenure, 0)
        require_count("max_iterations", self.max_iterations, 0)
        require_count("max_stall", self.max_stall, 1)
        if self.penalty is not None:
            require_number("penalty", self.penalty, zero=True)


@dataclass(frozen=True)
class TabuMove:
    """`station` moved to `spine`, which made Z `total`; `best` is the lowest Z up to then."""

    iteration: int
    station: str
    spine: Literal["X", "Y"]
    total: float
    best: float


@dataclass(frozen=True)
class TabuRun:
    start: Evaluation
    history: tuple[TabuMove, ...]
    stopped_by: StopRule

    def layouts(self) -> Iterator[Layout]:
        """Every layout visited, best first."""
        plant, layout = self.start.plant, self.start.layout
        flipped = np.array(plant.positions(move.station for move in self.history), dtype=np.int64)
        totals = [self.start.total, *(move.total for move in self.history)]
        start = layout.mask(plant)
        for moves in np.argsort(totals, kind="stable"):
            odd = np.bincount(flipped[:moves], minlength=len(start)) % 2 == 1
            yield Layout.from_mask(plant, layout.x0, layout.y0, start ^ odd)


def tabu_search(start: Evaluation, settings: Tabu, limits: Limits) -> TabuRun:
    """Flip one station an iteration, always the cheapest that is allowed, even when that is uphill."""
    history: list[TabuMove] = []
    try:
        stopped_by = _search(start, settings, limits, history)
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    return TabuRun(start, tuple(history), stopped_by)


def _search(start: Evaluation, settings: Tabu, limits: Limits, history: list[TabuMove]) -> StopRule:
    plant, layout = start.plant, start.layout
    n = len(plant.ids)
    pricer = FlipPricer(plant, layout, start.empty_model)
    penalty = _PENALTY_SHARE * start.total / n if settings.penalty is None else settings.penalty
    noise = 1e-11 * start.total
    # Flipping a station with no flow, or one at the junction, is free and would use up the iterations.
    movable = plant.has_flow & ((plant.x != layout.x0) | (plant.y != layout.y0)) & ~np.logical_or(*limits.pins(plant))
    last_moved = np.full(n, -np.inf)
    times_chosen = np.zeros((n, 2))
    total = best = start.total
    best_iteration = 0
    if not movable.any():
        return "max_stall"

    for iteration in range(1, settings.max_iterations + 1):
        changes = pricer.changes()
        targets = (~pricer.on_x).astype(np.int64)
        aspiring = total + changes < best - noise
        allowed = movable & ((iteration - last_moved > settings.tenure) | aspiring)
        if not allowed.any():
            # With fewer stations than the tenure all can be tabu; the one held longest is let go.
            allowed = movable & (last_moved == last_moved[movable].min())
        scores = changes + np.where(changes < -noise, 0, penalty * times_chosen[np.arange(n), targets])
        station = int(np.flatnonzero(allowed & (scores <= scores[allowed].min() + noise))[0])

        pricer.flip(station)
        last_moved[station] = iteration
        times_chosen[station, targets[station]] += 1
        total += float(changes[station])
        if aspiring[station]:
            best, best_iteration = total, iteration
        history.append(TabuMove(iteration, plant.ids[station], "X" if targets[station] else "Y", total, best))
        if iteration - best_iteration >= settings.max_stall:
            return "max_stall"
    return "max_iterations"
