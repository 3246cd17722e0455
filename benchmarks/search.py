"""The exact search, beside a mixed-integer program solved at every pair of station coordinates.

    python benchmarks/search.py [SCENARIO ...]

The peer runs on paper-30. Synthetic plants of 100 to 1,000 stations follow, and then each SCENARIO.
"""

import json
import sys
import time
from itertools import product

import numpy as np
from measure import child, idle_mb, seconds
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import ots
from scenarios.inputs.scenario import load_scenario

# Stations, the share of pairs with flow, and whether flow runs only from lower numbers to higher.
SYNTHETIC = [
    *((stations, 1.0, False) for stations in (100, 200, 500, 1000)),
    (100, 0.05, False),
    (1000, 0.005, False),
    (200, 1.0, True),
]
SEEDS = (1, 2, 3)


def synthetic(stations: int, density: float, one_way: bool, seed: int) -> ots.Plant:
    """Stations spread evenly at random over a square, with 1 to 99 loads for each pair that has flow."""
    rng, shape = np.random.default_rng(seed), (stations, stations)
    flows = rng.integers(1, 100, shape) * (rng.random(shape) < density) * (1 - np.eye(stations))
    x, y = rng.random((2, stations)) * 500
    return ots.Plant(tuple(map(str, range(stations))), x, y, np.triu(flows) if one_way else flows)


def peer_at(plant: ots.Plant, x0: float, y0: float) -> float:
    """The best Z at fixed spines. A bit per station says X; each further variable is the size of a sum of bits."""
    n, net = len(plant.ids), plant.net
    i, j = np.nonzero(np.triu(plant.flows + plant.flows.T))
    loads = plant.flows[i, j] + plant.flows[j, i]
    u, v = np.abs(plant.x - x0), np.abs(plant.y - y0)
    apart = loads * (u[i] + v[i] + u[j] + v[j])
    both_x = loads * (u[i] + u[j] + np.abs(plant.y[i] - plant.y[j]))
    both_y = loads * (v[i] + v[j] + np.abs(plant.x[i] - plant.x[j]))
    half = (both_x - both_y) / 2
    bits = np.bincount(i, half, n) + np.bincount(j, half, n) + np.abs(net) * (u - v)
    sums, offsets, prices = [np.eye(n)[i] - np.eye(n)[j]], [np.zeros(len(i))], [apart - (both_x + both_y) / 2]
    for offset, is_x in ((plant.y - y0, True), (plant.x - x0, False)):
        cuts = np.unique([0, *offset])
        middles = (cuts[1:] + cuts[:-1])[:, None] / 2
        beyond = np.where(middles > 0, offset > middles, offset < middles) * net
        sums.append(beyond if is_x else -beyond)
        offsets.append(np.zeros(len(beyond)) if is_x else beyond.sum(axis=1))
        prices.append(np.diff(cuts))
    matrix, shift = sparse.csr_matrix(np.vstack(sums)), np.concatenate(offsets)
    sizes, is_bit = sparse.eye(len(shift)), np.arange(n + len(shift)) < n
    solved = milp(
        np.concatenate([bits, *prices]),
        constraints=LinearConstraint(sparse.bmat([[-matrix, sizes], [matrix, sizes]]), np.append(shift, -shift)),
        integrality=is_bit,
        bounds=Bounds(0, np.where(is_bit, 1, np.inf)),
        options={"mip_rel_gap": 1e-6},
    )
    return float(solved.fun + both_y.sum() + np.abs(net) @ v)


def peer(plant: ots.Plant) -> float:
    return min(peer_at(plant, x0, y0) for x0, y0 in product(np.unique(plant.x), np.unique(plant.y)))


def search_once(case: str) -> None:
    """In a process of its own, so that its memory can be measured."""
    spec = json.loads(case)
    result = ots.optimize(load_scenario(spec).plant if isinstance(spec, str) else synthetic(*spec))
    print(json.dumps([result.seconds, result.candidate_seconds, result.gap, result.proven]))


def main(scenarios: list[str]) -> None:
    cases = {
        f"{n:,} stations, {density:.1%} of pairs{', one way' * one_way}": [(n, density, one_way, s) for s in SEEDS]
        for n, density, one_way in SYNTHETIC
    } | {name: [name] for name in scenarios}
    libraries_mb = idle_mb()
    runs = {name: [child(__file__, "--one", json.dumps(spec)) for spec in specs] for name, specs in cases.items()}

    scenario = load_scenario("paper-30")
    began = time.perf_counter()
    optimum = peer(scenario.plant)
    peer_s = time.perf_counter() - began
    results = (ots.optimize(scenario.plant, tabu=scenario.settings.optimize.tabu) for _ in range(5))
    result = sorted(results, key=lambda each: each.seconds)[2]
    if not (result.proven and np.isclose(result.best.total, optimum, rtol=1e-6)):
        sys.exit(f"paper-30: the peer finds {optimum}, the search {result.best.total}")
    print(f"paper-30: the peer takes {peer_s:.1f} s. Both find {optimum:,.0f}.")
    for label, took in (("proof", result.seconds), ("with candidates", result.seconds + result.candidate_seconds)):
        print(f"  {label}: {took:.2f} s, {peer_s / took:.0f} times faster")

    print("The worst of each plant's seeds, with time as a share of the peer's on paper-30:")
    for name, each in runs.items():
        search_s, others_s, gaps, proven = zip(*(json.loads(output) for _, _, output in each), strict=True)
        peak_mb = max(mb for _, mb, _ in each)
        print(
            f"  {name}: {'proven' if all(proven) else f'gap {max(gaps):.4%}'} in {max(search_s) / peer_s:.2g} "
            f"({max(search_s):.2f} s, and {max(others_s):.2f} s for candidates); "
            f"{peak_mb / libraries_mb:.1f} times the memory of the imported libraries ({peak_mb:.0f} MB)"
        )
    large, tabu = synthetic(1000, 1.0, False, 1), ots.Tabu(max_stall=100)
    tabu_s = seconds(lambda: ots.optimize(large, method="tabu", tabu=tabu), repeat=3)
    print(f"  tabu search, 100 iterations on 1,000 stations: {tabu_s / peer_s:.2g} ({tabu_s:.2f} s)")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        search_once(sys.argv[2])
    else:
        main(sys.argv[1:])
