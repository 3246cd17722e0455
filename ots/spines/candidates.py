"""Layouts that differ in substance from the best, for a simulation to rank.

Z rests on one model of empty travel and ignores traffic, so a layout with a higher Z may serve better.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ots.objective import EmptyModel, Evaluation, evaluate
from ots.spines.exact.proof import Proof, layout_of, prove
from ots.spines.layout import Layout
from ots.spines.limits import Limits, Spines
from ots.spines.medians import initial_layout
from ots.topology import distances

_MODELS: dict[EmptyModel, str] = {
    "optimal": "with planned empty travel",
    "proportional": "with fcfs empty travel",
    "none": "for loaded travel alone",
}
# Spines count as elsewhere when they lie this share of the plant's extent from those of every other candidate.
_ELSEWHERE = 0.1
_OTHER_SPINES = "spines elsewhere"
BY_TABU = "met by tabu search"


class Candidate(NamedTuple):
    evaluation: Evaluation
    reason: str


def shortlist(offers: Iterator[Candidate], count: int) -> list[Candidate]:
    """The first `count` distinct layouts: the very first, then the others by Z. A repeat adds its reason."""
    kept = [next(offers)]
    # With the best layout in hand, Ctrl-C only cuts the list short.
    with suppress(KeyboardInterrupt):
        while len(kept) < count and (offer := next(offers, None)):
            same = next((k for k, each in enumerate(kept) if _same_distances(offer.evaluation, each.evaluation)), None)
            if same is None:
                kept.append(offer)
            elif offer.reason not in (BY_TABU, _OTHER_SPINES):
                kept[same] = Candidate(kept[same].evaluation, f"{kept[same].reason}; {offer.reason}")
    return [kept[0], *sorted(kept[1:], key=lambda candidate: candidate.evaluation.total)]


def alternatives(proof: Proof, limits: Limits, spines: Spines, gap: float, deadline: float) -> Iterator[Candidate]:
    """The optimum under each other model while time remains, the best single spine, and spines elsewhere."""
    plant, empty = proof.best.plant, proof.best.empty_model
    offered = [proof.best.layout]

    def offer(layout: Layout, reason: str) -> Candidate:
        offered.append(layout)
        return Candidate(evaluate(plant, layout, empty=empty), reason)

    ending = proof.ending
    for model, words in _MODELS.items():
        if model == empty or ending in ("time_limit", "interrupt"):
            continue
        if spines == "double":
            other = prove(evaluate(plant, proof.best.layout, empty=model), limits, gap, deadline)
            layout, ending = other.best.layout, other.ending
        else:
            layout = initial_layout(plant, empty=model, spines=spines, limits=limits)
        yield offer(layout, f"{'optimum' if ending == 'proof' else 'best found'} {words}")

    kinds: dict[Spines, bool] = {"x": not limits.pin_y, "y": not limits.pin_x}
    singles = [initial_layout(plant, empty=empty, spines=kind, limits=limits) for kind in kinds if kinds[kind]]
    if spines == "double" and singles:
        yield offer(min(singles, key=lambda each: evaluate(plant, each, empty=empty).total), "best single spine")

    reach_x, reach_y = (_ELSEWHERE * np.ptp(axis[plant.has_flow]) for axis in (plant.x, plant.y))
    for found in proof.visited:
        has_x, has_y = found.on_x[plant.has_flow].any(), not found.on_x[plant.has_flow].all()
        if all(
            (has_x and abs(found.x0 - other.x0) > reach_x) or (has_y and abs(found.y0 - other.y0) > reach_y)
            for other in offered
        ):
            yield offer(layout_of(plant, found, limits), _OTHER_SPINES)


def _same_distances(a: Evaluation, b: Evaluation) -> bool:
    """Whether two layouts differ only on paper, as when a stub and a spine would be the same rail."""
    if not math.isclose(a.total, b.total, rel_tol=1e-9):
        return False
    used = a.plant.has_flow
    first, second = (distances(each.plant, each.layout)[np.ix_(used, used)] for each in (a, b))
    return bool(np.allclose(first, second, rtol=1e-9, atol=0))
