"""Designs: their Z, their distance from the optimum, and their time beside that of SciPy's shortest paths.

    python benchmarks/design.py [exact] [growth] [SCENARIO[:RAIL] ...]

`exact` compares small plants with HiGHS and small networks with brute force. `growth` times synthetic plants of 100
to 1,000 stations. A SCENARIO is designed with three seeds for each RAIL, such as paper-20:1x,1.5x, or if it has a
network of its own, its directions are chosen. Without arguments: both parts, and the paper's plants.
"""

import json
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import child, idle_mb
from scipy.sparse.csgraph import dijkstra
from search import synthetic

import ots
from scenarios.inputs.scenario import load_scenario

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.ots import peers

SEEDS = (1, 2, 3)
MODELS = ("optimal", "proportional", "none")
# Three times the rail that it takes to join n random points in the synthetic plants' square, over the root of n.
GROWTH_RAIL = 3 * 0.73 * 500


def cpu_seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def design_once(case: str) -> None:
    """In a process of its own, so that its memory can be measured. The peer prices the design once."""
    name, rail, seed = json.loads(case)
    warnings.simplefilter("ignore", ots.InputWarning)
    scenario = load_scenario(name) if isinstance(name, str) else None
    plant = scenario.plant if scenario else synthetic(name, 1.0, False, seed)
    network = scenario.network if scenario else None
    ots.design(peers.small_plant(3, 1), "9x")
    options = {"seed": seed, "network": network, "one_way": network is not None}
    spine = ots.optimize(plant, candidates=1).best
    result, took = cpu_seconds(lambda: ots.design(plant, rail, double_spine=spine, **options))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    (found,), track = result.designs, result.designs[0].layout
    if network is None:
        again = peers.drawn_z(plant, track, "optimal")
    else:
        ways = [edge[:3] for edge in track.edges]
        again = peers.plain_z(plant, ways, track.station_nodes, track.delivery_nodes, "optimal")
    if not np.isclose(again, found.total, rtol=1e-7) or found.rail_length > found.budget * (1 + 1e-9):
        sys.exit(1)
    price, repeats = partial(dijkstra, track.graph(), indices=track.station_nodes), 3 + 200_000 // len(plant.ids) ** 2
    peer_s = cpu_seconds(lambda: [price().shape for _ in range(repeats)])[1] / repeats
    before = ots.evaluate(plant, network) if network else spine
    print(json.dumps([found.total, found.gap, before.total, took, took / peer_s, peak_mb, found.stopped_by]))


def report(label: str, name: str | int, rail: str | float, seeds: tuple[int, ...], libraries_mb: float) -> None:
    runs = [child(__file__, "--one", json.dumps([name, rail, seed])) for seed in seeds]
    totals, gaps, before, took, ratios, peaks, endings = zip(
        *(json.loads(output) for _, _, output in runs), strict=True
    )
    peak_mb = max(peaks)
    print(
        f"{label}: Z {max(totals):,.0f} at worst and {min(totals):,.0f} at best, from {before[0]:,.0f}; gap "
        f"{max(gaps):.2%}; the CPU time of {max(ratios):,.0f} runs of Dijkstra ({max(took):.1f} s); "
        f"{peak_mb / libraries_mb:.1f} times the libraries' memory ({peak_mb:.0f} MB);",
        *sorted(set(endings)),
        flush=True,
    )


def exact(cases: int = 60) -> None:
    misses, own_s, peer_s = [], 0.0, 0.0
    ots.design(peers.small_plant(3, 1), "9x")
    for seed in range(cases):
        plant, empty = peers.small_plant(6 - (seed % 4 == 3), seed), MODELS[seed % 3]
        budget = round(peers.program(plant)) * (1 + 0.15 * (seed % 5))
        result, took = cpu_seconds(partial(ots.design, plant, budget, empty=empty))
        optimum, solved = cpu_seconds(partial(peers.program, plant, budget, empty))
        misses.append(result.designs[0].total / optimum - 1)
        own_s, peer_s = own_s + took, peer_s + solved
    print(
        f"{cases} plants of 5 or 6 stations: {sum(miss < 1e-6 for miss in misses)} at HiGHS's optimum, and the worst "
        f"{max(misses):.3%} above it, in {own_s / peer_s:.2f} of its CPU time"
    )
    equal = 0
    for seed in range(cases // 2):
        (plant, track), empty = peers.small_network(12 - seed % 3, seed), MODELS[seed // 3 % 3]
        found = ots.design(plant, network=track, one_way=True, empty=empty).designs[0]
        equal += np.isclose(found.total, peers.best_directions(plant, track, empty))
    print(f"{cases // 2} networks of 10 to 12 rails: {equal} equal brute force")


def main(parts: list[str]) -> None:
    libraries_mb = idle_mb()
    for part in sorted(parts or ["exact", "growth", "paper-10", "paper-20", "paper-30"], key="exact".__eq__):
        if part == "exact":
            exact()
        elif part == "growth":
            for stations in (100, 200, 500, 1000):
                report(f"{stations:,} stations", stations, GROWTH_RAIL * stations**0.5, SEEDS[:1], libraries_mb)
        else:
            name, _, rails = part.partition(":")
            for rail in (rails or "1x,1.5x").split(","):
                report(f"{name}, {rail}", name, rail, SEEDS, libraries_mb)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        design_once(sys.argv[2])
    else:
        main(sys.argv[1:])
