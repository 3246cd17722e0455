"""How long a trip takes on free track, by formulas that the engine never sees."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

import ots
from ots.arrays import Floats
from ots.topology import Topology, pricing, resolved
from sim.drives import Curves, Drives
from sim.settings.fleet import Fleet
from sim.settings.traffic import Traffic

# Route trees are taken in blocks of about this many nodes, which stay in the processor's cache.
_BLOCK = 25_000


class Trips(NamedTuple):
    """The loaded, or the empty, trip between every two stations. One that has no route is never made, and is 0."""

    metres: Floats
    seconds: Floats

    @classmethod
    def of(cls, plant: ots.Plant, layout: Topology, fleet: Fleet, *, empty: bool = False) -> "Trips":
        priced = pricing(plant, layout)
        metres = priced.distances(empty=empty) * plant.metres_per_unit
        if not (has_curves(fleet) or (isinstance(layout, ots.Track) and is_limited(layout, fleet))):
            return cls(metres, trip_seconds(fleet, metres))
        track, curves = priced.track(), (fleet.curve_speed, fleet.curve_radius) if has_curves(fleet) else None
        empty = empty and track.delivery_nodes != track.station_nodes
        return cls(metres, _limited_seconds(track, empty, fleet.speed, fleet.acceleration, fleet.deceleration, curves))


def has_curves(fleet: Fleet) -> bool:
    return (fleet.curve_speed or fleet.speed) < fleet.speed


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
    seconds, is_short = metres / fleet.speed + fleet.speed * slowness / 2, metres < fleet.speed**2 * slowness / 2
    seconds[is_short] = np.sqrt(2 * metres[is_short] * slowness)
    return seconds


@lru_cache(maxsize=4)
def _limited_seconds(
    track: ots.Track, empty: bool, speed: float, rising: float | None, falling: float | None, curves: Curves | None
) -> Floats:
    """The quickest drive from rest to rest that keeps each edge's limit all along that edge, and slows for turns."""
    if not track.edges:
        return np.zeros((len(track.station_nodes),) * 2)
    routes, ramps = track.routes(empty=empty), tuple(0.5 / rate if rate else 0.0 for rate in (rising, falling))
    targets, step = np.array(track.station_nodes if empty else track.delivery_nodes), 1 + _BLOCK // len(track.nodes)
    blocks = (routes.last[start : start + step].astype(np.int64) for start in range(0, len(routes.last), step))
    limits = track.speeds(speed)
    # A turn at the end of a rail with its own limit is already paid for.
    headings = np.where(limits < speed, np.nan, track.headings)
    return np.vstack([Drives(track, last, limits, headings, curves, *ramps).stopping_at(targets) for last in blocks])
