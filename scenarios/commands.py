"""What each command does once its scenario is loaded: ask the study, write the files, show the answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from ots.errors import InputError
from scenarios import documents, results
from scenarios.account import check_document
from scenarios.layout_file import layout_file_document
from scenarios.scenario import Scenario
from scenarios.studies import LAYOUT_NAMES, Study, runners_up
from scenarios.terminal import heading, progress, say
from scenarios.views import checks, layouts, places, reading, traffic
from scenarios.writing import check_destinations, csv_text, json_text, write_files


@dataclass(frozen=True)
class Commands:
    """Each method is a command. Those that validate return their exit status."""

    scenario: Scenario
    as_json: bool

    def run(self, out: Path | None, candidates: int) -> int:
        folder, settings = out or results.default_folder(self.scenario.name), self.scenario.settings
        check_destinations(results.result_paths(folder), self.scenario.inputs)
        job = self._study(candidates).main_job()
        with progress("Writing results", 1):
            document = documents.main_job(self.scenario, job)
            write_files(results.result_texts(folder, job, document))
        if self.as_json:
            _print_json(document)
        else:
            layouts.show_search(job.search, job.comparison.analytic)
            traffic.show_comparison(job.comparison, settings)
            traffic.show_gap("optimized", job.comparison.simulated["optimized"], settings)
            places.show_places("optimized", job.comparison.simulated["optimized"], settings)
            checks.show_validation("optimized", job.validation, settings.fleet)
            traffic.show_fleet("optimized", job.fleet, settings)
            heading("In short")
            for line in (job.search.summary(), checks.verdict(job.validation), traffic.recommendation(job.fleet)):
                say(line)
            say(f"Results are in {folder}", wrap=False)
        return 0 if job.validation.passed else 1

    def check(self) -> None:
        if self.as_json:
            click.echo(reading.summary(self.scenario), err=True)
            _print_json(check_document(self.scenario))
        else:
            reading.show_check(self.scenario)

    def evaluate(self, layout: str) -> None:
        study = self._study()
        found = study.evaluate(study.layout(layout))
        if self.as_json:
            _print_json(documents.evaluation(found))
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
            _print_json(documents.search(result))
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
            _print_json(documents.outcome(outcome))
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
            _print_json(documents.validation(validation))
        else:
            checks.show_validation(layout, validation, self.scenario.settings.fleet)
        return 0 if validation.passed else 1

    def compare(self, layout: Sequence[str], vehicles: int | None, candidates: int) -> None:
        comparison = self._study(candidates if candidates > 1 else None).compare(layout, vehicles)
        if self.as_json:
            _print_json(documents.comparison(comparison))
        else:
            layouts.show_objectives(comparison.analytic)
            traffic.show_comparison(comparison, self.scenario.settings)
            best = min(comparison.analytic, key=lambda name: comparison.analytic[name].total)
            traffic.show_gap(best, comparison.simulated[best], self.scenario.settings)

    def fleet(self, layout: str, vehicles: Sequence[int]) -> None:
        study = self._study()
        table = study.fleet(study.layout(layout), vehicles)
        if self.as_json:
            _print_json(documents.fleet(table))
        else:
            traffic.show_fleet(layout, table, self.scenario.settings)

    def _study(self, candidates: int | None = None) -> Study:
        if self.as_json:
            click.echo(reading.summary(self.scenario), err=True)
        else:
            reading.show_plant(self.scenario)
        return Study(self.scenario, progress, candidates)


def _print_json(document: documents.Document) -> None:
    click.echo(json_text(document), nl=False)
