"""Reading a table of rails, a table of nodes, and the nodes that a station list names."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, takewhile
from typing import Any

import numpy as np

from ots.arrays import Ints
from ots.errors import InputError
from ots.networks.plan import Point, Rail, require_size
from ots.tables.columns import Choice
from ots.tables.doubts import Spare, ask_which_rows, is_class, spare_columns
from ots.tables.headers import (
    choose,
    is_ignored,
    is_total,
    named_columns,
    parts_in,
    parts_of,
    record_columns,
    unused_columns,
)
from ots.tables.ids import UNKNOWN, StationIndex, fold, id_cells, id_fault, require_distinct
from ots.tables.lists import find_lists, header_rows
from ots.tables.numbers import is_dash, is_number, nothing, parse_numbers, require_numbers
from ots.tables.rows import is_remark, record_notes, require_even, under_units, wanted_rows
from ots.tables.table import Block, Table, label, quote
from ots.tables.units import METRES, PER, SECONDS, length_in, size_of, speed_size, words

RAILS_WANTED = "name the columns from and to, and if needed length, speed, two_way, zone and lift"
# For each optional column, its names without their spaces.
_NAMES = {
    "length": "length raillength len distance dist länge laenge longueur longitud",
    "speed": "speed speedlimit maxspeed vmax velocity maxvelocity limit geschwindigkeit vitesse velocidad",
    "two_way": "twoway bidirectional bothways bidir",
    "one_way": "oneway unidirectional",
    "direction": "direction richtung",
    "zone": "zone zoneid zonename block zcu zcuid zcuname",
    "lift": "lift islift elevator iselevator aufzug heber",
    "z": "z zpos posz positionz zposition zcoord zcoordinate coordz height elevation höhe",
}
# Words that suggest such a column, under a name that is too odd to be sure of.
_SIGNS = {
    "length": r"\blen|\bdist|länge|laenge",
    "speed": r"speed|veloc|geschw|\bv ?max",
    "two_way": r"\bways?\b|(two|one)way|\bdir\b|direction|bidir|revers|richtung",
    "zone": r"zone|\bblock|\bzcu",
    "lift": r"lift|elevator|aufzug",
    "z": r"\bz\b|height|elev|\balt|höhe",
}
_OF_RAILS, _OF_NODES = ("length", "speed", "two_way", "one_way", "direction", "zone", "lift"), ("z", "zone")
_MEASURED = ("length", "speed", "z")
# The optional columns that are there, each with the words of its unit.
Extras = dict[str, tuple[int, tuple[str, ...]]]
_UNIT_WORDS = {*METRES, *SECONDS, *PER, "mps"}
_YES, _NO = "true yes y 1 x ja wahr oui vrai si sí", "false no n 0 nein falsch non faux"
_YES_OR_NO = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_TWO_WAY = dict.fromkeys(("twoway", "both", "bothways", "bidirectional"), True) | dict.fromkeys(
    ("oneway", "forward", "unidirectional"), False
)


@dataclass(frozen=True)
class Nodes:
    """The places of nodes, in a unit of `metres_per_unit` metres, or with None in the plant's."""

    places: dict[str, Point]
    metres_per_unit: float | None = None
    heights: dict[str, float] = field(default_factory=dict)
    zones: dict[str, str | None] = field(default_factory=dict)


def find_nodes(table: Table) -> list[Block]:
    return [block for block in find_lists(table) if block.kind == "stations"]


def read_nodes(block: Block, metres_per_unit: float) -> Nodes:
    """`metres_per_unit` is for the coordinates, if the table states no unit."""
    block = under_units(block)
    block.account.facts["kind"] = "nodes"
    x, y, named = choose(block, "x"), choose(block, "y"), choose(block, "id")
    assert x and y  # noqa: PT018
    axes, column = [x.number, y.number], named.number if named else block.left
    if column in axes:
        raise block.fault(block.top, column, "the nodes have no ids. Name the columns id, x and y.")
    optional = _optional(block, _OF_NODES)
    rows = _data_rows(block, {"id": column, "x": x.number, "y": y.number}, optional, _OF_NODES)
    ids = [label(cell) for cell in _names(block, rows, column)]
    require_distinct(block, rows, column, ids, "Give each node its own id.")
    points = parse_numbers(block, rows, axes)
    require_numbers(block, rows, axes, points)
    x_size, y_size = (_size(block, axis.number, axis.unit) for axis in (x, y))
    points[:, 1] *= y_size / x_size if x_size and y_size else 1
    title = length_in(block.titles)
    size = x_size or y_size or (title.size if title else None)
    heights = [each or 0.0 for each in _numbers(block, rows, optional, "z", size or metres_per_unit)]
    columns: tuple[Iterable[Any], ...] = (map(tuple, points.tolist()), heights, _zones(block, rows, optional))
    places, by_height, by_zone = (dict(zip(ids, each, strict=True)) for each in columns)
    return Nodes(places, size, by_height, by_zone)


