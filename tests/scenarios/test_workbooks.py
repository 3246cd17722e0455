"""Workbooks: finding the tables in them, and the cells that are not what they seem."""

import datetime

import pytest

from scenarios.inputs.reading import limits
from scenarios.inputs.scenario import load_scenario
from tests.scenarios.books import ods, patched, xls, xlsx

STATIONS = [["id", "x", "y"], ["A", 0, 0], ["NA", 10, 0], ["007", 30, 0], ["Fräsen", 60, 0]]
CHART = [
    ["", "A", "NA", "007", "Fräsen"],
    ["A", "", 10, "", 20],
    ["NA", "", "", 15, ""],
    ["007", 5, "", "", 10],
    ["Fräsen", "", 5, "", ""],
]
BOOK = {"Read me": [["Made in March"]], "Sheet2": STATIONS, "My flows": CHART}
BOTH = "--stations plant/book --flows plant/book"


def loaded(ots, data, options=BOTH):
    ots.write("book", data)
    return ots.json(f"evaluate {options}")["loaded"]


def with_result(book, value):
    return patched(book, r"</f><v\s*(/>|></v>)", f"</f><v>{value}</v>")


def cell(name, value):
    return lambda book: book["My flows"].__setitem__(name, value)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_tables_are_found_unaided_on_their_own_sheets_or_on_one(ots, write):
    assert loaded(ots, write(BOOK)) == 2300
    beside = [["Plant 2"], [], *(["", *left, "", *right] for left, right in zip(STATIONS, CHART, strict=True))]
    assert loaded(ots, write({"All": beside})) == 2300
    assert loaded(ots, write({"All": [*CHART, [], *STATIONS]})) == 2300


def test_a_sheet_and_a_range_can_be_named(ots):
    doubled = [[2 * each if isinstance(each, int) else each for each in row] for row in CHART]
    ots.write("a#1.xlsx", xlsx({"2025": CHART, "Plan #2": [*CHART, [], *doubled]}))
    ots.refuses("evaluate plant --flows 'plant/a#1.xlsx'", "2025!A1:E5", "Plan #2!A7:E11")
    assert ots.json("evaluate plant --flows 'plant/a#1.xlsx#2025'")["loaded"] == 2300
    assert ots.json("evaluate plant --set \"plant.flows=a#1.xlsx#'plan #2'!$A$7:$E$11\"")["loaded"] == 4600
    ots.refuses("evaluate plant --flows 'plant/a#1.xlsx#2026'", "no sheet '2026'", "Did you mean '2025'?")
    ots.refuses("evaluate plant --flows 'plant/a#1.xlsx#2025!A1:5'", "not a range")
    ots.refuses("evaluate plant --flows 'plant/a#1.xlsx#2025!K1:M5'", "is empty")
    ots.refuses("optimize plant --flows 'plant/a#1.xlsx#2025' --save 'plant/a#1.xlsx'", "an input")


