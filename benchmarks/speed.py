"""Speed and memory, as ratios to a peer measured in the same run.

    python benchmarks/speed.py [SCENARIO ...]
    python benchmarks/speed.py --against CHECKOUT [SCENARIO ...]
    python benchmarks/speed.py --random CHECKOUT [PLANTS]

Each SCENARIO (by default paper-20) is also put through a whole `ots run`. That part needs Linux. The second
form sets those runs against another checkout's, such as the last release; `--first` times the first after installing.
The third does so for synthetic plants. Run each checkout once beforehand, so that neither has to compile.
"""

import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from unittest.mock import patch

import numpy as np
from measure import bare_timeout_s, child, idle_mb, seconds
from scipy import sparse
from scipy.optimize import linprog

import ots
from ots.spines.flips import FlipPricer


def search(n: int = 200) -> None:
    rng = np.random.default_rng(1)
    flows = rng.integers(0, 100, (n, n)) * (1 - np.eye(n))
    plant = ots.Plant(tuple(map(str, range(n))), rng.random(n) * 500, rng.random(n) * 500, flows)
    layout = ots.Layout.from_mask(plant, 250, 250, rng.random(n) < 0.5)
    spare, short = plant.net > 0, plant.net < 0
    costs, supply, demand = ots.distances(plant, layout)[np.ix_(spare, short)], plant.net[spare], -plant.net[short]
    rows, columns = costs.shape
    totals = sparse.vstack(
        [sparse.kron(sparse.eye(rows), np.ones(columns)), sparse.kron(np.ones(rows), sparse.eye(columns))]
    )
    highs_s = seconds(lambda: linprog(costs.ravel(), A_eq=totals, b_eq=np.concatenate([supply, demand])))
    stone_s = seconds(lambda: ots.stepping_stone(costs, supply, demand))
    flips_s = seconds(FlipPricer(plant, layout, "optimal").changes)
    print(f"stepping stone, {rows} x {columns}: {stone_s / highs_s:.2g} of one HiGHS solve")
    print(f"pricing all {n} flips: {flips_s / highs_s:.2g} of one HiGHS solve")


def whole_runs(names: list[str], timeout_s: float) -> None:
    libraries_mb = idle_mb()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            took_s, peak_mb, _ = child("-m", "scenarios", "run", name, "--out", folder)
        print(
            f"ots run {name}: {took_s / timeout_s / 1e6:.0f} million bare timeouts ({took_s:.0f} s), "
            f"{peak_mb / libraries_mb:.1f} times the memory of the imported libraries ({peak_mb:.0f} MB)"
        )


def against(checkout: str, names: list[str], *, is_first: bool = False) -> list[float]:
    """In turns, by the CPU time of one process. `python -m` takes the package from the current folder."""
    trees = Path(__file__).resolve().parents[1], Path(checkout).resolve()
    shares = []
    for name in (str(Path(each).resolve()) if Path(each).exists() else each for each in names):
        found = []
        for tree in trees:
            with tempfile.TemporaryDirectory() as folder, chdir(tree), patch.dict(os.environ):
                os.environ.update({"NUMBA_CACHE_DIR": f"{folder}-cache"} if is_first else {})
                # Shared cores make a clock unreliable, but only a clock shows that compiling overlaps with the work.
                options = () if is_first else ("--jobs", "1")
                before_s = sum(getrusage(RUSAGE_CHILDREN)[:2])
                took_s, peak_mb, _ = child("-m", "scenarios", "run", name, "--out", folder, *options)
                found.append((took_s if is_first else sum(getrusage(RUSAGE_CHILDREN)[:2]) - before_s, peak_mb))
        (here_s, here_mb), (there_s, there_mb) = found
        shares.append(here_s / there_s)
        print(
            f"ots run {Path(name).name}: {there_s / here_s:.2f} times as fast ({here_s:.0f} s against "
            f"{there_s:.0f} s), in {here_mb / there_mb:.2f} of its memory ({here_mb:.0f} MB against {there_mb:.0f} MB)",
            flush=True,
        )
    return shares


def random_plant(seed: int, folder: Path) -> str:
    """6 to 25 stations with the default run. Half have a limit on waits, and a third a morning peak."""
    rng = np.random.default_rng(seed)
    count, side_m, rate = int(rng.integers(6, 26)), rng.uniform(50, 250), rng.uniform(50, 300)
    flows, places = rng.random((count, count)) ** 3 * (1 - np.eye(count)), (side_m * rng.random((count, 2))).round()
    loads = (f"S{a},S{b},{each:.2f}" for (a, b), each in np.ndenumerate(flows * rate / flows.sum()) if each >= 0.01)
    lines = ["plant = {stations = 'stations.csv', flows = 'flows.csv', period_hours = 1}"]
    lines += [f"target.wait_p95_seconds = {rng.uniform(0.8, 1.5) * side_m + 30:.0f}"] * (seed % 2)
    lines += [f"demand.profile = {[1] * 7 + [2] * 2 + [1] * 15}"] * (seed % 3 == 0)
    folder.mkdir()
    (folder / "scenario.toml").write_text("\n".join(lines))
    (folder / "stations.csv").write_text("\n".join(["id,x,y", *(f"S{k},{x},{y}" for k, (x, y) in enumerate(places))]))
    (folder / "flows.csv").write_text("\n".join(["from,to,loads", *loads]))
    return str(folder)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--against" | "--first" as mode, checkout, *names]:
            against(checkout, names or ["paper-20"], is_first=mode == "--first")
        case ["--random", checkout, *plants]:
            with tempfile.TemporaryDirectory() as scratch:
                seeds = range(int(plants[0]) if plants else 20)
                taken = against(checkout, [random_plant(seed, Path(scratch, f"plant-{seed}")) for seed in seeds])
            print(f"the median plant takes {np.median(taken):.2f} of the other checkout's CPU time")
        case names:
            whole_runs(names or ["paper-20"], bare_timeout_s())
            search()
