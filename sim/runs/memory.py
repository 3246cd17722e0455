"""Replications that one question has run, kept for the next: a comparison repeats those of the fleet that it uses."""

import hashlib
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from typing import Any
from weakref import WeakValueDictionary

from sim.records import Records
from sim.runs.replication import Executor, Replication
from sim.settings.traffic import RULE_NAMES


class Remembering:
    """An executor that passes on only the replications whose records no one holds any more."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._kept = executor, WeakValueDictionary[Hashable, Records]()

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any], /) -> Iterator[Any]:
        due = deque[tuple[Hashable, Records | None]]()

        def unseen() -> Iterator[Any]:
            for task in tasks:
                key = _key(task) if function is Replication.run else None
                due.append((key, known := self._kept.get(key)))
                if known is None:
                    yield task

        for result in self._executor.map(function, unseen()):
            while (first := due.popleft())[1] is not None:
                yield first[1]
            if first[0] is not None:
                self._kept[first[0]] = result
            yield result
        yield from (known for _, known in due)


def _key(task: Replication) -> Hashable:
    """All that the records depend on, or None. A user's rule may depend on more."""
    design, requests = task.design, task.requests
    if task.passages or design.traffic.dispatch not in RULE_NAMES:
        return None
    arrays = requests.times_s, requests.origins, requests.destinations, requests.urgent, design.pickups, *design.service
    digests = tuple(None if each is None else hashlib.sha256(each.tobytes()).digest() for each in arrays)
    settings = replace(design.fleet, vehicles=None), design.traffic, tuple(design.starts), requests.clock_s
    return design.network.track, settings, task.window, task.seed, task.number, digests
