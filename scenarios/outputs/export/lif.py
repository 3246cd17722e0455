"""A layout in VDMA's Layout Interchange Format 1.0, which fleet controllers import. It is in metres."""

from datetime import UTC, datetime
from importlib.metadata import version

import ots
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.writing import json_text

_VEHICLE = "overhead-vehicle"
_HANDLING = [
    {"actionType": action, "requirementType": "CONDITIONAL", "blockingType": "HARD"} for action in ("pick", "drop")
]


def lif(scenario: Scenario, found: ots.Evaluation) -> bytes:
    """An edge each way on every rail. The format has no word for a rail that both directions share."""
    plant, track = found.plant, ots.build_track(found.plant, found.layout)
    names, stops = [node.name for node in track.nodes], set(track.station_nodes)
    places = [{"x": node.x * plant.metres_per_unit, "y": node.y * plant.metres_per_unit} for node in track.nodes]
    driving = {
        "vehicleTypeId": _VEHICLE,
        "vehicleOrientation": 0.0,
        "orientationType": "TANGENTIAL",
        "rotationAllowed": False,
        "maxSpeed": scenario.settings.fleet.speed,
    }
    layout: Document = {"layoutId": scenario.name, "layoutName": scenario.name, "layoutVersion": "1"}
    layout["nodes"] = [
        {
            "nodeId": name,
            "mapId": scenario.name,
            "nodePosition": place,
            "vehicleTypeNodeProperties": [
                {"vehicleTypeId": _VEHICLE, **({"actions": _HANDLING} if k in stops else {})}
            ],
        }
        for k, (name, place) in enumerate(zip(names, places, strict=True))
    ]
    layout["edges"] = [
        {
            "edgeId": f"edge-{number}",
            "edgeDescription": edge.kind,
            "startNodeId": names[edge.from_node],
            "endNodeId": names[edge.to_node],
            "vehicleTypeEdgeProperties": [driving],
        }
        for number, edge in enumerate(track.edges, start=1)
    ]
    layout["stations"] = [
        {"stationId": station, "stationName": station, "interactionNodeIds": [names[k]], "stationPosition": places[k]}
        for station, k in zip(plant.ids, track.station_nodes, strict=True)
    ]
    about = {
        "projectIdentification": scenario.name,
        "creator": f"ots-toolkit {version('ots-toolkit')}",
        "exportTimestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.00Z"),
        "lifVersion": "1.0.0",
    }
    return json_text({"metaInformation": about, "layouts": [layout]}).encode()
