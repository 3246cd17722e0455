"""The plant, and what the objective says of its layouts."""

from collections.abc import Mapping, Sequence

import ots
from ots.spines.search import GAP
from ots.words import count, decimals_for, number
from scenarios.outputs.terminal.printing import heading, say, table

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


def show_objectives(evaluations: Mapping[str, ots.Evaluation]) -> None:
    first = next(iter(evaluations.values()))
    plant = first.plant
    unit = "metres" if plant.metres_per_unit == 1 else f"units of {number(plant.metres_per_unit)} m"
    heading(f"Layouts: distance per {number(plant.period_hours)} h, in {unit}")
    decimals = decimals_for(first.total, 5)
    header = ["layout", "x0", "y0", "on X / Y", "rail", "conflicts", "loaded", "empty", "total Z", "change"]
    rows = [
        [
            name,
            number(found.layout.x0, 10) if found.layout.x_stations else "-",
            number(found.layout.y0, 10) if found.layout.y_stations else "-",
            f"{len(found.layout.x_stations)} / {len(found.layout.y_stations)}",
            number(found.rail_length, 4),
            f"{len(found.stub_conflicts):,}",
            *(f"{value:,.{decimals}f}" for value in (found.loaded, found.empty, found.total)),
            f"{found.total / first.total - 1:+.1%}" if first.total and row else "",
        ]
        for row, (name, found) in enumerate(evaluations.items())
    ]
    shown = slice(None if len(rows) > 1 else -1)
    table(header[shown], (row[shown] for row in rows))
    say(
        f"{_EMPTY_MODELS[first.empty_model]} Conflicts are stubs that cross or overlap. With a direct rectilinear "
        f"rail for every trip, Z would be {first.rectilinear_floor:,.{decimals}f}: a floor for any network."
    )


def show_branching(name: str, layout: ots.Layout) -> None:
    heading(f"Stations of the {name} layout")
    for spine, stations in (
        (f"X-spine (the vertical line x = {number(layout.x0, 10)})", layout.x_stations),
        (f"Y-spine (the horizontal line y = {number(layout.y0, 10)})", layout.y_stations),
    ):
        if stations:
            say(f"{spine}: {_some(stations)}")


def show_empty_flows(found: ots.Evaluation) -> None:
    flows = found.empty_flows
    if len(flows):
        part = f": the {_MOST_LISTED} largest of {len(flows):,}" if len(flows) > _MOST_LISTED else ""
        heading(f"Empty trips per {number(found.plant.period_hours)} h{part}")
        largest = flows.nlargest(_MOST_LISTED, "trips").itertuples(index=False, name=None)
        table(["from", "to", "trips"], ((a, b, number(trips)) for a, b, trips in largest), text_columns=2)


def show_conflicts(found: ots.Evaluation) -> None:
    conflicts = found.stub_conflicts
    if len(conflicts):
        part = f": the first {_MOST_CONFLICTS} of {len(conflicts):,}" if len(conflicts) > _MOST_CONFLICTS else ""
        heading(f"Stubs that a builder must resolve{part}")
        listed = conflicts.head(_MOST_CONFLICTS).itertuples(index=False, name=None)
        table(
            ["stub of", "conflict", "x", "y"],
            ((a, _CONFLICTS[kind].format(b), number(x, 10), number(y, 10)) for kind, a, b, x, y in listed),
            text_columns=2,
        )


def show_search(result: ots.Result, shown: Mapping[str, ots.Evaluation]) -> None:
    show_objectives(shown)
    if result.lower_bound is None:
        _show_tabu(result)
    else:
        took, gap = f"{number(result.seconds, 2)} s", result.gap or 0
        bound = f"{result.lower_bound:,.{decimals_for(result.best.total, 5)}f}"
        say(
            f"{f'Proven in {took}' if result.proven else f'NOT PROVEN after {took}'}: no layout within the limits "
            f"has a Z below {bound}." + (f" The gap is {100 * gap:.2g}%." if gap > GAP else "")
        )
        reasons = {each.layout: why for each, why in zip(result.candidates, result.reasons, strict=True)}
        if named := [(name, reasons[each.layout]) for name, each in shown.items() if name.startswith("candidate-")]:
            heading("What the candidates are")
            for name, why in [("optimized", result.reasons[0]), *named]:
                say(f"{name}: {why}")
    show_branching("optimized", result.best.layout)
    show_conflicts(result.best)


def _show_tabu(result: ots.Result) -> None:
    if result.stopped_by is None:
        say("A single spine is best at the weighted median, or as near as allowed; there is no branching to search.")
        return
    moves = result.history
    say(f"Tabu search made {count(len(moves), 'move')}. It is a heuristic: the exact method may find a better layout.")
    if result.stopped_by == "max_iterations" and len(moves) > 1 and moves[-1].best < moves[-5:][0].best:
        say(
            "It was still improving when it reached its limit. Try "
            f"--set optimize.tabu.max_iterations={2 * max(len(moves), len(result.best.plant.ids))}"
        )
