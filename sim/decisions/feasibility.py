"""Does a fleet meet the target? One sequential test answers that, from a store of replications that only grows."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from sim.decisions.readings import WORST_FIRST, Reading, Verdict, read_limits, worst
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.experiment import PILOTS, Experiment
from sim.runs.setup import Setup
from sim.settings.target import Target

# A fleet is judged after `PILOTS` replications, and again whenever they have grown by this factor.
_GROWTH = 1.5


@dataclass(frozen=True)
class Judgement:
    """A fleet `keeps_up` if it is stable, no smaller than the lower bound, and no berth is overloaded."""

    outcome: Outcome
    readings: Sequence[Reading]
    keeps_up: bool
    # The hours in which some figure is too close to call.
    open_hours: tuple[int, ...] = ()

    @property
    def verdict(self) -> Verdict:
        if not self.keeps_up:
            return "missed" if self.outcome.stable else "unstable"
        return min((each.verdict for each in self.readings), key=WORST_FIRST.index, default="met")

    @property
    def has_time_limit(self) -> bool:
        return any(each.metric != "utilization" for each in self.readings)

    @property
    def is_congested(self) -> bool:
        """Whether its vehicles lose over 1% of their time to each other, so that fewer might serve better."""
        return (self.outcome.metrics["blocked_share"].mean or 0) > 0.01

    @property
    def tightest(self) -> Reading | None:
        return max(self.readings, key=lambda each: each.ratio, default=None)

    @property
    def ratio(self) -> float:
        """The largest share of its limit that any figure takes."""
        return math.inf if not self.keeps_up else self.tightest.ratio if self.tightest else 0.0

    @property
    def holds(self) -> bool:
        """Whether the figures as measured are within their limits, however sure that is."""
        return self.ratio <= 1 + 1e-9

    @property
    def delivery_s(self) -> float:
        """The mean delivery time of a fleet whose only fault, if any, is that it is too busy. Else infinite."""
        serves = self.keeps_up and all(each.ratio <= 1 for each in self.readings if each.metric != "utilization")
        return (self.outcome.metrics[self.outcome.transit_metric].mean or 0.0) if serves else math.inf

    @property
    def shortfall(self) -> tuple[bool, float]:
        """How far the fleet is from the target, for ordering: whether it falls behind, and a ratio to be lowered."""
        if not self.keeps_up:
            return True, 1 / max(self.outcome.metrics["throughput_per_hour"].mean or 0, 1e-30)
        return False, self.ratio

    def each_limit(self) -> str:
        """The tightest reading of each kind."""
        tightest = {each.metric: each for each in sorted(self.readings, key=lambda each: each.ratio)}
        return "; ".join(map(self.text, tightest.values())) if self.holds and tightest else self.text()

    def text(self, reading: Reading | None = None) -> str:
        """A reading in words, by default the tightest."""
        if not self.keeps_up or (reading := reading or self.tightest) is None:
            return "the fleet keeps up" if self.keeps_up else "the fleet falls behind"
        return reading.text(None if reading.hour is None else self.outcome.calendar.name(reading.hour))


@dataclass(frozen=True)
class Policy:
    """When the test stops adding replications and calls a size `close`, which it never does before the `fewest`.

    It stops once a figure is known to lie within a tolerance of its limit, as a share of that limit (Andradóttir and
    Kim 2010). In a small fleet, where one more vehicle is a larger share than that, a figure that still looks within
    its limit gets more runs. Every test ends after the `most` replications or `most_loads`, or as soon as a pass by
    then has become unlikely.
    """

    utilization_tolerance: float = 0.02
    time_tolerance: float = 0.05
    fewest: int = 12
    most: int = 300
    most_loads: int = 60_000

    def next_look(self, found: Judgement, experiment: Experiment) -> int:
        """The number of replications at which to judge the fleet again, or 0 if the test is over."""
        count, loads = len(experiment.records) + len(experiment.peaks), max(experiment.loads, 1)
        # A figure that is far within its limit is open only because its late loads come in rare bursts. It needs more
        # runs, and would otherwise be given more vehicles.
        is_bursty = all(each.ratio < 0.8 for each in found.readings if each.verdict == "close")
        affordable = self.most_loads * (4 if is_bursty else 1) * count // loads
        most = min(max(affordable, self.fewest), self.most, experiment.most_replications)
        if found.verdict != "close" or count >= most:
            return 0

        def is_hopeless(each: Reading) -> bool:
            tolerance = self.utilization_tolerance if each.metric == "utilization" else self.time_tolerance
            is_worth_more = each.ratio <= 1 and experiment.vehicles * tolerance < 1
            is_settled = each.low > each.limit * (1 - tolerance) and not is_worth_more
            # At the last look it needs the first part of this margin. Luck gives the second about one time in 25.
            margin = (each.value - each.low) * (math.sqrt(count / most) - 0.7 * math.sqrt(1 - count / most))
            return is_settled or (each.high is not None and each.value + margin > each.limit)

        if count >= self.fewest and any(is_hopeless(each) for each in found.readings if each.verdict == "close"):
            return 0
        return min(math.ceil(_GROWTH * count), most)


# For advice; and for what is only estimated, such as headroom or the cause of a miss.
THOROUGH, ROUGH = Policy(), Policy(fewest=8, most=8)


class Store:
    """Every replication that has been run for a target, by setup and fleet size. None is run twice, or forgotten.

    `confirmations` lists, for each setup, the fleets that had passed and were tested again.
    """

    def __init__(self, target: Target, control: Control | None = None) -> None:
        self.target, self.control = target, control or Control()
        self.confirmations = defaultdict[Setup, list[Judgement]](list)
        self._experiments: dict[tuple[Setup, int], Experiment] = {}
        self._judgements: dict[tuple[Setup, int], Judgement] = {}
        self._tested = defaultdict[Setup, set[int]](set)

    def sample(self, setup: Setup, vehicles: int, replications: int = PILOTS) -> Judgement:
        """Judge a fleet by all its replications, after making sure that there are at least so many."""
        if (key := (setup, vehicles)) not in self._experiments:
            # A fleet that may be nearly always busy settles slowly, and only long runs show whether it keeps up.
            self._experiments[key] = Experiment(setup, vehicles, is_short=self.target.max_utilization <= 0.9)
            self.control.run([self._experiments[key]], PILOTS)
        experiment = self._experiments[key]
        self.control.replicate({experiment: min(replications, experiment.most_replications)})
        if key not in self._judgements or self._judgements[key].outcome is not experiment.outcome():
            self._judgements[key] = _judge(experiment, self.target)
        return self._judgements[key]

    def test(self, setup: Setup, vehicles: int, replications: int = PILOTS, policy: Policy = THOROUGH) -> Judgement:
        """Add replications until the fleet clearly meets or misses the target, or the policy calls it close."""
        found, experiment = self.sample(setup, vehicles, replications), self._experiments[setup, vehicles]
        while count := policy.next_look(found, experiment):
            # Where a few hours of the day decide, only those are simulated again.
            if window := experiment.window_for(found.open_hours):
                self.control.replicate_peak(experiment, window, count - len(experiment.records))
            found = self.sample(setup, vehicles, 0 if window else count - len(experiment.peaks))
        self._tested[setup].add(vehicles)
        return found

    def confirm(self, setup: Setup, vehicles: int) -> Judgement:
        """Test a fleet that has passed once more, with fresh replications added. The pass may have been luck."""
        done = self.confirmations[setup]
        if all(each.outcome.vehicles != vehicles for each in done):
            experiment = self._experiments[setup, vehicles]
            more = max(len(experiment.records) + PILOTS, experiment.advised_replications)
            done.append(self.test(setup, vehicles, more))
        return self._judgements[setup, vehicles]

    def tested(self, setup: Setup) -> dict[int, Judgement]:
        """The sizes that have been tested, the smallest first."""
        return {size: self._judgements[setup, size] for size in sorted(self._tested[setup])}


def _judge(experiment: Experiment, target: Target) -> Judgement:
    outcome, setup = experiment.outcome(), experiment.setup
    if not outcome.stable:
        return Judgement(outcome, (), keeps_up=False)
    hourly = read_limits(outcome, target, setup)
    open_hours = {each.hour for limit in hourly for each in limit if each.verdict == "close" and each.hour is not None}
    keeps_up = outcome.vehicles >= outcome.estimate.lower_bound and not outcome.overload
    return Judgement(outcome, [worst(each) for each in hourly], keeps_up, tuple(sorted(open_hours)))
