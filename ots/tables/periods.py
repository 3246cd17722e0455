"""A flow list whose rows have hours or dates: the period that it covers, and the profile that its hours make."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ots.arrays import Floats, Ints
from ots.tables.doubts import Spare, ask_which_rows
from ots.tables.headers import is_ignored, named_columns
from ots.tables.picking import distinct
from ots.tables.table import Block
from ots.tables.times import TimeStyle, read_times
from ots.tables.times.kinds import TimeColumn, choose_times, is_date, survey
from ots.tables.units import Unit, words

_HOUR = re.compile(r"(start |clock )?(hour|hr|stunde|heure|hora)( of( the)? day| of week| no)?")
_SPAN = re.compile(r"(\d\d?)(?:[:.]00)? ?(?:-|\u2013|to) ?(\d\d?)(?:[:.](00|59))? ?h?")
_MOST_HOURS = 8784
_PERIODS = {"shift": 8, "day": 24, "weekday": 24, "week": 168, "month": 730, "quarter": 2190, "year": 8760}


@dataclass(frozen=True, eq=False)
class Timing:
    """When each row begins, in hours from a midnight, and for how long it holds. A single move has no length."""

    columns: tuple[TimeColumn, ...]
    starts_h: Floats
    lengths_h: Floats
    has_dates: bool


@dataclass(frozen=True, eq=False)
class Spread:
    """The loads within `period`, their profile by hour, and the hours that the period counts, if not all."""

    loads: Floats
    period: Unit | None
    profile: tuple[float, ...] = ()
    working_hours: tuple[tuple[float, float], ...] = ()


def time_columns(block: Block, rows: Ints, among: list[int]) -> tuple[TimeColumn, ...]:
    """The columns that say when a row's loads move. A number of seconds is more likely how long they take."""
    surveyed = [survey(block, rows, k) for k in among]
    if named_columns(block, "time"):
        return choose_times(block, surveyed)
    surveyed = [each for each in surveyed if not (each.is_constant or is_ignored(block.table, each.header))]
    hours = [each for each in surveyed if _HOUR.fullmatch(each.name) or _spans(block, rows, each) is not None]
    dates = [each for each in surveyed if is_date(each) and not each.is_later]
    if hours:
        return (*dates[:1], hours[0]) if hours[0].kind != "stamp" else (hours[0],)
    timed = [each for each in surveyed if each.kind in ("stamp", "date", "clock") and not each.is_later]
    found = choose_times(block, timed)
    # Clocks that all lie before one o'clock are durations.
    return () if len(found) == 1 and found[0].kind == "clock" and found[0].typical < 1800 else found


def is_plainly_when(block: Block, rows: Ints, columns: tuple[TimeColumn, ...]) -> bool:
    """Whether name and cells leave no doubt. `Valid from` holds dates too, and `Time` may be a trip's 2:30."""
    last = columns[-1]
    if named_columns(block, "time") or _HOUR.fullmatch(last.name) or _spans(block, rows, last):
        return True
    if last.kind == "clock" and len(columns) == 1:
        return all(re.fullmatch(r"\d\d:00(:00)?", text) for text in distinct(block, rows, last.number)[1])
    return last.rank < 3


def hour_headers(block: Block, among: list[int]) -> dict[int, tuple[int, int]]:
    """The start and length of each column that is headed by an hour, if there are several."""
    found = {}
    for k in among:
        if match := _SPAN.fullmatch(block.header[k]):
            found[k] = int(match[1]), (int(match[2]) + (match[3] == "59") - int(match[1]) - 1) % 24 + 1
        elif match := re.fullmatch(r"(?i)(?:h|hour )?(\d\d?)(?::00(?::00)?| ?h)?", block.header[k]):
            found[k] = int(match[1]), 1
    starts = [start for start, _ in found.values()]
    # Bare numbers may be weeks or months, unless they fill a day.
    is_bare = all(block.header[k].isdecimal() for k in found) and len(found) != 24
    if len(found) < 2 or max(starts) > 24 or is_bare:
        return {}
    return {k: (start - (max(starts) == 24), length) for k, (start, length) in found.items()}


def _spans(block: Block, rows: Ints, column: TimeColumn) -> tuple[Floats, Floats] | None:
    """The starts and lengths of hours that are written as 06:00-14:00, or as 6-14 under a fitting name."""
    codes, texts = distinct(block, rows, column.number)
    found = [_SPAN.fullmatch(text) for text in texts[:100]]
    if len(texts) > 100 or not all(found) or not (column.is_called_time or all(":" in text for text in texts)):
        return None
    starts, ends = np.array([(int(each[1]), int(each[2]) + (each[3] == "59")) for each in found if each], float).T
    return (starts[codes], ((ends - starts - 1) % 24 + 1)[codes]) if ends.max() <= 24 and starts.max() < 24 else None


def read_timing(block: Block, rows: Ints, columns: tuple[TimeColumn, ...], style: TimeStyle) -> Timing:
    last = columns[-1]
    if spans := _spans(block, rows, last):
        days = read_times(block, rows, columns[:1], style).seconds / 3600 if len(columns) > 1 else 0
        return Timing(columns, spans[0] + np.round(np.divide(days, 24)) * 24, spans[1], len(columns) > 1)
    is_hour = last.kind == "number" and not last.unit_s and last.typical < _MOST_HOURS
    # A chart is by the clock on the wall, whatever the zone.
    times = read_times(block, rows, columns, TimeStyle(style.date_order, "h" if is_hour else style.time_format, "UTC"))
    starts = (times.seconds + (times.clock_s or 0)) / 3600
    if last.kind == "number" and len(columns) == 1 and starts.min() == 1 and starts.max() in (24, 168):
        starts -= 1
    moments = np.unique(starts)
    step = float(np.diff(moments).min()) if len(moments) > 1 else 1.0
    if is_date(last):
        # Weeks and months have a row each; other dates are single days.
        step = float(np.median(np.diff(moments))) if len(moments) > 2 and step >= 168 else 24.0
    elif not np.allclose(moments * 12, np.round(moments * 12), rtol=0, atol=1e-6) or (times.has_dates and step > 12):
        step = 0.0
    elif step > 1 and not (len(moments) > 2 and np.ptp(np.diff(moments)) == 0):
        step = 1.0 if last.kind == "number" or not times.has_dates else 0.0
    return Timing(columns, starts, np.full(len(starts), step), times.has_dates)


