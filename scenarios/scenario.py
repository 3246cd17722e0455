"""Loading a scenario: its file, the command line's changes to it, and its tables."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ots
from ots.errors import InputError, suggest
from ots.tables import parse_flows, parse_stations
from scenarios.examples import SCENARIO_FILE, bundled
from scenarios.reading import blame, read_table, read_text, require_format
from scenarios.schema import FORMAT, KEYS, InitialSection, Settings, parse_settings


@dataclass(frozen=True)
class Scenario:
    """Checked settings and the plant that they describe. `source` names the scenario in messages."""

    name: str
    source: str
    settings: Settings
    plant: ots.Plant
    initial: ots.Layout
    inputs: tuple[Path, ...]


def load_scenario(
    name: str | None, stations: str | None = None, flows: str | None = None, changes: Sequence[str] = ()
) -> Scenario:
    """`name` is a file, a folder or a bundled name. Tables and `section.key=value` changes override it."""
    if name is None and (stations is None or flows is None):
        raise InputError("give a SCENARIO, or both --stations and --flows. `ots list` shows the examples.")
    file = None if name is None else _locate(name)
    data = {} if file is None else _read_toml(file)
    source = str(file) if file else f"{stations} and {flows}"
    changed = {_apply(change, data): f"--set {change}" for change in changes}
    tables = {"stations": stations, "flows": flows}
    for key, given in tables.items():
        if given is not None:
            _apply(f"plant.{key}={given}", data)

    def source_of(key: str) -> str:
        return next((option for each, option in changed.items() if f"{each}.".startswith(f"{key}.")), source)

    require_format(source_of("format"), data.get("format", FORMAT), FORMAT)
    settings = parse_settings(data, source_of)
    folder = file.parent if file else Path()
    station_file, flow_file = (
        folder / getattr(settings.plant, key) if given is None else Path(given) for key, given in tables.items()
    )
    ids, x, y = parse_stations(read_table(station_file))
    chart = parse_flows(read_table(flow_file), ids)
    plant = ots.Plant(ids, x, y, chart, settings.plant.metres_per_unit, settings.plant.period_hours)
    with blame(f"{source_of('fleet.start')}: fleet.start"):
        plant.positions(settings.fleet.start)
    try:
        settings.optimize.pins(plant, settings.optimize.spines)
    except InputError as error:
        raise InputError(f"{source_of(f'optimize.{str(error).split()[0]}')}: optimize.{error}") from None
    with blame(f"{source_of('initial')}: [initial]"):
        initial = _initial_layout(plant, settings)
    unnamed = file.resolve().parent.name if file and file.name == SCENARIO_FILE else (file or flow_file).stem
    inputs = tuple(path for path in (file, station_file, flow_file) if path)
    return Scenario(settings.name or unnamed, source, settings, plant, initial, inputs)


def _locate(name: str) -> Path:
    # Unlike pathlib's, these tests answer False for a name that the system cannot even look up.
    for path in (Path(name), Path(name, SCENARIO_FILE)):
        if os.path.isfile(path):
            return path
    if name in bundled():
        return bundled()[name] / SCENARIO_FILE
    if os.path.isdir(name):
        raise InputError(f"{name}: this folder has no {SCENARIO_FILE}. `ots init` writes one to start from.")
    raise InputError(
        f"{name}: no such file, folder or bundled scenario.{suggest(name, bundled())} "
        "Check the path, or see `ots list`."
    )


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        cure = "Write `key = value` lines, with text in quotes and / in paths."
        if file.suffix.lower() != ".toml":
            cure = "Give a scenario file, or pass tables with --stations and --flows."
        raise InputError(f"{file}: not valid TOML: {error}. {cure}") from None


def _apply(change: str, data: dict[str, Any]) -> str:
    """Write one `section.key=value` into `data`, and return the key."""
    key, equals, text = (part.strip() for part in change.partition("="))
    if not (key and equals):
        raise InputError(f"--set {change}: write it as section.key=value, such as fleet.speed=1.5.")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    if KEYS.get(key) in (str, str | None) and not isinstance(value, str):
        value = text
    *sections, last = key.split(".")
    for section in sections:
        data = data.setdefault(section, {})
        if not isinstance(data, dict):
            raise InputError(f"--set {change}: {section} is not a section. Write section.key=value.")
    data[last] = value
    return key


def _initial_layout(plant: ots.Plant, settings: Settings) -> ots.Layout:
    given: InitialSection = settings.initial
    search = settings.optimize
    layout = ots.initial_layout(
        plant, empty=search.empty, spines=search.spines, x0=given.x0, y0=given.y0, limits=search
    )
    if given.branching is not None:
        return ots.Layout.from_branching(plant, layout.x0, layout.y0, given.branching)
    if given.x_stations is not None:
        on_x = set(plant.positions(given.x_stations))
        return ots.Layout.from_mask(plant, layout.x0, layout.y0, (i in on_x for i in range(len(plant.ids))))
    return layout
