"""Keep, extend or build: the options side by side, the one that wins, and why."""

from collections.abc import Mapping

from ots.words import count, decimals_for, listed, number
from scenarios.outputs.wording.figures import Document, busy

_PARTS = ("rail", "switches", "vehicles", "total")
_MOST_ROWS = 8


def amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if value >= 1000 else number(value, 4)


def hardware(built: Document) -> str:
    switches = f"{built['switches'] or 'no':{',' * bool(built['switches'])}} switch{'es' * (built['switches'] != 1)}"
    return f"{number(built['rail_m'], 3)} m of rail and {switches}"


def option_table(advice: Document) -> tuple[list[str], list[list[str]]]:
    """Each with its own fleet. Of several names for one layout, only the most telling has a row."""
    options, chosen = advice["options"], advice["layout_name"]
    names = [name for name in options if name == chosen or name != "tabu" or options[name] != options["optimized"]]
    options = {name: options[name] for k, name in enumerate(names) if k < _MOST_ROWS or name == chosen}
    base = next(iter(options.values()))["total"]
    columns = {
        "layout": list(options),
        "rail,\nm": [number(each["built"]["rail_m"], 3) for each in options.values()],
        "switches": [f"{each['built']['switches']:,}" for each in options.values()],
        "clashes": [f"{each['clashes']:,}" for each in options.values()],
        "distance Z": [f"{each['total']:,.{decimals_for(base, 5)}f}" for each in options.values()],
        "change": [
            f"{each['total'] / base - 1:+z.1%}" * bool(k) if base else "" for k, each in enumerate(options.values())
        ],
        "planned,\nm a load": [_per_load(each.get("estimate"), "optimal_") for each in options.values()],
        "driven,\nm a load": [_per_load(_means(each)) for each in options.values()],
        "busy,\n%": [f"{100 * busy(each['metrics']):.1f}" if _means(each) else "-" for each in options.values()],
        "mean\nwait, s": [_whole(_means(each).get("wait_s")) for each in options.values()],
        "fleet": [_fleet(each["vehicles"], each["bar"]) for each in options.values()],
        "to spend": [amount(each["cost"] and each["cost"]["total"]) for each in options.values()],
    }
    shown = {
        title: cells
        for title, cells in columns.items()
        if title in ("layout", "rail,\nm", "switches") or set(cells) - {"0", "-"}
    }
    return list(shown), [list(row) for row in zip(*shown.values(), strict=True)]


def _fleet(vehicles: int | None, is_barred: object) -> str:
    return "barred" if is_barred else f"{vehicles:,}" if vehicles else "none will do"


def _means(option: Document) -> Document:
    """The simulated figures of an option that has a fleet of its own."""
    metrics = option["metrics"] if option["vehicles"] else None
    return {name: each["mean"] for name, each in (metrics or {}).items()}


def _per_load(figures: Document | None, model: str = "") -> str:
    """Loaded and empty metres together."""
    parts = [(figures or {}).get(key) for key in ("loaded_m_per_load", f"{model}empty_m_per_load")]
    return "-" if None in parts else _whole(sum(filter(None, parts)))


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:{',.0f' if value >= 10 else '.2g'}}"


def cost_table(layouts: Mapping[str, Document], advice: Document) -> tuple[list[str], list[list[str]]]:
    """The parts of each cost."""
    return ["layout", "fleet", *_PARTS], [
        [name, _fleet(advice["fleets"][name], name in advice["barred"]), *(amount(each["cost"][key]) for key in _PARTS)]
        for name, each in layouts.items()
    ]


def headline(advice: Document, settings: Document) -> str:
    name, vehicles, owned = advice["layout_name"], advice["vehicles"], settings["fleet"]["owned"]
    if vehicles is None:
        is_barred = all(each["bar"] for each in advice["options"].values())
        return "No layout tried can be built." if is_barred else "No fleet can be recommended, on any layout tried."
    option = advice["options"][name]
    text = {
        "keep": "Keep the existing network",
        "extend": f"Extend the existing network by {number(option['new']['rail_m'], 3)} m of rail",
        "build": f"Build the {name} layout",
    }[advice["action"]]
    if advice["action"] == "extend" and not option["new"]["rail_m"]:
        text = "Keep the existing rails, in new directions"
    if advice.get("layout", {}).get("schematic"):
        text = f"The plant needs {count(vehicles, 'vehicle')}."
        text += f" Buy {vehicles - owned:,} more." if owned and vehicles > owned else ""
    elif owned is None and any(each["action"] == "keep" for each in advice["options"].values()):
        text += f". It needs {count(vehicles, 'vehicle')}."
    elif not owned:
        text += f", and buy {count(vehicles, 'vehicle')}."
    elif vehicles > owned:
        text += f", and buy {count(vehicles - owned, 'vehicle')}, to make {vehicles:,}."
    else:
        text += f". It needs {vehicles:,} of the {count(owned, 'vehicle')} that you own."
    return text + f" Its stubs clash in {count(option['clashes'], 'place')}." * bool(option["clashes"])


