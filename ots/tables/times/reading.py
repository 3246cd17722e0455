"""From one column of times, or a date and a clock, to seconds."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.tables.columns import Lines
from ots.tables.headers import is_ignored
from ots.tables.table import Block, cell_fault, dropping, quote
from ots.tables.times import zones
from ots.tables.times.amounts import LATEST_START_S, digits_format, padded, read_amounts
from ots.tables.times.kinds import TimeColumn, texts_of
from ots.tables.times.oddities import question_order, question_strays
from ots.tables.times.spelling import DAY_S, NAMES, ORDERS, Texts, by_format, cut, day_number, each_distinct, iso_format
from ots.tables.units import SECONDS

DateOrder = Literal["dmy", "mdy", "ymd"]
# The day number of 1970 in a spreadsheet.
_SERIAL_1970 = 25569


@dataclass(frozen=True)
class TimeStyle:
    """What settles times that do not speak for themselves. `time_format` is one of `strptime`, or a unit."""

    date_order: DateOrder | None = None
    time_format: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        if self.timezone is not None:
            zones.zone_called(self.timezone)
        if self.time_format is not None and self.time_format not in SECONDS:
            if "%p" in self.time_format and "%H" in self.time_format:
                raise InputError(
                    f"time_format {self.time_format!r} would read 3 PM as 03:00. Write the hour as %I with %p for AM "
                    "and PM, or as %H without %p for a 24-hour clock."
                )
            try:
                if "%" not in self.time_format or re.search("%[zZ].", self.time_format):
                    raise ValueError
                by_format(np.array(["0"], dtype=object), self.time_format)
            except (ValueError, re.error):
                raise InputError(
                    'time_format must be a unit such as "ms", or a pattern such as "%d.%m.%Y %H:%M:%S", with any '
                    f"zone at its end; not {self.time_format!r}."
                ) from None


@dataclass(frozen=True, eq=False)
class Times:
    """Seconds for each row. `clock_s` is the time of day at 0, if that is known."""

    seconds: Floats
    clock_s: float | None = None
    has_dates: bool = False


def read_times(block: Block, rows: Ints, columns: tuple[TimeColumn, ...], style: TimeStyle) -> Times:
    return _Reading(block, rows, columns, style).times()


class _Reading:
    def __init__(self, block: Block, rows: Ints, columns: tuple[TimeColumn, ...], style: TimeStyle) -> None:
        self.block, self.rows, self.columns, self.style = block, rows, columns, style
        self.first, self.last = columns[0], columns[-1]
        self.texts = {column: texts_of(block, rows, column.number) for column in columns}
        # The lines by which the user accepts what is odd in these times; none, once that is done.
        headers = [column.header for column in columns]
        self.accept: Lines = {"time": headers if len(headers) > 1 else headers[0], "ignore": headers[-1:]}
        self.accept = {} if any(is_ignored(block.table, header) for header in headers) else self.accept

    def fault(self, k: int, problem: str, lines: Lines | None = None, column: TimeColumn | None = None) -> InputError:
        column = column or self.last
        failure = cell_fault(self.texts[column][k])
        return self.block.fault(int(self.rows[k]), column.number, failure or problem, None if failure else lines)

    def require(self, is_bad: Bools, column: TimeColumn, why: str = "is not a time") -> None:
        """A few cells that are no times can be left out. If most are none, it is the spelling that is not known."""
        if not is_bad.any():
            return
        k, wrong = int(is_bad.argmax()), pd.unique(self.texts[column][is_bad]).tolist()
        problem = f"{quote(wrong[0])} {why}." if wrong[0] else "the time is missing."
        if len(wrong) <= 5 and not is_bad.all():
            count = f"those {is_bad.sum():,} rows" if is_bad.sum() > 1 else "the row"
            cure = f"Write all times alike, or leave out {count}."
            failure, choices = cell_fault(wrong[0]), dropping({column.header: wrong}, is_bad)
            raise self.block.fault(
                self.rows[k], column.number, failure or f"{problem} {cure}", {}, choices * (not failure)
            )
        example = 'For 31.12.26 23h59, it is time_format = "%d.%m.%y %Hh%M" under [demand].'
        cure = "Convert the column with pandas.to_datetime." if self.block.table.is_frame else ""
        raise self.fault(k, f"{problem} {cure or f'Spell the times out in demand.time_format. {example}'}", {}, column)

    def times(self) -> Times:
        form, is_joined = self.style.time_format or "", len(self.columns) > 1
        no_zones = np.full(len(self.rows), "", dtype=object)
        is_stored = isinstance(self.block.table.cells[self.rows[0], self.first.number], date)
        if "%" in form and not (is_stored and not is_joined):
            if not is_joined or (re.search("%[dj]", form) and not is_stored):
                return self._formatted(form)
            # The date needs no format, or has none.
            form = form[match.start() :] if (match := re.search("%[HI]", form)) else form
            return self._settle(self._days(), self._formatted_clocks(form), no_zones)
        if self.last.kind == "number" or (self.last.kind == "day" and self.last.is_digits) or form in SECONDS:
            return self._numbers(form if form in SECONDS else None, no_zones)
        if not any(self.texts[self.last]):
            raise self.fault(0, "the number is missing. Fill it in.")
        if not is_joined and self.last.kind == "stamp" and (iso := iso_format(self.texts[self.last][0])):
            days, clocks_s, _ = by_format(self.texts[self.last], iso)
            if not np.isnan(days).any():
                return self._settle(days, clocks_s, no_zones)
        pieces = cut(self._whole(self.last), are_dates=self.last.kind == "date")
        has_day, has_clock = pieces.days != "", ~np.isnan(pieces.clocks_s)
        if is_joined or self.last.kind == "clock":
            self.require(pieces.is_bad | ~has_clock | (has_day & (has_day.mean() < 0.5)), self.last)
            return self._settle(self._days() if is_joined else None, pieces.clocks_s, pieces.zones)
        self.require(pieces.is_bad | ~has_day | (pieces.clocks_s > DAY_S), self.last)
        return self._settle(self._dates(pieces.days, np.nan_to_num(pieces.clocks_s)), pieces.clocks_s, pieces.zones)

    def _whole(self, column: TimeColumn) -> Texts:
        """The texts. A date in digits gets back the zero that a spreadsheet has dropped."""
        if not (column.is_digits and column.kind == "date"):
            return self.texts[column]
        return np.array([text.zfill(len(text) + len(text) % 2) for text in self.texts[column]], dtype=object)

    def _formatted(self, form: str) -> Times:
        forms = form.split(" ", 1) if len(self.columns) > 1 else [form]
        if len(forms) < len(self.columns):
            forms = re.split("(?=%[HI])", form, maxsplit=1) if re.search("%[HI]", form) else [form, ""]
            form = " ".join(forms)
        first, *others = (padded(self.texts[column], each) for column, each in zip(self.columns, forms, strict=True))
        days, clocks_s, names = by_format(first + " " + others[0] if others else first, form)
        self.require(np.isnan(days), self.last, f"does not fit demand.time_format = {self.style.time_format or form!r}")
        return self._settle(days if re.search("%[djcx]", form) else None, clocks_s, names)

    def _formatted_clocks(self, form: str) -> Floats:
        clocks_s = by_format(padded(self.texts[self.last], form), form)[1]
        self.require(np.isnan(clocks_s), self.last, f"does not fit the format {form!r}")
        return clocks_s

    def _numbers(self, unit: str | None, no_zones: Texts) -> Times:
        block, column, is_joined = self.block, self.last, len(self.columns) > 1
        if not unit and (found := digits_format(block, self.rows, column, beside_date=is_joined)):
            form, is_certain = found
            if not is_certain:
                problem = f"{column.header!r} is read as {'a date' if '%d' in form else 'a clock'} in digits."
                cure = 'If it counts seconds, minutes or hours, make the format "s", "min" or "h".'
                cure = f'If it has seconds too, use "%H%M%S". {cure}' if form == "%H%M" else cure
                block.ask(f"{problem} {cure}", {"demand.time_format": form})
            if is_joined:
                return self._settle(self._days(), self._formatted_clocks(form), no_zones)
            return self._formatted(form)
        if is_joined and not unit and not column.unit_s:
            unit = "days" if column.typical < 1 else "h" if column.typical < 24 else "s"
            problem = f"{column.header!r} is read as the time since midnight, in {unit!r}."
            block.ask(f'{problem} It may also be in "s", "min", "h" or "days".', {"demand.time_format": unit})
        amounts, size = read_amounts(block, self.rows, column, unit)
        if is_joined:
            return self._settle(self._days(), (amounts * size).round(3), no_zones)
        if np.median(amounts) * size <= LATEST_START_S:
            seconds = amounts * size
            question_strays(block, self.rows, seconds, self.first, self.accept)
            return Times(seconds.round(3) if size == DAY_S else seconds)
        if size == DAY_S:
            # Day numbers carry noise below the millisecond.
            return self._settle(amounts // 1 - _SERIAL_1970, (amounts % 1 * DAY_S).round(3), no_zones)
        seconds, start, zone = (amounts - amounts.min()) * size, amounts.min() * size, self.style.timezone
        question_strays(block, self.rows, seconds, self.first, self.accept)
        return Times(seconds, (start + zones.offset_at(start, zone)) % DAY_S if zone else None, has_dates=True)

    def _days(self) -> Floats:
        """The first of two columns, as day numbers."""
        column, texts = self.first, self.texts[self.first]
        if column.kind == "day" and not column.is_digits:
            days = each_distinct(texts, NAMES.weekday)
            self.require(np.isnan(days), column, "is no day of the week")
            steps = np.diff(days, prepend=days[0]) % 7
            # A log in order may run on into the next week.
            return np.cumsum(steps) if steps.max() <= 3 and np.mean(steps > 0) < 0.5 else days
        if column.kind in ("day", "number"):
            days = each_distinct(texts, lambda text: int(text) if text.isdecimal() and len(text) < 6 else None)
            self.require(np.isnan(days), column, "is not a day's number")
            if (
                (wraps := (days[:-1] >= 28) & (days[:-1] <= 31) & (days[1:] <= 3)).sum()
                == 1
                == (np.diff(days) < 0).sum()
            ):
                problem = "the days seem to run on into the next month. Replace them with full dates."
                raise self.fault(int(wraps.argmax()) + 1, problem, column=column)
            return days - _SERIAL_1970 * (column.kind == "number" and column.typical > _SERIAL_1970)
        pieces = cut(self._whole(column), are_dates=True)
        self.require(pieces.is_bad | (pieces.days == ""), column)
        return self._dates(pieces.days, np.zeros(len(texts)))

    def _dates(self, texts: Texts, clocks_s: Floats) -> Floats:
        """Every order of day, month and year is tried, and must agree if several fit."""
        block, column, given = self.block, self.first, self.style.date_order
        codes, written = pd.factorize(texts)
        if not block.table.separator:
            is_stored = np.array([isinstance(cell, date) for cell in block.table.cells[self.rows, column.number]])
            is_typed = np.array([bool(re.match(r"\d\d?[-/.]", text)) for text in written])[codes]
            if is_stored.any() and is_typed.any():
                raise self.fault(
                    k := int(is_typed.argmax()),
                    f"{self.texts[column][k]!r} is text among real dates, so the spreadsheet may have swapped day and "
                    "month in those. Import the log again with the right date order, or give its CSV file.",
                    column=column,
                )
        tried = {order: np.array([day_number(text, order) for text in written], np.float64) for order in ORDERS}
        self.require(np.isnan(np.fmin.reduce(list(tried.values())))[codes], column)
        tried = {given: tried[given]} if given else tried
        if not (readings := {order: days for order, days in tried.items() if not np.isnan(days).any()}):
            k = max(int(np.isnan(days)[codes].argmax()) for days in tried.values())
            fits = f'demand.date_order = "{given}"' if given else "the order of day and month in the rows above"
            raise self.fault(
                k, f"{quote(self.texts[column][k])} does not fit {fits}. Write all dates alike.", {}, column
            )
        # With two-digit years, the wrong order turns days into years. The shortest log is the likeliest.
        # Placeholders, which lie before 1971, have no say.
        spans = {order: np.ptp(days[days >= min(365, days.max())]) for order, days in readings.items()}
        orders = sorted(readings, key=spans.__getitem__)
        orders = [order for order in orders if spans[order] < 360] or orders
        best = readings[orders[0]]
        if any(np.ptp(readings[order] - best) for order in orders):
            differs: Bools = np.logical_or.reduce([readings[order] != best for order in orders])
            k = int(differs[codes].argmax())
            meanings = {
                f"{_moment(readings[each][codes[k]] * DAY_S):%d %B %Y}".lstrip("0"): each for each in orders[::-1]
            }
            choices = " or ".join(f'{meaning} ("{order}")' for meaning, order in reversed(meanings.items()))
            cure = "Convert the column with pandas.to_datetime." if block.table.is_frame else "Set demand.date_order."
            problem = f"{self.texts[column][k]!r} may be {choices}, and no other date tells day from month. {cure}"
            if block.table.is_frame:
                raise self.fault(k, re.sub(r' \("\w+"\)', "", problem), column=column)
            raise self.fault(k, problem, {"demand.date_order": orders[0]}, column)
        if len({days[0] for days in readings.values()}) > 1:
            block.account.notes.append(f"Read {self.texts[column][0]!r} as {_moment(best[0] * DAY_S).date()}.")
        return np.asarray(best[codes])

    def _settle(self, days: Floats | None, clocks_s: Floats, names: Texts) -> Times:
        block, clocks_s = self.block, np.nan_to_num(clocks_s)
        if days is None:
            return self._times_of_day(clocks_s)
        local_s, zone = days * DAY_S + clocks_s, self.style.timezone
        is_calendar = self.first.kind != "day"
        written = zones.written_offsets(names, local_s, zone, self.fault) if (names != "").any() else None
        if isinstance(written, np.ndarray):
            offsets = written
        elif (zone := written or zone) and is_calendar:
            offsets = zones.zone_offsets(block, local_s, zone, self.fault, self.accept)
        else:
            offsets = np.zeros(len(days))
        k = int((local_s - offsets).argmin())
        # Apart, days and clocks keep their microseconds.
        seconds = ((days - days[k]) * DAY_S + (clocks_s - clocks_s[k]) - (offsets - offsets[k])).round(6)
        has_strays = question_strays(block, self.rows, seconds, self.first, self.accept)
        is_local = written is None and not zone and is_calendar and bool(clocks_s.any())
        is_changed = is_local and zones.question_clock_change(block, local_s)
        if not has_strays and not is_changed and written is None:
            question_order(block, self.rows, seconds + clocks_s[k], self.texts[self.last], self.accept)
        span = f", from {_moment(local_s[k])} to {_moment(local_s[seconds.argmax()])}" if is_calendar else " as days"
        block.account.facts["times"] = f"dates{span}{f', in {zone}' * bool(zone)}"
        if len(days) > 1 and not clocks_s.any() and block.kind == "log" and self.accept:
            problem = "the dates have no time of day, so each day's loads are all asked for at midnight."
            block.ask(f"{problem} To spread them, give the file as plant.flows. Or accept this.", self.accept)
        shift = zones.offset_at(local_s[k] - offsets[k], zone) - offsets[k] if zone and is_calendar else 0
        return Times(seconds, float((clocks_s[k] + shift) % DAY_S), has_dates=True)

    def _times_of_day(self, seconds: Floats) -> Times:
        steps, texts = np.diff(seconds), self.texts[self.last]
        # A log that runs backwards has its midnight where it jumps ahead.
        jumps = steps > 43200 if (steps < 0).sum() > max(1, (steps > 0).sum()) else steps < -43200
        if jumps.any() and seconds.max() < DAY_S and self.block.kind == "log" and self.accept:
            k = int(jumps.argmax()) + 1
            raise self.fault(
                k, f"{texts[k]!r} follows {texts[k - 1]!r}, perhaps on another day. Add a column of dates."
            )
        question_order(self.block, self.rows, seconds, texts, self.accept)
        self.block.account.facts["times"] = "hours and minutes, counted from the first request"
        if self.block.kind == "log":
            self.block.account.notes.append("The times have no date, and are read as hours:minutes from one midnight.")
        return Times((seconds - seconds.min()).round(6), float(seconds.min() % DAY_S))


def _moment(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(seconds), "s"))
