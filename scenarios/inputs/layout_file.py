"""A layout as a JSON file."""

import json
from pathlib import Path
from typing import Any

import numpy as np

import ots
from ots.arrays import Floats
from ots.errors import InputError, require_number, suggest
from ots.tables.ids import StationIndex
from ots.tables.table import Account
from scenarios.inputs.reading import blame, read_text, require_format

FORMAT = 2
_KEYS = ("x0", "y0", "x_stations", "y_stations")


def layout_document(layout: ots.Layout) -> dict[str, Any]:
    return {key: getattr(layout, key) for key in _KEYS}


def layout_file_document(layout: ots.Layout, plant: ots.Plant) -> dict[str, Any]:
    return {"format": FORMAT, "metres_per_unit": plant.metres_per_unit, **layout_document(layout)}


def read_layout(path: Path, plant: ots.Plant) -> ots.Layout:
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}. `ots optimize --save` writes a layout.") from None
    if not isinstance(data, dict):
        data = {}
    require_format(path, data.pop("format", FORMAT), FORMAT)
    with blame(str(path)):
        unit = data.pop("metres_per_unit", None)
        _check_keys(data)
        index, account = StationIndex(plant.ids), Account(str(path))
        lists = [index.resolve([str(name) for name in data[key]], account) for key in _KEYS[2:]]
        layout = ots.Layout(data["x0"], data["y0"], *lists)
        if unit is None:
            _question_unit(layout, plant, account)
        else:
            require_number("metres_per_unit", unit)
        account.announce()
        x0, y0 = (_converted(at, unit, plant, axis) for at, axis in ((layout.x0, plant.x), (layout.y0, plant.y)))
        return ots.Layout.from_mask(plant, x0, y0, layout.mask(plant))


def _converted(at: float, unit: float | None, plant: ots.Plant, coordinates: Floats) -> float:
    if unit is None or unit == plant.metres_per_unit:
        return at
    at = at * unit / plant.metres_per_unit
    # A spine that ran through a station must not miss it by a rounding.
    return float(next(iter(coordinates[np.isclose(coordinates, at, rtol=1e-12, atol=0)]), at))


def _question_unit(layout: ots.Layout, plant: ots.Plant, account: Account) -> None:
    """Good spines run among their stations. In another unit they lie outside them, or at their very edge."""
    used = [(layout.x0, plant.x)] * bool(layout.x_stations) + [(layout.y0, plant.y)] * bool(layout.y_stations)
    size = max(np.ptp(plant.x), np.ptp(plant.y))
    is_outside = any(not axis.min() - 0.02 * size <= at <= axis.max() + 0.02 * size for at, axis in used)
    is_tiny = all(0 < abs(at) < 0.02 * size and at not in axis for at, axis in used)
    usual = ots.evaluate(plant, ots.initial_layout(plant)).total
    if (is_outside or is_tiny) and ots.evaluate(plant, layout).total > 1.1 * usual:
        account.warn(
            "the file states no unit, and its spines lie far from the stations. If it was saved in another unit than "
            f'the plant\'s {plant.metres_per_unit:g} m, add that, as in "metres_per_unit": 1.'
        )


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
