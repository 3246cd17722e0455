"""What the benchmarks share: timers, and the peers that their figures are set against."""

import os
import statistics
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Generator

import simpy


def seconds(work: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=repeat))


def cpu_seconds(work: Callable[[], object]) -> float:
    return timeit.timeit(work, timer=time.process_time, number=1)


def bare_timeout_s(count: int = 200_000) -> float:
    def tick(env: simpy.Environment) -> Generator[simpy.Event, None, None]:
        for _ in range(count):
            yield env.timeout(1)

    def run() -> None:
        env = simpy.Environment()
        env.process(tick(env))
        env.run()

    return statistics.median(timeit.repeat(run, timer=time.process_time, number=1, repeat=5)) / count


def child(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output of a Python process. This needs Linux.

    A child's peak memory starts from its parent's, so call this before any heavy work.
    """
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read().decode() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: python {' '.join(arguments)}")
    return time.perf_counter() - began, usage.ru_maxrss / 1024, output


def idle_mb() -> float:
    """The memory of a process that only imports the libraries."""
    return child("-c", "import highspy, pandas, scipy.sparse.csgraph, scipy.special, simpy")[1]
