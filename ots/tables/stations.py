"""Reading a station list."""

from dataclasses import dataclass

import numpy as np

from ots.arrays import Floats, Ints
from ots.errors import InputError
from ots.tables.headers import Column, candidates, choose, is_total, record_columns
from ots.tables.ids import StationIndex, fold, id_fault, require_distinct
from ots.tables.lists import body, find_lists, is_remark, record_notes, require_even, under_units
from ots.tables.numbers import is_number, parse_numbers, require_numbers
from ots.tables.table import Block, Table, label, quote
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
    assert x is not None and y is not None  # noqa: PT018
    axes = [x.number, y.number]
    id_column, *others = _id_columns(block, axes)
    record_columns(block, {"id": id_column, "x": x.number, "y": y.number})
    rows = _station_rows(block, id_column, axes)
    require_even(block, rows)
    points = parse_numbers(block, rows, axes)
    if len(rows) and _holds_totals(block, int(rows[-1]), id_column, points):
        rows, points = rows[:-1], points[:-1]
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
        is_text = {k: not all(map(is_number, sample[:, k])) for k in named}
        return [best.number, *(k for k in named if k != best.number and (is_text[k] or is_text[best.number] is False))]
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
        is_unused = not table.filled[row, [id_column, *axes]].any()
        is_footer = row >= gaps.min(initial=len(table.cells))
        is_heading = (row, block.left + 1) in table.merged
        if count < 2 and (is_unused or is_footer or is_heading or (is_remark(texts[0]) and not count)):
            notes.append(row)
    record_notes(block, notes)
    return np.setdiff1d(rows, notes).astype(np.int64)


def _holds_totals(block: Block, row: int, id_column: int, points: Floats) -> bool:
    """Whether the last row sums up the others. If it does not, it may be a station that is called Total."""
    name = label(block.table.cells[row, id_column])
    texts = [name] if name else block.table.texts(row, block.region[1])
    is_named = any(is_total(text) or fold(text) in ("average", "mean", "mittelwert") for text in texts)
    if len(points) < 3 or (name and not is_named):
        return False
    stated, others = points[-1], points[:-1]
    fits = [np.isclose(stated, way, rtol=1e-4, atol=0.006) for way in (others.sum(axis=0), others.mean(axis=0))]
    if any((fit | np.isnan(stated)).all() for fit in fits):
        block.account.facts["totals checked"] = block.table.row_name(row)
        block.account.notes.append(f"Left out the totals on {block.table.row_name(row)}.")
        return True
    if fold(name) in ("total", "totals", "grand total", "sum", "summe", "gesamt"):
        problem = f"{name!r} is read as a station, as it is not the sum of the others. Delete it if it holds totals."
        block.account.warnings.append(str(block.fault(row, id_column, problem)))
    return False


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
