"""A layout as a DXF drawing, in metres and in the plant's own coordinates."""

import io
import re

import numpy as np
from ezdxf import units, zoom
from ezdxf.filemanagement import new

import ots
from scenarios.inputs.scenario import Scenario

# AutoCAD's colour numbers: blue, orange, red, and black or white.
_LAYERS = {"SPINES": 5, "STUBS": 30, "STATIONS": 1, "LABELS": 7}


def dxf(_scenario: Scenario, found: ots.Evaluation) -> bytes:
    """Each spine and each stub is one line, so that the lines add up to the rail length."""
    plant, track = found.plant, ots.build_track(found.plant, found.layout)
    points = np.array([node[1:] for node in track.nodes]) * plant.metres_per_unit
    drawing = new("R2010", units=units.M)
    for name, colour in _LAYERS.items():
        drawing.layers.add(name, color=colour)
    space = drawing.modelspace()
    for kind in ("X-spine", "Y-spine"):
        if nodes := [edge.from_node for edge in track.edges if edge.kind == kind]:
            space.add_line(points[nodes].min(axis=0), points[nodes].max(axis=0), {"layer": "SPINES"})
    for edge in track.edges:
        if edge.kind == "stub" and edge.from_node < edge.to_node:
            space.add_line(points[edge.from_node], points[edge.to_node], {"layer": "STUBS"})
    height = float(np.ptp(points, axis=0).max() or 1) / max(60, 12 * len(plant.ids) ** 0.5)
    for station, point in zip(plant.ids, points[list(track.station_nodes)], strict=True):
        space.add_circle(point, height / 2, {"layer": "STATIONS"})
        attributes = {"layer": "LABELS", "insert": tuple(point + 0.6 * height)}
        space.add_text(_literal(station), height=height, dxfattribs=attributes)
    zoom.window(space, points.min(axis=0) - 5 * height, points.max(axis=0) + 5 * height)
    text = io.StringIO()
    drawing.write(text)
    return drawing.encode(text.getvalue())


def _literal(name: str) -> str:
    """In DXF text, ^J is a control character, %%d a degree sign and \\U+00B0 one too."""
    name = re.sub(r"[\x00-\x1f\x7f]", " ", name).replace("^", "^ ")
    name = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", name)
    return name.replace("%", "%%%") if "%%" in name else name
