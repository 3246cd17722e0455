"""The work of `ots run`: which layout, with how many vehicles, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import ots
import sim
from scenarios.studies.bars import bar
from scenarios.studies.contest import Option, Weighed, sparing
from scenarios.studies.designs import design_doubts
from scenarios.studies.options import weigh
from scenarios.studies.work import Preview, Work
from sim.checks.validation import QUICK_LOADS
from sim.decisions.confirmation import Advice
from sim.decisions.reserve import Reserve, reserve
from sim.engine.kernel.calls import KERNEL


@dataclass(frozen=True)
class MainJob(Weighed):
    """The `options` each have their own fleet, and the first is the baseline. `advice` is on the winner.

    The `comparison` gives them all the same fleet, and recommends the winner. A schematic network has no `search`.
    """

    search: ots.Result | None
    comparison: sim.Comparison
    validation: sim.Validation
    advice: Advice
    reserve: Reserve | None
    options: dict[str, Option]
    warnings: list[str]
    designs: dict[str, ots.Design]

    @property
    def winner(self) -> Option:
        """If it has no vehicles, nothing will do, and this only comes nearest."""
        return self.options[self.comparison.recommended]

    @property
    def chosen(self) -> ots.Evaluation:
        return self.winner.found

    @property
    def best(self) -> ots.Evaluation:
        """The best spines, if there was a search."""
        return self.search.best if self.search else self.chosen

    @property
    def barred(self) -> list[str]:
        return [name for name, each in self.options.items() if each.bar]


def main_job(work: Work, candidates: int = 1) -> MainJob:
    # The simulation will need it, and until then there is other work to do.
    is_compiled = KERNEL.prepare()
    network = work.scenario.network
    search = None if network and network.schematic else work.optimize(candidates=candidates)
    if work.show and not is_compiled:
        for preview in _previews(work, search):
            work.show(preview)
    contest, designs = weigh(work, candidates)
    name = contest.winner
    if network:
        contest.explain("network")
    advice, winner = contest.explain(name), contest.options[name]
    layouts = {each: option.found.layout for each, option in contest.options.items()}
    vehicles = work.scenario.settings.fleet.vehicles or advice.sizing.best.vehicles
    comparison = replace(work.compare(layouts, vehicles, sparing(advice)), choice=name)
    validation = work.validate(layouts[name], advice.vehicles, advice.setup, QUICK_LOADS)
    spare = None
    if winner.vehicles:
        with work.step("Measuring the headroom") as control:
            known = advice.sizing.judgements if advice.track == advice.setup.traffic.track else {}
            known = known | {each.vehicles: each.judgement for each in advice.trials}
            spare = reserve(advice.trials[-1], advice.sizing.target, control, known.get(winner.vehicles - 1))
    doubts = [*design_doubts(designs.values()), *contest.notes, *contest.doubts(), *advice.sizing.best.warnings]
    return MainJob(search, comparison, validation, advice, spare, contest.options, doubts, designs)


def _previews(work: Work, search: ots.Result | None) -> Iterator[Preview]:
    """For the track that is there, and for the best spines if they may be built."""
    target, layouts = work.scenario.settings.target, {"network": work.scenario.network}
    for name, layout in (layouts | {"optimized": search and search.best.layout}).items():
        if layout and not bar(work.scenario, layout):
            with work.step("Estimating the fleet"):
                fleets = work.setup(layout).estimate.fleets(target.max_utilization, at_peak=target.judge == "peak")
            yield Preview(name, work.evaluate(layout), name == "optimized" and bool(search and search.proven), fleets)
