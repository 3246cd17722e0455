"""A scenario's table of distances, as a track."""

from functools import partial
from itertools import chain

import numpy as np

import ots
from ots.errors import InputError
from ots.networks import distances
from ots.networks.distances import Distances
from ots.networks.graph import LEAST_METRES
from ots.networks.sketching import sketch
from ots.tables import scales
from ots.tables.choosing import record_surroundings
from ots.tables.ids import StationIndex
from ots.tables.stations import Stations, require_station_count
from ots.tables.table import Account
from ots.tables.units import Unit
from ots.track import Edge, Node
from ots.words import number
from scenarios.inputs.reading import blame
from scenarios.inputs.reading.address import Address
from scenarios.inputs.reading.sources import Reader, read_table
from scenarios.inputs.tracks.network import TrackSettings


def read_distances(
    address: Address, settings: TrackSettings, index: StationIndex | None, plant_metres: float
) -> tuple[Distances, Account]:
    """In the plant's unit. With no `index`, the table names the stations."""
    metres = settings.section.metres_per_unit or plant_metres
    find = partial(distances.find_distances, index=index)
    read = partial(distances.read_distances, index=index, metres_per_unit=metres)
    reader = Reader("distances", distances.WANTED, find, read, columns=settings.rail_columns)
    table, block = read_table(address, reader, settings.hints)
    record_surroundings(block, [])
    if table.unit and table.unit.size and not settings.section.metres_per_unit:
        metres = table.unit.size
    block.account.facts |= {"kind": "distances", "unit": f"{metres:g} m"}
    return table._replace(lengths=table.lengths * metres / plant_metres), block.account


def stations_in(table: Distances, account: Account, given_metres: float | None) -> tuple[Stations, Account]:
    require_station_count(len(table.ids), account.name)
    own = Account(account.name, {"file": account.name, "kind": "those of the distances"})
    if not table.unit:
        scales.metres_per_unit(None, given_metres, own)
    x = np.full(len(table.ids), np.nan)
    return Stations(StationIndex(table.ids), x, x, Unit(given_metres or 1.0, "the distances")), own


def track_of_table(
    address: Address, settings: TrackSettings, plant: ots.Plant, index: StationIndex
) -> tuple[ots.Track, Account]:
    """The table is between the stations, or else between the nodes that the station list gives them."""
    metres, ends = plant.metres_per_unit, [(name, name) for name in plant.ids]
    try:
        table, account = read_distances(address, settings, index, metres)
    except InputError:
        if not settings.listed:
            raise
        ends = [settings.listed.get(name, (name, name)) for name in plant.ids]
        table, account = read_distances(address, settings, StationIndex([*dict.fromkeys(chain(*ends))]), metres)
    numbers = {name: k for k, name in enumerate(table.ids)}
    stops = np.array([[numbers[name] for name in own] for own in ends]).T
    with blame(account.name):
        rails = distances.rails_of_table(table, plant, stops, account)
    places = {name: (x, y) for own, x, y in zip(ends, plant.x, plant.y, strict=True) for name in own}
    places |= sketch(rails, {}) if plant.schematic else {}
    lengths = [rail.length or LEAST_METRES / metres for rail in rails]
    account.facts["distances"] = f"{len(rails):,}, up to {number(longest_m := max(lengths) * metres, 4)} m"
    if not 3 <= longest_m <= 5000:
        account.warn(f"the longest distance is {number(longest_m, 3)} m. Check its unit, network.metres_per_unit.")
    edges = [Edge(numbers[r.start], numbers[r.end], at, r.kind) for r, at in zip(rails, lengths, strict=True)]
    nodes = tuple(Node(name, *places[name]) for name in table.ids)
    return ots.Track(nodes, tuple(edges), tuple(stops[0]), metres, tuple(stops[1]), schematic=True), account
