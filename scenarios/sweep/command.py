"""Making the runs that a grid needs and does not have yet, and putting its table together."""

import json
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import pandas as pd

import ots
from ots.errors import InputError
from scenarios.outputs.documents import documents
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.folder import SWEEP_FILE, preamble
from scenarios.outputs.documents.provenance import command_line, file_hash, rule_file
from scenarios.outputs.report import report_page
from scenarios.outputs.terminal import reading, sweeps
from scenarios.outputs.terminal.printing import print_json, progress, say
from scenarios.outputs.writing import check_destinations, csv_text, json_text, write_files
from scenarios.studies.study import LAYOUT_NAMES, conditions, layout_files, layout_from_file
from scenarios.studies.workers.base import Workers
from scenarios.sweep.grid import Point
from scenarios.sweep.keys import PEAKS_REVISION, run_key
from scenarios.sweep.runs import Depth, LayoutRun, TrafficRun
from scenarios.sweep.store import Store

Run = TypeVar("Run")


@dataclass(frozen=True)
class Sweep:
    """The command, and its options as given."""

    vary: Sequence[str]
    layout: str
    no_simulate: bool
    size_fleet: bool
    out: Path | None
    report: Path | None
    as_json: bool

    def run(self, grid: list[Point], workers: Workers) -> None:
        first, out = grid[0].scenario, self.out
        inputs = [
            *dict.fromkeys(path for point in grid for path in point.scenario.inputs),
            *layout_files([self.layout]),
        ]
        inputs += filter(None, map(rule_file, dict.fromkeys(each.scenario.settings.traffic.dispatch for each in grid)))
        tables = [out / SWEEP_FILE, out / "sweep.csv"] if out else []
        check_destinations([*tables, *([out / "runs" / "any"] if out else []), *filter(None, [self.report])], inputs)
        if self.report and self.report.resolve() in map(Path.resolve, tables):
            raise InputError(f"{self.report}: the sweep's table goes there. Give the report a name of its own.")
        reading.show_plant(first, self.as_json)
        options = {name: getattr(self, name) for name in ("vary", "layout", "no_simulate", "size_fleet")}
        document = preamble(first, command_line("sweep", **options), *inputs)
        depth: Depth = "analytic" if self.no_simulate else "fleet" if self.size_fleet else "simulated"
        rows = _rows(grid, self.layout, depth, Store(out / "runs" if out else None), workers)
        document |= {"layout": self.layout, "warnings": _doubts(rows), "rows": rows}
        files = dict(zip(tables, (json_text(document), csv_text(_table(rows))), strict=True)) if out else {}
        write_files(files | ({self.report: report_page(document)} if self.report else {}))
        for doubt in document["warnings"]:
            warnings.warn(doubt, stacklevel=1)
        if self.as_json:
            print_json(document)
            return
        sweeps.show_sweep(rows, self.layout)
        if out:
            say(f"The whole table is in {tables[1]}", wrap=False)
        if self.report:
            say(f"The report is in {self.report}", wrap=False)


def _rows(grid: list[Point], layout: str, depth: Depth, store: Store, workers: Workers) -> list[Document]:
    searches = [_layout_run(point, layout) for point in grid]
    unsolved = _unfinished(dict(searches), store, "layouts")
    _save("Finding layouts", unsolved, workers.as_completed(LayoutRun.run, unsolved.values()), store)
    rows = [
        {"settings": point.settings, **store[key], "simulated": None}
        for point, (key, _) in zip(grid, searches, strict=True)
    ]
    if depth == "analytic":
        return rows
    trials = [
        _traffic_run(point, ots.Layout(**row["analytic"]["layout"]), depth, workers)
        for point, row in zip(grid, rows, strict=True)
    ]
    todo = _unfinished(dict(trials), store, "simulations")
    if len(todo) < workers.slots:
        # Too few rows to go round, so share out each one's replications.
        _save("Simulating", todo, enumerate(run.run(workers) for run in todo.values()), store)
    else:
        _save("Simulating", todo, workers.as_completed(TrafficRun.run, todo.values()), store)
    return [row | store[key] for row, (key, _) in zip(rows, trials, strict=True)]


def _layout_run(point: Point, name: str) -> tuple[str, LayoutRun]:
    scenario, options = point.scenario, point.scenario.settings.optimize
    options = replace(options, method="tabu") if name == "tabu" else options
    layout = scenario.initial if name in LAYOUT_NAMES else layout_from_file(name, scenario.plant)
    run = LayoutRun(scenario.plant, options, layout, searches=name in ("tabu", "optimized"))
    return f"layout-{run_key(point.plant_key, options, layout, run.searches)}", run


def _traffic_run(point: Point, layout: ots.Layout, depth: Depth, workers: Workers) -> tuple[str, TrafficRun]:
    scenario, settings = point.scenario, point.scenario.settings
    target = settings.target if depth == "fleet" else None
    rule = rule_file(settings.traffic.dispatch)
    given = settings.fleet, settings.traffic, settings.demand, settings.simulation, scenario.log
    # A rule may import its neighbours.
    code = [file_hash(file) for file in sorted(rule.parent.glob("*.py"))] if rule else None
    is_plain = settings.traffic.track == "free" and not (settings.demand.cycle_hours or settings.fleet.mtbf_hours)
    is_plain = is_plain and not (scenario.log or settings.stations or settings.traffic.revises)
    key = run_key(
        point.plant_key, layout, *given, target, code, *([] if is_plain else [PEAKS_REVISION, settings.stations])
    )
    run = TrafficRun(sweeps.row_name(point.settings), scenario.plant, layout, conditions(scenario, workers), target)
    return f"traffic-{key}", run


def _unfinished(runs: Mapping[str, Run], store: Store, what: str) -> dict[str, Run]:
    todo = {key: run for key, run in runs.items() if not store.has(key)}
    if len(todo) < len(runs):
        print(f"Resuming: {len(runs) - len(todo):,} of {len(runs):,} {what} are saved already.", file=sys.stderr)
    return todo


def _save(label: str, todo: Mapping[str, object], results: Iterable[tuple[int, Document]], store: Store) -> None:
    if keys := list(todo):
        with progress(f"{label} ({len(keys):,})", len(keys)) as advance:
            for number, result in results:
                store.save(keys[number], result)
                advance()


def _table(rows: list[Document]) -> pd.DataFrame:
    def flat(row: Document) -> Document:
        cells = {
            key: json.dumps(value, ensure_ascii=False) if isinstance(value, tuple | dict) else value
            for key, value in row["settings"].items()
        }
        cells |= documents.flat_evaluation(row["analytic"])
        if search := row["search"]:
            cells |= {"proven": search["proven"], "tabu_total": search["tabu_total"]}
            cells |= {"tabu_iterations": len(search["tabu_history"]), "tabu_best_at": search["tabu_best_at"]}
        if "fleet" in row:
            cells["recommended"] = row["fleet"]["recommended"]
        return cells | (documents.flat_outcome(row["simulated"]) if row["simulated"] else {})

    return pd.DataFrame(map(flat, rows), dtype=object)


def _doubts(rows: list[Document]) -> list[str]:
    doubts = []
    for row in rows:
        found = list(row["simulated"]["warnings"]) if row["simulated"] else []
        if row["search"] and row["search"]["stopped_by"] in ("time_limit", "rounding"):
            found.append("the search ended before a proof.")
        doubts += [f"{sweeps.row_name(row['settings'])}: {doubt}" for doubt in found]
    return doubts[:5] + [f"{len(doubts) - 5:,} more like these are in the rows of the JSON."] * (len(doubts) > 5)
