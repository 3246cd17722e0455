"""What columns are usually called, and which column plays which part."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ots.errors import InputError, suggest
from ots.tables.columns import PARTS
from ots.tables.ids import fold
from ots.tables.table import Block, Table, quote, some
from ots.tables.units import ADVERBS, METRES, PER, SECONDS, period_in, size_of, words

_PLACES = (
    "station stations id code key name no nr number num workstation workcenter workcentre work center centre machine "
    "tool equipment department dept location loc node cell facility resource area site stop point port bay label "
    "maschine arbeitsplatz abteilung ort bezeichnung nummer nom nombre estación estacion poste tag"
)
_NODES = "address addr adresse vertex junction knoten punkt waypoint marker"
_POSITIONS = "coord coords coordinate coordinates koordinate pos position location loc center centre centroid axis"
# For each part: its names, in tiers from the surest down, and the words that may stand beside them.
_NAMES = {
    "id": (["id", *_PLACES.split()], _PLACES),
    "x": (["x", "east easting rechtswert ost cx xc xcoord xcoordinate xpos posx coordx"], _POSITIONS),
    "y": (["y", "north northing hochwert nord cy yc ycoord ycoordinate ypos posy coordy"], _POSITIONS),
    "from": (
        ["from", "origin orig von de desde origen origine fromstation", "source src quelle sender pickup", "start"],
        f"{_PLACES} up {_NODES}",
    ),
    "to": (
        [
            "to",
            "destination dest dst nach vers à hacia hasta destino tostation",
            "target sink ziel senke receiver dropoff drop delivery",
            "end",
        ],
        f"{_PLACES} off {_NODES}",
    ),
    "loads": (
        [
            "loads",
            "load flow flows trips trip moves movements transports transfers qty quantity count volume amount "
            "frequency freq demand rate units pallets lots carriers totes containers value throughput intensity "
            "menge anzahl transporte fahrten ladungen paletten quantité quantite flux cantidad viajes",
            "weight number n total",
        ],
        "number no num of total avg average mean unit material transport count sum",
    ),
    "time": (
        [
            "time",
            "requested request",
            "timestamp datetime zeit zeitstempel zeitpunkt uhrzeit heure hora",
            "created release released arrival order event when t",
            "start seconds sec minutes hours",
        ],
        "time date stamp timestamp at on and / utc local",
    ),
    "date": (["date datum fecha", "day"], "request order"),
    "urgent": (["urgent"], ""),
    "replication": (["replication"], ""),
    "unit": (["unit units einheit uom period per"], ""),
}
_TIERS = {
    part: {name: tier for tier, names in reversed(list(enumerate(tiers))) for name in names.split()}
    for part, (tiers, _) in _NAMES.items()
}
_BESIDE = {part: beside.split() for part, (_, beside) in _NAMES.items()}
_SIZES = {"x": METRES, "y": METRES, "time": SECONDS}
_NAMED = (-1, 0)
Parts = dict[str, tuple[tuple[int, int], tuple[str, ...]]]
KINDS = {"stations": ("x", "y"), "list": ("from", "to", "loads"), "log": ("time", "from", "to")}

_TOTAL = (
    r"(grand |sub-? ?|row |col(umn)? )?(totals?|sums?)|summen?|gesamt(summe|ergebnis)?|zwischensumme|ergebnis|"
    r"totale?s?|totaal|totaux|somme|suma|σ|∑|итого|всего|合计|合計|总计|総計|합계"  # noqa: RUF001
)
_TOTALS = re.compile(rf"^({_TOTAL})\b|\b({_TOTAL})$|^∑")
_MARGINS = re.compile(r"(in|out) ?(flows?|bound|going|coming)?|all|margin")


@dataclass(frozen=True)
class Column:
    """A header cell that may play a part. The lowest `rank` is the surest."""

    number: int
    rank: tuple[int, int]
    unit: tuple[str, ...]


def is_total(text: str) -> bool:
    return len(text) < 80 and bool(_TOTALS.search(" ".join(words(text)) or text))


def is_margin(text: str) -> bool:
    """Whether a chart's row or column of this name holds totals. Outside a chart, "Out" is more likely a station."""
    return is_total(text) or bool(_MARGINS.fullmatch(" ".join(words(text))))


@lru_cache(maxsize=20_000)
def parts_of(text: str) -> Parts:
    """Each part that a header may play, with its rank and the words of its unit."""
    if len(text) > 80 or text[:1].isdigit():
        return {}
    name, *brackets = re.split(r"[(\[{]", text, maxsplit=1)
    said, bracketed = words(name), words(" ".join(brackets))
    found = {}
    for part in (part for part, tiers in _TIERS.items() if not tiers.keys().isdisjoint(said)):
        for cut in range(len(said), 0, -1):
            if (rank := _rank(part, said[:cut])) and _is_unit(part, said[cut:]):
                unit = (*said[cut:], *bracketed)
                found[part] = (rank[0], rank[1] + (text.casefold() != said[0]) + bool(unit)), unit
                break
    return found


