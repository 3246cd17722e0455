"""Choosing one block among those found, and saying what lies around it."""

import re
from collections.abc import Sequence

import numpy as np

from ots.errors import InputError
from ots.tables.ids import fold
from ots.tables.numbers import is_number
from ots.tables.table import Block, Table, cell_fault, label, quote, some

_NOT_FLOWS = re.compile(r"\bdist|entfernung|\bcosts?\b|kosten|\bempty|\bleer|travel time")
_SHEET_NAMES = {
    "stations": re.compile(r"stations?|stationen|coordinates|locations"),
    "flows": re.compile(r"(loaded |material )?flows?|from.?to( chart)?|materialfluss"),
    "routings": re.compile(r"routings?|routes?|arbeitspl\w+"),
    "log": re.compile(r"log|moves|requests"),
    "rails": re.compile(r"rails?|track|edges|paths"),
    "distances": re.compile(r"distances?|entfernung\w*"),
    "nodes": re.compile(r"nodes?|points|knoten"),
}
_HINTS = {
    r"\b(lat|latitude)\b": " Project latitude and longitude to metres first.",
    r", -?[\d.]+$": " There seems to be no header: add one.",
}


def nothing_found(tables: Sequence[Table], wanted: str) -> InputError:
    """The refusal of a file in which no block was found. It shows what looks most like a header."""
    shown = []
    for table in tables[:8]:
        counts = table.filled[:30].sum(axis=1)
        if counts.any():
            row = int((counts >= min(3, counts.max())).argmax())
            found = some((quote(text)[1:-1] for text in table.texts(row)), 8)
            shown.append(found if table.sheet is None else f"{found} (sheet {table.sheet!r})")
    if not shown:
        return InputError(f"{tables[0].name}: this is empty. It needs a header and rows of data.")
    columns, texts = tables[0].columns, {fold(label(cell)) for table in tables for cell in table.cells[:100].flat}
    if missing := next((header for header in columns.headers if fold(header) not in texts), None):
        wanted = f"{columns.headers[missing]} names {missing!r}, but there is no such column"
    hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, " ".join(shown), re.IGNORECASE)), "")
    if not hint and not missing and not tables[0].is_frame and columns.role:
        hint = f" Other headers can be named under [columns.{columns.role}]."
    return InputError(f"{tables[0].name}, header: {wanted}. Found: {'; '.join(shown)}.{hint}")


def choose_block(blocks: Sequence[Block], role: str) -> Block:
    """The only block, or the only one that the names of the sheets leave."""
    names = {block: fold(block.table.sheet or "").replace("_", " ") for block in blocks}
    left = [block for block in blocks if block.bottom > block.top] or list(blocks)
    left = [block for block in left if not block.is_guess] or left
    if role == "flows" and len(left) > 1:
        left = [block for block in left if block.is_guess or _has_numbers(block)] or left
        left = [block for block in left if not _NOT_FLOWS.search(names[block])] or left
        left = [block for block in left if not _NOT_FLOWS.search(_caption(block))] or left
    if role == "distances":
        named = [block for block in left if _SHEET_NAMES[role].search(f"{names[block]} {_caption(block)}")]
        left = named or left
    alike = [block for block in left if _SHEET_NAMES[role].search(names[block])]
    if len(alike) == 1 and _SHEET_NAMES[role].fullmatch(names[alike[0]]) and len(left) > 1:
        others = some(block.area for block in left if block is not alike[0])
        alike[0].account.warn(f"the {role} are taken from {alike[0].area}, not {others}. To choose, add #Sheet.")
        left = alike
    if len(left) > 1:
        name = left[0].table.name
        cure = "Keep one." if left[0].table.is_frame else f'Choose one, as in "{name}#{left[0].area}".'
        is_repeated = (left[0].table, left[0].bottom + 1, left[0].header) == (
            left[1].table,
            left[1].top,
            left[1].header,
        )
        if is_repeated and left[0].kind != "chart":
            cure += " To join them, delete the repeated header."
        raise InputError(f"{name}: {len(left)} tables could be the {role}: {some((b.area for b in left), 8)}. {cure}")
    (chosen,) = left
    if passed := [block.area for block in blocks if block is not chosen]:
        chosen.account.notes.append(f"Passed over {some(passed)}.")
    if role == "flows" and any(_NOT_FLOWS.search(fold(text)) for text in (names[chosen], _caption(chosen))):
        chosen.account.warn(f"{chosen.area} is read as loads, though its sheet or title speaks of something else.")
    return chosen


def _has_numbers(block: Block) -> bool:
    cells = block.table.cells[block.top + 1 : block.bottom + 1, block.left + (block.kind == "chart") : block.right + 1]
    return any(is_number(cell) or cell_fault(cell) for cell in cells.flat)


def _caption(block: Block) -> str:
    """What stands in a chart's corner, and in the nearest line of text over a block's own columns."""
    table, columns = block.table, slice(max(0, block.left - 1), block.right + 1)
    above = np.flatnonzero(table.filled[: block.top, columns].any(axis=1))[-1:]
    texts = [text for row in above if len(own := table.texts(row, columns)) <= 4 for text in own]
    return fold(" ".join([block.header[block.left] * (block.kind == "chart"), *texts]))


def record_surroundings(block: Block, others: Sequence[Block]) -> None:
    """Account for the cells that belong to no table, and for those that the user cannot see."""
    table, account = block.table, block.account
    outside = table.filled.copy()
    for each in (block, *others):
        if each.table.sheet == table.sheet:
            outside[each.region] = False
    if (places := np.argwhere(outside)).size:
        first = [(int(row), int(column)) for row, column in places[:1000]]
        cells = [f"{table.area(*at, *at)} ({quote(table.cells[at])})" for at in first[:50]]
        more = f" and {len(places) - 50:,} more" if len(places) > 50 else ""
        account.facts["cells left out"] = ", ".join(cells) + more
        more = f" and {len(places) - 1:,} more" if len(places) > 1 else ""
        account.notes.append(f"Left out what lies around the table: {cells[0]}{more}.")
        numbers = [at for at in first if at[0] >= block.top and is_number(table.cells[at])]
        if len(numbers) > 2 or any(block.kind == "chart" or column == block.right + 1 for _, column in numbers):
            at = numbers[0]
            before = " ".join(fold(label(table.cells[place])) for place in first[: first.index(at)][-20:])
            if not _NOT_FLOWS.search(before):
                account.warn(
                    f"numbers outside {block.area} are not read, the first at {table.area(*at, *at)} "
                    f"({label(table.cells[at])}). If they are further rows or columns of this table, close the gap. "
                    f"If not, say so by ending the file's name with #{block.area}."
                )
    rows = [str(table.row_name(row)) for row in sorted(table.hidden_rows) if block.top <= row <= block.bottom]
    columns = [k for k in sorted(table.hidden_columns) if block.left <= k <= block.right]
    if hidden := rows + [f"column {block.column_name(k)}" for k in columns]:
        account.warn(f"hidden cells in {block.area} are read like the rest ({some(hidden)}). Delete any not meant.")
