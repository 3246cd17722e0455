"""The work of `ots run`: which layout, with how many vehicles, and how sure that is."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import ots
import sim
from ots.topology import Topology
from scenarios.studies.work import Work, search_doubts
from sim.decisions.comparison import NEGLIGIBLE
from sim.decisions.confirmation import Advice, advise
from sim.decisions.reserve import Reserve, reserve
from sim.decisions.search import search_fleet

# A gain that cannot be told from chance may still be large. It counts as none only below this share.
_SMALL_GAIN = 0.1
# This much more rail, with no fewer conflicts, must buy something.
_MORE_RAIL = 1.05
# A track that will do is not worth replacing by one with this much more rail.
_MOST_RAIL = 1.5


@dataclass(frozen=True)
class MainJob:
    """`advice` is for the layout that the `comparison` recommends. Its first layout is the baseline.

    `fleets` has the vehicles that each layout needs, if that was worked out; None if no fleet will do.
    """

    search: ots.Result
    comparison: sim.Comparison
    validation: sim.Validation
    advice: Advice
    reserve: Reserve | None
    fleets: dict[str, int | None]
    warnings: list[str]

    @property
    def chosen(self) -> ots.Evaluation:
        return self.comparison.analytic[self.comparison.recommended]


def main_job(work: Work, candidates: int = 1) -> MainJob:
    search = work.optimize(candidates=candidates)
    contest = _Contest(work, work.contenders(candidates=candidates))
    name = contest.keep_or_replace() if work.scenario.network else contest.best_spine()
    advice, comparison = contest.advice(name), contest.comparison(name)
    if name != comparison.recommended:
        comparison = replace(comparison, choice=name)
    validation = work.validate(contest.layouts[name], advice.vehicles, advice.setup)
    spare = None
    if advice.vehicles:
        with work.step("Measuring the headroom") as control:
            spare = reserve(advice.trials[-1], advice.sizing.target, control)
    outcome = advice.sizing.best
    doubts = [*search_doubts(search), *outcome.warnings]
    return MainJob(search, comparison, validation, advice, spare, contest.fleets(name), doubts)


class _Contest:
    """Each layout's confirmed fleet, and the comparison with that fleet, worked out when they are first needed."""

    def __init__(self, work: Work, layouts: Mapping[str, Topology]) -> None:
        self._work, self.layouts, self.baseline = work, layouts, next(iter(layouts))
        self._advice: dict[Topology, Advice] = {}
        self._comparisons: dict[object, sim.Comparison] = {}

    def advice(self, name: str) -> Advice:
        layout, scenario = self.layouts[name], self._work.scenario
        if layout not in self._advice:
            is_open = "traffic.track" not in scenario.given and scenario.settings.traffic.track == "free"
            guess = next((each.vehicles for each in self._advice.values() if each.vehicles), None)
            with self._work.step(f"Sizing and confirming the fleet for the {name} layout") as control:
                setup, target = self._work.setup(layout), scenario.settings.target
                self._advice[layout] = advise(setup, target, control, "double" if is_open else None, guess)
        return self._advice[layout]

    def comparison(self, name: str) -> sim.Comparison:
        """With the scenario's own fleet, or else the one that this layout needs."""
        advice = self.advice(name)
        vehicles = self._work.scenario.settings.fleet.vehicles or advice.sizing.best.vehicles
        key = vehicles, advice.setup.traffic.track, advice.setup.run
        if key not in self._comparisons:
            self._comparisons[key] = self._work.compare(self.layouts, vehicles, advice.setup)
        return self._comparisons[key]

    def best_spine(self) -> str:
        """The simulation's choice, unless the baseline does as well with less to build."""
        name = self.comparison("optimized").recommended
        if not self.advice(name).vehicles:
            name = "optimized"
        vehicles, baseline = self.advice(name).vehicles, self.baseline
        if vehicles and self._gains_nothing(name) and (self.advice(baseline).vehicles or vehicles + 1) <= vehicles:
            return baseline
        return name

    def keep_or_replace(self) -> str:
        """A track that is there stays, unless it fails, or another clearly serves better with fewer vehicles."""
        comparison, needed = self.comparison("network"), self.advice("network").vehicles
        name = comparison.recommended
        name = name if name != "network" else next(each for each in comparison.ranking if each != "network")
        contest, analytic = comparison.contest(name, "network"), comparison.analytic
        is_modest = analytic[name].rail_length <= _MOST_RAIL * analytic["network"].rail_length
        if needed and not (contest.is_clear and contest.better == name and is_modest):
            return "network"
        vehicles = self.advice(name).vehicles
        return name if vehicles and vehicles < (needed or vehicles + 1) else "network"

    def fleets(self, name: str) -> dict[str, int | None]:
        """Also the baseline's, which is sized like the chosen layout's but not confirmed."""
        advice, needs = self.advice(name), {layout: each.vehicles for layout, each in self._advice.items()}
        if (baseline := self.layouts[self.baseline]) not in needs and advice.vehicles:
            with self._work.step(f"Sizing the fleet for the {self.baseline} layout") as control:
                setup = self._work.setup(baseline, advice.setup)
                needs[baseline] = search_fleet(setup, advice.sizing.target, control, guess=advice.vehicles).recommended
        return {each: needs[layout] for each, layout in self.layouts.items() if layout in needs}

    def _gains_nothing(self, name: str) -> bool:
        comparison = self.comparison(name)
        chosen, baseline = comparison.analytic[name], comparison.analytic[self.baseline]
        options = self._work.scenario.settings.optimize
        if chosen.rail_length <= _MORE_RAIL * baseline.rail_length or len(chosen.stub_conflicts) < len(
            baseline.stub_conflicts
        ):
            return False
        contest, delivery_s = comparison.contest(name, self.baseline), comparison.simulated[name].metrics["delivery_s"]
        low, high = (
            (contest.difference.low, contest.difference.high)
            if comparison.is_random
            else (contest.difference.mean,) * 2
        )
        share = NEGLIGIBLE if contest.is_clear else _SMALL_GAIN
        is_small = low is not None and high is not None and max(-low, high) <= share * (delivery_s.mean or 0)
        return (
            is_small
            and contest.metric == "delivery_s"
            and options.allow(baseline.plant, baseline.layout, options.spines)
        )
