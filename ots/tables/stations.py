"""Reading a station list."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.tables.choosing import nothing_found
from ots.tables.columns import NODES
from ots.tables.headers import Column, candidates, choose, is_total, named_columns, parts_in, record_columns
from ots.tables.ids import StationIndex, fold, id_fault, require_distinct
from ots.tables.lists import find_lists, header_rows
from ots.tables.numbers import is_dash, is_number, parse_numbers, require_numbers
from ots.tables.rows import is_remark, record_notes, require_even, under_units, wanted_rows
from ots.tables.station_extras import extra_columns, question_extras, read_nodes, read_service
from ots.tables.table import Block, Table, cell_fault, label, quote, some
from ots.tables.units import METRES, Unit, length_in, size_of

# The chart and the distances are dense n-by-n arrays: 200 MB each at this size.
MAX_STATIONS = 5000
WANTED = "name the columns id, x and y"


@dataclass(frozen=True, eq=False)
class Stations:
    """`service` has the berths and times that the list gives, and `nodes` each station's pick-up and delivery node.

    A coordinate is NaN where a station on a given track has only its node.
    """

    index: StationIndex
    x: Floats
    y: Floats
    unit: Unit | None
    service: dict[str, dict[str, Any]] = field(default_factory=dict)
    nodes: dict[str, tuple[str, str]] = field(default_factory=dict)


def require_station_count(count: int, source: str) -> None:
    if not 2 <= count <= MAX_STATIONS:
        cure = "List at least two." if count < 2 else f"The limit is {MAX_STATIONS:,}: group neighbours."
        raise InputError(f"{source}: there {'is 1 station' if count == 1 else f'are {count:,} stations'}. {cure}")


def find_stations(table: Table, on_track: bool = False) -> list[Block]:
    found = [block for block in find_lists(table, wanted="stations on track" * on_track) if block.kind == "stations"]
    # On a track, or in a table of distances, a station may be found by its id alone.
    for row in header_rows(table, least=1)[:3] if on_track and not found else ():
        header = [label(cell) for cell in table.cells[row]]
        parts = {part for name in header for part in parts_in(table, name)}
        if "id" in parts and parts.isdisjoint(("from", "to", "x", "y", "loads")):
            rows, columns = (np.flatnonzero(table.filled[row:].any(axis=k)).tolist() for k in (1, 0))
            return [Block(table, "stations", row, columns[0], row + rows[-1], columns[-1], header, is_guess=True)]
    return found


def read_stations(block: Block, on_track: bool = False, metres_per_unit: float | None = None) -> Stations:
    """With `on_track`, there is a network, on which a station may name its node in place of its coordinates."""
    block = under_units(block)
    table, x, y, extras = block.table, choose(block, "x"), choose(block, "y"), extra_columns(block)
    axes = [x.number, y.number] if x and y else []
    nodes = [extras[part] for part in NODES if part in extras and on_track]
    if not axes and (x or y or not on_track):
        raise nothing_found([table], WANTED)
    rows = _station_rows(block, axes, nodes)
    require_even(block, rows)
    id_column, *others = _id_columns(block, rows, axes, extras)
    used = {"id": id_column} | dict(zip("xy", axes, strict=False))
    used |= extras
    record_columns(block, used)
    points = np.full((len(rows), 2), np.nan)
    if axes:
        points = parse_numbers(block, rows, axes)
        kept = ~_totals(block, rows, id_column, axes, points)
        rows, points = rows[kept], points[kept]
    require_station_count(len(rows), table.name)
    ids = [label(cell) for cell in table.cells[rows, id_column]]
    for row, cell in zip(rows, table.cells[rows, id_column], strict=True):
        if problem := id_fault(cell):
            raise block.fault(row, id_column, problem)
    require_distinct(block, rows, id_column, ids, "Give each station its own id.")
    # A station with neither coordinate may still be found on the track, by its node or by its id.
    placed = table.filled[rows][:, axes].any(axis=1) if on_track else np.ones(len(rows), dtype=np.bool_)
    require_numbers(block, rows[placed], axes, points[placed])
    first: dict[str, str] = {}
    if twin := next((name for name in ids if first.setdefault(fold(name), name) != name), None):
        block.account.notes.append(f"Kept {first[fold(twin)]!r} and {twin!r} as two stations.")
    aliases = [[label(cell) for cell in table.cells[rows, column]] for column in others]
    unit, y_scale = _unit(block, rows, x, y) if x and y else (None, 1)
    question_extras(block, rows, used.values(), points, (unit and unit.size) or metres_per_unit or 1)
    service, ends = read_service(block, rows, ids, extras), read_nodes(block, rows, ids, extras)
    return Stations(StationIndex(ids, aliases), points[:, 0], points[:, 1] * y_scale, unit, service, ends)


def _id_columns(block: Block, rows: Ints, axes: list[int], extras: dict[str, int]) -> list[int]:
    """The column of ids, then any others by which the flows may name the stations."""
    rest = [k for k in range(block.left, block.right + 1) if k not in axes]
    cells = {k: [label(cell) for cell in block.table.cells[rows, k]] for k in rest[:100]}
    # A column of row numbers must not turn a wrong id into a right one.
    texts = [k for k in cells if not all(map(is_number, cells[k][:20]))]
    named = [column.number for column in candidates(block.header, "id", texts) if column.number not in extras.values()]
    spare = [k for k in texts if block.header[k] and k not in (*named, *extras.values()) and all(cells[k])]
    others = named + [k for k in spare if len(set(cells[k])) == len(rows)]
    # A drawing's export has the name of a block, which many stations share, beside each one's own tag.
    shared = [k for k in cells if 2 * len(set(cells[k])) <= len(rows) and fold(block.header[k]) != "id"]
    if best := choose(block, "id", [k for k in rest if k not in (*shared, *extras.values())]):
        return [best.number, *(k for k in others if k != best.number and k not in shared)]
    if candidates(block.header, "id", shared) and (own := [k for k in others if k not in shared]):
        if len(own) > 1:
            problem = (
                f"the ids are taken from {block.column_name(own[0])}, but {block.column_name(own[1])} would do too."
            )
            block.ask(problem, {"id": block.header[own[0]]})
        rest = own
    elif best := choose(block, "id"):
        return [best.number]
    elif not rest or rest[0] > min(axes, default=block.right):
        found = ", ".join(block.table.texts(block.top)[:8])
        advice = block.table.advice({"id": block.header[others[0]]} if others else {})
        raise InputError(f"{block.table.name}, header: {WANTED}. Found: {found}.{advice}")
    block.account.notes.append(f"Took the ids from column {block.column_name(rest[0])}.")
    return [rest[0], *(k for k in others if k != rest[0])]


def _station_rows(block: Block, axes: list[int], nodes: list[int]) -> Ints:
    table, rows = block.table, wanted_rows(block)
    if len(rows) > 2 * MAX_STATIONS:
        require_station_count(len(rows), table.name)
    named = [*named_columns(block, "id"), *candidates(block.header, "id", range(block.left, block.right + 1))]
    id_column = named[0].number if named else block.left
    numbers = np.array([sum(is_number(table.cells[row, k]) for k in axes) for row in rows], dtype=np.int64)
    numbers[table.filled[rows][:, nodes if axes or nodes else [id_column]].any(axis=1)] = 2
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
