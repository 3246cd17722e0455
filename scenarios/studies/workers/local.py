"""Worker processes on this machine, run by joblib."""

import multiprocessing
import os
import pkgutil
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any

from ots.errors import InputError
from scenarios.studies.workers import child
from scenarios.studies.workers.base import Function, Workers

# About twice what a process takes to start, import the libraries and load the kernel.
_WORTH_STARTING_S = 5.0
_ATTEMPTS = 3


class LocalWorkers(Workers):
    """Up to `jobs` processes. Without that, one for each core, once there has been enough work for them to pay.

    They stay warm between calls, unless a task raises or the results are not read to their end.
    joblib draws the tasks in a thread of its own.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self.slots = jobs or _cores()
        self._credit_s = 0.0 if jobs else _WORTH_STARTING_S
        self._lifeline: tuple[Any, ...] = ()

    def as_completed(self, function: Function, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        queue = enumerate(tasks)
        ahead = dict(islice(queue, 2 * self.slots))
        while self._runs_here(list(ahead.values())):
            number = min(ahead)
            self._credit_s -= ahead[number].rough_seconds
            yield number, function(ahead.pop(number))
            ahead.update(islice(queue, 1))
        if ahead:
            yield from self._in_processes(function, ahead, queue)

    def portable(self, rule: str) -> str | Function:
        # Workers do not import the user's script. If the rule is not there, the simulation says so.
        with suppress(AttributeError, ValueError):
            return pkgutil.resolve_name(rule) if rule.startswith("__main__:") else rule
        return rule

    def close(self) -> None:
        for end in self._lifeline:
            end.close()
        self._lifeline = ()

    def _runs_here(self, tasks: list[Any]) -> bool:
        """Return whether the first of these next tasks is better run in this process."""
        is_little = not self._lifeline and sum(task.rough_seconds for task in tasks) < self._credit_s
        return bool(tasks) and (self.slots == 1 or len(tasks) == 1 or is_little)

    def _in_processes(
        self, function: Function, unfinished: dict[int, Any], queue: Iterator[tuple[int, Any]]
    ) -> Iterator[tuple[int, Any]]:
        """Run the `unfinished` tasks and then the `queue`. If a worker dies, run those without a result again."""
        from joblib import Parallel, delayed

        def calls() -> Iterator[Any]:
            for number, task in chain(list(unfinished.items()), queue):
                unfinished[number] = task
                yield delayed(child.run)(function, number, task)

        # joblib reuses processes with the same arguments, so a new pipe also means the current folder and import path.
        self._lifeline = self._lifeline or multiprocessing.Pipe(duplex=False)
        start = {"initializer": child.start, "initargs": self._lifeline[:1]}
        # joblib's advice on abandoned tasks and on workers that it replaces is of no use to our users.
        warnings.filterwarnings("ignore", r"\d+ tasks (have been|which were)|A worker stopped while", module="joblib")
        for _ in range(_ATTEMPTS):
            parallel = Parallel(self.slots, "loky", "generator_unordered", batch_size=1, max_nbytes=None, **start)
            with suppress(BrokenExecutor), _blind_to_current_folder():
                for number, result in parallel(calls()):
                    del unfinished[number]
                    yield number, result
                return
        raise InputError("worker processes keep dying, as they do when memory runs out. Use fewer, such as --jobs 1.")


@contextmanager
def _blind_to_current_folder() -> Iterator[None]:
    """Until a new process is given this one's import path, it would take a user's signal.py for Python's own."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ["PYTHONSAFEPATH"]
        else:
            os.environ["PYTHONSAFEPATH"] = before


def _cores() -> int:
    """Those that this process may use. Unlike the standard library, joblib knows of a container's quota."""
    from joblib import cpu_count

    return int(cpu_count())
