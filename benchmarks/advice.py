"""Do recommended fleets hold? Synthetic plants are sized and confirmed, then judged from the raw loads of fresh seeds.
Every third plant also has ports, buffers and varying handling, and may have a lift, curves and stops on the rail.

Usage: python benchmarks/advice.py [PLANTS [FIRST_SEED [STEP]]], or --coverage for that of the intervals.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import ots
import sim

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.plants import hand_case
from tests.sim.peaks import Case, draw_case, fewer


def as_it_runs(case: Case, seed: int) -> Case:
    rng, plant = np.random.default_rng([seed, 1]), case.plant
    stations = {name: case.conditions.get("stations", {}).get(name, sim.Station()) for name in plant.ids}
    for k in np.argsort(-plant.deliveries)[:3]:
        # The dwell alone takes 20 to 50% of the ports' time.
        ports = int(rng.integers(3, 7))
        dwell_s = rng.uniform(0.2, 0.5) * ports * 3600 / plant.deliveries[k]
        own = {"ports": ports, "dwell_seconds": min(dwell_s, 1800), "dwell_cv": float(rng.choice([0, 0.5, 1]))}
        stations[plant.ids[k]] = replace(stations[plant.ids[k]], **own)
    for name in rng.choice(plant.ids, 2, replace=False):
        stations[name] = replace(stations[name], buffer=int(rng.choice([3, 50])))
    track = ots.build_track(plant, case.layout)
    if rng.random() < 0.4:
        shaft = min((edge for edge in track.edges if edge.length), key=lambda edge: abs(edge.length - 5))
        track = replace(track, lifts=[set(edge[:2]) == set(shaft[:2]) for edge in track.edges])
    fleet = replace(case.fleet, handling_cv=rng.uniform(0, 0.5), curve_speed=rng.choice([None, 0.7]))
    traffic = sim.Traffic(
        dispatch=str(rng.choice(["nearest", "fcfs", "modified-fcfs"])),
        stops="on-rail" if rng.random() < 0.25 else "siding",
    )
    return replace(
        case, layout=track, fleet=fleet, traffic=traffic, conditions=case.conditions | {"stations": stations}
    )


def ratios(case: Case, vehicles: int, beyond_doubt: float = 2.5) -> tuple[float, float]:
    """From 20 days, or from 120 where those leave it in doubt: one bad day in 20 is already 5% of the loads."""
    wait, busy = case.raw_ratios(vehicles, 20)
    is_noisy = case.kind != "log" and ("stations" in case.conditions or case.fleet.mtbf_hours)
    is_near = 0.97 < max(wait, busy) < 1.1 or (is_noisy and 0.6 < wait < beyond_doubt and busy < 1.1)
    return case.raw_ratios(vehicles, 120) if is_near else (wait, busy)


def recommendations(plants: int, first: int, step: int) -> None:
    counts: Counter[str] = Counter()
    for seed in range(first, first + plants * step, step):
        case = draw_case(seed) if seed % 3 else as_it_runs(draw_case(seed), seed)
        advice = case.advice()
        if (vehicles := advice.vehicles) is None:
            counts["no fleet advised"] += 1
            ratio = max(ratios(case, advice.sizing.best.vehicles))
            counts["of those, the nearest fleet would have held"] += ratio <= 1
            print(f"{seed} {case.kind}: none, {ratio:.2f}", flush=True)
            continue
        wait, busy = ratios(case, vehicles, float("inf"))
        smaller = max(ratios(case, fewer(vehicles))) if fewer(vehicles) > 0 else float("inf")
        counts["advised"] += 1
        counts["hold"] += max(wait, busy) <= 1
        counts["miss the wait by half or more"] += wait >= 1.5
        counts["would miss with two, or 10%, fewer"] += smaller > 1
        counts["sized again after a trial"] += len(advice.trials) > 1
        print(
            f"{seed} {case.kind}: {vehicles} vehicles, wait {wait:.2f}, busy {busy:.2f}, fewer {smaller:.2f}",
            flush=True,
        )
    for name, count in counts.items():
        print(f"{name}: {count}")


def coverage() -> None:
    """Runs of the default length against a far longer one."""
    fleet = sim.Fleet(vehicles=2)
    peaked = sim.Demand(profile=[0.5] * 7 + [2] * 2 + [1] * 15)
    cases = (
        ("breakdowns", replace(fleet, mtbf_hours=10, mttr_minutes=10), sim.Demand(), 5),
        ("a profile", fleet, peaked, 5),
        ("a profile", fleet, peaked, 10),
    )
    for name, own, demand, count in cases:
        settings = {"fleet": own, "demand": demand}
        long = sim.simulate(*hand_case(), **settings, run=sim.Run(hours=2400, replications=20, seed=10_000))
        runs = [
            sim.simulate(*hand_case(), **settings, run=sim.Run(replications=count, seed=k)).metrics for k in range(100)
        ]
        for metric in ("wait_s", "wait_p95_s", "utilization"):
            covered = sum(each[metric].low <= long.metrics[metric].mean <= each[metric].high for each in runs)
            print(f"{name}, {count} replications, {metric}: {covered} of 100 cover the long run's", flush=True)


if __name__ == "__main__":
    if "--coverage" in sys.argv:
        coverage()
    else:
        recommendations(*map(int, [*sys.argv[1:], *("200", "0", "1")[len(sys.argv) - 1 :]]))
