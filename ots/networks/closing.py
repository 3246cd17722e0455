"""Taking rails out of service, and telling which stations that cuts off."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from ots.arrays import Bools
from ots.errors import InputError
from ots.networks.survey import rail_names
from ots.plant import Plant
from ots.routes import graph_of
from ots.tables.ids import StationIndex
from ots.tables.table import Account, quote, some
from ots.track import Track
from ots.words import count, number


def close_rails(track: Track, plant: Plant, pairs: Iterable[Sequence[str]], given: int, account: Account) -> Track:
    """Without the rails between these nodes, in both directions. The nodes after the first `given` only split rails."""
    index, is_open, names = StationIndex([node.name for node in track.nodes]), np.ones(len(track.edges), np.bool_), []
    for pair in pairs:
        a, b = (index.find(name) for name in pair)
        if min(a, b) < 0:
            problem = index.problem(pair[a >= 0], "Correct it.").replace("unknown station", "unknown node", 1)
            raise InputError(f"network.closed: {problem}")
        if not (edges := _rail(track, a, b, given) or _rail(track, b, a, given)):
            own = rail_names(track, np.flatnonzero((track.ends == a).any(axis=0)))
            raise InputError(
                f"network.closed: no rail joins {quote(pair[0])} and {quote(pair[1])}. Give the two ends of one rail. "
                f"At {quote(pair[0])}, there are: {some(own, 6) or 'none'}."
            )
        is_open[[each for k in edges for each in (k, track.opposites[k]) if each is not None]] = False
        names.append(f"{quote(index.ids[a])} to {quote(index.ids[b])}")
    if not names:
        return track
    stations, loads = cut_off(track, plant, is_open)
    if stations.any():
        raise InputError(
            f"network.closed: without {some(names)}, no round trip passes {count(int(stations.sum()), 'station')}: "
            f"{some(map(quote, compress(plant.ids, stations)), 20)}. That cuts off {number(loads)} of the "
            f"{number(plant.total_loads)} loads. Open a rail again, or leave those loads out of the flows."
        )
    account.notes.insert(0, f"Closed {count(len(names), 'rail')}: {some(names)}.")
    kept = {
        name: tuple(compress(getattr(track, name), is_open)) for name in ("edges", "speed_limits", "zones", "lifts")
    }
    return replace(track, **kept)  # type: ignore[arg-type]


def _rail(track: Track, start: int, end: int, given: int) -> list[int]:
    """The edges of the rail from one node to another. Of several, the one in the fewest pieces."""
    tails, heads = track.ends
    found = []
    for first in np.flatnonzero(tails == start).tolist():
        edges = [first]
        while (node := heads[edges[-1]]) != end and node >= given and node != start:
            onward = np.flatnonzero((tails == node) & (heads != tails[edges[-1]]))
            edges.append(int(onward[0]))
        found += [edges] * bool(node == end)
    return min(found, key=len, default=[])


def cut_off(track: Track, plant: Plant, is_open: Bools) -> tuple[Bools, float]:
    """The stations, and their loads, that lie outside the loop with the most pick-ups and deliveries."""
    graph = graph_of(track.ends[:, is_open], track.lengths[is_open], len(track.nodes))
    loops, loop_of = connected_components(graph, connection="strong")
    starts, ends = loop_of[list(track.station_nodes)], loop_of[list(track.delivery_nodes)]
    busy = np.bincount(starts, plant.pickups, loops) + np.bincount(ends, plant.deliveries, loops)
    # One station alone is no loop, however busy.
    main = (busy * (np.bincount(loop_of) > 1) + 1e-9 * busy).argmax()
    no_start, no_end = (starts != main) & (plant.pickups > 0), (ends != main) & (plant.deliveries > 0)
    loads = plant.pickups[no_start].sum() + plant.deliveries[no_end].sum() - plant.flows[np.ix_(no_start, no_end)].sum()
    return plant.has_flow if np.isclose(loads, plant.total_loads) else no_start | no_end, float(loads)
