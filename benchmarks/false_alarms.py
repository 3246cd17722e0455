"""How often a correct model fails validation, and how close it comes.

    python benchmarks/false_alarms.py [SEEDS]

Runs are a tenth of the usual length. The tolerances are built to hold at any length.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import sim
from scenarios.inputs.scenario import load_scenario


def trial(seed: int) -> tuple[bool, float]:
    """Whether it passed, and the largest share of its tolerance that a statistical check used."""
    scenario = load_scenario(("starter", "paper-10")[seed % 2])
    checked = sim.validate(scenario.plant, scenario.initial, scenario.settings.fleet, seed=seed, loads=4000)
    statistical = [check for check in checked.checks if check.kind == "statistical"]
    return checked.passed, max(abs(check.observed - check.expected) / check.tolerance for check in statistical)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        passed, used = zip(*pool.map(trial, range(int(sys.argv[1]) if sys.argv[1:] else 2000)), strict=True)
    print(f"{passed.count(False)} of {len(passed)} runs failed; the worst used {max(used):.0%} of a tolerance.")
