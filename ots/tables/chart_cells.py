"""Reading the cells of a from-to chart, and checking them against its totals."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Floats, Ints
from ots.errors import LARGEST, InputError
from ots.tables.charts import Chart, coordinate_columns
from ots.tables.headers import is_ignored, is_margin
from ots.tables.ids import UNKNOWN, StationIndex, require_distinct
from ots.tables.numbers import check_total, is_number, nothing, number_fault, parse_numbers, require_numbers
from ots.tables.rows import body, record_notes, require_even
from ots.tables.table import cell_fault, label, quote, some


@dataclass(frozen=True)
class Side:
    """A chart's rows or columns: where those of stations lie, whose they are, and where the totals lie."""

    places: Ints
    stations: Ints
    totals: Ints

    @classmethod
    def of(cls, places: list[int], stations: list[int], totals: list[int]) -> "Side":
        return cls(*(np.array(each, dtype=np.int64) for each in (places, stations, totals)))

    @property
    def all(self) -> Ints:
        return np.concatenate([self.places, self.totals])


def read_chart(chart: Chart, index: StationIndex, blank: float = 0.0) -> tuple[Floats, list[Ints]]:
    """The loads from each row's station to each column's, and the orders in which the chart lists the stations."""
    table = chart.table
    down, across = _sides(chart, index)
    rows, columns = down.all, across.all.tolist()
    height, width = len(down.places), len(across.places)
    diagonal = np.zeros((len(rows), len(columns)), dtype=np.bool_)
    diagonal[:height, :width] = np.equal.outer(down.stations, across.stations)
    _require_whole_rows(chart, down, across)
    values = parse_numbers(chart, rows, columns, ignore=diagonal)
    cells, loads, own = (
        table.cells[np.ix_(down.places, across.places)],
        values[:height, :width],
        diagonal[:height, :width],
    )
    is_blank = nothing(cells, loads)
    loads[is_blank | (own & ~((loads >= 0) & (loads <= LARGEST)))] = 0
    require_numbers(chart, down.places, columns, loads, loads=True)
    in_rows, in_columns = set(down.places.tolist()), set(across.places.tolist())
    for (row, column), value in table.merged.items():
        if row in in_rows and column in in_columns and is_number(value) and label(value) != "0":
            raise number_fault(chart, row, column, np.nan)
    _check_totals(chart, down, across, values, np.where(own, 0, loads))
    flows = np.full((len(index.ids), len(index.ids)), blank)
    loads[is_blank] = blank
    flows[np.ix_(down.stations, across.stations)] = loads
    chart.account.facts["size"] = f"{height:,} rows by {width:,} columns"
    return flows, [down.stations, across.stations]


def _sides(chart: Chart, index: StationIndex) -> tuple[Side, Side]:
    table, notes = chart.table, chart.account.notes
    if not chart.headed:
        rows = list(range(chart.top, chart.bottom + 1))
        if chart.labels is None:
            order = list(range(len(rows)))
            chart.account.warn("the chart has no ids. Its rows and columns are taken in the station list's order.")
        else:
            order = index.find_all(table.cells[rows, chart.labels]).tolist()
            notes.append("The chart has no header, so its columns are taken in the order of its rows.")
        return Side.of(rows, order, []), Side.of(list(range(chart.right + 1 - len(rows), chart.right + 1)), order, [])
    across = _columns(chart, index)
    named = list(table.cells[chart.top, across.places])
    if chart.labels is None:
        down = _unlabelled_rows(chart, across, index)
        notes.append("The rows have no labels, so they are taken in the order of the columns.")
    else:
        down = _rows(chart, chart.labels, index)
        named += list(table.cells[down.places, chart.labels])
        is_square = chart.bottom - chart.top == chart.right - chart.left == len(index.ids) - 1
        if is_square and all(map(is_number, [chart.header[chart.left], *named])):
            doubt = "the first row and column may be ids, or loads of a chart without ids."
            # A plain CSV file always begins with its header.
            if table.separator != "," or chart.top:
                raise InputError(f"{table.name}, {chart.area}: {doubt} Write 'from' in the corner, or add the ids.")
            chart.account.warn(f"{doubt} They are read as ids.")
    index.record(named, chart.account)
    return down, across


