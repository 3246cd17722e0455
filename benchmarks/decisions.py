"""What `fleet` and `sweep` cost, and how far their statistics can be trusted.

    python benchmarks/decisions.py [SCENARIO ...]

For each SCENARIO (by default paper-20), the fleet search is set against a scan of every size, and its answer
is tried on fresh seeds. The timings need Linux, and two idle cores.
"""

import sys
from dataclasses import replace

from measure import bare_timeout_s, child

import ots
import sim
from scenarios.inputs.scenario import load_scenario


def timings() -> None:
    timeout_s = bare_timeout_s()
    fleet_s = child("-m", "scenarios", "fleet", "paper-20")[0]
    print(f"ots fleet paper-20: {fleet_s / timeout_s / 1e6:.0f} million bare timeouts ({fleet_s:.1f} s)")
    sweep = "-m", "scenarios", "sweep", "paper-20", "--json", "--set", "traffic.track=double"
    grid = "--vary", "fleet.vehicles=15..20", "--vary", "fleet.speed=2,2.2,2.4"
    (one_s, _, one), (two_s, _, two) = (child(*sweep, *grid, "--jobs", jobs) for jobs in "12")
    print(f"a sweep of {one_s:.0f} s: two workers are {one_s / two_s:.2f} times as fast as one")
    if one != two:
        sys.exit("the tables differ")


def coverage(seeds: int = 200) -> None:
    """An M/D/1 queue with jobs of 100 s, of which the first 30 s count as waiting."""
    fleet = sim.Fleet(vehicles=1, speed=1, load_seconds=20, unload_seconds=20)
    for busy in (0.5, 0.8):
        plant = ots.Plant(("A", "B"), [0, 30], [0, 0], [[0, 36 * busy], [0, 0]])
        known_s, layout = 30 + 100 * busy / (2 * (1 - busy)), ots.initial_layout(plant)
        waits = [sim.simulate(plant, layout, fleet, run=sim.Run(seed=seed)).metrics["wait_s"] for seed in range(seeds)]
        covered = sum(wait.low <= known_s <= wait.high for wait in waits)
        print(f"{busy:.0%} busy: {covered} of {seeds} intervals cover the known mean wait")


def search_against_scan(name: str) -> None:
    scenario = load_scenario(name)
    plant, fleet = scenario.plant, scenario.settings.fleet
    layout, target = ots.optimize(plant, candidates=1).best.layout, sim.Target()
    for _ in range(2):
        found = sim.size_fleet(plant, layout, fleet, target=target)
        every = range(found.estimate.lower_bound, found.recommended + 3)
        scanned = sim.size_fleet(plant, layout, fleet, target=target, sizes=every)
        chosen = replace(fleet, vehicles=found.recommended)
        fresh = [sim.simulate(plant, layout, chosen, run=sim.Run(seed=seed)).metrics for seed in range(101, 111)]
        limit_s = target.wait_p95_seconds or float("inf")
        met = sum(each["utilization"].mean <= 0.85 and each["wait_p95_s"].mean <= limit_s for each in fresh)
        print(
            f"{scenario.name} ({target}): {found.recommended} by search of {len(found.sizes)} sizes, "
            f"{scanned.recommended} by scan of {len(every)}; met on {met} of {len(fresh)} fresh seeds"
        )
        # The second round has a limit on waits that the first round's fleet misses.
        target = sim.Target(wait_p95_seconds=round(0.8 * found.best.metrics["wait_p95_s"].mean))


if __name__ == "__main__":
    timings()
    coverage()
    for scenario_name in sys.argv[1:] or ["paper-20"]:
        search_against_scan(scenario_name)
