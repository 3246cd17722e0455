"""Reading a list of flows: a row for each pair, move or hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ots.arrays import Floats
from ots.tables.columns import Choice, line
from ots.tables.doubts import question_moves, spare_columns
from ots.tables.headers import candidates, choose, is_ignored, is_total, parts_of, record_columns, unused_columns
from ots.tables.ids import StationIndex, read_ids
from ots.tables.moves import choose_ends
from ots.tables.numbers import check_total, nothing, parse_numbers, require_numbers
from ots.tables.periods import (
    Spread,
    Timing,
    hour_headers,
    is_plainly_when,
    question_sums,
    read_timing,
    spread,
    time_columns,
)
from ots.tables.rows import Rows, require_even, sort_moves
from ots.tables.table import Block, some
from ots.tables.times import TimeStyle
from ots.tables.times.kinds import TimeColumn
from ots.tables.units import PER, Unit, period_in, words


@dataclass(frozen=True, eq=False)
class Flows:
    """A list with hours also gives a `profile`, and `working_hours` if the period counts only those."""

    matrix: Floats
    period: Unit | None
    profile: tuple[float, ...] = ()
    working_hours: tuple[tuple[float, float], ...] = ()


def read_list(block: Block, index: StationIndex, period_hours: float | None, style: TimeStyle) -> Flows:
    origin, destination = choose_ends(block, index)
    used = {"from": origin, "to": destination}
    others = [k for k in range(block.left, block.right + 1) if k not in used.values()]
    hours = {} if "loads" in block.table.columns.named else hour_headers(block, others)
    if not hours and (column := choose(block, "loads", others)):
        used["loads"] = column.number
    rows = sort_moves(block, index, origin, destination, used.get("loads", min(hours, default=origin)))
    require_even(block, rows.data)
    origins, destinations = read_ids(block, rows.data, [origin, destination], index)
    pairs = origins * len(index.ids) + destinations
    repeats = len(pairs) - len(np.unique(pairs))
    if hours:
        used |= {f"loads at {block.header[k]}": k for k in hours}
        found, asked = _hours_across(block, rows, hours, period_hours), [k for k in others if is_total(block.header[k])]
    else:
        found, asked = _hours_down(block, rows, used, bool(repeats), period_hours, style)
    record_columns(block, used)
    units = [each.number for each in candidates(block.header, "unit", unused_columns(block, used.values()))]
    for k in units:
        cells = pd.unique(block.table.cells[rows.data, k])[:50]
        if any(period_in(f"per {cell}") for cell in cells) and not is_ignored(block.table, block.header[k]):
            block.account.warn(
                f"the column {block.column_name(k)} is not read, so all rows count for the same period. "
                "Convert them to one, and name it in the header, as in 'loads/day'."
            )
    # A station list may stand right beside the flows.
    beside = {part: candidates(block.header, part, others) for part in ("id", "x", "y")}
    asked += [each.number for columns in beside.values() for each in columns] if all(beside.values()) else []
    spare = spare_columns(block, rows.data, [*used.values(), *units, *asked], found.loads * (origins != destinations))
    summed = question_sums(spare, found.period) if repeats and not hours and "time" not in used else []
    question_moves([each for each in spare if each.number not in summed], [origins, destinations], index)
    matrix = np.zeros((len(index.ids), len(index.ids)))
    np.add.at(matrix, (origins, destinations), found.loads)
    block.account.facts["size"] = f"{len(origins):,} rows"
    if repeats:
        block.account.notes.append(f"Summed {repeats:,} row{'s' * (repeats > 1)} into an earlier one for the pair.")
    return Flows(matrix, found.period, found.profile, found.working_hours)


def _hours_down(
    block: Block, rows: Rows, used: dict[str, int], has_repeats: bool, period_hours: float | None, style: TimeStyle
) -> tuple[Spread, list[int]]:
    """The loads of a list in which a column may say when they move, and the columns that were asked about."""
    others = [k for k in range(block.left, block.right + 1) if k not in used.values()]
    when = time_columns(block, rows.data, others) if rows.data.size else ()
    asked: list[int] = []
    if when and "loads" in used and not (has_repeats or is_plainly_when(block, rows.data, when)):
        headers = [each.header for each in when]
        other = line("time", headers if len(headers) > 1 else headers[0])
        block.ask(
            f"{headers[-1]!r} is not read. If it says when the loads move, write {other} instead.", {"ignore": headers}
        )
        asked = [each.number for each in when]
        when = ()
    used |= dict(zip(("date", "time")[-len(when) :], (each.number for each in when), strict=False))
    loads, period = _loads(block, rows, used["loads"]) if "loads" in used else _one_load_each(block, rows, used)
    period = period or period_in_titles(block.titles)
    if when:
        return spread(block, read_timing(block, rows.data, when, style), loads, period, period_hours), []
    return Spread(loads, period), asked


def _hours_across(block: Block, rows: Rows, hours: dict[int, tuple[int, int]], period_hours: float | None) -> Spread:
    """A list with a column for each hour. As in a chart, an empty cell is 0."""
    values = parse_numbers(block, rows.data, list(hours))
    values[nothing(block.table.cells[rows.data[:, None], list(hours)], values)] = 0
    require_numbers(block, rows.data, list(hours), values, loads=True)
    starts, lengths = np.tile(np.array(list(hours.values()), dtype=np.float64).T, len(values))
    timing = Timing((TimeColumn(min(hours), block.header[min(hours)], "clock"),), starts, lengths, has_dates=False)
    found = spread(block, timing, values.ravel(), period_in_titles(block.titles), period_hours)
    return replace(found, loads=found.loads.reshape(values.shape).sum(axis=1))


def _loads(block: Block, rows: Rows, amount: int) -> tuple[Floats, Unit | None]:
    values = parse_numbers(block, np.concatenate([rows.data, rows.totals]), [amount])
    loads = values[: len(rows.data)]
    cells = block.table.cells[rows.data[:, None], [amount]]
    # An empty cell in a list is more likely forgotten than meant.
    loads[nothing(cells, loads) & (cells != "")] = 0
    require_numbers(block, rows.data, [amount], loads, loads=True)
    if not block.table.columns.picks_rows:
        _check_totals(block, rows, amount, values[:, 0])
    return loads[:, 0], period_of_loads(block, amount)


def period_of_loads(block: Block, column: int) -> Unit | None:
    name = block.header[column]
    if re.search(r"\b(1[,. ']?000|000s?|thousands?|millions?|k|tsd|kg|t|tons?|tonnes?)\b|%", name.casefold()):
        block.account.warn(f"each 1 in {name!r} is read as one load. If it is not, convert with demand.scale.")
    return period_in(name) or (Unit(None, name) if set(words(name)) & set(PER) else None)


def _one_load_each(block: Block, rows: Rows, used: dict[str, int]) -> tuple[Floats, None]:
    """A list with no count has a row for each move, unless a column of numbers may be the count after all."""
    for column in spare_columns(block, rows.data, used.values()):
        header = column.header
        is_id = {"id", "no", "nr", "job", "order", "line", "row", "index"} & set(words(header))
        is_date = all(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}|", text) for text in column.texts[:50])
        if column.are_numbers and not (is_id or is_date):
            problem = f"expected the columns from, to and loads. No header says loads, but {header!r} holds numbers."
            each = Choice("ignore", [header], f"takes each row as one load, {len(rows.data):,} in all")
            raise block.fault(block.top, column.number, problem, choices=[column.counting(), each])
    block.account.notes.append("The list has no count, so each row is one load.")
    return np.ones(len(rows.data)), None


def _check_totals(block: Block, rows: Rows, amount: int, values: Floats) -> None:
    """A total covers all rows, those since the last total, or those up to the next."""
    loads, stated = np.split(values, [len(rows.data)])
    bounds = [0, *np.searchsorted(rows.data, rows.totals).tolist(), len(loads)]
    checked = 0
    for k, row in enumerate(rows.totals.tolist()):
        before, after = loads[bounds[k] : bounds[k + 1]], loads[bounds[k + 1] : bounds[k + 2]]
        ways = [loads, before, after] if len(rows.totals) > 1 else [loads, before][: 1 + bool(before.size)]
        is_named = len(block.table.texts(row, block.region[1])) > 1 or not np.isfinite(stated[k])
        checked += check_total(block, row, amount, stated[k], *ways, is_named=is_named)
    if names := [block.table.row_name(row) for row in rows.totals]:
        block.account.facts["totals checked"] = f"{checked:,}, on {some(names, 20)}"
        block.account.notes.append(f"Left out the totals on {some(names)}{', which were checked' * bool(checked)}.")


def period_in_titles(titles: Sequence[str]) -> Unit | None:
    """Only a phrase about loads counts: `2 shifts per day` says nothing of the chart."""
    for title in titles:
        for phrase in re.split(r"[,;]|\. ", title):
            is_about_loads = any("loads" in parts_of(word) for word in words(phrase)) or "chart" in words(phrase)
            is_bare = bool(set(words(phrase)[:1]) & set(PER))
            if (is_about_loads or is_bare) and (period := period_in(phrase.strip(), in_title=True)):
                return period
    return None
