"""What `ots design` found."""

from collections.abc import Mapping

from ots.words import decimals_for, number
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording.figures import Document, planned_unit

_CLAIMS = {"floor": "No such rails can do better.", "proof": "No other directions do better: all were tried."}
_NO_CLAIM = "These are the best designs found, not proven optima."


def show_designs(found: Document, before: Mapping[str, Document], settings: Document) -> None:
    """Each is compared with the first row: the layout `before` it was changed, or the double spine."""
    designs = {each["name"]: each for each in found["designs"]}
    shown = {**(before or {"double spine": found["double_spine"]}), **designs}
    base = next(iter(shown.values()))
    heading(f"Designs: {planned_unit(settings)}")
    floor, decimals = base["rectilinear_floor"], decimals_for(base["total"], 5)
    rows = [
        [
            name,
            number(each["budget"], 4) if "budget" in each else "-",
            number(each["rail_length"], 4),
            number(each["built"]["rail_m"], 4),
            f"{each['built']['switches']:,}",
            f"{each['total']:,.{decimals}f}",
            f"{each['total'] / base['total'] - 1:+z.1%}" if base["total"] and each is not base else "",
            f"{each['total'] / floor - 1:z.1%}" if floor else "-",
        ]
        for name, each in shown.items()
    ]
    table(["layout", "budget", "route", "rail hung, m", "switches", "total Z", "change", "above the floor"], rows)
    claims = dict.fromkeys(_CLAIMS.get(each["stopped_by"], _NO_CLAIM) for each in found["designs"])
    claim = _NO_CLAIM if _NO_CLAIM in claims else " ".join(claims)
    say(f"The floor is {floor:,.{decimals}f}: a direct rail along x and y for every trip. {claim}")
    for name, each in designs.items():
        if each.get("added"):
            _show_links(name, each["added"], base["total"], settings["plant"]["metres_per_unit"] or 1)
        elif before and name.startswith("links"):
            say(f"{name} adds nothing: no link that helps fits the budget, the clearance and the keep-outs.")


def _show_links(name: str, added: list[Document], total: float, metres_per_unit: float) -> None:
    """Places are given to a centimetre."""
    decimals = decimals_for(1 / metres_per_unit, 3)

    def length(value: float) -> str:
        return number(round(value, decimals) + 0.0, 15).replace(",", "")

    heading(f"The links of {name}, in the order in which to build them")
    rows = [
        [
            str(k),
            *(f"({length(x)}, {length(y)})" for x, y in (link["start"], link["end"])),
            "two-way" if link["two_way"] else "one-way",
            length(link["length"]),
            f"{link['saves']:,.{decimals_for(total, 5)}f}",
            f"{link['saves'] / total:.1%}",
        ]
        for k, link in enumerate(added, start=1)
    ]
    table(["link", "from (x, y)", "to (x, y)", "rail", "length", "saves of Z", "share"], rows, text_columns=4)
