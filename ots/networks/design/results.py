"""What a search for designs found."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ots.objective import Evaluation
from ots.track import Node, Track
from ots.words import html_table, number

Ending = Literal["moves", "floor", "proof", "time", "interrupt"]

_CUT = {"time": " The time limit cut the search short.", "interrupt": " The search was interrupted."}


class Link(NamedTuple):
    """A straight rail that is added to a track. It `saves` so much of Z, once the links before it are built."""

    start: Node
    end: Node
    length: float
    saves: float
    two_way: bool


@dataclass(frozen=True, repr=False)
class Design(Evaluation[Track]):
    """The best network found within `budget`, a length of rail in the plant's unit.

    `stopped_by` is "moves" after all the moves planned, "floor" if no rails along x and y can lower Z, "proof" if
    all directions of the given rails were tried, or else "time" or "interrupt". For a track that was extended, the
    budget is for the links that are `added`, which are in the order of building. `flaws` says where a new design
    falls short of what was asked: one-way rails, or the clearance.
    """

    budget: float
    stopped_by: Ending
    seconds: float
    added: tuple[Link, ...] = ()
    flaws: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Design: {self.summary()}>"

    @property
    def switches(self) -> int:
        return self.layout.switches

    @property
    def gap(self) -> float:
        """The share of Z that lies above the rectilinear floor. Only given rails with short cuts can go below it."""
        gap = 1 - self.rectilinear_floor / self.total if self.total else 0.0
        return gap if abs(gap) > 1e-9 else 0.0


@dataclass(frozen=True, repr=False)
class Designs:
    """A design for each budget in the order given, beside the best double spine."""

    double_spine: Evaluation
    designs: tuple[Design, ...]

    def __repr__(self) -> str:
        totals = ", ".join(number(each.total) for each in self.designs)
        return f"<Designs: Z is {totals}, against the double spine's {number(self.double_spine.total)}>"

    def _repr_html_(self) -> str:
        rows = {"double spine": {**self.double_spine.figures, "switches": self.double_spine.track.switches}}
        for k, each in enumerate(self.designs, start=1):
            rows[f"design {k}"] = {**each.figures, "switches": each.switches}
        return html_table(self.summary(), rows)

    def summary(self) -> str:
        spine = self.double_spine
        lines = [f"The double spine has Z = {number(spine.total)} on a rail length of {number(spine.rail_length)}."]
        for each in self.designs:
            change = each.total / spine.total - 1 if spine.total else 0.0
            against = f"{abs(change):.1%} {'more' if change > 0 else 'less'}" if abs(change) > 1e-9 else "the same"
            floor = (
                f" The floor is {100 * each.gap:.3g}% lower."
                if each.gap > 0
                else " That is the floor." * (not each.gap)
            )
            kind = "One-way, with" if None in each.layout.opposites else "With"
            lines.append(
                f"{kind} {number(each.rail_length)} of a budget of {number(each.budget)}, Z is {number(each.total)}: "
                f"{against}.{floor}{_CUT.get(each.stopped_by, '')}"
            )
        return "\n".join(lines)
