"""Which of several layouts to recommend."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import ots
import sim
from ots.networks.design.settings import enters
from ots.topology import Topology
from scenarios.studies.costs import Cost, cost_of
from scenarios.studies.work import Work
from sim.decisions.comparison import NEGLIGIBLE
from sim.decisions.confirmation import Advice, confirm
from sim.decisions.search import explained, search_fleet

# A gain that cannot be told from chance may still be large. It counts as none only below this share.
_SMALL_GAIN = 0.1
# This much more rail, with no fewer conflicts, must buy something.
_MORE_RAIL = 1.05
# A track that will do is not worth replacing by one with this much more rail.
_MOST_RAIL = 1.5
# The user's own rails, as they are or in other directions.
_BUILT = ("network", "one-way")


class Contest:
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
                self._advice[layout] = confirm(
                    setup, search_fleet(setup, target, control, guess=guess), control, "double" if is_open else None
                )
                advice = self._advice[layout]
                self._advice[layout] = replace(advice, sizing=explained(advice.sizing, advice.setup, control))
        return self._advice[layout]

    def comparison(self, name: str) -> sim.Comparison:
        """With the scenario's own fleet, or else the one that this layout needs."""
        advice = self.advice(name)
        vehicles = self._work.scenario.settings.fleet.vehicles or advice.sizing.best.vehicles
        # With stops on the rail, a short track may not hold them all.
        vehicles = min(
            vehicles, *(self._work.setup(each, advice.setup).most_vehicles for each in self.layouts.values())
        )
        key = vehicles, advice.setup.traffic.track, advice.setup.run
        if key not in self._comparisons:
            self._comparisons[key] = self._work.compare(self.layouts, vehicles, advice.setup)
        return self._comparisons[key]

    def winner(self, designs: Sequence[str]) -> str:
        barred = self.barred()
        if costs := self.costs():
            # Of two names for one spine layout, "optimized" says more than "tabu".
            names = sorted((name for name in costs if name not in barred), key=lambda name: name != "optimized")
            if priced := [name for name in names if costs[name].total is not None]:
                return min(priced, key=lambda name: (costs[name].total, name != "network", self._total(name)))
        challenger = (
            self._best_of([name for name in ("optimized", *designs) if name not in barred]) if designs else None
        )
        return self._keep_or_replace(challenger) if self._work.scenario.network else challenger or self._best_spine()

    def barred(self) -> list[str]:
        settings, plant = self._work.scenario.settings, self._work.scenario.plant
        keep_out, options = settings.design.keep_out if settings.design else (), settings.optimize
        return [
            name
            for name, layout in self.layouts.items()
            if isinstance(layout, ots.Layout)
            and (
                not options.allow(plant, layout, options.spines)
                or (keep_out and enters(self._work.evaluate(layout).track, keep_out))
            )
        ]

    def costs(self) -> dict[str, Cost]:
        """Each layout's, with its own confirmed fleet; none if the scenario has no prices."""
        if (prices := self._work.scenario.settings.costs) is None:
            return {}
        return {
            name: cost_of(self._work.evaluate(layout), self.advice(name).vehicles, prices, name in _BUILT)
            for name, layout in self.layouts.items()
        }

    def _total(self, name: str) -> float:
        return self._work.evaluate(self.layouts[name]).total

    def _best_of(self, names: Sequence[str]) -> str:
        """Without prices: the fewest vehicles, and then the least rail that serves about as well as any."""
        needs = {name: vehicles for name in names if (vehicles := self.advice(name).vehicles)}
        if not needs:
            return min(names, key=self._total)
        fewest = [name for name in needs if needs[name] == min(needs.values())]
        comparison = self.comparison(fewest[0])
        best = min(fewest, key=comparison.ranking.index)
        noticeable_s = NEGLIGIBLE * (comparison.simulated[best].metrics["delivery_s"].mean or 0)

        def is_as_good(name: str) -> bool:
            contest = comparison.contest(name, best)
            is_small = contest.metric == "delivery_s" and abs(contest.difference.mean or 0) <= noticeable_s
            return is_small or not contest.is_clear

        good = [name for name in fewest if name == best or is_as_good(name)]
        shortest = min(comparison.analytic[name].rail_length for name in good)
        good = [name for name in good if comparison.analytic[name].rail_length <= _MORE_RAIL * shortest]
        return min(good, key=self._total)

    def _best_spine(self) -> str:
        """The simulation's choice, unless the baseline does as well with less to build."""
        name = self.comparison("optimized").recommended
        if not self.advice(name).vehicles:
            name = "optimized"
        vehicles, baseline = self.advice(name).vehicles, self.baseline
        if vehicles and self._gains_nothing(name) and (self.advice(baseline).vehicles or vehicles + 1) <= vehicles:
            return baseline
        return name

    def _keep_or_replace(self, challenger: str | None) -> str:
        """A track that is there stays, unless it fails, or another clearly serves better with fewer vehicles."""
        comparison, needed = self.comparison("network"), self.advice("network").vehicles
        name = challenger or comparison.recommended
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
        return is_small and contest.metric == "delivery_s" and self.baseline not in self.barred()
