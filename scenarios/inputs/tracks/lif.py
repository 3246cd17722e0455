"""VDMA's Layout Interchange Format 1.0 and 2.0: directed edges, in metres, for one or more types of vehicle."""

import math
from typing import NamedTuple

import numpy as np

from ots.errors import LARGEST, InputError, suggest
from ots.networks.plan import MAX_RAILS, Point, Rail, RailPlan, Stop, require_size
from ots.tables.table import label, quote, some
from ots.words import count
from scenarios.inputs.tracks import marks
from scenarios.inputs.tracks.source import Entry, Source, note_narrowed, stop_among

_MOST_DEGREE = 20
_TERMS = ("maxSpeed", "maximumSpeed", "trajectory", "loadRestriction", "physicalLineGuidedProperty")
_RESTRICTED = "edges for loaded or for empty vehicles only are opened to both: {}. Real routes may be longer."
_ASTRAY = "trajectories that miss their nodes are taken as straight lines: {}."
_STALE = "the lengths in the descriptions of {} no longer fit their nodes, so the straight lines are used."
_UNPROVEN = "only descriptions give the lengths of {}, which are wrong if a node was moved. Export the track again."
# What a node or an edge says for each type of vehicle.
ByType = dict[str, Entry]


class _Node(NamedTuple):
    place: Point
    types: ByType
    origin: int
    layout: int
    level: object
    map: object


def fits(source: Source) -> bool:
    return "layouts" in source.json or "origins" in source.json


