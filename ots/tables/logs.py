"""From a table of past transports to requests, naming the cell of every fault."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ots.arrays import Bools, Ints
from ots.errors import InputError
from ots.requests import Requests
from ots.tables.choosing import choose_block, nothing_found
from ots.tables.headers import candidates, choose, record_columns
from ots.tables.ids import StationIndex, fold, read_ids
from ots.tables.lists import find_lists
from ots.tables.numbers import is_dash, is_number
from ots.tables.rows import require_even, sort_moves, under_units
from ots.tables.table import Block, Table, cell_fault, label, quote, some
from ots.tables.times import DateOrder, read_times

WANTED = "name the log's columns time, from and to"
_FLAGS = dict.fromkeys(("true", "yes", "y", "x", "urgent", "wahr", "ja", "oui", "vrai", "sí"), True) | dict.fromkeys(
    ("", "false", "no", "n", "normal", "falsch", "nein", "non", "faux"), False
)


def parse_log(table: Table, ids: Sequence[str]) -> Requests:
    """The requests in a table with the columns time, from, to and perhaps urgent, in order of time."""
    index = StationIndex(ids)
    if not (blocks := find_logs(table, index)):
        raise nothing_found([table], WANTED)
    block = choose_block(blocks, "log")
    requests = read_log(block, index)
    block.account.announce()
    return requests


def find_logs(table: Table, index: StationIndex) -> list[Block]:
    return [block for block in find_lists(table, index, "log") if block.kind == "log"]


def read_log(block: Block, index: StationIndex, date_order: DateOrder | None = None) -> Requests:
    block = under_units(block)
    table, account = block.table, block.account
    found = {part: choose(block, part) for part in ("time", "from", "to", "urgent", "replication")}
    dates = candidates(block.header, "date", range(block.left, block.right + 1))
    clock = found["time"] or dates[0]
    used = {"time": clock.number} | {part: column.number for part, column in found.items() if column}
    sorted_rows = sort_moves(block, index, used["from"], used["to"], clock.number)
    if sorted_rows.totals.size:
        account.notes.append(f"Left out the totals on {some(map(table.row_name, sorted_rows.totals))}.")
    require_even(block, sorted_rows.data)
    rows = _first_replication(block, sorted_rows.data, used.get("replication"))
    origins, destinations = read_ids(block, rows, [used["from"], used["to"]], index)
    moves = np.flatnonzero(origins != destinations)
    if not moves.size:
        raise InputError(f"{table.name}: the log has no loads. List at least one between two different stations.")
    if own := len(origins) - len(moves):
        first = table.row_name(int(rows[(origins == destinations).argmax()]))
        account.warn(f"loads from a station to itself are left out ({own:,}, the first on {first}).")
    day = next((column.number for column in dates if column.number != clock.number), None)
    times_s, uses_day = read_times(block, rows, clock, day, date_order)
    record_columns(block, used | ({"date": day} if uses_day and day is not None else {}))
    _question_quantities(block, rows)
    account.facts["size"] = f"{len(rows):,} rows"
    urgent = _urgent(block, rows, used["urgent"]) if "urgent" in used else None
    order = moves[np.argsort(times_s[moves], kind="stable")]
    return Requests(times_s[order], origins[order], destinations[order], None if urgent is None else urgent[order])


def _first_replication(block: Block, rows: Ints, column: int | None) -> Ints:
    if column is None:
        return rows
    codes, runs = pd.factorize(block.table.cells[rows, column], use_na_sentinel=False)
    if len(runs) > 1:
        block.account.warn(f"this holds {len(runs):,} replications. Only replication {label(runs[0])} is replayed.")
    return np.asarray(rows[codes == 0])


def _question_quantities(block: Block, rows: Ints) -> None:
    for column in candidates(block.header, "loads", range(block.left, block.right + 1)):
        name, cells = block.header[column.number], pd.unique(block.table.cells[rows, column.number])
        is_count = fold(name) in ("loads", "qty", "quantity", "count", "trips", "moves", "pallets", "anzahl", "menge")
        if is_count and any(is_number(cell) and label(cell) not in ("1", "1.0") for cell in cells):
            block.account.warn(f"each row is one load, whatever {name!r} says. Repeat a row to move several.")


def _urgent(block: Block, rows: Ints, column: int) -> Bools | None:
    codes, cells = pd.factorize(block.table.cells[rows, column], use_na_sentinel=False)
    flags = [_flag(cell) for cell in cells]
    if None in flags:
        k = flags.index(None)
        problem = cell_fault(cells[k]) or f"{quote(cells[k])} is neither yes nor no. Write 1 or 0."
        raise block.fault(int(rows[(codes == k).argmax()]), column, problem)
    return np.array(flags)[codes] if any(flags) else None


def _flag(cell: object) -> bool | None:
    text = fold(label(cell))
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))
    except ValueError:
        return False if is_dash(text) else _FLAGS.get(text)
