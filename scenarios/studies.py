"""The questions that can be asked of a scenario."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import ots
import sim
from ots.errors import InputError, suggest
from scenarios.layout_file import read_layout
from scenarios.reading import blame
from scenarios.scenario import Scenario
from scenarios.schema import Target
from sim.settings import MAX_VEHICLES
from sim.validation import STAGES

# Given a label and a number of steps, a context that yields the function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

LAYOUT_NAMES = ("initial", "tabu", "optimized")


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
    """Runs a scenario's settings through `ots` and `sim`. The search is made at most once."""

    def __init__(self, scenario: Scenario, progress: Progress, candidates: int = 1) -> None:
        self.scenario = scenario
        self._plant, self._settings = scenario.plant, scenario.settings
        self._progress = progress
        self._candidates = candidates
        self._search: ots.Result | None = None

    def optimize(self) -> ots.Result:
        if self._search is None:
            options = self._settings.optimize
            with self._progress("Searching for a layout", 1):
                self._search = ots.optimize(
                    self._plant,
                    method=options.method,
                    empty=options.empty,
                    spines=options.spines,
                    initial=self.scenario.initial,
                    tabu=options.tabu,
                    candidates=max(5, self._candidates),
                )
        return self._search

    def layout(self, name: str) -> ots.Layout:
        """One of `LAYOUT_NAMES`, or the layout in a file."""
        if name in LAYOUT_NAMES:
            return self.scenario.initial if name == "initial" else self.optimize().best.layout
        if name.isalpha() and not os.path.exists(name):
            hint = suggest(name, LAYOUT_NAMES)
            raise InputError(f"--layout {name}: no such file.{hint} Give {', '.join(LAYOUT_NAMES)} or a file.")
        return read_layout(Path(name), self._plant)

    def evaluate(self, layout: ots.Layout) -> ots.Evaluation:
        # The search's own evaluations keep their empty plans, which take seconds to find on a large plant.
        for known in (self._search.initial, *self._search.candidates) if self._search else ():
            if known.layout == layout:
                return known
        return ots.evaluate(self._plant, layout, empty=self._settings.optimize.empty)

    def simulate(self, layout: ots.Layout, vehicles: int | None = None, label: str = "Simulating") -> sim.Outcome:
        settings = self._settings
        with blame(self.scenario.source), self._progress(label, settings.simulation.replications) as advance:
            return sim.simulate(
                self._plant,
                layout,
                replace(settings.fleet, vehicles=vehicles or settings.fleet.vehicles),
                traffic=settings.traffic,
                demand=settings.demand,
                run=settings.simulation,
                progress=advance,
            )

    def validate(self, layout: ots.Layout) -> sim.Validation:
        settings = self._settings
        with blame(self.scenario.source), self._progress("Checking against theory", STAGES) as advance:
            return sim.validate(
                self._plant,
                layout,
                settings.fleet,
                demand=settings.demand,
                seed=settings.simulation.seed,
                progress=advance,
            )

    def compare(self, names: Sequence[str] = (), vehicles: int | None = None) -> Comparison:
        """The named layouts, then the search's runners-up. By default the fleet suits the worst of them."""
        layouts = {name: self.layout(name) for name in names or ("initial", "optimized")}
        if self._candidates > 1:
            layouts.setdefault("optimized", self.optimize().best.layout)
            layouts |= {name: found.layout for name, found in runners_up(self.optimize(), self._candidates).items()}
        with blame(self.scenario.source):
            vehicles = vehicles or self._settings.fleet.vehicles
            vehicles = vehicles or max(self._estimate(layout).fcfs_fleet() for layout in layouts.values())
        return Comparison(
            {name: self.evaluate(layout) for name, layout in layouts.items()},
            {name: self.simulate(layout, vehicles, f"Simulating {name}") for name, layout in layouts.items()},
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
        ample = estimate.proportional_vehicles / min(0.7, 0.9 * self._settings.target.max_utilization)
        most = min(max(ample, least + 3), MAX_VEHICLES)
        return sorted(set(np.linspace(least, np.ceil(most), 7).round().astype(int).tolist()))
