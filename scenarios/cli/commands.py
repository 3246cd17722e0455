"""What each command does once its scenario is loaded: ask the study, write the files, show the answer."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from ots.errors import InputError
from scenarios.api.answers import Answer
from scenarios.api.study import Study
from scenarios.cli.browser import open_page
from scenarios.inputs.layout_file import layout_file_document
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents import folder, maps
from scenarios.outputs.documents.closures import closures
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.provenance import command_line
from scenarios.outputs.report import report_page
from scenarios.outputs.terminal import checks, designs, fleets, layouts, places, reading, run, traffic
from scenarios.outputs.terminal.printing import heading, print_json, progress, say
from scenarios.outputs.wording import notes
from scenarios.outputs.wording.chosen import chosen_outcome
from scenarios.outputs.writing import check_destinations, csv_text, json_text, write_files
from scenarios.studies.work import layout_files, warn
from scenarios.studies.workers.base import Workers


class Commands:
    """Each method is a command. Those that validate return their exit status."""

    def __init__(self, scenario: Scenario, as_json: bool, workers: Workers) -> None:
        self._scenario, self._as_json, self._settings = scenario, as_json, asdict(scenario.settings)
        self._study = Study(scenario, workers, progress, run.show_preview)

    def run(self, out: Path | None, candidates: int, verbose: bool, opens: bool) -> int:
        out = out or folder.default_folder(self._scenario.name)
        results = self._ask(folder.result_paths(out)).run(candidates, warnings=False)
        with progress("Writing the report", 1):
            results.save(out)
        document, page = results.document, out / folder.REPORT_FILE
        if self._as_json:
            print_json(document)
        else:
            if verbose:
                run.show_details(document)
            run.show_answer(document)
        assert results.result is not None
        warn(*results.result.warnings, *(() if self._as_json else notes.of_the_answer(document)))
        if not self._as_json:
            say(f"Results are in {out}. Open {page} in a browser{'' if verbose else ', or add --verbose'}.", wrap=False)
        if opens and not open_page(page):
            warn(f"no browser could be started. Open {page} yourself.")
        return 0 if document["validate"]["passed"] else 1

    def check(self) -> None:
        if self._as_json:
            self._shows(self._ask().check())
        else:
            reading.show_check(self._scenario)

    def evaluate(self, layout: str | None) -> None:
        layout = layout or self._scenario.usual_layout
        if found := self._shows(self._ask(layout=layout).evaluate(layout)):
            layouts.show_objectives({layout: found}, self._settings)
            layouts.show_branching(layout, found["layout"], self._settings)
            layouts.show_conflicts(found, self._settings)
            layouts.show_empty_flows(found, self._settings)

    def optimize(self, save: Path | None) -> None:
        answer = self._ask([save]).optimize()
        if save:
            write_files({save: json_text(layout_file_document(answer.best.layout, self._study.plant))})
        if search := self._shows(answer):
            paper = {"tabu": search["paper"]} if search["lower_bound"] is not None else {}
            others = {f"candidate-{rank}": each for rank, each in enumerate(search["candidates"][1:], start=2)}
            shown = {"initial": search["initial"], **paper, "optimized": search["best"], **others}
            layouts.show_search(search, shown, self._settings)
            say(f"The layout is in {save}" if save else None, wrap=False)

    def design(self, rail: Sequence[str] | None, one_way: bool | None, layout: str | None, save: Path | None) -> None:
        self._check([save], [layout] if layout else [])
        answer = self._ask().design(rail, one_way, layout)
        if not answer.designs:
            warn(f"no link is worth adding{f', so {save} is not written' * bool(save)}. To try a budget, add --rail.")
        elif save:
            write_files(
                {save: json_text(layout_file_document(answer.designs[answer.chosen].layout, self._study.plant))}
            )
        if found := self._shows(answer):
            with warnings.catch_warnings(action="ignore"):
                before = {layout: self._study.evaluate(layout).document} if layout else {}
            designs.show_designs(found, before, self._settings)
            run.show_design_choice(found, self._settings)
            if answer.designs:
                kept = f"{answer.names[answer.chosen]} is in {save}. Use it with --layout {save}"
                say(kept if save else "To keep one, add --save FILE.json", wrap=False)

    def simulate(self, layout: str | None, vehicles: int | None, loads: Path | None, passages: Path | None) -> None:
        layout = layout or self._scenario.usual_layout
        files = {name: path for name, path in (("loads", loads), ("passages", passages)) if path}
        if loads and passages and loads.resolve() == passages.resolve():
            raise InputError(f"{loads}: --loads and --passages name the same file. Give each its own.")
        self._check(list(files.values()), [layout])
        answer = self._ask(layout=layout).simulate(layout, vehicles, passages=passages is not None)
        write_files({path: csv_text(getattr(answer, name)) for name, path in files.items()})
        if outcome := self._shows(answer):
            traffic.show_outcomes({layout: outcome}, self._settings)
            traffic.show_gap(layout, outcome, self._settings)
            places.show_hours(outcome)
            places.show_places(layout, outcome, self._settings)
            for name, path in files.items():
                say(f"The {name} are in {path}", wrap=False)

    def validate(self, layout: str | None) -> int:
        layout = layout or self._scenario.usual_layout
        answer = self._ask(layout=layout).validate(layout)
        if validation := self._shows(answer):
            checks.show_validation(layout, validation, self._scenario.settings.fleet.vehicles)
        return 0 if answer.passed else 1

    def compare(self, layout: Sequence[str], vehicles: int | None, candidates: int, report: Path | None) -> None:
        command = command_line("compare", layout=layout, vehicles=vehicles, candidates=candidates * (candidates > 1))
        about = self._plan_report(report, layout, command)
        answer = self._ask().compare(layout, vehicles, candidates)
        best = answer.simulated[answer.recommended]
        if compared := self._shows(answer):
            layouts.show_objectives(
                {name: each["analytic"] for name, each in compared["layouts"].items()}, self._settings
            )
            traffic.show_comparison(compared, self._settings)
            heading("Verdict")
            say(f"Ranked by simulation: {', '.join(answer.ranking)}. {answer.summary()}")
            traffic.show_gap(answer.recommended, chosen_outcome({"compare": compared}), self._settings)
        if report:
            about |= maps.comparison_results(answer.result, self._scenario.settings) | closures(answer.result)
            self._write_report(report, about | {"warnings": best.warnings}, self._study.replay(answer.result, best))

    def fleet(self, layout: str | None, vehicles: Sequence[int], report: Path | None) -> None:
        layout = layout or self._scenario.usual_layout
        sizes = ",".join(map(str, vehicles)) or None
        about = self._plan_report(report, [layout], command_line("fleet", layout=layout, vehicles=sizes))
        answer = self._ask(layout=layout).fleet(layout, vehicles)
        if fleet := self._shows(answer):
            fleets.show_fleet(layout, fleet, self._settings)
            say(fleet["text"])
        if report:
            about |= {"layout": layout, "fleet": answer.document, "warnings": answer.best.warnings}
            self._write_report(report, about)

    def export(self, layout: str | None, to: Sequence[Path]) -> None:
        layout = layout or self._scenario.usual_layout
        if found := self._shows(self._ask(layout=layout).export(*to, layout=layout)):
            say(f"The layout is in {', '.join(found['files'])}", wrap=False)

    def _ask(self, files: Sequence[Path | None] = (), layout: str = "") -> Study:
        """The study, once the `files` are known to be writable and the user has been told what was read."""
        self._check(files)
        reading.show_plant(self._scenario, self._as_json)
        if layout == "optimized" and self._scenario.network:
            say("This is for the best double spine. For your own track, add --layout network.", stderr=self._as_json)
        return self._study

    def _check(self, files: Sequence[Path | None], layouts: Sequence[str] = ()) -> None:
        check_destinations(filter(None, files), [*self._scenario.inputs, *layout_files(layouts)])

    def _shows(self, answer: Answer) -> Document | None:
        """Print the answer's JSON, or else return it to be shown in tables."""
        if answer.simulated_with:
            self._settings = asdict(answer.simulated_with)
        if not self._as_json:
            return answer.document
        print_json(answer.document)
        return None

    def _plan_report(self, path: Path | None, layouts: Sequence[str], command: str) -> Document:
        self._check([path], layouts)
        return folder.preamble(self._scenario, command, *layout_files(layouts)) if path else {}

    def _write_report(self, path: Path, results: Document, replay: Document | None = None) -> None:
        results["settings"] |= {section: self._settings[section] for section in ("fleet", "traffic")}
        write_files({path: report_page(results, replay)})
        say(None if self._as_json else f"The report is in {path}", wrap=False)
