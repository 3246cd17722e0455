"""Loading a scenario: its file, the command line's changes to it, and its tables."""

import os
import sys
import tomllib
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

import ots
import sim
from ots.errors import InputError, InputWarning, suggest
from ots.requests import Requests
from ots.shapes import curve_limit
from ots.tables.ids import StationIndex
from ots.tables.table import Account
from scenarios.inputs.examples import SCENARIO_FILE, bundled
from scenarios.inputs.plant_and_track import read_plant_and_track
from scenarios.inputs.plant_files import PlantFiles
from scenarios.inputs.reading import blame, require_format
from scenarios.inputs.reading.address import locate, spellings
from scenarios.inputs.reading.toml_file import keep_backslashes, read_toml
from scenarios.inputs.schema import FORMAT, KEYS, InitialSection, Settings, key_path, parse_settings
from scenarios.inputs.tracks.network import ADD_STATIONS, TrackSettings

# `section.key=value` from the command line, or a key and its value from Python.
Change = str | tuple[str, Any]

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_PATHS = (
    "plant.stations",
    "plant.flows",
    "plant.routings",
    "demand.log",
    "network.rails",
    "network.nodes",
    "network.distances",
)
_ID_LISTS = ("initial.x_stations", "optimize.pin_x", "optimize.pin_y", "fleet.start")


@dataclass(frozen=True)
class Scenario:
    """Checked settings and the plant that they describe. `source` names the scenario in messages.

    `accounts` tells how the "stations", "flows", "log", "network" and "nodes" were read, and `warnings` repeats those
    raised meanwhile. `given` has the dotted keys that the user set. `network` is the track of [network], and
    `track_settings` are for reading any other.
    """

    name: str
    source: str
    settings: Settings
    plant: ots.Plant
    initial: ots.Layout
    inputs: tuple[Path, ...]
    log: Requests | None = None
    accounts: dict[str, Account] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    given: frozenset[str] = frozenset()
    network: ots.Track | None = None
    track_settings: TrackSettings = field(default_factory=TrackSettings)

    @property
    def usual_layout(self) -> str:
        """The one that is meant if none is named."""
        return "network" if self.network and (self.network.schematic or self.settings.network.closed) else "optimized"


