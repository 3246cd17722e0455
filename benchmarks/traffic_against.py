"""The simulation's CPU time as a share of another checkout's, such as the last release.

    python benchmarks/traffic_against.py CHECKOUT [SCENARIO]

A process for each checkout runs the same short simulations in turn, so that a machine which changes pace slows both.
SCENARIO is paper-20 by default. One with a network is run on that.
"""

import os
import statistics
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from measure import cpu_seconds

_ROUNDS, _LOADS = 25, 4000
# The track, where vehicles stop, and the fleet and the demand as multiples of the usual ones.
_SPINE_CASES = [("free", "siding", 1, 1), ("double", "siding", 1, 1), ("single", "siding", 1, 1)]
_NETWORK_CASES = [("double", "siding", 1, 1), ("double", "on-rail", 1, 1), ("double", "on-rail", 5, 4)]


def serve(name: str) -> None:
    """Print each case's title, and then the seconds that a case takes whenever its number is read."""
    import ots
    import sim
    from scenarios.inputs.scenario import load_scenario
    from sim.engine.kernel.calls import KERNEL

    KERNEL.load()
    scenario, works = load_scenario(name), []
    layout = scenario.network or ots.optimize(scenario.plant, candidates=1).best.layout
    usual = sim.estimate(scenario.plant, layout, scenario.settings.fleet).fcfs_fleet()
    for track, stops, fleets, demand in _NETWORK_CASES if scenario.network else _SPINE_CASES:
        plant = replace(scenario.plant, period_hours=scenario.plant.period_hours / demand)
        fleet, traffic = (
            replace(scenario.settings.fleet, vehicles=fleets * usual),
            sim.Traffic(track=track, stops=stops),
        )
        run = sim.Run(hours=_LOADS / plant.loads_per_hour, warmup_hours=0, replications=1)
        works.append(partial(sim.simulate, plant, layout, fleet, traffic=traffic, run=run))
        works[-1]()
        print(f"{track} track, {stops}, {fleet.vehicles} vehicles", flush=True)
    for line in sys.stdin:
        print(cpu_seconds(works[int(line)]), flush=True)


def compare(checkout: str, name: str = "paper-20") -> None:
    command, pipes = [sys.executable, __file__, "--serve", name], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    here, there = (
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(tree)}, text=True, bufsize=1, **pipes)
        for tree in (Path(__file__).resolve().parents[1], Path(checkout).resolve())
    )

    def seconds(process: subprocess.Popen, case: int) -> float:
        print(case, file=process.stdin)
        return float(process.stdout.readline())

    with here, there:
        titles = [(here.stdout.readline().strip(), there.stdout.readline())[0] for _ in _SPINE_CASES]
        for case, title in enumerate(titles):
            share = statistics.median(seconds(here, case) / seconds(there, case) for _ in range(_ROUNDS))
            print(f"{title}: {share:.2f} of the other checkout's time", flush=True)


if __name__ == "__main__":
    (serve if sys.argv[1] == "--serve" else compare)(*(each for each in sys.argv[1:] if each != "--serve"))
