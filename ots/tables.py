"""From a station table and a flow table to checked arrays, naming the cell of every fault."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ots.arrays import Floats, Ints
from ots.errors import LARGEST, InputError, InputWarning, suggest

# The chart and the distances are dense n-by-n arrays: 200 MB each at this size.
MAX_STATIONS = 5000

STATION_COLUMNS = ("id", "x", "y")
LIST_COLUMNS = ("from", "to", "loads")


@dataclass(frozen=True, eq=False)
class Table:
    """Raw cells under a header. `name` and `row_name` say where they came from, for messages."""

    name: str
    header: Sequence[str]
    cells: NDArray[Any]
    row_name: Callable[[int], str]

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame, index_as: str | None = None) -> "Table":
        """Wrap a DataFrame. With `index_as`, its index becomes a first column of that name."""
        header = [label(column) for column in frame.columns]
        cells = frame.to_numpy(dtype=object, na_value=np.nan)
        if index_as is not None:
            header = [index_as, *header]
            cells = np.column_stack([frame.index.to_numpy(dtype=object), cells])
        return cls(name, header, cells, lambda row: f"row {frame.index[row]}")

    def fault(self, row: int, column: int, problem: str) -> InputError:
        column_name = repr(self.header[column]) if self.header[column] else column + 1
        return InputError(f"{self.name}, {self.row_name(row)}, column {column_name}: {problem}")

    def find(self, names: Sequence[str]) -> list[int] | None:
        """The positions of the columns called `names`, in any case, if all are there."""
        header = [name.casefold() for name in self.header]
        if not all(name in header for name in names):
            return None
        for name in names:
            if header.count(name) > 1:
                raise InputError(f"{self.name}, header: two columns are called {name!r}. Keep one.")
        return [header.index(name) for name in names]


def label(cell: object) -> str:
    """A cell as an id. pandas turns whole numbers into floats beside a gap; 1.0 is still station 1."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def frames_as_tables(stations: pd.DataFrame, flows: pd.DataFrame) -> tuple[Table, Table]:
    """Wrap DataFrames, whose station ids may stand in a column or in the index."""
    station_table = Table.from_frame("stations", stations)
    if station_table.find(["id"]) is None and station_table.header[:1] in (["x"], ["y"]):
        station_table = Table.from_frame("stations", stations, index_as="id")
    ids, _, _ = parse_stations(station_table)
    labelled_by_index = len(flows.columns) > 0 and label(flows.columns[0]) in ids
    return station_table, Table.from_frame("flows", flows, index_as="" if labelled_by_index else None)


def parse_stations(table: Table) -> tuple[tuple[str, ...], Floats, Floats]:
    """The ids and coordinates in a table with the columns id, x and y."""
    columns = table.find(STATION_COLUMNS)
    if columns is None:
        found = ", ".join(table.header[:8])
        raise InputError(f"{table.name}, header: name the columns id, x and y. Found: {found}.")
    require_station_count(len(table.cells), table.name)
    ids = _ids(table, columns[0])
    _require_distinct(table, columns[0], ids, "Give each station its own id.")
    points = read_numbers(table, columns[1:])
    if ids[-1].casefold() in ("total", "totals", "grand total", "sum"):
        problem = f"{ids[-1]!r} is read as a station. Delete the row if it holds totals."
        warnings.warn(str(table.fault(len(ids) - 1, columns[0], problem)), InputWarning, stacklevel=2)
    return tuple(ids), points[:, 0], points[:, 1]


def require_station_count(count: int, source: str) -> None:
    if not 2 <= count <= MAX_STATIONS:
        cure = "List at least two." if count < 2 else f"The limit is {MAX_STATIONS:,}: group neighbours."
        raise InputError(f"{source}: there {'is 1 station' if count == 1 else f'are {count:,} stations'}. {cure}")


def parse_flows(table: Table, ids: Sequence[str]) -> Floats:
    """The from-to matrix in a chart (rows are origins), or in a list with the columns from, to and loads."""
    index = {station: i for i, station in enumerate(ids)}
    flows = np.zeros((len(ids), len(ids)))
    if (columns := table.find(LIST_COLUMNS)) is not None:
        pairs = read_stations(table, columns[0], index), read_stations(table, columns[1], index)
        np.add.at(flows, pairs, read_numbers(table, columns[2:], loads=True)[:, 0])
    else:
        destinations = _chart_columns(table, index)
        origins = read_stations(table, 0, index)
        _require_distinct(table, 0, [ids[i] for i in origins], "Add the two rows into one.")
        flows[np.ix_(origins, destinations)] = read_numbers(table, range(1, len(table.header)), loads=True, blank=0)
    return usable_flows(flows, ids, table.name)


