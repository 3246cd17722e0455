"""The survey of an xls workbook. xlrd gives a formula's saved result, but not that it is one."""

import io
import re
import struct
from collections.abc import Iterator

from ots.tables.table import UNCALCULATED
from scenarios.inputs.reading.sheet_survey import Survey

_FORMULA, _SHARED, _ARRAY, _SHEET = 0x06, 0x4BC, 0x221, 0x85
# The token for "", unless the same bytes are the row of a reference or a whole number.
_EMPTY_TEXT = re.compile(rb"(?<![\x1e\x24\x25\x44\x45\x64\x65])\x17\x00[\x00\x01]")


def survey_xls(data: bytes) -> dict[str, Survey]:
    import xlrd

    surveys = {}
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey(sheet.nrows * sheet.ncols)
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    survey.faults[row, column] = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
        survey.hidden_rows = [range(k, k + 1) for k, about in sheet.rowinfo_map.items() if about.hidden]
        survey.hidden_columns = [range(k, k + 1) for k, about in sheet.colinfo_map.items() if about.hidden]
    document = xlrd.compdoc.CompDoc(data, logfile=io.StringIO())
    for number, row, column in _uncalculated(document.get_named_stream("Workbook") or b""):
        surveys[book.sheet_names()[number]].faults[row, column] = UNCALCULATED
    return surveys


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    place = 0
    while place + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, place)
        if kind in (_FORMULA, _SHARED, _ARRAY, _SHEET):
            yield place, kind, stream[place + 4 : place + 4 + size]
        place += 4 + size


def _uncalculated(stream: bytes) -> list[tuple[int, int, int]]:
    """The sheet, row and column of each formula whose result is a library's stand-in: empty text, or 0."""
    records = list(_records(stream))
    starts = [struct.unpack_from("<I", body)[0] for _, kind, body in records if kind == _SHEET and body[5] == 0]
    formulas = [(place, body) for place, kind, body in records if kind == _FORMULA]
    can_be_empty = any(
        _EMPTY_TEXT.search(body, 22 if kind == _FORMULA else 10) for _, kind, body in records if kind != _SHEET
    )
    # A library that writes 0 for every formula also asks the spreadsheet to calculate on loading.
    is_stale = all(body[6:14] == bytes(8) and body[14] & 3 for _, body in formulas)
    found = []
    for place, body in formulas:
        if is_stale or (body[6] == 3 and body[12:14] == b"\xff\xff" and not can_be_empty):
            row, column = struct.unpack_from("<HH", body)
            found.append((starts.index(max(start for start in starts if start <= place)), row, column))
    return found
