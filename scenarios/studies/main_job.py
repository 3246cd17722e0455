"""The work of `ots run`: which layout, with how many vehicles, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import ots
import sim
from scenarios.studies.bars import bar
from scenarios.studies.designs import design_doubts
from scenarios.studies.options import weigh
from scenarios.studies.selection import Option, Weighed
from scenarios.studies.work import Preview, Work
from sim.checks.validation import QUICK_LOADS
from sim.decisions.advice import Advice
from sim.decisions.headroom import Reserve, reserve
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
    selection, designs = weigh(work, candidates)
    settings, choice = work.scenario.settings, None
    layouts = {name: each.found.layout for name, each in selection.candidates.items()}
    # These runs join the store too. In the rare case that they change the choice, they are made for the new one.
    while choice != (choice := selection.settle()):
        name, vehicles = choice
        # If every layout is barred, none has been sized yet.
        advice, spare = selection.confirmed(layouts[name], f"the {name} layout"), None
        if vehicles:
            with selection.step("Measuring the headroom"):
                spare = reserve(selection.store, advice.setup, vehicles, settings.fleet.owned)
        fleet = settings.fleet.vehicles or advice.sizing.best.vehicles
        comparison = selection.compare(layouts, fleet, settings.simulation.replications)
    options = selection.options
    for each in dict.fromkeys(["network"] * bool(network and not options["network"].vehicles) + [name]):
        options[each] = replace(options[each], advice=(advice := selection.explained(each)))
    comparison = replace(comparison, choice=name, barred={each: one.bar for each, one in options.items() if one.bar})
    validation = selection.work.validate(layouts[name], advice.vehicles, QUICK_LOADS)
    doubts = [*design_doubts(designs.values()), *selection.notes, *selection.doubts(), *advice.sizing.best.warnings]
    return MainJob(search, comparison, validation, advice, spare, options, doubts, designs)


def _previews(work: Work, search: ots.Result | None) -> Iterator[Preview]:
    """For the track that is there, and for the best spines if they may be built."""
    target, layouts = work.scenario.settings.target, {"network": work.scenario.network}
    for name, layout in (layouts | {"optimized": search and search.best.layout}).items():
        if layout and not bar(work.scenario, layout):
            with work.step("Estimating the fleet"):
                fleets = work.setup(layout).estimate.fleets(target.max_utilization, at_peak=target.judge == "peak")
            yield Preview(name, work.evaluate(layout), name == "optimized" and bool(search and search.proven), fleets)
