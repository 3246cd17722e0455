"""How ports and buffers were used, and how long loads waited for a port."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

import ots
from ots.arrays import Floats, Ints
from sim.calendar import HOUR_S, Calendar
from sim.records import Records
from sim.results.hours import p95
from sim.settings.stations import Service

PORT_COLUMNS = ["station", "ports", "in_use", "least_in_use", "full_share", "wait_s", "wait_p95_s"]
BUFFER_COLUMNS = ["station", "places", "loads", "mean_use", "peak_use", "turned_away_share", "places_needed"]
# Copying these is far quicker than making them.
NO_PORTS, NO_BUFFERS = pd.DataFrame(columns=PORT_COLUMNS), pd.DataFrame(columns=BUFFER_COLUMNS)
# A buffer has the places that it needs if this share of the loads that come to it find room.
ROOM_SHARE = 0.99


def port_table(records: Sequence[Records], chart: ots.Plant, service: Service) -> pd.DataFrame:
    """The rate of loads and their dwell are the known means, so that chance hardly moves `in_use`."""
    if not service.has_ports:
        return NO_PORTS.copy()
    parts = []
    for each in records:
        ways, moments = each.journeys, each.moments
        done_s, released_s = each.done_s, ways.of_last(each.requests.times_s)
        columns = {
            "station": ways.loads.destinations,
            "held_s": done_s - released_s,
            "served_s": done_s - ways.of_last(moments["assigned_s"]),
            "is_full": ~(released_s - ways.loads.times_s < 1e-6),
            "wait_s": ways.port_waits_s(each.requests.times_s, moments["delivered_s"]),
        }
        is_seen = each.window.holds(ways.loads.times_s) | each.window.holds(done_s)
        parts.append(pd.DataFrame(columns)[is_seen].assign(is_asked=each.window.holds(ways.loads.times_s)[is_seen]))
    loads, stations = pd.concat(parts), np.flatnonzero(np.isfinite(service.ports) & (chart.deliveries > 0))
    trips = loads.groupby("station")[["held_s", "served_s"]].mean().reindex(stations).fillna(0)
    asked = loads[loads["is_asked"]].groupby("station")
    rate = chart.deliveries[stations] / (chart.period_hours * HOUR_S)
    table = {
        "station": [chart.ids[k] for k in stations],
        "ports": service.ports[stations].astype(np.int64),
        "in_use": rate * (service.dwell_s[stations] + trips["held_s"]),
        "least_in_use": rate * (service.dwell_s[stations] + trips["served_s"]),
        "full_share": asked["is_full"].mean().reindex(stations),
        "wait_s": asked["wait_s"].mean().reindex(stations),
        "wait_p95_s": asked["wait_s"].agg(lambda waits: p95(waits.to_numpy())).reindex(stations),
    }
    found = pd.DataFrame(table)
    return found.iloc[np.argsort(-found["in_use"] / found["ports"], kind="stable")].reset_index(drop=True)


def buffer_table(
    records: Sequence[Records], ids: Sequence[str], service: Service, calendar: Calendar, *, stable: bool
) -> pd.DataFrame:
    """A place is in use from when a load is sent to it. While a queue grows without end, no number would do."""
    if not service.places.any():
        return NO_BUFFERS.copy()
    all_spells = [buffer_spells(each) for each in records]
    rows = []
    for buffer in np.flatnonzero(service.places).tolist():
        loads = turned_away = peak = 0
        held_s, working_s, seen = 0.0, 1e-30, []
        for each, (since_s, until_s) in zip(records, all_spells, strict=True):
            ways, window = each.journeys, each.window
            is_stored, is_measured = ways.stored == buffer, window.holds(since_s)
            comes = is_stored | (ways.wanted == buffer)
            spells = since_s[is_stored], until_s[is_stored]
            peak = max(peak, int(present(*spells, spells[0].clip(min=window.start_s)).max(initial=0)))
            for start_s, end_s in calendar.working(window.start_s, window.end_s):
                held_s += float((spells[1].clip(start_s, end_s) - spells[0].clip(start_s, end_s)).sum())
                working_s += end_s - start_s
            seen.append(present(since_s[comes], until_s[comes], since_s[comes & is_measured]))
            loads += int((is_stored & is_measured).sum())
            turned_away += int((comes & ~is_stored & is_measured).sum())
        wanted = np.concatenate(seen)
        needed = int(np.quantile(wanted, ROOM_SHARE, method="inverted_cdf")) if wanted.size else 0
        use = held_s / working_s, peak, turned_away / max(1, wanted.size)
        rows.append((ids[buffer], int(service.places[buffer]), loads, *use, needed if stable else np.nan))
    return pd.DataFrame(sorted(rows, key=lambda row: (-row[5], -row[4] / row[1])), columns=BUFFER_COLUMNS)


def buffer_spells(records: Records) -> tuple[Floats, Floats]:
    """For each load, from when until when it would hold a buffer place: until it leaves for its port."""
    ways = records.journeys
    return ways.loads.times_s, np.nan_to_num(ways.of_last(records.moments["departed_s"]), nan=np.inf)


def present(since_s: Floats, until_s: Floats, at_s: Floats) -> Ints:
    """How many of these spells are open at each of those times."""
    begun, ended = (np.searchsorted(np.sort(times_s), at_s + 1e-9, side="right") for times_s in (since_s, until_s))
    return np.asarray(begun - ended, dtype=np.int64)
