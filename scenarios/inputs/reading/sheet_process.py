"""Reads a workbook's values with calamine, as a program of its own.

On a damaged file, calamine may print a panic, or abort for want of memory, which no `except` can catch. So it
runs apart, and imports nothing of this project, in order to start at once. Pickles pass both ways.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_MEMORY_BYTES = 4_000_000_000


def _read(data: bytes, wanted: str | None, skipped: set[str], most_cells: int) -> list[dict[str, Any]]:
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            found: dict[str, Any] = {"name": about.name, "is_hidden": about.visible != SheetVisibleEnum.Visible}
            is_wanted = not found["is_hidden"] if wanted is None else wanted.casefold() == about.name.strip().casefold()
            if is_wanted and about.name not in skipped:
                sheet = book.get_sheet_by_name(about.name)
                last_row, last_column = sheet.end or (0, 0)
                found["size"] = (last_row + 1) * (last_column + 1)
                if found["size"] <= most_cells:
                    found["rows"] = sheet.to_python(skip_empty_area=False)
                    found["merged"] = sheet.merged_cell_ranges or []
            sheets.append(found)
    return sheets


def _main() -> None:
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, _MOST_MEMORY_BYTES))
    answer: object
    try:
        answer = _read(*pickle.load(sys.stdin.buffer))
    # A panic is no Exception.
    except BaseException as error:
        answer = str(error) or type(error).__name__
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
