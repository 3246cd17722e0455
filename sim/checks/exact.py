"""Checks that involve no chance: plan replay, the least empty travel, and the books of a run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import ots
from ots.arrays import weighted_sum
from ots.objective import empty_trips
from ots.topology import Topology
from sim.checks.check import Check, exact, rounding
from sim.checks.plan_replay import SCALED_LOADS, replay, whole_loads
from sim.records import Records
from sim.results.ports import buffer_spells, present
from sim.settings.fleet import Fleet
from sim.settings.stations import Service, Stations
from sim.trips import Trips


def check_replay(
    plant: ots.Plant,
    layout: Topology,
    track: ots.Track,
    fleet: Fleet,
    stations: Stations | None = None,
    loads: int = SCALED_LOADS,
) -> Iterator[Check]:
    """The odometers of the optimal plan, driven, equal its Z. A chart that is rescaled gets at most `loads`."""
    whole = whole_loads(plant, loads)
    name = "replay" if whole is plant else "replay, rescaled"
    z = ots.evaluate(whole, layout)
    busy_s = whole.total_loads * Service.of(plant, fleet, stations=stations).handling_s(whole)
    busy_s += weighted_sum(whole.flows, Trips.of(plant, layout, fleet).seconds)
    busy_s += weighted_sum(empty_trips(whole, layout, "optimal"), Trips.of(plant, layout, fleet, empty=True).seconds)
    records = replay(whole, layout, track, fleet, 2 * busy_s + 1, stations)
    loaded, empty = (np.nansum(metres) / plant.metres_per_unit for metres in (records.loaded_m, records.empty_m))
    driven_s = sum(seconds.sum() for state, seconds in records.state_seconds().items() if state != "idle")
    yield exact(f"{name}: loaded distance", z.loaded, loaded, "units")
    yield exact(f"{name}: empty distance", z.empty, empty, "units", scale=z.total)
    yield exact(f"{name}: total distance Z", z.total, loaded + empty, "units")
    yield exact(f"{name}: busy time", busy_s, driven_s, "s")


def check_books(rule: str, records: Records) -> Iterator[Check]:
    """The records of a run against the counts that the engine kept on the way."""
    window, census, requested = records.window, records.census, records.journeys.loads.times_s
    counted = census.delivered + census.under_way + census.waiting
    yield exact(f"{rule}: requested = delivered + aboard + waiting", len(requested), counted, "loads")

    totals = np.sum(list(records.state_seconds().values()), axis=0)
    worst = totals[np.abs(totals - window.seconds).argmax()]
    yield exact(f"{rule}: each vehicle's states fill the window", window.seconds, worst, "s")

    # Counting each stay only within the window makes the law exact for a finite run.
    stays_s = window.overlap(requested, records.done_s).sum()
    name = f"{rule}: Little's law, loads in the system"
    yield exact(name, stays_s / window.seconds, census.load_seconds / window.seconds, "loads", scale=1)


def check_ports(name: str, records: Records, service: Service) -> Iterator[Check]:
    """Each load's moves lead from its origin to its destination, and no station holds more loads than it can."""
    ways, moves, stations = records.journeys, records.requests, range(len(service.ports))
    loads, taken_s = ways.loads, ways.of_last(moves.times_s)
    via = np.where(ways.stored < 0, loads.origins, ways.stored)[ways.load_of]
    starts = np.where(ways.is_last, via, loads.origins[ways.load_of])
    ends = np.where(ways.is_last, loads.destinations[ways.load_of], via)
    astray = (starts != moves.origins) | (ends != moves.destinations)
    yield exact(f"{name}: moves that do not join up", 0, astray.sum(), "cases")
    for kind, at, (since_s, until_s), room in (
        ("ports", loads.destinations, (taken_s, ways.freed_s), service.ports),
        ("buffer places", ways.stored, buffer_spells(records), service.places),
    ):
        over = sum((present(since_s[at == k], until_s[at == k], since_s[at == k]) > room[k]).sum() for k in stations)
        yield exact(f"{name}: more loads than {kind}", 0, over, "cases")


def check_empty_bound(rule: str, records: Records, plant: ots.Plant, layout: Topology, diameter_m: float) -> Check:
    """No rule beats the optimal plan for the loads it carried, bar each vehicle's trip back to its start."""
    served = records.moments["assigned_s"] < records.window.end_s
    carried = np.zeros(plant.flows.shape)
    np.add.at(carried, (records.requests.origins[served], records.requests.destinations[served]), 1)
    np.fill_diagonal(carried, 0)
    plan_m = ots.evaluate(replace(plant, flows=carried), layout).empty * plant.metres_per_unit if carried.any() else 0
    least_m = max(0.0, plan_m - records.vehicles * diameter_m)
    name = f"{rule}: empty distance, at least the optimal plan"
    return Check(name, "bound", least_m, float(records.empty_m[served].sum()), rounding(plan_m), "m")
