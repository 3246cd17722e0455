"""From a table of past transports to requests, naming the cell of every fault."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.requests import Requests
from ots.tables.choosing import choose_block, nothing_found
from ots.tables.columns import Choice
from ots.tables.doubts import question_moves, spare_columns
from ots.tables.headers import choose, is_ignored, named_columns, parts_of, record_columns, unused_columns
from ots.tables.ids import StationIndex, fold, read_ids
from ots.tables.lists import find_lists
from ots.tables.moves import choose_ends, find_moves
from ots.tables.numbers import is_dash, parse_numbers, require_numbers
from ots.tables.picking import distinct, job_numbers, matches
from ots.tables.rows import body, require_even, sort_moves, under_units
from ots.tables.table import Block, Table, cell_fault, label, quote, some
from ots.tables.times import Times, TimeStyle, read_times
from ots.tables.times.kinds import TimeColumn, choose_times, is_date, is_timelike, survey
from ots.tables.times.spelling import DAY_S

WANTED = "name the log's columns time, from and to"
MAX_REQUESTS = 5_000_000
_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "urgent", "wahr", "ja", "oui", "vrai", "sí"), True) | dict.fromkeys(
    ("", "false", "no", "n", "normal", "falsch", "nein", "non", "faux"), False
)
# The loads that a simulation writes are a log, whose other columns are known to be results.
_OUR_OWN = {"load", "vehicle", "requested_s", "pickup_s", "delivered_s", "empty_m", "loaded_m"}
_CALENDAR = re.compile(r"(?i)year|month|week|weekday|day|hour|shift")


def parse_log(table: Table, ids: Sequence[str]) -> Requests:
    """The requests in a table with the columns time, from, to and perhaps urgent, in order of time."""
    index = StationIndex(ids)
    if not (blocks := find_logs(table, index)):
        raise nothing_found([table], WANTED)
    block = choose_block(blocks, "log")
    requests = read_log(block, index)
    block.account.announce()
    return requests


def find_logs(table: Table, index: StationIndex) -> list[Block]:
    lists = find_lists(table, index, "log")
    blocks = [block for block in lists if block.kind == "log"] or find_moves(table, index, "log")
    return [_widened(block, lists) for block in blocks]


def _widened(block: Block, lists: list[Block]) -> Block:
    """The log with the columns that run along it beyond an empty header. One with no header is named by its place."""
    table, edges = block.table, [block.left, block.right]
    filled = table.filled[block.top + 1 : block.bottom + 1]
    taken = {k for other in lists for k in range(other.left, other.right + 1)}
    for side, outside in enumerate((range(block.left - 1, -1, -1), range(block.right + 1, len(block.header)))):
        for k in outside:
            # A cell beyond the header of a text is a slipped one, to be refused.
            is_beyond = table.lengths is not None and k >= table.lengths[block.top]
            if k in taken or is_beyond or 0 < filled[:, k].sum() < 0.9 * len(filled):
                break
            edges[side] = k if filled[:, k].any() else edges[side]
    header = [
        name or (f"column {block.column_name(k)}" if edges[0] <= k <= edges[1] and filled[:, k].any() else "")
        for k, name in enumerate(block.header)
    ]
    return replace(block, left=edges[0], right=edges[1], header=header)


def read_log(block: Block, index: StationIndex, style: TimeStyle | None = None) -> Requests:
    block = under_units(block)
    table, account = block.table, block.account
    origin, destination = choose_ends(block, index)
    used = {"from": origin, "to": destination}
    used |= {part: column.number for part in ("job", "loads") for column in named_columns(block, part)}
    flags = ("replication",) if "urgent" in table.columns.rules else ("urgent", "replication")
    used |= {part: column.number for part in flags if (column := choose(block, part))}
    if not (rows := body(block)).size:
        raise _no_loads(block)
    surveyed = [survey(block, rows, k) for k in range(block.left, block.right + 1) if k not in used.values()]
    if not (when := choose_times(block, surveyed)):
        names = some((quote(name) for name in block.header[block.left : block.right + 1] if name), 12)
        raise InputError(
            f"{table.name}, header: {WANTED}. No column is seen to hold times among {names}. Name it as time under "
            "[columns.log]. A list with no times goes under plant.flows."
        )
    used = dict(zip(("date", "time")[-len(when) :], (column.number for column in when), strict=True)) | used
    sorted_rows = sort_moves(block, index, origin, destination, when[-1].number, used.get("job"))
    if sorted_rows.totals.size:
        account.notes.append(f"Left out the totals on {some(map(table.row_name, sorted_rows.totals))}.")
    require_even(block, sorted_rows.data)
    rows = _first_replication(block, sorted_rows.data, used.get("replication"))
    origins, destinations = read_ids(block, rows, [origin, destination], index)
    moves = np.flatnonzero(origins != destinations)
    if not moves.size:
        raise _no_loads(block)
    if own := len(origins) - len(moves):
        first = table.row_name(int(rows[(origins == destinations).argmax()]))
        account.warn(f"loads from a station to itself are left out ({own:,}, the first on {first}).")
    times = read_times(block, rows, when, style or TimeStyle())
    record_columns(block, used)
    account.facts["size"] = f"{len(rows):,} rows"
    urgent = _urgent(block, rows, used.get("urgent"))
    order = moves[np.argsort(times.seconds[moves], kind="stable")]
    if "job" in used:
        order, urgent = _once_per_job(block, rows, used["job"], order, origins * len(index.ids) + destinations, urgent)
    if "loads" in used:
        order = np.repeat(order, _counts(block, rows, used["loads"])[order].astype(np.int64))
    if not order.size:
        raise _no_loads(block)
    if not set(block.header) >= _OUR_OWN:
        known, timed = _other_times(block, rows, used, surveyed, when, times)
        loads = np.bincount(order, minlength=len(rows)).astype(np.float64)
        jobs = job_numbers(block, rows, used["job"]) if "job" in used else None
        question_moves(spare_columns(block, rows, known, loads, jobs), [origins, destinations], index, timed)
    urgent = urgent[order] if urgent is not None and urgent[order].any() else None
    return Requests(times.seconds[order], origins[order], destinations[order], urgent, times.clock_s)


def _no_loads(block: Block) -> InputError:
    return InputError(f"{block.table.name}: the log has no loads. List at least one between two different stations.")


def _other_times(
    block: Block,
    rows: Ints,
    used: dict[str, int],
    surveyed: list[TimeColumn],
    when: tuple[TimeColumn, ...],
    times: Times,
) -> tuple[list[int], list[int]]:
    """The columns that need no further question, and those of the rest that hold times."""
    left = set(unused_columns(block, used.values()))
    others = [each for each in surveyed if each.number in left and each.header]
    is_dated = times.has_dates and when[0].kind != "day"
    lacking = ["year", "month"] * (when[0].kind == "day") + ["minute", "min"] * (when[-1].unit_s == 3600)
    for each in others:
        if each.name in lacking and not (each.is_constant or is_ignored(block.table, each.header)):
            problem = "is a part of the time, which can be joined from only two columns: a date and a clock."
            raise block.fault(block.top, each.number, f"{each.header!r} {problem} Write it as 2026-03-02 and 08:15.")
    # Beside a full date, a column of days or shifts tells nothing new.
    known = {each.number for each in others if is_dated and _CALENDAR.fullmatch(each.header)}
    # Nor does one that repeats the date or the clock.
    day_s, clock_s = when[0].typical // DAY_S * DAY_S, when[0].typical % DAY_S
    repeats = [("date", day_s), ("clock", clock_s)] if when[0].kind == "stamp" else []
    known |= {each.number for each in others if (each.kind, each.typical) in repeats and not each.is_later}
    others = [each for each in others if each.number not in known]
    known |= _question_times(block, rows, when, times, others)
    timed = [each.number for each in others if each.kind in ("date", "clock") or each.is_moment]
    return [*used.values(), *known], timed


def _question_times(
    block: Block, rows: Ints, when: tuple[TimeColumn, ...], times: Times, others: list[TimeColumn]
) -> set[int]:
    """Ask whether the right column was taken for the time. Return the columns that this settles."""
    ignored = set(map(fold, block.table.columns.ignore))
    others = [each for each in others if not each.is_constant and fold(each.header) not in ignored]
    clock, headers = when[-1], [each.header for each in when]
    source = f"the times are taken from {' and '.join(map(repr, headers))}"
    if clock.kind == "clock" and not times.has_dates:
        counting = [each for each in others if each.kind == "number" and each.is_digits and each.is_sorted]
        # The clock of a log in order runs backwards only when the day changes.
        wraps = np.flatnonzero(np.diff(times.seconds) < 0)
        days = [each for each in others if is_date(each) and not each.is_later] + [
            each
            for each in counting
            if (changes := np.diff(distinct(block, rows, each.number)[0]) != 0)[wraps].all() and changes.mean() <= 0.5
        ]
        if days:
            problem = f"{source} as if on one day, but {days[0].header!r} may hold the day."
            block.ask(f"{problem} If it does not, put it under ignore instead.", {"time": [days[0].header, *headers]})
            return {days[0].number}
    if "time" in block.table.columns.named:
        return set()
    rivals = [
        each for each in others if is_timelike(each) and (each.kind != "number" or each.rank < 4 or each.is_moment)
    ]
    rivals += [each for each in others if each.kind == "number" and "time" in parts_of(each.header) and each.rank == 4]
    rivals = [
        each
        for each in rivals
        if each.kind != "number" or each.is_called_time or each.is_moment or clock.kind == "number"
    ]
    lines = {"time": headers if len(headers) > 1 else headers[0]}
    if rivals:
        names = some((quote(each.header) for each in dict.fromkeys(rivals)), 8)
        block.ask(f"{source}, not {names}. They must be the times at which loads were asked for.", lines)
    elif clock.is_later:
        block.ask(
            f"{source}, though loads may have been asked for earlier. If the log has no other, confirm it.", lines
        )
    elif clock.kind == "number" and _are_like_durations(times, clock) and not block.table.is_frame:
        block.ask(f"{source}, but these numbers may be how long jobs took. If they say when, confirm it.", lines)
    elif clock.kind == "number" and not clock.is_called_time and not _is_like_seconds(times.seconds, clock):
        block.ask(f"{source}, but these numbers may be ids. If they are times, confirm it.", lines)
    return set()


def _are_like_durations(times: Times, column: TimeColumn) -> bool:
    """Many rows in no order, all within the first half hour, and none at its start."""
    seconds = times.seconds
    return (
        len(seconds) >= 8
        and not (column.is_sorted or times.has_dates)
        and bool(0 < seconds.min() <= seconds.max() < 1800)
    )


def _is_like_seconds(seconds: Floats, column: TimeColumn) -> bool:
    """Ids are whole numbers that seldom begin at 0."""
    return not column.is_digits or column.typical > 1e9 or bool(seconds.min() == 0 and np.ptp(seconds) > len(seconds))


def _first_replication(block: Block, rows: Ints, column: int | None) -> Ints:
    if column is None:
        return rows
    codes, runs = pd.factorize(block.table.cells[rows, column], use_na_sentinel=False)
    if len(runs) > 1:
        block.account.warn(f"this holds {len(runs):,} replications. Only replication {label(runs[0])} is replayed.")
    return np.asarray(rows[codes == 0])


def _once_per_job(
    block: Block, rows: Ints, column: int, order: Ints, pairs: Ints, urgent: Bools | None
) -> tuple[Ints, Bools | None]:
    """The earliest row of each job and pair of stations. It is urgent if any of them is."""
    legs = pd.factorize(job_numbers(block, rows, column) * (int(pairs.max()) + 1) + pairs)[0]
    first = order[~pd.Series(legs[order]).duplicated().to_numpy()]
    if len(first) < len(order):
        block.account.notes.append(f"Took {len(order):,} rows as {len(first):,} jobs, each at its earliest time.")
    return first, None if urgent is None else (np.bincount(legs, urgent) > 0)[legs]


def _counts(block: Block, rows: Ints, column: int) -> Floats:
    values = parse_numbers(block, rows, [column])
    require_numbers(block, rows, [column], values, loads=True)
    if (parts := values[:, 0] % 1 > 0).any():
        raise block.fault(rows[parts.argmax()], column, "a log cannot move part of a load. Write a whole number.")
    if values.sum() > MAX_REQUESTS:
        problem = f"these add up to {values.sum():,.0f} loads; the limit is {MAX_REQUESTS:,}. Give a shorter log."
        raise block.fault(block.top, column, problem)
    return values[:, 0]


def _urgent(block: Block, rows: Ints, column: int | None) -> Bools | None:
    if column is None:
        marked = matches(block, rows, "urgent")
        return np.any(marked, axis=0) if marked else None
    codes, texts = distinct(block, rows, column)
    flags = [_flag(text) for text in texts]
    if None in flags:
        k, header, counts = flags.index(None), block.header[column], np.bincount(codes)
        problem = cell_fault(texts[k]) or f"{quote(texts[k])} is neither yes nor no. Write 1 or 0, or list the urgent."
        choices = [
            Choice("urgent", {header: [text]}, f"makes {count:,} of {len(rows):,} rows urgent")
            for text, flag, count in zip(texts[:12], flags, counts, strict=False)
            if flag is not False and not cell_fault(texts[k])
        ]
        raise block.fault(int(rows[(codes == k).argmax()]), column, problem, choices=choices)
    return np.array(flags)[codes]


def _flag(text: str) -> bool | None:
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))
    except ValueError:
        return False if is_dash(text) else _FLAGS.get(fold(text))
