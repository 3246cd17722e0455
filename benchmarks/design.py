"""Designs: their Z, their distance from the optimum, and their time beside that of SciPy's shortest paths.

    python benchmarks/design.py [links] [one-way] [two-way] [growth] [exact] [prices] [KIND:PLANT:RAIL[:CLEARANCE] ...]

`links`, `one-way` and `two-way` search with three seeds, as does one case, such as one-way:paper-20:2x:0. `growth`
times synthetic plants of 100 to 1,000 stations. `exact` compares small cases with HiGHS and with brute force, and
`prices` the choice of `run` with each budget from 0.6x to 2x. Every design passes an independent checker.
Without arguments: all parts. Public plants that are absent are left out.
"""

import json
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from measure import child
from scipy.sparse.csgraph import dijkstra
from search import synthetic

import ots
import scenarios
from ots.networks.design import rounds
from ots.networks.design.linking import Linker
from ots.networks.design.rates import Rates
from ots.networks.design.rounds import Effort
from ots.networks.design.settings import DesignSettings
from scenarios.inputs.scenario import load_scenario

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.ots import peers
from tests.ots.checker import best_links, faults
from tests.plants import PUBLIC, ROOT

SEEDS = (1, 2, 3)
MODELS = ("optimal", "proportional", "none")
# Three times the rail that it takes to join n random points in the synthetic plants' square, over the root of n.
GROWTH_RAIL = 3 * 0.73 * 500
CASES = {
    "links": "ring:30 ring:60 loop-fab:20 loop-fab:50 loop-fab:20:0.5 loop-fab:50:0.5 fab-rails:50",
    "one-way": "paper-20:1.5x:0 paper-20:2x:0 paper-30:1.5x:0 paper-30:2x:0 ab20:1.5x:0 ab20:2x:0",
    "two-way": "paper-10:1.5x paper-20:1x paper-20:1.5x paper-30:1x paper-30:1.5x ab20:1x du62:1x:0 du62:1x",
}


