"""The fleets that were tried, and the smallest that meets the target."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ots.words import count, html_table, listed, seconds
from sim.decisions.feasibility import Judgement, Store
from sim.decisions.readings import Verdict
from sim.results.hours import p95
from sim.results.intervals import Interval
from sim.results.outcome import Outcome
from sim.runs.setup import Setup
from sim.settings.target import Target
from sim.theory import Estimate

# Shortfalls within this share of each other count as level.
LEVEL = 0.03
# More vehicles that improve service by less than this share have stopped helping.
_SATURATED = 0.05


class Cause(NamedTuple):
    """Why no size meets the target. `place` names the station, switch or edge, if one is to blame."""

    kind: Literal["travel", "berth", "port", "rail", "stops", "breakdowns", "dispatch", "chance", "vehicles"]
    place: str | None
    text: str


class FreeRemedy(NamedTuple):
    """A `setting` that costs nothing, and the smaller fleet that meets the target with it."""

    setting: str
    vehicles: int
    text: str


def sizing_so_far(store: Store, setup: Setup) -> "Sizing":
    """The sizes that the store has tested under a setup."""
    tested = store.tested(setup)
    verdicts = {size: each.verdict for size, each in tested.items()}
    return Sizing(tuple(each.outcome for each in tested.values()), verdicts, store.target, None, tested)


@dataclass(frozen=True)
class Sizing:
    """What `size_fleet` returns: an outcome and a verdict for each size tried, the smallest first.

    If no size can be recommended, `cause` says why. `judgements` sets each size against each limit. Where waits and
    not work set the fleet, `remedy` is the change of dispatch, idling or routing that saves the most vehicles.
    """

    sizes: tuple[Outcome, ...]
    verdicts: dict[int, Verdict]
    target: Target
    cause: Cause | None
    judgements: dict[int, Judgement] = field(default_factory=dict)
    remedy: FreeRemedy | None = None

    def __repr__(self) -> str:
        return f"<Sizing: {count(self.recommended, 'vehicle') if self.recommended else 'no fleet will do'}>"

    def _repr_html_(self) -> str:
        metrics = "available_utilization", "wait_s", "wait_p95_s"
        rows = {
            each.vehicles: {name: each.metrics[name].mean for name in metrics}
            | {"target": self.verdicts[each.vehicles]}
            for each in self.sizes
        }
        return html_table(self.summary(), rows)

    @property
    def estimate(self) -> Estimate:
        return self.sizes[0].estimate

    @property
    def recommended(self) -> int | None:
        """The smallest fleet that meets the target, and serves no worse than a smaller one."""
        met = sorted(size for size, verdict in self.verdicts.items() if verdict == "met")
        most = jammed.vehicles if (jammed := self.jammed) else math.inf
        return next((size for size in met if size < most and self.outserved_by(size) is None), None)

    @property
    def jammed(self) -> Outcome | None:
        """The smallest fleet that would do, but that some station's ports cannot keep up. More are not the cure."""
        target = self.target
        for each in (each for each in self.sizes if each.ports_needed):
            is_prompt = target.wait_p95_seconds is None or p95(each.pooled.waits_s) <= target.wait_p95_seconds
            if is_prompt and (each.metrics["available_utilization"].mean or 0) <= min(target.max_utilization, 0.95):
                return each
        return None

    @property
    def nearest(self) -> int:
        """The smallest size that meets the target, or else that comes about as near as any."""
        if met := [size for size, verdict in self.verdicts.items() if verdict == "met"]:
            return min(met)
        gaps = {size: each.shortfall for size, each in self.judgements.items()}
        is_unstable, least = min(gaps.values(), default=(True, 0.0))
        sizes = (each.vehicles for each in self.sizes)
        return next(size for size in sizes if gaps.get(size, (True, 0.0)) <= (is_unstable, least * (1 + LEVEL)))

    @property
    def best(self) -> Outcome:
        """The recommended fleet's outcome; or else that of the nearest, or of a smaller one that serves better."""
        if self.recommended is None and (jammed := self.jammed):
            return jammed
        size = self.recommended or self.outserved_by(self.nearest) or self.nearest
        return next(outcome for outcome in self.sizes if outcome.vehicles == size)

    def outserved_by(self, size: int) -> int | None:
        """The smaller fleet that delivers soonest, if its vehicles are only too busy and it is clearly the quicker."""
        if size not in self.judgements or not self.judgements[size].is_congested:
            return None
        smaller = {each: found.delivery_s for each, found in self.judgements.items() if each < size}
        best = min(smaller, key=smaller.__getitem__, default=None)
        if best is None or math.isinf(smaller[best]):
            return None
        metric = self.sizes[0].transit_metric
        own, other = (self.judgements[each].outcome.replications[metric] for each in (size, best))
        later = Interval.of((own - other).dropna(), 0.8)
        return best if (later.mean or 0) > LEVEL * smaller[best] and (later.low is None or later.low > 0) else None

    @property
    def limits(self) -> str:
        """The target in words, with the stations' own limits, and the time in which they hold."""
        found = {
            each.station: each.limit for size in self.judgements.values() for each in size.readings if each.station
        }
        own = [f"{limit:g} s at {station}" for station, limit in found.items()]
        text = str(self.target)
        if own:
            text = text.removesuffix(", no limit on waits") + ", 95% of waits within "
            text += listed(own) if len(own) <= 3 else f"their own limits at {len(own):,} stations"
        if not self.sizes[0].calendar.has_peaks:
            return text
        return f"{text}, {'in the worst hour' if self.target.judge == 'peak' else 'on average'}"

    @property
    def freaks(self) -> str | None:
        """A sentence on the days of a long log that were set aside, if any were."""
        outcome = self.best
        aside = outcome.by_hour[outcome.pooled.set_aside] if outcome.calendar.is_log else None
        if self.target.judge != "peak" or aside is None or aside.empty:
            return None
        hour, wait_s = aside.sort_values("wait_s")[["hour", "wait_p95_s"]].iloc[-1]
        return (
            f"The log's worst {count(len(aside), 'working hour')} are set aside, so that one freak day does not "
            f"set the fleet. In {outcome.calendar.name(int(hour))}, 95% of loads wait up to {seconds(wait_s)}."
        )

    @property
    def saturation(self) -> str | None:
        """A sentence on where more vehicles stop helping, if they do among the sizes tried."""
        stable = {each.vehicles: mean for each in self.sizes if (mean := each.metrics[each.transit_metric].mean)}
        cost = stable or {
            each.vehicles: 1 / max(each.metrics["throughput_per_hour"].mean or 0, 1e-30) for each in self.sizes
        }
        if self.jammed and not stable:
            return None
        largest, level = self.sizes[-1].vehicles, min(cost.values()) * (1 + _SATURATED)
        knee = min(size for size in cost if cost[size] <= level)
        if largest < max(knee + 2, 1.25 * knee):
            return None
        measure = "Delivery time" if stable else "Throughput"
        if cost.get(largest, math.inf) > level:
            best = min(cost, key=cost.__getitem__)
            return f"{measure} is best at about {best:,} vehicles, and worsens as more are added."
        return f"{measure} levels off at about {knee:,} vehicles: more improve it by under {_SATURATED:.0%}."

    def summary(self) -> str:
        if self.recommended is None:
            fails = "serves well and meets" if "met" in self.verdicts.values() else "meets"
            cause = f" {self.cause.text}" if self.cause else ""
            return f"No size tried, up to {self.sizes[-1].vehicles:,}, {fails} the target ({self.limits}).{cause}"
        sure = " with 95% confidence" if len(self.best.replications) > 1 else ""
        size = self.best.vehicles
        text = f"The smallest fleet that meets the target ({self.limits}){sure} is {size:,} vehicle{'s' * (size > 1)}."
        if close := [each for each, verdict in self.verdicts.items() if each < size and verdict == "close"]:
            text += f" A fleet of {close[-1]:,} may do, but is too close to call."
        if size > 1 and size - 1 not in self.verdicts:
            text += f" A fleet of {size - 1:,} was not tried."
        return f"{text} {self.remedy.text}" if self.remedy else text
