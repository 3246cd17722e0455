"""Changes that might let a fleet meet its target. Each is tried in a run before it is offered."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ots.words import count, listed, number
from sim.decisions.judging import Judgement, judge
from sim.decisions.sizing import Sizing
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.setup import Setup
from sim.settings.stations import Station
from sim.settings.target import Target

# The fleet that meets the target under a setup, searched from a guess.
Needs = Callable[[Setup, int], int | None]

_RUNS = 4
# A change that leaves more of the shortfall than this is not worth naming.
_LITTLE_HELP = 0.9


class Cure(NamedTuple):
    """`changes` replace parts of a setup, and `setting` is how a user makes them."""

    name: str
    setting: str
    changes: dict[str, Any]


class Finding(NamedTuple):
    """The `cure` that helps most, if any does, and a sentence on it."""

    cure: Cure | None
    text: str


def more_berths(setup: Setup, station: str, berths: int) -> Cure:
    """Beside the rail, since there is room for only one on it."""
    own, settings = setup.stations.get(station, Station()), []
    if setup.service.on_rail[setup.plant.ids.index(station)]:
        own = replace(own, stops="siding")
        settings.append(f'stations.{station}.stops = "siding"')
    if berths > 1:
        own = replace(own, berths=berths)
        settings.append(f"stations.{station}.berths = {berths}")
    name = f"{berths:,} berths" if berths > 1 else "a siding"
    return Cure(f"{name} at {station}", ", ".join(settings), {"stations": {**setup.stations, station: own}})


def more_ports(setup: Setup, ports: dict[str, int]) -> Cure:
    stations = {**setup.stations, **{at: replace(setup.stations[at], ports=more) for at, more in ports.items()}}
    (station, first), others = next(iter(ports.items())), len(ports) - 1
    name = f"{first:,} ports at {station}" + f" and more at {count(others, 'other station')}" * bool(others)
    return Cure(name, f"stations.{station}.ports = {first}" + ", ..." * bool(others), {"stations": stations})


def sidings(setup: Setup) -> Cure:
    return _traffic(setup, "sidings", "stops", "siding")


def for_blocking(setup: Setup, station: str | None) -> Iterator[Cure]:
    """The smallest change first. `station` is the one that holds up the most, if any does."""
    traffic, track = setup.traffic, setup.track
    if station is not None:
        k = setup.plant.ids.index(station)
        yield more_berths(setup, station, 1 if setup.service.on_rail[k] else int(setup.service.berths[k]) + 1)
    if traffic.stops == "on-rail":
        yield sidings(setup)
    if traffic.track == "single":
        yield _traffic(setup, "a rail each way", "track", "double")
    if traffic.routing != "adaptive" and track.rails_at.sum() > 2 * len(track.nodes):
        yield _traffic(setup, "routes around queues", "routing", "adaptive")
    yield _faster(setup)


def for_travel(setup: Setup) -> Iterator[Cure]:
    if setup.traffic.idle != "rebalance":
        yield _traffic(setup, "idle vehicles sent ahead", "idle", "rebalance")
    yield _faster(setup)


def for_dispatch(setup: Setup) -> Iterator[Cure]:
    for rule in ("nearest", "assign"):
        if rule != setup.traffic.dispatch:
            yield _traffic(setup, f"{rule} dispatch", "dispatch", rule)


def for_breakdowns(setup: Setup) -> Iterator[Cure]:
    minutes = (setup.fleet.mttr_minutes or 0) / 2
    fleet = replace(setup.fleet, mttr_minutes=minutes)
    yield Cure("repairs in half the time", f"fleet.mttr_minutes = {number(minutes, 3)}", {"fleet": fleet})


def best_cure(setup: Setup, sizing: Sizing, cures: Sequence[Cure], control: Control, needs: Needs) -> Finding:
    """The first that meets the target, or else the one that comes nearest."""
    sizes = sorted({sizing.best.vehicles, sizing.nearest, sizing.sizes[-1].vehicles})
    is_behind, gap = min(each.shortfall for each in sizing.judgements.values())
    helpful: list[tuple[Judgement, Cure]] = []
    for cure in cures:
        cured = changed(setup, **cure.changes)
        for size in sizes:
            found = tried(cured, min(size, cured.most_vehicles), sizing.target, control)
            if found.holds:
                if vehicles := needs(cured, found.outcome.vehicles):
                    fleet = f"{count(vehicles, 'vehicle')} {'meets' if vehicles == 1 else 'meet'}"
                    return Finding(cure, f"With {cure.name} ({cure.setting}), {fleet} the target.")
                break
            if found.shortfall < (is_behind, gap * _LITTLE_HELP):
                helpful.append((found, cure))
    if not helpful:
        return Finding(None, f"Tried to no avail: {listed([each.name for each in cures])}." if cures else "")
    found, cure = min(helpful, key=lambda each: each[0].shortfall)
    fleet = count(found.outcome.vehicles, "vehicle")
    result = found.text() if found.keeps_up else "the fleet carries more, but still falls behind"
    return Finding(cure, f"It helps, but not enough, to have {cure.name} ({cure.setting}): with {fleet}, {result}.")


def changed(setup: Setup, **changes: Any) -> Setup:
    parts = {name: getattr(setup, name) for name in ("fleet", "traffic", "demand", "run", "log", "stations")}
    return Setup.of(setup.plant, setup.track, **parts | changes)


def tried(setup: Setup, vehicles: int, target: Target, control: Control) -> Judgement:
    """With a few replications."""
    setup = setup.changed(run=replace(setup.run, precision=None, replications=min(setup.run.replications, _RUNS)))
    control.run([experiment := Experiment(setup, vehicles)])
    return judge(experiment.outcome(), target, setup)


def _faster(setup: Setup) -> Cure:
    speed = 1.5 * setup.fleet.speed
    return Cure("faster vehicles", f"fleet.speed = {number(speed, 3)}", {"fleet": replace(setup.fleet, speed=speed)})


def _traffic(setup: Setup, name: str, key: str, value: Any) -> Cure:
    return Cure(name, f'traffic.{key} = "{value}"', {"traffic": replace(setup.traffic, **{key: value})})
