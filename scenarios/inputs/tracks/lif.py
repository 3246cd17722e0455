"""VDMA's Layout Interchange Format 1.0: directed edges, in metres, for one or more types of vehicle."""

import math

import numpy as np

from ots.errors import LARGEST, InputError, suggest
from ots.networks.plan import Point, Rail, RailPlan, Stop, require_size
from ots.tables.table import Account, quote, some
from ots.words import count
from scenarios.inputs.tracks import marks
from scenarios.inputs.tracks.source import Entry, Source

_ON_EDGE, _ON_NODE, _TYPE = "vehicleTypeEdgeProperties", "vehicleTypeNodeProperties", "vehicleTypeId"
_MOST_DEGREE = 20


def fits(source: Source) -> bool:
    return "layouts" in source.json


def read(source: Source) -> RailPlan:
    account, layouts = source.account, Entry("", source.json).entries("layouts")
    require_size(*(sum(layout.size(key) for layout in layouts) for key in ("nodes", "edges")))
    nodes: dict[str, Entry] = {}
    levels = {}
    for number, layout in enumerate(layouts):
        for node in layout.entries("nodes"):
            if nodes.setdefault(name := node.text("nodeId"), node) is not node:
                raise InputError(f"{node.where}: {quote(name)} is there twice. Give each node its own id.")
            levels[name] = str(layout.values.get("layoutLevelId", number))
    places = {name: _point(node.entry("nodePosition")) for name, node in nodes.items()}
    edges = [edge for layout in layouts for edge in layout.entries("edges")]
    vehicle = _vehicle_type(edges, source)
    rails = _rails(edges, vehicle, places, account)
    if len(rails) < len(edges):
        account.notes.append(f"Left out {count(len(edges) - len(rails), 'edge')} that {quote(vehicle)} may not use.")
        ends = {name for rail in rails for name in rail[:2]}
        places = {name: place for name, place in places.items() if name in ends}
    if lifts := [rail.name for rail in rails if levels.get(rail.start) != levels.get(rail.end) and not rail.length]:
        account.warn(f"LIF has no heights, so the change of level on {some(lifts)} takes no time of its own.")
    stations = [station for layout in layouts for station in layout.entries("stations")]
    return RailPlan(account, places, rails, _stops(stations, nodes, places, vehicle, account), 1.0)


def _point(position: Entry) -> Point:
    return position.number("x"), position.number("y")


def _for_type(owner: Entry, key: str, vehicle: str | None) -> Entry | None:
    return next((each for each in owner.entries(key) if each.text(_TYPE) == vehicle), None)


def _vehicle_type(edges: list[Entry], source: Source) -> str | None:
    """None if no edge lists a type. Types that the edges treat alike need no choosing."""
    uses: dict[str, list[object]] = {}
    for edge in edges:
        for each in edge.entries(_ON_EDGE):
            terms = [each.values.get(key) for key in ("maxSpeed", "trajectory", "loadRestriction")]
            uses.setdefault(each.text(_TYPE), []).append((edge.where, terms))
    account, chosen = source.account, source.section.vehicle_type
    chosen = chosen if source.is_own or chosen in uses else None
    if not uses:
        account.notes.append("No edge lists a vehicle type, so all are open to any.")
        return None
    first, known = next(iter(uses)), some(map(quote, uses), 10)
    if chosen is None and any(use != uses[first] for use in uses.values()):
        raise InputError(f"the edges differ between the vehicle types {known}. Choose one with network.vehicle_type.")
    if chosen is not None and chosen not in uses:
        hint = suggest(chosen, uses)
        raise InputError(f"no edge is for the vehicle type {chosen!r}.{hint} Set network.vehicle_type to {known}.")
    account.facts["vehicle type"] = chosen or first
    return chosen or first


def _rails(edges: list[Entry], vehicle: str | None, places: dict[str, Point], account: Account) -> list[Rail]:
    rails, restricted, astray = [], [], []
    for edge in edges:
        if (own := Entry(edge.where, {}) if vehicle is None else _for_type(edge, _ON_EDGE, vehicle)) is None:
            continue
        length, zone = marks.described(edge.values.get("edgeDescription"))
        ends = edge.text("startNodeId"), edge.text("endNodeId")
        rail = Rail(*ends, length, False, own.optional_number("maxSpeed"), zone)
        if own.has("loadRestriction"):
            allowed = [own.entry("loadRestriction").flag(key) is not False for key in ("loaded", "unloaded")]
            if not any(allowed):
                continue
            restricted += [rail.name] * (not all(allowed))
        if own.has("trajectory") and length is None and all(name in places for name in ends):
            curve = _curve(own.entry("trajectory"), places[rail.start], places[rail.end])
            rail = rail._replace(length=curve[0], via=curve[1]) if curve else rail
            astray += [rail.name] * (not curve)
        rails.append(rail)
    if restricted:
        account.warn(
            f"edges for loaded or for empty vehicles only are opened to both: {some(dict.fromkeys(restricted))}. "
            "Real routes may be longer."
        )
    if astray:
        account.warn(f"trajectories that miss their nodes are taken as straight lines: {some(astray)}.")
    return rails


