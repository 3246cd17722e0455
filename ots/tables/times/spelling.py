"""Dates and clock times as text. Each is cut into its pieces, and each different piece is parsed once."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser
from numpy.typing import NDArray

from ots.arrays import Bools, Floats

# These see a text's shape, in which every digit is 0. A million times have only a few shapes.
_SHAPE = str.maketrans("123456789\n", "000000000 ")
_ZONE = r"(?P<zone>(?:utc|gmt)?\s?[-+]00?(?::?00)?|z|[a-z]{3,5}|[a-z]+/[a-z_/-]+)(?:\s*[(\[].*[)\]])?"
_END = rf"\s*(?P<half>[ap]\.?\s?m\.?)?(?:\s*(?:uhr|h)\b)?(?:\s*{_ZONE})?"
_FRACTION = r"(?:(?<=[:.]00[:.]00)(?:[.,]|:(?=000)|-(?=(?:000){1,2}$))(?P<fraction>0+))?"
_STAMPS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<elapsed>0{1,3})(?:[.:]| days?,? )(?P<clock>00?:00:00)(?:[.,](?P<fraction>0+))?",
        rf"(?:(?P<day>.*?0\D*?)[\s,t_:-]+)??(?P<clock>0{{1,4}}[:.h]00(?:[:.]00)?){_FRACTION}{_END}(?P<year>\s.*0000)?",
        rf"(?P<day>0{{8}}|0+[-/.]0+[-/.]0+)[\st_-](?P<clock>(?:00){{1,3}})(?:[.,]?(?P<fraction>0{{3,}}))?{_END}",
        rf"(?P<day>0{{8}})(?P<clock>0000(?:00)?)(?:[.,]?(?P<fraction>0{{3,}}))?{_END}",
        r"(?P<day>.{0,40}0\D{0,3})",
    )
]
_CLOCK = re.compile(r"(\d{1,4})[:.h]([0-5]\d)(?:[:.]([0-5]\d|60))?|(\d\d)([0-5]\d)?([0-5]\d)?", re.IGNORECASE)
_EPOCH = date(1970, 1, 1)
DAY_S = 86400
ORDERS = ("dmy", "mdy", "ymd")

Texts = NDArray[Any]


_MONTHS = (
    "januar janvier janv enero ene, februar février févr febrero, märz mär mrz mars marzo, avril avr abril abr, "
    "mai mayo, juni juin junio, juli juillet juil julio, août agosto ago, septembre septiembre, "
    "oktober okt octobre octubre, novembre noviembre, dezember dez décembre déc diciembre dic"
)
# dateutil's English names, and the German, French and Spanish months.
_ENGLISH = parser.parserinfo.MONTHS
_ALL = [(*english, *more.split()) for english, more in zip(_ENGLISH, _MONTHS.split(","), strict=True)]
NAMES = type("Names", (parser.parserinfo,), {"MONTHS": _ALL})()


@dataclass(frozen=True, eq=False)
class Pieces:
    """For each text: its date and zone as written, and the seconds on its clock. Those are NaN if it has no clock."""

    days: Texts
    clocks_s: Floats
    zones: Texts
    is_bad: Bools


def each_distinct(texts: Texts, parse: Callable[[str], float | None]) -> Floats:
    codes, found = pd.factorize(texts)
    return np.array([parse(text) for text in found], dtype=np.float64)[codes]


def cut(texts: Sequence[str] | Texts, *, are_dates: bool = False) -> Pieces:
    """With `are_dates`, a text such as 08.03.26 is a date, and else a clock."""
    texts = np.asarray(texts, dtype=object)
    joined = "\0".join(texts.tolist()).translate(_SHAPE).split("\0")
    codes, shapes = pd.factorize(np.array(joined if len(joined) == len(texts) else [""] * len(texts), dtype=object))
    pieces = {
        name: np.full(len(texts), "", dtype=object) for name in ("day", "clock", "fraction", "half", "zone", "elapsed")
    }
    is_bad, present = np.zeros(len(texts), dtype=np.bool_), set()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for shape, rows in zip(shapes, groups, strict=False):
        patterns = _STAMPS[-1:] if are_dates and shape in ("00.00.00", "0.00.00") else _STAMPS
        if not (match := len(shape) < 80 and next(filter(None, (each.fullmatch(shape) for each in patterns)), None)):
            is_bad[rows] = True
            continue
        own = texts[rows].tolist()
        for name in (name for name, piece in match.groupdict().items() if piece):
            begin, end = match.span(name)
            if name == "year":
                pieces["day"][rows] += [text[begin:end] for text in own]
            else:
                pieces[name][rows] = [text[begin:end] for text in own]
            present.add(name)
    clocks_s = each_distinct(pieces["clock"], _clock_s)
    if "half" in present:
        half = each_distinct(pieces["half"], lambda text: {"a": 0, "p": 43200}.get(text[:1].lower()))
        on_dial = np.where((clocks_s >= 3600) & (clocks_s < 46800), clocks_s % 43200 + half, np.nan)
        clocks_s = np.where(np.isnan(half), clocks_s, on_dial)
    if "elapsed" in present:
        clocks_s += each_distinct(pieces["elapsed"], lambda text: DAY_S * int(text or 0))
    if "fraction" in present:
        clocks_s += each_distinct(pieces["fraction"], lambda text: float(f"0.{text[:6]}0"))
    is_bad |= np.isnan(clocks_s) & (pieces["clock"] != "")
    return Pieces(pieces["day"], clocks_s, pieces["zone"], is_bad)


def _clock_s(text: str) -> float | None:
    """Hours may pass 24, as they do in a time since the start."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, minutes, seconds = match.groups()[:3] if match[1] else match.groups()[3:]
    return 3600 * int(hours) + 60 * int(minutes or 0) + int(seconds or 0)


