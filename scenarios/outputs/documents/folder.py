"""The folder that `ots run` leaves behind: what goes into it, and reading it back."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import ots
from ots.errors import InputError
from scenarios.inputs.account import check_document
from scenarios.inputs.layout_file import layout_file_document
from scenarios.inputs.reading import read_text, require_format
from scenarios.inputs.reading.limits import MAX_RESULTS_BYTES
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents import documents, maps, replay
from scenarios.outputs.documents.closures import closures
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.provenance import provenance
from scenarios.outputs.sheets import table_book
from scenarios.outputs.wording import advice
from scenarios.outputs.writing import csv_text, json_text
from scenarios.studies.main_job import MainJob
from scenarios.studies.work import search_doubts

FORMAT = 1
RESULTS_FILE, SWEEP_FILE, REPLAY_FILE, REPORT_FILE = "results.json", "sweep.json", "replay.json", "report.html"


def default_folder(name: str) -> Path:
    return Path("ots-results", re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "plant")


def preamble(scenario: Scenario, command: str, *other_inputs: Path) -> Document:
    """What all saved results begin with. The `command` repeats them, in a folder with the same scenario."""
    about = {**provenance(scenario, *other_inputs), "reading": check_document(scenario)}
    # The results are sent on to others, to whom the folders of this machine mean nothing.
    folder = os.path.join(scenario.inputs[0].parent, "")
    return {
        "format": FORMAT,
        "name": scenario.name,
        "command": command,
        **about,
        **{key: _without(folder, about[key]) for key in ("settings", "reading") if os.path.dirname(folder) != "."},
        "unset": [] if "traffic.track" in scenario.given else ["traffic.track"],
        "plant": maps.plant_map(scenario.plant),
    }


def _without(folder: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without(folder, each) for key, each in value.items()}
    if isinstance(value, list):
        return [_without(folder, each) for each in value]
    return value.removeprefix(folder) if isinstance(value, str) else value


def job_results(scenario: Scenario, job: MainJob, about: Document) -> Document:
    options, search = scenario.settings.optimize, job.search
    results: Document = about | {
        "recommendation": documents.recommendation(job),
        "warnings": [*(search_doubts(search) if search else ()), *job.warnings],
        **({"optimize": documents.search(search, scenario.settings)} if search else {}),
        **maps.comparison_results(job.comparison, scenario.settings),
        **closures(job.comparison),
        "validate": documents.validation(job.validation),
        "fleet": documents.fleet(job.advice.sizing),
        **({"spine_positions": maps.spine_positions(search, options, options.spines)} if search else {}),
    }
    if job.designs:
        results["designs"] = {name: documents.design_search(each) for name, each in job.designs.items()}
    for name, option in job.options.items():
        if advised := job.advice if option is job.winner else option.advice:
            results["rails"][name] = maps.simulated_rails(option.found, advised.outcome)
        if option.cost:
            results["compare"]["layouts"][name]["cost"] = option.cost._asdict()
    said = advice.sentences(results)
    results["recommendation"] |= {"text": list(said.values()), "topics": list(said)}
    return results


def result_paths(folder: Path) -> list[Path]:
    names = RESULTS_FILE, "layout.json", "recommended_layout.json", *_TABLES, "results.xlsx", REPLAY_FILE, REPORT_FILE
    return [folder / name for name in names]


def result_files(
    folder: Path, job: MainJob, results: Document, movements: Document, page: str
) -> dict[Path, str | bytes]:
    plant, tables = job.chosen.plant, {name: table(job, results) for name, table in _TABLES.items()}
    files: list[str | bytes] = [json_text(results)]
    files += [json_text(layout_file_document(each.layout, plant)) for each in (job.best, job.chosen)]
    files += map(csv_text, tables.values())
    sheets = {"recommendation": pd.DataFrame({"recommendation": results["recommendation"]["text"]})}
    files.append(table_book(sheets | {name.removesuffix(".csv"): table for name, table in tables.items()}))
    files += [json.dumps(movements, separators=(",", ":")), page]
    return dict(zip(result_paths(folder), files, strict=True))


def results_file(path: Path) -> Path:
    """The path itself, or the results in a folder that `run` or `sweep` wrote."""
    if not os.path.isdir(path):
        return path
    found = [path / name for name in (RESULTS_FILE, SWEEP_FILE) if (path / name).exists()]
    if len(found) > 1:
        raise InputError(f"{path}: this holds both {RESULTS_FILE} and {SWEEP_FILE}. Give the path of one.")
    if not found:
        raise InputError(
            f"{path}: there is no {RESULTS_FILE} or {SWEEP_FILE} here. Give a folder that `ots run` or a finished "
            "`ots sweep --out` wrote."
        )
    return found[0]


def read_results(path: Path) -> Document:
    return _read(results_file(path), FORMAT)


def read_replay(folder: Path) -> Document | None:
    return _read(folder / REPLAY_FILE, replay.FORMAT) if (folder / REPLAY_FILE).exists() else None


def _read(path: Path, latest_format: int) -> Document:
    try:
        document = json.loads(read_text(path, MAX_RESULTS_BYTES))
    except (ValueError, RecursionError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path}: not valid JSON: {error}. Run the command that wrote it again.") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f"{path}: these are not saved results. Give a folder that `ots run` wrote.")
    require_format(path, document["format"], latest_format)
    return document


def _branching(job: MainJob, _: Document) -> pd.DataFrame:
    plant = job.best.plant
    spines = {
        name: ["X" if on_x else "Y" for on_x in found.layout.mask(plant)]
        for name, found in job.comparison.analytic.items()
        if isinstance(found.layout, ots.Layout)
    }
    return pd.DataFrame({"id": plant.ids, **({} if plant.schematic else {"x": plant.x, "y": plant.y}), **spines})


def _comparison(_: MainJob, document: Document) -> pd.DataFrame:
    return pd.DataFrame(
        {"layout": name, **documents.flat_evaluation(each["analytic"]), **documents.flat_outcome(each["simulated"])}
        | {"fleet_needed": document["recommendation"]["fleets"][name]}
        | {f"cost_{part}": value for part, value in each.get("cost", {}).items()}
        for name, each in document["compare"]["layouts"].items()
    )


def _fleet(_: MainJob, document: Document) -> pd.DataFrame:
    return pd.DataFrame(
        documents.flat_outcome(size) | {"verdict": size["verdict"]} for size in document["fleet"]["sizes"]
    )


_TABLES: dict[str, Callable[[MainJob, Document], pd.DataFrame]] = {
    "branching.csv": _branching,
    "empty_flows.csv": lambda job, _: job.best.empty_flows,
    "stub_conflicts.csv": lambda job, _: job.best.stub_conflicts,
    "compare.csv": _comparison,
    "checks.csv": lambda _, document: pd.DataFrame(document["validate"]["checks"]),
    "fleet.csv": _fleet,
    "by_hour.csv": lambda job, _: job.advice.outcome.by_hour,
    "vehicle_use.csv": lambda job, _: job.advice.outcome.vehicle_use,
    "edge_flows.csv": lambda job, _: job.advice.outcome.edge_flows,
    "station_waits.csv": lambda job, _: job.advice.outcome.station_waits,
    "blocking.csv": lambda job, _: job.advice.outcome.blocking,
}
