"""The simulation's cost on a network, in bare SimPy timeouts timed in the same run.

    python benchmarks/networks.py [SCENARIO]
    python benchmarks/networks.py --soak [SCENARIO]

The first times a large SCENARIO with a [network], such as fab-rails. The second drives a million loads with stops on
the rail, by default in loop-fab.
"""

import sys
import time
from dataclasses import replace

from measure import bare_timeout_s

import sim
from scenarios.inputs.scenario import load_scenario
from sim.engine.kernel.calls import KERNEL

CASES = (("siding", 100, 1), ("on-rail", 100, 1), ("on-rail", 500, 4))


def costs(name: str, loads: int = 6000) -> None:
    """Each figure covers the whole call. A short run before it has laid the track."""
    scenario = load_scenario(name)
    KERNEL.load()
    for stops, vehicles, scale in CASES:
        plant = replace(scenario.plant, period_hours=scenario.plant.period_hours / scale)
        fleet, traffic = replace(scenario.settings.fleet, vehicles=vehicles), sim.Traffic(track="double", stops=stops)
        for count in (100, loads):
            run = sim.Run(hours=count / plant.loads_per_hour, warmup_hours=0, replications=1)
            before_s, began = bare_timeout_s(50_000), time.process_time()
            outcome = sim.simulate(plant, scenario.network, fleet, traffic=traffic, run=run)
            took_s = time.process_time() - began
        cost = took_s / len(outcome.loads) / ((before_s + bare_timeout_s(50_000)) / 2)
        blocked = outcome.metrics["blocked_share"].mean
        print(f"{stops}, {vehicles} vehicles, {scale} x the demand, {blocked:.0%} blocked: {cost:.0f} timeouts a load")


def soak(name: str, loads: int = 1_000_000) -> None:
    """With breakdowns, urgent loads and half as many vehicles again as `fcfs` needs. A deadlock raises an error."""
    scenario = load_scenario(name)
    plant, fleet = scenario.plant, replace(scenario.settings.fleet, mtbf_hours=100, mttr_minutes=5)
    fleet = replace(fleet, vehicles=3 * sim.estimate(plant, scenario.network, fleet).fcfs_fleet() // 2)
    run = sim.Run(hours=loads / plant.loads_per_hour, warmup_hours=0, replications=1)
    began = time.process_time()
    outcome = sim.simulate(
        plant,
        scenario.network,
        fleet,
        traffic=sim.Traffic(stops="on-rail"),
        demand=sim.Demand(urgent_share=0.1),
        run=run,
    )
    took_s = time.process_time() - began
    print(
        f"{name}, {fleet.vehicles} vehicles: {outcome.station_waits['loads'].sum():,} loads, {outcome.undelivered} "
        f"undelivered, the longest wait {outcome.metrics['wait_max_s'].mean:,.0f} s, in {took_s:.0f} s"
    )
    if outcome.undelivered:
        sys.exit("loads were left undelivered")


if __name__ == "__main__":
    names = [each for each in sys.argv[1:] if each != "--soak"]
    (soak if "--soak" in sys.argv else costs)(names[0] if names else "loop-fab")
