"""Sorting out the rows of a list: units, data, totals and notes."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ots.arrays import Bools, Ints
from ots.errors import InputError
from ots.tables.headers import is_total, parts_of
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.numbers import is_dash, is_number
from ots.tables.picking import pick_rows
from ots.tables.table import Block, cell_fault, label, quote, some
from ots.tables.units import METRES, SECONDS, period_in, size_of, words

COMMENT = re.compile(r"//|#($|[-#=*\s])")


@dataclass(frozen=True)
class Rows:
    """A block's rows of data, and its rows of totals."""

    data: Ints
    totals: Ints


def under_units(block: Block) -> Block:
    """The block with a row of units, if one follows the header, taken into the header."""
    if block.bottom == block.top:
        return block
    columns = range(block.left, block.right + 1)
    units = {k: text for k in columns if (text := label(block.table.cells[block.top + 1, k])) and not is_dash(text)}

    def is_unit(text: str) -> bool:
        said = words(text)
        return text[0] in "([" or bool(size_of(said, METRES) or size_of(said, SECONDS) or period_in(text))

    measured = [k for k in units if {"x", "y", "loads", "time"} & set(parts_of(block.header[k]))]
    # On rails and nodes, any column may hold a length or a speed.
    if block.kind in ("rails", "stations"):
        named = [k for k in units if {"id", "from", "to"} & set(parts_of(block.header[k]))]
        measured += [k for k in units if k not in (*measured, *named) and is_unit(units[k])]
    if not measured or any(map(is_number, units.values())) or not all(is_unit(units[k]) for k in measured):
        return block
    # A row that names both ends is a move, whatever stands for its number.
    ends = [k for k in units if {"from", "to"} & set(parts_of(block.header[k])) and units[k][0] not in "(["]
    if block.kind != "stations" and len({units[k] for k in ends}) > 1:
        return block
    header = [f"{name} ({units[k].strip('()[]')})" if k in measured else name for k, name in enumerate(block.header)]
    joined = replace(block, header=header, top=block.top + 1)
    joined.account, joined.titles = block.account, block.titles
    return joined


def body(block: Block) -> Ints:
    """The rows under the header that hold anything."""
    rows, columns = block.region
    return block.top + 1 + np.flatnonzero(block.table.filled[rows, columns][1:].any(axis=1))


def wanted_rows(block: Block, jobs: int | None = None) -> Ints:
    """The body, without comment lines and the rows that the user leaves out. The rows of one job go together."""
    table, rows = block.table, body(block)
    if table.separator and block.left == 0 and rows.size:
        # Their first letters are compared as one array, which is quick.
        marked = rows[np.isin(table.cells[rows, 0].astype("U1"), ("#", "/"))]
        comments = [row for row in marked.tolist() if COMMENT.match(table.cells[row, 0])]
        if comments and len(comments) < len(rows):
            record_notes(block, comments)
            rows = np.setdiff1d(rows, comments).astype(np.int64)
    return pick_rows(block, rows, jobs)


def is_remark(text: str) -> bool:
    return bool(re.search(r"^(#|\*|//|```|notes?\b|source\b)|:( |$)|\.$|(\S+ +){3}", text, re.IGNORECASE))


