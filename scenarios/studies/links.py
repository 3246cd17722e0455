"""Links for a track that is there: proposed by what they save of Z, and kept if simulation bears that out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import ots
import sim
from ots.networks.design.linking import Linker
from ots.networks.design.rates import Rates
from ots.networks.design.relinking import without
from ots.networks.design.rounds import Effort
from ots.networks.design.settings import Budget, DesignSettings, budget_length
from ots.words import count
from scenarios.studies.budgets import NEAR, SHARE, cheapest, label_of, rates_of, searched
from scenarios.studies.selection import Selection
from scenarios.studies.work import Work, warn
from sim.runs.experiment import PILOTS

# Unasked, a few links are tried within this share of the track's rail, and named if they save this share of Z.
_FEW, _RAIL_FOR_FEW, _WORTH_A_WORD = 3, 0.25, 0.01
# No price holds those few back, so they give up this share of what they could save, if shorter links save the rest.
_THRIFT = 0.1
# A link goes if deliveries are quicker without it, with this one-sided confidence over at least so many replications.
_SURE, _REPLICATIONS = 0.9, 8
# Links are tried one by one, or on a large track in groups: each trial takes a table of routes, with so many cells.
_MOST_TRIALS, _CELLS_FOR_TRIALS = 12, 1_000_000
_MOST_SEARCHES = 4


def extensions(
    work: Work,
    selection: Selection,
    track: ots.Track,
    asked: DesignSettings | None = None,
    rail: Sequence[Budget] | None = None,
) -> dict[str, ots.Design]:
    """The `track` with the best links for each budget of `rail`.

    Without budgets there is one design, if any link helps. With prices it is the cheapest. Otherwise it has the best
    few links, or if the track misses the target, the fewest that meet it.
    """
    asked = asked or work.scenario.settings.design or DesignSettings()
    if rail:
        budgets = {f"links-{label_of(each)}": budget_length(each, track.rail_length) for each in rail}
        links = _Links(work, selection, track, asked, max(budgets.values()), Rates())
        found = {budget: links.within(budget) for budget in sorted(set(budgets.values()))}
        warn(*links.doubts())
        return {name: found[budget] for name, budget in budgets.items()}
    if not track.edges:
        return {}
    best = (_priced if work.scenario.settings.costs else _unpriced)(work, selection, track, asked)
    return {"links": best} if best and best.added else {}


def _priced(work: Work, selection: Selection, track: ots.Track, asked: DesignSettings) -> ots.Design | None:
    """Less travel need not mean fewer vehicles, and a link can start from another. So links are added and taken out
    in turn, until a search from the result finds nothing that pays.
    """

    def pays(fewer: ots.Design, more: ots.Design) -> bool:
        vehicles = selection.needs(more.layout) or 0
        less, total = (selection.spend(each.layout, track, vehicles) for each in (fewer, more))
        return less <= (1 - NEAR) * total and selection.beats(fewer.layout, more.layout, track)

    best: ots.Design | None = None
    while True:
        start, earlier = (best.layout, best.added) if best else (track, ())
        (rates, step), vehicles = rates_of(work, start.rail_length), selection.confirmed(start).vehicles
        most = selection.spend(start, start, vehicles) if vehicles else start.rail_length * rates.two_way + 8 * step
        if not most:
            return best
        links = _Links(work, selection, start, asked, most, rates, earlier)
        found = links.checked(partial(cheapest, partial(links.search, share=SHARE), 0, step, selection, start))
        if found.stopped_by == "interrupt":
            return found
        if not selection.beats(found.layout, start, track):
            return best or found
        best = _thinned(found, track, pays)


def _unpriced(work: Work, selection: Selection, track: ots.Track, asked: DesignSettings) -> ots.Design | None:
    def will_do(found: ots.Design, *_: ots.Design) -> bool:
        return selection.confirmed(found.layout).vehicles is not None

    budget, is_enough = _RAIL_FOR_FEW * track.rail_length, selection.needs(track) is not None
    links = _Links(work, selection, track, asked, budget * (1 if is_enough else 4), Rates())
    few = links.within(budget, _FEW, SHARE)
    for times in () if is_enough else (1, 2, 4):
        found = few if times == 1 else links.within(times * budget, times * _FEW, SHARE)
        if found.added and will_do(found):
            return _thinned(found, track, will_do)
    return few if sum(each.saves for each in few.added) >= _WORTH_A_WORD * few.total else None


def _thinned(found: ots.Design, track: ots.Track, is_better: Callable[[ots.Design, ots.Design], bool]) -> ots.Design:
    """Links go for as long as it `is_better` without one: of the least useful, the longest first."""
    while len(found.added) > 1 and found.stopped_by != "interrupt":
        weakest = sorted(found.added, key=lambda each: round(each.saves / each.length, 6))[: _trials(track)]
        fewer = (without(found, each, track) for each in sorted(weakest, key=lambda each: -round(each.length, 6)))
        if not (better := next((each for each in fewer if each.added and is_better(each, found)), None)):
            break
        found = better
    return found


def _trials(track: ots.Track) -> int:
    return min(_MOST_TRIALS, max(1, _CELLS_FOR_TRIALS // (len(track.nodes) * len(track.station_nodes))))


class _Links:
    def __init__(
        self,
        work: Work,
        selection: Selection,
        track: ots.Track,
        asked: DesignSettings,
        most: float,
        rates: Rates,
        earlier: tuple[ots.Link, ...] = (),
    ) -> None:
        self._work, self._selection, self._track, self._asked = work, selection, track, asked
        with work.step("Finding room for links"):
            empty = work.scenario.settings.optimize.empty
            self._linker = Linker(work.scenario.plant, track, empty, asked, most, rates, earlier)
        self.only = self._linker.only
        self._passed, self._failed = set(map(_place, earlier)), 0
        self._is_interrupted = False

    def within(self, budget: float, most_links: float = np.inf, share: float = 1.0) -> ots.Design:
        return self.checked(partial(self.search, budget, most_links, share))

    def search(self, budget: float, most_links: float = np.inf, share: float = 1.0) -> ots.Design:
        def search(effort: Effort) -> ots.Design:
            effort.cut = "interrupt" if self._is_interrupted else effort.cut
            return self._linker.within(budget, effort, most_links, _THRIFT if most_links < np.inf else 0)

        found = searched(self._work, self._asked, "Searching for links", search, share)
        self._is_interrupted = found.stopped_by == "interrupt"
        return found

    def checked(self, search: Callable[[], ots.Design]) -> ots.Design:
        """A link that slows deliveries is barred, and the search spends its rail elsewhere."""
        for _ in range(_MOST_SEARCHES):
            if not (harmful := self._harmful(found := search())):
                return found
            self._failed += len(harmful)
            for link in harmful:
                self._linker.bar(link)
        return replace(self.only(each for each in found.added if each not in harmful), budget=found.budget)

    def doubts(self) -> list[str]:
        cause = "lowered Z but slowed deliveries in simulation, by queues at a merge or by slow turns"
        return [f"left out {count(self._failed, 'link')} that {cause}."] if self._failed else []

    def _harmful(self, found: ots.Design) -> list[ots.Link]:
        """Each link that has not passed before is left out in turn, under the same requests and the same fleet."""
        if not (new := [each for each in found.added if _place(each) not in self._passed]):
            return []
        track, selection = self._track, self._selection
        trials = min(len(new), _trials(track))
        groups = {f"without-{k}": new[k::trials] for k in range(trials)}
        layouts = {name: self.only(set(found.added) - set(group)).layout for name, group in groups.items()}
        replications = _REPLICATIONS if trials > 1 or len(new) == 1 else PILOTS
        comparison = selection.compare({"all": found.layout, **layouts}, selection.needs(track), replications)
        harmful = [link for name, group in groups.items() if _is_better(comparison, name) for link in group]
        self._passed |= {_place(each) for each in new if each not in harmful}
        return harmful


def _place(link: ots.Link) -> object:
    return link.start[1:], link.end[1:]


def _is_better(comparison: sim.Comparison, name: str) -> bool:
    """Whether a layout without some links keeps up where that with "all" does not, or else is surely quicker."""
    own, others = comparison.simulated[name], comparison.simulated["all"]
    if own.stable != others.stable:
        return own.stable
    metric, sign = ("delivery_s", -1) if own.stable else ("throughput_per_hour", 1)
    gain = sim.Interval.of(sign * (own.replications[metric] - others.replications[metric]), 2 * _SURE - 1)
    return ((gain.low if comparison.is_random else gain.mean) or 0) > 1e-9
