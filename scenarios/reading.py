"""Reading users' files: text, and CSV tables that remember their line numbers."""

import csv
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ots.errors import InputError, suggest
from ots.tables import Table


@contextmanager
def blame(place: str) -> Iterator[None]:
    """Name `place` in the errors of code that knows nothing of files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        siblings = [file.name for file in path.parent.glob("*")]
        raise InputError(f"{path}: no such file.{suggest(path.name, siblings) or ' Check the path.'}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Give the path of a readable file.") from None
    if b"\0" in data:
        raise InputError(f"{path}: this is not plain UTF-8 text. Save it as such (in Excel, as 'CSV UTF-8').")
    try:
        return data.decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None


def require_format(path: Path | str, found: object, current: int) -> None:
    if type(found) is not int or not 1 <= found <= current:
        raise InputError(
            f"{path}: format {found!r} is not one that this version reads. Set it to {current}, or upgrade "
            "ots-toolkit if a later version wrote the file."
        )


def read_table(path: Path) -> Table:
    """A comma-separated table with a header. Empty rows and empty columns are skipped."""
    reader = csv.reader(io.StringIO(read_text(path), newline=""), strict=True, skipinitialspace=True)
    rows: list[list[str]] = []
    lines: list[int] = []
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                rows.append([cell.strip() for cell in row])
                lines.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: not valid CSV ({error}). Check the quotes.") from None
    if not rows:
        raise InputError(f"{path}: the file is empty. It needs a header and rows of data.")
    if len(rows[0]) == 1:
        raise InputError(
            f"{path}, line {lines[0]}: expected a header with commas between its columns, not "
            f"{rows[0][0][:60]!r}. Save the table as comma-separated, with no title above it."
        )
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells, but the header has {len(rows[0])}. Give every row "
                "a cell for each column, and write numbers without commas."
            )
    cells = np.array(rows, dtype=object)
    cells = cells[:, (cells != "").any(axis=0)]
    return Table(str(path), cells[0].tolist(), cells[1:], lambda row: f"line {lines[row + 1]}")
