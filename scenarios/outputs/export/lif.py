"""A layout in VDMA's Layout Interchange Format 1.0, which fleet controllers import. It is in metres."""

import math
from datetime import UTC, datetime
from importlib.metadata import version

import ots
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tracks.marks import TWO_NODES, edge_description
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.export.headings import headings
from scenarios.outputs.export.trajectories import trajectories
from scenarios.outputs.writing import json_text

_VEHICLE = "overhead-vehicle"
_ORIENTATIONS = {1: {"vehicleOrientation": 0.0}, -1: {"vehicleOrientation": math.pi}, 0: {}}


def lif(scenario: Scenario, found: ots.Evaluation) -> bytes:
    """An edge for each direction of a rail. The format has no word for a rail that both directions share."""
    layout: Document = {"layoutId": scenario.name, "layoutName": scenario.name, "layoutVersion": "1"}
    layout["nodes"] = _nodes(found.track, scenario.name)
    layout["edges"] = _edges(
        found.track, scenario.settings.fleet.speed, trajectories(found.track, scenario.track_settings.curves)
    )
    layout["stations"] = _stations(found.plant, found.track)
    about = {
        "projectIdentification": scenario.name,
        "creator": f"ots-toolkit {version('ots-toolkit')}",
        "exportTimestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z"),
        "lifVersion": "1.0.0",
    }
    return json_text({"metaInformation": about, "layouts": [layout]}).encode()


def _position(x: float, y: float, metres_per_unit: float) -> Document:
    return {"x": float(x * metres_per_unit), "y": float(y * metres_per_unit)}


def _nodes(track: ots.Track, map_id: str) -> list[Document]:
    stops, nodes = {"pick": set(track.station_nodes), "drop": set(track.delivery_nodes)}, []
    for k, node in enumerate(track.nodes):
        actions = [
            {"actionType": action, "requirementType": "CONDITIONAL", "blockingType": "HARD"}
            for action in stops
            if k in stops[action]
        ]
        nodes.append(
            {
                "nodeId": node.name,
                "mapId": map_id,
                "nodePosition": _position(node.x, node.y, track.metres_per_unit),
                "vehicleTypeNodeProperties": [{"vehicleTypeId": _VEHICLE, **({"actions": actions} if actions else {})}],
            }
        )
    return nodes


def _edges(track: ots.Track, speed: float, curves: dict[int, Document]) -> list[Document]:
    """A vehicle backs up where it came forwards, and turns only with the rail, where that has a corner."""
    gears, bends = headings(track)
    return [
        {
            "edgeId": f"edge-{k + 1}",
            "edgeDescription": edge_description(track, k),
            "startNodeId": track.nodes[edge.from_node].name,
            "endNodeId": track.nodes[edge.to_node].name,
            "vehicleTypeEdgeProperties": [
                {
                    "vehicleTypeId": _VEHICLE,
                    **_ORIENTATIONS[int(gears[k])],
                    "orientationType": "TANGENTIAL",
                    "rotationAllowed": False,
                    "rotationAtStartNodeAllowed": "BOTH" if bends[edge.from_node] else "NONE",
                    "rotationAtEndNodeAllowed": "BOTH" if bends[edge.to_node] else "NONE",
                    "maxSpeed": track.speed_limits[k] or speed,
                    **({"trajectory": curves[k]} if k in curves else {}),
                }
            ],
        }
        for k, edge in enumerate(track.edges)
    ]


def _stations(plant: ots.Plant, track: ots.Track) -> list[Document]:
    return [
        {
            "stationId": station,
            "stationName": station,
            **({} if pickup == delivery else {"stationDescription": TWO_NODES}),
            "interactionNodeIds": [track.nodes[k].name for k in dict.fromkeys((pickup, delivery))],
            "stationPosition": _position(x, y, plant.metres_per_unit),
        }
        for station, x, y, pickup, delivery in zip(
            plant.ids, plant.x, plant.y, track.station_nodes, track.delivery_nodes, strict=True
        )
    ]