def spending(advice: Document, settings: Document) -> str | None:
    chosen = advice["vehicles"] and advice["options"][advice["layout_name"]]
    if not (chosen and (cost := chosen["cost"])):
        return None
    parts = listed([f"{amount(cost[key])} for {key}" for key in _PARTS[:3] if cost[key]] or ["nothing to buy"])
    text = f"{amount(cost['total'])}, the cheapest that meets the target: {parts}."
    if not (others := {name: each["cost"]["total"] for name, each in _others(advice).items() if each["vehicles"]}):
        return text
    name = min(reversed(others), key=others.__getitem__)
    price = settings["costs"]["vehicle"]
    near = [each for each in others if others[each] - cost["total"] < price]
    text += f" Next is {name}, at {amount(others[name])}{': less than a vehicle more' * (name in near)}."
    unsure = [
        each
        for each in near
        if (option := advice["options"][each]).get("one_fewer_is_close") and option["vehicles_to_buy"]
    ]
    if unsure and not (chosen.get("one_fewer_is_close") and chosen["vehicles_to_buy"]):
        name = min(unsure, key=others.__getitem__)
        text += (
            f" With one fewer, {name} would cost {amount(others[name] - price)}, but that is too close to call: "
            "raise simulation.hours to settle it."
        )
    return text


def _others(advice: Document) -> dict[str, Document]:
    chosen = advice["options"][advice["layout_name"]]
    return {name: each for name, each in advice["options"].items() if each != chosen and not each["bar"]}


def trade(advice: Document, settings: Document) -> str | None:
    """Without prices, what the nearest alternative gives and takes, and the price at which the two are level."""
    chosen, others = advice["options"][advice["layout_name"]], _others(advice)
    builds = {name: each for name, each in others.items() if each["action"] == "build" and each["vehicles"]}
    if chosen["cost"] or not (advice["vehicles"] and builds):
        return None
    if advice["action"] != "build":
        name = min(builds, key=lambda name: (builds[name]["vehicles"], builds[name]["new"]["rail_m"]))
        if builds[name]["repeats"]:
            return "The best new layout is the track that you have."
        return _offer(f"A new track ({name})", builds[name], chosen)
    name = min(reversed(builds), key=lambda name: (builds[name]["new"]["rail_m"], builds[name]["vehicles"]))
    other, saved = builds[name], builds[name]["vehicles"] - chosen["vehicles"]
    if saved > 0 and (more_m := chosen["new"]["rail_m"] - other["new"]["rail_m"]) > 0:
        return (
            f"The {name} layout takes {number(more_m, 3)} m less rail, but {count(saved, 'more vehicle')}. It is the "
            f"cheaper if a vehicle costs less than {number(more_m / saved, 2)} m of rail: add [costs] to decide."
        )
    name = next(each for each in ("optimized", *builds) if each in builds)
    other = builds[name]
    subject = baseline_name(name, settings) if name == "initial" else f"the {name} layout"
    fleet = "the same fleet" if other["vehicles"] == chosen["vehicles"] else count(other["vehicles"], "vehicle")
    return f"{subject[0].upper()}{subject[1:]} would take {number(other['new']['rail_m'], 3)} m of rail and {fleet}."


def _offer(subject: str, other: Document, chosen: Document) -> str:
    saved, more_m = chosen["vehicles"] - other["vehicles"], other["new"]["rail_m"] - chosen["new"]["rail_m"]
    if saved <= 0:
        return f"{subject} would take {hardware(other['new'])}, and save no vehicle."
    text = f"{subject} would save {count(saved, 'vehicle')}, for {hardware(other['new'])}."
    if (unbought := chosen["vehicles_to_buy"] - other["vehicles_to_buy"]) <= 0:
        return f"{text} You own those already, so it would not pay."
    return (
        f"{text} That pays only if {number(more_m / unbought, 2)} m of it, with its switches, cost less than a vehicle."
    )


def baseline_name(name: str, settings: Document) -> str:
    """What a saving is measured against, in words that say whose layout that is."""
    if name == "network":
        return "the existing network"
    is_own = any(value is not None for value in settings["initial"].values())
    return "your initial layout" if is_own else "the initial layout (the paper's starting point)"


def ruled_out(bars: Mapping[str, str | None]) -> str | None:
    names: dict[str, list[str]] = {}
    for name, why in bars.items():
        if why:
            names.setdefault(why, []).append(name)
    parts = (
        f"The {each[0]} layout {why}." if len(each) == 1 else f"Each of {listed(each)} {why}."
        for why, each in names.items()
    )
    return " ".join(parts) or None