def cpu_seconds(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def scenario_of(name: str) -> str | None:
    folders = ROOT / "scenarios" / "bundled", ROOT / "tests" / "cases" / "choices", PUBLIC, Path()
    return next((str(path) for folder in folders if (path := folder / name / "scenario.toml").exists()), None)


def design_once(case: str) -> None:
    """In a process of its own, so that its memory can be measured. The peer prices the design once."""
    kind, name, rail, clearance, seeds = json.loads(case)
    # Other work on the machine must not use up the searches' time limit.
    rounds.time = SimpleNamespace(perf_counter=time.process_time)
    scenario = load_scenario(name) if isinstance(name, str) else None
    plant = scenario.plant if scenario else synthetic(name, 1.0, False, 1)
    if base := scenario.network if scenario and kind == "links" else None:
        before, search = ots.evaluate(plant, base), partial(ots.extend, plant, base, rail)
        search(time_limit_seconds=0) if len(plant.ids) > 100 else None
    else:
        ots.design(peers.small_plant(3, 1), "9x")
        before = ots.optimize(plant, candidates=1).best
        whole = partial(ots.design, plant, rail, double_spine=before, one_way=kind == "one-way")
        search = lambda **options: whole(**options).designs  # noqa: E731
    runs = [cpu_seconds(partial(search, seed=seed, clearance_metres=clearance)) for seed in seeds]
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    designs, took = [each for (each,), _ in runs], max(seconds for _, seconds in runs)
    for each in designs:
        kinds = faults(each, base, clearance=clearance / plant.metres_per_unit, one_way=kind == "one-way")
        if kinds - {"one-way", "rail clearance", "switch clearance"} or bool(kinds) != bool(each.flaws):
            sys.exit(f"the checker found {kinds}")
    worst = max(designs, key=lambda each: each.total)
    price = partial(dijkstra, worst.layout.graph(), indices=worst.layout.station_nodes)
    repeats = 3 + 200_000 // len(plant.ids) ** 2
    peer_s = cpu_seconds(lambda: [price().shape for _ in range(repeats)])[1] / repeats
    print(
        f"Z {worst.total:,.0f} at worst and {min(each.total for each in designs):,.0f} at best, from "
        f"{before.total:,.0f}; gap {worst.gap:.2%}; the CPU time of {took / peer_s:,.0f} runs of Dijkstra "
        f"({took:.1f} s); {peak_mb:.0f} MB;",
        *sorted({each.stopped_by for each in designs}),
        *worst.flaws,
    )


def report(kind: str, name: str | int, rail: str | float, clearance: str = "1", seeds: tuple[int, ...] = SEEDS) -> None:
    if source := scenario_of(name) if isinstance(name, str) else name:
        output = child(__file__, "--one", json.dumps([kind, source, rail, float(clearance), seeds]))[2]
        print(f"{kind}, {name}, {rail}, clearance {clearance} m: {output}", end="", flush=True)


def against(label: str, pairs: list[tuple[float, float]]) -> None:
    misses = [own / best - 1 for own, best in pairs]
    print(
        f"{label}: {sum(miss < 1e-6 for miss in misses)} of {len(misses)} do as well; the worst {max(misses):+.3%}",
        flush=True,
    )


def exact(cases: int = 30) -> None:
    pairs: dict[int, list[tuple[float, float]]] = {1: [], 2: []}
    for seed in range(cases):
        (plant, track, metres), empty = peers.small_loop(seed, 9), MODELS[seed // 2 % 3]
        linker = Linker(plant, track, empty, DesignSettings(), 9, Rates())
        for count, own in pairs.items():
            found = linker.within(9, Effort(seed, np.inf), count)
            assert not faults(found, track)
            own.append((found.total, best_links(plant, metres, 9, count, empty)))
    against("One link, against brute force at every metre", pairs[1])
    against("Two links", pairs[2])
    for one_way, program in ((True, peers.one_way_program), (False, peers.program)):
        totals = []
        for seed in range(cases):
            plant, empty = peers.small_plant(6 - (seed % 3 == 2), seed), MODELS[seed // 3 % 3]
            budget = round(program(plant)) * (1 + 0.15 * (seed % 5))
            (found,) = ots.design(plant, budget, empty=empty, one_way=one_way, clearance_metres=0).designs
            assert not faults(found, clearance=0, one_way=one_way)
            totals.append((found.total, program(plant, budget, empty)))
        against(f"{'One' if one_way else 'Two'}-way designs for 5 or 6 stations, against HiGHS", totals)
    totals = []
    for seed in range(cases):
        (plant, track), empty = peers.small_network(12 - seed % 3, seed), MODELS[seed // 3 % 3]
        found = ots.design(plant, network=track, one_way=True, empty=empty).designs[0]
        totals.append((found.total, peers.best_directions(plant, track, empty)))
    against("Directions of 10 to 12 rails, against brute force", totals)


def priced_plant(folder: Path, seed: int) -> str:
    """Synthetic: 6 to 10 stations, and prices over a wide range. Every third is one-way."""
    rng = np.random.default_rng(seed)
    plant = peers.small_plant(int(rng.integers(6, 11)), seed, span=90)
    flows = plant.flows * rng.uniform(80, 200) / plant.flows.sum()
    stations = (f"s{k},{x},{y}" for k, (x, y) in enumerate(zip(plant.x, plant.y, strict=True)))
    (folder / "stations.csv").write_text("\n".join(["id,x,y", *stations]))
    rows = (f"s{a},s{b},{flows[a, b]:.2f}" for a, b in np.argwhere(flows))
    (folder / "flows.csv").write_text("\n".join(["from,to,loads", *rows]))
    (folder / "scenario.toml").write_text(
        f'[plant]\nstations = "stations.csv"\nflows = "flows.csv"\nperiod_hours = 1\n'
        f"[design]\none_way = {str(seed % 3 == 2).lower()}\n"
        f"[costs]\nrail_per_metre = {rng.choice([150, 400, 900])}\nswitch = {rng.choice([0, 1000, 6000])}\n"
        "vehicle = 45000\n[simulation]\nhours = 4\nwarmup_hours = 0.5\nreplications = 4\n"
    )
    return str(folder)


def prices(plants: range = range(-1, 10)) -> None:
    for seed in plants:
        with tempfile.TemporaryDirectory() as folder:
            study = scenarios.load(priced_plant(Path(folder), seed) if seed >= 0 else str(scenario_of("budget")))
            # With prices and no budgets, `design` weighs the options of `run`, without the report.
            chosen, took = cpu_seconds(study.design)
            name, own = chosen.winner, chosen.costs[chosen.winner].total
            answer, peer_s = cpu_seconds(partial(study.design, [f"{tenths / 10}x" for tenths in range(6, 21)]))
        totals = {each: cost.total for each, cost in answer.costs.items() if cost.total and each in answer.names}
        best = min(totals, key=totals.__getitem__)
        print(
            f"{'budget' if seed < 0 else f'plant {seed}'}: {name} for {own:,.0f}, {own / totals[best] - 1:+.1%} "
            f"against {best}, in {took / peer_s:.2f} of the CPU time of all budgets ({took:.0f} s)",
            flush=True,
        )


def main(parts: list[str]) -> None:
    # Children start from this process's memory, so the work that is done here comes last.
    here = {"exact": exact, "prices": prices}
    for part in sorted(parts or [*CASES, "growth", *here], key=here.__contains__):
        if part in here:
            here[part]()
        elif part == "growth":
            for kind, stations in product(("two-way", "one-way"), (100, 300, 1000)):
                report(kind, stations, round(GROWTH_RAIL * stations**0.5), seeds=SEEDS[:1])
        else:
            for case in [f"{part}:{each}" for each in CASES[part].split()] if part in CASES else [part]:
                report(*case.split(":"))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:2] == ["--one"]:
        design_once(sys.argv[2])
    else:
        main(sys.argv[1:])
