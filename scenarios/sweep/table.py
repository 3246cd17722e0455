"""Making the runs that a grid needs and does not have yet, and putting its table together."""

import json
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd

import ots
from ots.topology import Topology
from scenarios.inputs.scenario import fitted
from scenarios.outputs.documents import documents
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.provenance import file_hash, rule_file
from scenarios.outputs.terminal.printing import progress
from scenarios.outputs.wording.figures import row_name
from scenarios.studies.bars import bar, cannot_be_built
from scenarios.studies.costs import hung
from scenarios.studies.work import conditions, given_layout
from scenarios.studies.workers.base import Workers
from scenarios.sweep.grid import Point
from scenarios.sweep.keys import PEAKS_REVISION, run_key
from scenarios.sweep.runs import Depth, LayoutRun, TrafficRun
from scenarios.sweep.store import Store

Run = TypeVar("Run")


def sweep_rows(grid: list[Point], layout: str, depth: Depth, store: Store, workers: Workers) -> list[Document]:
    searches = [_layout_run(point, layout) for point in grid]
    unsolved = _unfinished(dict(searches), store, "layouts")
    _save("Finding layouts", unsolved, workers.as_completed(LayoutRun.run, unsolved.values()), store)
    rows, layouts = list[Document](), list[Topology]()
    for point, (key, run) in zip(grid, searches, strict=True):
        row, scenario = {"settings": point.settings, **store[key], "simulated": None}, point.scenario
        layouts.append(chosen := ots.Layout(**row["analytic"]["layout"]) if run.searches else run.layout)
        # One search serves rows that differ in how its rails are built, and in what bars them.
        whole = documents.built(hung(ots.build_track(scenario.plant, chosen), scenario.plant, scenario.settings))
        rows.append(row | {"analytic": row["analytic"] | {"built": whole}, "bar": bar(scenario, chosen)})
    if depth == "analytic":
        return rows
    trials = [_traffic_run(point, chosen, depth, workers) for point, chosen in zip(grid, layouts, strict=True)]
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
    layout = scenario.initial if name in ("initial", "tabu", "optimized") else given_layout(name, scenario)
    run = LayoutRun(scenario.plant, options, layout, searches=name in ("tabu", "optimized"))
    return f"layout-{run_key(point.plant_key, options, layout, run.searches)}", run


def _traffic_run(point: Point, layout: Topology, depth: Depth, workers: Workers) -> tuple[str, TrafficRun]:
    scenario = fitted(point.scenario, [layout] if isinstance(layout, ots.Track) else [])
    settings = scenario.settings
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
    run = TrafficRun(row_name(point.settings), scenario.plant, layout, conditions(scenario, workers), target)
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


def sweep_table(rows: list[Document]) -> pd.DataFrame:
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


def sweep_doubts(rows: list[Document]) -> list[str]:
    doubts = []
    for row in rows:
        found = list(row["simulated"]["warnings"]) if row["simulated"] else []
        found += [cannot_be_built("the layout", row["bar"])] if row["bar"] else []
        if row["search"] and row["search"]["stopped_by"] in ("time_limit", "rounding"):
            found.append("the search ended before a proof.")
        doubts += [f"{row_name(row['settings'])}: {doubt}" for doubt in found]
    return doubts[:5] + [f"{len(doubts) - 5:,} more like these are in the rows of the JSON."] * (len(doubts) > 5)
