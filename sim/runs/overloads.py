"""Stations, switches and rails that cannot pass the chart's loads, whatever the fleet."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

import ots
from ots.arrays import Floats
from ots.objective import empty_trips
from sim.calendar import HOUR_S, freak_days
from sim.engine.state.motion import Motion
from sim.runs.setup import Setup

_MOST_NAMED = 3


class Overload(NamedTuple):
    """`ratio` is the demand on a place over what it can pass. One that `lasts` is not confined to the peak."""

    kind: Literal["berth", "rail"]
    place: str
    ratio: float
    lasts: bool
    text: str


def overloads(setup: Setup) -> list[Overload]:
    """The worst few, as they would be on shared track. Those that last come first."""
    return sorted([*_berths(setup), *_rails(setup)], key=lambda each: (not each.lasts, -each.ratio))[:_MOST_NAMED]


def _berths(setup: Setup) -> Iterator[Overload]:
    chart, service = setup.chart, setup.service
    move_up_s, period_s = Motion(setup.fleet).seconds(setup.fleet.headway_m), chart.period_hours * HOUR_S
    handling = (chart.pickups * service.load_s + chart.deliveries * service.unload_s) / period_s
    # A vehicle that delivers may take its next load without moving.
    usual = handling + np.maximum(chart.pickups, chart.deliveries) * move_up_s / period_s
    if service.on_rail.any():
        # A station with two nodes then has a place at each.
        sides = (chart.pickups * (service.load_s + move_up_s), chart.deliveries * (service.unload_s + move_up_s))
        is_apart = np.not_equal(setup.track.station_nodes, setup.track.delivery_nodes) & service.on_rail
        usual = np.where(is_apart, np.maximum(*sides) / period_s, usual)
        handling = np.minimum(handling, usual)
    peak = usual * setup.calendar.peak_factor if setup.log is None else _logged_peak(setup, move_up_s)
    for k in np.flatnonzero(np.maximum(usual, peak) > service.berths * (1 + 1e-9)):
        station, berths, lasts = chart.ids[k], int(service.berths[k]), bool(usual[k] > service.berths[k] * (1 + 1e-9))
        need = f"{peak[k]:,.2f} berths in the busiest hour"
        if lasts:
            need = f"{handling[k]:,.2f} berths ({usual[k]:,.2f} with the time to move up)"
        cure = (
            f"Give it {int(max(usual[k], peak[k])) + 1:,} berths (stations.{station}.berths), or shorten the handling."
        )
        if service.on_rail[k]:
            cure = (
                "On the rail there is room for one: shorten the handling, split the station, or give it a siding "
                f'(stations.{station}.stops = "siding") with more berths.'
            )
        text = f"handling at station {station} needs {need}, and it has {berths:,}. {cure}"
        yield Overload("berth", station, float((usual if lasts else peak)[k]) / berths, lasts, text)


def _logged_peak(setup: Setup, move_up_s: float) -> Floats:
    """The berths that each station needs in its own busiest hour, freak days aside."""
    log, service = setup.log, setup.service
    assert log is not None
    stations = len(service.berths)
    hours, slots, loads = np.unique(setup.calendar.hour_of(log.times_s), return_inverse=True, return_counts=True)
    kept = ~freak_days(hours, loads.astype(np.float64))[slots]
    ends = np.concatenate([(slots * stations + each)[kept] for each in (log.origins, log.destinations)])
    cells, visits = np.unique(ends, return_inverse=True)
    out, back = (np.bincount(half, minlength=len(cells)) for half in visits.reshape(2, -1))
    at, peak = cells % stations, np.zeros(stations)
    np.maximum.at(peak, at, out * service.load_s[at] + back * service.unload_s[at] + np.maximum(out, back) * move_up_s)
    return peak / HOUR_S


def _rails(setup: Setup) -> Iterator[Overload]:
    """By the loaded trips and the fewest empty ones, each on its shortest route."""
    track, chart, fleet, peak = setup.track, setup.chart, setup.fleet, setup.calendar.peak_factor
    speeds = track.speeds(fleet.speed)
    gap_s, zoned_s = fleet.headway_m / speeds, track.lengths * track.metres_per_unit / speeds
    zones: dict[str, list[int]] = {}
    for k, zone in enumerate(track.zones):
        if zone:
            zones.setdefault(zone, []).append(k)
    slowest_s = max([gap_s.max(initial=0), *(zoned_s[edges].sum() for edges in zones.values())])
    if 2 * chart.loads_per_hour * peak * slowest_s <= HOUR_S:
        return
    trips = _trips_a_second(track, chart)
    names, used = [node.name for node in track.nodes], dict[str, float]()
    is_switch = (track.rails_at > 2).tolist()
    for (a, b, *_), share in zip(track.edges, (trips * gap_s).tolist(), strict=True):
        first, second = sorted((a, b)) if setup.traffic.track == "single" else (a, b)
        for place in [f"rail {names[first]} to {names[second]}", *[f"switch {names[b]}"] * is_switch[b]]:
            used[place] = used.get(place, 0.0) + share
    used |= {f"zone {zone}": float(trips[edges] @ zoned_s[edges]) for zone, edges in zones.items()}
    for place, share in used.items():
        if share * peak > 1 + 1e-9:
            load = f"{share:.0%} of its time" if share > 1 else f"{share * peak:.0%} of its time in the busiest hour"
            text = f"{place} would be in use for {load}."
            yield Overload("rail", place.partition(" ")[2], share if share > 1 else share * peak, share > 1, text)


@lru_cache(maxsize=4)
def _trips_a_second(track: ots.Track, chart: ots.Plant) -> Floats:
    loaded = track.routes().edge_loads(chart.flows)
    empty = track.routes(empty=True).edge_loads(empty_trips(chart, track, "optimal"))
    return (loaded + empty) / (chart.period_hours * HOUR_S)
