"""A scenario's network, or one given on the command line: from its files to the plant's track."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

import ots
from ots.errors import InputError
from ots.networks import tables
from ots.networks.building import track_of_plan
from ots.networks.closing import close_rails
from ots.networks.plan import MAX_RAILS, RailPlan, Stop
from ots.networks.plausible import (
    Scale,
    question_lengths,
    question_size,
    question_sketch,
    question_slow_rails,
    question_speeds,
)
from ots.networks.sketching import sketch
from ots.tables.choosing import record_surroundings
from ots.tables.columns import Columns
from ots.tables.ids import StationIndex
from ots.tables.lists import find_lists
from ots.tables.moves import require_header
from ots.tables.stations import WANTED, Stations, require_station_count
from ots.tables.table import Account, Block, quote
from ots.tables.units import Unit, speed_size
from scenarios.inputs.reading import blame
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.sources import Hints, Reader, read_table
from scenarios.inputs.tracks import open_source, read_plan
from scenarios.inputs.tracks.source import NetworkSection
from sim import Fleet

ADD_STATIONS = 'Add stations = "stations.csv" under [plant], or pass --stations.'


@dataclass(frozen=True)
class TrackSettings:
    """All that a scenario says on how to read track files. `listed` has the station list's nodes, by station."""

    section: NetworkSection = field(default_factory=NetworkSection)
    rails: Address | None = None
    nodes: Address | None = None
    hints: Hints = field(default_factory=Hints)
    listed: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    rail_columns: Columns | None = None
    node_columns: Columns | None = None
    # What a track is held against. `station_scale` is None if the stations have no coordinates of their own.
    top_speed: float = Fleet.speed
    is_shortest: bool = True
    station_scale: Scale | None = None
    # The trajectories of the scenario's own LIF file, to be exported as they came.
    curves: Mapping[tuple[str, str], tuple[float, Any]] = field(default_factory=dict)


def stations_of(plan: RailPlan | None, source: str, given_metres: float | None) -> tuple[Stations, Account]:
    """A track file's own stations. They are in metres unless the plant's unit is given, or the file is ours."""
    if plan is None or len(plan.stops) < 2:
        found = "network.rails is no LIF, openTCS, DXF or saved network, which could bring them"
        found = f"{plan.account.name} has {len(plan.stops)}" if plan else found
        found += "".join(f" ({note[:-1]})" for note in (plan.account.notes if plan else ()) if "no stations" in note)
        problem = f"{source}: plant.stations is missing. A plant needs two or more, and {found}. {ADD_STATIONS}"
        raise plan.account.refusal(problem) if plan else InputError(problem)
    require_station_count(len(plan.stops), plan.account.name)
    is_ours = plan.account.facts["format"] == "saved network"
    metres = given_metres or (plan.metres_per_unit if is_ours else None) or 1.0
    points = np.array([stop.place or plan.nodes[stop.pickup or ""] for stop in plan.stops])
    x, y = points.T * ((plan.metres_per_unit or metres) / metres)
    if plan.schematic:
        x = y = np.full(len(points), np.nan)
    account = Account(plan.account.name, {"file": plan.account.name, "kind": "the track file's own stations"})
    return Stations(_index(plan.stops), x, y, Unit(metres, "the track file")), account


def _index(stops: list[Stop]) -> StationIndex:
    return StationIndex([stop.id for stop in stops], [[stop.name or stop.id for stop in stops]])


def fill_places(settings: TrackSettings, stations: Stations, metres_per_unit: float) -> Stations:
    """Give each station without coordinates those of the track file's station, or of its own node."""
    plan = settings.rails and read_plan(open_source(settings.rails, settings.section, metres_per_unit))
    if not (settings.rails and (plan or settings.nodes)) or (plan and plan.schematic):
        return stations
    nodes = plan.nodes if plan else _read_nodes(settings, metres_per_unit)[0].places
    stops = {stop.id: stop.place or nodes[stop.pickup or ""] for stop in plan.stops} if plan else {}
    scale = ((plan and plan.metres_per_unit) or metres_per_unit) / metres_per_unit
    points, node_index, stop_index = (
        np.column_stack([stations.x, stations.y]),
        StationIndex([*nodes]),
        _index(plan.stops if plan else []),
    )
    for i in np.flatnonzero(np.isnan(stations.x)):
        station = stations.index.ids[i]
        node = stations.nodes.get(station, (station,))[0]
        if station not in stations.nodes and (k := stop_index.find(station)) >= 0:
            points[i] = np.multiply(stops[stop_index.ids[k]], scale)
        elif (k := node_index.find(node)) >= 0:
            points[i] = np.multiply(nodes[node_index.ids[k]], scale)
        else:
            raise InputError(
                f"{(settings.nodes or settings.rails).path}: there is no node {quote(node)} to tell where station "
                f"{quote(station)} stands. Give it x and y in the station list, or a node that has them."
            )
    return replace(stations, x=points[:, 0], y=points[:, 1])


