"""The one way in which a station list, a chart, a flow list or a log gets from a file to its reader."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from ots.errors import InputError
from ots.tables.choosing import choose_block, nothing_found
from ots.tables.columns import Columns
from ots.tables.table import Account, Block, Table, some
from scenarios.inputs.reading import limits
from scenarios.inputs.reading.address import Address, crop
from scenarios.inputs.reading.delimited import SEPARATORS, split_text
from scenarios.inputs.reading.foreign import refuse_foreign
from scenarios.inputs.reading.text import decode, read_bytes
from scenarios.inputs.reading.workbook import is_workbook, read_workbook

T = TypeVar("T")


@dataclass(frozen=True)
class Reader(Generic[T]):
    """How to find and read one kind of table. `wanted` tells the user what its header should be."""

    role: str
    wanted: str
    find: Callable[[Table], list[Block]]
    read: Callable[[Block], T]
    most_rows: int = limits.MAX_ROWS
    columns: Columns | None = None
    # Raises a better error than that nothing was found, if it knows one.
    explain: Callable[[Table], None] = lambda _: None


@dataclass(frozen=True)
class Hints:
    """What settles a file that does not speak for itself. `words` gives text that it likely shares."""

    encoding: str | None = None
    decimal: str | None = None
    words: Callable[[], str] = str


def read_table(address: Address, reader: Reader[T], hints: Hints) -> tuple[T, Block]:
    """What the reader makes of the one fitting table at `address`, and that table's block."""
    name = str(address.path)
    about = Account(name, {"file": name})
    # The fault in a table that was found says more than the failure to find one.
    faults: dict[bool, InputError] = {}
    for tables in _readings(address, reader, hints, about):
        if isinstance(tables, InputError):
            faults.setdefault(False, tables)
            continue
        tables = [crop(table, address.area) for table in tables] if address.area else tables
        tables = [replace(table, columns=reader.columns or Columns(reader.role)) for table in tables]
        if not (blocks := [block for table in tables for block in reader.find(table)]):
            faults.setdefault(False, _explained(tables, reader) or _nothing_found(tables, reader, about))
            continue
        try:
            block = choose_block(blocks, reader.role)
            block.decimal = hints.decimal
            found = reader.read(block)
        except InputError as error:
            # The first row of a list with no header can pass for the header of a chart.
            faults.setdefault(True, (blocks[0].kind == "chart" and _explained(tables, reader)) or error)
            if blocks[0].table.separator == " ":
                continue
            break
        if block.table.separator:
            about.facts["separator"] = SEPARATORS.get(block.table.separator, block.table.separator)
        block.account.facts = about.facts | block.account.facts
        block.account.facts.setdefault("decimal mark", "none needed")
        block.account.notes[:0] = about.notes
        return found, block
    raise faults.get(True) or faults[False]


def _explained(tables: list[Table], reader: Reader[T]) -> InputError | None:
    try:
        for table in tables:
            reader.explain(table)
    except InputError as error:
        return error
    return None


def _nothing_found(tables: list[Table], reader: Reader[T], about: Account) -> InputError:
    return InputError(" ".join([str(nothing_found(tables, reader.wanted)), *about.notes]))


def _readings(address: Address, reader: Reader[T], hints: Hints, about: Account) -> Iterator[list[Table] | InputError]:
    """Each way to see the file as tables. It is judged by its content, as exports often have the wrong ending."""
    name, data = about.name, read_bytes(address.path, limits.MAX_FILE_BYTES)
    if is_workbook(data):
        book = read_workbook(name, data, address.sheet)
        about.facts["format"] = book.format
        if book.hidden:
            about.notes.append(f"Did not search the hidden sheet {some(map(repr, book.hidden))}: name it to read it.")
        yield book.tables
        return
    refuse_foreign(name, data, reader.role)
    if address.sheet:
        raise InputError(f"{name}: this is text, which has no sheet {address.sheet!r}. Leave out the # and the name.")
    text = decode(name, data, hints.encoding, hints.words)
    del data
    about.facts |= {"format": "text", "encoding": text.encoding.replace("-sig", " with a byte-order mark")}
    if text.is_guess:
        about.notes.append(f"Guessed the encoding {text.encoding}; set plant.encoding if names look wrong.")
    for table in split_text(name, text.content, reader.most_rows):
        yield table if isinstance(table, InputError) else [table]
