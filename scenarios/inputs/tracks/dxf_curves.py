"""Each line or curve of a drawing as strokes."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf import path
from ezdxf.math import Matrix44, Vec2, Vec3, bulge_to_arc

from ots.networks.joining import Stroke
from scenarios.inputs.tracks.dxf_view import Placed, shows

CURVES = ("LINE", "ARC", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE", "MLINE")


def strokes(placed: Placed, sag: float) -> Iterator[Stroke]:
    """Curves become straight pieces that stray at most about `sag` from them, and keep their true length."""
    for stroke in _whole(placed.entity, placed.matrix, sag):
        yield from _clipped(stroke, placed) if placed.clips else [stroke]


def corners(placed: Placed) -> list[tuple[float, float]]:
    """The points on the plan at which a line or curve could join a rail."""
    entity, kind = placed.entity, placed.entity.dxftype()
    if kind == "LINE":
        points = [entity.dxf.start, entity.dxf.end]
    elif kind == "ARC":
        points = [entity.start_point, entity.end_point]
    elif kind == "LWPOLYLINE":
        points = entity.vertices_in_wcs()
    else:
        points = [each.points[k] for each in _whole(entity, Matrix44(), 1e9) for k in (0, -1)]
    return [(at.x, at.y) for at in placed.matrix.transform_vertices(points) if not placed.clips or shows(placed, at)]


def _clipped(stroke: Stroke, placed: Placed) -> Iterator[Stroke]:
    """The runs of a stroke that show."""
    run: list[Any] = []
    for a, b in pairwise(stroke.points):
        start, end = Vec2(a), Vec2(b)
        cuts = (at for boundary, _ in placed.clips for part in boundary.clip_line(start, end) for at in part)
        shares = {round(at.distance(start) / (end.distance(start) or 1), 12) for at in cuts}
        for near, far in pairwise(a + share * (b - a) for share in sorted({0, 1, *shares})):
            if shows(placed, (near + far) / 2):
                run += [far] if run else [near, far]
            elif run:
                yield stroke._replace(points=np.array(run))
                run = []
    if run:
        yield stroke._replace(points=np.array(run))


def _whole(entity: Any, matrix: Matrix44, sag: float) -> Iterator[Stroke]:
    kind, dxf = entity.dxftype(), entity.dxf
    scale = max(matrix.ux.magnitude, matrix.uy.magnitude)

    def placed(points: Iterable[Any]) -> Any:
        return np.array([point.xyz for point in matrix.transform_vertices(points)]).reshape(-1, 3)

    def arc(centre: Any, radius: float, start: float, sweep: float, height: float) -> Stroke:
        step = max(math.radians(2), min(math.radians(22.5), math.sqrt(8 * sag / (abs(radius) * scale or sag))))
        pieces = max(2, math.ceil(abs(sweep) / step))
        angles = np.linspace(start, start + sweep, pieces + 1).tolist()
        around = (Vec3(centre.x, centre.y, height) + Vec3.from_angle(angle, radius) for angle in angles)
        return Stroke(placed(entity.ocs().points_to_wcs(around)), 1 / float(np.sinc(sweep / pieces / math.tau)))

    if kind == "LINE":
        yield Stroke(placed([dxf.start, dxf.end]))
    elif kind == "ARC":
        sweep = math.radians((dxf.end_angle - dxf.start_angle) % 360 or 360 * (dxf.end_angle != dxf.start_angle))
        yield arc(dxf.center, dxf.radius, math.radians(dxf.start_angle), sweep, dxf.center.z)._replace(
            is_directed=False
        )
    elif kind in ("SPLINE", "ELLIPSE"):
        curve = path.make_path(entity).transform(matrix)
        size = float(np.ptp(np.array([(0, 0, 0), *(each - curve.start for each in curve.control_vertices())])))
        if math.isfinite(size) and len(points := np.array(list(curve.flattening(max(sag, size / 1e4))))) > 1:
            yield Stroke(points, is_directed=kind == "SPLINE")
    elif kind == "MLINE" or (kind == "POLYLINE" and entity.is_3d_polyline):
        # A multiline's rail is the line along which it was drawn.
        line = entity.get_locations() if kind == "MLINE" else [each.location for each in _on_curve(entity)]
        yield from (Stroke(placed(pair)) for pair in pairwise(line + line[:1] * entity.is_closed))
    else:
        if kind == "LWPOLYLINE":
            height, bends = dxf.elevation, [(Vec3(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
        else:
            height, bends = Vec3(dxf.elevation).z, [(each.location, each.bulge) for each in _on_curve(entity)]
        for (a, bulge), (b, _) in pairwise(bends + bends[:1] * entity.is_closed):
            if abs(bulge) < 1e-6 or a.isclose(b):
                yield Stroke(placed(entity.ocs().points_to_wcs(Vec3(each.x, each.y, height) for each in (a, b))))
            else:
                centre, _, _, radius = bulge_to_arc(a, b, bulge)
                yield arc(centre, radius, (a.vec2 - centre).angle, 4 * math.atan(bulge), height)


def _on_curve(polyline: Any) -> list[Any]:
    """The vertices, without the control frame of a fitted spline."""
    return [each.dxf for each in polyline.vertices if not each.dxf.flags & each.SPLINE_FRAME_CONTROL_POINT]