def read(source: Source) -> RailPlan:
    account, top = source.account, Entry("", source.json)
    origins = [top, *top.entries("origins")]
    layouts = [(k, layout) for k, origin in enumerate(origins) for layout in origin.entries("layouts")]
    require_size(sum(each.size("nodes") for _, each in layouts))
    if sum(each.size("edges") for _, each in layouts) > MAX_RAILS:
        # The two directions of a rail count once.
        raw = (edge for _, each in layouts for edge in each.values.get("edges") or () if isinstance(edge, dict))
        require_size(rails=len({frozenset((str(e.get("startNodeId")), str(e.get("endNodeId")))) for e in raw}))
        require_size(rails=sum(each.size("edges") for _, each in layouts) // 2)
    nodes: dict[str, _Node] = {}
    for number, (origin, layout) in enumerate(layouts):
        for node in layout.entries("nodes"):
            if (name := node.text("nodeId")) in nodes:
                raise InputError(f"{node.where}: {quote(name)} is there twice. Give each node its own id.")
            ids = layout.values.get("layoutLevelId"), node.values.get("mapId")
            nodes[name] = _Node(_point(node.entry("nodePosition")), _by_type(node, "Node"), origin, number, *ids)
    edges = [(edge, _by_type(edge, "Edge")) for _, layout in layouts for edge in layout.entries("edges")]
    vehicle = _vehicle_type([types for _, types in edges], [node.types for node in nodes.values()], source)
    plan = RailPlan(account, {name: node.place for name, node in nodes.items()}, [], metres_per_unit=1.0)
    _lay_rails(plan, edges, nodes, vehicle)
    if len(plan.rails) < len(edges):
        left = count(len(edges) - len(plan.rails), "edge")
        account.notes.append(f"Left out {left} that {quote(vehicle)} may not use, or whose nodes it may not.")
        ends = {name for rail in plan.rails for name in rail[:2]}
        plan.nodes = {name: place for name, place in plan.nodes.items() if name in ends}
    _question_levels(plan, nodes)
    plan.stops = _stops([each for _, layout in layouts for each in layout.entries("stations")], nodes, plan, vehicle)
    return plan


def _point(position: Entry) -> Point:
    return position.number("x"), position.number("y")


def _by_type(owner: Entry, kind: str) -> ByType:
    """Version 2.0 names a type by its maker and series, which 1.0 joins with a dot."""
    found = {each.text("vehicleTypeId"): each for each in reversed(owner.entries(f"vehicleType{kind}Properties"))}
    found = dict(reversed(found.items()))
    for each in owner.entries(f"mobileRobotType{kind}Properties"):
        if not (types := each.entries("mobileRobotTypes")):
            raise each.fault("mobileRobotTypes", "a list of types")
        found |= {f"{one.text('manufacturer')}.{one.text('seriesName')}": each for one in types}
    return found


def _vehicle_type(edges: list[ByType], nodes: list[ByType], source: Source) -> str | None:
    """None if no edge lists a type. Types that the edges and nodes treat alike need no choosing."""
    uses: dict[str, list[object]] = {name: [] for types in edges for name in types}
    for k, types in enumerate([*edges, *nodes]):
        for name in types.keys() & uses.keys() if len(uses) > 1 else ():
            uses[name].append((k, [types[name].values.get(key) for key in _TERMS]))
    account, chosen = source.account, source.section.vehicle_type
    series = [name for name in uses if name.endswith(f".{chosen}")]
    chosen = series[0] if len(series) == 1 and chosen not in uses else chosen
    chosen = chosen if source.is_own or chosen in uses else None
    if not uses:
        account.notes.append("No edge lists a vehicle type, so all are open to any.")
        return None
    first, known = next(iter(uses)), some(map(quote, uses), 10)
    if chosen is None and any(use != uses[first] for use in uses.values()):
        raise InputError(f"the track differs between the vehicle types {known}. Choose one with network.vehicle_type.")
    if chosen is not None and chosen not in uses:
        hint = suggest(chosen, uses)
        raise InputError(f"no edge is for the vehicle type {chosen!r}.{hint} Set network.vehicle_type to {known}.")
    account.facts["vehicle type"] = chosen or first
    return chosen or first


def _allowed(own: Entry | None) -> set[str]:
    """Whether loaded vehicles may pass, and empty ones."""
    if own is None or not own.has("loadRestriction"):
        return set() if own is None else {"loaded", "unloaded"}
    return {key for key in ("loaded", "unloaded") if own.entry("loadRestriction").flag(key) is not False}


def _lay_rails(plan: RailPlan, edges: list[tuple[Entry, ByType]], nodes: dict[str, _Node], vehicle: str | None) -> None:
    # A node is closed to the types that it does not list, unless the file does not use its nodes to say so.
    has_types = any(vehicle in node.types for node in nodes.values())
    limits = {name: _allowed(node.types.get(vehicle or "")) for name, node in nodes.items() if has_types and node.types}
    doubts: dict[str, list[str]] = {}
    for edge, types in edges:
        own = Entry(edge.where, {}) if vehicle is None else types.get(vehicle)
        start, end = edge.text("startNodeId"), edge.text("endNodeId")
        allowed = _allowed(own).intersection(*(limits[name] for name in (start, end) if name in limits))
        if own is None or not allowed:
            continue
        description = str(edge.values.get("edgeDescription", edge.values.get("edgeDescriptor")))
        length, straight, zone = marks.described(description)
        rail = Rail(
            start,
            end,
            None,
            False,
            own.optional_number("maximumSpeed" if own.has("maximumSpeed") else "maxSpeed"),
            zone,
            is_lift=description.partition(";")[0] == marks.LIFT,
        )
        said = [_RESTRICTED] * (len(allowed) == 1)
        if start in nodes and end in nodes:
            rail, doubt = _measured(rail, own, plan, length, straight)
            said += [doubt] * bool(doubt)
        for text in said:
            doubts.setdefault(text, []).append(rail.name)
        plan.rails.append(rail)
    for text, names in doubts.items():
        plan.account.warn(text.format(some(dict.fromkeys(names))))


def _measured(rail: Rail, own: Entry, plan: RailPlan, length: float | None, straight: float | None) -> tuple[Rail, str]:
    """The rail with its length, and any doubt. A description's `length` only fills in what the geometry leaves open."""
    start, end = plan.nodes[rail.start], plan.nodes[rail.end]
    if own.has("trajectory"):
        if not (curve := _curve(own.entry("trajectory"), start, end)):
            return rail, _ASTRAY
        # The description has the digits that are lost in measuring the curve.
        length = length if length and math.isclose(length, curve[0], rel_tol=1e-4, abs_tol=0.002) else curve[0]
        plan.curves[rail.start, rail.end] = length, own.values["trajectory"]
        return rail._replace(length=length, via=curve[1]), ""
    if own.has("physicalLineGuidedProperty") and own.entry("physicalLineGuidedProperty").has("length"):
        return rail._replace(length=own.entry("physicalLineGuidedProperty").number("length")), ""
    if length is None:
        return rail, ""
    if straight is None:
        return (rail._replace(length=length), _UNPROVEN) if length >= math.dist(start, end) else (rail, _STALE)
    return (rail._replace(length=length), "") if abs(straight - math.dist(start, end)) < 0.002 else (rail, _STALE)


def _question_levels(plan: RailPlan, nodes: dict[str, _Node]) -> None:
    def is_lift(a: _Node, b: _Node) -> bool:
        told = [own != other for own, other in ((a.map, b.map), (a.level, b.level)) if own and other]
        return any(told) if told else a.layout != b.layout

    joined = [(rail, nodes[rail.start], nodes[rail.end]) for rail in plan.rails if nodes.keys() >= set(rail[:2])]
    if any(is_lift(a, b) for _, a, b in joined):
        plan.account.facts["floors"] = "several, by the maps and levels"
    if lifts := [rail.name for rail, a, b in joined if is_lift(a, b) and not rail.length]:
        plan.account.warn(f"LIF has no heights, so the change of level on {some(lifts)} takes no time of its own.")
    if apart := [rail.name for rail, a, b in joined if a.origin != b.origin and not rail.length]:
        plan.account.warn(
            f"the ends of {some(apart)} have different origins, so the distance between them may be wrong. Export the "
            "layouts with one origin."
        )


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


def _stops(stations: list[Entry], nodes: dict[str, _Node], plan: RailPlan, vehicle: str | None) -> list[Stop]:
    stops, narrowed, foreign = [], list[str](), []
    for station in stations:
        listed = station.texts("interactionNodeIds")
        place = _point(station.entry("stationPosition")) if station.has("stationPosition") else None
        stop = Stop(station.text("stationId"), place, name=label(station.values.get("stationName")))
        # A node that the file does not have at all is kept, to be refused.
        usable = [node for node in listed if node in plan.nodes or node not in nodes]
        picks, drops = (
            [node for node in usable if node in nodes and action in _actions(nodes[node], vehicle)]
            for action in ("pick", "drop")
        )
        if station.values.get("stationDescription") == marks.TWO_NODES:
            picks, drops = usable[:1], usable[-1:]
        if listed and not usable:
            foreign.append(stop.id)
        else:
            stops.append(stop_among(stop, usable, picks, drops, narrowed) if usable else stop)
    note_narrowed(narrowed, plan.account)
    if foreign:
        plan.account.notes.append(f"Left out stations that {quote(vehicle)} cannot visit: {some(foreign)}.")
    return stops


def _actions(node: _Node, vehicle: str | None) -> set[str]:
    own = [each for name, each in node.types.items() if vehicle in (None, name)]
    lists = (each.entries(key) for each in own for key in ("actions", "requiredActions", "feasibleActions"))
    return {str(action.values.get("actionType")).lower() for actions in lists for action in actions}
