"""The smallest fleet that meets a target."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

import ots
from ots.errors import require_count
from ots.requests import Requests
from sim.decisions.causes import Cause, find_cause, overloaded_berth, saturation
from sim.decisions.target import Target, Verdict, judge, shortfall
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import Experiment, Setup
from sim.runs.replication import Executor
from sim.settings.demand import Demand
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.run import Run
from sim.settings.traffic import Traffic
from sim.theory import Estimate

# A close size has its replications doubled up to three times. Each look can pass it wrongly, so the early
# ones share half of the 5% risk, and the last, which is the usual 95% interval's upper end, takes the rest.
_DOUBLINGS = 3
_EARLY_CONFIDENCE = 1 - 0.05 / _DOUBLINGS
_RUNGS = 7
_GROWTH = 1.5
# Growth ends after two steps that each close less than this share of the shortfall.
_LEVEL = 0.03
_MOST_STEPS = 7
# It also ends with a vehicle for each station, if they are less busy than this. A larger fleet serves well
# only until it has drifted from where it started, which takes longer than a run.
_IDLE = 0.15


@dataclass(frozen=True)
class Sizing:
    """What `size_fleet` returns: an outcome and a verdict for each size tried, the smallest first.

    If no size meets the target, `cause` says why.
    """

    sizes: tuple[Outcome, ...]
    verdicts: dict[int, Verdict]
    target: Target
    cause: Cause | None

    @property
    def estimate(self) -> Estimate:
        return self.sizes[0].estimate

    @property
    def recommended(self) -> int | None:
        return min((size for size, verdict in self.verdicts.items() if verdict == "met"), default=None)

    @property
    def best(self) -> Outcome:
        """The recommended fleet's outcome, or else that of the smallest that comes about as near as any."""
        if self.recommended is not None:
            return next(outcome for outcome in self.sizes if outcome.vehicles == self.recommended)
        is_unstable, least = min(shortfall(outcome, self.target) for outcome in self.sizes)
        return next(each for each in self.sizes if shortfall(each, self.target) <= (is_unstable, least * (1 + _LEVEL)))

    @property
    def saturation(self) -> str | None:
        """A sentence on where more vehicles stop helping, if they do among the sizes tried."""
        return saturation(self.sizes)

    def summary(self) -> str:
        if self.cause is not None:
            return (
                f"No size tried, up to {self.sizes[-1].vehicles:,}, meets the target ({self.target}). {self.cause.text}"
            )
        sure = " with 95% confidence" if len(self.best.replications) > 1 else ""
        size = self.best.vehicles
        text = f"The smallest fleet that meets the target ({self.target}){sure} is {size:,} vehicle{'s' * (size > 1)}."
        if close := [each for each, verdict in self.verdicts.items() if each < size and verdict == "close"]:
            text += f" A fleet of {close[0]:,} may do, but is too close to call."
        if size > 1 and size - 1 not in self.verdicts:
            text += f" A fleet of {size - 1:,} was not tried."
        return text


