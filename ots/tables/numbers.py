"""Numbers as people write them: with decimal points or commas, and with marks between the thousands."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ots.arrays import Bools, Floats, Ints
from ots.errors import LARGEST, InputError
from ots.tables.table import Block, cell_fault, label, quote

_MARKS = {"point": ".", "comma": ","}
_DASH = re.compile("[-\u2010-\u2015\u2212]{1,3}")
_LIKE_A_NUMBER = re.compile(r"[-+\u2212(]?[.,]?\d[\d.,'\u2019\s]*([eE][-+]?\d+)?[-)]?")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    # Pairs of digits are how India groups them.
    whole = rf"\d+|[1-9]\d{{0,2}}([{thousands} '])(?:\d{{3}}\1)*\d{{3}}|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", r"\.")}
# A line whose mark cannot be one between thousands.
_SURE_DECIMAL = re.compile(r"(?m)^-?(?:\d+[.,](?:\d{1,2}|\d{4,})|(?:0|\d{4,})[.,]\d+)$")


def is_number(cell: object) -> bool:
    """Whether a cell is meant as a number, in whatever style."""
    return bool(_LIKE_A_NUMBER.fullmatch(cell)) if isinstance(cell, str) else isinstance(cell, numbers.Number)


def is_dash(cell: object) -> bool:
    return isinstance(cell, str) and bool(_DASH.fullmatch(cell))


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    # Accounting formats write -4 as (4) or 4-.
    return re.sub(r"^(?:\((\d.*)\)|(\d.*)-)$", r"-\1\2", text) if text.endswith((")", "-")) else text


def _value(cell: Any, decimal: str) -> float:
    if isinstance(cell, str):
        cell = _plain(cell)
        if _GRAMMARS[decimal].fullmatch(cell):
            cell = re.sub(r"[, ']", "", cell) if decimal == "point" else re.sub(r"[. ']", "", cell).replace(",", ".")
        elif "." in cell and decimal == "comma":
            return np.nan
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def parse_numbers(block: Block, rows: Ints, columns: Sequence[int], ignore: Bools | None = None) -> Floats:
    """Cells as numbers, or NaN. They share one decimal mark, in which the cells to `ignore` have no say."""
    cells = block.table.cells[rows[:, None], columns]
    if block.table.separator and (plain := _plain_numbers(block, cells, ignore)) is not None:
        return plain
    codes, distinct = pd.factorize(cells.ravel(), use_na_sentinel=False)
    heard = distinct if ignore is None else distinct[np.unique(codes[~ignore.ravel()])]
    texts = [cell for cell in heard if isinstance(cell, str)]

    def place(text: str) -> tuple[int, int]:
        row, k = np.argwhere((cells == text) if ignore is None else (cells == text) & ~ignore)[0]
        return int(rows[row]), columns[k]

    _find_decimal(block, texts, place)
    decimal = block.decimal or "point"
    return np.array([_value(cell, decimal) for cell in distinct], dtype=np.float64)[codes].reshape(cells.shape)


def _plain_numbers(block: Block, cells: NDArray[Any], ignore: Bools | None) -> Floats | None:
    """The quick way for text with no thousands marks, and no doubt about its decimal mark."""
    skipped = (cells == "") | (cells == "-") | (False if ignore is None else ignore)
    joined = "\n".join(cells[~skipped].tolist())
    marks = [name for name, mark in _MARKS.items() if mark in joined]
    if (
        not joined
        or len(marks) > 1
        or ";" in joined
        or joined.count("\n") + 1 != (~skipped).sum()
        or (marks and not _SURE_DECIMAL.search(joined))
    ):
        return None
    values = np.full(cells.shape, np.nan)
    try:
        values[~skipped] = np.loadtxt([joined.replace(",", ".").replace("\n", ";")], delimiter=";", comments=None)
    except ValueError:
        return None
    if marks:
        _settle(block, marks[0])
    if ignore is not None:
        values[ignore] = [_value(cell, block.decimal or "point") for cell in cells[ignore]]
    return values


def _settle(block: Block, decimal: str) -> None:
    if block.decimal not in (None, decimal):
        block.account.notes.append(f"The numbers have a decimal {decimal}, so plant.decimal does not apply.")
    block.decimal = block.account.facts["decimal mark"] = decimal


def _find_decimal(block: Block, texts: list[str], place: Callable[[str], tuple[int, int]]) -> None:
    sure: dict[str, str] = {}
    doubtful = []
    for text in texts:
        plain = _plain(text)
        if "." in plain or "," in plain:
            fits = [name for name, grammar in _GRAMMARS.items() if grammar.fullmatch(plain)]
            if len(fits) == 2:
                doubtful.append(text)
            elif fits:
                sure.setdefault(fits[0], text)
    if len(sure) == 2:
        (first, one), (second, other) = sure.items()
        raise block.fault(
            *place(other),
            f"{other!r} needs a decimal {second}, but {one!r} ({block.place(*place(one))}) needs a decimal {first}. "
            "Write all numbers alike.",
        )
    if sure:
        _settle(block, next(iter(sure)))
    elif doubtful:
        _settle(block, block.decimal or _assume_decimal(block, texts, doubtful, place))


def _assume_decimal(
    block: Block, texts: list[str], doubtful: list[str], place: Callable[[str], tuple[int, int]]
) -> str:
    """Only numbers such as 1.200 or 1,200 have a mark. The separator may tell what it is."""
    table, example = block.table, doubtful[0]
    marks = {"comma" if "," in _plain(text) else "point" for text in doubtful}
    if marks == {"point"} and (table.separator == "," or table.is_frame):
        return "point"
    usual = "comma" if table.separator == ";" else "point"
    other = "point" if usual == "comma" else "comma"
    reading = f'{example!r} is read as {_value(example, usual):g}. If it is not, set plant.decimal = "{other}".'
    if marks == {"comma"} and table.separator == ",":
        block.account.notes.append(reading)
        return usual
    # Beside a plain 40, nobody writes 1,200 for 1.2. Where all have three decimals, they do.
    all_alike = len(doubtful) == sum(is_number(text) and text != "0" for text in texts)
    unpadded = usual == "comma" and not any(text.endswith("0") for text in doubtful)
    if marks == {usual} and table.separator and (all_alike or unpadded):
        block.account.warn(reading)
        return usual
    low, high = sorted(_value(example, name) for name in _MARKS)
    cure = "Convert the column to numbers." if table.is_frame else 'Set plant.decimal to "point" or "comma".'
    raise block.fault(*place(example), f"{example!r} may be {low:g} or {high:g}, and no other number tells. {cure}")


def nothing(cells: NDArray[Any], values: Floats) -> Bools:
    """Where a cell is empty or a dash."""
    found = np.zeros(cells.shape, dtype=np.bool_)
    codes, distinct = pd.factorize(cells[np.isnan(values)], use_na_sentinel=False)
    found[np.isnan(values)] = np.array([cell == "" or is_dash(cell) for cell in distinct], dtype=np.bool_)[codes]
    return found


def require_numbers(block: Block, rows: Ints, columns: Sequence[int], values: Floats, *, loads: bool = False) -> None:
    """Refuse all but finite numbers. `loads` may not be negative."""
    wrong = ~(np.abs(values) <= LARGEST) | (loads & (values < 0))
    if wrong.any():
        row, k = np.argwhere(wrong)[0]
        raise number_fault(block, int(rows[row]), columns[k], values[row, k])


def number_fault(block: Block, row: int, column: int, value: float) -> InputError:
    cell = block.table.cells[row, column]
    if (row, column) in block.table.merged:
        problem = "the cell is merged with another, so it has no number of its own. Unmerge them, and fill in each."
    elif not label(cell):
        problem = f"the number is missing. Fill it in{', as with fillna(0)' * (block.kind == 'chart')}."
    elif not np.isfinite(value):
        problem = cell_fault(cell) or f"{quote(cell)} is not a finite number. Write one such as 1200 or 12.5."
    elif abs(value) > LARGEST:
        problem = f"{label(cell)[:40]} is too large. The limit is {LARGEST:g}."
    else:
        problem = f"{label(cell)} is negative. Loads are 0 or more; enter a return flow as its own from-to pair."
    return block.fault(row, column, problem)


def check_total(block: Block, row: int, column: int, stated: float, *ways: Floats, is_named: bool = True) -> bool:
    """Insist that a total is the sum of one of `ways`. Return whether there was a number to check."""
    if not np.isfinite(stated):
        return False
    parts = min(ways, key=lambda way: abs(way.sum() - stated))
    found = float(parts.sum())
    if abs(found - stated) > 1e-9 * max(abs(found), abs(stated)):
        problem = f"the total is {stated:,.10g}, but its cells add up to {found:,.10g}."
        if not is_named:
            cure = "It was taken for a total because it has no id: if it is none, add the id."
            raise block.fault(row, column, f"{problem} {cure}")
        if abs(found - stated) > _rounding(parts) * np.count_nonzero(parts) + _rounding(np.array([stated])):
            raise block.fault(row, column, f"{problem} Correct the cells or the total, or delete the total.")
        if not any("rounding" in message for message in block.account.warnings):
            block.account.warn(f"at {block.place(row, column)}, {problem} That is taken for rounding.")
    return True


def _rounding(values: Floats) -> float:
    """Half a unit of the last decimal that the values show."""
    shown = (digits for digits in range(10) if np.allclose(values, values.round(digits), rtol=1e-12, atol=0))
    return 0.5 * 10.0 ** -next(shown, 10)
