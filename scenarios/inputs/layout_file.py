"""A layout as a JSON file."""

import json
from pathlib import Path
from typing import Any

import ots
from ots.errors import InputError, suggest
from ots.tables.ids import StationIndex
from ots.tables.table import Account
from scenarios.inputs.reading import blame, read_text, require_format

FORMAT = 1
_KEYS = ("x0", "y0", "x_stations", "y_stations")


def layout_document(layout: ots.Layout) -> dict[str, Any]:
    return {key: getattr(layout, key) for key in _KEYS}


def layout_file_document(layout: ots.Layout) -> dict[str, Any]:
    return {"format": FORMAT, **layout_document(layout)}


def read_layout(path: Path, plant: ots.Plant) -> ots.Layout:
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}. `ots optimize --save` writes a layout.") from None
    if not isinstance(data, dict):
        data = {}
    require_format(path, data.pop("format", FORMAT), FORMAT)
    with blame(str(path)):
        _check_keys(data)
        index, account = StationIndex(plant.ids), Account(str(path))
        lists = [index.resolve([str(name) for name in data[key]], account) for key in _KEYS[2:]]
        layout = ots.Layout(data["x0"], data["y0"], *lists)
        return ots.Layout.from_mask(plant, layout.x0, layout.y0, layout.mask(plant))


def _check_keys(data: dict[str, Any]) -> None:
    shape = f"A layout has the keys {', '.join(_KEYS)}; `ots optimize --save` writes one."
    if unknown := [key for key in data if key not in _KEYS]:
        raise InputError(f"unknown key {unknown[0]!r}.{suggest(unknown[0], _KEYS)} {shape}")
    for key in _KEYS:
        if key not in data:
            raise InputError(f"{key} is missing. {shape}")
        value = data[key]
        if key in ("x0", "y0"):
            if type(value) not in (int, float):
                raise InputError(f"{key} must be a number, not {value!r}.")
        elif not isinstance(value, list) or any(type(item) not in (str, int) for item in value):
            raise InputError(f'{key} must be a list of station ids, such as ["1", "4"].')
