"""Where a table is: `file`, `file#Sheet`, `file#Sheet!B4:G9` or `file#B4:G9`, perhaps as Windows writes it."""

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ots.errors import InputError
from ots.tables.table import Table
from scenarios.inputs.reading.sheet_survey import column_number

_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})?:\$?([A-Z]{1,3})\$?(\d{1,7})?", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    path: Path
    sheet: str | None = None
    area: str | None = None


def spellings(name: str) -> list[str]:
    """A path as it is given, then as another system may have meant it."""
    slashed = name.replace("\\", "/")
    forms = (unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed))
    return list(dict.fromkeys((name, slashed, *forms, os.path.expanduser(slashed) if "\0" not in name else name)))


def locate(text: str, folder: Path) -> Address:
    """The longest part of `text` that names a file does so, as a file's name may hold a # too."""
    cuts = [len(text), *(match.start() for match in reversed(list(re.finditer("#", text))))]
    for cut in cuts:
        for name in spellings(text[:cut]):
            # Unlike pathlib's, this test answers False for a name that the system cannot even look up.
            if os.path.exists(folder / name) and (cut == len(text) or not os.path.isdir(folder / name)):
                return Address(folder / name, *_sheet_and_area(text, text[cut + 1 :]))
    if os.name != "nt" and re.match(r"[A-Za-z]:[\\/]|\\\\", text):
        raise InputError(f"{text}: this is a place on a Windows machine. Give the path relative to the scenario file.")
    return Address(folder / re.sub(r"(\.\w{3,4})#.*", r"\1", text).replace("\\", "/"))


def _sheet_and_area(text: str, part: str) -> tuple[str | None, str | None]:
    sheet, _, area = part.strip().rpartition("!")
    if not _RANGE.fullmatch(area):
        # No sheet's name can hold a colon.
        if ":" in area or (sheet and re.fullmatch(r"\$?[A-Za-z]{1,3}\$?\d+", area)):
            raise InputError(f"{text}: {area!r} is not a range. Write one such as #Flows!B4:G9.")
        sheet, area = part.strip(), ""
    if len(sheet) > 2 and sheet[0] == sheet[-1] == "'":
        sheet = sheet[1:-1].replace("''", "'")
    return sheet.strip() or None, area or None


def crop(table: Table, area: str) -> Table:
    """The cells in a range. In text, its rows are the file's lines."""
    match = _RANGE.fullmatch(area)
    assert match and table.row_numbers is not None  # noqa: PT018
    left, right = sorted(column_number(match[k]) for k in (1, 3))
    first, last = sorted((int(match[2] or 1), int(match[4] or 10**9)))
    top, end = (int(k) for k in np.searchsorted(table.row_numbers, [first, last + 1]))
    cells = table.cells[top:end, left : right + 1]
    if not (cells != "").any():
        raise InputError(f"{table.name}: the range {area} is empty. Give one that holds the table and its header.")
    return replace(
        table,
        cells=cells,
        row_name=lambda row: table.row_name(row + top),
        row_numbers=table.row_numbers[top:end],
        first_column=left,
        lengths=None if table.lengths is None else (table.lengths[top:end] - left).clip(0, cells.shape[1]),
        merged={(row - top, column - left): value for (row, column), value in table.merged.items()},
        hidden_rows=frozenset(row - top for row in table.hidden_rows),
        hidden_columns=frozenset(column - left for column in table.hidden_columns),
    )
