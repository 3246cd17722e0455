"""What `ots design` found."""

from collections.abc import Mapping

from ots.words import decimals_for, number
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import money
from scenarios.outputs.wording.figures import Document, planned_unit

_CLAIMS = {"floor": "No such rails can do better.", "proof": "No other directions do better: all were tried."}
_NO_CLAIM = "These are the best designs found, not proven optima."


def show_designs(found: Document, before: Mapping[str, Document], settings: Document) -> None:
    """Each is compared with the first row: the layout `before` its directions were chosen, or the double spine."""
    shown = {**before, "double spine": found["double_spine"], **{each["name"]: each for each in found["designs"]}}
    base = next(iter(shown.values()))
    heading(f"Designs: {planned_unit(settings)}")
    floor, decimals = base["rectilinear_floor"], decimals_for(base["total"], 5)
    rows = [
        [
            name,
            number(each["budget"], 4) if "budget" in each else "-",
            number(each["rail_length"], 4),
            f"{each['switches']:,}",
            f"{each['total']:,.{decimals}f}",
            f"{each['total'] / base['total'] - 1:+z.1%}" if base["total"] and each is not base else "",
            f"{each['total'] / floor - 1:z.1%}" if floor else "-",
        ]
        for name, each in shown.items()
    ]
    table(["layout", "budget", "rail", "switches", "total Z", "change", "above the floor"], rows)
    claims = dict.fromkeys(_CLAIMS.get(each["stopped_by"], _NO_CLAIM) for each in found["designs"])
    claim = _NO_CLAIM if _NO_CLAIM in claims else " ".join(claims)
    say(f"The floor is {floor:,.{decimals}f}: a direct rail along x and y for every trip. {claim}")
    say(money.two_ways(shown.values()))
    if priced := {name: each for name, each in shown.items() if "cost" in each}:
        heading("Costs, each with the fleet that it needs")
        table(*money.cost_table(priced, {name: each["vehicles"] for name, each in priced.items()}))
        totals = {name: each["cost"]["total"] for name, each in priced.items() if each["cost"]["total"] is not None}
        say(f"The cheapest is {min(totals, key=totals.__getitem__)}." if totals else "No fleet meets the target.")
