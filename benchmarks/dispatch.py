"""Every dispatch rule on the same requests, with the fleet that `nearest` keeps closest to 80% busy.

    python benchmarks/dispatch.py [--cost] [SCENARIO ...]

With --cost, it times `assign` on free track instead, in bare SimPy timeouts a load.
"""

import statistics
import sys
from dataclasses import replace
from functools import partial

from measure import bare_timeout_s, cpu_seconds

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from sim.engine.kernel.calls import KERNEL
from sim.settings.traffic import RULE_NAMES


def compare(name: str) -> None:
    scenario = load_scenario(name)
    plant, fleet = scenario.plant, scenario.settings.fleet
    layout = ots.optimize(plant, candidates=1).best.layout
    simulate, expected = partial(sim.simulate, plant, layout), sim.estimate(plant, layout, fleet)
    sizes = (replace(fleet, vehicles=size) for size in range(expected.lower_bound, expected.fcfs_fleet() + 1))
    baseline = min(map(simulate, sizes), key=lambda outcome: abs(outcome.metrics["utilization"].mean - 0.8))
    fleet, wait_s = replace(fleet, vehicles=baseline.vehicles), baseline.metrics["wait_s"].mean
    print(f"{name}, {fleet.vehicles} vehicles. Optimal plan: {expected.optimal_empty_m_per_load:.1f} m empty a load")
    for rule, idle in (*((rule, "stay") for rule in RULE_NAMES), ("nearest", "rebalance"), ("assign", "rebalance")):
        outcome = simulate(fleet, traffic=sim.Traffic(dispatch=rule, idle=idle))
        if not outcome.stable:
            print(f"  {rule}, {idle}: unstable")
            continue
        mean, change = {key: each.mean for key, each in outcome.metrics.items()}, outcome.minus(baseline)["wait_s"]
        print(
            f"  {rule}, {idle}: {mean['utilization']:.0%} busy, {mean['empty_m_per_load']:.0f} m empty, "
            f"wait {mean['wait_s']:.0f} s (p95 {mean['wait_p95_s']:.0f} s), {change.mean / wait_s:+.0%} "
            f"({change.low / wait_s:+.0%} to {change.high / wait_s:+.0%}) against nearest"
        )


def cost(name: str) -> None:
    """The whole call, in which a short run also pays for the track's tables of routes."""
    scenario = load_scenario(name)
    plant, fleet = scenario.plant, replace(scenario.settings.fleet, mtbf_hours=None, mttr_minutes=None)
    layout = ots.optimize(plant, candidates=1).best.layout
    KERNEL.load()
    for loads in (3000, 30_000):
        run = sim.Run(hours=loads / plant.loads_per_hour, warmup_hours=0, replications=1)
        work = partial(sim.simulate, plant, layout, fleet, traffic=sim.Traffic(dispatch="assign"), run=run)
        outcome = work()
        ratio = statistics.median(cpu_seconds(work) / bare_timeout_s(50_000) for _ in range(3)) / len(outcome.loads)
        print(f"{name}, {loads:,} loads: {ratio:.0f} timeouts a load, mean wait {outcome.metrics['wait_s'].mean:.2f} s")


if __name__ == "__main__":
    for scenario_name in [each for each in sys.argv[1:] if each != "--cost"] or ["paper-20"]:
        (cost if "--cost" in sys.argv else compare)(scenario_name)
