"""Reading a table of distances between stations: a from-to chart, or a list of pairs."""

from typing import NamedTuple

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.networks import tables
from ots.networks.plan import Rail
from ots.plant import Plant
from ots.tables.chart_cells import read_chart
from ots.tables.charts import Chart, find_charts
from ots.tables.headers import is_margin
from ots.tables.ids import StationIndex, fold
from ots.tables.lists import header_rows
from ots.tables.table import Account, Block, Table, label, quote, some
from ots.tables.units import Unit, length_in
from ots.words import count

WANTED = "expected the same stations along the top and down the side, or the columns from, to and distance"
# Every pair is an edge of the track.
MAX_STATIONS = 300


class Distances(NamedTuple):
    """From each station to each other, or NaN. With no `unit`, they are in the one that the reader was given."""

    ids: tuple[str, ...]
    lengths: Floats
    unit: Unit | None


def find_distances(table: Table, index: StationIndex | None) -> list[Block]:
    if lists := tables.find_rails(table):
        return lists
    return [*find_charts(table, own, [])] if (own := index or _stations_in(table)).ids else []


def _stations_in(table: Table) -> StationIndex:
    """The first row whose cells come again, the most of them, down the column before. A triangle's sides differ."""
    for row in header_rows(table)[:30]:
        for column in np.flatnonzero(table.filled[row + 1 :].any(axis=0))[:3].tolist():
            across = [label(cell) for cell in table.cells[row, column + 1 :]]
            across = [name for name in across if name and not is_margin(name)]
            down = [label(cell) for cell in table.cells[row + 1 : row + 1 + len(across), column]]
            if len(across) > 1 and 2 * len({*map(fold, across)} & {*map(fold, down)}) >= len(across):
                # A triangle may lack the first station's column, and the last one's row.
                first = [down[0]] * bool(down[0] and fold(down[0]) not in map(fold, across) and across[-1] not in down)
                last = [down[-1]] * bool(down[-1] and down[0] == across[1] and down[-1] not in across)
                return StationIndex(list(dict.fromkeys(first + across + last)))
    return StationIndex([])


def read_distances(block: Block, index: StationIndex | None, metres_per_unit: float) -> Distances:
    if isinstance(block, Chart):
        index = index or _stations_in(block.table)
        _require_few(len(index.ids), block)
        lengths, _ = read_chart(block, index, blank=np.nan)
        corner = block.header[block.left]
        return Distances(index.ids, lengths, length_in([corner, *block.titles]))
    cure = "Correct it, or add it to the station list."
    rails, _ = tables.read_rails(block, index.ids if index else (), metres_per_unit, cure, is_open=not index)
    ids = index.ids if index else tuple(dict.fromkeys(name for rail in rails for name in rail[:2]))
    _require_few(len(ids), block)
    numbers, lengths = {name: k for k, name in enumerate(ids)}, np.full((len(ids), len(ids)), np.nan)
    for rail in rails:
        pair = numbers[rail.start], numbers[rail.end]
        if rail.length is None or not (np.isnan(lengths[pair]) or lengths[pair] == rail.length):
            fault = "no distance" if rail.length is None else "two distances"
            raise InputError(f"{block.table.name}: {rail.name} has {fault}. Give it one, in a column 'distance'.")
        lengths[pair] = rail.length
    return Distances(ids, lengths, None)


def _require_few(stations: int, block: Block) -> None:
    if stations > MAX_STATIONS:
        raise InputError(
            f"{block.table.name}: there are {stations:,} stations; the limit for a table of distances is "
            f"{MAX_STATIONS}. Group neighbours, or give the rails and their lengths as network.rails."
        )


def rails_of_table(table: Distances, plant: Plant, stops: Ints, account: Account) -> list[Rail]:
    """One for each pair; one that is given one way only holds both ways. `stops` are the pick-up and delivery ids."""
    ids, lengths, is_other = table.ids, table.lengths.copy(), ~np.eye(len(table.ids), dtype=np.bool_)
    for half in (np.tril(is_other), np.triu(is_other)):
        # A triangular table is often filled up with zeros.
        if len(lengths) > 2 and not np.nan_to_num(lengths[half]).any():
            lengths[half] = np.nan
    if (mirrored := np.isnan(lengths) & ~np.isnan(lengths.T)).any():
        account.notes.append(f"Took {count(int(mirrored.sum()), 'missing distance')} from the opposite direction.")
        lengths[mirrored] = lengths.T[mirrored]

    def named(pairs: Bools) -> str:
        return some(f"{quote(ids[a])} to {quote(ids[b])}" for a, b in np.argwhere(pairs & is_other))

    (pickups, deliveries), (origins, destinations) = stops, np.nonzero(plant.flows)
    is_needed = np.zeros_like(is_other)
    is_needed[pickups[origins], deliveries[destinations]] = True
    is_needed[np.ix_(deliveries[plant.deliveries > 0], pickups[plant.pickups > 0])] = True
    if missing := named(is_needed & np.isnan(lengths)):
        raise InputError(f"there is no distance from {missing}, which loads or empty vehicles drive. Fill it in.")
    is_needed[deliveries, pickups] = False
    if free := named(is_needed & (lengths == 0)):
        account.warn(f"the distance is 0 from {free}, so that takes no time. If it is not known, leave it empty.")
    given = np.argwhere(is_other & ~np.isnan(lengths)).tolist()
    return [Rail(ids[a], ids[b], float(lengths[a, b]), False, kind="distance") for a, b in given]
