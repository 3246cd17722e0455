"""Numbers and lists as a person reads them."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any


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


def html_table(caption: str, rows: Mapping[Any, Mapping[str, object]]) -> str:
    """What a notebook shows for a result. Each row has a name, and a value for each column."""

    def cell(value: object, tag: str = "td") -> str:
        text = "" if value is None else number(value, 4) if isinstance(value, float) else str(value)
        return f"<{tag}>{escape(text)}</{tag}>"

    lines = ["".join(cell(title, "th") for title in ("", *next(iter(rows.values()), {})))]
    lines += [cell(name, "th") + "".join(map(cell, row.values())) for name, row in rows.items()]
    return f"{cell(caption, 'p')}<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def seconds(value: float) -> str:
    """A time, rounded up, so that "at most" stays true."""
    scale = 1 if value >= 10 else 10
    return f"{number(math.ceil(value * scale - 1e-6) / scale, 9)} s"
