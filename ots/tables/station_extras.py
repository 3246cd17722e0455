"""What a station list may hold beside ids and coordinates: berths, handling times, nodes and floors."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ots.arrays import Floats, Ints
from ots.tables.columns import NODES, SERVICE, Choice
from ots.tables.doubts import Spare, spare_columns
from ots.tables.headers import is_ignored, named_columns, unit_in, unused_columns
from ots.tables.ids import fold, id_fault
from ots.tables.numbers import is_dash, is_number, nothing, parse_numbers, require_numbers
from ots.tables.picking import tally
from ots.tables.table import Block, label, quote
from ots.tables.units import METRES, SECONDS, size_of, words

_UNIT = f"( ({'|'.join(SECONDS)}))"
_NAMES = {
    "node": "node( id)?",
    "pickup_node": "pick ?up node( id)?",
    "delivery_node": "(delivery|drop( ?off)?) node( id)?",
    "berths": "((number|no) of )?berths",
    "load_seconds": f"load(ing)?( time)?{_UNIT}",
    "unload_seconds": f"unload(ing)?( time)?{_UNIT}",
    "wait_p95_seconds": f"wait p 95{_UNIT}",
    "ports": "((number|no) of )?ports",
    "dwell_seconds": f"dwell( time)?{_UNIT}",
    "dwell_cv": "dwell cv",
    "buffer": "buffer( places)?",
    "stops": "stops",
}
_LIKE_SERVICE = {
    "berths": r"berth|\bdocks\b",
    "ports": r"\bports\b",
    "buffer": r"buffer|puffer",
    "dwell_seconds": r"dwell|verweil",
    "unload_seconds": r"unload|entlade",
    "load_seconds": r"\bload(ing)? (time|sec)|(handling|transfer|service) time|ladezeit",
    "wait_p95_seconds": r"\bwait",
}
# The least of each that is a count.
_COUNTS = {"berths": 1, "ports": 1, "buffer": 0}
_FLOOR = re.compile(
    r"\b(floors?|flr|level|lvl|store?y|deck|[eé]tage|ebene|stock(werk)?|geschoss|piso|planta)\b|楼层|階"
)
_FLOOR_CELL = re.compile(r"(floor|level|etage) ?-?\d+|\d\d?(st|nd|rd|th)? ?(f|fl|floor)|ground( floor)?|[euo]g ?\d?")
_HEIGHT = re.compile(r"\b(z|elevation|altitude)\b")
_NO_FLOOR = re.compile(r"\b([whldn]|width|height|length|depth|size|area|count|qty|quantity|type|rotation|scale|cost)\b")
# Two heights that are further apart than this are on different floors.
STOREY_M = 2.5


def extra_columns(block: Block) -> dict[str, int]:
    """The columns of nodes, berths and times. Only their very names count, as a guess would change the answer."""
    found = {}
    for part, name in _NAMES.items():
        columns = [column.number for column in named_columns(block, part)] or [
            k
            for k in unused_columns(block, ())
            if re.fullmatch(name, " ".join(words(block.header[k]))) and not is_ignored(block.table, block.header[k])
        ]
        if len(columns) > 1:
            problem = f"this and {block.column_name(columns[0])} could both be the column {part!r}. Say which it is."
            raise block.fault(block.top, columns[1], problem, {part: block.header[columns[0]]})
        if columns:
            found[part] = columns[0]
    return found


def read_service(block: Block, rows: Ints, ids: Sequence[str], extras: dict[str, int]) -> dict[str, dict[str, Any]]:
    """The counts, seconds and kind of stop that each station has of its own. A blank cell leaves the default."""
    found: dict[str, dict[str, Any]] = {}
    for k, row in enumerate(rows.tolist() if "stops" in extras else ()):
        cell = block.table.cells[row, extras["stops"]]
        if (kind := "-".join(words(label(cell)))) in ("siding", "on-rail"):
            found[ids[k]] = {"stops": kind}
        elif label(cell) and not is_dash(cell):
            problem = f"stops must be siding or on-rail, not {quote(cell)}. Leave it empty for the default."
            raise block.fault(
                row,
                extras["stops"],
                problem,
                choices=[Choice("ignore", [block.header[extras["stops"]]], "if it means something else")],
            )
    for part in (part for part in SERVICE if part in extras and part != "stops"):
        column = extras[part]
        values = parse_numbers(block, rows, [column])
        given = ~nothing(block.table.cells[rows[:, None], [column]], values)[:, 0]
        require_numbers(block, rows[given], [column], values[given])
        size = size_of(words(block.header[column])[-1:], SECONDS) or 1
        for k in np.flatnonzero(given).tolist():
            value = float(values[k, 0])
            if value < _COUNTS.get(part, 0) or (part in _COUNTS and not value.is_integer()):
                least = f"a whole number, {_COUNTS[part]} or more" if part in _COUNTS else "0 or more"
                raise block.fault(
                    rows[k], column, f"{part} must be {least}, not {value:g}. Leave it empty for the default."
                )
            found.setdefault(ids[k], {})[part] = int(value) if part in _COUNTS else value * size
    if found:
        parts = ", ".join(part for part in SERVICE if part in extras)
        block.account.notes.append(f"Took {parts} for {len(found):,} station{'s' * (len(found) > 1)} from the list.")
    return found


def read_nodes(block: Block, rows: Ints, ids: Sequence[str], extras: dict[str, int]) -> dict[str, tuple[str, str]]:
    """The pick-up and delivery node of each station that names any. Where it names only one, that serves for both."""

    def node(row: int, part: str) -> str:
        cell = block.table.cells[row, extras[part]] if part in extras else ""
        if label(cell) and (problem := id_fault(cell)):
            raise block.fault(row, extras[part], problem)
        return "" if is_dash(cell) else label(cell)

    named = ([node(row, part) for part in NODES] for row in rows.tolist())
    ends = [(pickup or both or delivery, delivery or both or pickup) for both, pickup, delivery in named]
    return {station: pair for station, pair in zip(ids, ends, strict=True) if pair[0]}


def question_extras(block: Block, rows: Ints, used: Iterable[int], points: Floats, metres_per_unit: float) -> None:
    """Ask about the columns left out that may hold floors, berths or handling times."""
    for column in spare_columns(block, rows, used):
        header, name = column.header, column.name
        filled = [text for text in column.texts if text and not is_dash(text)]
        part = next((part for part, sign in _LIKE_SERVICE.items() if re.search(sign, name)), None)
        if part and filled and all(map(is_number, filled)):
            problem = f"the column {header!r} is not read. If it does not hold {part}, put it under ignore instead."
            block.ask(problem, {part: header})
        elif len(filled) > 1 and _holds_floors(column, filled, points, metres_per_unit):
            floors = "several" if _HEIGHT.search(name) else "two" if len(filled) == 2 else len(filled)
            block.account.facts["floors"] = f"{floors}, by the column {header!r}"
            block.ask(
                f"by the column {header!r}, the stations seem to lie on {floors} floors: "
                f"{tally(column.texts, column.counts)}. They are planned as if on one, with no time for lifts. Give "
                "each floor a scenario of its own, with its lifts as stations, or accept this by ignoring the column.",
                {"ignore": [header]},
            )


def _holds_floors(column: Spare, filled: list[str], points: Floats, metres_per_unit: float) -> bool:
    header, name, texts, codes = column.header, column.name, column.texts, column.codes
    if _HEIGHT.search(name):
        heights = [float(text.replace(",", ".")) for text in filled if re.fullmatch(r"-?\d+([.,]\d+)?", text)]
        size = size_of(unit_in(header, "x"), METRES) or metres_per_unit
        return bool(heights) and np.diff(np.sort(heights), prepend=min(heights)).max() * size >= STOREY_M
    if _NO_FLOOR.search(name) or "space" in name or len(texts) > 50:
        return False
    if _FLOOR.search(name) or all(_FLOOR_CELL.fullmatch(fold(text)) for text in filled):
        return True
    if len(texts) == len(codes) or len(texts) > 8 or not all(re.fullmatch(r"-?1?\d", text) for text in filled):
        return False
    # Bays lie beside one another, but floors lie over one another.
    low, high = (np.array([way(points[codes == k], axis=0) for k in range(len(texts))]) for way in (np.min, np.max))
    shared = np.minimum(high[:, None], high) - np.maximum(low[:, None], low)
    return bool(np.triu((shared >= 0).all(axis=2), 1).any())
