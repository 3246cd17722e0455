"""Numbers and lists as a person reads them."""

import math
from collections.abc import Sequence


def decimals_for(value: float, digits: int) -> int:
    """The decimals that show `digits` significant ones. Whole digits are always shown."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value and math.isfinite(value) else 0


def number(value: float, digits: int = 6) -> str:
    text = f"{value:,.{decimals_for(value, digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
