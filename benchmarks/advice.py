"""Do recommended fleets hold? Synthetic plants are sized and confirmed, then judged from the raw loads of fresh seeds.

Usage: python benchmarks/advice.py [PLANTS [FIRST_SEED]], or --coverage for that of the intervals.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import sim

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.plants import hand_case
from tests.sim.peaks import Case, draw_case, fewer


def ratios(case: Case, vehicles: int, beyond_doubt: float = 2.5) -> tuple[float, float]:
    """From 20 days, or from 120 where those leave it in doubt: one bad day in 20 is already 5% of the loads."""
    wait, busy = case.raw_ratios(vehicles, 20)
    is_noisy = case.kind != "log" and ("stations" in case.conditions or case.fleet.mtbf_hours)
    is_near = 0.97 < max(wait, busy) < 1.1 or (is_noisy and 0.6 < wait < beyond_doubt and busy < 1.1)
    return case.raw_ratios(vehicles, 120) if is_near else (wait, busy)


def recommendations(plants: int, first: int) -> None:
    counts: Counter[str] = Counter()
    for seed in range(first, first + plants):
        case = draw_case(seed)
        advice = case.advice()
        if (vehicles := advice.vehicles) is None:
            counts["no fleet advised"] += 1
            ratio = max(ratios(case, advice.sizing.best.vehicles))
            counts["of those, the nearest fleet would have held"] += ratio <= 1
            print(f"{seed} {case.kind}: none, {ratio:.2f}. {advice.sizing.cause}", flush=True)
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
        recommendations(*map(int, [*sys.argv[1:], *("200", "0")[len(sys.argv) - 1 :]]))
