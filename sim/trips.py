"""How long a trip takes on free track, by formulas that the engine never sees."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

import ots
from ots.arrays import Floats, Ints
from ots.topology import Topology, pricing, resolved
from sim.settings.fleet import Fleet
from sim.settings.traffic import Traffic

# Route trees are taken in blocks of about this many nodes, which stay in the processor's cache.
_BLOCK = 50_000


class Trips(NamedTuple):
    """The loaded, or the empty, trip between every two stations. One that has no route is never made, and is 0."""

    metres: Floats
    seconds: Floats

    @classmethod
    def of(cls, plant: ots.Plant, layout: Topology, fleet: Fleet, *, empty: bool = False) -> "Trips":
        metres = pricing(plant, layout).distances(empty=empty) * plant.metres_per_unit
        if not (isinstance(layout, ots.Track) and is_limited(layout, fleet)):
            return cls(metres, trip_seconds(fleet, metres))
        empty = empty and layout.delivery_nodes != layout.station_nodes
        return cls(metres, _limited_seconds(layout, empty, fleet.speed, fleet.acceleration, fleet.deceleration))


def is_limited(track: ots.Track, fleet: Fleet) -> bool:
    return bool((track.speeds(fleet.speed) < fleet.speed).any())


def routed(plant: ots.Plant, layout: Topology, fleet: Fleet, traffic: Traffic | None) -> Topology:
    """The layout with the routes that vehicles take while nothing is in their way."""
    layout = resolved(plant, layout)
    if isinstance(layout, ots.Track) and traffic and traffic.routing != "shortest":
        return ots.build_track(plant, layout.fastest(fleet.speed))
    return layout


def trip_seconds(fleet: Fleet, metres: Floats) -> Floats:
    """From rest to rest: a trapezoid of speed, or a triangle if the trip is too short to reach the top."""
    slowness = sum(1 / rate for rate in (fleet.acceleration, fleet.deceleration) if rate is not None)
    if not slowness:
        return metres / fleet.speed
    trapezoid = metres / fleet.speed + fleet.speed * slowness / 2
    return np.where(metres >= fleet.speed**2 * slowness / 2, trapezoid, np.sqrt(2 * metres * slowness))


@lru_cache(maxsize=2)
def timed(track: ots.Track, speed: float) -> ots.Track:
    """The track with each edge as long as it takes to drive at its limit, in seconds."""
    seconds = track.lengths * track.metres_per_unit / track.speeds(speed)
    edges = tuple(edge._replace(length=time) for edge, time in zip(track.edges, seconds.tolist(), strict=True))
    return replace(track, edges=edges, speed_limits=(), top_speed=None)


@lru_cache(maxsize=4)
def _limited_seconds(
    track: ots.Track, empty: bool, speed: float, rising: float | None, falling: float | None
) -> Floats:
    """The quickest drive from rest to rest that keeps each edge's limit all along that edge."""
    routes, metres, limits = track.routes(empty=empty), track.lengths * track.metres_per_unit, track.speeds(speed)
    if rising is None and falling is None:
        return np.nan_to_num(routes.sums(metres / limits), posinf=0)
    ramps = tuple(0.5 / rate if rate else 0.0 for rate in (rising, falling))
    targets, step = np.array(track.station_nodes if empty else track.delivery_nodes), 1 + _BLOCK // len(track.nodes)
    blocks = (routes.last[start : start + step].astype(np.int64) for start in range(0, len(routes.last), step))
    return np.vstack([_Drives(last, track.ends[0], metres, limits, *ramps).stopping_at(targets) for last in blocks])


class _Drives:
    """Drives along trees of routes, where `last[tree, node]` is the edge that leads to a node, or -1.

    Speeds are squared, since those change in step with distance: v² takes `rise` * v² metres to gain and `fall` * v²
    to lose. The nodes of all trees stand in one row.
    """

    def __init__(self, last: Ints, tails: Ints, metres: Floats, limits: Floats, rise: float, fall: float) -> None:
        self._rise, self._fall, self._firsts = rise, fall, last.shape[1] * np.arange(len(last))[:, None]
        self._before = (np.where(last >= 0, tails[last], np.arange(last.shape[1])) + self._firsts).ravel()
        self._metres, self._limits = metres[last].ravel(), np.where(last >= 0, limits[last] ** 2, 0).ravel()
        # The speed at each node of a vehicle that need not slow down for anything beyond it.
        self._passing = self._limits.copy()
        while rise:
            passing = np.minimum(self._limits, self._passing[self._before] + self._metres / rise)
            if (passing == self._passing).all():
                break
            self._passing = passing

    def stopping_at(self, targets: Ints) -> Floats:
        """Seconds from each tree's root."""
        nodes = np.flatnonzero(self._limits)
        passing_s, since = np.zeros(len(self._before)), np.arange(len(self._before))
        passing_s[nodes], since[nodes] = self._approach(nodes, self._passing[nodes])
        # Each round doubles the number of approaches that a total covers.
        while ((further := since[since]) != since).any():
            passing_s, since = passing_s + passing_s[since], further
        ends = (self._firsts + targets).ravel()
        seconds, moving = np.zeros(len(ends)), np.flatnonzero(self._limits[ends])
        braking_s, since = self._approach(ends[moving], np.zeros(len(moving)))
        seconds[moving] = braking_s + passing_s[since]
        return seconds.reshape(-1, len(targets))

    def _approach(self, nodes: Ints, speeds: Floats) -> tuple[Floats, Ints]:
        """To reach each node at that speed: the time since the last node passed without braking, and that node."""
        rise, fall = self._rise, self._fall
        seconds, since, rows = np.zeros(len(nodes)), nodes.copy(), np.arange(len(nodes))
        while rows.size:
            metres, limits, before = self._metres[nodes], self._limits[nodes], self._before[nodes]
            passing = self._passing[before]
            entry = np.minimum(np.minimum(passing, limits), speeds + metres / fall if fall else np.inf)
            peak = np.minimum(limits, (metres + rise * entry + fall * speeds) / (rise + fall))
            cruise_m, top = metres - rise * (peak - entry) - fall * (peak - speeds), np.sqrt(peak)
            seconds[rows] += 2 * rise * (top - np.sqrt(entry)) + 2 * fall * (top - np.sqrt(speeds)) + cruise_m / top
            since[rows] = before
            braking = entry < passing
            rows, nodes, speeds = rows[braking], before[braking], entry[braking]
        return seconds, since
