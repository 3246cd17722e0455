"""Reading a scenario's tables, and keeping the account of each."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import ots
from ots.networks.plausible import Scale
from ots.requests import Requests
from ots.tables import flows, routings, scales, stations
from ots.tables import logs as logs
from ots.tables.charts import find_charts
from ots.tables.choosing import record_surroundings
from ots.tables.flow_lists import Flows
from ots.tables.ids import StationIndex
from ots.tables.lists import find_lists
from ots.tables.moves import require_header
from ots.tables.stations import Stations
from ots.tables.table import Account, Block
from scenarios.inputs.reading import blame, limits
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.sources import Hints, Reader, read_table
from scenarios.inputs.schema import DemandSection, Settings

T = TypeVar("T")


@dataclass(frozen=True)
class PlantFiles:
    """What the tables hold, at the scale of `demand.scale`. `accounts` has an entry for each table's role."""

    plant: ots.Plant
    index: StationIndex
    log: Requests | None
    accounts: dict[str, Account]
    # What the station list says of each station's berths and times, and of its pick-up and delivery node.
    stations: dict[str, dict[str, Any]]
    nodes: dict[str, tuple[str, str]]
    # The settings' demand, with any profile that the flows bring.
    demand: DemandSection
    # The unit of the stations' coordinates, or None if they all come from a track.
    scale: Scale | None


# Fills in the NaN coordinates of stations that stand on a track, if that has any. It is also given the metres per unit.
Locate = Callable[[Stations, float], Stations]


def read_plant(
    addresses: dict[str, Address],
    settings: Settings,
    given: Collection[str],
    own: tuple[Stations, Account] | None = None,
    locate: Locate | None = None,
) -> PlantFiles:
    """Read the stations, and the flows or the log or both. `given` names the keys of [plant] that the user set.

    `own` are a track file's stations, in place of a list. With `locate`, a list may leave coordinates out.
    """
    section, accounts, scale = settings.plant, {}, None
    metres = section.metres_per_unit if "metres_per_unit" in given else None
    if own:
        places, accounts["stations"] = own
        metres = (places.unit and places.unit.size) or 1.0
    else:
        others = [address.path for role, address in addresses.items() if role != "stations"]
        hints = Hints(section.encoding, section.decimal, partial(_unicode_start, others))
        find_list = partial(stations.find_stations, on_track=bool(locate))
        read_list = partial(stations.read_stations, on_track=bool(locate), metres_per_unit=metres)
        lister = Reader("stations", stations.WANTED, find_list, read_list, limits.MAX_STATION_FILE_ROWS)
        places, block = read_table(
            addresses["stations"], replace(lister, columns=settings.columns_of("stations")), hints
        )
        accounts["stations"] = _account(block, places.index)
        metres = scales.metres_per_unit(places.unit, metres, block.account)
        if not np.isnan(places.x).all():
            scale = Scale(metres, "metres_per_unit" in given, bool(places.unit and places.unit.size))
        places = locate(places, metres) if locate and np.isnan(places.x).any() else places
    index, is_schematic = places.index, bool(np.isnan(places.x).any())
    if is_schematic:
        places, scale = replace(places, x=np.zeros(len(index.ids)), y=np.zeros(len(index.ids))), None
    hours = section.period_hours if "period_hours" in given else None
    hints = Hints(section.encoding, section.decimal, partial(" ".join, index.ids))
    log, loads, demand = None, Flows(np.zeros((len(index.ids), len(index.ids))), None), settings.demand
    if "flows" in addresses:
        read = partial(
            flows.read_flows, index=index, direction=section.direction, period_hours=hours, style=demand.style
        )
        reader = Reader("flows", flows.wanted(index), partial(flows.find_flows, index=index), read)
        if section.routings:
            reader = Reader("routings", routings.WANTED, partial(routings.find_routings, index=index), read)
        loads, block = read_table(addresses["flows"], _told(reader, settings, index), hints)
        accounts["flows"] = _account(block, index)
        hours = scales.period_hours(loads.period, hours, block.account)
        demand = demand if "log" in addresses else _with_hours(demand, loads, block.account)
    if "log" in addresses:
        read_log = partial(logs.read_log, index=index, style=demand.style)
        log_reader = Reader("log", logs.WANTED, partial(logs.find_logs, index=index), read_log)
        log, block = read_table(addresses["log"], _told(log_reader, settings, index), hints)
        accounts["log"] = _account(block, index)
        if "flows" not in addresses:
            np.add.at(loads.matrix, (log.origins, log.destinations), 1)
            span_s = float(log.times_s[-1] - log.times_s[0])
            hours = hours or (span_s / 3600 if span_s >= 1 else None)
            if section.direction not in (None, "from-to"):
                block.account.warn("plant.direction is not applied to a log.")
        if demand.scale != 1:
            # Growth multiplies the chart's loads, and so plays a log that many times as fast.
            log = replace(log, times_s=log.times_s / demand.scale, clock_s=None)
    plant = ots.Plant(index.ids, places.x, places.y, loads.matrix * demand.scale, metres, hours or 1.0, is_schematic)
    return PlantFiles(plant, index, log, accounts, places.service, places.nodes, demand, scale)


def _told(reader: Reader[T], settings: Settings, index: StationIndex) -> Reader[T]:
    explain = partial(require_header, index=index, kind=reader.role)
    return replace(reader, columns=settings.columns_of(reader.role), explain=explain)


def _with_hours(demand: DemandSection, loads: Flows, account: Account) -> DemandSection:
    """The demand with the profile of a list's hours, unless the user has given one."""
    if not loads.profile:
        return demand
    if demand.profile:
        if demand.profile != loads.profile:
            account.notes.append("The rows' hours are added up, and demand.profile says when the loads come.")
        return demand
    peak = f"{max(loads.profile):.3g} times the mean in hour {np.argmax(loads.profile)}"
    account.notes.append(f"The hours make a profile of {len(loads.profile)} h, with {peak}.")
    with blame(f"{account.name}: the hours of this list do not fit the scenario"):
        return replace(demand, profile=loads.profile, working_hours=demand.working_hours or loads.working_hours)


def _account(block: Block, index: StationIndex) -> Account:
    """Other tables on the sheet are no stray cells, so they are looked for if anything lies outside the block."""
    table, others = block.table, []
    if table.filled.sum() > table.filled[block.region].sum():
        others = find_lists(table, index)
        others += find_charts(table, index, [block, *others])
    record_surroundings(block, others)
    return block.account


def _unicode_start(paths: list[Path]) -> str:
    """The start of each file that is UTF-8. Its spelling of the ids can tell the station list's code page."""
    texts = []
    for path in paths:
        with suppress(OSError, ValueError):
            if path.is_file():
                with path.open("rb") as file:
                    texts.append(file.read(100_000).decode("utf-8", "ignore"))
    return " ".join(texts)
