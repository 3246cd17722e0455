"""What LIF and DXF have no words for, written into our exports so that they read back as the same track."""

import json
import math
import re
from typing import Any

import ots
from scenarios.inputs.tracks.saved import rail_document, rails_of

# In LIF, the description of a station whose two nodes have these parts, in this order.
TWO_NODES = "pick-up, delivery"
# In LIF, the first word of a lift's description.
LIFT = "lift-car"
# In DXF, the application under whose name an entity carries extended data.
APPID = "OTS_TOOLKIT"

_DESCRIPTION = re.compile(
    r"[\w-]+(?:; length (\d+(?:\.\d+)?(?:e[-+]\d+)?) m(?: over (\d+\.\d+) m)?)?(?:; zone (.+))?", re.DOTALL
)

Tags = list[tuple[int, str]]


def edge_description(track: ots.Track, k: int) -> str:
    """For LIF: the edge's kind and zone. A length that is not the straight line comes with that, to show a move."""
    edge, parts, metres = (
        track.edges[k],
        [LIFT if track.lifts and track.lifts[k] else track.edges[k].kind],
        track.metres_per_unit,
    )
    straight = math.dist(track.nodes[edge.from_node][1:], track.nodes[edge.to_node][1:])
    if not math.isclose(edge.length, straight):
        parts.append(f"length {float(edge.length * metres)!r} m over {straight * metres:.3f} m")
    return "; ".join(parts + [f"zone {track.zones[k]}"] * bool(track.zones[k]))


def described(text: object) -> tuple[float | None, float | None, str | None]:
    """The length, the straight line and the zone in an edge's description. Release 0.2.0 wrote no straight line."""
    if not (found := _DESCRIPTION.fullmatch(str(text))):
        return None, None, None
    length, straight = (None if each is None else float(each) for each in found.group(1, 2))
    return length, straight, found[3]


def rail_marks(track: ots.Track) -> list[tuple[int, Tags]]:
    """For DXF: the edges to draw as lines, in metres, each with its extended data."""
    metres, found = track.metres_per_unit, []
    for k, two_way in rails_of(track):
        edge = track.edges[k]
        ends = [float(value * metres) for node in edge[:2] for value in track.nodes[node][1:]]
        found.append((k, _tags(rail_document(track, k, two_way) | {"length": edge.length * metres, "drawn": ends})))
    return found


def station_marks(plant: ots.Plant, track: ots.Track) -> list[Tags]:
    """For DXF: the extended data of each station's circle."""
    metres, names = plant.metres_per_unit, [node.name for node in track.nodes]
    return [
        _tags({"id": station, "pickup_node": names[a], "delivery_node": names[b], "x": x * metres, "y": y * metres})
        for station, a, b, x, y in zip(
            plant.ids, track.station_nodes, track.delivery_nodes, plant.x.tolist(), plant.y.tolist(), strict=True
        )
    ]


def marked(entity: Any) -> dict[str, Any]:
    """What a DXF entity's extended data holds, or nothing if it is damaged."""
    if not entity.has_xdata(APPID):
        return {}
    try:
        found = json.loads("".join(value for code, value in entity.get_xdata(APPID) if code == 1000))
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _tags(values: dict[str, Any]) -> Tags:
    """JSON in plain ASCII, cut to the length of a DXF string, without what DXF would trim or take for an escape."""
    text = re.sub(r"[ ^]|(?<=[UM])\+", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(values, separators=(",", ":")))
    return [(1000, text[k : k + 250]) for k in range(0, len(text), 250)]
