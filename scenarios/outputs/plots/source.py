"""Whatever a picture is asked to show, in the form of saved results."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import ots
import sim
from ots.errors import InputError, require_kind
from scenarios.outputs.documents import documents, maps
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.folder import read_results


@runtime_checkable
class Answer(Protocol):
    """What a study's methods return."""

    result: Any

    def to_dict(self) -> Document: ...


Source = (
    Answer
    | str
    | PathLike[str]
    | Mapping[str, Any]
    | ots.Result
    | ots.Evaluation
    | sim.Outcome
    | sim.Comparison
    | sim.Sizing
)


_OBJECTS = (ots.Result, ots.Evaluation, sim.Outcome, sim.Comparison, sim.Sizing)


def results_of(source: Source, *needed: str) -> Document:
    """The results, which must have one of the `needed` parts."""
    results = _convert(source, needed)
    if not any(part in results for part in needed):
        raise InputError(f"this result has no {needed[0]!r} to draw. Give the folder of an `ots run`, or see help().")
    return results


def _convert(source: Source, needed: tuple[str, ...]) -> Document:
    match source:
        case Answer():
            return _convert(source.result if isinstance(source.result, _OBJECTS) else source.to_dict(), needed)
        case ots.Result():
            shown = {"initial": source.initial, "tabu": source.paper or source.best, "optimized": source.best}
            results = {"plant": maps.plant_map(source.best.plant), "optimize": documents.search(source)}
            if "rails" in needed:
                results["rails"] = {name: maps.planned_rails(found) for name, found in shown.items()}
            if "spine_positions" in needed:
                results["spine_positions"] = maps.spine_positions(source, ots.Limits(), "double")
            return results
        case ots.Evaluation():
            return {"plant": maps.plant_map(source.plant), "rails": {"layout": maps.planned_rails(source)}}
        case sim.Comparison():
            return maps.comparison_results(source)
        case sim.Sizing():
            return {"fleet": documents.fleet(source)}
        case sim.Outcome():
            return {"outcome": documents.outcome(source)}
        case Mapping():
            # The JSON of a single command is one part of that of `run`.
            parts = {"sizes": "fleet", "differences": "compare", "candidates": "optimize", "metrics": "outcome"}
            return next(({part: dict(source)} for key, part in parts.items() if key in source), dict(source))
    require_kind("result", source, str | PathLike, "a result of ots or sim, its JSON, or a results folder")
    return read_results(Path(source))
