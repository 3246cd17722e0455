"""Where vehicles that stay on the rail stand at the start."""

from collections.abc import Iterator, Mapping

import numpy as np

from ots.compiling.tables import Table
from ots.errors import InputError
from sim.engine.kernel.state import NONE, SLACK_M
from sim.engine.rails.laying import Laid


def place(laid: Laid, nodes: Mapping[int, int], hub: int, headway_m: float, tables: Mapping[str, Table]) -> None:
    """Put each of these vehicles at its node, or as near before it as there is room."""
    movers, steps, lanes, edges = (tables[name] for name in ("movers", "steps", "lanes", "edges"))
    room = np.where(laid.around(hub), lanes["room"], 0).tolist()
    if len(movers) > sum(room):
        raise InputError(
            f"{len(movers):,} vehicles cannot stay on this track and still move: it has room for "
            f'{max(1, sum(room)):,}. Use fewer, add rail, or set traffic.stops = "siding".'
        )
    wishes: dict[int, list[tuple[float, int]]] = {}
    for vehicle, node in nodes.items():
        lane, at_m = next(each for each in _before(laid, node) if len(wishes.get(each[0], ())) < room[each[0]])
        wishes.setdefault(lane, []).append((at_m, vehicle))
    for number, wished in wishes.items():
        lane, queue = lanes[number], sorted(wished, key=lambda wish: -wish[0])
        order, furthest_m, edge = [NONE, *(vehicle for _, vehicle in queue), NONE], lane["metres"], lane["last_edge"]
        lane["head"], lane["tail"], lane["count"] = order[1], order[-2], len(queue)
        for k, (at_m, vehicle) in enumerate(queue):
            at_m = min(max(min(at_m, furthest_m), (len(queue) - k) * headway_m), lane["metres"])
            while (previous := edges["previous"][edge]) != NONE and edges["to_m"][previous] >= at_m - SLACK_M:
                edge = previous
            mover, step, furthest_m = movers[vehicle], steps[vehicle], at_m - headway_m
            mover["lane"], mover["ahead"], mover["behind"] = number, order[k], order[k + 2]
            mover["from_m"] = mover["sure_m"] = mover["aim_m"] = step["to_m"] = at_m
            step["edge"], step["lane"], step["limit"] = edge, number, edges["limit"][edge]
            step["ends_edge"] = at_m >= edges["to_m"][edge] - SLACK_M
            step["ends_lane"] = step["ends_edge"] and edge == lane["last_edge"]


def _before(laid: Laid, node: int) -> Iterator[tuple[int, float]]:
    """Lanes, and the best position in each, from the nearest before a node to all others."""
    edges, lanes = laid.edges, laid.lanes
    if laid.nodes["lane"][node] == NONE and (inside := np.flatnonzero(edges["head"] == node)).size:
        yield int(edges["lane"][inside[0]]), float(edges["to_m"][inside[0]])
        node = lanes["start"][edges["lane"][inside[0]]]
    nodes, seen = [node], {node}
    for each in nodes:
        lane = laid.nodes["lane"][each]
        while lane != NONE:
            yield int(lane), float(lanes["metres"][lane])
            if (start := lanes["start"][lane]) not in seen:
                seen.add(start)
                nodes.append(start)
            lane = lanes["sibling"][lane]
    yield from enumerate(lanes["metres"].tolist())
