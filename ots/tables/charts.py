"""Finding from-to charts: a run of station ids, with more ids down its side or a square of numbers below."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ots.arrays import Bools, Ints
from ots.errors import suggest
from ots.tables.headers import is_margin, parts_of
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.lists import header_rows
from ots.tables.numbers import is_dash, is_number
from ots.tables.rows import COMMENT
from ots.tables.table import Block, Table, cell_fault, label


@dataclass(eq=False)
class Chart(Block):
    """A chart's block. It may lack the column of row `labels`, its header, or both."""

    labels: int | None = None
    headed: bool = True
    notes: list[int] = field(default_factory=list)

    @property
    def columns(self) -> slice:
        """Those beside the labels, which may stand on either side."""
        return slice(self.left + (self.labels == self.left), self.right + (self.labels != self.right))


def find_charts(table: Table, index: StationIndex, lists: list[Block]) -> list[Chart]:
    """Every chart outside `lists`."""
    free = table.filled.copy()
    for block in lists:
        # A station list may carry on into a chart, with a column for each station.
        heads = index.find_all(table.cells[block.top, block.region[1]])
        if block.kind != "stations" or (heads != UNKNOWN).sum() < 2:
            free[block.region] = False
    charts: list[Chart] = []
    for row in header_rows(table, least=1):
        while free[row].any() and (chart := _chart_at(_with_corner(table, row, index), row, index, free)):
            charts.append(chart)
            free[chart.region] = False
    return charts or ([] if lists else _bare_chart(table, index))


def _with_corner(table: Table, row: int, index: StationIndex) -> Table:
    """R, and text that is lined up with spaces, write no cell for the corner. Put one in."""
    if table.lengths is None or row + 1 == len(table.cells):
        return table
    length = int(table.lengths[row])
    if table.lengths[row + 1] != length + 1 or not (table.filled[row, :length].all() and table.filled[row + 1, length]):
        return table
    if UNKNOWN in (index.find(table.cells[row, 0]), index.find(table.cells[row + 1, 0])):
        return table
    cells, lengths = table.cells.copy(), table.lengths.copy()
    cells[row], lengths[row] = np.roll(cells[row], 1), length + 1
    return replace(table, cells=cells, lengths=lengths)


def _chart_at(table: Table, row: int, index: StationIndex, free: Bools) -> Chart | None:
    stations = index.find_all(table.cells[row])
    is_free = free[row] | ~table.filled[row] | np.roll(free[row], 1)
    named = np.flatnonzero((stations != UNKNOWN) & is_free & free[row:].any(axis=0))
    # A stray number to the left may happen to be an id, so each run of ids gets its turn.
    for first in named[np.diff(named, prepend=-2) > 1][:5].tolist():
        start = first + 1 if _is_corner(table, row, first, stations, index) else first
        labels = _label_column(table, row, start, index, free)
        right = _right_edge(table, row, start, stations, index, free)
        left = start if labels is None else labels
        if labels is None and (labels := _labels_at_right(table, row, start, right, stations, index)) is not None:
            right = labels
        header = [label(cell) for cell in table.cells[row]]
        chart = Chart(table, "chart", row, left, row, right, header, labels=labels)
        names = [name for name in header[chart.columns] if name and not is_margin(name)]
        known = set(stations[start : right + 1].tolist()) - {UNKNOWN}
        if 2 * len(known) < len(names) or not free[row, left : right + 1].any():
            continue
        if _find_square(chart, index, known) if labels is None else _find_rows(chart, labels, index, free):
            return chart
    return None


def _is_corner(table: Table, row: int, column: int, stations: Ints, index: StationIndex) -> bool:
    """Whether the header over the row labels happens to be an id too."""
    below = table.cells[row + 1 : row + 4, column]
    is_repeated = stations[column] in stations[column + 1 :]
    return is_repeated and not table.filled[row:, :column].any() and (index.find_all(below) != UNKNOWN).any().item()


