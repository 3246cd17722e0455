"""The simulation's cost in bare SimPy timeouts, timed in the same run.

    python benchmarks/traffic.py [SCENARIO ...]
    python benchmarks/traffic.py --soak [SCENARIO]

The first times each SCENARIO (by default paper-20 and fab). The second drives a million loads over each
kind of track (by default in the hospital), and sets that against a tenth as many. It needs Linux.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from measure import bare_timeout_s, child, cpu_seconds, idle_mb, seconds

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from sim.engine.kernel.calls import KERNEL
from sim.settings.traffic import TrackKind


@cache
def design(name: str) -> tuple[ots.Plant, ots.Layout, sim.Fleet]:
    scenario = load_scenario(name)
    return scenario.plant, ots.optimize(scenario.plant, candidates=1).best.layout, scenario.settings.fleet


def run_of(plant: ots.Plant, loads: int) -> sim.Run:
    return sim.Run(hours=loads / plant.loads_per_hour, warmup_hours=0, replications=1)


def timeouts(work: Callable[[], object]) -> float:
    """The median of five rounds, each with its own peer, since a shared machine changes pace."""
    return statistics.median(cpu_seconds(work) / bare_timeout_s(50_000) for _ in range(5))


def costs(name: str) -> None:
    """Each figure covers the whole call: laying the track, drawing requests and working out the metrics."""
    plant, layout, fleet = design(name)
    KERNEL.load()
    print(name)
    plain = replace(fleet, mtbf_hours=None, mttr_minutes=None)
    for rule, vehicles in (("fcfs", None), ("nearest", None), ("nearest", 500)):
        run = run_of(plant, 50_000)
        sized = replace(plain, vehicles=vehicles or plain.vehicles)
        work = partial(sim.simulate, plant, layout, sized, traffic=sim.Traffic(dispatch=rule), run=run)
        outcome = work()
        cost = timeouts(work) / len(outcome.loads)
        print(f"  free track, {rule}, {outcome.vehicles} vehicles: {cost:.1f} timeouts a load")
    for track in ("double", "single"):
        # Single track falls behind, and only a log is driven to its end.
        log = sim.simulate(plant, layout, fleet, run=run_of(plant, 5000)).loads
        given = {"log": log} if track == "single" else {"run": run_of(plant, 20_000)}
        work = partial(sim.simulate, plant, layout, plain, traffic=sim.Traffic(track=track), **given)
        outcome = work()
        cost, blocked = timeouts(work) / len(outcome.loads), outcome.metrics["blocked_share"].mean
        print(f"  {track} track, nearest, {blocked:.0%} blocked: {cost:.1f} timeouts a load")
    day = sim.Run(hours=24, replications=1)
    day_s = seconds(partial(sim.simulate, plant, layout, fleet, traffic=sim.Traffic(track="double"), run=day), 1)
    print(f"  one day on double track: {day_s / bare_timeout_s() / 1e6:.1f} million timeouts ({day_s:.1f} s)")


def soak_once(name: str, track: TrackKind, loads: int) -> None:
    """With breakdowns, urgent loads and twice the default fleet. A stuck vehicle would raise an error."""
    plant, layout, fleet = design(name)
    fleet = replace(fleet, mtbf_hours=100, mttr_minutes=5)
    fleet = replace(fleet, vehicles=2 * sim.estimate(plant, layout, fleet).fcfs_fleet())
    traffic, demand = sim.Traffic(track=track), sim.Demand(urgent_share=0.1)
    began = time.perf_counter()
    outcome = sim.simulate(plant, layout, fleet, traffic=traffic, demand=demand, run=run_of(plant, loads))
    took_s = time.perf_counter() - began
    print(json.dumps([took_s, int(outcome.station_waits["loads"].sum()), outcome.undelivered]))


def soak(name: str) -> None:
    libraries_mb = idle_mb()
    for track in ("free", "double", "single"):
        short, long = (child(__file__, "--one", name, track, str(loads)) for loads in (100_000, 1_000_000))
        (short_s, *_), (long_s, loads, undelivered) = json.loads(short[2]), json.loads(long[2])
        print(
            f"{name}, {track} track: {loads:,} loads, {undelivered} undelivered, in {long_s / short_s:.1f} times the "
            f"time of a tenth ({long_s:.0f} s), and {long[1] / libraries_mb:.1f} times the memory of the imported "
            f"libraries ({long[1]:.0f} MB)"
        )
        if undelivered:
            sys.exit("loads were left undelivered")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--one", name, track, loads]:
            soak_once(name, track, int(loads))
        case ["--soak", *names]:
            soak(names[0] if names else "hospital")
        case names:
            for name in names or ["paper-20", "fab"]:
                costs(name)