@lru_cache(maxsize=20_000)
def day_number(text: str, order: str) -> int | None:
    """Days since 1970. A year of four digits at the front, or a month's name, leaves no say to `order`."""
    with suppress(ValueError, OverflowError):
        return (_date(text, order) - _EPOCH).days
    return None


def _date(text: str, order: str) -> date:
    with suppress(ValueError):
        if "-" in text or "1900" <= text < "2200":
            return date.fromisoformat(text)
    if text.isdecimal() and len(text) in (6, 8):
        year = "%Y" if len(text) == 8 else "%y"
        found = datetime.strptime(text, "".join(year if each == "y" else f"%{each}" for each in order)).date()
        if not 1900 <= found.year < 2200:
            raise ValueError
        return found
    if ":" in text:
        raise ValueError
    said = [word for word in re.findall(r"\d+|[^\W\d年月日년월일]+", text) if NAMES.weekday(word) is None]
    if len(said) == 3 and all(map(str.isdecimal, said)):
        order = "ymd" if len(said[0]) == 4 else order
        year = "%Y" if len(said[order.index("y")]) == 4 else "%y"
        return datetime.strptime(" ".join(said), " ".join(year if each == "y" else f"%{each}" for each in order)).date()
    said = [word for word in said if not NAMES.jump(word)]
    if len(said) != 3 or sum(map(str.isdecimal, said)) != 2 or not any(map(NAMES.month, said)):
        raise ValueError
    first, last = (word for word in said if word.isdecimal())
    if len(last) < 4 and len(first) < 4:
        # dateutil would take a day above 31 for the year, and so read the rows of one column in different ways.
        first, last = (f"20{first:0>2}", last) if order == "ymd" and said[0] == first else (first, f"20{last:0>2}")
    moment: datetime = parser.parse(f"{first} {next(filter(NAMES.month, said))} {last}", NAMES)
    return moment.date()


def iso_format(text: str) -> str | None:
    """The format of a plain ISO time. pandas reads a column of those far quicker than it can be cut up."""
    match = re.fullmatch(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d)?(\.\d+)?", text)
    return None if match is None else f"%Y-%m-%d{match[1]}%H:%M{':%S' * bool(match[2])}{'.%f' * bool(match[3])}"


def by_format(texts: Texts, form: str) -> tuple[Floats, Floats, Texts]:
    """Day numbers, clocks and zones by a format of `strptime`. Seconds may have a fraction that it does not name."""
    zones = np.full(len(texts), "", dtype=object)
    if form.endswith(("%z", "%Z")):
        form, ending = form[:-2].rstrip(), re.compile(r"\s*((?:UTC|GMT)?[-+]\d\d:?(?:\d\d)?|[A-Za-z_/]+)$")
        texts, zones = np.array([[*ending.split(text), ""][:2] for text in texts], dtype=object).T
    moments = pd.to_datetime(pd.Series(texts), format=form, errors="coerce").dt.as_unit("us")
    for mark in ".," if "%S" in form and "%f" not in form else "":
        if (failed := moments.isna()).any():
            finer = pd.to_datetime(pd.Series(texts)[failed], format=form.replace("%S", f"%S{mark}%f"), errors="coerce")
            moments = moments.fillna(finer.dt.as_unit("us"))
    # pandas takes these two words for times, whatever the format.
    moments = moments.mask((texts == "now") | (texts == "today"))
    days = moments.dt.floor("D")
    return (
        np.asarray((days - pd.Timestamp(_EPOCH)).dt.days, float),
        np.asarray((moments - days).dt.total_seconds()),
        zones,
    )
