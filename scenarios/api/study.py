"""The questions that can be asked of a scenario. Each is also a command."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import ots
import sim
from ots.errors import require_count, require_kind
from ots.networks.design.settings import Budget, DesignSettings
from ots.spines.search import Method
from ots.topology import Topology, pricing
from ots.words import html_table
from scenarios.api.answers import Answer, Place, Results
from scenarios.inputs.account import check_document, headline, summary
from scenarios.inputs.reading import blame
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents import documents, folder
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.provenance import command_line
from scenarios.outputs.documents.replay import replay_document
from scenarios.outputs.export import TO_SCALE, writer_for
from scenarios.outputs.writing import check_destinations, write_files
from scenarios.studies import options
from scenarios.studies.bars import bar, cannot_be_built
from scenarios.studies.designs import design_doubts, reversal_doubts
from scenarios.studies.main_job import main_job
from scenarios.studies.work import Preview, Progress, Work, layout_files, warn
from scenarios.studies.workers.base import Workers
from sim.runs.setup import Setup

# "initial", "tabu", "optimized", "network", the path of a track file, or a layout itself.
Choice = Place | Topology


@contextmanager
def _quietly(_label: str, _steps: int) -> Iterator[Callable[[], None]]:
    yield lambda: None


class Study:
    """What `scenarios.load` returns. Each answer has `summary()`, and `to_dict()` for the command's JSON.

    A `layout` is "initial", "tabu", "optimized", "network", the path of a track file, an `ots.Layout` or a `Track`.
    By default it is "optimized", or "network" if that has closed rails or no positions.
    """

    def __init__(
        self,
        scenario: Scenario,
        workers: Workers,
        progress: Progress = _quietly,
        show: Callable[[Preview], None] | None = None,
    ) -> None:
        self._scenario, self._work = scenario, Work(scenario, progress, workers, show)
        self.name, self.plant, self.settings = scenario.name, scenario.plant, scenario.settings

    def __repr__(self) -> str:
        return f"<Study of {headline(self._scenario)}>"

    def summary(self) -> str:
        """What was read, assumed and left out."""
        return summary(self._scenario)

    def check(self) -> Answer:
        return Answer(self, lambda _: check_document(self._scenario))

    def _repr_html_(self) -> str:
        return html_table(
            self.summary(), {role: {"range": each.facts.get("range")} for role, each in self._scenario.accounts.items()}
        )

    def layout(self, layout: Choice | None = None) -> Topology:
        layout = self._scenario.usual_layout if layout is None else layout
        if isinstance(layout, str | os.PathLike):
            return self._work.layout(os.fspath(layout))
        pricing(self.plant, layout)
        return layout

    def optimize(self, method: Method | None = None) -> Answer:
        result = self._work.optimize(method, candidates=1)
        self._question("the optimized layout", result.best.layout)
        return Answer(result, partial(documents.search, settings=self.settings))

    def design(
        self, rail: Budget | Iterable[Budget] | None = None, one_way: bool | None = None, layout: Choice | None = None
    ) -> Answer:
        """A network for each budget of `rail`, as [design] asks.

        Given a `layout`, each budget is for links that are added to it. With `one_way` and no budget, its
        directions are chosen.
        """
        given = {key: value for key, value in (("rail", rail), ("one_way", one_way)) if value is not None}
        asked = replace(self.settings.design or DesignSettings(), **given)  # type: ignore[arg-type]
        if layout is not None and rail is None:
            asked = replace(asked, rail=None)
        network = None if layout is None else self._work.evaluate(self.layout(layout)).track
        if network:
            with blame(self._scenario.source):
                network.require_places()
        work = self._fitted([network] if network else [])
        found, doubts = options.design(work, asked, (_name_of(layout) or "given", network) if network else None)
        warn(*design_doubts(found.designs), *doubts)
        if network is not None and found.names == ("one-way",):
            warn(*reversal_doubts(network, found.designs[0].layout))
        return Answer(found, partial(documents.designs, settings=self.settings))

    def evaluate(self, layout: Choice | None = None) -> Answer:
        found = self._work.evaluate(self._asked(layout))
        return Answer(found, partial(documents.evaluation, settings=self.settings))

    def simulate(self, layout: Choice | None = None, vehicles: int | None = None, *, passages: bool = False) -> Answer:
        work = self._fitted([chosen := self._asked(layout)])
        outcome = work.simulate(chosen, vehicles, passages=passages)
        warn(*outcome.warnings)
        return Answer(outcome, documents.outcome, work.scenario.settings)

    def validate(self, layout: Choice | None = None) -> Answer:
        return Answer(self._fitted([chosen := self._asked(layout)]).validate(chosen), documents.validation)

    def compare(
        self, layouts: Sequence[Place] | Mapping[str, Choice] = (), vehicles: int | None = None, candidates: int = 1
    ) -> Answer:
        """By default, the baseline and the searches' best. `candidates` adds the search's runners-up."""
        layouts = [layouts] if isinstance(layouts, str | os.PathLike) else layouts
        what = 'a list of names, such as ["initial", "optimized"], or a dict of names and layouts'
        require_kind("layouts", layouts, Sequence | Mapping, what)
        require_count("candidates", candidates, 1)
        if isinstance(layouts, Mapping):
            named = {str(name): self.layout(each) for name, each in layouts.items()}
        else:
            for each in layouts:
                require_kind("layouts", each, str | os.PathLike, what)
            named = self._work.contenders([os.fspath(each) for each in layouts], candidates)
        work = self._fitted(named.values())
        comparison = work.compare(named, vehicles)
        warn(*(cannot_be_built(f"the {name} layout", why) for name, why in comparison.barred.items()))
        warn(*comparison.simulated[comparison.recommended].warnings)
        return Answer(comparison, partial(documents.comparison, settings=self.settings), work.scenario.settings)

    def fleet(self, layout: Choice | None = None, vehicles: Iterable[int] | int = ()) -> Answer:
        """The smallest fleet that meets the target, among the given `vehicles` or else among all."""
        work = self._fitted([chosen := self._asked(layout)])
        sizing = work.fleet(chosen, [vehicles] if isinstance(vehicles, int) else vehicles)
        warn(*sizing.best.warnings)
        return Answer(sizing, documents.fleet, work.scenario.settings)

    def run(self, candidates: int = 1, *, warnings: bool = True) -> Results:
        """Choose a layout, size and confirm its fleet, and validate. The `warnings` are in the results either way."""
        require_count("candidates", candidates, 1)
        about = folder.preamble(self._scenario, command_line("run", candidates=candidates if candidates > 1 else None))
        job = main_job(self._work, candidates)
        movements = self.replay(job.comparison, job.advice.sizing.best, job.advice.setup)
        warn(*job.warnings * warnings)
        return Results(folder.job_results(self._scenario, job, about), movements, job, self._scenario.inputs)

    def replay(self, comparison: sim.Comparison, outcome: sim.Outcome, like: Setup | None = None) -> Document:
        """The movements that the report plays."""
        work = self._work.fitted(each.layout for each in comparison.analytic.values())
        work = work.changed(traffic=replace(work.scenario.settings.traffic, track=like.traffic.track)) if like else work
        with work.step("Recording the replay"):
            return replay_document(work.replayed(comparison, outcome.vehicles), outcome, work.workers)

    def export(self, *to: Place, layout: Choice | None = None) -> Answer:
        """Write a layout in the formats that the files' endings choose."""
        writers = {Path(path): writer_for(Path(path)) for path in to}
        read = layout_files([os.fspath(layout)]) if isinstance(layout, str | os.PathLike) else []
        check_destinations(writers, [*self._scenario.inputs, *read])
        found: ots.Evaluation = self._work.evaluate(self._asked(layout))
        for path in (path for path in writers if path.name.lower().endswith(TO_SCALE)):
            with blame(f"--to {path}"):
                found.track.require_places()
        with self._work.progress("Exporting", 1):
            write_files({path: write(self._scenario, found) for path, write in writers.items()})
        files = list(map(str, writers))
        return Answer(found, lambda _: {"files": files, **documents.evaluation(found, self.settings)})

    def _asked(self, layout: Choice | None) -> Topology:
        chosen, name = self.layout(layout), self._scenario.usual_layout if layout is None else _name_of(layout)
        self._question(f"the {name} layout" if name else "this layout", chosen)
        return chosen

    def _question(self, name: str, layout: Topology) -> None:
        if why := bar(self._scenario, layout):
            warn(cannot_be_built(name, why))

    def _fitted(self, layouts: Iterable[Topology]) -> Work:
        """Says what a track from outside the scenario changes."""
        work = self._work.fitted(layouts)
        if work.scenario is not self._scenario:
            said = self._scenario.accounts["network"].notes if self._scenario.network else []
            warn(*(f"the track: {note}" for note in work.scenario.accounts["network"].notes if note not in said))
        return work


def _name_of(layout: Choice | None) -> str | None:
    return os.fspath(layout) if isinstance(layout, str | os.PathLike) else None
