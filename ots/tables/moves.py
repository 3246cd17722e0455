"""What flow lists and logs share: rows that go from one station to another, under whatever headers."""

import re
from functools import lru_cache

import numpy as np

from ots.arrays import Ints
from ots.errors import InputError
from ots.tables.headers import choose, is_ignored, parts_in, parts_of
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.lists import header_rows
from ots.tables.numbers import is_number
from ots.tables.rows import body
from ots.tables.table import Block, Table, label, quote, some
from ots.tables.units import words

_SAMPLE = 50


@lru_cache(maxsize=20_000)
def side_of(header: str) -> str | None:
    """Whether any word of a header tells of the start or the end of a move, as in `SRC_EQP`."""
    said = re.sub(r"(?i)^(from|src|source|dst|dest(?!in)|pick|drop|abhol|quell|ziel|start|end)", r"\1 ", header)
    sides: set[str] = {part for word in words(said) for part in ("from", "to") if part in parts_of(word)}
    sides |= {side for word in words(said) if (side := {"pick": "from", "abhol": "from", "quell": "from"}.get(word))}
    return sides.pop() if len(sides) == 1 else None


def station_columns(table: Table, rows: Ints, columns: range, index: StationIndex) -> list[int]:
    """The columns in which most of a sample of the rows name stations."""
    sample = table.cells[rows[:: max(1, len(rows) // _SAMPLE)]]
    return [k for k in columns if len(sample) and (index.find_all(sample[:, k]) != UNKNOWN).mean() >= 0.5]


def find_moves(table: Table, index: StationIndex, kind: str) -> list[Block]:
    """A list that its header alone does not give away: it has two columns of stations."""
    rows = np.array(header_rows(table), dtype=np.int64)
    for row in rows[:30].tolist():
        filled = np.flatnonzero(table.filled[row])
        columns, header = range(filled[0], filled[-1] + 1), [label(cell) for cell in table.cells[row]]
        is_data = any(is_number(name) or index.find(name) != UNKNOWN for name in header)
        if len(columns) > 300 or (is_data and not {"from", "to"} <= {name.casefold() for name in header}):
            continue
        below = row + 1 + np.flatnonzero(table.filled[row + 1 :, columns.start : columns.stop].any(axis=1))
        found = [k for k in station_columns(table, below[:_SAMPLE], columns, index) if header[k]]
        is_named = {"from", "to"} <= {part for k in found for part in (side_of(header[k]), *parts_in(table, header[k]))}
        # Numbers may be ids by chance, as in a chart under its title.
        are_names = sum(not is_number(table.cells[below[0], k]) for k in found) >= 2
        is_next = len(found) >= 2 and (index.find_all(table.cells[below[0], found]) != UNKNOWN).any()
        is_chart = len(found) > 2 and len(set(index.find_all(table.cells[below[0]]).tolist())) > len(found)
        # A station list may name each station twice, by its id and by its name.
        is_next = is_next and bool(np.ptp([index.find_all(table.cells[below[:5], k]) for k in found], axis=0).any())
        if is_next and (is_named or (are_names and not is_chart and len(found) <= 4)):
            return [Block(table, kind, row, columns[0], int(below[-1]), columns[-1], header, is_guess=True)]
    return []


def require_header(table: Table, index: StationIndex, kind: str) -> None:
    """Refuse a list that has no header for that reason, and say which header would do."""
    rows = np.flatnonzero(table.filled.sum(axis=1) >= 2)
    columns = np.flatnonzero(table.filled[rows].any(axis=0)).tolist()
    if not 2 <= len(columns) <= 20 or table.is_frame:
        return
    ends = station_columns(table, rows, range(columns[0], columns[-1] + 1), index)
    if len(ends) < 2 or (index.find_all(table.cells[rows[0], ends[:2]]) == UNKNOWN).any():
        return
    others = [
        k for k in columns if k not in ends[:2] and any(char.isdigit() for char in label(table.cells[rows[0], k]))
    ]
    names = dict(zip(ends, ("from", "to"), strict=False))
    if len(others) == 1 and kind != "rails":
        names[others[0]] = "time" if kind == "log" or not is_number(table.cells[rows[0], others[0]]) else "loads"
    header = (table.separator or ",").join(names.get(k, f"column{k + 1}") for k in columns)
    wanted = {"log": "time, from and to", "rails": "from and to"}.get(kind, "from, to and loads")
    raise InputError(
        f"{table.name}, {table.row_name(int(rows[0]))}: this looks like a list with no header. If so, add a first row "
        f"that names the columns {wanted}, such as: {header}"
    )


def choose_ends(block: Block, index: StationIndex) -> tuple[int, int]:
    """The columns from and to. Among those with a fitting name, one that holds stations comes first."""
    table, columns = block.table, range(block.left, block.right + 1)
    stations = station_columns(table, body(block), columns, index)
    stations = [k for k in stations if not is_ignored(table, block.header[k])]
    found: dict[str, int] = {}
    for part in ("from", "to"):
        sided = [k for k in stations if side_of(block.header[k]) == part]
        # A misspelt station must be refused in the column of the very name, not avoided by taking another.
        exact = [k for k in columns if block.header[k].casefold() == part and not (sided and len(body(block)) > 2)]
        if best := choose(block, part, exact or stations) or (None if sided else choose(block, part)):
            found[part] = best.number
        elif sided:
            found[part] = sided[0]
    rest = [k for k in stations if k not in found.values() and not parts_in(table, block.header[k]).keys() - {"id"}]
    rest = [k for k in rest if not is_number(table.cells[block.top + 1, k])] or rest
    missing = [part for part in ("from", "to") if part not in found]
    guessed = found | dict(zip(missing, rest, strict=False))
    if len(missing) == len(rest) == 1:
        found = guessed
    if len(guessed) < 2:
        names = some((quote(name) for name in block.header[block.left : block.right + 1] if name), 12)
        raise InputError(
            f"{table.name}, header: no column holds the stations that loads go {missing[-1]}. Found: {names}."
        )
    if len(found) < 2:
        names = some((block.column_name(k) for k in sorted({*guessed.values(), *rest})), 6)
        problem = f"the columns {names} hold stations, but their names do not tell which is from and which is to."
        lines = {part: block.header[guessed[part]] for part in ("from", "to")}
        raise block.fault(block.top, guessed["from"], problem, lines)
    if found["from"] == found["to"]:
        raise block.fault(block.top, found["to"], "from and to are the same column. Name two different ones.")
    return found["from"], found["to"]
