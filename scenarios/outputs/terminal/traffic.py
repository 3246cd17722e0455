"""What the simulation says: outcomes, comparisons, and the gap to the objective."""

from collections.abc import Mapping

from ots.words import count
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings
from scenarios.outputs.wording.figures import Document, cell, shown_metrics

_MOST_COLUMNS = 3


def _show_metrics(columns: Mapping[str, Document], sign: str = "") -> None:
    names, shown = list(columns), shown_metrics(list(columns.values()))
    for start in range(0, len(names), _MOST_COLUMNS):
        group = names[start : start + _MOST_COLUMNS]
        rows = ([label, *(cell(columns[name], metric, sign) for name in group)] for metric, label in shown.items())
        table(["", *group], rows)


def show_outcomes(outcomes: Mapping[str, Document], settings: Document) -> None:
    first, traffic = next(iter(outcomes.values())), settings["traffic"]
    heading(
        f"Simulated: {count(first['vehicles'], 'vehicle')}, {traffic['dispatch']} dispatch, {traffic['track']} track"
    )
    _show_metrics({name: outcome["metrics"] for name, outcome in outcomes.items()})
    say(findings.method(list(outcomes.values()), settings))
    for name, outcome in outcomes.items():
        if not outcome["stable"]:
            say(f"UNSTABLE ({name}): {outcome['text']} Its waits depend on how long the run is, so none is given.")


def show_comparison(compared: Document, settings: Document) -> None:
    outcomes = {name: each["simulated"] for name, each in compared["layouts"].items()}
    show_outcomes(outcomes, settings)
    if compared["differences"]:
        heading(f"Change from {next(iter(outcomes))}, on the same requests")
        _show_metrics(compared["differences"], sign="+")


def show_gap(name: str, outcome: Document, settings: Document) -> None:
    """Set the simulated travel between the optimal plan and the fcfs formula, and name the cause."""
    if (cause := findings.gap(outcome)) is None:
        return
    theory, model = outcome["estimate"], settings["optimize"]["empty"]
    loaded, empty, busy = (
        outcome["metrics"][key]["mean"] for key in ("loaded_m_per_load", "empty_m_per_load", "utilization")
    )
    rows = [
        (
            label + " (Z)" * (model == kind),
            theory["loaded_m_per_load"],
            theory[f"{kind}_empty_m_per_load"],
            theory[f"{kind}_vehicles"],
        )
        for kind, label in (("optimal", "optimal plan"), ("proportional", "fcfs formula"))
    ]
    rows.insert(1, (f"simulated, {settings['traffic']['dispatch']}", loaded, empty, busy * outcome["vehicles"]))
    planned = rows[0][1] + rows[0][2]
    heading(f"Planned and driven distance ({name} layout), in metres per load")
    table(
        ["", "loaded", "empty", "total", "over plan", "vehicles kept busy"],
        (
            [
                label,
                *(f"{metres:,.1f}" for metres in (full, bare, full + bare)),
                f"{(full + bare) / planned - 1:+z.0%}" if planned and k else "",
                f"{vehicles:,.1f}",
            ]
            for k, (label, full, bare, vehicles) in enumerate(rows)
        ),
    )
    say(cause)
