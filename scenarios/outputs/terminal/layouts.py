"""What the objective says of layouts."""

from collections.abc import Mapping, Sequence
from functools import partial

from ots.words import decimals_for, number
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings
from scenarios.outputs.wording.figures import Document, coordinate, planned_unit

_EMPTY_MODELS = {
    "optimal": "Empty travel is the cheapest possible plan.",
    "proportional": "Empty travel is what fcfs dispatch drives.",
    "none": "Empty travel is not counted.",
}
_CONFLICTS = {"crossing": "crosses that of {}", "overlap": "runs along that of {}", "on spine": "lies on the {}-spine"}
_MOST_LISTED = 30
_MOST_CONFLICTS = 10


def _some(stations: Sequence[str]) -> str:
    more = f" and {len(stations) - _MOST_LISTED:,} more" if len(stations) > _MOST_LISTED else ""
    return ", ".join(stations[:_MOST_LISTED]) + more


def show_objectives(evaluations: Mapping[str, Document], settings: Document) -> None:
    first = next(iter(evaluations.values()))
    heading(f"Layouts: {planned_unit(settings)}")
    decimals = decimals_for(first["total"], 5)
    header = [
        "layout",
        "x0",
        "y0",
        "on X / Y",
        "rail, m",
        "switches",
        "clashes",
        "loaded",
        "empty",
        "total Z",
        "change",
    ]
    rows = [
        [
            name,
            *_spines(found["layout"], settings["plant"]["metres_per_unit"]),
            *(
                ("-", "-")
                if found["layout"].get("kind") == "distances"
                else (number(found["built"]["rail_m"], 3), f"{found['built']['switches']:,}")
            ),
            f"{found['stub_crossings'] + found['stub_overlaps']:,}",
            *(f"{found[key]:,.{decimals}f}" for key in ("loaded", "empty", "total")),
            f"{found['total'] / first['total'] - 1:+.1%}" if first["total"] and row else "",
        ]
        for row, (name, found) in enumerate(evaluations.items())
    ]
    shown = slice(None if len(rows) > 1 else -1)
    table(header[shown], (row[shown] for row in rows))
    text = _EMPTY_MODELS[settings["optimize"]["empty"]]
    if first["rectilinear_floor"] is not None:
        text += (
            " Rail and switches are those that must be hung, and clashes are stubs that cross or overlap. With a "
            f"direct rectilinear rail for every trip, Z would be {first['rectilinear_floor']:,.{decimals}f}: a floor "
            "for any rails that run along x and y."
        )
    say(text)


def _spines(layout: Document, metres: float) -> list[str]:
    places = [coordinate(layout[f"{axis}0"], metres) if layout.get(f"{axis}_stations") else "-" for axis in "xy"]
    return [*places, f"{len(layout['x_stations'])} / {len(layout['y_stations'])}" if "x0" in layout else "-"]


def show_branching(name: str, layout: Document, settings: Document) -> None:
    if "x0" in layout:
        heading(f"Stations of the {name} layout")
    for axis, line in (("x", "vertical"), ("y", "horizontal")):
        if stations := layout.get(f"{axis}_stations"):
            place = coordinate(layout[f"{axis}0"], settings["plant"]["metres_per_unit"])
            say(f"{axis.upper()}-spine (the {line} line {axis} = {place}): {_some(stations)}")


def show_empty_flows(found: Document, settings: Document) -> None:
    if flows := found["empty_flows"]:
        part = f": the {_MOST_LISTED} largest of {len(flows):,}" if len(flows) > _MOST_LISTED else ""
        heading(f"Empty trips per {number(settings['plant']['period_hours'])} h{part}")
        largest = sorted(flows, key=lambda each: -each["trips"])[:_MOST_LISTED]
        table(
            ["from", "to", "trips"],
            ((each["from"], each["to"], number(each["trips"])) for each in largest),
            text_columns=2,
        )


def show_conflicts(found: Document, settings: Document) -> None:
    place = partial(coordinate, metres_per_unit=settings["plant"]["metres_per_unit"])
    if conflicts := found["stub_crossings"] + found["stub_overlaps"]:
        part = f": the first {_MOST_CONFLICTS} of {conflicts:,}" if conflicts > _MOST_CONFLICTS else ""
        heading(f"Stubs that a builder must resolve{part}")
        listed = map(dict.values, found["stub_conflicts"][:_MOST_CONFLICTS])
        table(
            ["stub of", "conflict", "x", "y"],
            ((a, _CONFLICTS[kind].format(b), *map(place, at)) for kind, a, b, *at in listed),
            text_columns=2,
        )


def show_search(search: Document, shown: Mapping[str, Document], settings: Document) -> None:
    show_objectives(shown, settings)
    say(findings.proof(search))
    reasons = {f"candidate-{rank}": why for rank, why in enumerate(search["reasons"], start=1)}
    if search["lower_bound"] is not None and (named := [name for name in shown if name in reasons]):
        heading("What the candidates are")
        say(f"optimized: {search['reasons'][0]}")
        for name in named:
            say(f"{name}: {reasons[name]}")
    show_branching("optimized", search["best"]["layout"], settings)
    show_conflicts(search["best"], settings)
