"""What calamine does not tell: a sheet's size before it is loaded, its hidden rows, and cells without a value.

calamine gives an error cell, and a formula that was never calculated, as empty. In a chart, that would be 0.
"""

import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

from ots.tables.table import UNCALCULATED, cell_fault
from scenarios.inputs.reading import limits

Cell = tuple[int, int]


@dataclass
class Survey:
    """Rows and columns count from 0. `size` may be 0 for a sheet that is surely within the limit."""

    size: int = 0
    faults: dict[Cell, str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**k for k, letter in enumerate(reversed(letters.upper()))) - 1


def _local(name: str) -> str:
    return name.rpartition(":")[2].rpartition("}")[2]


class _Walk:
    """Follows the rows and cells of a sheet's XML."""

    def __init__(self) -> None:
        self.survey, self.row, self.column, self.height, self.width = Survey(), -1, -1, 0, 0

    def run(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda name, given: self.start(_local(name), given)
        parser.EndElementHandler = lambda name: self.end(_local(name))
        parser.CharacterDataHandler = self.text
        parser.Parse(xml, True)

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        self.survey.size = self.height * self.width

    def start(self, name: str, given: dict[str, str]) -> None: ...

    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None: ...


class _XlsxWalk(_Walk):
    def __init__(self) -> None:
        super().__init__()
        self.kind, self.inside, self.value, self.is_formula = "", "", "", False
        self.results: dict[Cell, str] = {}

    def start(self, name: str, given: dict[str, str]) -> None:
        self.inside = name
        is_hidden = given.get("hidden") in ("1", "true")
        if name == "c":
            letters = given.get("r", "").rstrip("0123456789")
            self.column = column_number(letters[:4]) if letters else self.column + 1
            self.row = int(given["r"][len(letters) :]) - 1 if letters else self.row
            self.kind, self.value, self.is_formula = given.get("t", "n"), "", False
        elif name == "f":
            self.is_formula = True
        elif name == "row":
            self.row, self.column = int(given.get("r", self.row + 2)) - 1, -1
            self.survey.hidden_rows += [range(self.row, self.row + 1)] * is_hidden
        elif name == "col" and is_hidden:
            self.survey.hidden_columns.append(range(int(given["min"]) - 1, int(given["max"])))

    def text(self, text: str) -> None:
        if self.inside in ("v", "t"):
            self.value += text

    def end(self, name: str) -> None:
        self.inside = ""
        if name == "c" and (self.value or self.is_formula):
            cell = self.row, self.column
            self.reach(*cell)
            if self.kind == "e":
                self.survey.faults[cell] = self.value or "#N/A"
            elif self.is_formula and not self.value and self.kind not in ("str", "inlineStr"):
                self.survey.faults[cell] = UNCALCULATED
            elif self.is_formula:
                self.results[cell] = self.value


def survey_xlsx(archive: zipfile.ZipFile) -> dict[str, Survey]:
    parts = {name.replace("\\", "/").casefold(): name for name in archive.namelist()}

    def read(name: str) -> bytes:
        return archive.read(parts[name.casefold()])

    book, links = (ElementTree.fromstring(read(name)) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    surveys, results = {}, {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if _local(key) == "id")
        walk, part = _XlsxWalk(), posixpath.normpath(targets.get(link, "")).lstrip("/")
        if part.casefold() in parts and not _is_plain(xml := read(part)):
            walk.run(xml)
        name = sheet.get("name", "")
        surveys[name], results[name] = walk.survey, walk.results
    # Libraries that cannot calculate write 0 for every formula, and ask the spreadsheet to start afresh.
    is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind(".//{*}calcPr"))
    if is_stale and all(value in ("0", "") for each in results.values() for value in each.values()):
        for name, survey in surveys.items():
            survey.faults |= dict.fromkeys(results[name], UNCALCULATED)
    return surveys


def _is_plain(xml: bytes) -> bool:
    """Whether a sheet is surely small enough and holds only visible values, so that the slow walk can be saved."""
    signs = (b"<f>", b"<f ", b"<f/", b":c ", b":c>", b'"e"', b"'e'", b'hidden="1"', b'hidden="true"', b"hidden='")
    if any(sign in xml for sign in signs) or xml.count(b'<c r="') != xml.count(b"<c ") + xml.count(b"<c>"):
        return False
    columns = {match[1] for match in re.finditer(rb'<c r="([A-Za-z]{1,4})', xml)}
    rows = [int(number) for number in re.findall(rb'<row r="(\d{1,9})"', xml)]
    width = max((column_number(letters.decode()) + 1 for letters in columns), default=0)
    return len(rows) == xml.count(b"<row ") and width * max(rows, default=0) <= limits.MAX_CELLS


class _OdsWalk(_Walk):
    def __init__(self) -> None:
        super().__init__()
        self.surveys: dict[str, Survey] = {}
        self.rows = self.columns = 1
        self.declared, self.is_open = 0, False
        # The open cell's attributes and what it shows, which is None until it has a paragraph.
        self.given: dict[str, str] = {}
        self.shown: str | None = None
        # The formulas that gave empty text or 0, and what the other formulas say of those.
        self.empty: list[tuple[Survey, Cell]] = []
        self.zero: list[tuple[Survey, Cell]] = []
        self.can_be_empty = self.has_results = False

    def start(self, name: str, given: dict[str, str]) -> None:
        is_hidden = given.get("table:visibility", "visible") != "visible"
        if name in ("table-cell", "covered-table-cell"):
            self.column += self.columns
            self.columns = int(given.get("table:number-columns-repeated", 1))
            self.given, self.shown, self.is_open = given, None, True
            if "office:value-type" in given or "table:formula" in given:
                self.reach(self.row + self.rows - 1, self.column + self.columns - 1)
            down, across = (int(given.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                self.survey.merged.append(((self.row, self.column), (self.row + down, self.column + across)))
        elif name == "annotation":
            self.is_open = False
        elif name == "p" and self.is_open:
            self.shown = self.shown or ""
        elif name == "table-row":
            self.row, self.column, self.columns = self.row + self.rows, -1, 1
            self.rows = int(given.get("table:number-rows-repeated", 1))
            self.survey.hidden_rows += [range(self.row, self.row + self.rows)] * is_hidden
        elif name == "table-column":
            first, self.declared = self.declared, self.declared + int(given.get("table:number-columns-repeated", 1))
            self.survey.hidden_columns += [range(first, self.declared)] * is_hidden
        elif name == "table":
            self.survey = self.surveys[given.get("table:name", "")] = Survey()
            self.row, self.rows, self.height, self.width, self.declared = -1, 1, 0, 0, 0

    def text(self, text: str) -> None:
        if self.is_open and self.shown is not None and len(self.shown) < 40:
            self.shown += text.strip()

    def end(self, name: str) -> None:
        self.is_open = name == "annotation" or (self.is_open and name != "table-cell")
        if name != "table-cell" or self.survey.size > limits.MAX_CELLS:
            return
        # The format has no type for errors, so each program marks them in its own way, or only shows them.
        given, shown = self.given, self.shown or ""
        kind, formula = given.get("office:value-type"), given.get("table:formula")
        marks = [given.get("office:string-value", ""), given.get("gnm:error-value", "").strip('"'), shown]
        is_error = "error" in (kind, given.get("calcext:value-type")) or "gnm:error-value" in given
        if not (formula or is_error or (kind and cell_fault(shown))):
            return
        rows, columns = range(self.row, self.row + self.rows), range(self.column, self.column + self.columns)
        cells = [(row, column) for row in rows for column in columns]
        is_zero = kind not in (None, "string") and not given.get("office:value", "1").strip("0.")
        self.can_be_empty |= '""' in (formula or "")
        if is_error or any(map(cell_fault, marks)) or (shown[:1] == "#" and shown.strip("#") and is_zero):
            self.survey.faults |= dict.fromkeys(cells, next(filter(cell_fault, marks), "#N/A"))
        elif kind is None and self.shown is None:
            self.survey.faults |= dict.fromkeys(cells, UNCALCULATED)
        elif is_zero:
            self.zero += [(self.survey, cell) for cell in cells]
        elif kind in (None, "string") and not any(marks):
            self.empty += [(self.survey, cell) for cell in cells]
        else:
            self.has_results = True


def survey_ods(archive: zipfile.ZipFile) -> dict[str, Survey]:
    walk = _OdsWalk()
    walk.run(archive.read("content.xml"))
    about = archive.read("meta.xml") if "meta.xml" in archive.namelist() else b""
    can_calculate = walk.has_results or re.search(rb"(?i)generator>[^<]*(office|gnumeric|calligra|sheets)", about)
    # Only a formula with "" in it, or one that refers to such a formula, rightly gives empty text.
    for survey, cell in walk.empty * (not walk.can_be_empty) + walk.zero * (not can_calculate):
        survey.faults[cell] = UNCALCULATED
    return walk.surveys
