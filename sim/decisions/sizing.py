"""The fleets that were tried, and the smallest that meets the target."""

from dataclasses import dataclass, field

from ots.words import count, html_table, listed, seconds
from sim.decisions.causes import Cause, saturation
from sim.decisions.judging import Judgement, Verdict
from sim.results.outcome import Outcome
from sim.settings.target import Target
from sim.theory import Estimate

# Shortfalls within this share of each other count as level.
LEVEL = 0.03


@dataclass(frozen=True)
class Sizing:
    """What `size_fleet` returns: an outcome and a verdict for each size tried, the smallest first.

    If no size meets the target, `cause` says why. `judgements` sets each size against each limit.
    """

    sizes: tuple[Outcome, ...]
    verdicts: dict[int, Verdict]
    target: Target
    cause: Cause | None
    judgements: dict[int, Judgement] = field(default_factory=dict)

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
        return min((size for size, verdict in self.verdicts.items() if verdict == "met"), default=None)

    @property
    def best(self) -> Outcome:
        """The recommended fleet's outcome, or else that of the smallest that comes about as near as any."""
        if self.recommended is not None:
            return next(outcome for outcome in self.sizes if outcome.vehicles == self.recommended)
        gaps = {size: each.shortfall for size, each in self.judgements.items()}
        is_unstable, least = min(gaps.values(), default=(True, 0.0))
        near = (
            each for each in self.sizes if gaps.get(each.vehicles, (True, 0.0)) <= (is_unstable, least * (1 + LEVEL))
        )
        return next(near)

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
        return saturation(self.sizes)

    def summary(self) -> str:
        if self.cause is not None:
            return (
                f"No size tried, up to {self.sizes[-1].vehicles:,}, meets the target ({self.limits}). {self.cause.text}"
            )
        sure = " with 95% confidence" if len(self.best.replications) > 1 else ""
        size = self.best.vehicles
        text = f"The smallest fleet that meets the target ({self.limits}){sure} is {size:,} vehicle{'s' * (size > 1)}."
        if close := [each for each, verdict in self.verdicts.items() if each < size and verdict == "close"]:
            text += f" A fleet of {close[0]:,} may do, but is too close to call."
        if size > 1 and size - 1 not in self.verdicts:
            text += f" A fleet of {size - 1:,} was not tried."
        return text
