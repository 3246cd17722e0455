"""One synthetic track in every format: a one-way loop of 30 by 10 m, driven A, B, C, D."""

import io
import json
from pathlib import Path

import ezdxf

CORNERS = {"A": (0, 0), "B": (30, 0), "C": (30, 10), "D": (0, 10)}
SIDES = ["AB", "BC", "CD", "DA"]
STATIONS = "id,x,y\nP,0,0\nQ,30,10\n"
# P to Q and back is 40 m each way.
FLOWS = "from,to,loads\nP,Q,3\nQ,P,1\n"
NODES = "id,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in CORNERS.items())
RAILS = "from,to\n" + "".join(f"{a},{b}\n" for a, b in SIDES)


def scenario(ots, rails, name="track", *, stations=STATIONS, flows=FLOWS, nodes=None, plant="", network=""):
    """Write the scenario `plant`, with this track file."""
    ots.write(name, rails if isinstance(rails, str | bytes) else json.dumps(rails))
    for file, text in (("stations.csv", stations), ("flows.csv", flows), ("nodes.csv", nodes)):
        if text:
            ots.write(file, text)
    plant += '\nstations = "stations.csv"' * bool(stations)
    network += '\nnodes = "nodes.csv"' * bool(nodes)
    ots.write("scenario.toml", f'[plant]\nflows = "flows.csv"\n{plant}\n[network]\nrails = "{name}"\n{network}\n')
    return Path("plant")


def lif_edge(a, b, vehicle="oht", **own):
    properties = [{"vehicleTypeId": vehicle, **own}]
    return {"edgeId": a + b, "startNodeId": a, "endNodeId": b, "vehicleTypeEdgeProperties": properties}


def lif():
    nodes = [{"nodeId": name, "nodePosition": {"x": x, "y": y}} for name, (x, y) in CORNERS.items()]
    stations = [{"stationId": "P", "interactionNodeIds": ["A"]}, {"stationId": "Q", "interactionNodeIds": ["C"]}]
    return {"layouts": [{"nodes": nodes, "edges": [lif_edge(*side) for side in SIDES], "stations": stations}]}


def opentcs(more=""):
    points = (f'<point name="{k}" positionX="{x}000" positionY="{y}000"/>' for k, (x, y) in CORNERS.items())
    paths = (
        f'<path name="{a}-{b}" sourcePoint="{a}" destinationPoint="{b}" length="1" maxVelocity="1500"/>'
        for a, b in SIDES
    )
    stops = (f'<location name="{name}"><link point="{node}"/></location>' for name, node in ("PA", "QC"))
    return "\n".join(['<?xml version="1.0"?>', "<model>", *points, *paths, *stops, more, "</model>"])


def saved():
    return {
        "format": 2,
        "metres_per_unit": 1,
        "kind": "network",
        "nodes": [{"id": name, "x": x, "y": y} for name, (x, y) in CORNERS.items()],
        "rails": [{"from": a, "to": b, "two_way": False} for a, b in SIDES],
        "stations": [{"id": name, "pickup_node": node, "delivery_node": node} for name, node in ("PA", "QC")],
    }


def drawing(draw, units=6):
    document = ezdxf.new("R2000", units=units)
    draw(document.modelspace())
    text = io.StringIO()
    document.write(text)
    return text.getvalue()


def loop(space, scale=1, layer="RAILS"):
    for side in SIDES:
        space.add_line(*([scale * value for value in CORNERS[name]] for name in side), {"layer": layer})


def dxf():
    def draw(space):
        loop(space, 1000)
        for name, node in ("PA", "QC"):
            space.add_text(name, dxfattribs={"layer": "Stations", "insert": [1000 * value for value in CORNERS[node]]})

    return drawing(draw, units=4)
