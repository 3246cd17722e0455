"""Loading a scenario: its file, the command line's changes to it, and its tables."""

import os
import sys
import tomllib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import ots
from ots.errors import InputError, InputWarning, suggest
from ots.tables import parse_flows, parse_stations
from scenarios.examples import SCENARIO_FILE, bundled
from scenarios.reading import blame, read_table, read_text, require_format
from scenarios.schema import FORMAT, KEYS, InitialSection, Settings, parse_settings
from sim.demand import Requests
from sim.log import parse_log


@dataclass(frozen=True)
class Scenario:
    """Checked settings and the plant that they describe. `source` names the scenario in messages."""

    name: str
    source: str
    settings: Settings
    plant: ots.Plant
    initial: ots.Layout
    inputs: tuple[Path, ...]
    log: Requests | None = None


def load_scenario(
    name: str | None, stations: str | None = None, flows: str | None = None, changes: Sequence[str] = ()
) -> Scenario:
    """`name` is a file, a folder or a bundled name. Tables and `section.key=value` changes override it."""
    if name is None and (stations is None or (flows is None and not any("demand.log" in each for each in changes))):
        raise InputError("give a SCENARIO, or both --stations and --flows. `ots list` shows the examples.")
    file = None if name is None else _locate(name)
    data = {} if file is None else _read_toml(file)
    source = str(file) if file else " and ".join(filter(None, (stations, flows)))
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
    station_file = Path(stations) if stations else folder / settings.plant.stations
    flow_file = Path(flows) if flows else None if settings.plant.flows is None else folder / settings.plant.flows
    log_file = None if settings.demand.log is None else folder / settings.demand.log
    ids, x, y = parse_stations(read_table(station_file))
    log = parse_log(read_table(log_file), ids) if log_file else None
    if flow_file:
        chart = parse_flows(read_table(flow_file), ids)
    elif log:
        chart = np.zeros((len(ids), len(ids)))
        np.add.at(chart, (log.origins, log.destinations), 1)
        if "period_hours" not in data["plant"] and log.times_s[-1] >= 1:
            settings = replace(settings, plant=replace(settings.plant, period_hours=float(log.times_s[-1]) / 3600))
    else:
        raise InputError(
            f'{source}: plant.flows is missing. Add flows = "flows.csv" under [plant], pass --flows, or give a '
            "demand.log to derive them from."
        )
    # Growth multiplies the chart's loads, and so plays a log that many times as fast.
    chart *= settings.demand.scale
    if log:
        log = replace(log, times_s=log.times_s / settings.demand.scale)
        _warn_of_unused(source, settings, log)
    if ":" in settings.traffic.dispatch:
        _look_for_rules_in(folder, Path())
    plant = ots.Plant(ids, x, y, chart, settings.plant.metres_per_unit, settings.plant.period_hours)
    with blame(f"{source_of('fleet.start')}: fleet.start"):
        plant.positions(settings.fleet.start)
    try:
        settings.optimize.pins(plant, settings.optimize.spines)
    except InputError as error:
        raise InputError(f"{source_of(f'optimize.{str(error).split()[0]}')}: optimize.{error}") from None
    with blame(f"{source_of('initial')}: [initial]"):
        initial = _initial_layout(plant, settings)
    inputs = tuple(path for path in (file, flow_file, log_file, station_file) if path)
    unnamed = file.resolve().parent.name if file and file.name == SCENARIO_FILE else inputs[0].stem
    return Scenario(settings.name or unnamed, source, settings, plant, initial, inputs, log)


def _warn_of_unused(source: str, settings: Settings, log: Requests) -> None:
    demand, run, messages = settings.demand, settings.simulation, []
    if demand.profile or demand.urgent_share:
        messages.append("the log is replayed as it is, without demand.profile and demand.urgent_share.")
    end_hours = (run.hours or np.inf) + (0 if isinstance(run.warmup_hours, str) else run.warmup_hours)
    if late := int((log.times_s >= end_hours * 3600).sum()):
        messages.append(f"{late:,} logged loads come after simulation.hours, and are not measured. Leave that out.")
    for message in messages:
        warnings.warn(f"{source}: {message}", InputWarning, stacklevel=2)


def _look_for_rules_in(*folders: Path) -> None:
    """After the installed packages, so that a stray file cannot take the place of one."""
    sys.path += [name for name in (str(folder.resolve()) for folder in folders) if name not in sys.path]
    # Python would leave a cache folder beside the user's files.
    sys.dont_write_bytecode = True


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