def _curve(trajectory: Entry, start: Point, end: Point) -> tuple[float, Point | None] | None:
    """The length of a NURBS and, unless it is straight, its middle. None if it does not join the two nodes."""
    from scipy.interpolate import BSpline

    controls, knots = trajectory.entries("controlPoints"), np.array(trajectory.numbers("knotVector"))
    degree = len(knots) - len(controls) - 1
    weights = np.array([each.optional_number("weight") or 1 for each in controls])
    points = np.array([(*_point(each), 1) for each in controls])
    is_sound = 1 <= degree < min(len(controls), _MOST_DEGREE) and (np.diff(knots) >= 0).all()
    is_sound = is_sound and knots[degree] < knots[-degree - 1] and weights.min() > 1 / LARGEST
    if not is_sound or max(np.abs(each).max() for each in (points, weights, knots)) > LARGEST:
        raise InputError(
            f"{trajectory.where}: this is no curve. It needs weights above 0, and rising knots, as many as the "
            "control points plus the degree plus one."
        )
    spans = np.unique(knots[degree : len(knots) - degree])
    steps = 1 if degree == 1 else max(8, 512 // len(spans))
    at = np.interp(np.arange((len(spans) - 1) * steps + 1) / steps, np.arange(len(spans)), spans)
    with np.errstate(all="ignore"):
        weighted = BSpline(knots, points * weights[:, None], degree)(at)
        line = weighted[:, :2] / weighted[:, 2:]
    straight = math.dist(start, end)
    misses = (math.dist(line[0], a) + math.dist(line[-1], b) for a, b in ((start, end), (end, start)))
    if not ((miss := min(misses)) <= max(0.1, 0.05 * straight) and np.isfinite(line).all()):
        return None
    driven = np.concatenate([[0], np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()])
    if driven[-1] <= straight + miss + 0.001:
        return straight, None
    x, y = (float(np.interp(driven[-1] / 2, driven, axis)) for axis in line.T)
    return float(driven[-1]), (x, y)


def _stops(
    stations: list[Entry], nodes: dict[str, Entry], places: dict[str, Point], vehicle: str | None, account: Account
) -> list[Stop]:
    """Of a station's nodes, the first at which the vehicle may pick, and the first at which it may drop."""
    stops, narrowed, foreign = [], [], []
    for station in stations:
        name, listed = station.text("stationId"), station.texts("interactionNodeIds")
        place = _point(station.entry("stationPosition")) if station.has("stationPosition") else None
        # A node that the file does not have at all is kept, to be refused.
        usable = [node for node in listed if node in places or node not in nodes]
        if listed and not usable:
            foreign.append(name)
        elif not usable:
            stops.append(Stop(name, place))
        elif station.values.get("stationDescription") == marks.TWO_NODES:
            stops.append(Stop(name, place, usable[0], usable[-1]))
        else:
            pickup, delivery = (
                next((node for node in usable if node in nodes and _may(nodes[node], vehicle, action)), None)
                for action in ("pick", "drop")
            )
            stops.append(Stop(name, place, pickup or delivery or usable[0], delivery or pickup or usable[0]))
            narrowed += [f"{quote(name)} at {quote(stops[-1].pickup)}"] * (len(set(stops[-1][2:])) < len(set(usable)))
    if narrowed:
        account.notes.append(
            f"Of several nodes, took the first that allows the action: {some(narrowed)}. To choose, give the station "
            "list the columns pickup_node and delivery_node."
        )
    if foreign:
        account.notes.append(f"Left out stations that {quote(vehicle)} cannot visit: {some(foreign)}.")
    return stops


def _may(node: Entry, vehicle: str | None, action: str) -> bool:
    own = [each for each in node.entries(_ON_NODE) if vehicle in (None, each.values.get(_TYPE))]
    return any(str(one.values.get("actionType")).lower() == action for each in own for one in each.entries("actions"))
