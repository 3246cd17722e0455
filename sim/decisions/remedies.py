"""Changes that might let a fleet meet its target. Each is tried in a run before it is offered."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ots.words import count, listed, number
from sim.decisions.feasibility import ROUGH, Judgement, Store
from sim.decisions.search import confirmed_fleet, estimated_fleet, passes_within
from sim.decisions.sizing import FreeRemedy, Sizing
from sim.runs.setup import Setup
from sim.settings.stations import Station

# A change that leaves more of the shortfall than this, or more of the fleet, is not worth naming.
_LITTLE_HELP = 0.9


class Remedy(NamedTuple):
    """`changes` replace parts of a setup, and `setting` is how a user makes them."""

    name: str
    setting: str
    changes: dict[str, Any]

    def applied_to(self, setup: Setup) -> Setup:
        parts = {name: getattr(setup, name) for name in ("fleet", "traffic", "demand", "run", "log", "stations")}
        return Setup.of(setup.plant, setup.track, **parts | self.changes)

    def result(self, vehicles: int) -> str:
        meet = "meets" if vehicles == 1 else "meet"
        return f"With {self.name} ({self.setting}), {count(vehicles, 'vehicle')} {meet} the target."


class Finding(NamedTuple):
    """The `remedy` that helps most, if any does, and a sentence on it."""

    remedy: Remedy | None
    text: str


def more_berths(setup: Setup, station: str, berths: int) -> Remedy:
    """Beside the rail, since there is room for only one on it."""
    own, settings = setup.stations.get(station, Station()), []
    if setup.service.on_rail[setup.plant.ids.index(station)]:
        own = replace(own, stops="siding")
        settings.append(f'stations.{station}.stops = "siding"')
    if berths > 1:
        own = replace(own, berths=berths)
        settings.append(f"stations.{station}.berths = {berths}")
    name = f"{berths:,} berths" if berths > 1 else "a siding"
    return Remedy(f"{name} at {station}", ", ".join(settings), {"stations": {**setup.stations, station: own}})


def more_ports(setup: Setup, ports: dict[str, int]) -> Remedy:
    stations = {**setup.stations, **{at: replace(setup.stations[at], ports=more) for at, more in ports.items()}}
    (station, first), others = next(iter(ports.items())), len(ports) - 1
    name = f"{first:,} ports at {station}" + f" and more at {count(others, 'other station')}" * bool(others)
    return Remedy(name, f"stations.{station}.ports = {first}" + ", ..." * bool(others), {"stations": stations})


def sidings(setup: Setup) -> Remedy:
    return _traffic(setup, "sidings", "stops", "siding")


def for_blocking(setup: Setup, station: str | None) -> Iterator[Remedy]:
    """The smallest change first. `station` is the one that holds up the most, if any does."""
    traffic = setup.traffic
    if station is not None:
        k = setup.plant.ids.index(station)
        yield more_berths(setup, station, 1 if setup.service.on_rail[k] else int(setup.service.berths[k]) + 1)
    if traffic.stops == "on-rail":
        yield sidings(setup)
    if traffic.track == "single":
        yield _traffic(setup, "a rail each way", "track", "double")
    yield from _routing(setup)
    yield _faster(setup)


def for_travel(setup: Setup) -> Iterator[Remedy]:
    yield from _rebalancing(setup)
    yield _faster(setup)


def for_dispatch(setup: Setup) -> Iterator[Remedy]:
    """The rules that usually do better than the one in use."""
    for rule in ("nearest", "assign"):
        if setup.traffic.dispatch not in (rule, "assign"):
            yield _traffic(setup, f"{rule} dispatch", "dispatch", rule)


def for_breakdowns(setup: Setup) -> Iterator[Remedy]:
    minutes = (setup.fleet.mttr_minutes or 0) / 2
    fleet = replace(setup.fleet, mttr_minutes=minutes)
    yield Remedy("repairs in half the time", f"fleet.mttr_minutes = {number(minutes, 3)}", {"fleet": fleet})


def best_remedy(store: Store, setup: Setup, sizing: Sizing, remedies: Sequence[Remedy]) -> Finding:
    """Where no fleet will do: the first remedy that meets the target, or else the one that comes nearest."""
    sizes = sorted({sizing.best.vehicles, sizing.nearest, sizing.sizes[-1].vehicles})
    is_behind, gap = min(each.shortfall for each in sizing.judgements.values())
    helpful: list[tuple[Judgement, Remedy]] = []
    for remedy in remedies:
        changed = remedy.applied_to(setup)
        for size in sizes:
            found = store.test(changed, min(size, changed.most_vehicles), policy=ROUGH)
            if found.holds:
                found = store.test(changed, found.outcome.vehicles)
                if vehicles := confirmed_fleet(store, changed):
                    return Finding(remedy, remedy.result(vehicles))
            if found.shortfall < (is_behind, gap * _LITTLE_HELP):
                helpful.append((found, remedy))
    if not helpful:
        return Finding(None, f"Tried to no avail: {listed([each.name for each in remedies])}." if remedies else "")
    found, remedy = min(helpful, key=lambda each: each[0].shortfall)
    fleet = count(found.outcome.vehicles, "vehicle")
    enough = "may not be enough" if found.verdict == "close" else "not enough"
    result = found.text() if found.keeps_up else "the fleet carries more, but still falls behind"
    return Finding(remedy, f"It helps, but {enough}, to have {remedy.name} ({remedy.setting}): with {fleet}, {result}.")


def best_free_remedy(store: Store, setup: Setup, sizing: Sizing) -> FreeRemedy | None:
    """Where waits and not work set the fleet: the change of dispatch, idling or routing that saves most vehicles."""
    vehicles, judged, best = sizing.best.vehicles, sizing.judgements[sizing.best.vehicles], None
    busy = next((each.ratio for each in judged.readings if each.metric == "utilization"), None)
    for_work = estimated_fleet(setup, store.target) if busy is None else math.ceil(vehicles * busy)
    most = int(vehicles * _LITTLE_HELP)
    for remedy in (*for_dispatch(setup), *_rebalancing(setup), *_routing(setup)) if judged.has_time_limit else ():
        if most < for_work:
            break
        if passes_within(store, changed := remedy.applied_to(setup), most, for_work):
            found = confirmed_fleet(store, changed)
            if found and found <= most:
                best, most = FreeRemedy(remedy.setting, found, remedy.result(found)), found - 1
    return best


def _rebalancing(setup: Setup) -> Iterator[Remedy]:
    if setup.traffic.idle != "rebalance":
        yield _traffic(setup, "idle vehicles sent ahead", "idle", "rebalance")


def _routing(setup: Setup) -> Iterator[Remedy]:
    has_choice = setup.traffic.track != "free" and setup.track.rails_at.sum() > 2 * len(setup.track.nodes)
    if has_choice and setup.traffic.routing != "adaptive":
        yield _traffic(setup, "routes around queues", "routing", "adaptive")


def _faster(setup: Setup) -> Remedy:
    speed = 1.5 * setup.fleet.speed
    return Remedy("faster vehicles", f"fleet.speed = {number(speed, 3)}", {"fleet": replace(setup.fleet, speed=speed)})


def _traffic(setup: Setup, name: str, key: str, value: Any) -> Remedy:
    return Remedy(name, f'traffic.{key} = "{value}"', {"traffic": replace(setup.traffic, **{key: value})})
