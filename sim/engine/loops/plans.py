"""The route of a trip, and its times if nothing is in the way."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.engine.loops.ways import SLACK_M, Way, Ways
from sim.engine.state.motion import Motion


class Plan(NamedTuple):
    """From a place in the first of the `ways` to `to_m` in the last. Times count from the start.

    For each way and then for the end, `enter_s` is when the front gets there, `speeds` how fast, and `clear_s` when it
    is a headway further. The time at node n of way k is `node_s[offsets[k] + n]`.
    """

    ways: tuple[Way, ...]
    to_m: float
    enter_s: list[float]
    clear_s: list[float]
    speeds: list[float]
    node_s: Any
    offsets: list[int]


def route(ways: Ways, start: Sequence[Way], from_m: float, goal: int, hops: Any) -> tuple[list[Way], float]:
    """The ways to a node and the position in the last, along `start` for as far as the node is not on it."""
    holder, to_m = ways.inside.get(goal, (None, 0.0))
    found: list[Way] = []
    for way in start:
        found.append(way)
        if way is holder and (len(found) > 1 or to_m >= from_m - SLACK_M):
            return found, to_m
        if way.end == goal:
            return found, way.metres
    node, step = found[-1].end, ways.by_first_step
    while node != goal:
        found.append(way := step[node, hops[node]])
        if way is holder:
            return found, to_m
        node = way.end
    return found, found[-1].metres


def time_route(
    ways: Ways, motion: Motion, headway_m: float, path: Sequence[Way], from_m: float, to_m: float, speed: float
) -> Plan:
    first, last = path[0], path[-1]
    skipped = bisect_right(first.at_m, from_m + SLACK_M) - 1
    edges, offsets = first.edges[skipped:], [-skipped]
    for way in path[1:]:
        offsets.append(len(edges))
        edges += way.edges
    kept = bisect_left(last.at_m, to_m - SLACK_M)
    del edges[max(0, offsets[-1] + kept) :]
    if not edges or (len(path) == 1 and to_m <= from_m + SLACK_M):
        zeros = [0.0] * (len(path) + 1)
        return Plan(tuple(path), to_m, zeros, [headway_m / motion.speed] * len(zeros), zeros, np.zeros(2), offsets)
    chosen = np.array(edges)
    metres = ways.metres[chosen]
    metres[0] -= from_m - first.at_m[skipped]
    metres[-1] -= last.at_m[kept] - to_m
    at_m, node_s, speeds = motion.through(metres, ways.limits[chosen], speed)
    marks = np.array([0, *offsets[1:], len(edges)])
    beyond_m = at_m[marks] + headway_m
    # Past its end, a vehicle is leaving the rail, which it does at full speed.
    clear_s = np.interp(beyond_m, at_m, node_s) + np.maximum(beyond_m - at_m[-1], 0) / motion.speed
    return Plan(tuple(path), to_m, node_s[marks].tolist(), clear_s.tolist(), speeds[marks].tolist(), node_s, offsets)