def test_a_sheet_of_distances_and_a_hidden_sheet_are_passed_over(ots):
    other = [CHART[0], ["A", 0, 1, 2, 3]]
    book = xlsx(BOOK | {"Distances": other, "Old": other}, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    assert loaded(ots, book) == 2300
    assert all(name in str(ots.json(f"check {BOTH}")["notes"]) for name in ("Distances", "Old"))
    assert loaded(ots, book, f"{BOTH}#Old") == 10 + 60 + 180


def test_a_formula_counts_by_its_saved_result(ots):
    book = xlsx(BOOK, cell("C2", "=5+5"))
    assert loaded(ots, with_result(book, 10)) == 2300
    assert loaded(ots, xlsx(BOOK, cell("B2", "=1/0"))) == 2300


ODS_CELL = 'office:value-type="float" office:value="15"><text:p>15</text:p>'
TRAPS = {
    "uncalculated": (lambda: xlsx(BOOK, cell("D3", "=3*5")), "no saved result"),
    "a library's 0": (lambda: with_result(xlsx(BOOK, cell("D3", "=3*5")), 0), "no saved result"),
    "error": (lambda: xlsx(BOOK, cell("D3", "#REF!")), "error #REF!"),
    "xls error": (lambda: xls(BOOK, lambda book: book.get_sheet(2).row(2).set_cell_error(3, 0x17)), "error #REF!"),
    "ods uncalculated": (lambda: patched(ods(BOOK), ODS_CELL, 'table:formula="of:=3*5">'), "no saved result"),
    "ods error": (
        lambda: patched(
            ods(BOOK),
            ODS_CELL,
            'xmlns:calcext="urn:x" office:value-type="string" office:string-value="" calcext:value-type="error">'
            "<text:p>#DIV/0!</text:p>",
        ),
        "error #DIV/0!",
    ),
    "date": (lambda: xlsx(BOOK, cell("D3", datetime.date(2026, 5, 1))), "not a finite number"),
    "true": (lambda: xlsx(BOOK, cell("D3", True)), "not a finite number"),
}


@pytest.mark.parametrize(("make", "words"), TRAPS.values(), ids=TRAPS)
def test_a_cell_without_a_number_is_never_read_as_zero(ots, make, words):
    ots.write("book", make())
    ots.refuses(f"evaluate {BOTH}", "My flows!D3", words)


def test_merged_cells(ots):
    rows = [["from", "to", "loads"], ["A", "NA", 10], ["", "007", 20]]
    book = xlsx({"L": rows}, lambda book: book["L"].merge_cells("A2:A3"))
    assert loaded(ots, book, "plant --flows plant/book") == 100 + 600
    ots.write("book", xlsx(BOOK, lambda book: book["My flows"].merge_cells("C2:D2")))
    ots.refuses(f"evaluate {BOTH}", "D2", "merged")


@pytest.mark.parametrize(
    "make",
    [
        lambda: xlsx(BOOK, lambda book: setattr(book["My flows"].row_dimensions[3], "hidden", True)),
        lambda: xls(BOOK, lambda book: setattr(book.get_sheet(2).row(2), "hidden", True)),
    ],
)
def test_hidden_rows_are_read_with_a_warning(ots, make):
    assert loaded(ots, make()) == 2300
    assert "(row 3)" in ots.json(f"check {BOTH}")["warnings"][0]


def test_ids_that_a_spreadsheet_has_converted(ots):
    assert loaded(ots, xlsx(BOOK, cell("A4", 7))) == 2300
    ots.write("book", xlsx(BOOK, cell("A4", datetime.date(2026, 1, 2))))
    ots.refuses(f"evaluate {BOTH}", "My flows!A4", "stored as a date")


def test_limits(ots, monkeypatch):
    ots.write("book", xlsx(BOOK, cell("XFD1048576", 1)))
    ots.refuses(f"evaluate {BOTH}", "My flows", "17,179,869,184 cells")
    ots.write("book", patched(ods(BOOK), ODS_CELL, f'table:number-columns-repeated="999999999" {ODS_CELL}'))
    ots.refuses(f"evaluate {BOTH}", "cells; the limit")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    ots.refuses(f"evaluate {BOTH}", "when unpacked")


def test_a_log_with_real_dates(ots):
    start = datetime.datetime(2026, 3, 1, 23, 30)
    log = [["Time", "From", "To"], [start, "A", "NA"], [start + datetime.timedelta(minutes=30), "NA", 7]]
    ots.write("book", xlsx({"Moves": log}))
    assert load_scenario("plant", changes=["demand.log=book#Moves"]).log.times_s.tolist() == [0, 1800]
    ots.write("book", xlsx({"Moves": [*log, ["13/03/2026 08:00", "A", "NA"]]}))
    ots.refuses("check plant --set demand.log=book", "A4", "swapped day and month")
