"""From a plant to its best layouts."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from ots.errors import require_choice, require_count
from ots.layout import Layout, distances
from ots.medians import Spines, initial_layout
from ots.objective import EmptyModel, Evaluation, evaluate
from ots.plant import Plant
from ots.tabu import StopRule, Tabu, TabuMove, tabu_search

Method = Literal["tabu"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a search found. `candidates` are the best distinct layouts, the best first.

    Tabu search is a heuristic: it gives no `lower_bound`, and nothing is `proven`.
    """

    initial: Evaluation
    candidates: tuple[Evaluation, ...] = field(repr=False)
    history: tuple[TabuMove, ...] = field(repr=False)
    stopped_by: StopRule | None
    seconds: float
    lower_bound: float | None = None
    proven: bool = False

    @property
    def best(self) -> Evaluation:
        return self.candidates[0]

    @property
    def saving(self) -> float:
        """The share of the initial layout's Z that the best layout saves."""
        return 1 - self.best.total / self.initial.total if self.initial.total else 0.0

    def summary(self) -> str:
        style = ",.0f" if self.best.total >= 1000 else ".4g"
        return f"Z goes from {self.initial.total:{style}} to {self.best.total:{style}}, a saving of {self.saving:.1%}."


def optimize(
    plant: Plant,
    *,
    method: Method = "tabu",
    empty: EmptyModel = "optimal",
    spines: Spines = "double",
    initial: Layout | None = None,
    tabu: Tabu | None = None,
    candidates: int = 5,
) -> Result:
    """Find a layout by the paper's method: spines at the medians, then tabu search over the branching.

    `initial` is the layout to beat, by default the paper's initial layout. If `spines` allows it, it
    competes with what the search finds, so the best is never worse. Up to `candidates` layouts are kept.
    """
    require_choice("method", method, get_args(Method))
    require_count("candidates", candidates, 1)
    began = time.perf_counter()
    start = evaluate(plant, initial_layout(plant, empty=empty, spines=spines), empty=empty)
    to_beat = start if initial is None else evaluate(plant, initial, empty=empty)
    run = tabu_search(start, tabu or Tabu()) if spines == "double" else None
    found = (evaluate(plant, layout, empty=empty) for layout in run.layouts()) if run else [start]
    best = _distinct(found, candidates)
    if not {"double": (), "x": to_beat.layout.y_stations, "y": to_beat.layout.x_stations}[spines]:
        best = _distinct(sorted([to_beat, *best], key=lambda evaluation: evaluation.total), candidates)
    return Result(
        initial=to_beat,
        candidates=best,
        history=run.history if run else (),
        stopped_by=run.stopped_by if run else None,
        seconds=time.perf_counter() - began,
    )


def _distinct(evaluations: Iterable[Evaluation], count: int) -> tuple[Evaluation, ...]:
    kept: list[Evaluation] = []
    for evaluation in evaluations:
        if not any(_same_distances(evaluation, other) for other in kept):
            kept.append(evaluation)
            if len(kept) == count:
                break
    return tuple(kept)


def _same_distances(a: Evaluation, b: Evaluation) -> bool:
    """Whether two layouts differ only on paper, as when a stub and a spine would be the same rail."""
    if not math.isclose(a.total, b.total, rel_tol=1e-9):
        return False
    used = a.plant.has_flow
    first, second = (distances(each.plant, each.layout)[np.ix_(used, used)] for each in (a, b))
    return bool(np.allclose(first, second, rtol=1e-9, atol=0))
