"""The times in a log: numbers in some unit, times of day, or dates in any usual spelling."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from typing import Literal

import numpy as np

from ots.arrays import Floats, Ints
from ots.errors import InputError
from ots.tables.headers import Column, parts_of
from ots.tables.ids import fold
from ots.tables.numbers import is_number, parse_numbers, require_numbers
from ots.tables.table import Block, cell_fault, label, quote
from ots.tables.units import SECONDS, size_of, words

DateOrder = Literal["dmy", "mdy", "ymd"]
Fault = Callable[[int, str], InputError]

# Three years: a log in seconds that starts later than this is in Unix time.
_LATEST_START_S = 1e8
_MONTH_NAMES = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTHS = {name: k for k, names in enumerate(_MONTH_NAMES.split(), start=1) for name in names.split("|")}
_CLOCK = r"(\d{1,4}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
_STAMP = re.compile(rf"(.*?)(?:[ ,t_]+{_CLOCK} ?(z|utc|gmt|(?:utc|gmt)?[-+]\d\d:?(?:\d\d)?)?)?")
_NOT_A_TIME = "{} is not a time. Write all as seconds, or all like 2026-03-01 08:15:00."


def read_times(
    block: Block, rows: Ints, column: Column, day: int | None, order: DateOrder | None
) -> tuple[Floats, bool]:
    """Seconds for each row, and whether the column `day` was needed for them."""
    cells = block.table.cells[rows, column.number]

    def fault(k: int, problem: str) -> InputError:
        return block.fault(int(rows[k]), column.number, cell_fault(cells[k]) or problem)

    if is_number(cells[0]) or not label(cells[0]):
        return _numbers(block, rows, column, fault), False
    texts = [_text(cell) for cell in cells]
    if re.fullmatch(_CLOCK, fold(texts[0])):
        if day is None:
            return _times_of_day(block, texts, fault), False
        days = block.table.cells[rows, day]
        if all(label(each).isdecimal() and len(label(each)) < 6 for each in days):
            seconds = np.array([int(label(each)) for each in days]) * 86400 + _clock_seconds(texts, fault)
            return seconds - seconds.min(), True
        cells = days
        texts = [f"{label(each).removesuffix(' 00:00:00')} {text}" for each, text in zip(days, texts, strict=True)]
    is_joined = len(cells) > 0 and day is not None and cells[0] is block.table.cells[rows[0], day]
    try:
        moments = [datetime.fromisoformat(text) for text in texts]
    except ValueError:
        stored = [isinstance(cell, date) for cell in cells]
        if any(stored) and (k := next((k for k, t in enumerate(texts) if re.match(r"\d\d?[-/.]", t)), -1)) >= 0:
            raise fault(
                k,
                f"{texts[k]!r} is text among real dates, so the spreadsheet may have swapped day and month in those. "
                "Import the log again with the right date order, or give its CSV file.",
            ) from None
        moments = _spelt_dates(block, texts, order, fault)
    for k, moment in enumerate(moments):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise fault(k, "some times have a time zone and some have none. Write them all alike.")
    block.account.facts["times"] = f"dates, from {min(moments)} to {max(moments)}"
    if len(moments) > 1 and all(moment.time() == time() for moment in moments):
        block.account.warn("the dates have no time of day, so each day's loads are all asked for at midnight.")
    return _since_first(moments), is_joined


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return label(cell)


def _since_first(moments: list[datetime]) -> Floats:
    first = min(moments)
    return np.array([(moment - first).total_seconds() for moment in moments])


def _numbers(block: Block, rows: Ints, column: Column, fault: Fault) -> Floats:
    values = parse_numbers(block, rows, [column.number])
    require_numbers(block, rows, [column.number], values)
    name, amounts = block.header[column.number], values[:, 0]
    first = float(amounts.min())
    if first < 0:
        raise fault(int(amounts.argmin()), f"{first:g} is negative. Count seconds from 0.")
    size = size_of(column.unit, SECONDS) or size_of(words(name)[:1], SECONDS)
    like_days = 36_000 < first < 55_000 and np.ptp(amounts) < 400
    if size is None and like_days and ("date" in parts_of(name) or {"date", "datetime"} & set(words(name))):
        block.account.notes.append("The times are read as a spreadsheet's day numbers.")
        size = 86400
    if size is None:
        if column.unit or "date" in parts_of(name):
            raise block.fault(block.top, column.number, f"{name!r} has no known unit. Write time (s), (min) or (h).")
        if like_days and (amounts % 1).any():
            # As seconds, these would be a few minutes of log that begin after ten hours.
            block.account.warn("times are read as a spreadsheet's day numbers. To be sure, head them 'time (days)'.")
            size = 86400
        elif 1e11 < first < 1e13:
            block.account.warn("times are read as Unix milliseconds. To be sure, head them 'time (ms)'.")
            size = 0.001
        elif first >= 1e13:
            raise block.fault(block.top, column.number, f"{name!r} is too large for seconds. Write time (us) or (ns).")
        else:
            block.account.notes.append("The times have no unit, so seconds are assumed.")
    size = size or 1
    block.account.facts["times"] = f"numbers, in units of {size:g} s"
    seconds = (amounts - first if first * size > _LATEST_START_S else amounts) * size
    # Day numbers carry noise below the millisecond.
    return np.asarray(seconds.round(3) if size == 86400 else seconds)


def _seconds(hours: str, minutes: str, seconds: str | None, half: str | None) -> float:
    hour, second = int(hours), float((seconds or "0").replace(",", "."))
    if int(minutes) > 59 or second >= 61 or (half and not 1 <= hour <= 12):
        raise ValueError
    return 3600 * (hour % 12 + 12 * (half == "p") if half else hour) + 60 * int(minutes) + second


def _clock_seconds(texts: list[str], fault: Fault) -> Floats:
    seconds = np.empty(len(texts))
    for k, text in enumerate(texts):
        try:
            if not (match := re.fullmatch(_CLOCK, fold(text))):
                raise ValueError
            seconds[k] = _seconds(*match.groups())
        except ValueError:
            raise fault(k, _NOT_A_TIME.format(quote(text))) from None
    return seconds


def _times_of_day(block: Block, texts: list[str], fault: Fault) -> Floats:
    seconds = _clock_seconds(texts, fault)
    steps = np.diff(seconds)
    # A log that runs backwards has its midnight where it jumps ahead.
    jumps = steps > 43200 if (steps < 0).sum() > max(1, (steps > 0).sum()) else steps < -43200
    if jumps.any() and seconds.max() < 86400:
        k = int(jumps.argmax()) + 1
        raise fault(k, f"{texts[k]!r} follows {texts[k - 1]!r}, perhaps on another day. Add a column of dates.")
    block.account.facts["times"] = "hours and minutes, counted from the first request"
    block.account.notes.append("The times have no date, and are read as hours:minutes from one midnight.")
    return np.asarray(seconds - seconds.min())


def _spelt_dates(block: Block, texts: list[str], order: DateOrder | None, fault: Fault) -> list[datetime]:
    """Dates that are not ISO's. Every order of day, month and year is tried, and must agree if several fit."""
    stamps = [_stamp(k, text, fault) for k, text in enumerate(texts)]
    days = {day: k for k, (day, _, _) in reversed(list(enumerate(stamps)))}
    readings: dict[str, list[datetime]] = {}
    misfits = []
    for each in [order] if order else ["dmy", "mdy", "ymd"]:
        dates = {day: _date(day, each) for day in days}
        if wrong := [days[day] for day, found in dates.items() if found is None]:
            misfits.append(min(wrong))
        else:
            readings[each] = [
                datetime.combine(dates[day] or date.min, time(), zone) + timedelta(seconds=seconds)
                for day, seconds, zone in stamps
            ]
    if not readings:
        k = max(misfits)
        if order or any(_date(stamps[k][0], each) for each in ("dmy", "mdy", "ymd")):
            fits = f'demand.date_order = "{order}"' if order else "the order of day and month in the rows above"
            raise fault(k, f"{quote(texts[k])} does not fit {fits}. Write all dates alike.")
        raise fault(k, _NOT_A_TIME.format(quote(texts[k])))
    if len({zone is None for _, _, zone in stamps}) > 1:
        return next(iter(readings.values()))
    seconds = {each: _since_first(moments) for each, moments in readings.items()}
    # With two-digit years, the wrong order turns days into years.
    likely = [each for each in readings if seconds[each].max() < 360 * 86400] or list(readings)
    if any(not np.array_equal(seconds[each], seconds[likely[0]]) for each in likely):
        k = next(k for k in range(len(texts)) if len({readings[each][k] for each in likely}) > 1)
        meanings = " or ".join(f"{readings[each][k]:%d %B %Y}".lstrip("0") for each in likely)
        cure = "Set demand.date_order to " + " or ".join(f'"{each}"' for each in likely) + "."
        raise fault(
            k,
            f"{texts[k]!r} may be {meanings}, and no other date tells day from month. "
            + ("Convert the column with pandas.to_datetime." if block.table.is_frame else cure),
        )
    if len({readings[each][0] for each in readings}) > 1:
        block.account.notes.append(f"Read {texts[0]!r} as {readings[likely[0]][0].date()}.")
    return readings[likely[0]]


def _stamp(k: int, text: str, fault: Fault) -> tuple[str, float, timezone | None]:
    """The date as it is written, the seconds into it, and the time zone."""
    try:
        if not (match := _STAMP.fullmatch(text.lower() if text.isascii() else fold(text))):
            raise ValueError
        day, hours, minutes, seconds, half, zone = match.groups()
        into_day = _seconds(hours, minutes, seconds, half) if hours else 0
        if into_day > 86400:
            raise ValueError
        if zone is None:
            return day, into_day, None
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
        return day, into_day, timezone(-offset if "-" in zone else offset)
    except ValueError:
        raise fault(k, _NOT_A_TIME.format(quote(text))) from None


def _date(text: str, order: str) -> date | None:
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)\w*|(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", text)
    parts = re.findall(r"\d+|[^\W\d]+", text)
    if len(parts) != 3 or ":" in text:
        return None
    named = [k for k, part in enumerate(parts) if not part.isdecimal()]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        order = "ymd"
    elif named:
        order = "mdy" if named == [0] else "ymd" if order == "ymd" and len(parts[2]) < 4 else "dmy"
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    try:
        number = int(year) + 2000 * (len(year) == 2)
        found = date(number, _MONTHS.get(month[:3]) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1900 <= number < 9000 else None
