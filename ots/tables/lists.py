"""Finding the tables that have named columns: stations, flow lists and logs."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ots.tables.columns import NODES
from ots.tables.headers import KINDS, parts_in, parts_of
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.numbers import is_number
from ots.tables.table import Block, Table, label
from ots.tables.units import words

_SMALL_TABLE = 20_000
_MOST_STARTS = 300


def header_rows(table: Table, least: int = 2) -> list[int]:
    """The rows that may be headers. In a large table, only those near the top or just under an empty row."""
    counts = table.filled.sum(axis=1)
    rows = np.flatnonzero(counts >= least)
    if counts.sum() > _SMALL_TABLE:
        starts = np.flatnonzero(np.diff(rows, prepend=-2) > 1)[:_MOST_STARTS]
        near = np.unique(np.concatenate([np.arange(30), starts, starts + 1, starts + 2]))
        rows = rows[near[near < len(rows)]]
    return [int(row) for row in rows]


def find_lists(table: Table, index: StationIndex | None = None, wanted: str = "") -> list[Block]:
    """Every block with named columns, of whatever kind. A header that is a flow list's and a log's gives both."""
    blocks: list[Block] = []
    for row in header_rows(table):
        for block in _headed_at(table, row, index, wanted):
            above = [b for b in blocks if b.top < row and b.left <= block.right and b.right >= block.left]
            # Under a header, a row with a number or a station is data, whatever words it holds.
            cells = table.cells[row, block.region[1]]
            is_data = any(is_number(cell) or (index and index.find(cell) != UNKNOWN) for cell in cells)
            own = [label(cell) for cell in cells]
            inherits = block.kind not in _kinds(table, own, list(range(len(own))), index, wanted)
            is_within = is_data and table.filled[row - 1, block.left]
            if not any(is_within or (inherits and b.top == row - 1) for b in above):
                # What looked like a header just above this one was a remark on it.
                blocks = [b for b in blocks if b not in above or b.top < row - 1] + [block]
    for block in blocks:
        below = [b.top for b in blocks if b.top > block.top and b.left <= block.right and b.right >= block.left]
        end = min(below, default=len(table.cells))
        if block.kind == "stations":
            end = _chart_below(block, end)
        block.bottom = block.top + int(np.flatnonzero(table.filled[block.top : end, block.region[1]].any(axis=1))[-1])
    return blocks


def _headed_at(table: Table, row: int, index: StationIndex | None, wanted: str) -> Iterator[Block]:
    if not any(parts_in(table, cell) for cell in set(table.cells[row]) if isinstance(cell, str)):
        return
    header = [label(cell) for cell in table.cells[row]]
    if row and table.filled[row - 1].sum() >= 2 and not any(map(is_number, table.cells[row - 1])):
        above = [label(cell) for cell in table.cells[row - 1]]
        header = [name or (upper if parts_in(table, upper) else "") for name, upper in zip(header, above, strict=True)]
    runs = [list(run) for named, run in groupby(range(len(header)), lambda k: bool(header[k])) if named]
    runs = [part for run in runs for part in _side_by_side(header, run)]
    whole = [k for run in runs for k in run]
    kinds = {(run[0], run[-1]): _kinds(table, header, run, index, wanted) for run in runs}
    if _is_one_table(table, row, header, [span for span, found in kinds.items() if found]):
        kinds = {(whole[0], whole[-1]): _kinds(table, header, whole, index, wanted)}
    for (left, right), found in kinds.items():
        for kind in found:
            # Ids may have no header, as pandas writes them; and a log's flags may stand apart.
            unnamed = kind == "stations" and left and table.filled[row + 1 : row + 3, left - 1].any()
            flags = [k for k in whole if kind == "log" and {"urgent", "replication"} & set(parts_of(header[k]))]
            flags += [k for k in whole if header[k] in table.columns.headers and sum(map(bool, kinds.values())) == 1]
            first, last = min([left - bool(unnamed), *flags]), max([right, *flags])
            yield Block(table, kind, row, first, row, last, header)


def _side_by_side(header: list[str], run: list[int]) -> list[list[int]]:
    """A run of headers, cut wherever its first two come again."""
    first = header[run[0] : run[0] + 2]
    starts = [i for i, k in enumerate(run[:-1]) if header[k : k + 2] == first] or [0]
    return [run[begin:end] for begin, end in zip(starts, [*starts[1:], None], strict=True)]


def _is_one_table(table: Table, row: int, header: list[str], spans: list[tuple[int, int]]) -> bool:
    """Whether the gaps in a header lie within one table, which then needs columns from both sides of them."""
    if len(spans) != 1:
        return not spans
    left, right = spans[0]
    inside = [name.casefold() for name in header[left : right + 1]]
    outside = [name.casefold() for name in (*header[:left], *header[right + 1 :]) if name]
    # A chart beside the station list may have "id" or "from" in its corner.
    listed = {label(cell).casefold() for cell in table.cells[row + 1 : row + 5001, left : right + 1].ravel()}
    if len(listed.intersection(outside)) >= 2:
        return False
    is_nameless = "x" in parts_of(header[left]) and not any("id" in parts_of(name) for name in inside)
    needs = (("id", "x", "y"), KINDS["list"], KINDS["log"])
    return any(set(inside + outside) >= set(names) > set(inside) & set(names) for names in needs) or (
        is_nameless and any("id" in parts_of(name) for name in header[:left])
    )


def _kinds(table: Table, header: list[str], columns: list[int], index: StationIndex | None, wanted: str) -> list[str]:
    names = [header[k] for k in columns if parts_in(table, header[k])]
    plain = {name.casefold() for name in names}
    # A chart may have stations called X and Y, or Start and End.
    parts = {part for name in names if not index or index.find(name) == UNKNOWN for part in parts_in(table, name)}
    parts |= {"time"} if "date" in parts else set()
    # On a given track, a station needs no coordinates if it has a node.
    called = {"_".join(words(header[k])) for k in columns} | parts
    if wanted == "stations on track" and len(columns) > 1 and "id" in parts and called & set(NODES):
        return ["stations"]
    return [
        kind
        for kind, needed in KINDS.items()
        if len(names) >= len(needed) and (parts.issuperset(needed) or (kind == wanted and plain.issuperset(needed)))
    ]


def _chart_below(block: Block, end: int) -> int:
    """The row at which a chart of the stations above begins, if one does before `end`."""
    table, columns = block.table, block.region[1]
    used = table.filled[block.top : end, columns].sum(axis=1) >= 2
    for row in (block.top + 1 + np.flatnonzero(used[1:] & ~used[:-1]))[:_MOST_STARTS]:
        above = {label(cell).casefold() for cell in table.cells[block.top + 1 : row, columns].ravel()}
        cells = [text.casefold() for text in table.texts(row, columns)]
        names = [text for text in cells if not is_number(text)]
        corner = label(table.cells[row, block.left])
        is_corner = not corner or bool({"from", "to", "von", "nach"} & set(words(corner)))
        if above.issuperset(cells[1:]) and (is_corner or len(names) == len(cells)):
            return int(row)
    return end