def find_rails(table: Table) -> list[Block]:
    """Each run of headers with a from and a to. In a workbook, one with loads or times is some other list."""
    blocks, others = list(_headed(table)), find_lists(table)
    for block in blocks:
        below = [b for b in (*blocks, *others) if b.top > block.top and b.left <= block.right and b.right >= block.left]
        filled = table.filled[block.top : min((b.top for b in below), default=len(table.cells)), block.region[1]]
        block.bottom = block.top + int(np.flatnonzero(filled.any(axis=1))[-1])
    lists = {(b.top, b.left) for b in others if b.kind != "stations"}
    rails = [block for block in blocks if (block.top, block.left) not in lists or _is_like_rails(block)]
    # A table that is alone in its file is the one meant, whatever other columns it has.
    return rails or blocks * (table.sheet is None)


def _is_like_rails(block: Block) -> bool:
    headers = block.header[block.left : block.right + 1]
    return any(
        re.search(sign, " ".join(words(text))) for text in headers for part, sign in _SIGNS.items() if part in _OF_RAILS
    )


def _headed(table: Table) -> Iterator[Block]:
    taken: list[range] = []
    for row in header_rows(table):
        header = [label(cell) for cell in table.cells[row]]
        for named, group in groupby(range(len(header)), lambda k: bool(header[k])):  # noqa: B023
            run = list(group)
            parts = {part for k in run for part in parts_in(table, header[k])} if named else set()
            # Under a header, a rail may well run from a node called Start to one called End.
            is_data = any(run[0] in span for span in taken) and table.filled[row - 1, run[0]]
            if {"from", "to"} <= parts and not is_data and not any(is_number(header[k]) for k in run):
                taken.append(range(run[0], run[-1] + 1))
                yield Block(table, "rails", row, run[0], row, run[-1], header)


def read_rails(
    block: Block, nodes: Sequence[str], metres_per_unit: float, cure: str, *, is_open: bool = False
) -> tuple[list[Rail], float]:
    """The rails, with lengths in the given unit, and the m/s in their speeds' unit.

    `cure` tells how to add a node that is not among `nodes`. If the list `is_open`, rails with lengths may add to it.
    """
    block = under_units(block)
    start, end = choose(block, "from"), choose(block, "to")
    assert start and end  # noqa: PT018
    optional = _optional(block, _OF_RAILS)
    rows = _data_rows(block, {"from": start.number, "to": end.number}, optional, _OF_RAILS)
    lengths, speeds = (_numbers(block, rows, optional, part, metres_per_unit) for part in ("length", "speed"))
    index = StationIndex(nodes)
    if is_open and None not in lengths:
        cells = chain(*zip(*(_names(block, rows, column.number) for column in (start, end)), strict=True))
        new = {fold(label(cell)): label(cell) for cell in reversed([*cells]) if index.find(cell) == UNKNOWN}
        index = StationIndex([*nodes, *reversed(new.values())])
    starts, ends = (_known_nodes(block, rows, column.number, index, cure) for column in (start, end))
    column, unit = optional.get("speed", (0, ()))
    if not (size := speed_size(" ".join(unit) or "m/s")):
        raise block.fault(
            block.top, column, f"{' '.join(unit)!r} is no known unit. Write one such as (m/s) or (m/min)."
        )
    ways, zones = _two_way(block, rows, optional), _zones(block, rows, optional)
    rails = map(Rail, starts, ends, lengths, ways, speeds, zones)
    lifts = _answers(block, rows, optional, "lift", _YES_OR_NO, "yes or no")
    return [rail._replace(is_lift=bool(is_lift)) for rail, is_lift in zip(rails, lifts, strict=True)], size