def coordinate_columns(table: Table, row: int, index: StationIndex) -> list[int]:
    """The columns x and y, if a header has both and they are no stations."""
    names = {k: label(cell) for k, cell in enumerate(table.cells[row]) if index.find(cell) == UNKNOWN}
    axes = [[k for k, name in names.items() if axis in parts_of(name)] for axis in "xy"]
    return axes[0] + axes[1] if all(axes) else []


def _label_column(table: Table, row: int, start: int, index: StationIndex, free: Bools) -> int | None:
    """The column to the left that names the most stations. Descriptions or misspelt stations may lie between."""
    best, most, unnamed = None, 0, 0
    axes = coordinate_columns(table, row, index)
    for column in (k for k in range(start - 1, -1, -1) if k not in axes):
        cells = table.cells[row + 1 :, column][free[row + 1 :, column]][: 2 * len(index.ids)]
        count = len(set(index.find_all(cells).tolist()) - {UNKNOWN})
        if count > most:
            best, most = column, count
        unnamed += not table.filled[row, column] and bool(cells.size)
        if unnamed == 2 or (most and (not cells.size or 2 * most > len(cells))):
            break
    return best


def _labels_at_right(table: Table, row: int, start: int, right: int, stations: Ints, index: StationIndex) -> int | None:
    named = np.flatnonzero(stations[start : right + 1] != UNKNOWN)
    # A list that has no header, or an odd one, also has ids to the right of its first column.
    if len(named) < 2:
        return None
    last = start + int(named[-1])
    for column in range(last + 1, min(right + 2, table.cells.shape[1])):
        cells = table.cells[row + 1 : row + 2 + last - start, column]
        found = set(index.find_all(cells).tolist()) - {UNKNOWN}
        # A few totals may happen to be ids.
        enough = len(cells) if all(map(is_number, cells)) else len(cells) / 2
        head = table.cells[row, column]
        if len(found) >= max(enough, 1) and not is_margin(label(head)) and not is_number(head):
            return column
    return None


def _right_edge(table: Table, row: int, start: int, stations: Ints, index: StationIndex, free: Bools) -> int:
    right, width = start, table.cells.shape[1]
    depth = slice(row + 1, row + len(index.ids) + 2)
    for column in range(start + 1, width):
        below = table.cells[depth, column][free[depth, column]]
        name = label(table.cells[row, column])
        is_before_repeat = column + 1 < width and stations[column + 1] in set(stations[start:column]) - {UNKNOWN}
        if is_before_repeat and stations[column] == UNKNOWN and 2 * (index.find_all(below) >= 0).sum() > below.size:
            # These are the row labels of the next chart.
            break
        if column > right + 1 and name:
            # Past an empty column, only a total or a station not yet seen carries the chart on.
            is_new = stations[column] != UNKNOWN and stations[column] not in stations[start:column]
            if not (is_new or is_margin(name)):
                break
        if name:
            right = column
        elif below.size:
            if column > right + 1 or not all(is_number(cell) or is_dash(cell) for cell in below):
                if column + 1 < width and stations[column + 1] != UNKNOWN and (index.find_all(below) < 0).all():
                    right = column
                    continue
                break
            right = column
    return right


def _find_rows(chart: Chart, labels: int, index: StationIndex, free: Bools) -> bool:
    """Extend a chart down its row labels, to the next table or the notes below it."""
    table, columns = chart.table, chart.columns
    rows = chart.top + 1 + np.flatnonzero(table.filled[chart.top + 1 :, chart.region[1]].any(axis=1))
    known = index.find_all(table.cells[rows, labels]) != UNKNOWN
    heads = set(index.find_all(table.cells[chart.top, columns]).tolist()) - {UNKNOWN}
    if len(heads) == 1 and not known[:1].any():
        # One id is too little to go on: it may be the 2 of "Week, 2".
        return False
    found, pending, is_apart = 0, [], False
    for k, row in enumerate(rows.tolist()):
        if not free[row, chart.region[1]].any():
            break
        is_apart = not known[k] and (is_apart or row > (rows[k - 1] if k else chart.top) + 1)
        if not known[k]:
            name, cells = label(table.cells[row, labels]), table.cells[row, columns][table.filled[row, columns]]
            named = index.find_all(cells)
            is_header = len(set(named.tolist()) - {UNKNOWN}) >= max(0.8 * len(cells), min(2, len(heads)))
            if is_header and not is_margin(name) and known[k + 1 : k + 2].any() and (found or not name):
                if found:
                    break
                # The header has a second row, such as names under numbers.
                pending.append(row)
                continue
            is_worded = len(cells) > 1 and not any(is_number(c) or is_dash(c) or cell_fault(c) for c in cells)
            if found and is_apart and is_worded and 2 * len(cells) >= len(heads):
                # The header of another table, whose rows may well name stations too.
                break
            is_aside = is_apart and name and not is_margin(name) and not known[k:].any()
            has_values = cell_fault(name) or any(is_number(cell) or cell_fault(cell) for cell in cells)
            has_values = has_values and not (table.separator and labels == 0 and COMMENT.match(name))
            if not has_values or (is_aside and not suggest(name[:200], index.ids)):
                pending.append(row)
                continue
        found += bool(known[k])
        chart.notes, pending, chart.bottom = chart.notes + pending, [], row
    return found > 0


