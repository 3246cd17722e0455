"""The questions that can be asked of a scenario."""

import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ots
import sim
from ots.errors import InputError, suggest
from ots.spines.search import CANDIDATES, Method
from scenarios.inputs.layout_file import read_layout
from scenarios.inputs.reading import blame
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.schema import OptimizeSection
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.replay import replay_document
from scenarios.studies.recommendation import Recommendation
from scenarios.studies.workers.base import Workers
from sim.checks.validation import STAGES
from sim.runs.experiment import Setup

# Given a label and a number of steps, a context that yields the function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]

LAYOUT_NAMES = ("initial", "tabu", "optimized")
_MOST_REPLAYED = 3

_CUT_SHORT = {
    "interrupt": "was interrupted. Going on with its best layout so far; Ctrl-C again stops the command.",
    "time_limit": "reached its time limit before a proof. To go further, raise optimize.time_limit_seconds.",
    "rounding": "ran into the limits of floating-point arithmetic before a proof. Raise optimize.gap.",
}


@dataclass(frozen=True)
class MainJob:
    search: ots.Result
    comparison: sim.Comparison
    validation: sim.Validation
    recommendation: Recommendation
    warnings: list[str]


def search_layouts(plant: ots.Plant, options: OptimizeSection, initial: ots.Layout, candidates: int = 1) -> ots.Result:
    return ots.optimize(
        plant,
        method=options.method,
        empty=options.empty,
        spines=options.spines,
        initial=initial,
        limits=options,
        time_limit_seconds=options.time_limit_seconds,
        gap=options.gap,
        tabu=options.tabu,
        candidates=candidates,
    )


def layout_files(names: Iterable[str]) -> list[Path]:
    return [Path(name) for name in names if name not in LAYOUT_NAMES]


def layout_from_file(name: str, plant: ots.Plant) -> ots.Layout:
    if name.isalpha() and not os.path.exists(name):
        hint = suggest(name, LAYOUT_NAMES)
        raise InputError(f"--layout {name}: no such file.{hint} Give {', '.join(LAYOUT_NAMES)} or a file.")
    return read_layout(Path(name), plant)


def conditions(scenario: Scenario, workers: Workers) -> dict[str, Any]:
    """The arguments that every kind of simulation takes from a scenario."""
    settings = scenario.settings
    traffic: sim.Traffic = settings.traffic
    return {
        "fleet": settings.fleet,
        "traffic": replace(traffic, dispatch=workers.portable(settings.traffic.dispatch)),
        "demand": settings.demand,
        "run": settings.simulation,
        "log": scenario.log,
        "stations": settings.stations,
    }


def runners_up(result: ots.Result, top: int | None = None) -> dict[str, ots.Evaluation]:
    """The search's `top` candidates but for the best, named by their rank."""
    return {f"candidate-{rank}": found for rank, found in enumerate(result.candidates[1:top], start=2)}


