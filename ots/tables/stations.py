"""Reading a station list."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.tables.choosing import nothing_found
from ots.tables.headers import Column, candidates, choose, is_total, record_columns
from ots.tables.ids import StationIndex, fold, id_fault, require_distinct
from ots.tables.lists import find_lists
from ots.tables.numbers import is_dash, is_number, parse_numbers, require_numbers
from ots.tables.rows import body, is_remark, record_notes, require_even, under_units
from ots.tables.table import Block, Table, cell_fault, label, quote, some
from ots.tables.units import METRES, Unit, length_in, size_of

# The chart and the distances are dense n-by-n arrays: 200 MB each at this size.
MAX_STATIONS = 5000
WANTED = "name the columns id, x and y"


@dataclass(frozen=True, eq=False)
class Stations:
    index: StationIndex
    x: Floats
    y: Floats
    unit: Unit | None


def require_station_count(count: int, source: str) -> None:
    if not 2 <= count <= MAX_STATIONS:
        cure = "List at least two." if count < 2 else f"The limit is {MAX_STATIONS:,}: group neighbours."
        raise InputError(f"{source}: there {'is 1 station' if count == 1 else f'are {count:,} stations'}. {cure}")


def find_stations(table: Table) -> list[Block]:
    return [block for block in find_lists(table) if block.kind == "stations"]


def read_stations(block: Block) -> Stations:
    block = under_units(block)
    table, x, y = block.table, choose(block, "x"), choose(block, "y")
    if x is None or y is None:
        raise nothing_found([table], WANTED)
    axes = [x.number, y.number]
    id_column, *others = _id_columns(block, axes)
    record_columns(block, {"id": id_column, "x": x.number, "y": y.number})
    rows = _station_rows(block, id_column, axes)
    require_even(block, rows)
    points = parse_numbers(block, rows, axes)
    kept = ~_totals(block, rows, id_column, axes, points)
    rows, points = rows[kept], points[kept]
    require_station_count(len(rows), table.name)
    ids = [label(cell) for cell in table.cells[rows, id_column]]
    for row, cell in zip(rows, table.cells[rows, id_column], strict=True):
        if problem := id_fault(cell):
            raise block.fault(row, id_column, problem)
    require_distinct(block, rows, id_column, ids, "Give each station its own id.")
    require_numbers(block, rows, axes, points)
    first: dict[str, str] = {}
    if twin := next((name for name in ids if first.setdefault(fold(name), name) != name), None):
        block.account.notes.append(f"Kept {first[fold(twin)]!r} and {twin!r} as two stations.")
    aliases = [[label(cell) for cell in table.cells[rows, column]] for column in others]
    unit, y_scale = _unit(block, rows, x, y)
    return Stations(StationIndex(ids, aliases), points[:, 0], points[:, 1] * y_scale, unit)


def _id_columns(block: Block, axes: list[int]) -> list[int]:
    """The column of ids, then any others by which the flows may name the stations."""
    rest = [k for k in range(block.left, block.right + 1) if k not in axes]
    if best := choose(block, "id"):
        named = [column.number for column in candidates(block.header, "id", rest)]
        # A column of row numbers must not turn a wrong id into a right one.
        sample = block.table.cells[body(block)[:20]]
        return [best.number, *(k for k in named if k != best.number and not all(map(is_number, sample[:, k])))]
    if not rest or rest[0] > min(axes):
        found = ", ".join(block.table.texts(block.top)[:8])
        raise InputError(f"{block.table.name}, header: {WANTED}. Found: {found}.")
    block.account.notes.append(f"Took the ids from column {block.column_name(rest[0])}.")
    return rest[:1]


def _station_rows(block: Block, id_column: int, axes: list[int]) -> Ints:
    table, rows = block.table, body(block)
    if len(rows) > 2 * MAX_STATIONS:
        require_station_count(len(rows), table.name)
    numbers = np.array([sum(is_number(table.cells[row, k]) for k in axes) for row in rows], dtype=np.int64)
    last_whole = rows[numbers == 2].max(initial=block.top)
    gaps = rows[1:][(np.diff(rows) > 1) & (rows[1:] > last_whole)]
    notes = []
    for row, count in zip(rows.tolist(), numbers, strict=True):
        texts = table.texts(row, block.region[1])
        cells = table.cells[row, [id_column, *axes]]
        is_unused = all(not label(cell) or is_dash(cell) for cell in cells)
        is_footer = row >= gaps.min(initial=len(table.cells))
        is_heading = (row, block.left + 1) in table.merged
        is_note = is_unused or is_footer or is_heading or (is_remark(texts[0]) and not count)
        if count < 2 and is_note and not any(map(cell_fault, cells)):
            notes.append(row)
    record_notes(block, notes)
    return np.setdiff1d(rows, notes).astype(np.int64)


def _totals(block: Block, rows: Ints, id_column: int, axes: list[int], points: Floats) -> Bools:
    """Which rows sum up or average those above. One that does not may be a station that is called Total."""
    table, found, since = block.table, np.zeros(len(rows), dtype=np.bool_), 0
    for k, row in enumerate(rows.tolist()):
        name = label(table.cells[row, id_column])
        texts = [name] if name else table.texts(row, block.region[1])
        is_mean = any(fold(text) in ("average", "mean", "mittelwert") for text in texts)
        if k < 2 or not (is_mean or any(map(is_total, texts)) or (not name and k == len(rows) - 1)):
            continue
        groups = [group for group in (points[:k][~found[:k]], points[since:k]) if len(group)]
        ways = [group.sum(axis=0) / (len(group) if is_mean else 1) for group in groups]
        is_empty = ~table.filled[row, axes]
        if any((np.isclose(points[k], way, rtol=1e-6, atol=0.006) | is_empty).all() for way in ways):
            found[k], since = True, k + 1
        elif fold(name) in ("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt"):
            problem = f"{name!r} is read as a station, as it is not the sum of the others. Delete it if it is none."
            block.account.warnings.append(str(block.fault(row, id_column, problem)))
    if found.any():
        block.account.facts["totals checked"] = some(map(table.row_name, rows[found]), 20)
        block.account.notes.append(f"Left out the totals on {some(map(table.row_name, rows[found]))}.")
    return found


def _unit(block: Block, rows: Ints, x: Column, y: Column) -> tuple[Unit | None, float]:
    """The unit of x, and what brings y to it."""
    x_size, y_size = (size_of(column.unit, METRES) for column in (x, y))
    x_name, y_name = block.header[x.number], block.header[y.number]
    for column, size in ((x, x_size), (y, y_size)):
        if column.unit and not size:
            return Unit(None, block.header[column.number]), 1
    if x_size and y_size and x_size != y_size:
        block.account.notes.append(f"Converted {y_name!r} to the unit of {x_name!r}.")
        return Unit(x_size, x_name), y_size / x_size
    if x_size or y_size:
        return Unit(x_size or y_size, x_name if x_size else y_name), 1
    for column in candidates(block.header, "unit", range(block.left, block.right + 1)):
        named = {fold(label(cell)) for cell in block.table.cells[rows, column.number]} & set(METRES)
        if {METRES[name] for name in named} - {1}:
            block.account.warn(
                f"the column {quote(block.header[column.number])} ({', '.join(sorted(named))}) is not read. Put the "
                "unit in the headers, as in 'x (mm)'."
            )
    return length_in(block.titles), 1
