"""Finding each station's nodes: those named for it, or else a new one at the nearest point of a rail."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ots.arrays import Floats
from ots.errors import InputError
from ots.networks.geometry import project
from ots.networks.graph import LEAST_METRES, Graph
from ots.networks.plan import RailPlan, Stop
from ots.plant import Plant
from ots.tables.ids import DOUBTFUL, StationIndex
from ots.tables.station_extras import STOREY_M
from ots.tables.table import Account, quote, some
from ots.words import count, number

FAR_METRES = 5.0


def place_stations(
    graph: Graph, plan: RailPlan, plant: Plant, listed: Mapping[str, Stop]
) -> tuple[list[int], list[int]]:
    """The pick-up nodes and the delivery nodes. `listed` has the nodes that the station list names."""
    named = _named_nodes(plan, plant, listed)
    nodes = {i: (graph.numbers[pickup], graph.numbers[delivery]) for i, (pickup, delivery) in named.items()}
    loose = [i for i in range(len(plant.ids)) if i not in nodes]
    if plan.schematic or plant.schematic:
        if loose:
            raise InputError(
                f"without coordinates, each station needs a node, but there is none for "
                f"{some(quote(plant.ids[i]) for i in loose)}. Name it in a column 'node' of the station list."
            )
        plan.account.facts["stations"] = f"{len(named):,} at named nodes"
        return [nodes[i][0] for i in sorted(nodes)], [nodes[i][1] for i in sorted(nodes)]
    _warn_of_floors(plan, plant, loose)
    tied = _tie(graph, plant, loose)
    nodes |= {i: (node, node) for i, node in tied.items()}
    metres = [
        plant.metres_per_unit * min(math.dist((plant.x[i], plant.y[i]), graph.nodes[k][1:]) for k in nodes[i])
        for i in range(len(plant.ids))
    ]
    ways = [f"{len(named):,} at named nodes"] * bool(named)
    if tied:
        ways.append(f"{len(tied):,} tied to the nearest rail, at most {number(max(metres[i] for i in tied), 3)} m away")
    plan.account.facts["stations"] = "; ".join(ways)
    if tied and named:
        plan.account.notes.append(f"Tied to the nearest rail, for want of a node: {some(plant.ids[i] for i in tied)}.")
    _warn_of_distances(graph, plant, metres, set(tied), plan.account)
    return [nodes[i][0] for i in range(len(metres))], [nodes[i][1] for i in range(len(metres))]


def _named_nodes(plan: RailPlan, plant: Plant, listed: Mapping[str, Stop]) -> dict[int, tuple[str, str]]:
    """By the station list, or else by the file's own stations, or else by a node that has the station's id."""
    index, found, strangers = StationIndex(plant.ids), {}, []
    if plan.has_names:
        ends = list(dict.fromkeys(name for rail in plan.rails for name in rail[:2]))
        # An exact match comes last, and so wins.
        for name in sorted(map(str, ends), key=set(plant.ids).__contains__):
            if (i := index.find(name)) >= 0:
                found[i] = (name, name)
        known = {*listed, *(stop.id for stop in plan.stops)}
        if _are_namesakes(plan, plant, {i: name for i, (name, _) in found.items() if plant.ids[i] not in known}):
            plan.account.notes.append("The stations' numbers are not those of their nodes, as they stand elsewhere.")
            found = {i: nodes for i, nodes in found.items() if plant.ids[i] in known}
    exact = set(plant.ids)
    taken = {index.find(stop.id) for stop in plan.stops}
    for stop in sorted(plan.stops, key=lambda stop: stop.id in exact):
        if (i := index.find(stop.id)) < 0 and ((i := index.find(stop.name)) < 0 or i in taken):
            strangers.append(stop.id)
        elif stop.pickup:
            found[i] = (stop.pickup, stop.delivery or stop.pickup)
    if strangers:
        plan.account.notes.append(f"Left out stations that the station list does not have: {some(strangers)}.")
    if listed and not plan.has_names:
        plan.account.notes.append("A drawing's nodes have no names, so the station list's nodes are not used.")
        return found
    nodes = StationIndex(list(plan.nodes))
    for i, station in enumerate(plant.ids):
        if given := listed.get(station):
            pickup, delivery = (_exact(plan, nodes, name or "", station) for name in (given.pickup, given.delivery))
            found[i] = (pickup, delivery)
    return found


def _gaps_m(plan: RailPlan, plant: Plant, stations: Iterable[int]) -> Iterator[tuple[Floats, Floats]]:
    """For each station: where along each rail it is nearest, and the metres to there."""
    metres = plan.metres_per_unit or plant.metres_per_unit
    ends = np.array([plan.nodes[name] for rail in plan.rails for name in rail[:2]]) * metres
    for i in stations:
        yield project(np.array([plant.x[i], plant.y[i]]) * plant.metres_per_unit, ends[::2], ends[1::2])


def _are_namesakes(plan: RailPlan, plant: Plant, nodes: dict[int, str]) -> bool:
    """Whether stations and nodes only happen to be numbered alike: most stand at a rail, but away from their node."""
    if plan.schematic or plant.schematic or not nodes or not all(map(str.isdecimal, nodes.values())):
        return False
    scale = (plan.metres_per_unit or plant.metres_per_unit) / plant.metres_per_unit
    away = {
        i: plant.metres_per_unit * math.dist((plant.x[i], plant.y[i]), np.multiply(plan.nodes[name], scale))
        for i, name in nodes.items()
    }
    far = [i for i in nodes if away[i] > FAR_METRES / 2]
    gaps = zip(far, _gaps_m(plan, plant, far), strict=True)
    strays = [i for i, (_, gap) in gaps if gap.min() <= min(FAR_METRES, away[i] / 4)]
    if strays and 2 * len(strays) <= len(nodes):
        plan.account.warn(
            f"some stations stop at the node of their own number, though another rail is far nearer: "
            f"{some(quote(plant.ids[i]) for i in strays)}. Name their nodes in a column 'node' of the station list."
        )
    return 2 * len(strays) > len(nodes)


def _warn_of_floors(plan: RailPlan, plant: Plant, stations: list[int]) -> None:
    """A station has no height to tell apart rails that lie over one another."""
    if "floors" not in plan.account.facts or not plan.heights:
        return
    heights = np.array([[plan.heights.get(name, 0.0) for name in rail[:2]] for rail in plan.rails])
    low, high = heights.T * (plan.metres_per_unit or plant.metres_per_unit)
    near = ((low + at * (high - low))[gaps <= gaps.min() + 1] for at, gaps in _gaps_m(plan, plant, stations))
    if names := [quote(plant.ids[i]) for i, own in zip(stations, near, strict=True) if np.ptp(own) >= STOREY_M]:
        plan.account.warn(
            f"rails on two floors pass {some(names)}, and the wrong one may be taken. Name the nodes in a column "
            "'node' of the station list. For a drawing, first save the network as JSON with `ots export`."
        )


def _exact(plan: RailPlan, nodes: StationIndex, name: str, station: str) -> str:
    if (k := nodes.find(name)) == DOUBTFUL:
        raise InputError(f"station {quote(station)} of the station list: the node {nodes.problem(name)}")
    if k < 0:
        plan.require_node(name, f"station {quote(station)} of the station list")
    return nodes.ids[k]


def _tie(graph: Graph, plant: Plant, stations: list[int]) -> dict[int, int]:
    """Each station's node at the nearest point of a rail. The rail is split there."""
    if not stations:
        return {}
    pairs = [pair for pair, way in graph.ways.items() if graph.invented.isdisjoint(pair) and not way.is_lift]
    pairs = list(dict.fromkeys((min(pair), max(pair)) for pair in pairs or graph.ways))
    points = np.array([node[1:] for node in graph.nodes])
    starts, ends = points[np.array(pairs).T]
    cuts: dict[int, list[tuple[float, int]]] = {}
    for i in stations:
        shares, distances = project(np.array([plant.x[i], plant.y[i]]), starts, ends)
        k = int(distances.argmin())
        cuts.setdefault(k, []).append((float(shares[k]), i))
    found = {}
    for k, wanted in cuts.items():
        a, b = pairs[k]
        near = LEAST_METRES / max(graph.metres_per_unit * math.dist(starts[k], ends[k]), LEAST_METRES)
        chain, steps = [a], [0.0]
        for share, i in sorted(wanted):
            if steps[-1] + near < share < 1 - near:
                x, y = starts[k] + share * (ends[k] - starts[k])
                chain.append(graph.add_node(plant.ids[i], (float(x), float(y))))
                steps.append(share)
            found[i] = chain[-1] if share <= steps[-1] + near else b
        if len(chain) > 1:
            graph.split([*chain, b], [*steps, 1.0])
    return found


def _warn_of_distances(graph: Graph, plant: Plant, metres: list[float], tied: set[int], account: Account) -> None:
    rails = plant.metres_per_unit * float(np.hypot(*np.ptp([node[1:] for node in graph.nodes], axis=0)))
    # A station with a node of its own may well stand for a whole department.
    far = [i for i, away in enumerate(metres) if away > (FAR_METRES if i in tied else max(2 * FAR_METRES, rails / 4))]
    far.sort(key=lambda i: -metres[i])
    for is_tied, problem in (
        (True, "from the nearest rail: {}. That way is not counted. Check the positions and units, or add rails"),
        (False, "from the node named: {}. Check the nodes and the positions"),
    ):
        if shown := [f"{quote(plant.ids[i])} ({number(metres[i], 3)} m)" for i in far if (i in tied) == is_tied]:
            verb = "stands" if len(shown) == 1 else "stand"
            account.warn(f"{count(len(shown), 'station')} {verb} a long way {problem.format(some(shown))}.")
