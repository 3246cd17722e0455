"""The search for the smallest fleet that meets a target."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

import ots
from ots.errors import require_count, require_kind
from ots.requests import Requests
from ots.topology import Topology
from sim.decisions.causes import find_cause, overloaded_berth
from sim.decisions.judging import Judgement, Verdict, judge
from sim.decisions.sizing import LEVEL, Sizing, is_congested
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.replication import Executor
from sim.runs.setup import Setup
from sim.settings.arguments import require_settings
from sim.settings.demand import Demand
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.run import Run
from sim.settings.stations import Stations
from sim.settings.target import Target
from sim.settings.traffic import Traffic

# A close size has its replications doubled up to three times. Each look can pass it wrongly, so the early
# ones share half of the 5% risk, and the last, which is the usual 95% interval's upper end, takes the rest.
_DOUBLINGS = 3
_EARLY_CONFIDENCE = 1 - 0.05 / _DOUBLINGS
# Most sizes that a search tries are far from the answer, and this many replications show it.
_GLANCE = 3
_RUNGS = 7
_GROWTH = 1.5
# Growth ends after two level steps.
_MOST_STEPS = 7
# It also ends with a vehicle for each station, if they are less busy than this. A larger fleet serves well
# only until it has drifted from where it started, which takes longer than a run.
_IDLE = 0.15


def size_fleet(
    plant: ots.Plant,
    layout: Topology,
    fleet: Fleet | None = None,
    *,
    target: Target | None = None,
    sizes: Iterable[int] = (),
    guess: int | None = None,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    stations: Stations | None = None,
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Sizing:
    """Find the smallest fleet that meets the target with 95% confidence. The other arguments are `simulate`'s.

    With `sizes`, just those are tried, and each gets the same verdict whichever others are. A `guess`, such
    as the answer for a similar layout, starts a quicker search from there.
    """
    require_settings(target=target)
    require_kind("sizes", sizes, Iterable, "a list of fleet sizes, such as range(8, 17)")
    setup = Setup.of(plant, layout, fleet, traffic, demand, run, log, stations)
    control, sizes = Control(executor, progress), list(sizes)
    sizing = search_fleet(setup, target or Target(), control, sizes=sizes, guess=guess)
    return explained(sizing, setup, control, is_complete=not sizes)


def search_fleet(
    setup: Setup,
    target: Target,
    control: Control,
    *,
    sizes: Iterable[int] = (),
    guess: int | None = None,
    at_least: int = 1,
) -> Sizing:
    """No fleet below `at_least` is recommended."""
    search = _Search(setup, target, control, at_least)
    if sizes := list(sizes):
        search.try_fully(sizes, is_thrifty=False)
    elif guess is None:
        search.climb()
    else:
        search.explore(guess)
    return search.result()


def explained(sizing: Sizing, setup: Setup, control: Control, *, is_complete: bool = True) -> Sizing:
    """With the cause, if no size can be recommended. `is_complete` means that no other size would do."""
    if sizing.recommended is not None or sizing.cause is not None:
        return sizing

    def needs(cured: Setup, guess: int) -> int | None:
        return search_fleet(cured, sizing.target, control, guess=guess).recommended

    return replace(sizing, cause=find_cause(setup, sizing, control, needs, is_complete=is_complete))


def settle(
    experiments: Sequence[Experiment], target: Target, control: Control, *, is_thrifty: bool
) -> dict[int, Judgement]:
    """Judge fleets that have been run, giving more replications to those that are too close to call.

    If it `is_thrifty`, one that is still beyond a limit at the second look gets no more.
    """
    judgements: dict[int, Judgement] = {}

    def can_look_again(each: Experiment) -> bool:
        is_futile = len(each.records) > each.run.replications and not judgements[each.vehicles].holds
        return len(each.records) < each.most_replications and not (is_thrifty and is_futile)

    for doublings in range(_DOUBLINGS + 1):
        for each in experiments:
            is_last = doublings == _DOUBLINGS or not can_look_again(each)
            judgements[each.vehicles] = judge(
                each.outcome(), target, each.setup, 0.95 if is_last else _EARLY_CONFIDENCE
            )
        experiments = [
            each for each in experiments if judgements[each.vehicles].verdict == "close" and can_look_again(each)
        ]
        if doublings < _DOUBLINGS:
            looks, tails = (
                _DOUBLINGS - doublings,
                {each: judgements[each.vehicles].is_tail_close for each in experiments},
            )
            control.replicate({each: each.more_replications(looks, is_tail=tails[each]) for each in experiments})
    return judgements


class _Search:
    def __init__(self, setup: Setup, target: Target, control: Control, at_least: int) -> None:
        self._setup, self._target, self._control, self._at_least = setup, target, control, at_least
        self._least, self._most = max(setup.estimate.lower_bound, at_least - 1), setup.most_vehicles
        self._judged: dict[int, Judgement] = {}
        self._glanced: set[int] = set()

    @property
    def _verdicts(self) -> dict[int, Verdict]:
        return {
            size: "close" if each.verdict == "met" and size < self._at_least else each.verdict
            for size, each in sorted(self._judged.items())
        }

    def climb(self) -> None:
        """Climb from the lower bound until a size meets the target or more stop helping, and then close in."""
        ladder = sorted(set(self._ladder()))
        for start in range(0, len(ladder), 2):
            # One size beyond the answer shows what more would give.
            if (enough := self._first_met()) is None or enough == max(self._judged):
                self.try_sizes(ladder[start : start + (1 if enough else 2)])
        self._grow()

    def _grow(self) -> None:
        level_steps = 0
        for _ in range(0 if overloaded_berth(self._setup) else _MOST_STEPS):
            largest = max(self._judged)
            busy = self._judged[largest].outcome.metrics["utilization"].mean or 0
            is_ample = busy < min(_IDLE, self._target.max_utilization / 2) and largest >= len(self._setup.plant.ids)
            if self._first_met() or level_steps == 2 or is_ample or largest >= self._most:
                break
            if self.result().outserved_by(largest) or self.result().jammed:
                break
            is_unstable, before = min(map(self._shortfall, self._judged))
            self.try_sizes([size := min(math.ceil(largest * _GROWTH), self._most)])
            level_steps = 0 if self._shortfall(size) < (is_unstable, before * (1 - LEVEL)) else level_steps + 1
        self._close_in()

    def explore(self, guess: int) -> None:
        """Step down from a guess that meets the target, or up from one that does not, in growing strides."""
        require_count("guess", guess, 1, MAX_VEHICLES)
        self.try_sizes([guess := min(guess, self._most)])
        is_enough = self._first_met() is not None
        stride = 1
        while stride <= guess / 2 + 2 and not overloaded_berth(self._setup):
            size = min(max(guess - stride if is_enough else guess + stride, self._least), self._most)
            self.try_sizes([size])
            if (self._verdicts[size] == "met") != is_enough:
                break
            stride *= 2
        self._grow()

    def _close_in(self) -> None:
        while self._first_met() or not self.result().jammed:
            if sizes := self._promising() or self._less_crowded():
                self.try_sizes(sizes)
            elif sizes := self._deciding():
                self.try_fully(sizes)
            else:
                return

    def _deciding(self) -> list[int]:
        """The answer and the size below it, if they have had only a glance."""
        found = self.result()
        return sorted(self._glanced & {found.nearest, found.best.vehicles, found.nearest - 1})

    def try_sizes(self, sizes: Iterable[int]) -> None:
        """With a few replications, and with all of them where those leave it open."""
        sizes, setup = sorted(set(sizes) - self._judged.keys()), self._setup
        if setup.is_random and setup.run.replications > _GLANCE + 1:
            run = replace(setup.run, replications=_GLANCE, precision=None)
            glances = [Experiment(setup.changed(run=run), size) for size in sizes]
            self._control.run(*([each] for each in glances))
            found = {each.vehicles: judge(each.outcome(), self._target, each.setup) for each in glances}
            clear = {size: each for size, each in found.items() if each.verdict != "close"}
            self._judged |= clear
            self._glanced |= clear.keys()
        self.try_fully(size for size in sizes if size not in self._judged)

    def try_fully(self, sizes: Iterable[int], *, is_thrifty: bool = True) -> None:
        sizes = sorted(set(sizes))
        for size in sizes:
            require_count("vehicles", size, 1, MAX_VEHICLES)
        self._glanced -= set(sizes)
        experiments = [Experiment(self._setup, size) for size in sizes]
        self._control.run(*([each] for each in experiments))
        # A size that has failed its trial cannot be recommended, so it is not worth more replications.
        failed = [each for each in experiments if each.vehicles < self._at_least]
        self._judged |= {each.vehicles: judge(each.outcome(), self._target, each.setup) for each in failed}
        self._judged |= settle(experiments[len(failed) :], self._target, self._control, is_thrifty=is_thrifty)

    def result(self) -> Sizing:
        judged = dict(sorted(self._judged.items()))
        return Sizing(tuple(each.outcome for each in judged.values()), self._verdicts, self._target, None, judged)

    def _first_met(self) -> int | None:
        return min((size for size, verdict in self._verdicts.items() if verdict == "met"), default=None)

    def _shortfall(self, size: int) -> tuple[bool, float]:
        return self._judged[size].shortfall

    def _ladder(self) -> list[int]:
        """From the lower bound to a fleet that on free track meets the utilisation target even under `fcfs`."""
        estimate = self._setup.estimate
        peak = estimate.peak_factor if self._target.judge == "peak" else 1
        # A fleet that is overloaded in the peak is seldom the answer, and slow to simulate.
        least = min(max(self._least, int(estimate.optimal_vehicles * peak)), self._most)
        ample = estimate.proportional_vehicles * peak / estimate.availability
        most = min(max(ample / min(0.7, 0.9 * self._target.max_utilization), least + 3), self._most)
        rungs = 2 if overloaded_berth(self._setup) else _RUNGS
        return list(np.linspace(least, np.ceil(most), rungs).round().astype(int).tolist())

    def _promising(self) -> list[int]:
        """The middle of each gap in which a smaller size could meet the target.

        That is the gap below the smallest that does, and those beside a near miss. Service can peak and then
        worsen, so it is also those beside the best failing size, if the next larger one does no better.
        """
        enough = self._first_met()
        failing = sorted(size for size in self._judged if enough is None or size < enough)
        if not failing:
            return [max(self._least, enough * 3 // 4)] if enough and enough > self._least else []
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
            if is_open and not self.result().outserved_by(low):
                middles.append((low + high) // 2)
        return middles

    def _less_crowded(self) -> list[int]:
        """Where vehicles are in each other's way, the smaller sizes that may deliver sooner."""
        if not is_congested(self._judged[nearest := self.result().nearest]):
            return []
        times_s = {size: each.delivery_s for size, each in sorted(self._judged.items()) if size <= nearest}
        best, smallest = min(times_s, key=times_s.__getitem__), min(times_s)
        if math.isinf(times_s[best]):
            return []
        if times_s[smallest] <= times_s[best] * (1 + LEVEL) and smallest > self._least:
            return [max(self._least, smallest * 5 // 6)]
        gaps = (pair for pair in pairwise(times_s) if best in pair and times_s[best] * (1 + LEVEL) < times_s[nearest])
        return [(low + high) // 2 for low, high in gaps if high - low > max(1, 0.1 * low)]
