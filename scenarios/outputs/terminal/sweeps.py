"""A sweep's table, in short."""

from collections.abc import Callable

from ots.words import number
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording.figures import cell, row_name, value_text


def show_sweep(rows: list[Document], layout: str) -> None:
    first = rows[0]
    keys = list(first["settings"])
    columns: dict[str, Callable[[Document], str]] = {"total Z": lambda row: number(row["analytic"]["total"])}
    if first["search"] and (not first["simulated"] or any(key.startswith("optimize.tabu") for key in keys)):
        columns["tabu's Z"] = lambda row: number(row["search"]["tabu_total"])
        columns["found in"] = lambda row: f"{row['search']['tabu_best_at']:,}"
        columns["iterations"] = lambda row: f"{len(row['search']['tabu_history']):,}"
    if first["simulated"]:
        columns["vehicles"] = _vehicles
        labels = {"utilization": "busy, %", "wait_s": "mean wait, s", "wait_p95_s": "p95 wait, s"}
        columns |= {label: _metric(name) for name, label in labels.items()}
    heading(f"Sweep ({layout} layout)")
    table(
        [*keys, *columns],
        ([*map(value_text, row["settings"].values()), *(show(row) for show in columns.values())] for row in rows),
        text_columns=len(keys),
    )
    if first["simulated"]:
        _explain(rows)


def _vehicles(row: Document) -> str:
    has_none = "fleet" in row and row["fleet"]["recommended"] is None
    return f"none ({row['simulated']['vehicles']:,})" if has_none else f"{row['simulated']['vehicles']:,}"


def _metric(name: str) -> Callable[[Document], str]:
    def show(row: Document) -> str:
        if name != "utilization" and not row["simulated"]["stable"]:
            return "unstable"
        return cell(row["simulated"]["metrics"], name)

    return show


def _explain(rows: list[Document]) -> None:
    if any(row["simulated"]["replications"] > 1 for row in rows):
        say("± is the 95% interval.")
    if "fleet" in rows[0]:
        say("Each row has the smallest fleet that meets its target.")
        for row in rows:
            if row["fleet"]["cause"]:
                say(f"{row_name(row['settings'])}: {row['fleet']['text']}")
    elif "fleet.vehicles" not in rows[0]["settings"] and len({row["simulated"]["vehicles"] for row in rows}) > 1:
        say("Each row has its own default fleet. To hold the fleet fixed, add --set fleet.vehicles=N.")