def between_nodes(rails: list[Rail], nodes: Nodes) -> list[Rail]:
    """The rails with what their nodes add. One with no length climbs from one height to the other.

    A zone takes in the rails between its nodes, or if there are none, the rails that lead to them.
    """
    places, heights, zones = nodes.places, nodes.heights, nodes.zones
    inner = {zones.get(rail.end) for rail in rails if zones.get(rail.start) == zones.get(rail.end)}
    found = []
    for rail in rails:
        rise, zone = heights.get(rail.end, 0) - heights.get(rail.start, 0), zones.get(rail.end)
        if rise and rail.length is None and rail.start in heights and rail.end in heights:
            rail = rail._replace(length=math.hypot(math.dist(places[rail.start], places[rail.end]), rise))
        if zone and not rail.zone and (zone not in inner or zones.get(rail.start) == zone):
            rail = rail._replace(zone=zone)
        found.append(rail)
    return found


def _optional(block: Block, parts: Sequence[str]) -> Extras:
    named = {
        part: (each.number, _unit_in(block.header[each.number]))
        for part in parts
        for each in named_columns(block, part)
    }
    found = dict(named)
    for k in unused_columns(block, ()):
        said = [] if is_ignored(block.table, block.header[k]) else words(block.header[k][:80])
        for part, names in ((part, _NAMES[part]) for part in parts if part not in named):
            cut = next((n for n in range(len(said), 0, -1) if "".join(said[:n]) in names.split()), 0)
            is_bracketed = len(words(re.split(r"[(\[]", block.header[k])[0])) == cut
            is_unit = part in _MEASURED and _UNIT_WORDS.issuperset(said[cut:])
            if cut and (is_bracketed or is_unit):
                if part in found:
                    other = quote(block.header[found[part][0]])
                    problem = f"this and {other} could both be the column {part!r}. Keep one."
                    raise block.fault(block.top, k, problem, {"ignore": [block.header[k]]})
                found[part] = (k, tuple(said[cut:]))
    return found


def _unit_in(header: str) -> tuple[str, ...]:
    """What stands in brackets, or else the words of a unit at the end, as in `SEG_L_MM`."""
    name, *brackets = re.split(r"[(\[]", header, maxsplit=1)
    last = takewhile(_UNIT_WORDS.__contains__, reversed(words(name)[1:]))
    return tuple(words(" ".join(brackets)) or reversed([*last]))


def _question_columns(columns: list[Spare], lacking: list[str]) -> None:
    """A length, speed, direction, height, zone or status that goes unread would change the answer."""
    for column in columns:
        block, header, is_rail = column.block, column.header, column.block.kind == "rails"
        fitting = [part for part in lacking if (part in _MEASURED) == column.are_numbers and part != "lift"]
        reads = [Choice(part, header, f"reads it as the {part}") for part in fitting]
        is_id = "id" in parts_of(header) or bool({"id", "no", "nr", "index"} & set(words(header)))
        if not any(column.texts):
            continue
        if part := next((part for part in lacking if re.search(_SIGNS[part], column.name)), None):
            block.ask(f"the column {header!r} is not read. If it is not the {part}, ignore it instead.", {part: header})
        elif is_rail and column.are_numbers and not is_id and (fitting or "loads" in parts_of(header)):
            doubt = " Check that this is the table of rails, and not the flows." * ("loads" in parts_of(header))
            drops = [each for k in column.commonest for each in column.picking("drop", [k])] * is_class(column)
            column.ask(f"{column.holds}, and is not read.{doubt}", reads + drops)
        elif is_rail and is_class(column):
            ask_which_rows(column, reads)
        elif is_class(column, is_short_too=False):
            column.ask(f"{column.holds}, and is not read.", reads)


