"""Workers on a Dask cluster. Each task carries all its data, so they need no access to the user's files."""

import logging
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from importlib.metadata import version
from itertools import islice
from typing import Any

from ots.errors import InputError
from scenarios.studies.workers.base import Function, Workers
from sim.settings.traffic import RULE_NAMES

_CONNECT_S = 5
_PATIENCE_S = 60
_PACKAGE = "ots-toolkit"


class ClusterWorkers(Workers):
    """The scheduler itself moves a dead worker's tasks to the others. `jobs` caps the share of it that is used."""

    def __init__(self, address: str, jobs: int | None = None) -> None:
        self._name, self._jobs = f"--scheduler {address}", jobs
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                f'{self._name}: Dask is not installed. Install the cluster extra: pip install ".[cluster]" in a clone.'
            ) from None
        # Its log would repeat each of the errors below, with a traceback.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client: Any = Client(address, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"{self._name}: no scheduler could be reached ({error}). Start one with `dask scheduler`, and give "
                "the address that it prints, such as tcp://host:8786."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._known: set[str] = set()
        self._staffed_at, self._has_warned, self.slots = time.monotonic(), False, 1
        try:
            self._check()
        except InputError:
            self.close()
            raise

    def as_completed(self, function: Function, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        queue = enumerate(tasks)
        running: dict[Future[Any], int] = {}
        while True:
            for number, task in islice(queue, max(0, 2 * self.slots - len(running))):
                running[self._submit(function, task)] = number
            if not running:
                return
            done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
            if not done:
                self._check()
            for future in done:
                yield running.pop(future), self._result(future)

    def portable(self, rule: str) -> str | Function:
        from scenarios.studies.workers.parcels import travelling_rule

        return rule if rule in RULE_NAMES else travelling_rule(rule)

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_S)

    def _submit(self, function: Function, task: Any) -> Future[Any]:
        from scenarios.studies.workers.parcels import pack, unpack_and_run

        # As bytes, which Dask neither searches nor has the scheduler unpack.
        parcel = pack(self._name, function, task)
        self._require_scheduler()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Any] = self._executor.submit(unpack_and_run, parcel)
        return future

    def _result(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        if future.cancelled():
            raise self._lost()
        if isinstance(future.exception(), KilledWorker):
            raise InputError(f"{self._name}: a task killed every worker that it ran on. Give the workers more memory.")
        return future.result()

    def _check(self) -> None:
        """Count the workers, and raise if results will never come."""
        self._require_scheduler()
        try:
            threads = self._client.nthreads()
            new = list(threads.keys() - self._known)
            versions = self._client.run(version, _PACKAGE, workers=new, on_error="return") if new else {}
        except (OSError, KeyError):
            return
        for worker, found in versions.items():
            if found != version(_PACKAGE) and not isinstance(found, OSError):
                has = f"has {_PACKAGE} {found}" if isinstance(found, str) else f"lacks {_PACKAGE}"
                raise InputError(f"{self._name}: worker {worker} {has}. Install {version(_PACKAGE)} on it, as here.")
        self._known |= threads.keys()
        self.slots = self._jobs or max(1, sum(threads.values()))
        if threads:
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > _PATIENCE_S:
            raise InputError(f"{self._name}: it has no workers. Start some with `dask worker`, and run this again.")
        elif not self._has_warned:
            self._has_warned = True
            warnings.warn(f"{self._name}: it has no workers. Waiting up to {_PATIENCE_S} s for one.", stacklevel=1)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> InputError:
        return InputError(f"{self._name}: the scheduler was lost. Start it, and run this again.")