def _columns(chart: Chart, index: StationIndex) -> Side:
    table, rows = chart.table, np.setdiff1d(body(chart), chart.notes).astype(np.int64)
    places, totals, ignored = [], [], []
    stations: dict[int, None] = {}
    axes = coordinate_columns(table, chart.top, index)
    for column in range(chart.columns.start, chart.columns.stop):
        cell = table.cells[chart.top, column]
        if (station := index.find(cell)) in stations:
            raise chart.fault(chart.top, column, f"{index.ids[station]!r} heads two columns. {_repeat_cure(chart)}")
        name = label(cell) or label(table.cells[chart.top - 1, column] if chart.top else "")
        if station >= 0:
            places.append(column)
            stations[station] = None
        elif column in axes:
            ignored.append(quote(cell))
        elif is_margin(name) and station == UNKNOWN:
            totals.append(column)
        elif station == UNKNOWN and not any(is_number(each) or cell_fault(each) for each in table.cells[rows, column]):
            ignored += [quote(cell)] if label(cell) else []
        elif not label(cell) and column == chart.right:
            require_even(chart, rows, np.ones(table.cells.shape[1], dtype=np.bool_))
            totals.append(column)
        else:
            raise chart.fault(chart.top, column, _unknown(chart, index, cell))
    if ignored:
        chart.account.facts["columns ignored"] = some(ignored, 50)
        chart.account.notes.append(f"Ignored the column{'s' * (len(ignored) > 1)} {some(ignored)}.")
    return Side.of(places, list(stations), totals)


def _rows(chart: Chart, labels: int, index: StationIndex) -> Side:
    table = chart.table
    places, stations, totals = [], [], []
    for row in np.setdiff1d(body(chart), chart.notes).astype(np.int64).tolist():
        cell = table.cells[row, labels]
        if (station := index.find(cell)) >= 0:
            places.append(row)
            stations.append(station)
        elif station == UNKNOWN and not places and _is_about_columns(chart, row, cell, index):
            chart.notes.append(row)
        elif station == UNKNOWN and (is_margin(label(cell)) or (not label(cell) and row == chart.bottom)):
            totals.append(row)
        else:
            raise chart.fault(row, labels, _unknown(chart, index, cell))
    side = Side.of(places, stations, totals)
    require_distinct(chart, side.places, labels, [index.ids[i] for i in stations], _repeat_cure(chart))
    record_notes(chart, chart.notes)
    return side


def _is_about_columns(chart: Chart, row: int, cell: object, index: StationIndex) -> bool:
    """Whether a row of numbers between the header and the chart, such as of areas, can be passed over."""
    table, name = chart.table, label(cell)
    heads, labels = index.find_all(table.cells[chart.top, chart.columns]), table.cells[row:, chart.labels]
    lacking = set(heads.tolist()) - set(index.find_all(labels[: chart.bottom + 1 - row]).tolist()) - {UNKNOWN}
    values = table.texts(row, chart.columns)
    if is_ignored(table, name) or (not name and values == [str(k + 1) for k in range(len(values))]):
        return True
    if lacking or not name or is_margin(name) or cell_fault(name):
        return False
    problem = f"{quote(name)} ({table.row_name(row)}) is no station, so its row is left out."
    chart.ask(f"{problem} If it sends loads, add it to the station list instead.", {"ignore": [name]})
    return True


def _repeat_cure(chart: Chart) -> str:
    example = f"{chart.table.name}#{chart.area}"
    return f'If both hold loads, add them into one. If another table begins here, shorten the range "{example}".'


def _unknown(chart: Chart, index: StationIndex, cell: object) -> str:
    """Why `cell` names no station, and which other rows and columns with numbers name none."""
    table, rows = chart.table, np.setdiff1d(body(chart), chart.notes).astype(np.int64)
    columns = range(chart.columns.start, chart.columns.stop)
    names = [chart.header[k] for k in columns if any(map(is_number, table.cells[rows, k]))]
    names += [] if chart.labels is None else [label(each) for each in table.cells[rows, chart.labels]]
    unknown = (name for name in names if index.find(name) < 0 and not is_margin(name))
    return index.problem(cell) + index.others(unknown, cell)


