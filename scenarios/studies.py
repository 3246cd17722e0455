"""The questions that can be asked of a scenario."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import ots
import sim
from ots.errors import InputError, suggest
from ots.search import CANDIDATES, Method
from scenarios.layout_file import read_layout
from scenarios.reading import blame
from scenarios.scenario import Scenario
from scenarios.schema import Target
from sim.settings import MAX_VEHICLES
from sim.validation import STAGES

# Given a label and a number of steps, a context that yields the function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

LAYOUT_NAMES = ("initial", "tabu", "optimized")

_CUT_SHORT = {
    "interrupt": "was interrupted. Going on with its best layout so far; Ctrl-C again stops the command.",
    "time_limit": "reached its time limit before a proof. To go further, raise optimize.time_limit_seconds.",
    "rounding": "ran into the limits of floating-point arithmetic before a proof. Raise optimize.gap.",
}


@dataclass(frozen=True)
class Comparison:
    """Layouts under the same requests and the same fleet. The first is the baseline."""

    analytic: dict[str, ots.Evaluation]
    simulated: dict[str, sim.Outcome]

    @property
    def differences(self) -> dict[str, dict[str, sim.Interval]]:
        (_, baseline), *others = self.simulated.items()
        return {name: outcome.minus(baseline) for name, outcome in others}


@dataclass(frozen=True)
class FleetTable:
    """One layout with fleets of growing size."""

    sizes: tuple[sim.Outcome, ...]
    target: Target

    @property
    def estimate(self) -> sim.Estimate:
        return self.sizes[0].estimate

    @property
    def recommended(self) -> int | None:
        return next((outcome.vehicles for outcome in self.sizes if self.meets_target(outcome)), None)

    def meets_target(self, outcome: sim.Outcome) -> bool:
        """Judged at the upper end of each interval, so that a lucky run does not pass."""

        def within(metric: str, limit: float | None) -> bool:
            interval = outcome.metrics[metric]
            worst = interval.mean if interval.high is None else interval.high
            return limit is None or (worst is not None and worst <= limit)

        has_slack = self.target.max_utilization == 1 or within("utilization", self.target.max_utilization)
        return outcome.stable and has_slack and within("wait_p95_s", self.target.wait_p95_seconds)


@dataclass(frozen=True)
class MainJob:
    search: ots.Result
    comparison: Comparison
    validation: sim.Validation
    fleet: FleetTable


def runners_up(result: ots.Result, top: int | None = None) -> dict[str, ots.Evaluation]:
    """The search's `top` candidates but for the best, named by their rank."""
    return {f"candidate-{rank}": found for rank, found in enumerate(result.candidates[1:top], start=2)}


