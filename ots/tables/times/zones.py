"""From what local clocks showed to the time that really passed."""

import re
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from ots.arrays import Floats, Ints
from ots.errors import InputError, suggest
from ots.tables.columns import Lines
from ots.tables.table import Block
from ots.tables.times.spelling import DAY_S, Texts, each_distinct

# One zone for each common rule of summer time, and for each common abbreviation.
_RULES = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Helsinki", "Australia/Sydney"),
    *("Pacific/Auckland", "Asia/Jerusalem", "America/Santiago", "Africa/Cairo"),
)
_ZONES = (
    *_RULES,
    *("America/Chicago", "America/Denver", "America/Los_Angeles", "America/Halifax", "America/Anchorage"),
    *("Europe/Lisbon", "Europe/Dublin", "Australia/Adelaide", "Europe/Moscow", "Asia/Tokyo", "Asia/Seoul"),
)
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
_HOUR_S = 3600

Fault = Callable[[int, str, Lines], InputError]


def zone_called(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(available_timezones())
        city = [each for each in known if each.casefold().endswith("/" + name.casefold().replace(" ", "_"))]
        hint = f" Did you mean {city[0]!r}?" if city else suggest(name, known)
        raise InputError(f'timezone must be a name such as "Europe/Berlin" or "UTC", not {name!r}.{hint}') from None


def _index(seconds: Floats) -> pd.DatetimeIndex:
    # Placeholders lie in years for which no zone has rules.
    return pd.DatetimeIndex(seconds.clip(0, 2**31).astype("datetime64[s]"))


def offset_at(utc_s: float, zone: str) -> float:
    """How far the zone's clocks were ahead of UTC."""
    offset = datetime.fromtimestamp(min(max(utc_s, DAY_S), 2**31), ZoneInfo(zone)).utcoffset()
    return offset.total_seconds() if offset else 0.0


def written_offsets(zones: Texts, local_s: Floats, setting: str | None, fault: Fault) -> Floats | str | None:
    """Each time's offset from UTC. If the times all name one zone and no offset, then that zone, if it is known."""
    names = pd.unique(zones).tolist()
    if "" in names and len(names) > 1:
        k = int(((zones == "") != (zones[0] == "")).argmax())
        raise fault(k, "some times have a time zone and some have none. Write them all alike.", {})
    if len(names) == 1 and "/" in names[0]:
        return names[0] if names[0] in available_timezones() else None
    known = {"Z": 0.0, "UTC": 0.0, "GMT": 0.0}
    year = _index(local_s[:1])[0].year
    for zone in reversed([setting, *_ZONES] if setting else _ZONES):
        for moment in (datetime(year, month, 1, tzinfo=ZoneInfo(zone)) for month in (1, 7)):
            known[moment.tzname() or ""] = offset_at(moment.timestamp(), zone)

    def offset(name: str) -> float | None:
        if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", name):
            return int(f"{match[1]}1") * (_HOUR_S * int(match[2]) + 60 * int(match[3] or 0))
        return known.get(_GERMAN.get(name.upper(), name.upper())) if name else None

    offsets = each_distinct(zones, offset)
    if np.isnan(offsets).any() and len(names) > 1:
        k = int(np.isnan(offsets).argmax())
        raise fault(k, f"the time zone {zones[k]!r} is not known. Set demand.timezone to a zone that uses it.", {})
    return None if np.isnan(offsets).any() else offsets


def _in_order(local_s: Floats) -> Ints:
    """The rows from first to last, as a log may list its newest first."""
    steps, rows = np.diff(local_s), np.arange(len(local_s))
    return rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows


def zone_offsets(block: Block, local_s: Floats, zone: str, fault: Fault, accept: Lines) -> Floats:
    """Each local time's offset. In the hour that comes twice, the order of the rows tells which is meant."""
    local = _index(local_s)
    moments = (local.tz_localize(zone, ambiguous=np.full(len(local), way), nonexistent="NaT") for way in (True, False))
    early, late = (np.asarray((local - each.tz_convert(None)).total_seconds()) for each in moments)
    if np.isnan(early).any():
        k = int(np.isnan(early).argmax())
        problem = f"clocks in {zone} skipped {local[k]}. If the log's clock ignores summer time, take it as it is."
        raise fault(k, problem, {"demand.timezone": "UTC"})
    early, late = np.maximum(early, late), np.minimum(early, late)
    order = _in_order(local_s)
    twice = order[(early != late)[order]]
    for day in np.unique(local_s[twice] // DAY_S):
        rows = twice[local_s[twice] // DAY_S == day]
        steps = np.diff(local_s[rows])
        is_sure = (steps < 0).sum() == 1 or (steps < -_HOUR_S / 2).sum() == 1
        if is_sure:
            second = rows[steps.argmin() + 1 :]
            early[second] = late[second]
        elif accept:
            block.ask(
                f"on {local[rows[0]].date()}, clocks in {zone} showed one hour twice, and the order of the rows does "
                f"not tell in which of the two its requests came ({len(rows):,}). The first is assumed. Export the log "
                "in order of time, or with offsets such as +01:00. Or accept this.",
                accept,
            )
    return np.asarray(early)


@lru_cache(maxsize=200)
def _changes(zone: str, year: int) -> list[tuple[float, bool]]:
    """The local start of each hour that the zone skips or repeats, and whether it repeats it."""
    days = datetime(year, 1, 1, tzinfo=ZoneInfo("UTC")).timestamp() + DAY_S * np.arange(367.0)
    found = []
    for day in days[:-1][np.diff([offset_at(each, zone) for each in days]) != 0]:
        hours = day + _HOUR_S * np.arange(25.0)
        offsets = np.array([offset_at(each, zone) for each in hours])
        k = int(np.flatnonzero(np.diff(offsets))[0])
        found.append((hours[k + 1] + offsets[k : k + 2].min(), bool(offsets[k + 1] < offsets[k])))
    return found


def question_clock_change(block: Block, local_s: Floats) -> bool:
    """Ask for the zone if the log shows an hour skipped or repeated just when some zone's clocks changed."""
    times = local_s[_in_order(local_s)]
    first, last = times.min(), times.max()
    years = np.unique(_index(np.quantile(times, np.linspace(0, 1, 9), method="nearest")).year).tolist()
    for zone in _RULES:
        for start, repeats in (each for year in years for each in _changes(zone, year)):
            if not first - _HOUR_S < start <= last:
                continue
            near = times[np.abs(times - start - _HOUR_S / 2) < 3.5 * _HOUR_S]
            inside = near[(near >= start) & (near < start + _HOUR_S)]
            if repeats:
                is_shown = (np.diff(inside) < -300).any() or len(inside) > max(20, len(near) / 4.7)
            else:
                is_shown = not inside.size and (near < start).any() and (near > start).any()
            if is_shown:
                sign = "runs through an hour twice" if repeats else "skips an hour"
                block.ask(
                    f"the time {sign} at {_index(np.array([start]))[0]:%Y-%m-%d %H:%M}, as clocks did in {zone}. Name "
                    'the zone of the log\'s clock, or "UTC" to take the times as they are.',
                    {"demand.timezone": zone},
                )
                return True
    return False


def backward_step(seconds: Floats) -> tuple[int, int] | None:
    """The rows of a rare step back in a log that is otherwise in order. A log in no order has none."""
    order = _in_order(seconds)
    steps = np.diff(seconds[order])
    back = np.flatnonzero(steps < -300)
    is_rare = len(steps) >= 8 and (steps < 0).sum() <= max(1, len(steps) / 50)
    at_night = len(steps) >= 3 and (steps < 0).sum() == 1 and steps.min() > -_HOUR_S
    at_night = at_night and seconds[order[steps.argmin()]] % DAY_S < 4 * _HOUR_S
    # A shift's date stays the same after midnight.
    is_rare |= len(steps) >= 3 and (steps < 0).sum() == 1 and -DAY_S < steps.min() < -0.75 * DAY_S
    return (int(order[back[0]]), int(order[back[0] + 1])) if back.size and (is_rare or at_night) else None
