"""What each command does once its scenario is loaded: ask the study, write the files, show the answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ots.errors import InputError
from scenarios import documents, results
from scenarios.layout_file import layout_file_document
from scenarios.provenance import provenance
from scenarios.scenario import Scenario
from scenarios.studies import LAYOUT_NAMES, Study, runners_up
from scenarios.terminal import heading, print_json, progress, say
from scenarios.views import checks, fleets, layouts, places, traffic
from scenarios.workers.base import Workers
from scenarios.writing import check_destinations, csv_text, json_text, write_files


@dataclass(frozen=True)
class Commands:
    """Each method is a command. Those that validate return their exit status."""

    scenario: Scenario
    as_json: bool
    workers: Workers

    def run(self, out: Path | None, candidates: int) -> int:
        folder, settings = out or results.default_folder(self.scenario.name), self.scenario.settings
        check_destinations(results.result_paths(folder), self.scenario.inputs)
        origin = provenance(self.scenario)
        job = self._study(candidates).main_job()
        advice = job.recommendation
        with progress("Writing results", 1):
            document = documents.main_job(self.scenario.name, origin, job)
            write_files(results.result_texts(folder, job, document))
        if self.as_json:
            print_json(document)
        else:
            layouts.show_search(job.search, job.comparison.analytic)
            traffic.show_comparison(job.comparison, settings)
            traffic.show_gap(advice.name, job.comparison.simulated[advice.name], settings)
            places.show_places(advice.name, job.comparison.simulated[advice.name], settings)
            checks.show_validation(advice.name, job.validation, settings.fleet)
            fleets.show_fleet(advice.name, advice.sizing, settings)
            heading("Recommendation")
            for line in (*advice.sentences(), f"Search: {job.search.summary()}", checks.verdict(job.validation)):
                say(line)
            say(f"Results are in {folder}", wrap=False)
        return 0 if job.validation.passed else 1

    def evaluate(self, layout: str) -> None:
        study = self._study()
        found = study.evaluate(study.layout(layout))
        if self.as_json:
            print_json(documents.evaluation(found))
        else:
            layouts.show_objectives({layout: found})
            layouts.show_branching(layout, found.layout)
            layouts.show_conflicts(found)
            layouts.show_empty_flows(found)

    def optimize(self, save: Path | None) -> None:
        check_destinations([save] if save else [], self.scenario.inputs)
        result = self._study(1).optimize()
        if save:
            write_files({save: json_text(layout_file_document(result.best.layout))})
        if self.as_json:
            print_json(documents.search(result))
        else:
            paper = {"tabu": result.paper} if result.paper and result.lower_bound is not None else {}
            shown = {"initial": result.initial, **paper, "optimized": result.best}
            layouts.show_search(result, shown | runners_up(result))
            if save:
                say(f"The layout is in {save}", wrap=False)

    def simulate(self, layout: str, vehicles: int | None, loads: Path | None, passages: Path | None) -> None:
        study, settings = self._study(), self.scenario.settings
        chosen = study.layout(layout)
        layout_files = [] if layout in LAYOUT_NAMES else [Path(layout)]
        files = {name: path for name, path in (("loads", loads), ("passages", passages)) if path}
        check_destinations(files.values(), [*self.scenario.inputs, *layout_files])
        if loads and passages and loads.resolve() == passages.resolve():
            raise InputError(f"{loads}: --loads and --passages name the same file. Give each its own.")
        outcome = study.simulate(chosen, vehicles, passages=passages is not None)
        write_files({path: csv_text(getattr(outcome, name)) for name, path in files.items()})
        if self.as_json:
            print_json(documents.outcome(outcome))
        else:
            traffic.show_outcomes({layout: outcome}, settings)
            traffic.show_gap(layout, outcome, settings)
            places.show_places(layout, outcome, settings)
            for name, path in files.items():
                say(f"The {name} are in {path}", wrap=False)

    def validate(self, layout: str) -> int:
        study = self._study()
        validation = study.validate(study.layout(layout))
        if self.as_json:
            print_json(documents.validation(validation))
        else:
            checks.show_validation(layout, validation, self.scenario.settings.fleet)
        return 0 if validation.passed else 1

    def compare(self, layout: Sequence[str], vehicles: int | None, candidates: int) -> None:
        comparison = self._study(candidates if candidates > 1 else None).compare(layout, vehicles)
        if self.as_json:
            print_json(documents.comparison(comparison))
        else:
            layouts.show_objectives(comparison.analytic)
            traffic.show_comparison(comparison, self.scenario.settings)
            best = comparison.recommended
            traffic.show_gap(best, comparison.simulated[best], self.scenario.settings)

    def fleet(self, layout: str, vehicles: Sequence[int]) -> None:
        study = self._study()
        sizing = study.fleet(study.layout(layout), vehicles)
        if self.as_json:
            print_json(documents.fleet(sizing))
        else:
            fleets.show_fleet(layout, sizing, self.scenario.settings)
            say(sizing.summary())

    def _study(self, candidates: int | None = None) -> Study:
        if not self.as_json:
            layouts.show_plant(self.scenario)
        return Study(self.scenario, progress, self.workers, candidates)
