"""Our own network file, to write and to read."""

from itertools import zip_longest
from typing import Any

import ots
from ots.errors import InputError, require_number, suggest
from ots.networks.plan import Point, Rail, RailPlan, Stop, require_size
from ots.tables.table import quote
from scenarios.inputs.reading import require_format
from scenarios.inputs.tracks.source import Entry, Source

# Of saved layouts, spines or networks. The unit and networks came with 2, and the keys of `_SINCE_3` with 3. Older
# files only lack keys, and so are read as they are.
FORMAT = 3
_SINCE_3 = {"added", "lift", "schematic"}
_KEYS = {
    "": ("format", "metres_per_unit", "kind", "schematic", "nodes", "rails", "stations"),
    "rails": ("from", "to", "length", "two_way", "speed", "zone", "added", "lift"),
    "stations": ("id", "node", "pickup_node", "delivery_node", "x", "y"),
}


def rails_of(track: ots.Track) -> list[tuple[int, bool]]:
    """An edge for each rail, and whether it is two-way. A rail whose directions differ is listed once for each."""
    ways = list(zip_longest(track.lengths.tolist(), track.speed_limits, track.zones, track.lifts))
    twins = [other if other is not None and ways[other] == ways[k] else None for k, other in enumerate(track.opposites)]
    return [(k, twin is not None) for k, twin in enumerate(twins) if twin is None or k < twin]


def rail_document(track: ots.Track, k: int, two_way: bool) -> dict[str, Any]:
    edge, extras = track.edges[k], {"speed": track.speed_limits[k], "zone": track.zones[k]}
    ends = {"from": track.nodes[edge.from_node].name, "to": track.nodes[edge.to_node].name}
    extras["added"] = edge.kind == "link" or None
    extras["lift"] = (track.lifts and track.lifts[k]) or None
    given = {key: value for key, value in extras.items() if value is not None}
    return {**ends, "length": float(edge.length), "two_way": two_way, **given}


def network_document(track: ots.Track, plant: ots.Plant) -> dict[str, Any]:
    names = [node.name for node in track.nodes]
    return {
        "kind": "distances" if track.is_table else "network",
        **({"schematic": True} if track.schematic else {}),
        "nodes": [{"id": name, "x": float(x), "y": float(y)} for name, x, y in track.nodes],
        "rails": [rail_document(track, *each) for each in rails_of(track)],
        "stations": [
            {"id": station, "pickup_node": names[pickup], "delivery_node": names[delivery]}
            for station, pickup, delivery in zip(plant.ids, track.station_nodes, track.delivery_nodes, strict=True)
        ],
    }


def format_of(document: dict[str, Any]) -> int:
    """The oldest that holds it, so that a colleague's earlier release opens all that it can."""
    return 3 if any(_SINCE_3 & each.keys() for each in (document, *document.get("rails", ()))) else 2


def fits(source: Source) -> bool:
    return "rails" in source.json or source.json.get("kind") == "network"


def read(source: Source) -> RailPlan:
    top = _known(Entry("", source.json), "")
    require_format("the file", top.values.get("format", FORMAT), FORMAT)
    if (metres := top.optional_number("metres_per_unit")) is not None:
        require_number("metres_per_unit", metres)
    require_size(top.size("nodes"), top.size("rails"))
    nodes, rails = top.entries("nodes"), top.entries("rails")
    places: dict[str, Point] = {}
    for node in nodes:
        if node.text("id") in places:
            raise InputError(f"{node.where}: {quote(node.text('id'))} is there twice. Give each node its own id.")
        places[node.text("id")] = (node.number("x"), node.number("y"))
    stops = [read_stop(_known(each, "stations")) for each in top.entries("stations")]
    found = [read_rail(_known(each, "rails")) for each in rails]
    if top.values.get("kind") == "distances":
        found = [rail._replace(kind="distance") for rail in found]
    return RailPlan(source.account, places, found, stops, metres, schematic=bool(top.flag("schematic")))


def read_rail(rail: Entry) -> Rail:
    length, speed = rail.optional_number("length"), rail.optional_number("speed")
    zone = rail.text("zone") if rail.has("zone") else None
    kind, is_lift = "link" if rail.flag("added") else "rail", bool(rail.flag("lift"))
    return Rail(rail.text("from"), rail.text("to"), length, rail.flag("two_way"), speed, zone, None, kind, is_lift)


def read_stop(station: Entry) -> Stop:
    pickup, delivery = (
        next((station.text(key) for key in (own, "node", other) if station.has(key)), None)
        for own, other in (("pickup_node", "delivery_node"), ("delivery_node", "pickup_node"))
    )
    place = (station.number("x"), station.number("y")) if station.has("x") or station.has("y") else None
    return Stop(station.text("id"), place, pickup, delivery)


def _known(entry: Entry, kind: str) -> Entry:
    """A misspelt key would lose a speed limit or a direction unnoticed."""
    for key in entry.values:
        if key not in _KEYS[kind]:
            raise InputError(
                f"{entry.where}{': ' * bool(kind)}unknown key {quote(key)}.{suggest(key[:200], _KEYS[kind])} "
                f"The keys are: {', '.join(_KEYS[kind])}."
            )
    return entry
