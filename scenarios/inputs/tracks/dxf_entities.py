"""A DXF file's entities, with its blocks unpacked, and each line or curve as strokes."""

import io
import logging
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np
from ezdxf import path, recover
from ezdxf.audit import AuditError
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, Vec3, bulge_to_arc

from ots.errors import InputError
from ots.networks.joining import Stroke
from ots.tables.table import quote

CURVES = ("LINE", "ARC", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
BINARY = b"AutoCAD Binary DXF"
_MOST_ENTITIES = 500_000
_DEEPEST_BLOCK = 20

# ezdxf logs each oddity that it passes over, which Python would print for want of a handler.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

# An entity, its layer, and what takes it from its block to the drawing.
Placed = tuple[Any, str, Matrix44]


def load(data: bytes) -> Drawing:
    if data.startswith(BINARY):
        return Drawing.load(binary_tags_loader(data))
    if b"EOF" not in data[-1000:]:
        raise InputError("the drawing is cut short, as it does not end with EOF. Save it again.")
    # Counting is far quicker than loading.
    if next(islice(re.finditer(rb"\n *0\r?\n[A-Z]", data), _MOST_ENTITIES, None), None):
        raise _too_large()
    drawing, audit = recover.read(io.BytesIO(data))
    # ezdxf would go on without the block, or with 3 for 3x0.
    for fault in (*audit.errors, *audit.fixes):
        if fault.code in (AuditError.UNDEFINED_BLOCK, AuditError.INVALID_FLOATING_POINT_VALUE):
            found = fault.message.removeprefix("recovered ").partition(' as "')[0]
            raise InputError(f"the drawing is damaged ({quote(found)[1:-1]}). Save it again.")
    return drawing


def _too_large() -> InputError:
    return InputError(
        f"with its blocks unpacked, the drawing is beyond the limit of {_MOST_ENTITIES:,} entities or "
        f"{_DEEPEST_BLOCK} levels. Save the rails alone in a new one."
    )


def entities(drawing: Drawing) -> list[Placed]:
    """All of the model space. A block's contents follow it, and take its layer if theirs is 0."""
    found: list[Placed] = []

    def unpack(some: Iterable[Any], outer: str, matrix: Matrix44, depth: int) -> None:
        for entity in some:
            layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
            layer = outer if layer == "0" else layer
            found.append((entity, layer, matrix))
            copies = entity.mcount if entity.dxftype() == "INSERT" else 0
            if len(found) + copies > _MOST_ENTITIES or depth > _DEEPEST_BLOCK:
                raise _too_large()
            for copy in entity.multi_insert() if copies > 1 else [entity] * copies:
                found.extend([(copy, layer, matrix)] * (copies > 1))
                unpack(copy.block() or (), layer, copy.matrix44() @ matrix, depth + 1)

    unpack(drawing.modelspace(), "0", Matrix44(), 0)
    return found


def strokes(entity: Any, matrix: Matrix44, sag: float) -> Iterator[Stroke]:
    """Curves become straight pieces that stray at most about `sag` from them, and keep their true length."""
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
    elif kind == "POLYLINE" and not entity.is_2d_polyline:
        corners = list(entity.points()) if entity.is_3d_polyline else []
        yield from (Stroke(placed(pair)) for pair in pairwise(corners + corners[:1] * entity.is_closed))
    else:
        if kind == "LWPOLYLINE":
            height, bends = dxf.elevation, [(Vec3(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
        else:
            # The frame of a spline-fitted polyline is not on the curve.
            vertices = [each.dxf for each in entity.vertices if not each.dxf.flags & 16]
            height, bends = Vec3(dxf.elevation).z, [(each.location, each.bulge) for each in vertices]
        for (a, bulge), (b, _) in pairwise(bends + bends[:1] * entity.is_closed):
            if abs(bulge) < 1e-6 or a.isclose(b):
                yield Stroke(placed(entity.ocs().points_to_wcs(Vec3(each.x, each.y, height) for each in (a, b))))
            else:
                centre, _, _, radius = bulge_to_arc(a, b, bulge)
                yield arc(centre, radius, (a.vec2 - centre).angle, 4 * math.atan(bulge), height)
