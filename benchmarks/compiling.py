"""The CPU time to compile each kernel with an empty cache, in bare SimPy timeouts timed in the same run.

    python benchmarks/compiling.py [--against CHECKOUT]

It counts the whole process that compiles, imports included. With `--against`, the two checkouts take turns.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import bare_timeout_s

KERNELS = {
    "traffic": "sim.engine.kernel.calls",
    "search for networks": "ots.networks.design.kernel.anneal",
    "plan for empty vehicles": "ots.networks.design.kernel.empties",
}


def cost(checkout: Path, module: str) -> tuple[float, float]:
    """Seconds and millions of timeouts."""
    with tempfile.TemporaryDirectory() as folder:
        builder, file = checkout / "ots/compiling/builder.py", Path(folder, "code.zip")
        peer_s, before = bare_timeout_s(), os.times()
        command = [sys.executable, "-P", builder, module, file, checkout, *sys.path[1:]]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        after = os.times()
        if not file.exists():
            sys.exit(f"{module} did not compile")
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return seconds, seconds / statistics.mean([peer_s, bare_timeout_s()]) / 1e6


if __name__ == "__main__":
    checkouts = [Path(__file__).resolve().parents[1], *(Path(each).resolve() for each in sys.argv[2:])]
    for name, module in KERNELS.items():
        for checkout in checkouts:
            seconds, millions = cost(checkout, module)
            print(f"{name}, {checkout}: {millions:.0f} million timeouts ({seconds:.1f} s)")