def _unlabelled_rows(chart: Chart, across: Side, index: StationIndex) -> Side:
    table, size = chart.table, len(across.places)
    rows = body(chart).tolist()
    if chart.left and table.filled[rows, chart.left - 1].sum() > len(rows) / 2:
        # The rows do have labels, but they are no stations. Only a count, such as pandas writes, may be passed over.
        beside = [label(cell) for cell in table.cells[rows, chart.left - 1]]
        if not any(beside == [str(k + first) for k in range(len(rows))] for first in (0, 1)):
            raise chart.fault(rows[0], chart.left - 1, index.problem(table.cells[rows[0], chart.left - 1]))
    if len(rows) < size:
        # A station that sends nothing may have an empty row, which only counts if its cells are there.
        span = range(chart.top + 1, min(len(table.cells), chart.top + size + 1))
        rows = [row for row in span if table.lengths is None or table.lengths[row] > chart.right]
        rows = rows if chart.bottom <= span[-1] else []
    if not size <= len(rows) <= size + 1:
        raise InputError(
            f"{table.name}, {chart.area}: the rows have no labels, and there are {len(body(chart)):,} of them for "
            f"{size:,} columns. Insert a first column, headed 'from', with each row's station."
        )
    return Side.of(rows[:size], across.stations.tolist(), rows[size:])


def _require_whole_rows(chart: Chart, down: Side, across: Side) -> None:
    """A line may end early only in a chart that leaves cells empty. Elsewhere, a cell has been lost."""
    table = chart.table
    if table.lengths is None:
        return
    present = across.places < table.lengths[down.places, None]
    gaps = present & ~table.filled[np.ix_(down.places, across.places)]
    has_blanks = bool((gaps & np.not_equal.outer(down.stations, across.stations)).any())
    may_lack = np.ones(table.cells.shape[1], dtype=np.bool_)
    # A lower triangle is often typed without the cells that follow the diagonal.
    if present.shape[0] == present.shape[1] and any(
        np.array_equal(present, np.tri(len(present), k=k, dtype=np.bool_)) for k in (-1, 0)
    ):
        return
    may_lack[across.places] = has_blanks
    require_even(chart, down.places, may_lack)
    if (short := down.places[~present.all(axis=1)]).size:
        chart.account.warn(f"cells missing at the end of {some(map(table.row_name, short))} are read as 0.")


def _check_totals(chart: Chart, down: Side, across: Side, values: Floats, moved: Floats) -> None:
    """Totals may count the diagonal or not. A subtotal covers the rows or columns since the one before."""
    height, width = moved.shape
    ways, checked, unchecked = (values[:height, :width], moved), 0, 0

    def check(row: int, column: int, stated: float, parts: list[Floats]) -> None:
        nonlocal checked, unchecked
        has_label = chart.labels is not None and bool(label(chart.table.cells[row, chart.labels]))
        is_named = bool(chart.header[column]) if row in down.places else has_label
        done = check_total(chart, row, column, stated, *parts, is_named=is_named)
        checked += done
        unchecked += not done and bool(cell_fault(chart.table.cells[row, column]))

    for k, column in enumerate(across.totals.tolist()):
        spans = _spans(across, k)
        for i, row in enumerate(down.places.tolist()):
            check(row, column, values[i, width + k], [way[i, span] for way in ways for span in spans])
    for k, row in enumerate(down.totals.tolist()):
        spans = _spans(down, k)
        for j, column in enumerate(across.places.tolist()):
            check(row, column, values[height + k, j], [way[span, j] for way in ways for span in spans])
        for j, column in enumerate(across.totals.tolist()):
            parts = [way[span][:, other] for way in ways for span in spans for other in _spans(across, j)]
            check(row, column, values[height + k, width + j], parts)
    names = [*map(chart.table.row_name, down.totals), *(f"column {chart.column_name(k)}" for k in across.totals)]
    if names:
        chart.account.facts["totals checked"] = f"{checked:,}, in {some(names, 20)}"
        unknown = f"; {unchecked:,} have no value to check" if unchecked else ""
        chart.account.notes.append(
            f"Left out the totals in {some(names)}{', which were checked' * bool(checked)}{unknown}."
        )


def _spans(side: Side, k: int) -> list[slice]:
    bounds = [0, *np.searchsorted(side.places, side.totals).tolist()]
    return [slice(None), *([slice(bounds[k], bounds[k + 1])] if len(side.totals) > 1 else [])]
