"""A layout as a JSON file, and the reading of any file that `--layout` names."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ots
from ots.arrays import Floats
from ots.errors import InputError, require_number, suggest
from ots.tables.ids import StationIndex
from ots.tables.table import Account
from ots.topology import Topology
from scenarios.inputs.reading import blame, require_format
from scenarios.inputs.reading.address import locate
from scenarios.inputs.tracks import FORMATS, open_source, read_plan
from scenarios.inputs.tracks.network import TrackSettings, build_network
from scenarios.inputs.tracks.saved import FORMAT, format_of, network_document

_KEYS = ("x0", "y0", "x_stations", "y_stations")


def layout_document(layout: Topology, plant: ots.Plant | None = None) -> dict[str, Any]:
    """A network does not know its stations' ids, and so needs the plant."""
    if isinstance(layout, ots.Track):
        assert plant is not None
        return network_document(layout, plant)
    return {key: getattr(layout, key) for key in _KEYS}


def layout_file_document(layout: Topology, plant: ots.Plant) -> dict[str, Any]:
    document = layout_document(layout, plant)
    # With the stations' places, a network's file needs no station list beside it.
    stations = () if plant.schematic else document.get("stations", ())
    for station, x, y in zip(stations, plant.x.tolist(), plant.y.tolist(), strict=False):
        station |= {"x": x, "y": y}
    return {"format": format_of(document), "metres_per_unit": plant.metres_per_unit, **document}


def read_layout(path: Path, plant: ots.Plant, settings: TrackSettings | None = None) -> ots.Layout | ots.Track:
    """Saved spines, or any track file. `settings` are a scenario's, and fit its own network's file best."""
    settings, address = settings or TrackSettings(), locate(str(path), Path())
    is_own = settings.rails is not None and os.path.realpath(settings.rails.path) == os.path.realpath(address.path)
    if settings.rails and not is_own:
        settings = replace(settings, section=replace(settings.section, metres_per_unit=None, speed_unit=None))
    source = open_source(address, settings.section, plant.metres_per_unit, is_own=is_own or not settings.rails)
    with blame(str(path)):
        is_spines = source.start.startswith(("{", "[")) and not any(each.fits(source) for each in FORMATS.values())
    if is_spines:
        return _read_spines(path, dict(source.json), plant)
    track, accounts = build_network(read_plan(source), address, plant, settings, is_own=is_own)
    for account in accounts.values():
        account.announce()
    return track


def _read_spines(path: Path, data: dict[str, Any], plant: ots.Plant) -> ots.Layout:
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