def spread(block: Block, timing: Timing, loads: Floats, stated: Unit | None, given_h: float | None) -> Spread:
    """`stated` is the period in the header, as in loads/h, and `given_h` is the user's."""
    starts, lengths = timing.starts_h, timing.lengths_h
    names, rate_h = " and ".join(repr(column.header) for column in timing.columns), stated.size if stated else None
    is_hourly = not timing.has_dates or 0 < lengths.max() <= 12
    if rate_h and lengths.any() and (timing.has_dates or rate_h <= 1):
        loads = loads * lengths / rate_h
    elif rate_h and timing.has_dates:
        moments = len(np.unique(starts))
        block.account.notes.append(f"Took the mean of the rates at the {moments:,} times in {names}.")
        return Spread(loads / moments, stated)
    end = float((starts + np.maximum(lengths, 1e-9)).max())
    if not is_hourly:
        # Days that have no row, such as weekends, must not dilute the rate.
        span_h = len(np.unique(starts)) * lengths[0] if lengths.any() else np.ptp(starts)
        return _dated(block, names, loads, float(span_h), rate_h, given_h)
    if end > _MOST_HOURS and not timing.has_dates:
        problem = f"{end:,.0f} is no hour of a day or a week. If the column holds no hours, say so."
        raise block.fault(block.top, timing.columns[-1].number, problem, {"ignore": [timing.columns[-1].header]})
    # Hours from 0 are a cycle of their own. Any others are hours of a day, which is idle for the rest.
    is_own_cycle = starts.min() == 0 and (len(np.unique(starts // 1)) == math.ceil(end) or starts.max() >= 24)
    cycle = math.ceil(end) if is_own_cycle and not timing.has_dates else 24 * math.ceil(starts.max() / 24 + 1e-9)
    period, cycle = (24 * len(np.unique(starts // 24)), 24) if timing.has_dates else (cycle, cycle)
    profile, width = np.zeros(cycle), np.maximum(1, np.ceil(lengths))
    for k in range(int(width.max())):
        np.add.at(profile, (starts[width > k].astype(np.int64) + k) % cycle, (loads / width)[width > k])
    used, shape = np.flatnonzero(profile), tuple((profile / (profile.mean() or 1)).tolist())
    source, is_rate = f"the hours in {names}", bool(rate_h and (rate_h <= 1 or timing.has_dates))
    if used.size and cycle == 24 > (open_h := np.ptp(used) + 1) and given_h == open_h * period / cycle:
        # The user's period counts only the working hours.
        return Spread(loads, Unit(given_h, source), shape, ((float(used[0]), float(used[-1] + 1)),))
    if is_rate and given_h:
        loads = loads * given_h / period
    elif given_h and given_h % cycle:
        block.account.warn(
            f"{source} make a cycle of {cycle} h, which plant.period_hours = {given_h:g} does not fit. The rows are "
            "added up, and their peaks are lost. Leave the setting out."
        )
        shape = ()
    # Loads per week, split by the hour of the day, are still that week's.
    return Spread(loads, Unit(given_h or (None if is_rate else rate_h) or period, source), shape * bool(used.size))


def _dated(
    block: Block, names: str, loads: Floats, span_h: float, rate_h: float | None, given_h: float | None
) -> Spread:
    if rate_h:
        block.account.notes.append(f"Took the mean rate over the {span_h:g} h of {names}.")
        return Spread(loads * rate_h / span_h, Unit(rate_h, f"the rates by {names}"))
    if given_h is None and span_h:
        block.ask(
            f"the loads are spread evenly over the {span_h:g} h of {names}, nights included. Count only "
            "working hours in the period. If each row is a move, give the file as demand.log, which keeps its peaks.",
            {"plant.period_hours": span_h},
        )
    return Spread(loads, Unit(given_h or span_h or None, f"the dates in {names}"))


def question_sums(columns: list[Spare], rate: Unit | None) -> list[int]:
    """Ask about the columns over which rows should not be added up, and return them: hours, or the days of a rate."""
    found = []
    for column in columns:
        header, texts = column.header, column.texts
        hours = max((_PERIODS.get(word, 0) for word in words(header)), default=0)
        numbers = {int(text) for text in texts} if all(text.isdecimal() and len(text) < 5 for text in texts) else set()
        hours = 8760 if numbers and 1990 < min(numbers) < max(numbers) < 2100 else hours
        is_hourly = len(numbers) == 24 or (5 < len(numbers) <= len(column.codes) / 2 and rate and rate.size == 1)
        if numbers and max(numbers) <= 24 and is_hourly and not hours:
            problem = f"the rows are added up, but {header!r} may hold their hours."
            column.block.ask(f"{problem} If it does not, put it under ignore instead.", {"time": header})
        elif 1 < len(texts) <= 400 and (hours == 8760 or (rate and rate.size and hours >= rate.size)):
            ask_which_rows(column)
        else:
            continue
        found.append(column.number)
    return found
