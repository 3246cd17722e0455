"""Summing a routing sheet into a chart. Each product's steps stand across its row, in one cell, or in a row each."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ots.arrays import Floats, Ints
from ots.tables.columns import Choice
from ots.tables.doubts import spare_columns
from ots.tables.flow_lists import Flows, period_in_titles, period_of_loads
from ots.tables.headers import choose, is_ignored, is_total, named_columns, parts_in, record_columns, unused_columns
from ots.tables.ids import UNKNOWN, StationIndex, fold, id_cells, read_ids
from ots.tables.lists import header_rows
from ots.tables.moves import side_of, station_columns
from ots.tables.numbers import is_dash, is_number, nothing, parse_numbers, require_numbers
from ots.tables.rows import body, is_remark, record_notes, require_even, wanted_rows
from ots.tables.table import Block, Table, label, quote, some
from ots.tables.units import period_in, words
from ots.words import count

WANTED = (
    "name the columns product, loads, step 1, step 2 and so on; or with a row for each step, product, loads, step "
    "and station"
)
_STEP = "(process )?(step|op|operation|stage|seq|sequence|schritt|vorgang|arbeitsgang|étape|paso)"
_NUMBERED = re.compile(rf"({_STEP}|station|machine|stop)? ?(no )?\d+( (st|nd|rd|th))?( {_STEP}| station| machine)?")
_NAMES = {
    "product": r"(product|part|item|article|sku|family|plan|route|routing|job|produkt|artikel|teil)s?"
    r"( (id|no|nr|number|name|code|type|family))?",
    "step": rf"({_STEP}|order)( (id|no|nr|number))?",
    "station": r"(process )?(route|routing|sequence|steps|path|operations|stations)",
}
_LIKE_A_BATCH = re.compile(r"\b(batch|lot size|losgr)|(per|/) (load|lot|trip|move|carrier|pallet|container|tote)")
_LIKE_A_SHARE = re.compile(r"\b(yield|scrap|rework|share|mix|probab|percent|sampl)|%")


@dataclass(eq=False)
class Routings(Block):
    """`steps` are the columns that hold stations. With `is_down`, that is one, and each row is a step."""

    steps: list[int] = field(default_factory=list)
    is_down: bool = False


def find_routings(table: Table, index: StationIndex, *, is_guess: bool = False) -> list[Block]:
    """A sheet that `is_guess` was given as the flows, so it must show by its headers that it is none."""
    for row in header_rows(table)[:30]:
        header = [label(cell) for cell in table.cells[row]]
        named = [k for k, name in enumerate(header) if name]
        is_chart = sum(index.find(header[k]) != UNKNOWN and not is_number(header[k]) for k in named) > 1
        if is_chart or (is_guess and {"from", "to"} <= {side_of(header[k]) for k in named}):
            continue
        if not all(fold(name) in map(fold, header) for name in table.columns.headers):
            continue
        block = Routings(table, "routings", row, named[0], len(table.cells) - 1, len(header) - 1, header)
        if is_guess and not (_called(block, "product") or any("loads" in parts_in(table, name) for name in header)):
            continue
        if (rows := body(block)).size and _find_steps(block, rows, index, is_guess):
            block.bottom, block.right, block.is_guess = int(rows[-1]), max(*named, *block.steps), is_guess
            return [block]
    return []


def _find_steps(block: Routings, rows: Ints, index: StationIndex, is_guess: bool) -> bool:
    table, columns = block.table, range(block.left, block.right + 1)
    holding = station_columns(table, rows[:50], columns, index)
    numbered = [k for k in columns if _NUMBERED.fullmatch(" ".join(words(block.header[k])))]
    # A chart of numbered stations has such headers too, but numbers under them.
    is_chart = is_guess and any(is_number(block.header[k]) and is_number(table.cells[rows[0], k]) for k in numbered)
    is_chart |= is_guess and any(index.find(block.header[k]) != UNKNOWN for k in numbered)
    if len(numbered) > 1 and numbered[0] in holding and not is_chart:
        block.steps = sorted(numbered, key=lambda k: int(re.findall(r"\d+", block.header[k])[0]))
        return True
    for k in _called(block, "station"):
        beyond = next((n for n in columns if n > k and block.header[n]), columns.stop)
        across = [n for n in range(k, beyond) if table.filled[rows, n].any()]
        if (k in holding and len(across) > 1) or any(len(_split(cell, index)) > 1 for cell in table.cells[rows[:9], k]):
            block.steps = across
            return True
    others = [*_called(block, "product"), *_called(block, "step")]
    holding = [k for k in holding if k not in others and "loads" not in parts_in(table, block.header[k])]
    named = [each.number for each in named_columns(block, "station")]
    block.steps = named or [k for k in holding if "id" in parts_in(table, block.header[k])] or holding
    block.is_down = True
    is_alone = sum(not is_number(table.cells[rows[0], k]) for k in holding) < 2
    return len(block.steps) == 1 and bool(_called(block, "product")) and (is_alone or not is_guess)


def _called(block: Block, part: str) -> list[int]:
    return [each.number for each in named_columns(block, part)] or [
        k
        for k in unused_columns(block, ())
        if re.fullmatch(_NAMES[part], " ".join(words(block.header[k]))) and not is_ignored(block.table, block.header[k])
    ]


def _split(cell: object, index: StationIndex) -> list[object]:
    """The steps in a cell such as `A > B > C`. Ids may hold dashes or spaces, so those are tried last."""
    if not label(cell) or is_dash(cell):
        return []
    for sign in () if index.find(cell) != UNKNOWN else (r"-*>+|→|[,;|]", r"\s[-\u2013]\s", r"\s", r"[-\u2013/]"):
        parts: list[object] = [part.strip() for part in re.split(sign, label(cell)) if part.strip()]
        if len(parts) > 1 and 2 * sum(index.find(part) != UNKNOWN for part in parts) >= len(parts):
            return parts
    return [cell]


def read_routings(block: Routings, index: StationIndex) -> Flows:
    table, steps = block.table, block.steps
    used = {part: k for part in ("product", "step") for k in [k for k in _called(block, part) if k not in steps][:1]}
    if divisor := named_columns(block, "per_load"):
        used["per_load"] = divisor[0].number
    rows = wanted_rows(block)
    used["loads"] = _loads_column(block, rows, [*used.values(), *steps])
    notes = []
    for row in rows[index.find_all(id_cells(block, rows, steps[0])) == UNKNOWN].tolist():
        first, is_bare = table.texts(row, block.region[1])[0], not table.filled[row, [*steps, used["loads"]]].any()
        notes += [row] * (is_total(first) or (is_bare and is_remark(first)))
    record_notes(block, notes)
    rows = np.setdiff1d(rows, notes).astype(np.int64)
    require_even(block, rows, ~np.isin(np.arange(len(block.header)), list(used.values())))
    products, stations, rows = _down(block, rows, used, index) if block.is_down else _across(block, rows, index)
    loads = _amounts(block, rows, used["loads"], products)
    if "per_load" in used:
        sizes = _amounts(block, rows, used["per_load"], products)
        if not sizes.all():
            raise block.fault(rows[sizes.argmin()], used["per_load"], "a load must hold more than 0. Correct it.")
        loads = loads / sizes
    is_move = np.diff(products) == 0
    is_made = is_move & (np.diff(stations) != 0)
    matrix = np.zeros((len(index.ids), len(index.ids)))
    np.add.at(matrix, (stations[:-1][is_made], stations[1:][is_made]), loads[1:][is_made])
    record_columns(block, used | {f"station {n}": k for n, k in enumerate(steps, 1)})
    _question_rest(block, np.unique(rows), [*used.values(), *steps])
    _, firsts, sizes_of = np.unique(products, return_index=True, return_counts=True)
    if (short := rows[firsts[sizes_of == 1]]).size:
        block.account.warn(f"a routing of one step moves nothing: {some(map(table.row_name, short))}. Add its others.")
    stays = f" A step at the station of the one before moves nothing ({(is_move & ~is_made).sum():,} such)."
    block.account.notes.append(
        f"Added up {count(len(firsts), 'routing')}, with {quote(block.header[used['loads']])} as the loads from each "
        f"step to the next.{stays * bool((is_move & ~is_made).any())}"
    )
    return Flows(matrix, period_of_loads(block, used["loads"]) or period_in_titles(block.titles))


def _loads_column(block: Routings, rows: Ints, used: list[int]) -> int:
    """By its name, or else by a period in its header, as in `Parts per hour`."""
    spare = [each for each in spare_columns(block, rows, used) if not _LIKE_A_BATCH.search(each.name)]
    if best := choose(block, "loads", [each.number for each in spare]):
        return best.number
    if len(rates := [each.number for each in spare if period_in(each.header)]) == 1:
        return rates[0]
    choices = [Choice("loads", each.header, "counts by it") for each in spare if each.are_numbers]
    problem = "these are routings, but no header says how many loads follow each. Name or add a column 'loads'."
    raise block.fault(block.top, block.steps[0], problem, choices=choices)


def _across(block: Routings, rows: Ints, index: StationIndex) -> tuple[Ints, Ints, Ints]:
    """For each step in order: the number of its routing, its station and its row."""
    found, names = [], []
    for row in rows.tolist():
        steps = [(k, name) for k in block.steps for name in _split(block.table.cells[row, k], index)]
        for k, name in steps or [(block.steps[0], "")]:
            if (station := index.find(name)) < 0:
                raise block.fault(row, k, index.problem(name))
            found.append((row, station))
            names.append(name)
    index.record(list(dict.fromkeys(names)), block.account)
    own, stations = np.array(found, dtype=np.int64).reshape(-1, 2).T
    return own, stations, own


def _down(block: Routings, rows: Ints, used: dict[str, int], index: StationIndex) -> tuple[Ints, Ints, Ints]:
    """The same. A product that is left blank is the one above, and steps go by their numbers, or else their rows."""
    names = pd.Series([fold(label(cell)) or None for cell in id_cells(block, rows, used["product"])], dtype=object)
    products = pd.Series(pd.factorize(names)[0]).replace(-1, np.nan).ffill().fillna(-1).to_numpy(np.int64)
    if (products < 0).any():
        raise block.fault(rows[0], used["product"], "the product is missing. Fill it in, or delete the row.")
    places = rows.astype(np.float64)
    if "step" in used and any(map(is_number, block.table.cells[rows, used["step"]])):
        places = parse_numbers(block, rows, [used["step"]])[:, 0]
        require_numbers(block, rows, [used["step"]], places[:, None])
    order = np.lexsort((places, products))
    rows, products = rows[order], products[order]
    if (twice := np.flatnonzero((np.diff(products) == 0) & (np.diff(places[order]) == 0))).size:
        problem = f"this step is also on {block.table.row_name(rows[twice[0]])}. Give each route a product of its own."
        raise block.fault(rows[twice[0] + 1], used["step"], problem)
    return products, read_ids(block, rows, block.steps, index)[0], rows


def _amounts(block: Routings, rows: Ints, column: int, products: Ints) -> Floats:
    """For each step. A routing's number need stand on only one of its rows."""
    values = parse_numbers(block, rows, [column])
    cells = block.table.cells[rows[:, None], [column]]
    is_given = cells[:, 0] != ""
    values[nothing(cells, values)] = np.nan if block.is_down else 0
    is_given &= ~(np.isnan(values) & nothing(cells, values))[:, 0]
    require_numbers(block, rows[is_given], [column], values[is_given], loads=True)
    by_product = pd.Series(np.where(is_given, values[:, 0], np.nan)).groupby(products)
    found = np.array(by_product.ffill().fillna(by_product.transform("first")), dtype=np.float64)
    require_numbers(block, rows, [column], found[:, None])
    if (changed := rows[1:][(np.diff(products) == 0) & (np.diff(found) != 0)]).size:
        block.account.warn(
            f"{block.column_name(column)} changes within a routing, on {some(map(block.table.row_name, changed))}. "
            "Each step's number is taken for the move to that step."
        )
    return found


def _question_rest(block: Block, rows: Ints, used: list[int]) -> None:
    is_named = block.table.columns.role == "routings"
    for column in spare_columns(block, rows, used):
        ignore = Choice("ignore", [column.header], "changes nothing")
        if column.are_numbers and _LIKE_A_BATCH.search(column.name):
            cure = "" if is_named else " To divide by it, give the file as plant.routings."
            divide = [Choice("per_load", column.header, "divides by it")] * is_named
            block.ask(f"{column.holds}, and is not read, so each part is a load.{cure}", choices=[*divide, ignore])
        elif _LIKE_A_SHARE.search(column.header.casefold()):
            block.ask(f"{column.holds}, and is not read. Work it into the loads.", choices=[ignore])
        elif (
            re.search(r"\b(status|active|scenario|variant|alt\w*|version|year)\b", column.name)
            and len(column.texts) > 1
        ):
            block.ask(
                f"{column.holds}, and all rows count.",
                choices=[Choice("keep", {column.header: column.texts[:1]}, "reads only those"), ignore],
            )