def _rank(part: str, said: list[str]) -> tuple[int, int] | None:
    tiers, beside = _TIERS[part], _BESIDE[part]
    if part == "loads":
        said = [word for word in said if word not in ADVERBS]
    if part == "id" and said and all(word in tiers for word in said):
        return min(tiers[word] for word in said), len(said) - 1
    core = [word for word in said if word not in beside] or [word for word in said if word in tiers][:1]
    if len(core) != 1 or core[0] not in tiers:
        return None
    others = [beside.index(word) + 1 for word in said if word != core[0]]
    # "From station" is surer than "From area", but "X position" is no surer than "X centre".
    return tiers[core[0]], sum(others) if part in ("from", "to") else bool(others)


def _is_unit(part: str, said: list[str]) -> bool:
    if not said:
        return True
    if part == "loads":
        return said[0] in PER and period_in(" ".join(said)) is not None
    return (
        part in _SIZES
        and all(w in _SIZES[part] or w in ("in", "/") for w in said)
        and bool(size_of(said, _SIZES[part]))
    )


def unit_in(text: str, part: str) -> tuple[str, ...]:
    """The words of the unit in any header, such as `Pos_A_mm` or `Elapsed [min]`."""
    if part in parts_of(text):
        return parts_of(text)[part][1]
    name, *brackets = re.split(r"[(\[{]", text, maxsplit=1)
    last = [word for word in words(name)[1:][-1:] if word in _SIZES.get(part, ())]
    return tuple(words(" ".join(brackets)) or last)


def parts_in(table: Table, text: str) -> Parts:
    """Each part that a header may play in this table. What the user has said of its columns comes first."""
    columns = table.columns
    if not (columns.named or columns.ignore):
        return parts_of(text)
    if named := [part for part, headers in columns.named.items() if fold(text) in map(fold, headers)]:
        return {part: (_NAMED, unit_in(text, part)) for part in named}
    found = {} if is_ignored(table, text) else parts_of(text)
    return {part: each for part, each in found.items() if part not in columns.named}


def is_ignored(table: Table, text: str) -> bool:
    return fold(text) in map(fold, table.columns.ignore)


def column_called(block: Block, header: str) -> int:
    """The column that the user means by `header`."""
    columns = range(block.left, block.right + 1)
    found = [k for k in columns if block.header[k] == header]
    found = found or [k for k in columns if fold(block.header[k]) == fold(header)]
    # A row of units is taken into the header.
    found = found or [k for k in columns if block.header[k].startswith(f"{header} (")]
    if len(found) > 1:
        raise block.fault(block.top, found[1], f"two columns are called {header!r}. Rename or delete one.")
    if not found:
        names = [block.header[k] for k in columns if block.header[k]]
        raise InputError(
            f"{block.table.name}, header: {block.table.columns.headers.get(header, 'the scenario')} names {header!r}, "
            f"but there is no such column.{suggest(header, names)} The columns are: {some(map(quote, names), 30)}."
        )
    return found[0]


def named_columns(block: Block, part: str) -> list[Column]:
    """The columns that the user has named for `part`."""
    numbers = [column_called(block, header) for header in block.table.columns.named.get(part, ())]
    return [Column(k, _NAMED, unit_in(block.header[k], part)) for k in numbers]


def candidates(header: Sequence[str], part: str, columns: Iterable[int]) -> list[Column]:
    """The columns that may play `part` by their names, the surest first."""
    found = [Column(k, *parts_of(header[k])[part]) for k in columns if part in parts_of(header[k])]
    return sorted(found, key=lambda column: column.rank)


def choose(block: Block, part: str, among: Iterable[int] | None = None) -> Column | None:
    """The block's column for `part`. Two that fit equally well are refused."""
    if named := named_columns(block, part):
        return named[0]
    among = range(block.left, block.right + 1) if among is None else among
    found = candidates(block.header, part, (k for k in among if part in parts_in(block.table, block.header[k])))
    if not found:
        return None
    best, name = found[0], block.header[found[0].number]
    # Unless one has the very name, there is no telling "Qty" from "Trips per day".
    depth = 1 if part == "loads" and name.casefold() != part else 2
    if len(found) > 1 and found[1].rank[:depth] == best.rank[:depth]:
        other = block.header[found[1].number]
        if other.casefold() == name.casefold():
            raise block.fault(block.top, found[1].number, f"two columns are called {name!r}. Keep one.")
        # Trips are what vehicles make. A quantity may count the parts in a load.
        likely = other if re.search(r"(?i)trip|move|load|transport|fahrt", other) and part == "loads" else name
        problem = f"{name!r} and {other!r} could both be the column {part!r}. Rename the right one to {part}"
        if part not in PARTS.get(block.table.columns.role, ()):
            raise block.fault(block.top, found[1].number, f"{problem}.")
        raise block.fault(block.top, found[1].number, f"{problem}, or say which it is.", {part: likely})
    return best


def unused_columns(block: Block, used: Iterable[int]) -> list[int]:
    """The columns that neither play a part nor pick rows."""
    taken = {*used, *(column_called(block, header) for header in block.table.columns.headers)}
    return [k for k in range(block.left, block.right + 1) if k not in taken]


def record_columns(block: Block, used: dict[str, int]) -> None:
    names = {part: block.column_name(column) for part, column in used.items()}
    block.account.facts["columns used"] = ", ".join(f"{part} = {name}" for part, name in names.items())
    if ignored := [quote(block.header[k]) for k in unused_columns(block, used.values()) if block.header[k]]:
        block.account.facts["columns ignored"] = some(ignored, 50)
        block.account.notes.append(f"Ignored the column{'s' * (len(ignored) > 1)} {some(ignored)}.")
