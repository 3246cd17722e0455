"""Times that are written as plain numbers: in some unit, since some start, or as the digits of a clock."""

import re

import numpy as np
import pandas as pd

from ots.arrays import Floats, Ints
from ots.tables.headers import parts_of, unit_in
from ots.tables.numbers import parse_numbers, require_numbers
from ots.tables.table import Block
from ots.tables.times.kinds import TimeColumn, texts_of
from ots.tables.times.spelling import DAY_S, Texts, by_format
from ots.tables.units import SECONDS, words

# Three years: a log in seconds that starts later than this is counted from an epoch.
LATEST_START_S = 1e8
_SHORT_STAMPS = {12: "%y%m%d%H%M%S", 10: "%Y%m%d%H"}


def digits_format(block: Block, rows: Ints, column: TimeColumn, *, beside_date: bool) -> tuple[str, bool] | None:
    """The format of numbers that are really clocks, such as 0815 or 8.15, and whether that is certain."""
    if column.unit_s and not (column.unit_s == 3600 and column.typical > 24):
        return None
    texts = pd.unique(texts_of(block, rows[:: max(1, len(rows) // 2000)], column.number))
    widest, is_padded = max(map(len, texts)), any(re.match(r"0\d", text) for text in texts)
    if all(re.fullmatch(r"([01]?\d|2[0-3])\.[0-5]\d", text) for text in texts):
        form, minutes = "%H.%M", {text[-2:] for text in texts}
    elif column.is_digits and 3 <= widest <= 6:
        form, minutes = "%H%M%S" if widest > 4 else "%H%M", {text[-2:] for text in texts}
    elif column.is_digits and widest in _SHORT_STAMPS:
        forms = [_SHORT_STAMPS[widest], "%y%m%d%H%M"][: 1 + (widest == 10)]
        # From 2019 on, such digits would be Unix times of the 2030s or before 1980.
        return next(((each, False) for each in forms if min(texts) > "19" and _fits(texts, each)), None)
    else:
        return None
    if not _fits(padded(texts, form), form):
        return None
    # Among plain numbers, 4 in 10 end in 60 to 99.
    is_telling = len(minutes) >= 15 and len({text[:-2] for text in texts}) > 2
    # A log that begins at exactly 0 counts from its start, unless the rest says otherwise.
    beside_date = beside_date and (texts[0] != "0" or len(minutes) >= 8 or column.typical >= DAY_S)
    return (form, is_padded) if is_padded or beside_date or is_telling else None


def _fits(texts: Texts, form: str) -> bool:
    return not np.isnan(by_format(texts, form)[0]).any()


def padded(texts: Texts, form: str) -> Texts:
    """Digits with the zeros in front that a spreadsheet has dropped."""
    if not re.fullmatch(r"(%[YymdHMS])+", form):
        return texts
    width = len(form) + 2 * form.count("Y")
    return np.array([text.zfill(width) if text.isdecimal() else text for text in texts], dtype=object)


def read_amounts(block: Block, rows: Ints, column: TimeColumn, unit: str | None) -> tuple[Floats, float]:
    """The numbers, and the seconds in their unit. `unit` is the user's word for it."""
    values = parse_numbers(block, rows, [column.number])
    require_numbers(block, rows, [column.number], values)
    name, amounts = column.header, values[:, 0]
    if amounts.min() < 0:
        raise block.fault(
            rows[amounts.argmin()], column.number, f"{amounts.min():g} is negative. Count seconds from 0."
        )
    size = SECONDS[unit] if unit else column.unit_s
    if size is None:
        size = _guess_unit(block, column, amounts)
    elif unit and column.unit_s not in (None, size):
        block.account.warn(f"{name!r} names another unit than demand.time_format = {unit!r}. The setting is used.")
    block.account.facts["times"] = f"numbers, in units of {size:g} s"
    return amounts, size


def _guess_unit(block: Block, column: TimeColumn, amounts: Floats) -> float:
    name, usual = column.header, float(np.median(amounts))
    like_days = 36_000 < usual < 55_000 and np.ptp(amounts[amounts > 36_000]) < 400
    if like_days and ("date" in parts_of(name) or {"date", "datetime"} & set(words(name))):
        block.account.notes.append("The times are read as a spreadsheet's day numbers.")
        return DAY_S
    if (unit_in(name, "time") and usual < LATEST_START_S) or "date" in parts_of(name):
        problem = f"{name!r} has no known unit. Say whether it counts in ms, s, min, h or days."
        raise block.fault(block.top, column.number, problem, {"demand.time_format": "s"})
    if like_days and (amounts % 1).any():
        # As seconds, these would be a few minutes of log that begin after ten hours.
        block.ask("times are read as a spreadsheet's day numbers.", {"demand.time_format": "days"})
        return DAY_S
    if usual > 1e11 and len(np.unique(amounts)) < 100 and not (amounts % 1e6).any() and not column.is_digits:
        problem = "a spreadsheet has rounded these times, as in 2.02603E+13. Use the export as the controller wrote it."
        raise block.fault(block.top, column.number, problem)
    if 1e11 < usual < 1e13:
        block.ask("times are read as Unix milliseconds.", {"demand.time_format": "ms"})
        return 0.001
    if usual >= 1e13:
        unit = "us" if usual < 1e17 else "ns"
        problem = f"{name!r} is too large for seconds. It may be Unix time in ({unit})."
        raise block.fault(block.top, column.number, problem, {"demand.time_format": unit})
    block.account.notes.append("The times have no unit, so seconds are assumed.")
    return 1
