"""What layouts cost, and what designing one gains."""

from collections.abc import Iterable, Mapping

from ots.words import count, listed, number
from scenarios.outputs.wording.figures import Document

_PARTS = ("rail", "switches", "vehicles", "total")
# Nearer to the floor than this, a design is not worth a try.
_LITTLE = 0.01


def amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if value >= 1000 else number(value, 4)


def cost_table(layouts: Mapping[str, Document], fleets: Mapping[str, int | None]) -> tuple[list[str], list[list[str]]]:
    return ["layout", "fleet", *_PARTS], [
        [name, f"{fleets[name]:,}" if fleets[name] else "none will do", *(amount(each["cost"][key]) for key in _PARTS)]
        for name, each in layouts.items()
    ]


def cheapest(results: Document) -> str | None:
    advice, layouts = results["recommendation"], results["compare"]["layouts"]
    chosen = layouts[advice["layout_name"]]
    if "cost" not in chosen or not advice["vehicles"]:
        return None
    cost = chosen["cost"]
    parts = listed([f"{amount(cost[key])} for {key}" for key in _PARTS[:3] if cost[key]] or ["nothing"])
    text = f"At {amount(cost['total'])}, it is the cheapest that meets the target: {parts}."
    others = {
        name: each["cost"]["total"]
        for name, each in layouts.items()
        if each["cost"]["total"] is not None
        and name not in advice["barred"]
        and each["analytic"]["layout"] != chosen["analytic"]["layout"]
    }
    if not others:
        return text
    name = min(reversed(others), key=others.__getitem__)
    text += f" Next is {name}, at {amount(others[name])} with {count(advice['fleets'][name], 'vehicle')}."
    is_close = others[name] - cost["total"] < results["settings"]["costs"]["vehicle"]
    return f"{text} That is within the price of one vehicle, so the choice is close." if is_close else text


def floor(results: Document) -> str | None:
    """What the recommended design gains, or else what one could."""
    name, designs = results["recommendation"]["layout_name"], results.get("designs", {})
    found, spine = results["compare"]["layouts"][name]["analytic"], results["optimize"]["best"]
    if not (found["total"] and spine["total"]):
        return None
    gap = max(0.0, 1 - found["rectilinear_floor"] / found["total"])
    if name in designs:
        change = found["total"] / spine["total"] - 1
        rest = f"is the best found, and the floor is {gap:.1%} lower" if gap > 1e-9 else "reaches the floor"
        return f"Its Z is {abs(change):.1%} {'above' if change > 0 else 'below'} the best double spine's. It {rest}."
    if designs:
        return None
    if gap < _LITTLE:
        return f"No rails along x and y can lower Z by even {_LITTLE:.0%}."
    return f"Shared rails and loops could lower Z by up to {gap:.0%}: add [design] to try, or run ots design."


def barred(advice: Document) -> str | None:
    names = advice["barred"]
    return f"Ruled out by a keep-out or a limit on the spines: {listed(names)}." if names else None


def two_ways(layouts: Iterable[Document]) -> str | None:
    if len({each.get("one_way", False) for each in layouts}) < 2:
        return None
    return "A two-way rail is counted once, though on double track it is a rail each way."
