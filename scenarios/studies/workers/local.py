"""Worker processes on this machine."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from ots.errors import InputError
from scenarios.studies.workers import child
from scenarios.studies.workers.base import Function, Workers

# About twice what a process takes to start and import the libraries.
_WORTH_STARTING_S = 1.5
_MOST_RESTARTS = 2
# The most that Windows can wait for.
_MOST_JOBS = 61


class LocalWorkers(Workers):
    """Up to `jobs` processes. Without that, one for each core, once there has been enough work for them to pay.

    They are always spawned: a fork would inherit the locks of the solver's threads, but not the threads.
    """

    def __init__(self, jobs: int | None = None) -> None:
        self.slots = min(jobs or _cores(), _MOST_JOBS)
        self._credit_s = 0.0 if jobs else _WORTH_STARTING_S
        self._pool: ProcessPoolExecutor | None = None
        self._lifeline: tuple[Any, ...] = ()
        self._restarts = 0

    def close(self) -> None:
        for end in self._lifeline:
            end.close()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._pool, self._lifeline = None, ()

    def _keeps(self, tasks: list[Any]) -> bool:
        is_little = self._pool is None and sum(task.rough_seconds for task in tasks) < self._credit_s
        if keeps := self.slots == 1 or len(tasks) == 1 or is_little:
            self._credit_s -= tasks[0].rough_seconds
        return keeps

    def _submit(self, function: Function, task: Any) -> Future[Any]:
        try:
            with _blind_to_current_folder():
                if self._pool is None:
                    context = multiprocessing.get_context("spawn")
                    self._lifeline = context.Pipe(duplex=False)
                    self._pool = ProcessPoolExecutor(self.slots, context, child.start, self._lifeline[:1])
                return self._pool.submit(function, task)
        except BrokenProcessPool:
            self.close()
            self._restarts += 1
            if self._restarts > _MOST_RESTARTS:
                raise InputError(
                    "worker processes keep dying, as they do when memory runs out. Use fewer, such as --jobs 1."
                ) from None
            return self._submit(function, task)

    def _was_lost(self, future: Future[Any]) -> bool:
        return isinstance(future.exception(), BrokenProcessPool)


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
