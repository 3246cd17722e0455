"""Reading a scenario's tables, and keeping the account of each."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import ots
from ots.requests import Requests
from ots.tables import flows, scales, stations
from ots.tables import logs as logs
from ots.tables.charts import find_charts
from ots.tables.choosing import record_surroundings
from ots.tables.ids import StationIndex
from ots.tables.lists import find_lists
from ots.tables.stations import Stations
from ots.tables.table import Account, Block
from scenarios.inputs.reading import limits
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.sources import Hints, Reader, read_table
from scenarios.inputs.schema import Settings


@dataclass(frozen=True)
class PlantFiles:
    """What the tables hold, at the scale of `demand.scale`. `accounts` has an entry for each table's role."""

    plant: ots.Plant
    index: StationIndex
    log: Requests | None
    accounts: dict[str, Account]
    # What the station list says of each station's berths and times, and of its pick-up and delivery node.
    stations: dict[str, dict[str, float]]
    nodes: dict[str, tuple[str, str]]


# Fills in the NaN coordinates of stations that stand on a track. It is also given the metres per unit.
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
    section, accounts = settings.plant, {}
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
        places, block = read_table(addresses["stations"], lister, hints)
        accounts["stations"] = _account(block, places.index)
        metres = scales.metres_per_unit(places.unit, metres, block.account)
        places = locate(places, metres) if locate and np.isnan(places.x).any() else places
    index = places.index
    hours = section.period_hours if "period_hours" in given else None
    hints = Hints(section.encoding, section.decimal, partial(" ".join, index.ids))
    log, chart = None, np.zeros((len(index.ids), len(index.ids)))
    if "flows" in addresses:
        find, read = partial(flows.find_flows, index=index), partial(flows.read_flows, index=index)
        reader = Reader("flows", flows.wanted(index), find, partial(read, direction=section.direction))
        loads, block = read_table(addresses["flows"], reader, hints)
        accounts["flows"], chart = _account(block, index), loads.matrix
        hours = scales.period_hours(loads.period, hours, block.account)
    if "log" in addresses:
        read_log = partial(logs.read_log, index=index, date_order=settings.demand.date_order)
        log, block = read_table(
            addresses["log"], Reader("log", logs.WANTED, partial(logs.find_logs, index=index), read_log), hints
        )
        accounts["log"] = _account(block, index)
        if "flows" not in addresses:
            np.add.at(chart, (log.origins, log.destinations), 1)
            hours = hours or (float(log.times_s[-1]) / 3600 if log.times_s[-1] >= 1 else None)
            if section.direction not in (None, "from-to"):
                block.account.warn("plant.direction is not applied to a log.")
        # Growth multiplies the chart's loads, and so plays a log that many times as fast.
        log = Requests(log.times_s / settings.demand.scale, log.origins, log.destinations, log.urgent)
    plant = ots.Plant(index.ids, places.x, places.y, chart * settings.demand.scale, metres, hours or 1.0)
    return PlantFiles(plant, index, log, accounts, places.service, places.nodes)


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