def load_scenario(
    name: str | None, stations: str | None = None, flows: str | None = None, changes: Sequence[Change] = ()
) -> Scenario:
    """`name` is a scenario file, its folder, a bundled name or a workbook. Tables and changes override it."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", InputWarning)
        scenario = _load(name, stations, flows, changes)
    for each in raised:
        warnings.warn(each.message, stacklevel=2)
    return replace(scenario, warnings=tuple(str(each.message) for each in raised if each.category is InputWarning))


def _load(name: str | None, stations: str | None, flows: str | None, changes: Sequence[Change]) -> Scenario:
    has_loads = any("demand.log" in each or "plant.routings" in each for each in changes)
    if name is not None and name.lower().endswith(_WORKBOOKS):
        name, stations, flows = None, stations or name, flows or (None if has_loads else name)
    has_stations = stations is not None or any(
        "network.rails" in each or "network.distances" in each for each in changes
    )
    if name is None and (not has_stations or (flows is None and not has_loads)):
        raise InputError("give a SCENARIO, or both --stations and --flows. `ots list` shows the examples.")
    file = None if name is None else _locate(name)
    data = {} if file is None else read_toml(file)
    source = str(file) if file else " and ".join(dict.fromkeys(filter(None, (stations, flows))))
    changed = {_apply(each, data): f"--set {each}" if isinstance(each, str) else "settings" for each in changes}
    tables = {"stations": stations, "flows": flows}
    for key, given in tables.items():
        if given is not None:
            _apply(f"plant.{key}={given}", data)
    if flows is not None:
        _apply(("plant.routings", None), data)

    def source_of(key: str) -> str:
        return next((option for each, option in changed.items() if f"{each}.".startswith(f"{key}.")), source)

    require_format(source_of("format"), data.get("format", FORMAT), FORMAT)
    settings = parse_settings(data, source_of)
    folder = file.parent if file else Path()
    named = {"stations": settings.plant.stations, "flows": settings.plant.routings or settings.plant.flows}
    named |= {"log": settings.demand.log, "rails": settings.network.rails, "nodes": settings.network.nodes}
    named["distances"] = settings.network.distances
    addresses = {
        role: locate(tables.get(role) or text, Path() if tables.get(role) else folder)
        for role, text in named.items()
        if text is not None
    }
    if addresses.keys().isdisjoint(("stations", "rails", "distances")):
        raise InputError(f"{source}: plant.stations is missing. {ADD_STATIONS}")
    if "flows" not in addresses and "log" not in addresses:
        raise InputError(
            f'{source}: plant.flows is missing. Add flows = "flows.csv" under [plant], pass --flows, or give '
            "plant.routings or a demand.log to derive them from."
        )
    read, network, track_settings = read_plant_and_track(addresses, settings, data.get("plant", {}), source)
    plant, log, accounts = read.plant, read.log, read.accounts
    section = replace(settings.plant, metres_per_unit=plant.metres_per_unit, period_hours=plant.period_hours)
    own = Account(source)
    settings = _with_exact_ids(replace(settings, plant=section, demand=read.demand), read.index, own, source_of)
    settings = replace(settings, stations=_own_stations(settings, read, own, source_of))
    accounts |= {"scenario": own} if own.notes else {}
    for account in accounts.values():
        account.announce()
    if log:
        _warn_of_unused(source, settings, log)
    else:
        _warn_of_demand(source, settings)
    if ":" in settings.traffic.dispatch:
        _look_for_rules_in(folder, Path())
    with blame(f"{source_of('fleet.start')}: fleet.start"):
        plant.positions(settings.fleet.start)
    try:
        settings.optimize.pins(plant, settings.optimize.spines)
    except InputError as error:
        raise InputError(f"{source_of(f'optimize.{str(error).split()[0]}')}: optimize.{error}") from None
    with blame(f"{source_of('initial')}: [initial]"):
        initial = _initial_layout(replace(plant, schematic=False) if plant.schematic else plant, settings)
    roles = "flows", "log", "stations", "rails", "nodes", "distances"
    paths = list(dict.fromkeys(addresses[role].path for role in roles if role in addresses))
    inputs = tuple([file, *paths] if file else paths)
    unnamed = file.resolve().parent.name if file and file.name == SCENARIO_FILE else inputs[0].stem
    keys = frozenset(f"{section}.{key}" for section, table in data.items() if isinstance(table, dict) for key in table)
    scenario = Scenario(settings.name or unnamed, source, settings, plant, initial, inputs, log, accounts, given=keys)
    return fitted(replace(scenario, network=network, track_settings=track_settings), filter(None, [network]))


def fitted(scenario: Scenario, tracks: Iterable[ots.Track]) -> Scenario:
    """With the settings that the user left open and these tracks settle. They then hold for every layout alike."""
    fleet, traffic, notes = scenario.settings.fleet, scenario.settings.traffic, []
    for track in tracks:
        if track.is_table and traffic.track != "free":
            raise InputError(
                f"{scenario.source}: a table of distances does not say which trips share a rail, so its track is free. "
                "Leave out traffic.track and traffic.stops, or give the rails and their lengths as network.rails."
            )
        if fleet.curve_speed is None and (limit := curve_limit(track, fleet.speed)):
            fleet = replace(fleet, curve_speed=limit)
            notes.append(f"Took fleet.curve_speed = {limit:.4g} m/s from its slow curves, for every layout.")
        if traffic.track == "free" and "traffic.track" not in scenario.given and any(track.zones + track.lifts):
            traffic = replace(traffic, track="double")
            notes.append("Its zones or lifts hold one vehicle at a time, so traffic.track is double.")
    if not notes:
        return scenario
    account = scenario.accounts.get("network", Account("the track"))
    accounts = scenario.accounts | {"network": replace(account, notes=[*notes, *account.notes])}
    return replace(scenario, settings=replace(scenario.settings, fleet=fleet, traffic=traffic), accounts=accounts)


def _with_exact_ids(settings: Settings, index: StationIndex, own: Account, source_of: Callable[[str], str]) -> Settings:
    """The settings with each station named as the station list spells it."""
    for key in _ID_LISTS:
        name, entry = key.split(".")
        section = getattr(settings, name)
        if listed := getattr(section, entry):
            with blame(f"{source_of(key)}: {key}"):
                section = replace(section, **{entry: index.resolve(listed, own)})
            settings = replace(settings, **{name: section})
    return settings


def _own_stations(
    settings: Settings, read: PlantFiles, own: Account, source_of: Callable[[str], str]
) -> dict[str, sim.Station]:
    """Under their exact ids. The file wins over the station list, and a later spelling of an id over an earlier."""
    with blame(read.accounts["stations"].name):
        index, found = read.index, {name: sim.Station(**listed) for name, listed in read.stations.items()}
    for name, station in settings.stations.items():
        if index.find(name) < 0:
            raise InputError(f"{source_of(f'stations.{name}')}: [stations.{name}]: {index.problem(name)}")
        (exact,) = index.resolve([name], own)
        given = {key: value for key, value in asdict(station).items() if value is not None}
        found[exact] = replace(found.get(exact, sim.Station()), **given)
    return found


def _warn_of_demand(source: str, settings: Settings) -> None:
    demand, period, messages = settings.demand, settings.plant.period_hours, []
    if demand.working_hours and period % 24 == 0:
        edges, rates = replace(demand, profile=()).steps()
        if (hours := float(np.diff(edges) @ (rates > 0))) < 24:
            messages.append(
                f"the chart covers {period:g} h, and the plant works {hours:g} h a day at that rate, so only "
                f"{hours / 24:.0%} of its loads are asked for. To have them all, set plant.period_hours = "
                f"{period * hours / 24:g}."
            )
    if settings.target.urgent_wait_p95_seconds is not None and not demand.urgent_share:
        messages.append("no load is urgent, so target.urgent_wait_p95_seconds is idle. Set demand.urgent_share.")
    for message in messages:
        warnings.warn(f"{source}: {message}", InputWarning, stacklevel=2)


def _warn_of_unused(source: str, settings: Settings, log: Requests) -> None:
    demand, run, messages = settings.demand, settings.simulation, []
    if unused := [
        f"demand.{key}" for key in ("profile", "working_hours", "urgent_share", "backlog") if getattr(demand, key)
    ]:
        messages.append(f"the log is replayed as it is, without {' and '.join(unused)}.")
    if settings.target.urgent_wait_p95_seconds is not None and log.urgent is None:
        messages.append("no logged load is urgent, so target.urgent_wait_p95_seconds is idle. Mark some as urgent.")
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
    for path in (Path(each, inside) for each in spellings(name) for inside in ("", SCENARIO_FILE)):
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


def _apply(change: Change, data: dict[str, Any]) -> str:
    """Write one change into `data`, and return its key. None takes a key out."""
    key, value = parse_change(change) if isinstance(change, str) else change
    *sections, last = key_path(key)
    for section in sections:
        data = data.setdefault(section, {})
        if not isinstance(data, dict):
            raise InputError(f"--set {change}: {section} is not a section. Write section.key=value.")
    data[last] = value
    if value is None:
        del data[last]
    return key


def parse_change(change: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in change.partition("="))
    if not (key and equals):
        raise InputError(f"--set {change}: write it as section.key=value, such as fleet.speed=1.5.")
    entry = "log" if key in _PATHS else "value"
    try:
        value = tomllib.loads(keep_backslashes(f"{entry} = {text}"))[entry]
    except (ValueError, RecursionError):
        value = text
    return key, text if KEYS.get(key) in (str, str | None) and not isinstance(value, str) else value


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
