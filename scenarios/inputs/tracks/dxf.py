"""A DXF drawing: the rails are the lines and curves on a layer, driven the way that they were drawn."""

import math
import re
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from ots.errors import LARGEST, InputError, suggest
from ots.networks.plan import MAX_RAILS, Point, Rail, RailPlan, Stop, require_size
from ots.tables.stations import MAX_STATIONS
from ots.tables.table import Account, quote, some
from ots.words import count
from scenarios.inputs.tracks import marks, saved
from scenarios.inputs.tracks.source import Entry, Source

if TYPE_CHECKING:
    from ots.networks.joining import Stroke
    from scenarios.inputs.tracks.dxf_entities import Placed

# By the code in $INSUNITS.
_METRES = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1, 7: 1000, 10: 0.9144, 13: 1e-6, 14: 0.1, 21: 1200 / 3937}
_SPINES = {"spines", "stubs"}
_TEXTS, _MARKERS = ("TEXT", "MTEXT"), ("CIRCLE", "POINT", "INSERT")


def fits(source: Source) -> bool:
    return bool(re.match(r"AutoCAD Binary DXF|AC10\d\d|(999\s*\n.*\n\s*)*0\s*\n\s*SECTION\b", source.start))


def read(source: Source) -> RailPlan:
    from scenarios.inputs.tracks import dxf_entities

    if source.start.startswith("AC10"):
        raise InputError("this is a DWG drawing, which is not read. Save it as DXF.")
    account, section = source.account, source.section
    try:
        drawing = dxf_entities.load(source.data)
        metres = section.metres_per_unit or _METRES.get(drawing.header.get("$INSUNITS", 0))
        gap = section.join_metres / (metres or source.plant_metres)
        placed = dxf_entities.entities(drawing)
        layers = _layers([layer for each, layer, _ in placed if each.dxftype() in dxf_entities.CURVES], source)
        on_layers = [each for each in placed if each[1] in layers]
        drawn: list[tuple[Stroke, dict[str, Any]]] = []
        pieces = 0
        for entity, _, matrix in on_layers:
            for stroke in (
                dxf_entities.strokes(entity, matrix, gap / 5) if entity.dxftype() in dxf_entities.CURVES else ()
            ):
                drawn.append((stroke, _marks(entity)))
                if (pieces := pieces + len(stroke.points) - 1) > MAX_RAILS:
                    require_size(rails=pieces)
        stops = _stops(placed, account)
    except InputError:
        raise
    except Exception as error:
        # On a damaged file, ezdxf raises errors of nearly every built-in kind.
        raise InputError(f"the drawing is damaged ({quote(error) or type(error).__name__}). Save it again.") from None
    if not drawn or not all((np.abs(stroke.points) <= LARGEST).all() for stroke, _ in drawn):
        raise InputError("the rails' coordinates are missing or not finite. Repair the drawing, and save it again.")
    account.facts["layer"] = ", ".join(layers)
    kinds = Counter(each.dxftype() for each, _, _ in on_layers)
    if others := [f"{n:,} {kind}" for kind, n in kinds.items() if kind not in (*dxf_entities.CURVES, "INSERT")]:
        account.notes.append(f"Left out what is no line, arc or polyline: {some(others)}.")
    if all(_is_unmoved(*each) for each in drawn) and (plan := _as_exported(drawn, stops, metres, account)):
        return plan
    return _joined(drawn, [Stop(*stop[:2]) for stop, _ in stops], layers, metres, gap, source)


def _layers(found: list[str], source: Source) -> list[str]:
    """The layers that are named, or else the only ones that can be meant."""
    counts = Counter(found)
    shown = some((f"{quote(name)} ({n:,})" for name, n in counts.most_common()), 12)
    if not counts:
        raise InputError(
            "the drawing has no lines, arcs or polylines in its model space. Check that it is the right one."
        )
    if source.section.layer is not None:
        wanted = {name.strip().casefold(): name.strip() for name in source.section.layer.split(",")}
        if not (missing := [name for key, name in wanted.items() if key not in map(str.casefold, counts)]):
            return [name for name in counts if name.casefold() in wanted]
        if source.is_own:
            raise InputError(
                f"there are no lines on the layer {missing[0]!r}.{suggest(missing[0], counts)} Set network.layer to "
                f"one of: {shown}."
            )
    for pattern in ("spines|stubs", "rails?|tracks?", r".*(\b|_)(rails?|tracks?)(\b|_).*", ".*"):
        names = [name for name in counts if re.fullmatch(pattern, name, re.IGNORECASE | re.DOTALL)]
        if len(names) == 1 or (names and {name.casefold() for name in names} <= _SPINES):
            return names
    raise InputError(f"there are lines on several layers: {shown}. Name the rails' with network.layer.")


def _marks(entity: Any) -> dict[str, Any]:
    return marks.marked(entity.get_xdata(marks.APPID)) if entity.has_xdata(marks.APPID) else {}


def _is_unmoved(stroke: "Stroke", marked: dict[str, Any]) -> bool:
    ends, now = Entry("a line's extended data", marked).numbers("drawn"), stroke.points[:, :2].ravel().tolist()
    return len(ends) == len(now) and all(math.isclose(a, b, abs_tol=1e-9) for a, b in zip(ends, now, strict=True))


