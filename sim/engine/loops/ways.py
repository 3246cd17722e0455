"""A track as *ways*: chains of edges along which nothing is decided."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ots.arrays import Floats
from ots.routes import graph_of
from ots.track import Track

# Positions that are sums of lengths can miss each other by a rounding.
SLACK_M = 1e-7


@dataclass(eq=False, slots=True)
class Way:
    """`at_m` has the position of each of its nodes, and `clock_s` the time to get there at the speed limits.

    Vehicles may queue in a way that has `room`. Others are crossed without stopping. `most` is one more than the room
    where a place is kept free. Gates and zones are numbers; `first` counts the edges of the ways before it.
    """

    number: int
    start: int
    end: int
    edges: list[int]
    at_m: list[float]
    clock_s: list[float]
    slowest: float
    first: int = 0
    room: int = 0
    most: int = 0
    gate: int = 0
    end_gate: int = 0
    zone: int | None = None
    ends_at_merge: bool = False
    exits: list["Way"] = field(default_factory=list)
    stops_m: list[float] = field(default_factory=list)
    metres: float = field(init=False)

    def __post_init__(self) -> None:
        self.metres = self.at_m[-1]

    def clock(self, at_m: float) -> float:
        k = min(max(bisect_left(self.at_m, at_m), 1), len(self.edges))
        share = (at_m - self.at_m[k - 1]) / (self.at_m[k] - self.at_m[k - 1])
        return self.clock_s[k - 1] + share * (self.clock_s[k] - self.clock_s[k - 1])

    def edge_at(self, at_m: float) -> int:
        """The edge that ends at this position, or next beyond it."""
        return self.edges[min(max(bisect_left(self.at_m, at_m - SLACK_M), 1), len(self.edges)) - 1]


class Ways:
    """All that does not change during a run. With sidings, every station ends a way."""

    def __init__(self, track: Track, headway_m: float, speed: float, on_rail: bool, single: bool) -> None:
        self.track, self._headway_m = track, headway_m
        self.metres: Floats = track.lengths * track.metres_per_unit
        self.limits = track.speeds(speed)
        self._stations = {*track.station_nodes, *track.delivery_nodes}
        self._into: list[list[int]] = [[] for _ in track.nodes]
        self._out: list[list[int]] = [[] for _ in track.nodes]
        for k, (tail, head, *_) in enumerate(track.edges):
            self._out[tail].append(k)
            self._into[head].append(k)
        self.all = self._chains(on_rail)
        self.by_first_step = {track.edges[way.edges[0]][:2]: way for way in self.all}
        # The way and the position of each node that ends none.
        self.inside = {
            track.edges[edge].to_node: (way, at_m)
            for way in self.all
            for edge, at_m in zip(way.edges[:-1], way.at_m[1:], strict=False)
        }
        self.order = np.array([edge for way in self.all for edge in way.edges], dtype=np.int64)
        # The obstacle to blame for a wait at each gate.
        self.gates: list[int] = []
        self._connect(on_rail, single)
        self._make_room()
        self._reversed = graph_of(track.ends[::-1], track.costs, len(track.nodes))
        self._hops: dict[int, Any] = {}

    def next_nodes(self, goal: int, delays_s: dict[Way, float] | None = None) -> Any:
        """From each node, the next on the best route to the node `goal`; with delays, on the quickest."""
        if delays_s is not None:
            seconds = self.metres / self.limits
            seconds[[way.edges[0] for way in delays_s]] += list(delays_s.values())
            graph = graph_of(self.track.ends[::-1], seconds, len(self.track.nodes))
            return dijkstra(graph, indices=goal, return_predecessors=True)[1].data
        if goal not in self._hops:
            self._hops[goal] = dijkstra(self._reversed, indices=goal, return_predecessors=True)[1].data
        return self._hops[goal]

    def around(self, node: int) -> set[Way]:
        """The ways that can be reached from a node, and lead back to it."""
        parts = connected_components(self._reversed, connection="strong")[1]
        return {way for way in self.all if parts[way.start] == parts[way.end] == parts[node]}

    def _onward(self, edge: int, on_rail: bool) -> int | None:
        """The one edge that can follow, if its way goes on."""
        track = self.track
        node = track.edges[edge].to_node
        into, out = self._into[node], self._out[node]
        is_plain = len(into) == len(out) == 1 and (on_rail or node not in self._stations)
        if len(into) == len(out) == track.rails_at[node] == 2 and node not in self._stations:
            is_plain, out = True, [each for each in out if each != track.opposites[edge]]
        return out[0] if is_plain and track.zones[out[0]] == track.zones[edge] else None

    def _chains(self, on_rail: bool) -> list[Way]:
        track = self.track
        onward = [self._onward(edge, on_rail) for edge in range(len(track.edges))]
        followers, ways, seen = set(onward), list[Way](), set[int]()

        def begins_badly(edge: int) -> tuple[bool, bool]:
            """A plain loop begins anywhere, but best not just before a station."""
            return edge in followers, bool(self.metres[edge] < self._headway_m)

        for first in sorted(range(len(onward)), key=begins_badly):
            edges, edge = [], first
            while edge is not None and edge not in seen:
                seen.add(edge)
                edges.append(edge)
                edge = onward[edge]  # type: ignore[assignment]
            if edges:
                metres, limits = self.metres[edges], self.limits[edges]
                at_m, clock_s = (list(accumulate(each.tolist(), initial=0.0)) for each in (metres, metres / limits))
                start, end = track.edges[first].from_node, track.edges[edges[-1]].to_node
                way = Way(len(ways), start, end, edges, at_m, clock_s, float(limits.min()), len(seen) - len(edges))
                nodes = (track.edges[each].to_node for each in edges)
                way.stops_m = [at for at, node in zip(at_m[1:], nodes, strict=True) if node in self._stations]
                ways.append(way)
        return ways

    def _connect(self, on_rail: bool, single: bool) -> None:
        """Each way has a gate at either end. The two directions of a plain two-way rail have their own."""
        track, numbers = self.track, dict[object, int]()

        def gate(key: object, obstacle: int) -> int:
            if key not in numbers:
                numbers[key] = len(self.gates)
                self.gates.append(obstacle)
            return numbers[key]

        def node_gate(node: int, leaving: int | None, edge: int) -> int:
            is_twin = len(self._into[node]) == len(self._out[node]) == track.rails_at[node] == 2
            if is_twin and not (single or (on_rail and node in self._stations)):
                return gate(("edge", leaving), edge)
            return gate(node, len(track.edges) + node if track.rails_at[node] > 2 else edge)

        starting: dict[int, list[Way]] = {}
        for way in self.all:
            first, last = way.edges[0], way.edges[-1]
            straight_on = next((each for each in self._out[way.end] if each != track.opposites[last]), None)
            way.gate, way.end_gate = node_gate(way.start, first, first), node_gate(way.end, straight_on, last)
            way.ends_at_merge = len(self._into[way.end]) > 1
            if (zone := track.zones[first]) is not None:
                way.zone = gate(("zone", zone), first)
            starting.setdefault(way.start, []).append(way)
        for way in self.all:
            way.exits = starting.get(way.end, [])

    def _make_room(self) -> None:
        """Every loop of ways with room must have one that keeps a place free."""
        fits = {way: 0 if way.zone is not None else int(way.metres / self._headway_m + 1e-9) for way in self.all}
        parts = np.arange(len(self.track.nodes))
        # Short ways need keep none, unless they form a loop among themselves. The shortest get that chance first.
        plain: set[Way] = set()
        for most in (1, 2, 3):
            short = [way for way in self.all if fits[way] == most or way in plain or fits[way] <= 1]
            ends = np.array([(way.start, way.end) for way in short], dtype=np.int64).reshape(-1, 2).T
            parts = connected_components(graph_of(ends, np.ones(len(short)), len(parts)), connection="strong")[1]
            plain |= {way for way in short if fits[way] == most and parts[way.start] != parts[way.end]}
        for way in self.all:
            way.most, way.room = fits[way], fits[way] if way in plain else max(0, fits[way] - 1)
            if not way.room and way.zone is None and len(way.edges) > 1:
                # Its inner nodes have no gates, so it is taken one vehicle at a time.
                way.zone = len(self.gates)
                self.gates.append(way.edges[0])


lay_ways = lru_cache(maxsize=6)(Ways)


def places_on_rail(track: Track, headway_m: float, speed: float, node: int) -> int:
    """How many vehicles can stay on the loops through `node`. A lone vehicle always can."""
    return max(1, sum(way.room for way in lay_ways(track, headway_m, speed, True, False).around(node)))