class Study:
    """Runs a scenario's settings through `ots` and `sim`. Each search is made at most once.

    `candidates` is how many of the search's layouts a comparison simulates. Without it, the search looks
    only for the best.
    """

    def __init__(self, scenario: Scenario, progress: Progress, candidates: int | None = None) -> None:
        self.scenario = scenario
        self._plant, self._settings = scenario.plant, scenario.settings
        self._progress = progress
        self._candidates = candidates
        self._searches: dict[Method, ots.Result] = {}

    def optimize(self, method: Method | None = None) -> ots.Result:
        options = self._settings.optimize
        method = method or options.method
        if method not in self._searches:
            with self._progress("Searching for a layout", 1):
                result = self._searches[method] = ots.optimize(
                    self._plant,
                    method=method,
                    empty=options.empty,
                    spines=options.spines,
                    initial=self.scenario.initial,
                    limits=options,
                    time_limit_seconds=options.time_limit_seconds,
                    gap=options.gap,
                    tabu=options.tabu,
                    candidates=max(CANDIDATES, self._candidates) if self._candidates else 1,
                )
            if result.stopped_by in _CUT_SHORT:
                warnings.warn(f"the search {_CUT_SHORT[result.stopped_by]}", stacklevel=1)
        return self._searches[method]

    def layout(self, name: str) -> ots.Layout:
        """One of `LAYOUT_NAMES`, or the layout in a file."""
        if name == "initial":
            return self.scenario.initial
        if name == "optimized":
            return self.optimize().best.layout
        if name == "tabu":
            # Either search has the paper's result, and tabu search alone is the quicker.
            search = next(iter(self._searches.values()), None) or self.optimize("tabu")
            return (search.paper or search.best).layout
        if name.isalpha() and not os.path.exists(name):
            hint = suggest(name, LAYOUT_NAMES)
            raise InputError(f"--layout {name}: no such file.{hint} Give {', '.join(LAYOUT_NAMES)} or a file.")
        return read_layout(Path(name), self._plant)

    def evaluate(self, layout: ots.Layout) -> ots.Evaluation:
        return ots.evaluate(self._plant, layout, empty=self._settings.optimize.empty)

    def simulate(
        self, layout: ots.Layout, vehicles: int | None = None, label: str = "Simulating", *, passages: bool = False
    ) -> sim.Outcome:
        settings = self._settings
        with blame(self.scenario.source), self._progress(label, settings.simulation.replications) as advance:
            return sim.simulate(
                self._plant,
                layout,
                replace(settings.fleet, vehicles=vehicles or settings.fleet.vehicles),
                traffic=settings.traffic,
                demand=settings.demand,
                run=settings.simulation,
                log=self.scenario.log,
                passages=passages,
                progress=advance,
            )

    def validate(self, layout: ots.Layout) -> sim.Validation:
        settings = self._settings
        with blame(self.scenario.source), self._progress("Checking against theory", STAGES) as advance:
            return sim.validate(
                self._plant,
                layout,
                settings.fleet,
                traffic=settings.traffic,
                demand=settings.demand,
                seed=settings.simulation.seed,
                progress=advance,
            )

    def compare(self, names: Sequence[str] = (), vehicles: int | None = None) -> Comparison:
        """The named layouts, then the search's runners-up. By default the fleet suits the worst of them."""
        paper = ("tabu",) if self._settings.optimize.method == "exact" else ()
        layouts = {name: self.layout(name) for name in names or ("initial", *paper, "optimized")}
        if self._candidates and self._candidates > 1:
            layouts.setdefault("optimized", self.optimize().best.layout)
            layouts |= {name: found.layout for name, found in runners_up(self.optimize(), self._candidates).items()}
        with blame(self.scenario.source):
            vehicles = vehicles or self._settings.fleet.vehicles
            vehicles = vehicles or max(self._estimate(layout).fcfs_fleet() for layout in layouts.values())
        outcomes: dict[ots.Layout, sim.Outcome] = {}
        for name, layout in layouts.items():
            outcomes[layout] = outcomes.get(layout) or self.simulate(layout, vehicles, f"Simulating {name}")
        return Comparison(
            {name: self.evaluate(layout) for name, layout in layouts.items()},
            {name: outcomes[layout] for name, layout in layouts.items()},
        )

    def fleet(self, layout: ots.Layout, sizes: Sequence[int] = ()) -> FleetTable:
        """Simulate each size. Without `sizes`, span the plausible range and fill in where it matters."""
        outcomes: dict[int, sim.Outcome] = {}
        wanted = sizes or self._plausible_sizes(layout)
        while True:
            for size in wanted:
                outcomes[size] = self.simulate(layout, size, f"Simulating a fleet of {size}")
            table = FleetTable(tuple(outcomes[size] for size in sorted(outcomes)), self._settings.target)
            if sizes or (enough := table.recommended) is None:
                return table
            too_few = max((size for size in outcomes if size < enough), default=enough - 1)
            if enough - too_few == 1:
                return table
            wanted = [(too_few + enough) // 2]

    def main_job(self) -> MainJob:
        search = self.optimize()
        best = search.best.layout
        return MainJob(search, self.compare(), self.validate(best), self.fleet(best))

    def _estimate(self, layout: ots.Layout) -> sim.Estimate:
        return sim.estimate(self._plant, layout, self._settings.fleet)

    def _plausible_sizes(self, layout: ots.Layout) -> list[int]:
        """Up to seven, from the lower bound to a fleet that meets the utilisation target even under `fcfs`."""
        estimate = self._estimate(layout)
        with blame(self.scenario.source):
            least = estimate.lower_bound
        ample = estimate.proportional_vehicles / estimate.availability
        ample /= min(0.7, 0.9 * self._settings.target.max_utilization)
        most = min(max(ample, least + 3), MAX_VEHICLES)
        return sorted(set(np.linspace(least, np.ceil(most), 7).round().astype(int).tolist()))
