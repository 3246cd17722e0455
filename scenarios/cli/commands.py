"""What each command does once its scenario is loaded: ask the study, write the files, show the answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ots.errors import InputError
from scenarios.inputs.account import check_document
from scenarios.inputs.layout_file import layout_file_document
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents import documents, folder, maps
from scenarios.outputs.documents.provenance import command_line
from scenarios.outputs.export import writer_for
from scenarios.outputs.report import report_page
from scenarios.outputs.terminal import checks, fleets, layouts, places, reading, traffic
from scenarios.outputs.terminal.printing import heading, print_json, progress, say
from scenarios.outputs.writing import check_destinations, csv_text, json_text, write_files
from scenarios.studies.study import Study, layout_files, runners_up
from scenarios.studies.workers.base import Workers


@dataclass(frozen=True)
class Commands:
    """Each method is a command. Those that validate return their exit status."""

    scenario: Scenario
    as_json: bool
    workers: Workers

    def run(self, out: Path | None, candidates: int) -> int:
        out, settings = out or folder.default_folder(self.scenario.name), self.scenario.settings
        check_destinations(folder.result_paths(out), self.scenario.inputs)
        document = folder.preamble(
            self.scenario, command_line("run", candidates=candidates if candidates > 1 else None)
        )
        study = self._study(candidates)
        job = study.main_job()
        advice = job.recommendation
        movements = study.replay(job.comparison, advice.sizing.best)
        with progress("Writing the report", 1):
            document |= folder.job_results(self.scenario, job)
            write_files(folder.result_texts(out, job, document, movements, report_page(document, movements)))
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
            say(f"Results are in {out}. Open {out / folder.REPORT_FILE} in a browser.", wrap=False)
        return 0 if job.validation.passed else 1

    def check(self) -> None:
        if self.as_json:
            reading.show_plant(self.scenario, self.as_json)
            print_json(check_document(self.scenario))
        else:
            reading.show_check(self.scenario)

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
            write_files({save: json_text(layout_file_document(result.best.layout, result.best.plant))})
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
        files = {name: path for name, path in (("loads", loads), ("passages", passages)) if path}
        check_destinations(files.values(), [*self.scenario.inputs, *layout_files([layout])])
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

    def compare(self, layout: Sequence[str], vehicles: int | None, candidates: int, report: Path | None) -> None:
        more = candidates if candidates > 1 else None
        about = self._plan_report(
            report, layout, command_line("compare", layout=layout, vehicles=vehicles, candidates=more)
        )
        study = self._study(more)
        comparison = study.compare(layout, vehicles)
        best = comparison.recommended
        if self.as_json:
            print_json(documents.comparison(comparison))
        else:
            layouts.show_objectives(comparison.analytic)
            traffic.show_comparison(comparison, self.scenario.settings)
            traffic.show_gap(best, comparison.simulated[best], self.scenario.settings)
        if report:
            about |= maps.comparison_results(comparison) | {"warnings": study.warnings}
            self._write_report(report, report_page(about, study.replay(comparison, comparison.simulated[best])))

    def fleet(self, layout: str, vehicles: Sequence[int], report: Path | None) -> None:
        sizes = ",".join(map(str, vehicles)) or None
        about = self._plan_report(report, [layout], command_line("fleet", layout=layout, vehicles=sizes))
        study = self._study()
        sizing = study.fleet(study.layout(layout), vehicles)
        if self.as_json:
            print_json(documents.fleet(sizing))
        else:
            fleets.show_fleet(layout, sizing, self.scenario.settings)
            say(sizing.summary())
        if report:
            about |= {"layout": layout, "fleet": documents.fleet(sizing), "warnings": study.warnings}
            self._write_report(report, report_page(about))

    def export(self, layout: str, to: Sequence[Path]) -> None:
        writers = {path: writer_for(path) for path in to}
        check_destinations(to, [*self.scenario.inputs, *layout_files([layout])])
        study = self._study()
        found = study.evaluate(study.layout(layout))
        with progress("Exporting", 1):
            write_files({path: write(self.scenario, found) for path, write in writers.items()})
        if self.as_json:
            print_json({"files": list(map(str, writers)), **documents.evaluation(found)})
        else:
            say(f"The layout is in {', '.join(map(str, writers))}", wrap=False)

    def _plan_report(self, path: Path | None, layouts: Sequence[str], command: str) -> documents.Document:
        if path is None:
            return {}
        check_destinations([path], [*self.scenario.inputs, *layout_files(layouts)])
        return folder.preamble(self.scenario, command, *layout_files(layouts))

    def _write_report(self, path: Path, page: str) -> None:
        write_files({path: page})
        if not self.as_json:
            say(f"The report is in {path}", wrap=False)

    def _study(self, candidates: int | None = None) -> Study:
        reading.show_plant(self.scenario, self.as_json)
        return Study(self.scenario, progress, self.workers, candidates)
