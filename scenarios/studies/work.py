"""The questions that can be asked of a scenario."""

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import ots
import sim
from ots.errors import InputError, suggest
from ots.spines.search import CANDIDATES, Method
from ots.topology import Topology, resolved
from scenarios.inputs.layout_file import read_layout
from scenarios.inputs.reading import blame
from scenarios.inputs.scenario import Scenario, fitted
from scenarios.inputs.schema import OptimizeSection
from scenarios.studies.bars import bar
from scenarios.studies.workers.base import Workers
from sim.checks.validation import STAGES, THOROUGH_LOADS
from sim.runs.control import Control
from sim.runs.setup import Setup

# Given a label and a number of steps, a context that yields the function to call after each step.
Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]


class Preview(NamedTuple):
    """What is known of a layout before any simulation: its Z, and the fleets that formulas give for the target."""

    name: str
    found: ots.Evaluation
    is_proven: bool
    fleets: tuple[int, int]


LAYOUT_NAMES = ("initial", "tabu", "optimized", "network")
_MOST_REPLAYED = 3

_CUT_SHORT = {
    "interrupt": "was interrupted. Going on with its best layout so far; Ctrl-C again stops the command.",
    "time_limit": "reached its time limit before a proof. To go further, raise optimize.time_limit_seconds.",
    "rounding": "ran into the limits of floating-point arithmetic before a proof. Raise optimize.gap.",
}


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


def given_layout(name: str, scenario: Scenario) -> Topology:
    """The scenario's own network, or the layout in a file."""
    if name == "network":
        if scenario.network is None:
            raise InputError(
                f'--layout network: {scenario.source} has no [network]. Add one, with rails = "rails.csv".'
            )
        return scenario.network
    if name.isalpha() and not os.path.exists(name):
        hint = suggest(name, LAYOUT_NAMES)
        raise InputError(f"--layout {name}: no such file.{hint} Give {', '.join(LAYOUT_NAMES)} or a file.")
    return read_layout(Path(name), scenario.plant, scenario.track_settings)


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


def warn(*messages: str) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=1)