def build_network(
    plan: RailPlan | None, address: Address, plant: ots.Plant, settings: TrackSettings, *, is_own: bool = True
) -> tuple[ots.Track, dict[str, Account]]:
    """The track, and the accounts of the "network" and any "nodes". With no plan, `address` is a table of rails."""
    accounts: dict[str, Account] = {}
    if plan is None:
        plan, accounts = _read_tables(address, plant, settings)
    elif is_own and settings.nodes:
        plan.account.warn("network.nodes is for a table of rails, and is not read. Leave it out.")
    # The station list's nodes belong to the scenario's own network. In another, they only fill in.
    known = {stop.id for stop in plan.stops}
    listed = {
        station: Stop(station, None, *nodes)
        for station, nodes in settings.listed.items()
        if is_own or (station not in known and all(node in plan.nodes for node in nodes))
    }
    section, account = settings.section, plan.account
    with blame(account.name):
        plan.check()
        plan.is_unit_set = section.metres_per_unit is not None
        if plan.schematic:
            question_sketch(plan, plant, listed)
        else:
            question_size(account, plant, settings.station_scale, plan)
            question_lengths(plan, plan.metres_per_unit or plant.metres_per_unit)
        if section.speed_unit:
            plan.speed_size = speed_size(section.speed_unit) or 1
        else:
            question_speeds(plan, settings.top_speed)
        if account.questions and not is_own:
            account.ask("the keys of [network] are for its own file, so name this one as network.rails.")
        track = track_of_plan(plan, plant, listed, two_way=section.two_way)
        track = close_rails(track, plant, section.closed if is_own else (), len(plan.nodes), account)
    question_slow_rails(track, plant, settings.top_speed, settings.is_shortest, account)
    return track, {"network": account, **accounts}


def _read_nodes(settings: TrackSettings, plant_metres: float) -> tuple[tables.Nodes, dict[str, Account]]:
    """In the plant's unit. `metres_per_unit` stays that of the table."""
    if not settings.nodes:
        return tables.Nodes({}), {}
    metres = settings.section.metres_per_unit or plant_metres
    read = partial(tables.read_nodes, metres_per_unit=metres)
    reader = Reader("nodes", WANTED, tables.find_nodes, read, 2 * MAX_RAILS, settings.node_columns)
    nodes, block = read_table(settings.nodes, reader, settings.hints)
    scale = (nodes.metres_per_unit or metres) / plant_metres
    places = {name: (x * scale, y * scale) for name, (x, y) in nodes.places.items()}
    heights = {name: z * scale for name, z in nodes.heights.items()}
    return replace(nodes, places=places, heights=heights), {"nodes": _account(block)}


def _read_tables(address: Address, plant: ots.Plant, settings: TrackSettings) -> tuple[RailPlan, dict[str, Account]]:
    """In the plant's unit. A rail may end at a node or at a station."""
    metres = settings.section.metres_per_unit or plant.metres_per_unit
    nodes, accounts = _read_nodes(settings, plant.metres_per_unit)
    cure = "List the nodes, with id, x and y, in a table that network.nodes names, or give every rail a length."
    if settings.nodes:
        cure = f"Correct it, or add it to {settings.nodes.path.name}."
    index = StationIndex(list(nodes.places))
    points = zip(plant.ids, plant.x.tolist(), plant.y.tolist(), strict=True)
    stations = {name: (x, y) for name, x, y in points if index.find(name) < 0}
    names, stations = [*nodes.places, *stations], {} if plant.schematic else stations
    known = [*nodes.places, *stations]
    read = partial(tables.read_rails, nodes=known, metres_per_unit=metres, cure=cure, is_open=not settings.nodes)
    explain = partial(require_header, index=StationIndex(names), kind="rails")
    reader = Reader(
        "rails", tables.RAILS_WANTED, tables.find_rails, read, 2 * MAX_RAILS, settings.rail_columns, explain
    )
    (rails, speed), block = read_table(address, reader, settings.hints)
    scale = metres / plant.metres_per_unit
    rails = [rail._replace(length=rail.length * scale) if rail.length else rail for rail in rails]
    ends = {name for rail in rails for name in rail[:2]}
    places = nodes.places | {name: place for name, place in stations.items() if name in ends}
    written = (nodes.metres_per_unit or settings.section.metres_per_unit) if settings.nodes else None
    rails, schematic = tables.between_nodes(rails, nodes), not ends <= places.keys()
    plan = RailPlan(_account(block), sketch(rails, places) if schematic else places, rails, schematic=schematic)
    return replace(plan, heights=nodes.heights, speed_size=speed, written_unit=written), accounts


def _account(block: Block) -> Account:
    table = block.table
    has_more = table.filled.sum() > table.filled[block.region].sum()
    record_surroundings(block, [*find_lists(table), *tables.find_rails(table)] if has_more else [])
    return block.account
