"""`scenarios.load`: from whatever the user has to something that can be asked questions."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import ots
from ots.errors import require_count, require_kind
from ots.topology import Pricing, pricing
from scenarios.api.answers import Results
from scenarios.api.study import Study
from scenarios.inputs.examples import SCENARIO_FILE
from scenarios.inputs.layout_file import read_layout
from scenarios.inputs.reading import blame, read_text
from scenarios.inputs.reading.limits import MAX_RESULTS_BYTES
from scenarios.inputs.scenario import load_scenario
from scenarios.outputs.documents.folder import RESULTS_FILE, SWEEP_FILE
from scenarios.studies.workers.local import LocalWorkers

Place = str | os.PathLike[str]

_TRACK_ENDINGS = (".dxf", ".lif", ".xml")


def load(
    scenario: Place | None = None,
    *,
    stations: Place | None = None,
    flows: Place | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int = 1,
) -> Any:
    """Open a scenario file, its folder, a bundled name or a workbook, and return its `Study`.

    `stations` and `flows` replace its tables, or together stand in for it. `settings` changes any keys, as in
    {"fleet.speed": 1.5}. More `jobs` start that many processes.

    A saved layout or a track file gives that layout instead, and a results folder what `Study.run` returned.
    """
    for name, place in (("scenario", scenario), ("stations", stations), ("flows", flows)):
        what = 'a path, such as "plant.xlsx"' + "; for DataFrames, use ots.Plant.from_frames" * (name != "scenario")
        require_kind(name, place, str | os.PathLike, what, optional=True)
    require_kind("settings", settings, Mapping, 'a dict, such as {"fleet.speed": 1.5}', optional=True)
    require_count("jobs", jobs, 1)
    names = [None if place is None else os.fspath(place) for place in (scenario, stations, flows)]
    if names[0] is not None and (saved := _saved(Path(names[0]))) is not None:
        if stations or flows or settings:
            raise ots.InputError(f"{names[0]}: stations, flows and settings are for a scenario. Leave them out.")
        return saved
    changes = [(str(key), _plain(value)) for key, value in (settings or {}).items()]
    return Study(load_scenario(names[0], names[1], names[2], changes), LocalWorkers(jobs))


def _plain(value: Any) -> Any:
    """As TOML would have given it."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return np.asarray(value).tolist() if hasattr(value, "tolist") else value


def _saved(path: Path) -> object:
    if path.suffix.lower() in _TRACK_ENDINGS and os.path.isfile(path):
        return SavedTrack(path)
    has = {name: os.path.isfile(path / name) for name in (SCENARIO_FILE, RESULTS_FILE, SWEEP_FILE)}
    is_json = path.suffix.lower() == ".json" and os.path.isfile(path)
    if has[SCENARIO_FILE] or not (any(has.values()) or is_json):
        return None
    if is_json and "inputs" not in (data := _json(path)):
        with blame(str(path)):
            return (
                SavedLayout(*(data[key] for key in _SPINES), path=path)
                if data.keys() >= set(_SPINES)
                else SavedTrack(path)
            )
    return Results.read(path)


def _json(path: Path) -> dict[str, Any]:
    text = read_text(path, MAX_RESULTS_BYTES)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ots.InputError(f"{path}: not valid JSON: {error}. Give a saved layout or saved results.") from None
    return data if isinstance(data, dict) else {}


_SPINES = ("x0", "y0", "x_stations", "y_stations")


@dataclass(frozen=True)
class SavedTrack:
    """A track file. It is read for whichever plant it is used with, in that plant's unit."""

    path: Path

    def pricing(self, plant: ots.Plant) -> Pricing:
        return pricing(plant, read_layout(self.path, plant))


@dataclass(frozen=True, eq=False, repr=False)
class SavedLayout(ots.Layout):
    """A double spine as its file has it. Used with a plant in another unit, it is converted."""

    path: Path = field(kw_only=True)

    def pricing(self, plant: ots.Plant) -> Pricing:
        return SavedTrack(self.path).pricing(plant)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ots.Layout) and all(getattr(self, key) == getattr(other, key) for key in _SPINES)

    __hash__ = ots.Layout.__hash__
