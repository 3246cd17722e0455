"""From a plan's rails to edges: at most one from a node to another, and each longer than zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ots.errors import InputError
from ots.networks.plan import Point, Rail, RailPlan
from ots.tables.table import some
from ots.track import Edge, Node, Track
from ots.words import count

# Merging the ends of a one-way rail of no length would open routes against it, so it gets this length instead.
LEAST_METRES = 1e-6


class Way(NamedTuple):
    length: float
    speed: float | None
    zone: str | None
    kind: str
    is_lift: bool


Ways = dict[tuple[int, int], Way]


@dataclass
class Graph:
    """A track in the making, in the plant's unit. `invented` nodes keep two rails apart, and stand nowhere real."""

    metres_per_unit: float
    nodes: list[Node]
    ways: Ways = field(default_factory=dict)
    invented: set[int] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.numbers = {node.name: k for k, node in enumerate(self.nodes)}
        self._repeats: dict[str, int] = {}

    def add_node(self, wanted: str, place: Point) -> int:
        name = wanted
        while name in self.numbers:
            self._repeats[wanted] = self._repeats.get(wanted, 1) + 1
            name = f"{wanted} ({self._repeats[wanted]})"
        self.numbers[name] = len(self.nodes)
        self.nodes.append(Node(name, *place))
        return self.numbers[name]

    def lay(self, ways: Ways, chain: Sequence[int], shares: Sequence[float]) -> None:
        """Add one rail's ways through the nodes of `chain`, which stand at these shares of its length."""
        for (start, _), way in ways.items():
            for (a, b), (before, after) in zip(pairwise(chain), pairwise(shares), strict=True):
                self.ways[(a, b) if start == chain[0] else (b, a)] = way._replace(length=way.length * (after - before))

    def split(self, chain: Sequence[int], shares: Sequence[float]) -> None:
        """Put the inner nodes of `chain` on the rail between its ends."""
        ends = ((chain[0], chain[-1]), (chain[-1], chain[0]))
        self.lay({pair: self.ways.pop(pair) for pair in ends if pair in self.ways}, chain, shares)

    def track(self, pickups: Sequence[int], deliveries: Sequence[int]) -> Track:
        edges = tuple(Edge(*pair, way.length, way.kind) for pair, way in self.ways.items())
        _, speeds, zones, _, lifts = zip(*self.ways.values(), strict=True)
        nodes, metres = tuple(self.nodes), self.metres_per_unit
        return Track(nodes, edges, tuple(pickups), metres, tuple(deliveries), speeds, zones, lifts=lifts)


def graph_of_plan(plan: RailPlan, metres_per_unit: float, two_way: bool) -> Graph:
    """`two_way` is for the rails that do not say."""
    scale = (plan.metres_per_unit or metres_per_unit) / metres_per_unit
    graph = Graph(metres_per_unit, [Node(name, x * scale, y * scale) for name, (x, y) in plan.nodes.items()])
    laid: set[frozenset[int]] = set()
    parted = []
    for rail, ways in _distinct_rails(plan, graph, scale, two_way):
        a, b = graph.numbers[rail.start], graph.numbers[rail.end]
        if a != b and (frozenset((a, b)) not in laid or rail.kind == "distance"):
            laid.add(frozenset((a, b)))
            graph.ways |= ways
            continue
        parted.append(rail.name)
        via = rail.via and (rail.via[0] * scale, rail.via[1] * scale)
        places = [via] if via and a != b else _detour(graph.nodes[a], graph.nodes[b], next(iter(ways.values())).length)
        inner = [graph.add_node(f"{rail.start}~{rail.end}", place) for place in places]
        graph.invented.update([] if places == [via] else inner)
        graph.lay(ways, [a, *inner, b], [k / (len(inner) + 1) for k in range(len(inner) + 2)])
    if not graph.ways:
        raise InputError("there are no rails but from a node to itself. Check that it is the right file.")
    if parted:
        plan.account.notes.append(f"Added nodes on rails that loop, or share both ends with another: {some(parted)}.")
    return graph


def _distinct_rails(plan: RailPlan, graph: Graph, scale: float, two_way: bool) -> list[tuple[Rail, Ways]]:
    """Entries with the same ends, length and course are one rail, unless they run the same way in different zones."""
    found: list[tuple[Rail, Ways]] = []
    latest: dict[object, Ways] = {}
    metres, empty, repeated = graph.metres_per_unit, [], []
    for rail in plan.rails:
        a, b = graph.numbers[rail.start], graph.numbers[rail.end]
        length = math.dist(graph.nodes[a][1:], graph.nodes[b][1:]) if rail.length is None else rail.length * scale
        if not length:
            empty.append(rail)
            if a == b:
                continue
        both = two_way if rail.two_way is None else rail.two_way
        pairs = list(dict.fromkeys([(a, b), (b, a)] if both else [(a, b)]))
        course = rail.via and tuple(round(value * scale * metres, 2) for value in rail.via)
        key = (frozenset((a, b)), round(length * metres, 3), course)
        ways = latest.get(key)
        if ways is None or any(pair in ways and ways[pair].zone != rail.zone for pair in pairs):
            ways = latest[key] = {}
            found.append((rail, ways))
        length = next((way.length for way in ways.values()), length or LEAST_METRES / metres)
        repeated += [rail.name] * any(pair in ways for pair in pairs)
        is_lift = rail.is_lift or any(ways[pair].is_lift for pair in pairs if pair in ways)
        for pair in pairs:
            limits = filter(
                None, (rail.speed and rail.speed * plan.speed_size, ways[pair].speed if pair in ways else None)
            )
            ways[pair] = Way(length, min(limits, default=None), rail.zone, rail.kind, is_lift)
    if repeated:
        plan.account.notes.append(f"Took rails that are given twice as one, at the lower speed: {some(repeated)}.")
    if empty:
        plan.account.notes.append(f"No length on {count(len(empty), 'rail')}: {some(rail.name for rail in empty)}.")
    if lifts := [rail.name for rail in empty if rail.length is None and (rail.speed or rail.zone or rail.is_lift)]:
        plan.account.warn(f"both ends of {some(lifts)} stand at one place, so it takes no time. Give a lift a length.")
    return found


def _detour(a: Node, b: Node, length: float) -> list[Point]:
    """Places for one node beside the straight line, or for two on a loop, so that the picture shows the length."""
    if a is b:
        return [(a.x + side * length / 6, a.y + length / 12**0.5) for side in (1, -1)]
    straight = math.dist(a[1:], b[1:])
    aside = math.sqrt(max(0, length**2 - straight**2)) / 2
    dx, dy = ((b.x - a.x) / straight, (b.y - a.y) / straight) if straight else (1, 0)
    return [((a.x + b.x) / 2 + dy * aside, (a.y + b.y) / 2 - dx * aside)]
