"""A layout as a DXF drawing, in metres and in the plant's own coordinates."""

import io
import re

import numpy as np
from ezdxf import units, zoom
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

import ots
from ots.arrays import Floats
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tracks.marks import APPID, rail_marks, station_marks

# AutoCAD's colour numbers: blue, orange, green, red, and black or white.
_COLOURS = {"SPINES": 5, "STUBS": 30, "RAILS": 5, "ARROWS": 30, "LINKS": 3, "STATIONS": 1, "LABELS": 7}


def dxf(_scenario: Scenario, found: ots.Evaluation) -> bytes:
    plant, track, is_network = found.plant, found.track, isinstance(found.layout, ots.Track)
    points = np.array([node[1:] for node in track.nodes]) * plant.metres_per_unit
    places = np.column_stack([plant.x, plant.y]) * plant.metres_per_unit
    low, high = (end(np.vstack([points, places]), axis=0) for end in (np.min, np.max))
    height = float((high - low).max() or 1) / max(60, 12 * len(plant.ids) ** 0.5)
    drawing = new("R2010", units=units.M)
    links = ("LINKS",) * any(edge.kind == "link" for edge in track.edges)
    for name in (*(("RAILS", "ARROWS", *links) if is_network else ("SPINES", "STUBS")), "STATIONS", "LABELS"):
        drawing.layers.add(name, color=_COLOURS[name])
    space = drawing.modelspace()
    if is_network:
        drawing.appids.add(APPID)
        _draw_network(space, track, points, height)
    else:
        _draw_spines(space, track, points)
    for station, point, marks in zip(plant.ids, places, station_marks(plant, track), strict=True):
        circle = space.add_circle(point, height / 2, {"layer": "STATIONS"})
        if is_network:
            circle.set_xdata(APPID, marks)
        attributes = {"layer": "LABELS", "insert": tuple(point + 0.6 * height)}
        space.add_text(_literal(station), height=height, dxfattribs=attributes)
    zoom.window(space, low - 5 * height, high + 5 * height)
    text = io.StringIO()
    drawing.write(text)
    return drawing.encode(text.getvalue())


def _draw_spines(space: Modelspace, track: ots.Track, points: Floats) -> None:
    """Each spine and each stub is one line, so that the lines add up to the rail length."""
    for kind in ("X-spine", "Y-spine"):
        if nodes := [edge.from_node for edge in track.edges if edge.kind == kind]:
            space.add_line(points[nodes].min(axis=0), points[nodes].max(axis=0), {"layer": "SPINES"})
    for edge in track.edges:
        if edge.kind == "stub" and edge.from_node < edge.to_node:
            space.add_line(points[edge.from_node], points[edge.to_node], {"layer": "STUBS"})


def _draw_network(space: Modelspace, track: ots.Track, points: Floats, size: float) -> None:
    """A line for each rail, drawn in its direction, and an arrowhead on each that is one-way."""
    for number, marks in rail_marks(track):
        start, end = points[track.ends[:, number]]
        layer = "LINKS" if track.edges[number].kind == "link" else "RAILS"
        space.add_line(start, end, {"layer": layer}).set_xdata(APPID, marks)
        if track.opposites[number] is None and (length := np.hypot(*(end - start))):
            along = (end - start) * min(0.25, size / 2 / length)
            middle, across = (start + end) / 2, along[::-1] * [-0.6, 0.6]
            space.add_solid([middle + along, middle - along + across, middle - along - across], {"layer": "ARROWS"})


def _literal(name: str) -> str:
    """In DXF text, ^J is a control character, %%d a degree sign and \\U+00B0 one too."""
    name = re.sub(r"[\x00-\x1f\x7f]", " ", name).replace("^", "^ ")
    name = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", name)
    return name.replace("%", "%%%") if "%%" in name else name
