"""Networks designed for a scenario."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import ots
from ots.built import built
from ots.networks.design.designing import budgets_of
from ots.networks.design.search import Search
from ots.networks.design.settings import DesignSettings, budget_length
from ots.track import Track
from ots.words import count, number
from scenarios.studies.budgets import SHARE, cheapest, label_of, rates_of, searched, searching
from scenarios.studies.selection import Selection
from scenarios.studies.work import Work

_CUT_SHORT = {
    "interrupt": "was interrupted. Going on with its best network so far; Ctrl-C again stops the command.",
    "time": "reached its time limit. A higher design.time_limit_seconds may find a better network.",
}


def new_designs(work: Work, selection: Selection, asked: DesignSettings | None = None) -> dict[str, ots.Design]:
    """A network for each budget. With prices and no budgets, the one that costs least with its fleet.

    Unless it is `asked` for just these, a wholly one-way design follows if one was wanted and no budget allowed it.
    """
    own = asked or work.scenario.settings.design or DesignSettings()
    found = _priced(work, selection, own) if work.scenario.settings.costs and not own.rail else _budgeted(work, own)
    if own.one_way and own.rail and not asked and all(built(each.layout).two_way_m for each in found.values()):
        found |= new_designs(work, selection, replace(own, rail=None))
    return found


def directions(work: Work, track: Track, asked: DesignSettings) -> dict[str, ots.Design]:
    return {"one-way": _designed(work, asked, "Choosing directions", 1, track)[0]}


def _budgeted(work: Work, asked: DesignSettings) -> dict[str, ots.Design]:
    spine = work.optimize().best
    budgets = {f"design-{label_of(each)}": each for each in budgets_of(asked, spine)}
    designs = _designed(work, replace(asked, rail=tuple(budgets.values())), "Designing networks", len(budgets))
    found = {each.budget: each for each in designs}
    lengths = {name: budget_length(each, spine.rail_length) for name, each in budgets.items()}
    return {name: found[length] for name, length in lengths.items() if length in found}


def _priced(work: Work, selection: Selection, asked: DesignSettings) -> dict[str, ots.Design]:
    spine = work.optimize().best
    rates, step = rates_of(work, spine.rail_length or 1)
    with work.step("Designing the cheapest network"):
        search = Search(spine, asked, rates)
        least = search.least()

    def within(money: float) -> ots.Design:
        return searched(
            work, asked, f"Designing a network for {number(money, 3)}", partial(search.within, money), SHARE
        )

    return {"design-priced": cheapest(within, least, step, selection, None)}


def _designed(
    work: Work, asked: DesignSettings, label: str, searches: int, network: Track | None = None
) -> tuple[ots.Design, ...]:
    settings, spine = work.scenario.settings, work.optimize().best
    given = {"empty": settings.optimize.empty, "seed": settings.simulation.seed, **vars(asked)}
    with searching(work, label, searches) as advance:
        found = ots.design(
            spine.plant, **given, network=network, double_spine=spine, progress=advance, executor=work.workers
        )
    return found.designs


def design_doubts(designs: Iterable[ots.Design]) -> list[str]:
    doubts = []
    for each in designs:
        doubts += [f"the search for a design {_CUT_SHORT[each.stopped_by]}"] if each.stopped_by in _CUT_SHORT else []
        doubts += each.flaws
    return list(dict.fromkeys(doubts))


def reversal_doubts(before: Track, after: Track) -> list[str]:
    turned = len({edge[:2] for edge in after.edges} - {edge[:2] for edge in before.edges})
    cure = "The search does not know which way switches face: check that vehicles can take the turns at their ends."
    return [f"this reverses {count(turned, 'one-way rail')}. {cure}"] if turned else []
