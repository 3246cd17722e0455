"""Workbooks for tests, written by other libraries than the one that reads them."""

import io
import re
import zipfile

import openpyxl
import xlwt
from odf import opendocument, table, text


def xlsx(sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    return _saved(book, change)


def xls(sheets, change=None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell != "":
                    sheet.write(i, j, cell)
    return _saved(book, change)


def ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [""]:
                if isinstance(cell, str):
                    element = table.TableCell(valuetype="string") if cell else table.TableCell()
                else:
                    element = table.TableCell(valuetype="float", value=cell)
                if cell != "":
                    element.addElement(text.P(text=str(cell)))
                line.addElement(element)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book, None)


def _saved(book, change):
    if change:
        change(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def patched(data, old, new):
    """A zipped workbook with a pattern in its XML replaced."""
    file, count = io.BytesIO(), 0
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            xml, found = re.subn(old.encode(), new.encode(), source.read(name))
            target.writestr(name, xml)
            count += found
    assert count
    return file.getvalue()
