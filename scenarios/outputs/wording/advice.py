"""The one answer of `ots run`: this layout, this many vehicles, this service, and at what price."""

from ots.tables.scales import UNKNOWN_PERIOD
from ots.words import count, listed, number
from scenarios.outputs.wording import findings, money
from scenarios.outputs.wording.chosen import chosen_outcome
from scenarios.outputs.wording.figures import Document, plain_seconds
from sim.decisions.comparison import NEGLIGIBLE
from sim.decisions.reserve import MOST_HEADROOM

# A share of the fleet's time that is worth a cure other than vehicles.
_BLOCKED = 0.1
_KEPT = (
    "A network that meets the target is replaced only to save vehicles, on at most half as much rail again. "
    "Add [costs] to decide by price."
)


def sentences(results: Document) -> dict[str, str]:
    """By topic, the headline first."""
    advice, fleet, outcome = results["recommendation"], results["fleet"], chosen_outcome(results)
    name, vehicles, layout = advice["layout_name"], advice["vehicles"], advice["layout"]
    if vehicles is None:
        headline = f"No fleet can be recommended, even on the best layout ({name})."
    else:
        track = "Keep the existing network" if name == "network" else f"Build the {name} layout"
        headline = f"{track}, and buy {count(vehicles, 'vehicle')}."
    if any(UNKNOWN_PERIOD in text for text in results["reading"]["warnings"]):
        headline = f"Set plant.period_hours first. Only if the chart covers 1 h: {headline[0].lower()}{headline[1:]}"
    spines = [
        f"{axis.upper()}-spine along {axis} = {layout[f'{axis}0']:.10g}"
        for axis in "xy"
        if layout.get(f"{axis}_stations")
    ]
    subject = "Loads then" if vehicles else f"With {count(outcome['vehicles'], 'vehicle')}, loads would"
    is_blocked = vehicles and outcome["metrics"]["blocked_share"]["mean"] > _BLOCKED
    found = {
        "headline": headline,
        "spines": f"Run the {' and the '.join(spines)}." if spines and vehicles else None,
        "service": findings.service(outcome, subject),
        "worst": findings.worst(outcome) if outcome["stable"] else None,
        "sizing": fleet["text"],
        "freaks": fleet["freaks"],
        "trials": _trials(advice["confirmation"], vehicles),
        "bottleneck": findings.bottleneck(outcome) if is_blocked else None,
        "reserve": _reserve(advice, fleet),
        "cost": money.cheapest(results),
        "barred": money.barred(advice),
        "price": _price(results),
        "floor": money.floor(results),
    }
    return {topic: text for topic, text in found.items() if text}


def _trials(confirmation: Document, vehicles: int | None) -> str:
    parts = []
    for each in confirmation["trials"]:
        how = f"on {each['track']} track" + " with fresh seeds" * each["is_fresh"]
        if not each["holds"]:
            parts.append(f"A fleet of {each['vehicles']:,} seemed enough, but failed {how}: {each['text']}.")
        elif vehicles and each is confirmation["trials"][-1]:
            parts.append(f"Confirmed {how}: {each['text']}.")
    return " ".join(parts[-2:])


def _reserve(advice: Document, fleet: Document) -> str | None:
    confirmation = advice["confirmation"]
    if (headroom := confirmation["headroom"]) is None:
        return None
    growth = (
        f"over {headroom:.0%}" if headroom >= MOST_HEADROOM else f"about {headroom:.0%}" if headroom else "under 1%"
    )
    spare = "With its one vehicle out of service, nothing moves."
    if fewer := confirmation["one_fewer"]:
        result = "still holds" if fewer["holds"] else "is missed"
        spare = f"With one vehicle out of service, the target {result}: {fewer['text']}."
        # The sizing tried that fleet with more replications.
        verdicts = {size["vehicles"]: size["verdict"] for size in fleet["sizes"]}
        if verdicts.get(advice["vehicles"] - 1) == "close" and advice["track"] == confirmation["track"]:
            spare = "With one vehicle out of service, the target is at risk."
    return f"Headroom: demand can grow by {growth} before the target is missed. {spare}"


def baseline_name(name: str, settings: Document) -> str:
    """What a saving is measured against, in words that say whose layout that is."""
    if name == "network":
        return "the existing network"
    is_own = any(value is not None for value in settings["initial"].values())
    return "your initial layout" if is_own else "the initial layout (the paper's starting point)"


def _price(results: Document) -> str:
    """The chosen layout against the baseline; or, if that is kept, the best other against it."""
    advice, compared = results["recommendation"], results["compare"]
    layouts, baseline = compared["layouts"], advice["baseline_name"]
    base = layouts[baseline]["analytic"]
    others = [name for name in compared["verdict"]["ranking"] if layouts[name]["analytic"]["layout"] != base["layout"]]
    if not others:
        return f"No layout tried does better than the {baseline} one, so there is no saving."
    name = next(each for each in (advice["layout_name"], "optimized", others[0]) if each in others)
    other, metres = layouts[name]["analytic"], results["plant"]["metres_per_unit"]
    change = other["total"] / base["total"] - 1 if base["total"] else 0.0
    rail_m = [number(each["rail_length"] * metres, 3) for each in (other, base)]
    takes = [f"{rail_m[0]} m of rail against {rail_m[1]} m"]
    for key, noun in (("stub_crossings", "crossing"), ("stub_overlaps", "overlap")):
        if other[key] or base[key]:
            own = count(other[key], noun) if other[key] else f"no {noun}s"
            takes.append(f"{own} against {number(base[key]) if base[key] else 'none'}")
    text = (
        f"Against {baseline_name(baseline, results['settings'])}, the {name} layout has {abs(change):.1%} "
        f"{'less' if change <= 0 else 'more'} planned distance Z. It takes {listed(takes)}."
    )
    more = money.two_ways((other, base)), _gain(compared, name, baseline), _fleets(advice["fleets"], name, baseline)
    is_kept = advice["layout_name"] == "network" and advice["vehicles"] and "cost" not in layouts[baseline]
    return " ".join(filter(None, (text, *more, _KEPT if is_kept and change < 0 else None)))


def _gain(compared: Document, name: str, baseline: str) -> str | None:
    pair = next(each for each in compared["verdict"]["pairs"] if {each["better"], each["worse"]} == {name, baseline})
    better, worse = (compared["layouts"][pair[side]]["simulated"] for side in ("better", "worse"))
    fleet = f"With {count(better['vehicles'], 'vehicle')} on each"
    if not better["stable"]:
        return None
    if not worse["stable"]:
        return f"{fleet}, the {pair['worse']} layout falls behind."
    if not pair["is_clear"]:
        return f"{fleet}, the simulation cannot tell their delivery times apart: there is no clear gain."
    margin_s = abs(pair["difference"]["mean"])
    text = f"{fleet}, its loads arrive {plain_seconds(margin_s)} {'sooner' if pair['better'] == name else 'later'}"
    if (share := margin_s / better["metrics"]["delivery_s"]["mean"]) <= NEGLIGIBLE:
        return f"{text}. That is only {share:.1%}: no clear gain."
    return f"{text}."


def _fleets(fleets: dict[str, int | None], name: str, baseline: str) -> str | None:
    if name not in fleets or baseline not in fleets or not (fleets[name] or fleets[baseline]):
        return None
    own, base = fleets[name], fleets[baseline]
    if own is None or base is None:
        return f"On the {name if own is None else baseline} layout, no fleet tried meets the target."
    return (
        f"Both need the same fleet of {own:,}."
        if own == base
        else f"It needs {count(own, 'vehicle')} against {base:,}."
    )
