"""What a design is asked for: budgets of rail, and areas to keep out of."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ots.errors import LARGEST, InputError, require_kind, require_number
from ots.track import Track

Budget = str | float
Rectangle = tuple[float, ...]

BUDGETS = ("1x", "1.5x")
TIME_LIMIT_S = 60.0
RAIL_FORM = 'a list of budgets, each a length or a multiple of the double spine\'s rail, such as [400, "1.5x"]'
KEEP_OUT_FORM = "a list of rectangles [x1, y1, x2, y2], such as [[10, 0, 14, 30]]"


@dataclass(frozen=True, kw_only=True)
class DesignSettings:
    """The arguments of `ots.design` that a scenario's [design] holds. The time limit is for each budget."""

    rail: tuple[Budget, ...] = BUDGETS
    keep_out: tuple[Rectangle, ...] = ()
    one_way: bool = False
    time_limit_seconds: float = TIME_LIMIT_S

    def __post_init__(self) -> None:
        budgets = tuple(self.rail) if _is_list(self.rail) else (self.rail,)
        if not budgets:
            raise InputError(f"rail is empty. Give {RAIL_FORM}.")
        for budget in budgets:
            budget_length(budget, 1.0)  # type: ignore[arg-type]
        object.__setattr__(self, "rail", budgets)
        areas = self.keep_out if _is_list(self.keep_out) else [self.keep_out]
        object.__setattr__(self, "keep_out", tuple(map(_rectangle, areas)))
        require_kind("one_way", self.one_way, bool, "true or false")
        require_number("time_limit_seconds", self.time_limit_seconds, zero=True)


def budget_length(budget: Budget, spine_rail: float) -> float:
    """In the plant's unit. "1.5x" is that many times `spine_rail`, and "400" is 400."""
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(x?)\s*", str(budget).lower())
    if not (found and isinstance(budget, str | numbers.Real)):
        raise InputError(f"rail must be {RAIL_FORM}; not {budget!r}.")
    require_number("rail", float(found[1]))
    return float(found[1]) * (spine_rail if found[2] else 1)


def enters(track: Track, keep_out: Iterable[Rectangle]) -> bool:
    """Whether any rail along x or y runs through a rectangle. One may run along its side."""
    ends = np.array([node[1:] for node in track.nodes])[track.ends]
    low, high = ends.min(axis=0), ends.max(axis=0)
    return any(((low < area[2:]) & (high > area[:2])).all(axis=1).any() for area in keep_out)


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def _rectangle(given: object) -> Rectangle:
    """From any two opposite corners."""
    sides = list(given) if isinstance(given, Iterable) else []
    if len(sides) != 4 or not all(
        isinstance(side, numbers.Real) and not isinstance(side, bool) and abs(float(side)) <= LARGEST for side in sides
    ):
        raise InputError(f"keep_out must be {KEEP_OUT_FORM}; it holds {given!r}.")
    x1, y1, x2, y2 = map(float, sides)
    if x1 == x2 or y1 == y2:
        raise InputError(
            f"keep_out holds [{x1:g}, {y1:g}, {x2:g}, {y2:g}], which has no area. Give two opposite corners "
            "[x1, y1, x2, y2], and give a wall its thickness."
        )
    return min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2)
