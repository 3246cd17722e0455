"""Stations whose ports cannot keep up, and what else a planner should know of ports and buffers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ots.words import count, listed, seconds
from sim.calendar import HOUR_S
from sim.ports import NONE, buffers_between
from sim.records import Records
from sim.results.outcome import Outcome
from sim.runs.setup import Setup

# Shares of the time that ports are in use: from which random loads queue without end, or long, and that is advised.
_FULL, _CROWDED, _ADVISED = 0.99, 0.9, 0.8
_MOST_NAMED = 3


class Jam(NamedTuple):
    """The `ports` that each of some stations should have, the worst first."""

    ports: dict[str, int]
    text: str


def dwell_overloads(setup: Setup) -> bool:
    """Whether the dwell alone takes longer than some station's ports have."""
    chart, service = setup.chart, setup.service
    return bool((chart.deliveries * service.dwell_s > service.ports * chart.period_hours * HOUR_S * (1 + 1e-9)).any())


def behind(ports: pd.DataFrame, setup: Setup, use: str = "in_use") -> pd.DataFrame:
    """The rows of the stations that are asked for more than their ports can take."""
    is_clockwork = setup.log is not None or setup.demand.arrivals == "regular"
    return ports[ports[use] > ports["ports"] * (1 + 1e-9 if is_clockwork else _FULL)]


def find_jam(ports: pd.DataFrame, records: Sequence[Records], setup: Setup) -> Jam | None:
    """The stations that would be behind even if no load had to wait for a vehicle to come free."""
    if ports.empty:
        return None
    blocked = np.mean([each.hindrance.by_vehicle.mean() / each.window.seconds for each in records])
    # On a jammed track, it is the trips that keep the ports.
    if blocked > 0.25 and not dwell_overloads(setup):
        return None
    found = behind(ports, setup, "least_in_use")
    if found.empty:
        left = (each.journeys.loads.destinations[each.journeys.last == NONE] for each in records)
        is_left = ports["station"].isin({setup.plant.ids[k] for stations in left for k in np.unique(stations)})
        has_cooled = records[0].window.stop_s > records[0].window.end_s
        found = ports[is_left & has_cooled & (ports["least_in_use"] > _CROWDED * ports["ports"])]
    if found.empty:
        return None
    advised = advised_ports(found)
    (station, has, _, needs, *_), others = found.iloc[0], list(advised)[1:]
    text = (
        f"the ports of station {station} cannot keep up. Its loads need {needs:,.2f} on average, from release to the "
        f"end of their dwell, and it has {has:,}. Give it {advised[station]:,} (stations.{station}.ports), or "
        "shorten the dwell."
    )
    return Jam(advised, text + (f" The same holds for {_some(others)}." if others else ""))


def advised_ports(ports: pd.DataFrame, *, ample: bool = False) -> dict[str, int]:
    """Enough to keep up; or so `ample`, by the square-root rule, that only a few loads in 100 wait."""
    used = ports["least_in_use"]
    more = np.maximum(ports["ports"] + 1, np.ceil(used + 2.5 * used**0.5 if ample else used / _ADVISED))
    return dict(zip(ports["station"], map(int, more), strict=True))


def port_doubts(outcome: Outcome, setup: Setup) -> Iterator[str]:
    service, ids, flows, buffers = setup.service, setup.plant.ids, setup.chart.flows, outcome.buffers
    if outcome.stable and service.has_ports:
        yield from [str(outcome.overload)] if outcome.ports_needed else _crowding(outcome.ports)
        if 0.5 < (spread := outcome.metrics["port_wait_s"].relative_width) < np.inf and _is_felt(outcome):
            yield (
                f"the run is too short to know the wait for a port to better than ±{spread:.0%}, and buffers may need "
                f"more places than it shows. Raise simulation.{'replications' if setup.log else 'hours'}."
            )
    if idle := [name for name, own in setup.stations.items() if own.dwell_seconds and own.ports is None]:
        yield f"dwell_seconds has no effect at {_some(idle)}, where ports is not set. Set ports too."
    if not (stores := np.flatnonzero(service.places)).size:
        return
    if not service.has_ports:
        yield "no load goes to a buffer, since no station has a limit on its ports. Set ports and dwell_seconds."
        return
    usable = buffers_between(setup.track, stores, *divmod(int(flows.argmax()), len(ids)))
    if cut_off := [ids[k] for k in np.setdiff1d(stores, usable)]:
        yield f"vehicles cannot get to and from the buffer at {_some(cut_off)}, so it is not used. Check the rails."
    if not (short := buffers[buffers["places_needed"] > buffers["places"]]).empty:
        needs = [f"{row.station} has {row.places:,} and needs {row.places_needed:,}" for row in short.itertuples()]
        yield f"buffer places run out, so loads go further or wait where they are: {_some(needs)}."


def _is_felt(outcome: Outcome) -> bool:
    """Whether waiting for a port is a twentieth of the delivery time."""
    return 20 * (outcome.metrics["port_wait_s"].mean or 0) > (outcome.metrics["delivery_s"].mean or 0)


def _crowding(ports: pd.DataFrame) -> Iterator[str]:
    if not (crowded := ports[ports["in_use"] > _CROWDED * ports["ports"]]).empty and crowded["wait_s"].iloc[0] > 0:
        (station, has, used, *_, wait_s, _), others = crowded.iloc[0], list(crowded["station"])[1:]
        yield (
            f"station {station} has {count(has, 'port')}, in use for {used / has:.0%} of the time, and its loads wait "
            f"{seconds(wait_s)} for one on average. That takes more ports or a shorter dwell, not more vehicles."
            + (f" Ports are also crowded at {_some(others)}." if others else "")
        )


def _some(names: Sequence[str]) -> str:
    return listed([*names[:_MOST_NAMED], *[f"{len(names) - _MOST_NAMED:,} more"] * (len(names) > _MOST_NAMED)])
