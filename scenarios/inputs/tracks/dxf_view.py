"""A DXF file as its author sees it: with its blocks unpacked, and without what CAD hides."""

import io
import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from ezdxf import recover
from ezdxf.audit import AuditError, Auditor
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, Vec2
from ezdxf.math.clipping import ConcaveClippingPolygon2d
from ezdxf.xclip import XClip

from ots.errors import InputError
from ots.tables.table import quote

_MOST_ENTITIES = 500_000
_DEEPEST_BLOCK = 20

# ezdxf logs each oddity that it passes over, which Python would print for want of a handler.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class Placed(NamedTuple):
    """An entity, and what takes it from its block to the drawing. `inside` is the block reference that holds it.

    Each of `clips` is a boundary, with whether it shows what lies outside it.
    """

    entity: Any
    layer: str
    matrix: Matrix44
    clips: tuple[tuple[ConcaveClippingPolygon2d, bool], ...] = ()
    inside: "Placed | None" = None


@dataclass
class View:
    """What shows, by layer and kind of entity; how much is hidden on each layer; and each missing reference's layer."""

    layers: dict[str, dict[str, list[Placed]]] = field(default_factory=dict)
    hidden: Counter[str] = field(default_factory=Counter)
    missing: dict[str, str] = field(default_factory=dict)

    def on(self, layers: Iterable[str], kinds: Collection[str]) -> list[Placed]:
        return [
            each for name in layers for kind, own in self.layers.get(name, {}).items() if kind in kinds for each in own
        ]


def load(data: bytes) -> Drawing:
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    if b"EOF" not in data[-1000:]:
        raise InputError("the drawing is cut short, as it does not end with EOF. Save it again.")
    # Counting is far quicker than loading.
    if next(islice(re.finditer(rb"\n *0\r?\n[A-Z]", data), _MOST_ENTITIES, None), None):
        raise _too_large()
    drawing, audit = _read_sound(data) or recover.read(io.BytesIO(data))
    # ezdxf would go on without the block, or with 3 for 3x0.
    for fault in (*audit.errors, *audit.fixes):
        if fault.code in (AuditError.UNDEFINED_BLOCK, AuditError.INVALID_FLOATING_POINT_VALUE):
            found = fault.message.removeprefix("recovered ").partition(' as "')[0]
            raise InputError(f"the drawing is damaged ({quote(found)[1:-1]}). Save it again.")
    return drawing


def _read_sound(data: bytes) -> tuple[Drawing, Auditor] | None:
    """A file that needs no repair, and no guess at its code page, is read far quicker."""
    if (data.isascii() or re.search(rb"AC10(2[1-9]|3)", data[:1000])) and not re.search(rb"\\[UM]\+", data):
        with suppress(Exception):
            drawing = Drawing.read(io.StringIO(data.decode(), newline=None))
            return drawing, drawing.audit()
    return None


def _too_large() -> InputError:
    return InputError(
        f"with its blocks unpacked, the drawing is beyond the limit of {_MOST_ENTITIES:,} entities or "
        f"{_DEEPEST_BLOCK} levels. Save the rails alone in a new one."
    )


def view_of(drawing: Drawing, wanted: Collection[str]) -> View:
    """The model space. Layers match in any case, and those that are `wanted` by name are read even if hidden.

    Entities stay in their blocks, with a matrix: ezdxf's virtual entities would copy every wall and tool as well.
    """
    view, left = View(), _MOST_ENTITIES
    names = {layer.dxf.name.casefold(): layer.dxf.name for layer in drawing.layers}
    states = [layer for layer in drawing.layers if layer.dxf.name.casefold() not in wanted]
    frozen = {layer.dxf.name for layer in states if layer.is_frozen()}
    dark = frozen | {layer.dxf.name for layer in states if layer.is_off()}

    def unpack(entities: Iterable[Any], outer: Placed, depth: int) -> None:
        nonlocal left
        for entity in entities:
            kind, is_known = entity.dxftype(), entity.dxf.is_supported("layer")
            layer = entity.dxf.layer if is_known else entity.graphic_properties().get("layer", "0")
            layer = outer.layer if layer == "0" else names.setdefault(layer.casefold(), layer)
            kind = "MESH" if kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline) else kind
            copies = entity.mcount if kind == "INSERT" else 1
            if (left := left - copies) < 0 or depth > _DEEPEST_BLOCK:
                raise _too_large()
            # A block on a layer that is only off still shows what it has on other layers.
            if layer in (frozen if kind == "INSERT" else dark) or (is_known and entity.dxf.invisible):
                view.hidden[layer] += 1
                continue
            for copy in entity.multi_insert() if copies > 1 else [entity]:
                placed = Placed(copy, layer, outer.matrix, outer.clips, outer if depth else None)
                view.layers.setdefault(layer, {}).setdefault(kind, []).append(placed)
                if kind == "INSERT" and (block := copy.block()) is not None:
                    if not len(block) and (block.block.is_xref or block.block.is_xref_overlay):
                        view.missing[block.block.dxf.xref_path or block.name] = layer
                    matrix = copy.matrix44() @ outer.matrix
                    unpack(block, placed._replace(matrix=matrix, clips=outer.clips + _clip(entity, matrix)), depth + 1)

    unpack(drawing.modelspace(), Placed(None, "0", Matrix44()), 0)
    return view


def _clip(insert: Any, matrix: Matrix44) -> tuple[tuple[ConcaveClippingPolygon2d, bool], ...]:
    if not (insert.has_extension_dict and (clip := XClip(insert)).is_clipping_enabled):
        return ()
    path = clip.get_block_clipping_path()
    corners = Vec2.list(matrix.transform_vertices(path.inner_polygon()))
    return ((ConcaveClippingPolygon2d(corners), path.is_inverted_clip),)


def shows(placed: Placed, point: Any) -> bool:
    """Whether no clip hides this point of the drawing."""
    return all(boundary.is_inside(Vec2(point)) != is_inverted for boundary, is_inverted in placed.clips)
