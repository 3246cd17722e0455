"""Layouts under the same requests and the same fleet, and which of them serves best."""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import pandas as pd

import ots
from ots.errors import require_kind
from ots.objective import EmptyModel
from ots.requests import Requests
from ots.topology import Topology, pricing
from ots.words import html_table, listed
from sim.results.estimators import difference
from sim.results.intervals import Interval
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.replication import Executor
from sim.runs.setup import Setup
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.stations import Stations
from sim.settings.traffic import Traffic


class Contest(NamedTuple):
    """Two layouts, the higher ranked first. `difference` is its `metric` less the other's.

    The interval is widened so that those of all pairs hold together with 95% confidence (Bonferroni).
    """

    better: str
    worse: str
    metric: str
    difference: Interval
    is_clear: bool


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns. The first layout is the baseline. Without chance, one replication is exact.

    A `choice` made on other grounds, such as cost, takes the place of the comparison's own. `barred` says why any
    layout cannot be built, and so is not recommended.
    """

    analytic: dict[str, ots.Evaluation]
    simulated: dict[str, Outcome]
    is_random: bool = True
    choice: str | None = None
    barred: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Comparison of {listed(list(self.analytic))}: choose {self.recommended}>"

    def _repr_html_(self) -> str:
        metrics = "available_utilization", "wait_s", "delivery_s"
        rows = {
            name: found.figures | {each: self.simulated[name].metrics[each].mean for each in metrics}
            for name, found in self.analytic.items()
        }
        return html_table(self.summary(), rows)

    @property
    def differences(self) -> dict[str, dict[str, Interval]]:
        """Each metric of each other layout, less the baseline's, with a paired 95% interval."""
        (_, baseline), *others = self.simulated.items()
        return {name: paired(outcome, baseline) for name, outcome in others}

    @cached_property
    def ranking(self) -> list[str]:
        """By mean delivery time, which counts both the wait and the ride. Unstable ones follow, by throughput."""

        def badness(name: str) -> tuple[bool, float, float]:
            outcome = self.simulated[name]
            mean = outcome.metrics["delivery_s" if outcome.stable else "throughput_per_hour"].mean or 0
            return not outcome.stable, mean if outcome.stable else -mean, self.analytic[name].total

        # Of two names for one layout, the later is the more specific: "optimized" rather than "tabu".
        latest_first = reversed(self.simulated)
        return sorted(latest_first, key=badness)

    @cached_property
    def contests(self) -> list[Contest]:
        distinct = len({found.layout for found in self.analytic.values()})
        confidence = 1 - 0.05 / max(1, distinct * (distinct - 1) // 2)
        return [self._contest(better, worse, confidence) for better, worse in combinations(self.ranking, 2)]

    @property
    def analytic_best(self) -> str:
        least = min(found.total for found in self.analytic.values())
        return next(name for name in self.ranking if self.analytic[name].total <= least * (1 + 1e-9))

    @property
    def unbeaten(self) -> list[str]:
        """The layouts that no other clearly beats, in order of rank."""
        beaten = {contest.worse for contest in self.contests if contest.is_clear}
        return [name for name in self.ranking if name not in beaten]

    @property
    def recommended(self) -> str:
        """Of the layouts that can be built, and that no other such beats, the one with the least Z."""
        if self.choice is not None:
            return self.choice
        allowed = [name for name in self.ranking if name not in self.barred] or self.ranking
        beaten = {each.worse for each in self.contests if each.is_clear and each.better in allowed}
        unbeaten = [name for name in allowed if name not in beaten]
        return min(unbeaten, key=lambda name: (name != self.analytic_best, self.analytic[name].total))

    def summary(self) -> str:
        best, *tied = self.unbeaten
        outcome = self.simulated[best]
        if len(self.ranking) == 1:
            return f"There is only one layout, {best}, so nothing to compare."
        same = [name for name in tied if self.analytic[name].layout == self.analytic[best].layout]
        tied = [name for name in tied if name not in same]
        measure = "mean delivery time" if outcome.stable else "throughput"
        parts = [] if outcome.stable else [f"With {outcome.vehicles:,} vehicles, no layout keeps up."]
        parts += [f"The names {listed([best, *same])} stand for the same layout."] if same else []
        if tied and self.is_random:
            parts.append(
                f"The simulation cannot tell {listed([best, *tied])} apart in {measure}; more replications might."
            )
        elif tied:
            parts.append(f"On this log, {listed([best, *tied])} have the same {measure}.")
        if clear := [each for each in self.contests if each.better == best and each.is_clear]:
            sure = "with 95% confidence over all pairs" if self.is_random else "on this log"
            parts.append(f"In {measure}, {best} beats {listed([self._margin(each) for each in clear])}, {sure}.")
        if self.analytic_best not in self.unbeaten:
            parts.append(f"The analytic winner, {self.analytic_best}, has the least Z but loses under traffic.")
        parts += [f"The {name} layout cannot be built: it {why}." for name, why in self.barred.items()]
        if self.choice is None and self.recommended not in self.barred:
            parts.append(f"Choose {self.recommended}{', which has the lower Z' if tied and not self.barred else ''}.")
        return " ".join(parts)

    def contest(self, first: str, second: str) -> Contest:
        return next(each for each in self.contests if {each.better, each.worse} == {first, second})

    def _margin(self, contest: Contest) -> str:
        if self.simulated[contest.better].stable and not self.simulated[contest.worse].stable:
            return f"{contest.worse} (which falls behind)"
        unit = "s" if contest.metric == "delivery_s" else "loads an hour"
        margin = abs(contest.difference.mean or 0)
        return f"{contest.worse} by {margin:{',.1f' if margin >= 1 else '.2g'}} {unit}"

    def _contest(self, better: str, worse: str, confidence: float) -> Contest:
        first, second = self.simulated[better], self.simulated[worse]
        metric = "delivery_s" if second.stable else "throughput_per_hour"
        margin = difference(first.replications[metric], second.replications[metric], confidence)
        low, high = (margin.low, margin.high) if self.is_random else (margin.mean,) * 2
        noise = 1e-9 * (first.metrics[metric].mean or 0)
        differs = low is not None and high is not None and (low > noise or high < -noise)
        return Contest(better, worse, metric, margin, differs or first.stable != second.stable)


def paired(first: Outcome, second: Outcome) -> dict[str, Interval]:
    """Each metric of one outcome less the other's. They need not have the same number of replications."""
    found = {name: difference(first.replications[name], second.replications[name]) for name in first.metrics}
    # A sizing corrects the utilisation, and the difference must be that of the figures which are shown.
    for name in ("utilization", "available_utilization"):
        shift = (first.metrics[name].mean or 0) - (second.metrics[name].mean or 0) - (found[name].mean or 0)
        found[name] = Interval(*(None if each is None else each + shift for each in astuple(found[name])))
    return found


def compare(
    plant: ots.Plant,
    layouts: Mapping[str, Topology],
    fleet: Fleet | None = None,
    *,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    stations: Stations | None = None,
    empty: EmptyModel = "optimal",
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Simulate named layouts with the same requests, window and fleet. The other arguments are `simulate`'s.

    By default the fleet suits the worst of the layouts. `empty` is the model of empty travel in Z.
    """
    require_kind("layouts", layouts, Mapping, 'a dict of names and layouts, such as {"best": result.best.layout}')
    for layout in layouts.values():
        pricing(plant, layout)
    if not layouts:
        raise ots.InputError("there is no layout to compare. Give at least one.")
    setups = {
        layout: Setup.of(plant, layout, fleet, traffic, demand, run, log, stations) for layout in layouts.values()
    }
    vehicles = max(setup.vehicles for setup in setups.values())
    experiments = {layout: Experiment(setup, vehicles) for layout, setup in setups.items()}
    Control(executor, progress).run(list(experiments.values()))
    return Comparison(
        {name: ots.evaluate(plant, layout, empty=empty) for name, layout in layouts.items()},
        {name: experiments[layout].outcome() for name, layout in layouts.items()},
        all(setup.is_random for setup in setups.values()),
    )
