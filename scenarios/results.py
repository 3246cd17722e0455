"""The folder that `ots run` leaves behind."""

import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from scenarios import documents
from scenarios.documents import Document
from scenarios.layout_file import layout_file_document
from scenarios.studies import MainJob
from scenarios.writing import csv_text, json_text


def default_folder(name: str) -> Path:
    return Path("ots-results", re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "plant")


def result_paths(folder: Path) -> list[Path]:
    return [folder / name for name in ("results.json", "layout.json", "recommended_layout.json", *_TABLES)]


def result_texts(folder: Path, job: MainJob, document: Document) -> dict[Path, str]:
    layouts = job.search.best.layout, job.recommendation.analytic.layout
    texts = [json_text(document), *(json_text(layout_file_document(layout)) for layout in layouts)]
    texts += [csv_text(table(job, document)) for table in _TABLES.values()]
    return dict(zip(result_paths(folder), texts, strict=True))


def _branching(job: MainJob, _: Document) -> pd.DataFrame:
    plant = job.search.best.plant
    spines = {
        name: ["X" if on_x else "Y" for on_x in found.layout.mask(plant)]
        for name, found in job.comparison.analytic.items()
    }
    return pd.DataFrame({"id": plant.ids, "x": plant.x, "y": plant.y, **spines})


def _comparison(_: MainJob, document: Document) -> pd.DataFrame:
    return pd.DataFrame(
        {"layout": name, **documents.flat_evaluation(each["analytic"]), **documents.flat_outcome(each["simulated"])}
        for name, each in document["compare"]["layouts"].items()
    )


def _fleet(_: MainJob, document: Document) -> pd.DataFrame:
    return pd.DataFrame(
        documents.flat_outcome(size) | {"verdict": size["verdict"]} for size in document["fleet"]["sizes"]
    )


_TABLES: dict[str, Callable[[MainJob, Document], pd.DataFrame]] = {
    "branching.csv": _branching,
    "empty_flows.csv": lambda job, _: job.search.best.empty_flows,
    "stub_conflicts.csv": lambda job, _: job.search.best.stub_conflicts,
    "compare.csv": _comparison,
    "checks.csv": lambda _, document: pd.DataFrame(document["validate"]["checks"]),
    "fleet.csv": _fleet,
    "vehicle_use.csv": lambda job, _: job.comparison.simulated["optimized"].vehicle_use,
    "edge_flows.csv": lambda job, _: job.comparison.simulated["optimized"].edge_flows,
    "station_waits.csv": lambda job, _: job.comparison.simulated["optimized"].station_waits,
    "blocking.csv": lambda job, _: job.comparison.simulated["optimized"].blocking,
}
