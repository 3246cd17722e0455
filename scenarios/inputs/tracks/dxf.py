"""A DXF drawing: the rails are the lines and curves on a layer, driven the way that they were drawn."""

import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ots.errors import LARGEST, InputError
from ots.networks.plan import MAX_RAILS, Point, Rail, RailPlan, Stop, require_size
from ots.tables.table import Account, quote
from scenarios.inputs.tracks import marks, saved
from scenarios.inputs.tracks.source import Entry, Source

if TYPE_CHECKING:
    from ots.networks.joining import Stroke

# By the code in $INSUNITS.
_METRES = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1, 7: 1000, 10: 0.9144, 13: 1e-6, 14: 0.1, 21: 1200 / 3937}


def fits(source: Source) -> bool:
    return bool(re.match(r"AutoCAD Binary DXF|(999\s*\n.*\n\s*)*0\s*\n\s*SECTION\b", source.start))


def read(source: Source) -> RailPlan:
    from scenarios.inputs.tracks import dxf_curves, dxf_layers, dxf_stations, dxf_view

    account, section = source.account, source.section
    try:
        drawing = dxf_view.load(source.data)
        metres = section.metres_per_unit or _METRES.get(drawing.header.get("$INSUNITS", 0))
        gap = section.join_metres / (metres or source.plant_metres)
        view = dxf_view.view_of(drawing, {*dxf_layers.named_layers(source), *dxf_stations.LAYERS})
        layers, is_named = dxf_layers.choose_layers(view, source)
        drawn: list[tuple[Stroke, dict[str, Any]]] = []
        pieces = 0
        for placed in view.on(layers, dxf_curves.CURVES):
            for stroke in dxf_curves.strokes(placed, gap / 5):
                drawn.append((stroke, marks.marked(placed.entity)))
                if (pieces := pieces + len(stroke.points) - 1) > MAX_RAILS:
                    require_size(rails=pieces)
        if not drawn or not all((np.abs(stroke.points) <= LARGEST).all() for stroke, _ in drawn):
            raise InputError("the rails' coordinates are missing or not finite. Repair the drawing, and save it again.")
        dxf_layers.question_rest(view, layers, [stroke for stroke, _ in drawn], gap, source, is_named)
        stops = dxf_stations.read_stops(view, account)
    except InputError:
        raise
    except Exception as error:
        # On a damaged file, ezdxf raises errors of nearly every built-in kind.
        raise InputError(f"the drawing is damaged ({quote(error) or type(error).__name__}). Save it again.") from None
    account.facts["layer"] = ", ".join(layers)
    if all(_is_unmoved(*each) for each in drawn) and (plan := _as_exported(drawn, stops, metres, account)):
        return plan
    plan = _joined(drawn, {name.casefold() for name in layers}, gap, source)
    return replace(plan, stops=[Stop(*stop[:2]) for stop in stops], metres_per_unit=metres)


def _is_unmoved(stroke: "Stroke", marked: dict[str, Any]) -> bool:
    ends, now = Entry("a line's extended data", marked).numbers("drawn"), stroke.points[:, :2].ravel().tolist()
    return len(ends) == len(now) and all(math.isclose(a, b, abs_tol=1e-9) for a, b in zip(ends, now, strict=True))


def _as_exported(
    drawn: list[tuple["Stroke", dict[str, Any]]], stops: list[Stop], metres: float | None, account: Account
) -> RailPlan | None:
    """Our own drawing of a network, in which no rail was added or moved, tells its nodes and lengths itself."""
    rails = [saved.read_rail(Entry("a line's extended data", marked)) for _, marked in drawn]
    nodes: dict[str, Point] = {}
    for rail, (stroke, _) in zip(rails, drawn, strict=True):
        for name, (x, y, _) in zip((rail.start, rail.end), stroke.points.tolist(), strict=True):
            if math.dist(nodes.setdefault(name, (x, y)), (x, y)) > 1e-6:
                return None
    kept = [stop if {stop.pickup, stop.delivery} <= {*nodes} else Stop(*stop[:2]) for stop in stops]
    return RailPlan(account, nodes, rails, kept, metres)


def _joined(drawn: list[tuple["Stroke", dict[str, Any]]], layers: set[str], gap: float, source: Source) -> RailPlan:
    from ots.networks.joining import Stroke, join_strokes
    from scenarios.inputs.tracks.dxf_layers import SPINES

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
    if layers <= SPINES:
        # Our drawing of spines is exact, however short its stubs, and its two spines meet where they cross.
        gap, strokes = gap / 1e4, [stroke._replace(rail=Rail("", "", two_way=True)) for stroke in strokes]
        if len(strokes) > 1 and "spines" in layers:
            (a, b), (c, d) = (stroke.points[[0, -1]] for stroke in strokes[:2])
            if a[0] == b[0] and c[1] == d[1] and c[0] < a[0] < d[0] and a[1] < c[1] < b[1]:
                junction = np.array([a[0], c[1], a[2]])
                strokes[:1] = [Stroke(np.array([junction, end]), rail=strokes[0].rail) for end in (a, b)]
    return join_strokes(strokes, gap, source.section.two_way, account)
