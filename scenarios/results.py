"""The folder that `ots run` leaves behind."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import sim
from scenarios import documents
from scenarios.layout_file import layout_file_document
from scenarios.studies import MainJob
from scenarios.writing import csv_text, json_text


def default_folder(name: str) -> Path:
    return Path("ots-results", re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "plant")


def result_paths(folder: Path) -> list[Path]:
    return [folder / name for name in ("results.json", "layout.json", *_TABLES)]


def result_texts(folder: Path, job: MainJob, document: documents.Document) -> dict[Path, str]:
    texts = [json_text(document), json_text(layout_file_document(job.search.best.layout))]
    texts += [csv_text(table(job)) for table in _TABLES.values()]
    return dict(zip(result_paths(folder), texts, strict=True))


def _branching(job: MainJob) -> pd.DataFrame:
    plant = job.search.best.plant
    spines = {
        name: ["X" if on_x else "Y" for on_x in found.layout.mask(plant)]
        for name, found in job.comparison.analytic.items()
    }
    return pd.DataFrame({"id": plant.ids, "x": plant.x, "y": plant.y, **spines})


def _comparison(job: MainJob) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "layout": name,
            "x0": found.layout.x0,
            "y0": found.layout.y0,
            **{key: getattr(found, key) for key in ("loaded", "empty", "total", "rail_length")},
            **_flat(job.comparison.simulated[name]),
        }
        for name, found in job.comparison.analytic.items()
    )


def _flat(outcome: sim.Outcome) -> dict[str, Any]:
    row: dict[str, Any] = {key: getattr(outcome, key) for key in ("vehicles", "stable", "undelivered")}
    for name, interval in outcome.metrics.items():
        row |= {name: interval.mean, f"{name}_low": interval.low, f"{name}_high": interval.high}
    return row


_TABLES: dict[str, Callable[[MainJob], pd.DataFrame]] = {
    "branching.csv": _branching,
    "empty_flows.csv": lambda job: job.search.best.empty_flows,
    "stub_conflicts.csv": lambda job: job.search.best.stub_conflicts,
    "compare.csv": _comparison,
    "checks.csv": lambda job: pd.DataFrame(documents.validation(job.validation)["checks"]),
    "fleet.csv": lambda job: pd.DataFrame(_flat(size) for size in job.fleet.sizes),
    "vehicle_use.csv": lambda job: job.comparison.simulated["optimized"].vehicle_use,
    "edge_flows.csv": lambda job: job.comparison.simulated["optimized"].edge_flows,
    "station_waits.csv": lambda job: job.comparison.simulated["optimized"].station_waits,
    "blocking.csv": lambda job: job.comparison.simulated["optimized"].blocking,
}
