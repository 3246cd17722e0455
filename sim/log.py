"""From a table of past transports to requests, naming the cell of every fault."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from ots.arrays import Bools, Floats
from ots.errors import InputError, InputWarning
from ots.tables import Table, label, read_numbers, read_stations
from sim.demand import Requests

# `requested_s` is the name in a table of simulated loads.
_TIME_COLUMNS = ("time", "requested_s", "time_s", "timestamp")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x", "urgent"), True) | dict.fromkeys(
    ("", "0", "false", "no", "n"), False
)
# Three years: a log in seconds that starts later than this is in Unix time.
_LATEST_START_S = 1e8


def parse_log(table: Table, ids: Sequence[str]) -> Requests:
    """The requests in a table with the columns time, from, to and perhaps urgent, in order of time."""
    columns = next(filter(None, (table.find([time, "from", "to"]) for time in _TIME_COLUMNS)), None)
    if columns is None:
        found = ", ".join(table.header[:8])
        raise InputError(f"{table.name}, header: name the log's columns time, from and to. Found: {found}.")
    table = _first_replication(table)
    index = {station: i for i, station in enumerate(ids)}
    # Tables that this program writes have an apostrophe before an id that a spreadsheet would run.
    index = {f"'{station}": i for station, i in index.items() if station[:1] in "=+-@"} | index
    origins, destinations = (read_stations(table, column, index) for column in columns[1:])
    moves = np.flatnonzero(origins != destinations)
    if not moves.size:
        raise InputError(f"{table.name}: the log has no loads. List at least one between two different stations.")
    if own := len(origins) - len(moves):
        first = table.row_name(int((origins == destinations).argmax()))
        _warn(f"{table.name}: loads from a station to itself are left out ({own:,}, the first on {first}).")
    times_s, urgent = _times(table, columns[0]), _urgent(table)
    order = moves[np.argsort(times_s[moves], kind="stable")]
    return Requests(times_s[order], origins[order], destinations[order], None if urgent is None else urgent[order])


def _first_replication(table: Table) -> Table:
    found = table.find(["replication"])
    runs = [label(cell) for cell in table.cells[:, found[0]]] if found else []
    if len(set(runs)) < 2:
        return table
    _warn(f"{table.name}: this holds {len(set(runs)):,} replications. Only replication {runs[0]} is replayed.")
    rows = np.flatnonzero(np.array(runs) == runs[0])
    return replace(table, cells=table.cells[rows], row_name=lambda row: table.row_name(int(rows[row])))


def _times(table: Table, column: int) -> Floats:
    texts = [label(cell) for cell in table.cells[:, column]]
    try:
        float(texts[0] or 0)
    except ValueError:
        return _timestamps(table, column, texts)
    seconds = read_numbers(table, [column])[:, 0]
    first = float(seconds.min())
    if first < 0:
        raise table.fault(int(seconds.argmin()), column, f"{first:g} is negative. Count seconds from 0.")
    if 36_000 < first < 55_000 and np.ptp(seconds) < 400 and (seconds % 1).any():
        _warn(f"{table.name}: times are read as seconds. If they are Excel's day numbers, save them as dates.")
    return seconds - first if first > _LATEST_START_S else seconds


def _timestamps(table: Table, column: int, texts: list[str]) -> Floats:
    moments: list[datetime] = []
    for row, text in enumerate(texts):
        try:
            moments.append(datetime.fromisoformat(text))
        except ValueError:
            problem = f"{text!r} is not a time. Write all as seconds, or all like 2026-03-01 08:15:00."
            raise table.fault(row, column, problem) from None
        if (moments[-1].tzinfo is None) != (moments[0].tzinfo is None):
            raise table.fault(row, column, "some times have a time zone and some have none. Write them all alike.")
    first = min(moments)
    return np.array([(moment - first).total_seconds() for moment in moments])


def _urgent(table: Table) -> Bools | None:
    if (found := table.find(["urgent"])) is None:
        return None
    texts = [label(cell) for cell in table.cells[:, found[0]]]
    flags = [_FLAGS.get(text.casefold().removesuffix(".0")) for text in texts]
    if None in flags:
        row = flags.index(None)
        raise table.fault(row, found[0], f"{texts[row]!r} is neither yes nor no. Write 1 or 0.")
    return np.array(flags) if any(flags) else None


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
