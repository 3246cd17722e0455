"""The routes that vehicles are given, against distances that were found in another way."""

from collections import defaultdict, deque

import numpy as np

import ots
from ots.arrays import Floats
from ots.topology import Topology
from sim.checks.check import Check, exact


def check_routes(plant: ots.Plant, layout: Topology, track: ots.Track) -> Check:
    """This reaches the edges that no load happens to drive. `track` is the layout as the engine has it."""
    if isinstance(layout, ots.Track):
        method, unit = "a second search", "trips" if layout.is_table else "m" if layout.top_speed is None else "s"
        expected, observed = (
            _searched(layout),
            [track.routes(empty=empty).sums(track.costs) for empty in _kinds(layout)],
        )
    else:
        method, unit, expected, observed = "formula", "m", [ots.distances(plant, layout)], [track.route_lengths]
    wanted, found = (np.nan_to_num(np.array(each), posinf=0) * plant.metres_per_unit for each in (expected, observed))
    worst = np.abs(found - wanted).argmax()
    name = f"track: route against {method}, worst pair"
    return exact(name, wanted.flat[worst], found.flat[worst], unit, scale=wanted.max())


def _kinds(track: ots.Track) -> tuple[bool, ...]:
    """Loaded trips, and empty ones if those differ."""
    return (False,) if track.station_nodes == track.delivery_nodes else (False, True)


def _searched(track: ots.Track) -> list[Floats]:
    """Bellman, Ford and Moore's method, from all stations at once. The routes themselves come from Dijkstra's."""
    exits, speed = defaultdict(list), track.top_speed
    for edge, limit in zip(track.edges, track.speed_limits, strict=True):
        cost = 1.0 if track.is_table else edge.length / (min(limit or speed, speed) if speed else 1)
        exits[edge.from_node].append((edge.to_node, cost))
    tables = []
    for empty in _kinds(track):
        sources, targets = (track.station_nodes, track.delivery_nodes)[:: -1 if empty else 1]
        least = np.full((len(track.nodes), len(sources)), np.inf)
        least[list(sources), np.arange(len(sources))] = 0
        queue = deque(waiting := set(sources))
        while queue:
            waiting.remove(node := queue.popleft())
            for head, cost in exits[node]:
                if ((offer := least[node] + cost) < least[head]).any():
                    np.minimum(least[head], offer, out=least[head])
                    if head not in waiting:
                        waiting.add(head)
                        # Along a plain rail, news travels to the next switch at once.
                        (queue.appendleft if len(exits[node]) == 1 else queue.append)(head)
        tables.append(least[list(targets)].T)
    return tables