class Work:
    """Runs a scenario's settings through `ots` and `sim`. Each search is made at most once."""

    def __init__(
        self, scenario: Scenario, progress: Progress, workers: Workers, show: Callable[[Preview], None] | None = None
    ) -> None:
        self.scenario, self.progress, self.workers, self.show = scenario, progress, workers, show
        self._plant, self._settings = scenario.plant, scenario.settings
        self._searches: dict[tuple[Method, int], ots.Result] = {}

    def changed(self, **sections: Any) -> "Work":
        """With other sections of the settings, which must not bear on the search for spines."""
        return self._with(replace(self.scenario, settings=replace(self._settings, **sections)))

    def fitted(self, layouts: Iterable[Topology]) -> "Work":
        """With the zones and curves of tracks from outside the scenario honoured as its own network's are."""
        tracks = (resolved(self._plant, each) for each in layouts)
        return self._with(fitted(self.scenario, (each for each in tracks if isinstance(each, ots.Track))))

    def _with(self, scenario: Scenario) -> "Work":
        other = copy.copy(self)
        other.scenario, other._settings = scenario, scenario.settings
        return other

    def optimize(self, method: Method | None = None, candidates: int | None = None) -> ots.Result:
        """Without a number of `candidates`, the search need find only the best."""
        options = replace(self._settings.optimize, method=method or self._settings.optimize.method)
        known = (key for key in self._searches if key[0] == options.method and not candidates)
        key = next(known, (options.method, max(CANDIDATES, candidates) if candidates else 1))
        if key not in self._searches:
            with self.step("Searching for a layout"):
                self._searches[key] = search_layouts(self._plant, options, self.scenario.initial, key[1])
            warn(*search_doubts(self._searches[key]))
        return self._searches[key]

    def layout(self, name: str) -> Topology:
        """One of `LAYOUT_NAMES`, or the layout in a file."""
        if name == "initial":
            return self.scenario.initial
        if name not in ("optimized", "tabu"):
            return given_layout(name, self.scenario)
        # Either search has the paper's result, and tabu search alone is the quicker.
        search = self.optimize() if name == "optimized" else next(iter(self._searches.values()), None)
        search = search or self.optimize("tabu")
        found: ots.Layout = (search.best if name == "optimized" else search.paper or search.best).layout
        return found

    def contenders(self, names: Sequence[str] = (), candidates: int = 1) -> dict[str, Topology]:
        """The named layouts, or else the baseline and the searches' best; then the search's runners-up."""
        if self._plant.schematic and not names:
            return {"network": self.layout("network")}
        search = (
            self.optimize(candidates=candidates if candidates > 1 else None) if candidates > 1 or not names else None
        )
        paper = ("initial", "tabu") if self._settings.optimize.method == "exact" else ("initial",)
        usual = (*(("network",) if self.scenario.network else paper), "optimized")
        layouts = {name: self.layout(name) for name in names or usual}
        if search and candidates > 1:
            layouts.setdefault("optimized", search.best.layout)
            layouts |= {name: found.layout for name, found in runners_up(search, candidates).items()}
        return layouts

    def evaluate(self, layout: Topology) -> ots.Evaluation:
        return ots.evaluate(self._plant, layout, empty=self._settings.optimize.empty)

    def simulate(self, layout: Topology, vehicles: int | None = None, *, passages: bool = False) -> sim.Outcome:
        run = self._settings.simulation
        with self.step("Simulating", 1 if run.precision else run.replications) as control:
            return sim.simulate(self._plant, layout, passages=passages, **self._arguments(control, vehicles))

    def validate(self, layout: Topology, vehicles: int | None = None, loads: int = THOROUGH_LOADS) -> sim.Validation:
        with self.step("Checking against theory", STAGES) as control:
            given = self._arguments(control, vehicles)
            del given["log"]
            return sim.validate(self._plant, layout, seed=given.pop("run").seed, loads=loads, **given)

    def compare(self, layouts: Mapping[str, Topology], vehicles: int | None = None) -> sim.Comparison:
        with self.step("Simulating the layouts") as control:
            given = self._arguments(control, vehicles)
            compared = sim.compare(self._plant, layouts, empty=self._settings.optimize.empty, **given)
        barred = {name: why for name, each in layouts.items() if (why := bar(self.scenario, each))}
        return replace(compared, barred=barred)

    def fleet(self, layout: Topology, sizes: Iterable[int] = ()) -> sim.Sizing:
        with self.step("Simulating fleets") as control:
            given = self._arguments(control)
            return sim.size_fleet(self._plant, layout, target=self._settings.target, sizes=sizes, **given)

    def setup(self, layout: Topology) -> Setup:
        return Setup.of(self._plant, layout, **conditions(self.scenario, self.workers))

    def replayed(self, comparison: sim.Comparison, vehicles: int) -> dict[str, Setup]:
        """The first few distinct layouts and the recommended one, if they have room for the fleet."""
        layouts = {name: found.layout for name, found in comparison.analytic.items()}
        names = {layout: name for name, layout in list(layouts.items())[:_MOST_REPLAYED]}
        names[layouts[comparison.recommended]] = comparison.recommended
        setups = {name: self.setup(layout) for layout, name in names.items()}
        return {name: setup for name, setup in setups.items() if vehicles <= setup.most_vehicles}

    @contextmanager
    def step(self, label: str | None, steps: int = 1) -> Iterator[Control]:
        """Show progress under the label, if there is one, and name the scenario in any error."""
        with blame(self.scenario.source), self.progress(label, steps) if label else nullcontext() as advance:
            yield Control(self.workers, advance)

    def _arguments(self, control: Control, vehicles: int | None = None) -> dict[str, Any]:
        fleet = self._settings.fleet if vehicles is None else replace(self._settings.fleet, vehicles=vehicles)
        given = {"fleet": fleet, "progress": control.progress, "executor": control.executor}
        return conditions(self.scenario, self.workers) | given


def search_doubts(result: ots.Result) -> list[str]:
    return [f"the search {_CUT_SHORT[result.stopped_by]}"] if result.stopped_by in _CUT_SHORT else []
