"""A track as lanes and gates: all that does not change during a run. Nothing here depends on the order of its edges."""

from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ots.arrays import Bools
from ots.compiling.tables import Table, table
from ots.routes import graph_of
from ots.track import Track
from sim.engine.kernel.state import NONE, SLACK_M, Edge, Exit, Gate, Lane, Node


class Laid:
    """Every station's node ends a lane, but those at which vehicles stop `on_rail`. On a `tree`, so does any node."""

    def __init__(
        self, track: Track, headway_m: float, speed: float, on_rail: frozenset[int], single: bool, tree: bool
    ) -> None:
        self._track, self._headway_m, self._on_rail = track, headway_m, on_rail
        self._stations = {*track.station_nodes, *track.delivery_nodes}
        names = [node.name for node in track.nodes]
        self._order = sorted(range(len(track.edges)), key=lambda k: [names[end] for end in track.edges[k][:2]])
        self._into: list[list[int]] = [[] for _ in names]
        self._out: list[list[int]] = [[] for _ in names]
        for k in self._order:
            self._out[track.edges[k].from_node].append(k)
            self._into[track.edges[k].to_node].append(k)
        opposite = np.array([NONE if each is None else each for each in track.opposites], dtype=np.int64)
        ranks, limits = np.argsort(self._order), track.speeds(speed)
        self.edges = table(
            Edge,
            len(ranks),
            tail=track.ends[0],
            head=track.ends[1],
            metres=track.lengths * track.metres_per_unit,
            limit=limits,
            heading=np.where(limits < speed, np.nan, track.headings),
            opposite=opposite,
            rail=np.where((opposite == NONE) | (ranks < ranks[opposite]), np.arange(len(ranks)), opposite),
        )
        self._zones: list[object] = [zone and ("zone", zone) for zone in track.zones]
        self._lifts = self._find_lifts()
        self._chains = [[k] for k in self._order] if tree else self._find_chains()
        self.lanes, self.nodes = table(Lane, len(self._chains)), table(Node, len(names))
        self._measure()
        self.gates = self._set_gates(single)
        self._make_room(tree)

    def around(self, node: int) -> Bools:
        """The lanes that can be reached from a node, and lead back to it."""
        return np.asarray((self._parts[self._ends] == self._parts[node]).all(axis=0))

    @cached_property
    def exits(self) -> Table:
        """From each lane, the next ones with room that lead back to it. That with the nearest stop comes first."""
        room, firsts, metres, stops_m = (
            self.lanes[name].tolist() for name in ("room", "first_edge", "metres", "first_stop_m")
        )
        starts, ends = self._ends
        on_ring, lane_of = (self._parts[starts] == self._parts[ends]).tolist(), self.edges["lane"].tolist()
        onward = [[lane_of[k] for k in self._out[end] if on_ring[lane_of[k]]] for end in ends]
        rows, counts = list[tuple[int, int]](), []
        for lanes in onward:
            # By the fewest lanes in between, so that the rest of a way is the way from there.
            ways = {lane: (firsts[lane], 0.0) for lane in lanes}
            for lane in (found := list(lanes)):
                for other in () if room[lane] else onward[lane]:
                    if other not in ways:
                        ways[other] = ways[lane][0], ways[lane][1] + metres[lane]
                        found.append(other)
            targets = sorted((round(ways[lane][1] + stops_m[lane], 6), lane) for lane in found if room[lane])
            rows += [(lane, ways[lane][0]) for _, lane in targets]
            counts.append(len(targets))
        self.lanes["exits"], self.lanes["first_exit"] = counts, np.cumsum(counts) - counts
        return np.array(rows, table(Exit, 0).dtype)

    @cached_property
    def _parts(self) -> Table:
        return np.asarray(connected_components(self._track.graph(), connection="strong")[1])

    def _is_twin(self, node: int) -> bool:
        """Whether a two-way rail passes through, and no other."""
        return bool(len(self._into[node]) == len(self._out[node]) == self._track.rails_at[node] == 2)

    def _straight_on(self, edge: int) -> int | None:
        track = self._track
        return next((each for each in self._out[track.edges[edge].to_node] if each != track.opposites[edge]), None)

    def _onward(self, edge: int) -> int | None:
        """The one edge that can follow, if its lane goes on."""
        node, onward = self._track.edges[edge].to_node, None
        if len(self._into[node]) == len(self._out[node]) == 1 and (node in self._on_rail or node not in self._stations):
            onward = self._out[node][0]
        elif self._is_twin(node) and node not in self._stations:
            onward = self._straight_on(edge)
        return onward if onward is not None and self._zones[onward] == self._zones[edge] else None

    def _find_lifts(self) -> dict[int, object]:
        """Each lift's edges, with what names its car. A lift is a zone, unless it lies in one."""
        track, edges = self._track, self.edges
        chosen = np.array([k for k in self._order if track.lifts and track.lifts[k]], dtype=np.int64)
        graph = graph_of(track.ends[:, chosen], (edges["metres"] / edges["limit"])[chosen], len(track.nodes))
        cars: dict[int, object] = {}
        for first in chosen:
            if first not in cars:
                # The shaft is measured from whichever end is further from this edge.
                seconds = dijkstra(graph, directed=False, indices=track.ends[0, first])
                seconds = dijkstra(graph, directed=False, indices=np.nan_to_num(seconds, posinf=-1).argmax())
                shaft = chosen[seconds[track.ends[0, chosen]] < np.inf]
                edges["tail_s"][shaft], edges["head_s"][shaft] = seconds[track.ends[:, shaft]]
                cars |= dict.fromkeys(shaft.tolist(), ("lift", first))
        for k, car in cars.items():
            self._zones[k] = self._zones[k] or car
        return cars

    def _find_chains(self) -> list[list[int]]:
        onward = [self._onward(edge) for edge in range(len(self._order))]
        followers, chains, seen, metres = set(onward), list[list[int]](), set[int](), self.edges["metres"].tolist()
        # A plain ring may begin anywhere, but best not just before a station.
        for first in sorted(self._order, key=lambda k: (True, -metres[k]) if k in followers else (False, 0)):
            chain: list[int] = []
            edge: int | None = first
            while edge is not None and edge not in seen:
                seen.add(edge)
                chain.append(edge)
                edge = onward[edge]
            chains += [chain] * bool(chain)
        return chains

    def _measure(self) -> None:
        edges, lanes, track = self.edges, self.lanes, self._track
        metres, heads, entries = edges["metres"].tolist(), edges["head"].tolist(), [NONE] * len(self.nodes)
        links, stops_m, siblings = [(0, 0.0, 0, 0)] * len(edges), [], []
        for lane, chain in enumerate(self._chains):
            to_m, stop_m = 0.0, None
            for previous, k, following in zip([NONE, *chain], chain, [*chain[1:], NONE], strict=False):
                to_m += metres[k]
                links[k] = lane, to_m, previous, following
                if stop_m is None and heads[k] in self._stations and to_m >= self._headway_m - SLACK_M:
                    stop_m = to_m
            stops_m.append(stop_m or to_m)
            siblings.append(entries[heads[chain[-1]]])
            entries[heads[chain[-1]]] = lane
        edges["lane"], edges["to_m"], edges["previous"], edges["next"] = np.array(links).reshape(-1, 4).T
        firsts, lasts = (np.array([chain[end] for chain in self._chains], dtype=np.int64) for end in (0, -1))
        self._ends = np.array([track.ends[0][firsts], track.ends[1][lasts]])
        lanes["first_edge"], lanes["last_edge"], lanes["start"] = firsts, lasts, self._ends[0]
        lanes["metres"], lanes["first_stop_m"], lanes["sibling"] = edges["to_m"][lasts], stops_m, siblings
        lanes["seconds"] = np.bincount(edges["lane"], edges["metres"] / edges["limit"], len(lanes))
        np.maximum.at(lanes["fastest"], edges["lane"], edges["limit"])
        # Vehicles from a siding merge too.
        sidings = self._stations - self._on_rail
        lanes["ends_at_merge"] = [len(self._into[node]) > 1 or node in sidings for node in self._ends[1]]
        lanes["ends_at_fork"] = [len(self._out[node]) > 1 for node in self._ends[1]]
        self.nodes["lane"] = entries

    def _set_gates(self, single: bool) -> Table:
        """Each edge has a gate at either end. The two directions of a plain two-way rail have their own."""
        track, numbers, obstacles, rows = self._track, dict[object, int](), list[int](), []

        def gate(key: object, obstacle: int) -> int:
            if key not in numbers:
                numbers[key] = len(obstacles)
                obstacles.append(obstacle)
            return numbers[key]

        rails_at = track.rails_at.tolist()
        is_apart = [
            (rails == 1 or self._is_twin(node)) and not (single or node in self._on_rail)
            for node, rails in enumerate(rails_at)
        ]

        def node_gate(node: int, side: object, edge: int) -> int:
            if is_apart[node]:
                return gate((node, side), edge)
            return gate(node, len(track.edges) + node if single or rails_at[node] > 2 else edge)

        for k in self._order:
            tail, head, zone = *track.edges[k][:2], self._zones[k]
            side = self._straight_on(k) if is_apart[head] else None
            rows.append((node_gate(tail, k, k), node_gate(head, side, k), gate(zone, k) if zone else NONE))
        for name, column in zip(("gate", "end_gate", "zone"), np.array(rows).reshape(-1, 3).T, strict=True):
            self.edges[name][self._order] = column
        for k, car in self._lifts.items():
            self.edges["lift"][k] = gate(car, k)
        gates = table(Gate, len(obstacles), obstacle=obstacles, cause=obstacles)
        # A car starts where the first of its edges begins.
        for k in reversed(self._lifts):
            gates["car_s"][self.edges["lift"][k]] = self.edges["tail_s"][k]
        return gates

    def _make_room(self, tree: bool) -> None:
        """Every ring of lanes with room must have one that keeps a place free."""
        lanes, (starts, ends) = self.lanes, self._ends
        fits = (lanes["metres"] / self._headway_m + 1e-9).clip(max=1e9).astype(np.int64)
        fits[self.edges["zone"][lanes["first_edge"]] != NONE] = 0
        # Short lanes need keep none, unless they form a ring among themselves. The shortest get that chance first.
        is_plain = np.full(len(lanes), tree)
        for most in () if tree else (1, 2, 3):
            short = (fits == most) | is_plain | (fits <= 1)
            graph = graph_of(self._ends[:, short], np.ones(short.sum()), len(self.nodes))
            parts = connected_components(graph, connection="strong")[1]
            is_plain |= (fits == most) & (parts[starts] != parts[ends])
        lanes["most"], lanes["room"] = fits, np.where(is_plain, fits, (fits - 1).clip(min=0))


lay = lru_cache(maxsize=6)(Laid)


def places_on_rail(track: Track, headway_m: float, speed: float, on_rail: frozenset[int], node: int) -> int:
    """How many vehicles can stay on the loops through `node`. A lone vehicle always can."""
    laid = lay(track, headway_m, speed, on_rail, False, False)
    return max(1, int(laid.lanes["room"][laid.around(node)].sum()))