def _find_square(chart: Chart, index: StationIndex, known: set[int]) -> bool:
    """Extend a chart without row labels down its numbers."""
    table, columns = chart.table, chart.region[1]
    names = table.texts(chart.top, columns)
    # Numbers that happen to be ids are a header only if they are all the ids, with no other header over them.
    is_headed = chart.top and table.filled[chart.top - 1, columns].all()
    if len(known) < 2 or (all(map(is_number, names)) and (is_headed or len(known) < len(index.ids))):
        return False
    for row in range(chart.top + 1, len(table.cells)):
        cells = table.cells[row, columns][table.filled[row, columns]]
        is_note = len(cells) == 1 and len(label(cells[0])) > 8
        is_due = cells.size and row - chart.top <= len(known) and not is_note
        if is_due or any(is_number(cell) or is_dash(cell) for cell in cells):
            chart.bottom = row
        elif cells.size:
            break
    square = table.cells[chart.top + 1 : chart.bottom + 1, columns]
    if all(map(is_number, names)) and not _has_idle_diagonal(square):
        return False
    first = table.cells[chart.top + 1 : chart.bottom + 1, chart.left]
    # Rows of a list without a header begin with ids too.
    return chart.bottom > chart.top and not any(not is_number(cell) and index.find(cell) >= 0 for cell in first)


def _has_idle_diagonal(cells: NDArray[Any]) -> bool:
    """With no names to go by, only a diagonal without loads, or with a 999 all along, tells a chart from a list."""
    shown = {label(cell) for cell in cells.diagonal()}
    loads = [text for text in shown if is_number(text) and text.strip("0.,")]
    return not loads or (len(shown) == 1 and len(loads[0]) > 2)


def _bare_chart(table: Table, index: StationIndex) -> list[Chart]:
    """A square of numbers with a row and a column for every station, and at most row labels."""
    n = len(index.ids)
    rows = np.flatnonzero(table.filled.sum(axis=1) >= max(2, n - 1))
    rows = rows[[not COMMENT.match(label(cell)) for cell in table.cells[rows, 0]]] if len(rows) < n + 100 else rows
    if len(rows) != n or rows[-1] - rows[0] != n - 1:
        return []
    columns = np.flatnonzero(table.filled[rows].any(axis=0))
    left, right = int(columns[0]), int(columns[-1])
    is_labelled = right - left == n and len(set(index.find_all(table.cells[rows, left]).tolist()) - {UNKNOWN}) == n
    if right - left + 1 != n + is_labelled:
        return []
    for k, row in enumerate(rows[:3]):
        cells = np.delete(table.cells[row, left + is_labelled : right + 1], k)
        if not all(is_number(cell) or is_dash(cell) for cell in cells):
            return []
    if not _has_idle_diagonal(table.cells[rows, left + is_labelled : right + 1]):
        return []
    header = [""] * table.cells.shape[1]
    labels = left if is_labelled else None
    return [Chart(table, "chart", int(rows[0]), left, int(rows[-1]), right, header, labels=labels, headed=False)]
