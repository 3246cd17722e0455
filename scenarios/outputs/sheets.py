"""Tables as sheets of an Excel workbook, in which users' text stays text."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

_MOST_ROWS = 1_048_574


def table_book(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    is_large = sum(table.size for table in tables.values()) > 200_000
    with xlsxwriter.Workbook(buffer, {"constant_memory": is_large, "use_zip64": True}) as book:
        text, head = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(table.columns), 16)
            rows: list[Any] = [table.columns, *table.head(_MOST_ROWS).to_numpy(object).tolist()]
            rows += [[f"The other rows are in {name}.csv."]] * (len(table) > _MOST_ROWS)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    if isinstance(value, str):
                        write_text(sheet, r, c, value, text if r else head)
                    elif type(value) is float and value == value:
                        sheet.write_number(r, c, value)
                    elif not pd.isna(value):
                        sheet.write(r, c, value)
    return buffer.getvalue()


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
