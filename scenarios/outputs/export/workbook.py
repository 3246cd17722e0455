"""A layout as an Excel workbook. Lengths are in the plant's unit, and flows per period."""

import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xlsxwriter

import ots
from ots.arrays import Floats
from ots.objective import empty_trips
from scenarios.inputs.scenario import Scenario
from scenarios.inputs.tracks.saved import rails_of
from scenarios.outputs.sheets import write_text

Row = Sequence[str | float | None]


def xlsx(scenario: Scenario, found: ots.Evaluation) -> bytes:
    plant, layout = found.plant, found.layout
    lists = _network(plant, layout) if isinstance(layout, ots.Track) else _spines(plant, layout)
    lengths = {"Distances": ots.distances(plant, layout)}
    if found.track.delivery_nodes != found.track.station_nodes:
        lengths["Empty distances"] = found.track.routes(empty=True).lengths
    sheets: dict[str, Iterable[Row]] = {
        "Summary": _summary(scenario, found),
        **lists,
        **{name: _chart(plant.ids, values, zero=0) for name, values in lengths.items()},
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
            sheet.set_column(1, 5 if name in ("Summary", *lists) else len(plant.ids), 12)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    if value == math.inf:
                        sheet.write_string(r, c, "no route", text)
                    elif isinstance(value, str):
                        write_text(sheet, r, c, value, text if r else head)
                    elif value is not None:
                        sheet.write_number(r, c, value)
    return buffer.getvalue()


def _spines(plant: ots.Plant, layout: ots.Layout) -> dict[str, list[Row]]:
    on_x = layout.mask(plant)
    stubs = np.where(on_x, np.abs(plant.x - layout.x0), np.abs(plant.y - layout.y0))
    spines = np.where(on_x, "X", "Y").tolist()
    return {
        "Stations": [("id", "x", "y"), *zip(plant.ids, plant.x.tolist(), plant.y.tolist(), strict=True)],
        "Branching": [("station", "spine", "stub length"), *zip(plant.ids, spines, stubs.tolist(), strict=True)],
    }


def _network(plant: ots.Plant, track: ots.Track) -> dict[str, list[Row]]:
    """The three tables that a scenario's `[network]` reads."""
    names = [node.name for node in track.nodes]
    stops = ([names[k] for k in nodes] for nodes in (track.station_nodes, track.delivery_nodes))
    rails: list[Row] = [("from", "to", "length", "speed", "two_way", "zone", *["lift"] * bool(track.lifts))]
    for k, two_way in rails_of(track):
        start, end, length, _ = track.edges[k]
        ways, *lift = ("yes" if each else "no" for each in (two_way, *track.lifts[k : k + 1]))
        rails.append((names[start], names[end], length, track.speed_limits[k], ways, track.zones[k], *lift))
    columns: dict[str, Any] = {"id": plant.ids} | (
        {} if plant.schematic else {"x": plant.x.tolist(), "y": plant.y.tolist()}
    )
    columns |= dict(zip(("pickup_node", "delivery_node"), stops, strict=True))
    return {
        "Stations": [tuple(columns), *zip(*columns.values(), strict=True)],
        **({} if track.schematic else {"Nodes": [("id", "x", "y"), *track.nodes]}),
        **({} if track.is_table else {"Rails": rails}),
    }


def _summary(scenario: Scenario, found: ots.Evaluation) -> list[Row]:
    layout, shape = found.layout, list[Row]()
    if isinstance(layout, ots.Track):
        shape.append(("Switches", layout.switches))
    else:
        shape.append(("X-spine at x", layout.x0 if layout.x_stations else "none"))
        shape.append(("Y-spine at y", layout.y0 if layout.y_stations else "none"))
    return [
        ("Layout of", scenario.name),
        ("Metres per unit of length", found.plant.metres_per_unit),
        ("Hours per period", found.plant.period_hours),
        *shape,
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