def usable_flows(flows: Floats, ids: Sequence[str], source: str) -> Floats:
    """Clear the diagonal of `flows` in place, with a warning, and insist that some flow is left."""
    if (own := np.flatnonzero(flows.diagonal())).size:
        names = ", ".join(repr(ids[i]) for i in own[:5]) + (", ..." if own.size > 5 else "")
        message = f"{source}: flow from a station to itself is left out ({flows.trace():,g} loads, at {names})."
        warnings.warn(message, InputWarning, stacklevel=2)
        np.fill_diagonal(flows, 0)
    if not flows.any():
        raise InputError(f"{source}: there is no flow. Enter the loads between at least two different stations.")
    return flows


def _chart_columns(table: Table, index: dict[str, int]) -> Ints:
    place = f"{table.name}, header"
    names = table.header[1:]
    if not any(name in index for name in names):
        raise InputError(
            f"{place}: expected the station ids of a from-to chart, or the columns from, to and loads "
            f"of a list. Found: {', '.join(table.header[:8])}."
        )
    if table.header[0] in index and table.header[0] not in names:
        raise InputError(
            f"{place}: the first column is headed by the station {table.header[0]!r}, so the rows have no "
            "labels. Insert a first column, headed 'from', with each row's station."
        )
    seen: set[str] = set()
    for number, name in enumerate(names, start=2):
        if name not in index:
            raise InputError(f"{place}, column {number}: {_unknown(name, index)}")
        if name in seen:
            raise InputError(f"{place}, column {number}: {name!r} heads two columns. Add them into one.")
        seen.add(name)
    return np.array([index[name] for name in names], dtype=np.int64)


def _unknown(name: str, index: dict[str, int]) -> str:
    return f"unknown station {name!r}.{suggest(name, index)} Correct it, or add it to the station list."


def _ids(table: Table, column: int) -> list[str]:
    ids = [label(cell) for cell in table.cells[:, column]]
    if "" in ids:
        raise table.fault(ids.index(""), column, "the station id is missing. Fill it in, or delete the row.")
    return ids


def read_stations(table: Table, column: int, index: dict[str, int]) -> Ints:
    """A column of ids, as their numbers in `index`."""
    ids = _ids(table, column)
    for row, name in enumerate(ids):
        if name not in index:
            raise table.fault(row, column, _unknown(name, index))
    return np.array([index[name] for name in ids], dtype=np.int64)


def _require_distinct(table: Table, column: int, ids: Sequence[str], cure: str) -> None:
    first: dict[str, int] = {}
    for row, name in enumerate(ids):
        if first.setdefault(name, row) != row:
            raise table.fault(row, column, f"{name!r} is also on {table.row_name(first[name])}. {cure}")


def read_numbers(table: Table, columns: Sequence[int], *, loads: bool = False, blank: float = np.nan) -> Floats:
    """Columns as finite numbers, with `blank` for an empty cell. `loads` may not be negative."""
    cells = table.cells[:, columns]
    cells[cells == ""] = blank
    try:
        values = cells.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.vectorize(_number_or_nan, otypes=[np.float64])(cells)
    wrong = ~(np.abs(values) <= LARGEST) | (loads & (values < 0))
    if wrong.any():
        row, k = np.argwhere(wrong)[0]
        raise table.fault(row, columns[k], _number_fault(table.cells[row, columns[k]], values[row, k]))
    return values


def _number_or_nan(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _number_fault(cell: object, value: float) -> str:
    text = label(cell)
    if not text:
        return "the number is missing. Fill it in."
    if not np.isfinite(value):
        return f"{text!r} is not a finite number. Write one such as 1200 or 12.5."
    if abs(value) > LARGEST:
        return f"{text} is too large. The limit is {LARGEST:g}."
    return f"{text} is negative. Loads are 0 or more; enter a return flow as its own from-to pair."
