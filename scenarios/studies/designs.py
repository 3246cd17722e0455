"""Networks designed for a scenario."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import ots
from ots.networks.design.settings import DesignSettings
from ots.track import Track
from ots.words import count
from scenarios.studies.contest import Contest
from scenarios.studies.costs import Cost
from scenarios.studies.work import Work

_STEPS = 50
_CUT_SHORT = {
    "interrupt": "was interrupted. Going on with its best network so far; Ctrl-C again stops the command.",
    "time": "reached its time limit. A higher design.time_limit_seconds may find a better network.",
}


@dataclass(frozen=True, repr=False)
class PricedDesigns(ots.Designs):
    """With [costs], `fleets` and `costs` have an entry for "optimized" and for each of the designs' `names`."""

    names: tuple[str, ...] = ()
    fleets: dict[str, int | None] = field(default_factory=dict)
    costs: dict[str, Cost] = field(default_factory=dict)

    @property
    def chosen(self) -> int:
        """The position of the cheapest design that meets the target, or else of the first."""
        totals = [self.costs[name].total if self.costs else None for name in self.names]
        priced = [(total, self.designs[k].total, k) for k, total in enumerate(totals) if total is not None]
        return min(priced)[2] if priced else 0


def search_designs(work: Work, asked: DesignSettings, network: Track | None = None) -> PricedDesigns:
    settings, spine = work.scenario.settings, work.optimize().best
    names = ("one-way",) if network else tuple(f"design-{_label(each)}" for each in asked.rail)
    done = [0] * len(names)
    with work.step("Choosing directions" if network else "Designing networks", _STEPS * len(names)) as control:

        def advance(position: int, share: float, _total: float) -> None:
            while done[position] < int(share * _STEPS) and control.progress:
                done[position] += 1
                control.progress()

        found = ots.design(
            spine.plant,
            **vars(asked),
            empty=settings.optimize.empty,
            seed=settings.simulation.seed,
            network=network,
            double_spine=spine,
            progress=advance,
            executor=work.workers,
        )
    return PricedDesigns(found.double_spine, found.designs, names)


def priced(work: Work, found: PricedDesigns) -> PricedDesigns:
    """With the fleet that each needs, if the scenario has prices."""
    if work.scenario.settings.costs is None:
        return found
    layouts = dict(zip(found.names, (each.layout for each in found.designs), strict=True))
    contest = Contest(work, {"optimized": found.double_spine.layout, **layouts})
    costs = contest.costs()
    return PricedDesigns(found.double_spine, found.designs, found.names, contest.fleets("optimized"), costs)


def named_designs(work: Work) -> dict[str, ots.Design]:
    found = search_designs(work, work.scenario.settings.design or DesignSettings())
    return dict(zip(found.names, found.designs, strict=True))


def design_doubts(designs: Iterable[ots.Design]) -> list[str]:
    endings = dict.fromkeys(each.stopped_by for each in designs)
    return [f"the search for a design {_CUT_SHORT[each]}" for each in endings if each in _CUT_SHORT]


def reversal_doubts(before: Track, after: Track) -> list[str]:
    turned = len({edge[:2] for edge in after.edges} - {edge[:2] for edge in before.edges})
    cure = "The search does not know which way switches face: check that vehicles can take the turns at their ends."
    return [f"this reverses {count(turned, 'one-way rail')}. {cure}"] if turned else []


def _label(budget: str | float) -> str:
    return "".join(budget.lower().split()) if isinstance(budget, str) else f"{budget:.10g}"
