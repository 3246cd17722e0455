"""The one answer of `ots run`: this layout, this many vehicles, this service, and what it saves."""

from dataclasses import dataclass

import ots
import sim
from ots.words import count


@dataclass(frozen=True)
class Recommendation:
    """`sizing` is that of the layout called `name`. `baseline` is the initial layout's, around the same size."""

    name: str
    analytic: ots.Evaluation
    sizing: sim.Sizing
    initial: ots.Evaluation
    baseline: sim.Sizing

    @property
    def saving(self) -> float:
        return 1 - self.analytic.total / self.initial.total if self.initial.total else 0.0

    @property
    def baseline_outcome(self) -> sim.Outcome:
        return next(each for each in self.baseline.sizes if each.vehicles == self.sizing.best.vehicles)

    @property
    def changes(self) -> dict[str, sim.Interval]:
        """Each metric less the initial layout's with the same fleet, over the replications that both had."""
        paired = self.sizing.best.replications - self.baseline_outcome.replications
        return {metric: sim.Interval.of(paired[metric]) for metric in paired.columns}

    def sentences(self) -> list[str]:
        layout, outcome = self.analytic.layout, self.sizing.best
        spines = [f"X-spine along x = {layout.x0:.10g}"] * bool(layout.x_stations)
        spines += [f"Y-spine along y = {layout.y0:.10g}"] * bool(layout.y_stations)
        lines = [f"Build the {self.name} layout, and buy {count(outcome.vehicles, 'vehicle')}."]
        if self.sizing.recommended is None:
            lines = [f"No fleet can be recommended, even on the best layout ({self.name})."]
        lines.append(f"Run the {' and the '.join(spines)}.")
        wait_s, p95_s, busy = (outcome.metrics[name].mean for name in ("wait_s", "wait_p95_s", "utilization"))
        if wait_s is not None and p95_s is not None and busy is not None:
            subject = (
                "Loads then" if self.sizing.recommended else f"With {count(outcome.vehicles, 'vehicle')}, loads would"
            )
            lines.append(
                f"{subject} wait {_seconds(wait_s)} on average, and 95% of them at most {_seconds(p95_s)}. "
                f"The vehicles are {busy:.0%} busy."
            )
        return [*lines, self.sizing.summary(), self._savings()]

    def _savings(self) -> str:
        if self.analytic.layout == self.initial.layout:
            return "No layout tried does better than the initial one, so there is no saving."
        change = f"{abs(self.saving):.1%} {'less' if self.saving >= 0 else 'more'}"
        text = f"Against the initial layout, the planned distance Z is {change}."
        size, needed = self.sizing.recommended, self.baseline.recommended
        delivery = self.changes["delivery_s"]
        if self.sizing.best.stable and not self.baseline_outcome.stable:
            text += " With the same fleet, the initial layout falls behind."
        elif delivery.low is not None and delivery.high is not None and delivery.low <= 0 <= delivery.high:
            text += " With the same fleet, delivery times cannot be told apart."
        elif delivery.mean:
            text += f" With the same fleet, loads arrive {_seconds(abs(delivery.mean))} "
            text += "sooner." if delivery.mean < 0 else "later."
        if size is None:
            return text
        if needed is None:
            return f"{text} On the initial layout, no fleet tried meets the target."
        if needed == size:
            return f"{text} Both need {count(size, 'vehicle')}."
        extra = f"{abs(needed - size):,} {'more' if needed > size else 'fewer'}"
        return f"{text} The initial layout needs {count(needed, 'vehicle')}: {extra}."


def _seconds(value: float) -> str:
    return f"{value:{',.0f' if value >= 10 else '.2g'}} s"
