"""Reading flows, from a chart or a list, and settling which way they run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ots.arrays import Floats, Ints
from ots.errors import InputError
from ots.tables.chart_cells import read_chart
from ots.tables.charts import Chart, find_charts
from ots.tables.columns import line
from ots.tables.doubts import question_columns
from ots.tables.headers import candidates, choose, is_ignored, parts_of, record_columns, unused_columns
from ots.tables.ids import StationIndex, read_ids
from ots.tables.lists import find_lists
from ots.tables.moves import choose_ends, find_moves
from ots.tables.numbers import check_total, is_number, nothing, parse_numbers, require_numbers
from ots.tables.periods import Spread, question_rates, read_timing, spread, time_columns
from ots.tables.rows import Rows, body, require_even, sort_moves, under_units
from ots.tables.table import Account, Block, Table, quote, some
from ots.tables.times import TimeStyle
from ots.tables.units import PER, Unit, period_in, words

Direction = Literal["from-to", "to-from", "both"]


@dataclass(frozen=True, eq=False)
class Flows:
    """A list with hours also gives a `profile`, and `working_hours` if the period counts only those."""

    matrix: Floats
    period: Unit | None
    profile: tuple[float, ...] = ()
    working_hours: tuple[tuple[float, float], ...] = ()


def wanted(index: StationIndex) -> str:
    return (
        f"expected the station ids of a from-to chart ({some(index.ids)}), or the columns from, to and loads of a list"
    )


def find_flows(table: Table, index: StationIndex) -> list[Block]:
    lists = find_lists(table, index, "list")
    named = [block for block in lists if block.kind == "list"]
    guessed = [] if named else find_moves(table, index, "list")
    # Rows of moves can look like a chart. A real one lies beyond an empty row.
    gaps = np.append(np.flatnonzero(~table.filled.any(axis=1)), len(table.cells))
    unbroken = [
        replace(block, bottom=int(gaps[gaps > block.top + 1].min(initial=len(table.cells))) - 1) for block in guessed
    ]
    return [*named, *guessed, *find_charts(table, index, [*lists, *unbroken])]


def read_flows(
    block: Block,
    index: StationIndex,
    direction: Direction | None = None,
    period_hours: float | None = None,
    style: TimeStyle | None = None,
) -> Flows:
    """`period_hours` and `style` matter only to a list whose rows have hours or dates."""
    if isinstance(block, Chart):
        if block.table.columns.headers:
            raise InputError(
                f"{block.table.name}: [columns.flows] names the columns of a list, but {block.area} is a chart. "
                "Leave those keys out."
            )
        matrix, orders = read_chart(block, index)
        corner = [block.header[block.labels]] if block.labels is not None else []
        flows = Flows(matrix, _period_in_titles([*corner, *block.titles]))
        if direction is None:
            _question_sides(block, corner)
            _question_triangle(block, matrix, orders)
    elif direction == "to-from":
        raise InputError(f'{block.table.name}: plant.direction = "to-from" is for charts, and this is a list. Drop it.')
    else:
        flows = _read_list(under_units(block), index, period_hours, style or TimeStyle())
    matrix = flows.matrix
    if direction == "to-from":
        matrix = matrix.T.copy()
        block.account.notes.append("The rows are read as destinations.")
    elif direction == "both":
        matrix = (matrix + matrix.T) / 2
        block.account.notes.append("Each pair's loads are split evenly between the two directions.")
    return replace(flows, matrix=usable_flows(matrix, index.ids, block.account))


def usable_flows(flows: Floats, ids: Sequence[str], account: Account) -> Floats:
    """Clear the diagonal of `flows` in place, with a warning, and insist that some flow is left."""
    if (own := np.flatnonzero(flows.diagonal())).size:
        names = some((repr(ids[i]) for i in own.tolist()), 5)
        account.warn(f"flow from a station to itself is left out ({flows.trace():,g} loads, at {names}).")
        np.fill_diagonal(flows, 0)
    if not flows.any():
        raise InputError(
            f"{account.name}: there is no flow{', other than from a station to itself' * bool(own.size)}. "
            "Enter the loads between at least two different stations."
        )
    return flows


def _read_list(block: Block, index: StationIndex, period_hours: float | None, style: TimeStyle) -> Flows:
    origin, destination = choose_ends(block, index)
    used = {"from": origin, "to": destination}
    others = [k for k in range(block.left, block.right + 1) if k not in used.values()]
    used |= {"loads": column.number} if (column := choose(block, "loads", others)) else {}
    rows = sort_moves(block, index, origin, destination, used.get("loads", origin))
    require_even(block, rows.data)
    origins, destinations = read_ids(block, rows.data, [origin, destination], index)
    when = time_columns(block, rows.data, [k for k in others if k not in used.values()]) if rows.data.size else ()
    used |= dict(zip(("date", "time")[-len(when) :], (each.number for each in when), strict=False))
    record_columns(block, used)
    loads, period = _loads(block, rows, used["loads"]) if "loads" in used else _one_load_each(block, rows, used)
    period = period or _period_in_titles(block.titles)
    found = Spread(loads, period)
    if when:
        found = spread(block, read_timing(block, rows.data, when, style), loads, period, period_hours)
    units = [each.number for each in candidates(block.header, "unit", unused_columns(block, used.values()))]
    for k in units:
        cells = pd.unique(block.table.cells[rows.data, k])[:50]
        if any(period_in(f"per {cell}") for cell in cells) and not is_ignored(block.table, block.header[k]):
            block.account.warn(
                f"the column {block.column_name(k)} is not read, so all rows count for the same period. "
                "Convert them to one, and name it in the header, as in 'loads/day'."
            )
    asked = [] if when else question_rates(block, rows.data, unused_columns(block, used.values()), loads, period)
    question_columns(block, rows.data, [*used.values(), *units, *asked], [origins, destinations], index)
    matrix = np.zeros((len(index.ids), len(index.ids)))
    np.add.at(matrix, (origins, destinations), found.loads)
    block.account.facts["size"] = f"{len(origins):,} rows"
    if repeats := len(origins) - len(np.unique(origins * len(index.ids) + destinations)):
        block.account.notes.append(f"Summed {repeats:,} row{'s' * (repeats > 1)} into an earlier one for the pair.")
    return Flows(matrix, found.period or period, found.profile, found.working_hours)


def _loads(block: Block, rows: Rows, amount: int) -> tuple[Floats, Unit | None]:
    values = parse_numbers(block, np.concatenate([rows.data, rows.totals]), [amount])
    loads = values[: len(rows.data)]
    cells = block.table.cells[rows.data[:, None], [amount]]
    # An empty cell in a list is more likely forgotten than meant.
    loads[nothing(cells, loads) & (cells != "")] = 0
    require_numbers(block, rows.data, [amount], loads, loads=True)
    if not block.table.columns.picks_rows:
        _check_totals(block, rows, amount, values[:, 0])
    name = block.header[amount]
    if re.search(r"\b(1[,. ']?000|000s?|thousands?|millions?|k|tsd|kg|t|tons?|tonnes?)\b|%", name.casefold()):
        block.account.warn(f"each 1 in {name!r} is read as one load. If it is not, convert with demand.scale.")
    return loads[:, 0], period_in(name) or (Unit(None, name) if set(words(name)) & set(PER) else None)


def _one_load_each(block: Block, rows: Rows, used: dict[str, int]) -> tuple[Floats, None]:
    """A list with no count has a row for each move, unless a column of numbers may be the count after all."""
    sample = block.table.cells[body(block)[:50]]
    for k in unused_columns(block, used.values()):
        header, cells = block.header[k], [cell for cell in sample[:, k] if cell not in ("", None)]
        is_id = bool({"id", "no", "nr", "job", "order", "line", "row", "index"} & set(words(header))) or not header
        if cells and all(map(is_number, cells)) and not is_id and not is_ignored(block.table, header):
            problem = f"expected the columns from, to and loads. No header says loads, but {header!r} holds numbers."
            if re.search(r"(?i)dist|length|cost|time|dur|speed|entfernung|prio", header):
                cure = f"If each row is one load, ignore it. If it counts loads, write {line('loads', header)} instead."
                raise block.fault(block.top, k, f"{problem} {cure}", {"ignore": [header]})
            cure = "If it does not count loads, put it under ignore instead: each row is then one load."
            raise block.fault(block.top, k, f"{problem} {cure}", {"loads": header})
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


def _period_in_titles(titles: Sequence[str]) -> Unit | None:
    """Only a phrase about loads counts: `2 shifts per day` says nothing of the chart."""
    for title in titles:
        for phrase in re.split(r"[,;]|\. ", title):
            is_about_loads = any("loads" in parts_of(word) for word in words(phrase)) or "chart" in words(phrase)
            is_bare = bool(set(words(phrase)[:1]) & set(PER))
            if (is_about_loads or is_bare) and (period := period_in(phrase.strip(), in_title=True)):
                return period
    return None


def _question_sides(chart: Chart, corner: list[str]) -> None:
    """Rows are origins, unless the words around the chart say otherwise."""

    def sides(texts: Sequence[str]) -> list[str]:
        said = [word for text in texts if len(words(text)) <= 5 for word in words(text)]
        return [part for word in said for part in ("from", "to") if parts_of(word).get(part, [(9,)])[0][0] <= 1]

    table = chart.table
    above = sides(table.texts(chart.top - 1, slice(chart.left + 1, chart.right + 1))) if chart.top else []
    beside = [str(cell) for cell in table.cells[chart.region[0], chart.left - 1]] if chart.left else []
    cure = 'Set plant.direction to "to-from" if rows are destinations, or to "from-to" if they are origins.'
    if above == ["from"] or sides(beside) == ["to"]:
        raise InputError(f"{table.name}, {chart.area}: the chart has 'from' over it, or 'to' down its side. {cure}")
    if sides(corner)[:1] == ["to"] and "from" not in sides(beside):
        chart.account.warn(f"the corner says {quote(corner[0])}, but rows are read as origins. {cure}")


def _question_triangle(chart: Chart, matrix: Floats, orders: list[Ints]) -> None:
    origins, destinations = np.nonzero(matrix)
    moves = origins != destinations
    if moves.sum() < 3:
        return
    everyone = np.arange(len(matrix))
    for order in (*(each for each in orders if len(each) == len(matrix)), everyone):
        rank = np.argsort(order)
        is_forward = rank[origins[moves]] < rank[destinations[moves]]
        if is_forward.all() or not is_forward.any():
            chart.account.warn(
                "the chart is triangular, so the direction of its loads, and the empty travel that follows from it, "
                'may be an artefact. If it holds both directions together, set plant.direction = "both" to split '
                'them; if the loads do run one way, set "from-to".'
            )
            return
    if np.array_equal(matrix, matrix.T):
        chart.account.notes.append("The chart is symmetric, and each half counts as loads of its own.")
