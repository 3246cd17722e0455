"""Handing tasks to workers a few at a time, so that neither tasks nor results pile up."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import chain, islice
from typing import Any

Function = Callable[[Any], Any]


class Workers(ABC):
    """A `sim.runs.replication.Executor`. Each task has `rough_seconds`, and gives the same result wherever it runs."""

    slots: int

    def map(self, function: Function, tasks: Iterable[Any], /) -> Iterator[Any]:
        early: dict[int, Any] = {}
        due = 0
        for number, result in self.as_completed(function, tasks):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1

    def as_completed(self, function: Function, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        """Each task's position and result, as soon as it is done."""
        queue: Iterator[tuple[int, Any]] = enumerate(tasks)
        ahead = list(islice(queue, 2 * self.slots))
        while ahead and self._keeps([task for _, task in ahead]):
            number, task = ahead.pop(0)
            yield number, function(task)
            ahead += islice(queue, 1)
        queue = chain(ahead, queue)
        running: dict[Future[Any], tuple[int, Any]] = {}
        while True:
            for number, task in islice(queue, max(0, 2 * self.slots - len(running))):
                running[self._submit(function, task)] = number, task
            if not running:
                return
            done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
            if not done:
                self._check()
            for future in done:
                number, task = running.pop(future)
                if self._was_lost(future):
                    queue = chain([(number, task)], queue)
                else:
                    yield number, future.result()

    def portable(self, rule: str) -> str | Function:
        """A dispatch rule in a form that the workers can use."""
        return rule

    @abstractmethod
    def close(self) -> None:
        """Drop whatever is unfinished."""

    @abstractmethod
    def _keeps(self, tasks: list[Any]) -> bool:
        """Whether the first of these next tasks is better run in this process."""

    @abstractmethod
    def _submit(self, function: Function, task: Any) -> Future[Any]: ...

    @abstractmethod
    def _was_lost(self, future: Future[Any]) -> bool:
        """Whether a task must be run again because its worker died. Raises if that is no use."""

    def _check(self) -> None:  # noqa: B027
        """Called while results are slow to come. Raises if they never will."""