def size_fleet(
    plant: ots.Plant,
    layout: ots.Layout,
    fleet: Fleet | None = None,
    *,
    target: Target | None = None,
    sizes: Iterable[int] = (),
    guess: int | None = None,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Sizing:
    """Find the smallest fleet that meets the target with 95% confidence. The other arguments are `simulate`'s.

    With `sizes`, just those are tried. A size gets the same verdict whichever others are. A `guess`, such
    as the answer for a similar layout, starts a quicker search from there.
    """
    search = _Search(Setup.of(plant, layout, fleet, traffic, demand, run, log), target, Control(executor, progress))
    if sizes := list(sizes):
        search.try_sizes(sizes)
    elif guess is None:
        search.climb()
    else:
        search.explore(guess)
    return search.result(is_complete=not (sizes or guess))


class _Search:
    def __init__(self, setup: Setup, target: Target | None, control: Control) -> None:
        self._setup, self._target, self._control = setup, target or Target(), control
        self._outcomes: dict[int, Outcome] = {}
        self._verdicts: dict[int, Verdict] = {}

    def climb(self) -> None:
        """Climb from the lower bound until a size meets the target or more stop helping, and then close in."""
        self.try_sizes(self._ladder())
        level_steps = 0
        for _ in range(0 if overloaded_berth(self._setup) else _MOST_STEPS):
            largest = max(self._outcomes)
            busy = self._outcomes[largest].metrics["utilization"].mean or 0
            is_ample = busy < min(_IDLE, self._target.max_utilization / 2) and largest >= len(self._setup.plant.ids)
            if self._first_met() or level_steps == 2 or is_ample or largest == MAX_VEHICLES:
                break
            is_unstable, before = min(map(self._shortfall, self._outcomes))
            self.try_sizes([size := min(math.ceil(largest * _GROWTH), MAX_VEHICLES)])
            level_steps = 0 if self._shortfall(size) < (is_unstable, before * (1 - _LEVEL)) else level_steps + 1
        self._close_in()

    def explore(self, guess: int) -> None:
        """Step down from a guess that meets the target, or up from one that does not, in growing strides."""
        self.try_sizes([guess])
        is_enough = self._first_met() is not None
        stride = 1
        while stride <= guess + 2 and 1 <= (size := guess - stride if is_enough else guess + stride) <= MAX_VEHICLES:
            self.try_sizes([size])
            if self._verdicts[size] in (("missed", "unstable") if is_enough else ("met",)):
                break
            stride *= 2
        if self._first_met():
            self._close_in()

    def _close_in(self) -> None:
        while sizes := self._promising():
            self.try_sizes(sizes)

    def try_sizes(self, sizes: Iterable[int]) -> None:
        sizes = sorted(set(sizes))
        for size in sizes:
            require_count("vehicles", size, 1, MAX_VEHICLES)
        undecided = [Experiment(self._setup, size) for size in sizes]
        self._control.run(*([each] for each in undecided))
        for doublings in range(_DOUBLINGS + 1):
            for each in undecided:
                is_last = doublings == _DOUBLINGS or len(each.records) >= each.most_replications
                outcome = self._outcomes[each.vehicles] = each.outcome()
                self._verdicts[each.vehicles] = judge(
                    outcome, self._target, 0.95 if is_last else _EARLY_CONFIDENCE, is_random=self._setup.is_random
                )
            undecided = [
                each
                for each in undecided
                if self._verdicts[each.vehicles] == "close" and len(each.records) < each.most_replications
            ]
            if doublings < _DOUBLINGS:
                self._control.replicate(
                    {each: min(2 * len(each.records), each.most_replications) for each in undecided}
                )

    def result(self, *, is_complete: bool) -> Sizing:
        outcomes = tuple(self._outcomes[size] for size in sorted(self._outcomes))
        cause = None
        if self._first_met() is None:
            cause = find_cause(self._setup, outcomes, self._target, self._control, is_complete=is_complete)
        return Sizing(outcomes, dict(sorted(self._verdicts.items())), self._target, cause)

    def _first_met(self) -> int | None:
        return min((size for size, verdict in self._verdicts.items() if verdict == "met"), default=None)

    def _shortfall(self, size: int) -> tuple[bool, float]:
        return shortfall(self._outcomes[size], self._target)

    def _ladder(self) -> list[int]:
        """From the lower bound to a fleet that on free track meets the utilisation target even under `fcfs`."""
        estimate = self._setup.estimate
        least = estimate.lower_bound
        ample = estimate.proportional_vehicles / estimate.availability / min(0.7, 0.9 * self._target.max_utilization)
        most = min(max(ample, least + 3), MAX_VEHICLES)
        return list(np.linspace(least, np.ceil(most), _RUNGS).round().astype(int).tolist())

    def _promising(self) -> list[int]:
        """The middle of each gap in which a smaller size could meet the target.

        That is the gap below the smallest that does, and those beside a near miss. Service can peak and then
        worsen, so it is also those beside the best failing size, if the next larger one does no better.
        """
        enough = self._first_met()
        failing = sorted(size for size in self._outcomes if enough is None or size < enough)
        # A log need not follow the chart, and so may do with less than the lower bound.
        if not failing:
            return [enough // 2] if enough and enough > 1 else []
        peak = min(failing, key=self._shortfall)
        is_peak = peak != failing[-1]
        middles = []
        for low, high in pairwise([*failing, *([enough] if enough else [])]):
            if high == enough:
                is_open = high - low > 1
            elif "close" in (self._verdicts[low], self._verdicts[high]):
                # Where service is flat at the limit, every size is close, and trying them all would be a lottery.
                is_open = high - low > (1 if enough and enough - high < 3 else max(1, 0.1 * low))
            else:
                is_open = is_peak and peak in (low, high) and high - low > max(1, 0.1 * low)
            if is_open:
                middles.append((low + high) // 2)
        return middles
