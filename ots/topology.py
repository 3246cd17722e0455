"""What a kind of layout must tell about itself. A `Track` is the general kind: all follows from its routes."""

from functools import lru_cache
from typing import Protocol, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ots.arrays import Floats
from ots.cheapest import cheapest_plan
from ots.errors import InputError, require_kind
from ots.plant import Plant
from ots.track import Track

A_PLANT = "an ots.Plant, such as ots.Plant.from_frames(stations, flows) or study.plant"
A_LAYOUT = "an ots.Layout or an ots.Track, such as result.best.layout"


class Pricing(Protocol):
    """One layout under one plant, in the plant's unit and period."""

    def track(self) -> Track: ...

    def distances(self, *, empty: bool = False) -> Floats:
        """Of the loaded, or the empty, trip between every two stations. Where none is ever made, any finite number."""

    def conflicts(self) -> pd.DataFrame:
        """Rails that are in each other's way, in the columns kind, station, other, x and y."""

    def least_empty_cost(self) -> float: ...

    def least_empty_trips(self) -> Floats: ...


@runtime_checkable
class Family(Protocol):
    """A layout with formulas of its own, such as a double spine."""

    def pricing(self, plant: Plant) -> Pricing: ...


Topology = Family | Track


def pricing(plant: Plant, layout: Topology) -> Pricing:
    require_kind("plant", plant, Plant, A_PLANT)
    if isinstance(layout, Track):
        return _track_pricing(plant, layout)
    require_kind("layout", layout, Family, A_LAYOUT)
    if not isinstance(priced := layout.pricing(plant), _TrackPricing):
        plant.require_places()
    return priced


def resolved(plant: Plant, layout: Topology) -> Topology:
    """Whatever only stands for a `Track`, such as a saved file, becomes that track."""
    priced = pricing(plant, layout)
    return priced.track() if isinstance(priced, _TrackPricing) and not isinstance(layout, Track) else layout


def build_track(plant: Plant, layout: Topology) -> Track:
    """The nodes and edges of a layout. A `Track` is returned as it is, once it is found to serve the plant."""
    return pricing(plant, layout).track()


def distances(plant: Plant, layout: Topology) -> Floats:
    """Rail distance from each station's pick-up to each station's delivery, in the plant's unit."""
    priced = pricing(plant, layout)
    return priced.track().route_lengths.copy() if isinstance(priced, _TrackPricing) else priced.distances()


class _TrackPricing:
    def __init__(self, plant: Plant, track: Track) -> None:
        if len(track.station_nodes) != len(plant.ids) or not np.isclose(track.metres_per_unit, plant.metres_per_unit):
            raise InputError(
                f"layout: this track has {len(track.station_nodes):,} stations and a unit of "
                f"{track.metres_per_unit:g} m, but the plant {len(plant.ids):,} and {plant.metres_per_unit:g} m. "
                "Give a track that was made for this plant."
            )
        require_routes(plant, track)
        self._plant, self._track = plant, track

    def track(self) -> Track:
        return self._track

    def distances(self, *, empty: bool = False) -> Floats:
        lengths = self._track.routes(empty=empty).lengths
        return lengths if lengths.max() < np.inf else np.nan_to_num(lengths, posinf=0)

    def conflicts(self) -> pd.DataFrame:
        return pd.DataFrame(columns=["kind", "station", "other", "x", "y"])

    def least_empty_cost(self) -> float:
        return float(np.einsum("ij,ij->", self.least_empty_trips(), self.distances(empty=True)))

    def least_empty_trips(self) -> Floats:
        plant, track = self._plant, self._track
        plans, totals = _plans.setdefault(track, {}), np.array([plant.pickups, plant.deliveries]).tobytes()
        if totals not in plans:
            # A vehicle may as well stay where that costs nothing, and no way round by this station is shorter.
            stays = (
                np.equal(track.station_nodes, track.delivery_nodes) & (track.top_speed is None) & (not track.is_table)
            )
            spare = np.where(stays, plant.net.clip(min=0), plant.deliveries)
            short = np.where(stays, (-plant.net).clip(min=0), plant.pickups)
            plan = cheapest_plan(self.distances(empty=True), spare, short)
            plan[np.diag(np.equal(track.station_nodes, track.delivery_nodes))] = 0
            plans[totals] = csr_matrix(plan)
        return np.asarray(plans[totals].toarray())


_track_pricing = lru_cache(maxsize=8)(_TrackPricing)
# The cheapest empty trips on each track that is still in use. Plants that differ only in their periods share them.
_plans: WeakKeyDictionary[Track, dict[bytes, csr_matrix]] = WeakKeyDictionary()


def require_routes(plant: Plant, track: Track) -> None:
    """Each load needs a route, and a vehicle must be able to get from any delivery to any pick-up."""
    for empty, needed in ((False, plant.flows > 0), (True, np.outer(plant.deliveries > 0, plant.pickups > 0))):
        routes = track.routes(empty=empty)
        if not (missing := np.argwhere(needed & np.isinf(routes.costs))).size:
            continue
        a, b = missing[0]
        start = (track.delivery_nodes if empty else track.station_nodes)[a]
        reached = routes.last[a] >= 0
        reached[start] = True
        ends = np.flatnonzero(reached & (np.bincount(track.ends[0], minlength=len(reached)) == 0))
        entries = np.flatnonzero(~reached & (np.bincount(track.ends[1], minlength=len(reached)) == 0))
        goal = (track.station_nodes if empty else track.delivery_nodes)[b]
        where = f"No rail leads from the {reached.sum():,} nodes around {track.nodes[start].name!r} to the rest"
        if ends.size:
            where = f"The rails come to a dead end at node {track.nodes[ends[0]].name!r}"
        elif entries.size:
            where = f"No rail leads to node {track.nodes[goal if goal in entries else entries[0]].name!r}, a dead end"
        more = f", and {len(missing) - 1:,} more pairs have none" * (len(missing) > 1)
        raise InputError(
            f"there is no route for {'an empty vehicle' if empty else 'the loads'} from station {plant.ids[a]!r} to "
            f"station {plant.ids[b]!r}{more}. {where}. Add a rail there, or check the rails' directions."
        )
