"""The work of `ots run`: which layout, with how many vehicles, and how sure that is."""

from dataclasses import dataclass, field, replace

import ots
import sim
from scenarios.studies.contest import Contest
from scenarios.studies.costs import Cost
from scenarios.studies.designs import design_doubts, named_designs
from scenarios.studies.work import Work, search_doubts
from sim.decisions.confirmation import Advice
from sim.decisions.reserve import Reserve, reserve


@dataclass(frozen=True)
class MainJob:
    """`advice` is for the layout that the `comparison` recommends. Its first layout is the baseline.

    `fleets` has the vehicles that each layout needs, if that was worked out; None if no fleet will do. The `barred`
    layouts enter a keep-out or break a limit on the spines, so they are shown but cannot be chosen.
    """

    search: ots.Result
    comparison: sim.Comparison
    validation: sim.Validation
    advice: Advice
    reserve: Reserve | None
    fleets: dict[str, int | None]
    warnings: list[str]
    designs: dict[str, ots.Design] = field(default_factory=dict)
    costs: dict[str, Cost] = field(default_factory=dict)
    barred: list[str] = field(default_factory=list)

    @property
    def chosen(self) -> ots.Evaluation:
        return self.comparison.analytic[self.comparison.recommended]


def main_job(work: Work, candidates: int = 1) -> MainJob:
    search = work.optimize(candidates=candidates)
    designs = named_designs(work) if work.scenario.settings.design else {}
    layouts = work.contenders(candidates=candidates) | {name: each.layout for name, each in designs.items()}
    contest = Contest(work, layouts)
    name = contest.winner(list(designs))
    advice, comparison = contest.advice(name), contest.comparison(name)
    if name != comparison.recommended:
        comparison = replace(comparison, choice=name)
    validation = work.validate(contest.layouts[name], advice.vehicles, advice.setup)
    spare = None
    if advice.vehicles:
        with work.step("Measuring the headroom") as control:
            spare = reserve(advice.trials[-1], advice.sizing.target, control)
    outcome = advice.sizing.best
    doubts = [*search_doubts(search), *design_doubts(designs.values()), *outcome.warnings]
    fleets, costs = contest.fleets(name), contest.costs()
    return MainJob(search, comparison, validation, advice, spare, fleets, doubts, designs, costs, contest.barred())
