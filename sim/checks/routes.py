"""The routes that vehicles are given, against distances that were found in another way."""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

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
    """Bellman and Ford's method with Yen's sweeps, from all stations at once. The routes come from Dijkstra's."""
    rank, speed, steps = np.full(len(track.nodes), -1), track.top_speed, []
    # Any order of the nodes gives the same distances, but one that follows the rails needs few sweeps.
    order = breadth_first_order(track.graph(), track.station_nodes[0], return_predecessors=False)
    rank[order] = np.arange(len(order))
    for (tail, head, length, _), limit in zip(track.edges, track.speed_limits, strict=True):
        steps.append((tail, head, 1.0 if track.is_table else length / (min(limit or speed, speed) if speed else 1)))
    tails, heads = rank[track.ends]
    sweep = [steps[k] for k in np.argsort(np.where(tails < heads, tails, 2 * len(rank) - tails))]
    tables = []
    for empty in _kinds(track):
        sources, targets = (track.station_nodes, track.delivery_nodes)[:: -1 if empty else 1]
        least = np.full((len(track.nodes), len(sources)), np.inf)
        least[list(sources), np.arange(len(sources))] = 0
        rows, before = list(least), None
        # As integers the distances keep their order and add up exactly, so the sum shows the least change.
        while before != (before := least.view(np.int64).sum()):
            for tail, head, cost in sweep:
                np.minimum(rows[head], rows[tail] + cost, out=rows[head])
        tables.append(least[list(targets)].T)
    return tables
