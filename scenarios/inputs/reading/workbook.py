"""From an xlsx, xls or ods file to a table for each sheet."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ots.errors import InputError, suggest
from ots.tables.table import Table, some
from scenarios.inputs.reading import limits
from scenarios.inputs.reading.sheet_survey import Cell, Survey, survey_ods, survey_xlsx
from scenarios.inputs.reading.xls_survey import survey_xls

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_MERGED_CELLS = 1_000_000
# calamine leaves an ods duration of a day or more as it is stored.
_DURATION = re.compile(r"P(?:(\d{1,5})D)?T(\d{1,7})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


@dataclass(frozen=True)
class Workbook:
    format: str
    tables: list[Table]
    hidden: list[str]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


# The stations and the flows often share a workbook, and a sweep reads it at every point.
@lru_cache(maxsize=2)
def read_workbook(name: str, data: bytes, wanted: str | None) -> Workbook:
    """The sheet that is `wanted`, or else all that are not hidden."""
    kind, surveys = _survey(name, data)
    large = {sheet for sheet, survey in surveys.items() if survey.size > limits.MAX_CELLS}
    if kind == "ods":
        # calamine loads all of this format's sheets at once.
        limits.require_cells(name, sum(survey.size for survey in surveys.values()))
    elif wanted is None and not large:
        cure = "Name the sheet to read, as in book.xlsx#Flows."
        limits.require_within(name, sum(each.size for each in surveys.values()), 2 * limits.MAX_CELLS, "cells", cure)
    sheets = _values(name, data, wanted, large)
    names = [sheet["name"] for sheet in sheets]
    chosen = [sheet for sheet in sheets if not sheet["is_hidden"]]
    if wanted is not None:
        chosen = [sheet for sheet in sheets if sheet["name"].strip().casefold() == wanted.casefold()]
        if not chosen:
            raise InputError(
                f"{name}: there is no sheet {wanted!r}.{suggest(wanted, names)} It has: {some(names, 20)}."
            )
    if not chosen:
        raise InputError(f"{name}: no sheet is visible. Name one, as in book.xlsx#Flows. It has: {some(names, 20)}.")
    tables = []
    for sheet in chosen:
        survey = surveys.get(sheet["name"], Survey())
        try:
            limits.require_cells(f"{name}, sheet {sheet['name']!r}", max(survey.size, sheet.get("size", 0)))
        except InputError as error:
            raise InputError(f"{error} If another sheet holds the table, name it, as in book.xlsx#Flows.") from None
        tables.append(_table(name, sheet, survey))
    return Workbook(kind, tables, [sheet["name"] for sheet in sheets if sheet["is_hidden"] and wanted is None])


def _damaged(name: str, reason: object) -> InputError:
    return InputError(
        f"{name}: this cannot be read as a workbook ({str(reason)[:100]}). It may be damaged or cut short. Open it "
        "in a spreadsheet, and save it again as xlsx or CSV, without a password."
    )


def _survey(name: str, data: bytes) -> tuple[str, dict[str, Survey]]:
    try:
        if data.startswith(_OLE):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError(f"{name}: this workbook is encrypted. Save a copy without the password.")
            return "xls", survey_xls(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # Pictures are never unpacked.
            parts = [part for part in archive.infolist() if not part.filename.startswith(("xl/media", "Pictures/"))]
            cure = "Copy the tables to a workbook of their own, or save them as CSV."
            size = sum(part.file_size for part in parts)
            limits.require_within(name, size, limits.MAX_UNPACKED_BYTES, "bytes when unpacked", cure)
            inside = {part.filename.replace("\\", "/").casefold() for part in parts}
            if "content.xml" in inside:
                return "ods", survey_ods(archive)
            if "xl/workbook.xml" in inside:
                return "xlsx", survey_xlsx(archive)
    except InputError:
        raise
    # zipfile, zlib, expat and xlrd each fail in ways of their own, xlrd with any error at all.
    except Exception as error:
        raise _damaged(name, error) from None
    what = "the binary format xlsb" if "xl/workbook.bin" in inside else "a zip archive, but no workbook"
    raise InputError(f"{name}: this is {what}. Give the table as xlsx, xls, ods or CSV.")


def _values(name: str, data: bytes, wanted: str | None, skipped: set[str]) -> list[dict[str, Any]]:
    done = subprocess.run(
        [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))],
        input=pickle.dumps((data, wanted, skipped, limits.MAX_CELLS)),
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise _damaged(name, f"its reader stopped: {done.stderr.decode(errors='replace').strip()[-80:]}")
    sheets: list[dict[str, Any]] | str = pickle.loads(done.stdout)
    if isinstance(sheets, str):
        raise _damaged(name, sheets)
    return sheets


def _table(name: str, sheet: dict[str, Any], survey: Survey) -> Table:
    rows = [[_tidy(cell) if type(cell) is not float else cell for cell in row] for row in sheet["rows"]]
    height = max([len(rows), 1, *(row + 1 for row, _ in survey.faults)])
    width = max([len(rows[0]) if rows else 0, 1, *(column + 1 for _, column in survey.faults)])
    cells = np.full((height, width), "", dtype=object)
    if rows and rows[0]:
        cells[: len(rows), : len(rows[0])] = np.array(rows, dtype=object)
    for (row, column), fault in survey.faults.items():
        cells[max(row, 0), max(column, 0)] = fault
    merged: dict[Cell, Any] = {}
    for (top, left), (bottom, right) in (*sheet["merged"], *survey.merged):
        down, across = range(top, min(bottom + 1, height)), range(left, min(right + 1, width))
        if down and across and cells[top, left] != "":
            size = len(merged) + len(down) * len(across)
            limits.require_within(name, size, _MOST_MERGED_CELLS, "merged cells", "Unmerge them.")
            covered = [(row, column) for row in down for column in across][1:]
            merged |= dict.fromkeys(covered, cells[top, left])
            # What a merge covers is not seen, though some programs keep it.
            for cell in covered:
                cells[cell] = ""
    return Table(
        name,
        cells,
        lambda row: f"row {row + 1}",
        np.arange(1, height + 1),
        sheet=sheet["name"],
        merged=merged,
        hidden_rows=_within(survey.hidden_rows, height),
        hidden_columns=_within(survey.hidden_columns, width),
    )


def _tidy(cell: Any) -> Any:
    if type(cell) is str and cell[:1] == "P" and (match := _DURATION.fullmatch(cell)):
        days, hours, minutes, seconds = map(float, match.groups("0"))
        return timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
    return cell.strip() if type(cell) is str else str(cell).upper() if type(cell) is bool else cell


def _within(spans: list[range], end: int) -> frozenset[int]:
    return frozenset(k for span in spans for k in range(span.start, min(span.stop, end)))