def _data_rows(block: Block, used: dict[str, int], optional: Extras, parts: Sequence[str]) -> Ints:
    """The rows under the header, but for remarks and totals. The columns that are left out are questioned."""
    needed, used = list(used.values()), used | {part: k for part, (k, _) in optional.items()}
    record_columns(block, used)
    table, rows = block.table, wanted_rows(block)
    notes = []
    for row in rows[~table.filled[rows[:, None], needed].all(axis=1)].tolist():
        texts = table.texts(row, block.region[1])
        if is_remark(texts[0]) or all(map(is_dash, texts)) or (is_total(texts[0]) and block.kind == "rails"):
            notes.append(row)
    record_notes(block, notes)
    rows = np.setdiff1d(rows, notes).astype(np.int64)
    may_lack = np.ones(len(block.header), dtype=np.bool_)
    may_lack[needed] = False
    require_even(block, rows, may_lack)
    try:
        require_size(rails=len(rows) * (block.kind == "rails"))
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    has = {"two_way" if part in ("one_way", "direction") else part for part in optional}
    _question_columns(spare_columns(block, rows, used.values()), [p for p in parts if p in _SIGNS and p not in has])
    return rows


def _names(block: Block, rows: Ints, column: int) -> list[object]:
    cells = list(id_cells(block, rows, column))
    for row, cell in zip(rows.tolist(), cells, strict=True):
        if problem := id_fault(cell):
            raise block.fault(row, column, problem.replace("station id", "node"))
    return cells


def _known_nodes(block: Block, rows: Ints, column: int, index: StationIndex, cure: str) -> list[str]:
    cells = _names(block, rows, column)
    numbers = [index.find(cell) for cell in cells]
    for row, cell, k in zip(rows.tolist(), cells, numbers, strict=True):
        if k < 0:
            raise block.fault(row, column, index.problem(cell, cure).replace("unknown station", "unknown node", 1))
    index.record(list(dict.fromkeys(cells)), block.account)
    return [index.ids[k] for k in numbers]


def _numbers(block: Block, rows: Ints, optional: Extras, part: str, metres_per_unit: float) -> list[float | None]:
    if part not in optional or not rows.size:
        return [None] * len(rows)
    column, unit = optional[part]
    values = parse_numbers(block, rows, [column])
    require_numbers(
        block, rows, [column], np.where(nothing(block.table.cells[rows[:, None], [column]], values), 0, values)
    )
    if part != "z" and (wrong := values[:, 0] < 0 if part == "length" else values[:, 0] <= 0).any():
        least = "0 or more" if part == "length" else "above 0"
        raise block.fault(rows[wrong][0], column, f"a {part} must be {least}. Correct it, or leave it empty.")
    scale = 1 if part == "speed" else (_size(block, column, unit) or metres_per_unit) / metres_per_unit
    return [None if math.isnan(value) else value * scale for value in values[:, 0].tolist()]


def _zones(block: Block, rows: Ints, optional: Extras) -> list[str | None]:
    cells = list(id_cells(block, rows, optional["zone"][0])) if "zone" in optional else []
    return [None if is_dash(cell) else label(cell) or None for cell in cells] or [None] * len(rows)


def _size(block: Block, column: int, unit: Sequence[str]) -> float | None:
    if unit and not size_of(unit, METRES):
        raise block.fault(block.top, column, f"{' '.join(unit)!r} is no known unit. Write one such as (m) or (ft).")
    return size_of(unit, METRES)


def _two_way(block: Block, rows: Ints, optional: Extras) -> list[bool | None]:
    part = next((part for part in ("two_way", "one_way") if part in optional), "direction")
    if part == "direction":
        return _answers(block, rows, optional, part, _TWO_WAY, "one-way or two-way")
    answers = _TWO_WAY | {text: is_yes == (part == "two_way") for text, is_yes in _YES_OR_NO.items()}
    return _answers(block, rows, optional, part, answers, "yes or no")


def _answers(
    block: Block, rows: Ints, optional: Extras, part: str, answers: dict[str, bool], choice: str
) -> list[bool | None]:
    if part not in optional:
        return [None] * len(rows)
    column, found = optional[part][0], list[bool | None]()
    for row in rows.tolist():
        cell = block.table.cells[row, column]
        text = "" if is_dash(cell) else re.sub(r"(?<=[a-z])[-_ ]|(?<=\d)\.0$", "", fold(label(cell)))
        if text and text not in answers:
            raise block.fault(row, column, f"{quote(cell)} is not understood. Write {choice}.")
        found.append(answers.get(text))
    return found
