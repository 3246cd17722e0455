"""Run control: how long experiments warm up, and how many replications they get."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ots.errors import InputError
from sim.records import Records
from sim.runs.experiment import PILOTS, Experiment
from sim.runs.replication import Executor, Replication
from sim.settings.arguments import require_settings
from sim.window import Window

_MOST_RESTARTS = 10


@dataclass(frozen=True)
class Control:
    """No decision here depends on the `executor`, so results are the same wherever they are computed."""

    executor: Executor | None = None
    progress: Callable[[], None] | None = None

    def __post_init__(self) -> None:
        require_settings(progress=self.progress)
        if self.executor is not None and not hasattr(self.executor, "map"):
            raise InputError("executor must have a map method, as a concurrent.futures.ProcessPoolExecutor does.")

    def run(self, group: Sequence[Experiment], replications: int | None = None) -> None:
        """Give paired experiments their warm-up, their `replications` or else their run's, and their precision."""
        count = min(replications or group[0].run.replications, group[0].most_replications)
        self.replicate(dict.fromkeys(group, min(count, PILOTS)))
        if group[0].run.warmup_hours == "auto":
            self._warm_up(group, min(count, PILOTS))
        self.replicate(dict.fromkeys(group, count))
        if (precision := group[0].run.precision) is not None:
            self._sharpen(group, precision)

    def replicate(self, counts: Mapping[Experiment, int]) -> None:
        """Bring each experiment up to its number of replications."""
        owners = [each for each, count in counts.items() for _ in range(len(each.records), count)]
        tasks = (task for each, count in counts.items() for task in each.missing(count))
        for owner, records in zip(owners, self._results(tasks), strict=True):
            owner.records.append(records)

    def replicate_peak(self, experiment: Experiment, window: Window, count: int) -> None:
        """Bring an experiment up to that many `peaks`, with new ones that cover the window."""
        experiment.peaks += list(self._results(experiment.missing_peaks(window, count)))

    def _results(self, tasks: Iterable[Replication]) -> Iterator[Records]:
        for records in (self.executor.map if self.executor else map)(Replication.run, tasks):
            if self.progress:
                self.progress()
            yield records

    def _warm_up(self, group: Sequence[Experiment], pilots: int) -> None:
        for _ in range(_MOST_RESTARTS):
            start_s = max(each.needed_warmup_s() for each in group)
            if start_s <= group[0].window.start_s or not group[0].can_warm_up_for(start_s):
                break
            for each in group:
                each.warm_up_for(start_s)
            self.replicate(dict.fromkeys(group, pilots))

    def _sharpen(self, group: Sequence[Experiment], precision: float) -> None:
        most = group[0].most_replications
        # A few replications can agree by luck.
        self.replicate(dict.fromkeys(group, min(most, PILOTS)))
        while (count := len(group[0].records)) < most:
            waits = (each.outcome().metrics["wait_s"] for each in group)
            spread = max((wait.relative_width for wait in waits if wait.mean is not None), default=0)
            if spread <= precision:
                return
            wanted = math.ceil(count * min(2, (spread / precision) ** 2))
            self.replicate(dict.fromkeys(group, min(most, max(wanted, count + 2))))
