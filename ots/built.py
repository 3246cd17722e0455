"""The rail and the three-way switches that must really be hung, and their prices."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ots.arrays import Bools, Ints
from ots.errors import InputError, require_number
from ots.track import Edge, Track


class Built(NamedTuple):
    """`rail_m` is hung along `one_way_m` and `two_way_m` of route."""

    one_way_m: float
    two_way_m: float
    rail_m: float
    switches: int

    def beyond(self, existing: "Built") -> "Built":
        """What an extension adds to the `existing` track."""
        one_way_m, two_way_m, rail_m = (round(new - old, 6) for new, old in zip(self[:3], existing[:3], strict=True))
        # A two-way rail that becomes one-way is not new.
        one_way_m += min(0.0, two_way_m)
        switches = max(0, self.switches - existing.switches)
        return Built(max(0.0, one_way_m), max(0.0, two_way_m), max(0.0, rail_m), switches)


def built(track: Track, *, single: bool = False, on_rail: bool | Bools = False) -> Built:
    """A two-way rail is hung twice, unless the track is `single`. Vehicles turn round at stations `on_rail`."""
    if track.is_table:
        return Built(0.0, 0.0, 0.0, 0)
    track = _without_overlaps(track)
    is_two_way = np.array([other is not None for other in track.opposites], dtype=np.bool_)
    metres = track.lengths * track.metres_per_unit
    one_way_m, two_way_m = float(metres[~is_two_way].sum()), float(metres[is_two_way].sum()) / 2
    switches = int(switches_at(track, single=single, on_rail=on_rail).sum())
    return Built(one_way_m, two_way_m, one_way_m + two_way_m * (1 if single else 2), switches)


def switches_at(track: Track, *, single: bool = False, on_rail: bool | Bools = False) -> Ints:
    """At each node, a lane that leads on to m lanes needs m - 1 diverges, and one that is fed by m needs m - 1 merges.

    A lane leads to every other rail, and to its own opposite only at a dead end or where vehicles stop on the rail.
    """
    if single:
        return (track.rails_at - 2).clip(min=0)
    leaving, arriving = (np.bincount(ends, minlength=len(track.nodes)) for ends in track.ends)
    two_way = leaving + arriving - track.rails_at
    turns_round = leaving == 1
    stops = np.array([track.station_nodes, track.delivery_nodes])
    turns_round[stops[:, np.broadcast_to(on_rail, stops.shape[1])]] = True

    def forks(lanes: Ints, others: Ints) -> Ints:
        found: Ints = (lanes - two_way) * (others - 1).clip(min=0) + two_way * (others - 2 + turns_round).clip(min=0)
        return found

    return forks(arriving, leaving) + forks(leaving, arriving)


def _without_overlaps(track: Track) -> Track:
    """A spine's stubs that lie along each other, or along the other spine, become one rail."""
    if not any(edge.kind == "stub" for edge in track.edges):
        return track
    lines: dict[tuple[bool, float], list[list[tuple[float, int]]]] = {}
    links: list[Edge] = []
    for edge in track.edges:
        (_, ax, ay), (_, bx, by) = track.nodes[a := edge.from_node], track.nodes[b := edge.to_node]
        # The links of an earlier design count as rail, and may be one-way or slanted.
        if edge.kind in ("link", "rail"):
            links.append(edge)
            continue
        line, ends = ((True, ax), [(ay, a), (by, b)]) if ax == bx else ((False, ay), [(ax, a), (bx, b)])
        lines.setdefault(line, []).append(sorted(ends))
    edges: list[Edge] = []
    same: dict[int, int] = {}
    for rails in lines.values():
        # Of the nodes at one place, that with the most rails stands for the others.
        ends = sorted((end for rail in rails for end in rail), key=lambda end: (end[0], track.rails_at[end[1]]))
        node_at = dict(ends)
        same |= {node: node_at[place] for place, node in ends if node != node_at[place]}
        longest, reach = {start: stop for (start, _), (stop, _) in sorted(rails)}, -np.inf
        for low, high in pairwise(node_at):
            if (reach := max(reach, longest.get(low, low))) >= high:
                a, b = node_at[low], node_at[high]
                edges += [Edge(a, b, high - low, "rail"), Edge(b, a, high - low, "rail")]
    edges += [Edge(same.get(a, a), same.get(b, b), length, kind) for a, b, length, kind in links]
    stations = tuple(same.get(node, node) for node in track.station_nodes)
    return Track(track.nodes, tuple(edges), stations, track.metres_per_unit)


@dataclass(frozen=True)
class Prices:
    """In any one currency. `rail_per_metre` is for a metre of route of either kind that has no price of its own."""

    rail_per_metre: float = 0.0
    switch: float = 0.0
    vehicle: float = 0.0
    one_way_per_metre: float | None = None
    two_way_per_metre: float | None = None

    def __post_init__(self) -> None:
        given = {each.name: price for each in fields(self) if (price := getattr(self, each.name)) is not None}
        for name, price in given.items():
            require_number(name, price, zero=True)
        if not any(given.values()):
            raise InputError("vehicle, rail_per_metre and switch are all 0. Give their prices, or leave out [costs].")

    def per_metre(self, *, single: bool = False) -> tuple[float, float]:
        """A metre of one-way route, and of two-way. A price that is missing follows from the rails that are hung."""
        one_way, two_way, rails = self.one_way_per_metre, self.two_way_per_metre, 1 if single else 2
        if one_way is None:
            one_way = self.rail_per_metre or (two_way or 0.0) / rails
        return one_way, (self.rail_per_metre or one_way * rails) if two_way is None else two_way

    def rail(self, new: Built, *, single: bool = False) -> float:
        one_way, two_way = self.per_metre(single=single)
        return new.one_way_m * one_way + new.two_way_m * two_way
