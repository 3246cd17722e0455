"""Telling from its cells whether a column holds times, and choosing the one in which loads were asked for."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import numpy as np
import pandas as pd

from ots.arrays import Ints
from ots.tables.headers import is_ignored, named_columns, parts_of, unit_in
from ots.tables.numbers import is_number
from ots.tables.table import Block, label
from ots.tables.times.spelling import DAY_S, NAMES, ORDERS, Texts, cut, day_number
from ots.tables.units import SECONDS, size_of, words

# A "day" is a day's number or its name.
Kind = Literal["stamp", "date", "clock", "day", "number", ""]

_TIME = re.compile(r"time|stamp|zeit|heure|hora|\b(hours?|hr|clock|stunde|at|ts|tm|dt|dttm|t|when|epoch)\b|[时時]")
_DATE = re.compile(r"date\b|datum|\b(day|weekday|tag|wochentag|jour|fecha|dt)\b|日")
_ASKED = re.compile(r"\b(req|creat|order|releas|call|issue|queue|submit|arriv|ready|erstell|ange[lf]|anford|auftrag)")
_LATER = re.compile(
    r"\b(end|finish|fertig|deliver|complet|done|pick|drop|due|deadline|assign|unload|load(ed)?\b|clos|updat|modif|"
    r"export|cancel|abort|duration|dauer|travel|wait|transit|cycle|lead|arrived|expir)"
)
_PLAIN_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?|[1-9]\d{0,2}([., ']\d{3})+([.,]\d+)?")
_DIGIT_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d){1,2}")
_SAMPLE = 200


@dataclass(frozen=True)
class TimeColumn:
    """`typical` orders columns of one kind from early to late."""

    number: int
    header: str
    kind: Kind
    typical: float = 0.0
    is_sorted: bool = False
    is_constant: bool = False
    is_digits: bool = False
    is_like_clock: bool = False
    has_fractions: bool = False

    @property
    def name(self) -> str:
        return " ".join(words(self.header))

    @property
    def is_called_time(self) -> bool:
        return bool(_TIME.search(self.name) or _DATE.search(self.name) or self.unit_s)

    @property
    def unit_s(self) -> float | None:
        return size_of(unit_in(self.header, "time"), SECONDS) or size_of(words(self.header)[:1], SECONDS)

    @property
    def is_moment(self) -> bool:
        """Whether it holds dates with times: spelt out, as Unix time, as day numbers, or as digits from the year on."""
        if self.kind != "number":
            return self.kind == "stamp"
        is_unix = any(1.2e9 < self.typical / scale < 3.2e9 for scale in (1, 100, 1e3, 1e6, 1e9))
        return is_unix or (36_000 < self.typical < 55_000 and self.has_fractions and self.unit_s in (None, DAY_S))

    @property
    def is_later(self) -> bool:
        """Whether its name tells of something that follows the request."""
        return bool(_LATER.search(self.name)) and not (_ASKED.search(self.name) and "pick" in self.name)

    @property
    def rank(self) -> float:
        """How well its name fits the time of a request. The lowest is best."""
        if self.is_later or (self.is_digits and not self.is_called_time):
            return 4
        if re.split(r" ?[(\[]", self.header.casefold())[0] == "time":
            return 0
        is_plain = {"time", "date"} & set(parts_of(self.header))
        return 1 if _ASKED.search(self.name) else 2.5 if "start" in self.name else 2 if is_plain else 3


def texts_of(block: Block, rows: Ints, column: int) -> Texts:
    cells: Texts = block.table.cells[rows, column]
    return cells if block.table.separator else np.array([_text(cell) for cell in cells], dtype=object)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return label(cell)


def survey(block: Block, rows: Ints, column: int) -> TimeColumn:
    """What most of a sample of the column's cells are."""
    filled, header = rows[block.table.filled[rows, column]], block.header[column]
    if not filled.size:
        return TimeColumn(column, header, "")
    sample = filled[np.unique(np.linspace(0, len(filled) - 1, _SAMPLE).astype(int))]
    texts: list[str] = texts_of(block, sample, column).tolist()
    named = TimeColumn(column, header, "")
    is_date = bool(_DATE.search(named.name)) and not re.search(r"time|zeit", named.name)
    is_digits = all(text.isdecimal() for text in texts)
    is_like_clock = len(set(map(len, texts))) == 1 and all(_DIGIT_CLOCK.fullmatch(text) for text in texts)
    kind: Kind = ""
    if np.mean([bool(_PLAIN_NUMBER.fullmatch(text)) for text in texts]) >= 0.5:
        values = np.asarray(pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce"), dtype=np.float64)
        kind = "day" if is_date and is_digits and np.nanmax(values) < 10_000 else "number"
        is_short = np.median([len(text) for text in texts]) < (5.5 if is_date else 8)
        if is_short or (named.unit_s and not is_date) or not all(text.partition(".")[0].isdecimal() for text in texts):
            texts = []
        texts = [text.zfill(len(text) + 1) if is_date and len(text) in (5, 7) else text for text in texts]
    elif all(NAMES.weekday(text) is not None for text in texts):
        kind, values, texts = "day", np.array([NAMES.weekday(text) for text in texts], dtype=np.float64), []
    elif all(map(is_number, texts)) and not any(text.count(".") == 2 or " " in text for text in texts):
        kind, values, texts = "number", np.zeros(1), []
    else:
        values = np.zeros(1)
    if len(texts):
        pieces = cut(texts, are_dates=is_date)
        orders = ORDERS if is_date or not kind else ORDERS[2:]
        readings = np.array([[day_number(day, order) for day in pieces.days] for order in orders], dtype=np.float64)
        days = readings[np.isnan(readings).sum(axis=1).argmin()]
        has_day, has_clock = ~np.isnan(days) & ~pieces.is_bad, ~np.isnan(pieces.clocks_s)
        moments = np.nan_to_num(days) * DAY_S + np.nan_to_num(pieces.clocks_s)
        if has_day.mean() >= (0.9 if kind else 0.5):
            # A database writes a bare clock with a date of 1899 or 1900, and a bare date with a clock of 00:00.
            is_dummy = (days[has_day] <= -25567).all()
            kind = "clock" if is_dummy else "stamp" if (pieces.clocks_s > 0).any() else "date"
            values = moments[has_day]
        elif not kind and (has_clock & (pieces.days == "")).mean() >= 0.5:
            kind, values = "clock", moments[has_clock]
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    typical = float(np.sort(values)[len(values) // 2])
    is_constant = bool((block.table.cells[filled, column] == block.table.cells[filled[0], column]).all())
    is_sorted = bool((np.diff(values) >= 0).all() or (kind != "number" and (np.diff(values) <= 0).all()))
    # Ids count up by one, which the seconds of a log do not.
    is_like_clock = is_like_clock and bool(np.ptp(values) > 2 * len(rows))
    marks = is_digits, is_like_clock, bool((values % 1).any())
    return TimeColumn(column, header, kind, typical, is_sorted, is_constant, *marks)


def is_timelike(column: TimeColumn) -> bool:
    """Whether a column may tell when something happened. A number needs the name or the size of a time."""
    if column.kind != "number":
        return bool(column.kind)
    is_epoch = column.is_moment and column.is_sorted
    return bool({"time", "date"} & set(parts_of(column.header))) or column.is_called_time or is_epoch


def choose_times(block: Block, surveyed: list[TimeColumn]) -> tuple[TimeColumn, ...]:
    """One column, or a date and a clock. Nothing, if no column holds times."""
    by_number = {column.number: column for column in surveyed}
    if named := [by_number[column.number] for column in named_columns(block, "time")]:
        is_swapped = named[-1].kind in ("date", "day") and named[0].kind not in ("date", "day")
        return tuple(named[::-1] if is_swapped else named)
    # A column with the very name is the time even if it cannot be read, so that the fault is found in it.
    found = [each for each in surveyed if is_timelike(each) or (each.rank <= 2 and "time" in parts_of(each.header))]
    found = [each for each in found if not is_ignored(block.table, each.header)] or found
    dates = [each for each in found if is_date(each)]
    options: list[tuple[float, float, tuple[TimeColumn, ...]]] = []
    for each in found:
        is_number_of_time = each.kind == "number" and each.is_called_time and not each.is_later
        costs = {"stamp": 0, "clock": 3.5, "date": 4.5, "day": 7, "": 7 if _TIME.search(each.name) else 9}
        cost = costs.get(each.kind, 8 if not is_number_of_time else 3.5 if each.is_sorted else 5)
        cost = 1 - each.is_called_time / 2 if each.is_moment and each.kind == "number" else cost
        options.append((cost + each.rank + 3 * each.is_constant * (each.kind == "stamp"), each.typical, (each,)))
        is_in_day = is_number_of_time and each.typical * (each.unit_s or 1 / 3) < DAY_S and not is_date(each)
        if (each.kind == "clock" or is_in_day) and dates:
            day = max(dates, key=lambda day: _kinship(day, each))
            rank = max(each.rank, 4 * day.is_later) + 3.4 * is_in_day * bool(each.unit_s and each.unit_s < 3600)
            if not (is_in_day and day.is_constant and each.unit_s):
                options.append((rank + 0.1, day.typical + each.typical, (day, each)))
    # Beside bare dates, digits such as 081500 are their clock, whatever they are called.
    for each in (each for each in surveyed if each.is_like_clock and dates and each not in found):
        if not is_ignored(block.table, each.header):
            options.append((4.4, 0, (max(dates, key=lambda day: _kinship(day, each)), each)))
    return min(options, key=lambda option: option[:2])[2] if options else ()


def is_date(column: TimeColumn) -> bool:
    is_serial = column.kind == "number" and column.is_digits and 36_000 < column.typical < 55_000
    return column.kind in ("date", "day") or (is_serial and bool(_DATE.search(column.name)))


def _kinship(day: TimeColumn, clock: TimeColumn) -> tuple[int, bool, bool, float]:
    """`Start date` goes with `Start time`. Failing that, the nearest does."""
    shared = set(words(day.header)) & set(words(clock.header))
    return len(shared), not day.is_later, day.kind == "date", -abs(clock.number - day.number - 0.5)