class Study:
    """Runs a scenario's settings through `ots` and `sim`. Each search is made at most once.

    `candidates` is how many of the search's layouts a comparison simulates. Without it, the search looks
    only for the best.
    """

    def __init__(self, scenario: Scenario, progress: Progress, workers: Workers, candidates: int | None = None) -> None:
        self.scenario = scenario
        self._plant, self._settings = scenario.plant, scenario.settings
        self._progress, self._workers = progress, workers
        self._candidates = candidates
        self._searches: dict[Method, ots.Result] = {}
        self.warnings: list[str] = []

    def optimize(self, method: Method | None = None) -> ots.Result:
        options = replace(self._settings.optimize, method=method or self._settings.optimize.method)
        if options.method not in self._searches:
            candidates = max(CANDIDATES, self._candidates) if self._candidates else 1
            with self._progress("Searching for a layout", 1):
                result = search_layouts(self._plant, options, self.scenario.initial, candidates)
            self._searches[options.method] = result
            if result.stopped_by in _CUT_SHORT:
                self._warn(f"the search {_CUT_SHORT[result.stopped_by]}")
        return self._searches[options.method]

    def layout(self, name: str) -> Any:
        """One of `LAYOUT_NAMES`, or the layout in a file."""
        if name == "initial":
            return self.scenario.initial
        if name == "optimized":
            return self.optimize().best.layout
        if name == "tabu":
            # Either search has the paper's result, and tabu search alone is the quicker.
            search = next(iter(self._searches.values()), None) or self.optimize("tabu")
            return (search.paper or search.best).layout
        return layout_from_file(name, self._plant)

    def evaluate(self, layout: ots.Layout) -> ots.Evaluation:
        return ots.evaluate(self._plant, layout, empty=self._settings.optimize.empty)

    def simulate(self, layout: ots.Layout, vehicles: int | None = None, *, passages: bool = False) -> sim.Outcome:
        run = self._settings.simulation
        steps = 1 if run.precision else run.replications
        with blame(self.scenario.source), self._progress("Simulating", steps) as advance:
            outcome = sim.simulate(self._plant, layout, passages=passages, **self._conditions(advance, vehicles))
        self._warn(*outcome.warnings)
        return outcome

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
                executor=self._workers,
            )

    def compare(self, names: Sequence[str] = (), vehicles: int | None = None, at_least: int = 1) -> sim.Comparison:
        """The named layouts, then the search's runners-up. A default fleet is raised to `at_least`."""
        options = self._settings.optimize
        if not names:
            # This search has the paper's result too.
            self.optimize()
            names = ("initial", *(("tabu",) if options.method == "exact" else ()), "optimized")
        layouts = {name: self.layout(name) for name in names}
        if self._candidates and self._candidates > 1:
            layouts.setdefault("optimized", self.optimize().best.layout)
            layouts |= {name: found.layout for name, found in runners_up(self.optimize(), self._candidates).items()}
        with blame(self.scenario.source), self._progress("Simulating the layouts", 1) as advance:
            fleet = self._settings.fleet
            if at_least > 1 and not (vehicles or fleet.vehicles):
                defaults = (sim.estimate(self._plant, layout, fleet).fcfs_fleet() for layout in layouts.values())
                vehicles = max(at_least, *defaults)
            comparison = sim.compare(self._plant, layouts, empty=options.empty, **self._conditions(advance, vehicles))
        self._warn(*(f"in the comparison, {each}" for each in comparison.simulated[comparison.recommended].warnings))
        return comparison

    def fleet(self, layout: ots.Layout, sizes: Sequence[int] = ()) -> sim.Sizing:
        sizing = self._size(layout, "Simulating fleets", sizes=sizes)
        self._warn_of(sizing)
        return sizing

    def main_job(self) -> MainJob:
        search = self.optimize()
        sizing = self._size(search.best.layout, "Simulating fleets")
        # A peak or a strict target can call for more than the default fleet, which would then compare overloads.
        comparison = self.compare(at_least=sizing.recommended or 1)
        name = comparison.recommended
        chosen, initial = comparison.analytic[name], comparison.analytic["initial"]
        validation = self.validate(chosen.layout)
        if chosen.layout != search.best.layout:
            sizing = self._size(chosen.layout, f"Simulating fleets on the {name} layout")
        self._warn_of(sizing)
        baseline = sizing
        if chosen.layout != initial.layout:
            label = "Simulating fleets on the initial layout"
            sizes = [] if sizing.recommended else [sizing.best.vehicles]
            baseline = self._size(initial.layout, label, sizes=sizes, guess=sizing.recommended)
        recommendation = Recommendation(name, chosen, sizing, initial, baseline)
        return MainJob(search, comparison, validation, recommendation, self.warnings)

    def replay(self, comparison: sim.Comparison, outcome: sim.Outcome) -> Document:
        """The movements on the first few distinct layouts and the recommended one, with the fleet of `outcome`."""
        given = conditions(self.scenario, self._workers)
        layouts = {name: found.layout for name, found in comparison.analytic.items()}
        names = {layout: name for name, layout in list(layouts.items())[:_MOST_REPLAYED]}
        names[layouts[comparison.recommended]] = comparison.recommended
        setups = {name: Setup.of(self._plant, layout, **given) for layout, name in names.items()}
        with blame(self.scenario.source), self._progress("Recording the replay", 1):
            return replay_document(setups, outcome, self._workers)

    def _size(self, layout: ots.Layout, label: str, **search: Any) -> sim.Sizing:
        target = self._settings.target
        with blame(self.scenario.source), self._progress(label, 1) as advance:
            return sim.size_fleet(self._plant, layout, target=target, **search, **self._conditions(advance))

    def _conditions(self, advance: Callable[[], None], vehicles: int | None = None) -> dict[str, Any]:
        fleet = replace(self._settings.fleet, vehicles=vehicles or self._settings.fleet.vehicles)
        return conditions(self.scenario, self._workers) | {
            "fleet": fleet,
            "progress": advance,
            "executor": self._workers,
        }

    def _warn_of(self, sizing: sim.Sizing) -> None:
        self._warn(*(f"with a fleet of {sizing.best.vehicles:,}, {warning}" for warning in sizing.best.warnings))

    def _warn(self, *messages: str) -> None:
        for message in messages:
            self.warnings.append(message)
            warnings.warn(message, stacklevel=1)
