"""The interface that local workers and a cluster share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any

Function = Callable[[Any], Any]


class Workers(ABC):
    """A `sim.runs.replication.Executor`. Each task has `rough_seconds`, and gives the same result wherever it runs."""

    slots: int

    def map(self, function: Function, tasks: Iterable[Any], /) -> Iterator[Any]:
        """Yield the results in the order of their tasks."""
        early: dict[int, Any] = {}
        due = 0
        for number, result in self.as_completed(function, tasks):
            early[number] = result
            while due in early:
                yield early.pop(due)
                due += 1

    @abstractmethod
    def as_completed(self, function: Function, tasks: Iterable[Any]) -> Iterator[tuple[int, Any]]:
        """Yield each task's position and result as soon as it is done. Tasks are drawn a few at a time."""

    @abstractmethod
    def portable(self, rule: str) -> str | Function:
        """Return a dispatch rule in a form that the workers can use."""

    @abstractmethod
    def close(self) -> None:
        """Drop whatever is unfinished."""
