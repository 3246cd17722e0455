"""What a design is asked for: budgets of rail, and areas to keep out of."""

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ots.errors import LARGEST, InputError, require_kind, require_number

Budget = str | float
Rectangle = tuple[float, ...]

BUDGETS = ("1x", "1.5x")
TIME_LIMIT_S = 60.0
CLEARANCE_M = 1.0
RAIL_FORM = 'a list of budgets, each a length or a multiple of the double spine\'s rail, such as [400, "1.5x"]'
KEEP_OUT_FORM = "a list of rectangles [x1, y1, x2, y2], such as [[10, 0, 14, 30]]"


@dataclass(frozen=True, kw_only=True)
class DesignSettings:
    """The arguments of `ots.design` that a scenario's [design] holds. The time limit is for each budget."""

    rail: tuple[Budget, ...] | None = None
    keep_out: tuple[Rectangle, ...] = ()
    one_way: bool = False
    time_limit_seconds: float = TIME_LIMIT_S
    clearance_metres: float = CLEARANCE_M

    def __post_init__(self) -> None:
        if self.rail is not None:
            budgets: tuple[Any, ...] = tuple(self.rail) if _is_list(self.rail) else (self.rail,)
            if not budgets:
                raise InputError(f"rail is empty. Give {RAIL_FORM}.")
            for budget in budgets:
                budget_length(budget, 1.0)
            object.__setattr__(self, "rail", budgets)
        areas = self.keep_out if _is_list(self.keep_out) else [self.keep_out]
        object.__setattr__(self, "keep_out", tuple(map(_rectangle, areas)))
        require_kind("one_way", self.one_way, bool, "true or false")
        require_number("time_limit_seconds", self.time_limit_seconds, zero=True)
        require_number("clearance_metres", self.clearance_metres, zero=True)


def budget_length(budget: Budget, spine_rail: float) -> float:
    """In the plant's unit. "1.5x" is that many times `spine_rail`, and "400" is 400."""
    found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(x?)\s*", str(budget).lower())
    if not (found and isinstance(budget, str | numbers.Real)):
        raise InputError(f"rail must be {RAIL_FORM}; not {budget!r}.")
    require_number("rail", float(found[1]))
    return float(found[1]) * (spine_rail if found[2] else 1)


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
