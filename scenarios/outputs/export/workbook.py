"""A layout as an Excel workbook. Lengths are in the plant's unit, and flows per period."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xlsxwriter

import ots
from ots.arrays import Floats
from ots.objective import empty_trips
from scenarios.inputs.scenario import Scenario

Row = Sequence[str | float | None]


def xlsx(scenario: Scenario, found: ots.Evaluation) -> bytes:
    plant, layout = found.plant, found.layout
    on_x = layout.mask(plant)
    stubs = np.where(on_x, np.abs(plant.x - layout.x0), np.abs(plant.y - layout.y0))
    spines = np.where(on_x, "X", "Y").tolist()
    sheets: dict[str, Iterable[Row]] = {
        "Summary": _summary(scenario, found),
        "Stations": [("id", "x", "y"), *zip(plant.ids, plant.x.tolist(), plant.y.tolist(), strict=True)],
        "Branching": [("station", "spine", "stub length"), *zip(plant.ids, spines, stubs.tolist(), strict=True)],
        "Distances": _chart(plant.ids, ots.distances(plant, layout), zero=0),
        "Loaded flows": _chart(plant.ids, plant.flows),
        "Empty flows": _chart(plant.ids, empty_trips(plant, layout, found.empty_model)),
    }
    buffer = io.BytesIO()
    # Row by row, a large plant's charts need not be held in memory as cells.
    with xlsxwriter.Workbook(buffer, {"constant_memory": len(plant.ids) > 500, "use_zip64": True}) as book:
        # The text format keeps an id such as =1+1 or 007 as it is, even after its cell is edited.
        text, head = book.add_format({"num_format": "@"}), book.add_format({"num_format": "@", "bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 1)
            sheet.set_column(0, 0, 32 if name == "Summary" else min(40, max(10, *map(len, plant.ids)) + 2))
            sheet.set_column(1, 2 if name in ("Summary", "Stations", "Branching") else len(plant.ids), 12)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    if isinstance(value, str):
                        _write_text(sheet, r, c, value, text if r else head)
                    elif value is not None:
                        sheet.write_number(r, c, value)
    return buffer.getvalue()


def _summary(scenario: Scenario, found: ots.Evaluation) -> list[Row]:
    layout = found.layout
    return [
        ("Layout of", scenario.name),
        ("Metres per unit of length", found.plant.metres_per_unit),
        ("Hours per period", found.plant.period_hours),
        ("X-spine at x", layout.x0 if layout.x_stations else "none"),
        ("Y-spine at y", layout.y0 if layout.y_stations else "none"),
        ("Rail length", found.rail_length),
        ("Loaded distance per period", found.loaded),
        ("Empty distance per period", found.empty),
        ("Total distance per period, Z", found.total),
        ("Model of empty travel", found.empty_model),
    ]


def _chart(ids: Sequence[str], values: Floats, zero: float | None = None) -> Iterator[Row]:
    yield ("from", *ids)
    for station, row in zip(ids, values, strict=True):
        yield (station, *(value or zero for value in row.tolist()))


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