def sort_moves(
    block: Block, index: StationIndex, origin: int, destination: int, amount: int, jobs: int | None = None
) -> Rows:
    """Tell the rows of a flow list or log from its totals and notes. A doubtful row counts as data, to be refused."""
    table, rows = block.table, wanted_rows(block, jobs)
    origins, destinations = (index.find_all(table.cells[rows, k]) != UNKNOWN for k in (origin, destination))
    is_data, totals, notes = origins & destinations, [], []
    for k in np.flatnonzero(~is_data):
        row = int(rows[k])
        cells = [table.cells[row, column] for column in (origin, destination)]
        strangers = [text for text in table.texts(row, block.region[1]) if index.find(text) == UNKNOWN]
        unknown = [label(cell) for cell in cells if label(cell) and index.find(cell) == UNKNOWN]
        has_amount = amount == origin or any(char.isdigit() for char in label(table.cells[row, amount]))
        is_covered = (row, origin) in table.merged and (row, destination) not in table.merged
        is_move = block.kind == "log" and has_amount and (origins[k] or destinations[k])
        names = unknown if any(map(label, cells)) else strangers
        is_failed = any(cell_fault(cell) for cell in (*cells, table.cells[row, amount]))
        if _is_commented_out(block, row, index):
            notes.append(row)
        elif any(map(is_total, names)) and not is_move:
            totals.append(row)
        elif origins[k] or destinations[k] or is_covered or is_failed or (has_amount and all(map(label, cells))):
            is_data[k] = True
            if k > 1000 and unknown:
                # This row will be refused, so there is no need to sort a long tail.
                is_data[k:] = True
                break
        elif is_number(table.cells[row, amount]) and not any(map(is_remark, strangers)):
            is_last_sum = row == rows[-1] and block.kind == "list" and not unknown
            totals.extend([row] if is_last_sum else [])
            is_data[k] = not is_last_sum
        else:
            notes.append(row)
    record_notes(block, notes)
    return Rows(rows[is_data], np.array(totals, dtype=np.int64))


def _is_commented_out(block: Block, row: int, index: StationIndex) -> bool:
    """Whether a # has been put before a row's first station, in a plant that has no such ids."""
    first = label(block.table.cells[row, 0])
    if not block.table.separator or first[:1] != "#" or cell_fault(first):
        return False
    return index.find(first[1:]) >= 0 and not any(name[:1] == "#" for name in index.ids)


def record_notes(block: Block, rows: list[int]) -> None:
    table = block.table
    if rows:
        found = (f"{table.row_name(row)} ({quote(' '.join(table.texts(row, block.region[1])))})" for row in rows)
        block.account.notes.append(f"Left out as notes: {some(found)}.")


def require_even(block: Block, rows: Ints, may_lack: Bools | None = None) -> None:
    """Refuse a line of text whose cells may have slipped, as they do at a comma within a number.

    `may_lack` says which columns a line may end without. By default, those that do not hold numbers.
    """
    table = block.table
    if table.lengths is None or not rows.size:
        return
    lengths, expected = table.lengths[rows], int(table.lengths[block.top])
    wrong = np.zeros(len(rows), dtype=np.bool_)
    if expected < table.cells.shape[1]:
        wrong = table.filled[rows, expected]
        if table.separator == "," and lengths.min() < lengths.max():
            wrong = wrong | (
                (lengths > expected) & ~table.filled[rows, expected:].any(axis=1) & _ends_in_number(block, rows)
            )
    if (lengths < expected).any():
        if may_lack is None:
            whole = table.cells[rows[lengths >= expected][:20]]
            may_lack = np.array([not (len(cells) and all(map(is_number, cells))) for cells in whole.T])
        needed = np.flatnonzero(~may_lack[:expected] | (table.separator == " "))
        wrong = wrong | (lengths <= needed.max(initial=-1))
    if wrong.any():
        k = int(wrong.argmax())
        raise InputError(
            f"{table.name}, {table.row_name(int(rows[k]))}: {lengths[k]} cell{'s' * int(lengths[k] > 1)}, but the "
            f"header has {expected}. Give every row a cell for each column, and put quotes around a cell that holds "
            f"{'a space' if table.separator == ' ' else repr(table.separator)}."
        )


def _ends_in_number(block: Block, rows: Ints) -> Bools:
    """Whether a number has been pushed into a last column that other rows may leave empty."""
    assert block.table.lengths is not None
    last = block.table.cells[rows, block.table.lengths[block.top] - 1]
    found = np.array([is_number(cell) for cell in last], dtype=np.bool_)
    return np.zeros_like(found) if found.all() else found