def _as_exported(
    drawn: list[tuple["Stroke", dict[str, Any]]], stops: list[tuple[Stop, bool]], metres: float | None, account: Account
) -> RailPlan | None:
    """Our own drawing of a network, in which no rail was added or moved, tells its nodes and lengths itself."""
    rails = [saved.read_rail(Entry("a line's extended data", marked)) for _, marked in drawn]
    nodes: dict[str, Point] = {}
    for rail, (stroke, _) in zip(rails, drawn, strict=True):
        for name, (x, y, _) in zip((rail.start, rail.end), stroke.points.tolist(), strict=True):
            if math.dist(nodes.setdefault(name, (x, y)), (x, y)) > 1e-6:
                return None
    kept = [stop if is_marked and {*stop[2:]} <= {*nodes} else Stop(*stop[:2]) for stop, is_marked in stops]
    return RailPlan(account, nodes, rails, kept, metres)


def _joined(
    drawn: list[tuple["Stroke", dict[str, Any]]],
    stops: list[Stop],
    layers: list[str],
    metres: float | None,
    gap: float,
    source: Source,
) -> RailPlan:
    from ots.networks.joining import Stroke, join_strokes

    account, strokes = source.account, []
    for stroke, marked in drawn:
        rail = saved.read_rail(Entry("a line's extended data", marked)) if marked else Rail("", "")
        stretch = (rail.length or 0) / (math.dist(*stroke.points[[0, -1]]) or math.inf)
        is_kept = stretch and _is_unmoved(stroke, marked)
        strokes.append(stroke._replace(rail=rail, stretch=stretch if is_kept else stroke.stretch))
    if any(marked for _, marked in drawn):
        account.warn(
            "rails were added or moved since this was exported, so they are joined as drawn, and each station is "
            "tied to the nearest. Check any lifts, and stations with two nodes."
        )
    if {name.casefold() for name in layers} <= _SPINES:
        # Our drawing of spines is exact, however short its stubs, and its two spines meet where they cross.
        gap, strokes = gap / 1e4, [stroke._replace(rail=Rail("", "", two_way=True)) for stroke in strokes]
        if len(strokes) > 1 and "spines" in map(str.casefold, layers):
            (a, b), (c, d) = (stroke.points[[0, -1]] for stroke in strokes[:2])
            if a[0] == b[0] and c[1] == d[1] and c[0] < a[0] < d[0] and a[1] < c[1] < b[1]:
                junction = np.array([a[0], c[1], a[2]])
                strokes[:1] = [Stroke(np.array([junction, end]), rail=strokes[0].rail) for end in (a, b)]
    nodes, rails = join_strokes(strokes, gap, source.section.two_way, account)
    return RailPlan(account, nodes, rails, stops, metres, has_names=False)


def _stops(placed: list["Placed"], account: Account) -> list[tuple[Stop, bool]]:
    """The stations on a layer called STATIONS, and whether our export named each one's nodes."""
    stops: list[tuple[Stop, bool]] = []
    bare: list[Point] = []
    texts: dict[str, list[tuple[str, Point]]] = {"stations": [], "labels": []}
    for entity, layer, matrix in placed:
        kind, layer = entity.dxftype(), layer.casefold()
        # What is inside a block is only the marker's picture.
        if layer not in texts or kind not in (*_TEXTS, *_MARKERS) or not entity.get_layout().is_modelspace:
            continue
        at = entity.dxf.get({"CIRCLE": "center", "POINT": "location"}.get(kind, "insert"), (0, 0, 0))
        place = tuple(matrix.transform(at if kind in ("POINT", "MTEXT") else entity.ocs().to_wcs(at)))[:2]
        if kind in _TEXTS:
            texts[layer] += [(text, place)] if (text := entity.plain_text().strip()) else []
        elif layer == "labels":
            continue
        elif marked := _marks(entity):
            stops.append((saved.read_stop(Entry("a station's extended data", marked)), True))
        elif kind == "INSERT" and entity.attribs and (text := entity.attribs[0].dxf.text.strip()):
            stops.append((Stop(text, place), False))
        else:
            bare.append(place)
    taken = {stop.id for stop, _ in stops}
    names = [each for each in texts["stations"] or texts["labels"] * bool(bare) if each[0] not in taken]
    if bare and (len(names) != len(bare) or len(bare) > MAX_STATIONS):
        account.notes.append(f"Read no stations from {count(len(bare), 'marker')} with {count(len(names), 'label')}.")
    elif bare:
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial.distance import cdist

        # With squared distances, labels that are all shifted alike find their own markers, however crowded.
        _, order = linear_sum_assignment(cdist([place for _, place in names], bare, "sqeuclidean"))
        stops += [(Stop(name, bare[k]), False) for (name, _), k in zip(names, order, strict=True)]
    elif not stops:
        stops = [(Stop(*each), False) for each in names]
    if repeated := [quote(name) for name, n in Counter(stop.id for stop, _ in stops).items() if n > 1]:
        account.notes.append(f"Read no stations, since several have the same label: {some(repeated)}.")
        return []
    return stops
