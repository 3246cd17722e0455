"""From a plant to its best layouts."""

import time
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal, get_args

from ots.errors import InputError, require_choice, require_count, require_kind, require_number
from ots.objective import EmptyModel, Evaluation, evaluate
from ots.plant import Plant
from ots.spines.candidates import BY_TABU, Candidate, alternatives, shortlist
from ots.spines.exact.proof import Ending, Proof, prove
from ots.spines.layout import Layout
from ots.spines.limits import Limits, Spines
from ots.spines.medians import initial_layout
from ots.spines.tabu import StopRule, Tabu, TabuMove, tabu_search
from ots.words import html_table

Method = Literal["exact", "tabu"]

CANDIDATES = 8
GAP = 1e-6
TIME_LIMIT_S = 60.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What a search found.

    `candidates` are distinct layouts, the best first, and `reasons` says why each is there. `paper` is what
    the method `tabu` gives, and `history` holds its moves. No layout within the limits has a Z below
    `lower_bound`; tabu search gives none. `seconds` is the time taken to find and prove the best, and
    `candidate_seconds` the further time for the others.
    """

    initial: Evaluation
    candidates: tuple[Evaluation, ...] = field(repr=False)
    history: tuple[TabuMove, ...] = field(repr=False)
    stopped_by: StopRule | Ending | None
    seconds: float
    lower_bound: float | None = None
    proven: bool = False
    paper: Evaluation | None = field(default=None, repr=False)
    reasons: tuple[str, ...] = field(default=(), repr=False)
    candidate_seconds: float = 0.0

    def __repr__(self) -> str:
        return f"<Result: {self.summary()}>"

    def _repr_html_(self) -> str:
        return html_table(self.summary(), {"initial": self.initial.figures, "best": self.best.figures})

    @property
    def best(self) -> Evaluation:
        return self.candidates[0]

    @property
    def saving(self) -> float:
        """The share of the initial layout's Z that the best layout saves."""
        return 1 - self.best.total / self.initial.total if self.initial.total else 0.0

    @property
    def gap(self) -> float | None:
        """The largest share of the best layout's Z that another could save."""
        if self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.best.total if self.best.total else 0.0

    def summary(self) -> str:
        style = ",.0f" if self.best.total >= 1000 else ".4g"
        text = f"Z goes from {self.initial.total:{style}} to {self.best.total:{style}}"
        if self.best.total > self.initial.total:
            text += ", because the initial layout breaks the limits."
        else:
            text += f", a saving of {self.saving:.1%}."
        if self.gap is None:
            return text
        if self.proven and self.gap <= GAP:
            return f"{text} That is the proven optimum among spines."
        claim = "That is proven to the gap asked for:" if self.proven else "That is not proven best, but"
        return f"{text} {claim} no spine can save more than another {100 * self.gap:.2g}%."


def require_effort(time_limit_seconds: float, gap: float) -> None:
    require_number("time_limit_seconds", time_limit_seconds, zero=True)
    require_number("gap", gap, zero=True)
    if gap >= 1:
        raise InputError(f"gap must be a share below 1, such as 0.01 for 1%, not {gap:g}.")


def optimize(
    plant: Plant,
    *,
    method: Method = "exact",
    empty: EmptyModel = "optimal",
    spines: Spines = "double",
    initial: Layout | None = None,
    limits: Limits | None = None,
    time_limit_seconds: float = TIME_LIMIT_S,
    gap: float = GAP,
    tabu: Tabu | None = None,
    candidates: int = CANDIDATES,
) -> Result:
    """Find the best layout within the `limits`.

    `tabu` is the paper's method: spines at the medians, then tabu search over the branching. `exact` goes
    on from there, until it has proven that no layout is better by a share of `gap`. At the time limit, or
    on Ctrl-C, it returns the best so far; `stopped_by` says which.

    `initial` is the layout to beat, by default the paper's initial layout. If it keeps the limits, the best
    is never worse. Up to `candidates` layouts are kept; 1 is quickest, and gives the same best.
    """
    require_kind("initial", initial, Layout, "an ots.Layout, such as result.best.layout", optional=True)
    require_kind("tabu", tabu, Tabu, "an ots.Tabu, such as ots.Tabu(tenure=7)", optional=True)
    require_choice("method", method, get_args(Method))
    require_count("candidates", candidates, 1)
    require_effort(time_limit_seconds, gap)
    limits = Limits() if limits is None else limits
    began = time.perf_counter()
    deadline = began + time_limit_seconds
    start = evaluate(plant, initial_layout(plant, empty=empty, spines=spines, limits=limits), empty=empty)
    to_beat = start if initial is None else evaluate(plant, initial, empty=empty)
    run = tabu_search(start, tabu or Tabu(), limits) if spines == "double" else None
    visited = (evaluate(plant, layout, empty=empty) for layout in run.layouts()) if run else iter([start])
    known = [Candidate(next(visited), "the paper's method")]
    if to_beat.total < known[0].evaluation.total and limits.allow(plant, to_beat.layout, spines):
        known.insert(0, Candidate(to_beat, "the initial layout"))
    paper = known[0].evaluation

    proof = None
    if method == "tabu":
        offers = chain(known, (Candidate(each, BY_TABU) for each in visited))
    else:
        if run is None:
            # With one spine Z is the minisum function plus a constant, so the start is the optimum.
            proof = Proof(paper, paper.total, "proof")
        elif run.stopped_by == "interrupt":
            proof = Proof(paper, 0.0, "interrupt")
        else:
            proof = prove(paper, limits, gap, deadline)
        best = Candidate(proof.best, "optimum" if proof.ending == "proof" else "best found")
        offers = chain([best], known, alternatives(proof, limits, spines, gap, deadline))
    searched = time.perf_counter()
    evaluations, reasons = zip(*shortlist(offers, candidates), strict=True)
    return Result(
        initial=to_beat,
        candidates=evaluations,
        history=run.history if run else (),
        stopped_by=proof.ending if proof else run.stopped_by if run else None,
        seconds=searched - began,
        lower_bound=proof.lower_bound if proof else None,
        proven=proof is not None and proof.ending == "proof",
        paper=paper,
        reasons=reasons,
        candidate_seconds=time.perf_counter() - searched,
    )
