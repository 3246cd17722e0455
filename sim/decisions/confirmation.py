"""A fleet is advised only once it has held on fresh seeds, on the track that will be built."""

from dataclasses import dataclass, replace

from sim.decisions.judging import Judgement, judge
from sim.decisions.search import search_fleet
from sim.decisions.sizing import Cause, Sizing
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import ENOUGH_LOADS, Experiment
from sim.runs.setup import Setup
from sim.runs.timetable import FEWEST_FAILURES, hours_for_failures
from sim.settings.run import Run
from sim.settings.target import Target
from sim.settings.traffic import TrackKind

# Steady demand needs few replications to show a clear miss. A peak hour or a breakdown is a small part of each.
_STEADY_RUNS, _UNSTEADY_RUNS = 4, 8
_DOUBLINGS, _ATTEMPTS = 2, 4


@dataclass(frozen=True)
class Trial:
    """One fleet under a `setup` with seeds that the sizing did not see."""

    setup: Setup
    judgement: Judgement

    @property
    def vehicles(self) -> int:
        return self.judgement.outcome.vehicles


@dataclass(frozen=True)
class Advice:
    """The last `sizing`, made under `setup`, and the `trials` that led to it. The last one tried its fleet, if any."""

    setup: Setup
    sizing: Sizing
    trials: tuple[Trial, ...]

    @property
    def vehicles(self) -> int | None:
        return self.sizing.recommended

    @property
    def track(self) -> TrackKind:
        return (self.trials[-1] if self.trials else self).setup.traffic.track

    @property
    def judgement(self) -> Judgement:
        """Of the fleet on that track: by the sizing if it was made there, since it has the more replications."""
        is_sized_there = self.track == self.setup.traffic.track
        return self.sizing.judgements[self.sizing.best.vehicles] if is_sized_there else self.trials[-1].judgement

    @property
    def outcome(self) -> Outcome:
        return self.judgement.outcome


def confirm(
    setup: Setup, sizing: Sizing, control: Control, track: TrackKind | None = None, *, is_picked: bool = False
) -> Advice:
    """Try the fleet that was sized under `setup` again, on `track` if one is given. If it fails, size it there.

    So too if it is a near thing on another track, since a margin on free track is none on that. Of many layouts, one
    that `is_picked` for only just passing was likely lucky, so its percentiles must pass clearly on the fresh seeds.
    """
    real = setup.changed(traffic=replace(setup.traffic, track=track)) if track else setup
    target, trials = sizing.target, list[Trial]()
    while (vehicles := sizing.recommended) is not None:
        if not real.is_random and real.traffic == setup.traffic:
            # The same log on the same track would only repeat itself.
            return Advice(setup, sizing, (*trials, Trial(setup, sizing.judgements[vehicles])))
        run, was_sized_here = _fresh_run(real, len(trials) + 1), real.traffic == setup.traffic
        trials.append(trial := _try(real.changed(run=run), vehicles, target, control, was_sized_here, is_picked))
        holds, is_picked = trial.judgement.holds and not (is_picked and trial.judgement.is_tail_close), False
        if holds and (was_sized_here or trial.judgement.verdict == "met"):
            break
        if len(trials) == _ATTEMPTS:
            cause = Cause("chance", None, "Each fleet that met it failed on fresh seeds. Raise simulation.hours.")
            unsure = sizing.verdicts.copy()
            unsure.update((size, "close") for size, each in sizing.verdicts.items() if each == "met")
            return Advice(setup, replace(sizing, verdicts=unsure, cause=cause), tuple(trials))
        setup = real.changed(run=replace(run, seed=real.run.seed))
        least = vehicles + (not holds)
        sizing = search_fleet(setup, target, control, guess=min(least, setup.most_vehicles), at_least=least)
    return Advice(setup, sizing, tuple(trials))


def _try(setup: Setup, vehicles: int, target: Target, control: Control, was_sized_here: bool, is_picked: bool) -> Trial:
    """A near thing gets more replications."""
    runs = _STEADY_RUNS if setup.is_steady else max(_UNSTEADY_RUNS, setup.run.replications)
    setup = setup.changed(run=replace(setup.run, replications=runs, precision=None))
    control.run([experiment := Experiment(setup, vehicles)])
    for doublings in range(_DOUBLINGS + 1):
        found = judge(experiment.outcome(), target, setup)
        # A steady figure that is within its limit agrees with the sizing, and need not prove it all over again.
        # But a few loads say too little of a percentile.
        is_open = found.is_tail_close and (is_picked or experiment.loads < ENOUGH_LOADS / 4)
        is_within = all(each.ratio < (1 if each.metric == "utilization" else 0.99) for each in found.readings)
        agrees = was_sized_here and setup.is_steady and is_within and not is_open
        if found.verdict != "close" or agrees or doublings == _DOUBLINGS:
            break
        more = experiment.more_replications(_DOUBLINGS - doublings, is_tail=found.is_tail_close)
        control.replicate({experiment: more})
    return Trial(setup, found)


def _fresh_run(setup: Setup, attempt: int) -> Run:
    """Far from the seeds that a user would try next, and long enough for the breakdowns if that can be afforded."""
    run = replace(setup.run, seed=setup.run.seed + 1_000_003 * attempt)
    if run.hours is None or setup.log is not None:
        return run
    runs = max(_UNSTEADY_RUNS, run.replications)
    hours = hours_for_failures(setup.plant, setup.fleet, setup.demand, setup.service, runs, FEWEST_FAILURES)
    return replace(run, hours=hours, replications=runs) if hours > run.hours else run
