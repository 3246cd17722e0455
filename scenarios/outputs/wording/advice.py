"""The one answer of `ots run`: a headline, and a short line for each topic."""

from ots.tables.scales import UNKNOWN_PERIOD
from ots.words import count
from scenarios.outputs.wording import findings, options, ports
from scenarios.outputs.wording.chosen import chosen_outcome
from scenarios.outputs.wording.figures import Document, coordinate
from sim.decisions.headroom import MOST_HEADROOM

# A share of the fleet's time that is worth a word on what holds it up.
_BLOCKED = 0.1
# Nearer to the floor than this, a design is not worth a try.
_LITTLE = 0.01
_MOST_LINKS = 4
_SCHEMATIC = {
    "network": "Other layouts need coordinates, so none was tried: give network.nodes. Turns take no time here.",
    "distances": "A layout needs coordinates in place of network.distances, so none was tried. A table has no rails "
    "to queue on, so real waits will be longer where those are busy.",
}
_LABELS = {
    "spines": "Track",
    "service": "Service",
    "ports": "Ports",
    "buffers": "Buffers",
    "worst": "Peak",
    "sizing": "Fleet",
    "remedy": "Fewer",
    "freaks": "Set aside",
    "bottleneck": "Queues",
    "reserve": "Headroom",
    "network": "Your track",
    "cost": "Cost",
    "price": "Instead",
    "links": "Links",
    "barred": "Ruled out",
    "floor": "More rail",
    "schematic": "Layout",
}


def sentences(results: Document) -> dict[str, str]:
    """By topic, the headline first. The others begin with a label and a colon."""
    advice, settings, outcome = results["recommendation"], results["settings"], chosen_outcome(results)
    name, vehicles = advice["layout_name"], advice["vehicles"]
    headline = options.headline(advice, settings)
    if any(UNKNOWN_PERIOD in text for text in results["reading"]["warnings"]):
        headline = f"Set plant.period_hours first. Only if the chart covers 1 h: {headline[0].lower()}{headline[1:]}"
    nearest = f"The {name} layout comes nearest. With {count(outcome['vehicles'], 'vehicle')}, loads would"
    is_blocked = vehicles and outcome["metrics"]["blocked_share"]["mean"] > _BLOCKED
    found = {
        "spines": _track(results) if advice["action"] == "build" else None,
        "links": _links(results) if vehicles else None,
        "service": findings.service(outcome, "Loads" if vehicles else nearest),
        "ports": ports.port_waits(outcome),
        "buffers": ports.buffer_needs(outcome),
        "worst": findings.worst_hour(outcome) if outcome["stable"] else None,
        "sizing": _fleet(results),
        "remedy": (remedy := results["fleet"]["remedy"]) and f"{remedy['text']} That needs no hardware.",
        "freaks": results["fleet"]["freaks"],
        "bottleneck": findings.bottleneck(outcome) if is_blocked else None,
        "reserve": _reserve(advice),
        "network": _network(advice),
        "cost": options.spending(advice, settings),
        "price": options.trade(advice, settings),
        "barred": options.ruled_out({each: option["bar"] for each, option in advice["options"].items()}),
        "floor": _floor(results) if advice["action"] == "build" else None,
        "schematic": _SCHEMATIC[advice["layout"]["kind"]] if advice["layout"].get("schematic") else None,
    }
    return {"headline": headline} | {topic: f"{_LABELS[topic]}: {text}" for topic, text in found.items() if text}


def _track(results: Document) -> str:
    advice, metres = results["recommendation"], results["plant"]["metres_per_unit"]
    layout, built = advice["layout"], advice["options"][advice["layout_name"]]["built"]
    spines = [
        f"the {axis.upper()}-spine along {axis} = {coordinate(layout[f'{axis}0'], metres)}"
        for axis in "xy"
        if layout.get(f"{axis}_stations")
    ]
    return f"{options.hardware(built)}{', with ' * bool(spines)}{' and '.join(spines)}."


def _links(results: Document) -> str | None:
    """Those to build, in order; or else what the best few would give."""
    advice, designs = results["recommendation"], results.get("designs", {})
    if added := designs.get(advice["layout_name"], {}).get("added"):
        metres = results["plant"]["metres_per_unit"]

        def place(at: list[float]) -> str:
            return "({}, {})".format(*(coordinate(each, metres).replace(",", "") for each in at))

        named = [f"from {place(link['start'])} to {place(link['end'])}" for link in added[:_MOST_LINKS]]
        more = f", and {len(added) - len(named):,} more that results.json lists" * (len(added) > len(named))
        return f"{count(len(added), 'link')}, in the order of building: {'; '.join(named)}{more}."
    if advice["action"] != "keep" or "links" not in designs:
        return None
    links, kept = advice["options"]["links"], advice["options"]["network"]
    saved = kept["vehicles"] - (links["vehicles"] or kept["vehicles"])
    gain = f"cut the travel by {1 - links['total'] / kept['total']:.0%}"
    gain += f" and save {count(saved, 'vehicle') if saved > 0 else 'no vehicle'}"
    return f"{count(len(designs['links']['added']), 'link')}, of {options.hardware(links['new'])}, would {gain}."


def _fleet(results: Document) -> str:
    advice, fleet = results["recommendation"], results["fleet"]
    if fleet["recommended"] is None:
        return str(fleet["text"])
    last, size = advice["confirmation"]["trials"][-1], fleet["recommended"]
    text = f"{size:,} is the smallest that meets the target ({fleet['limits']})."
    text += f" Confirmed on {last['track']} track{' with fresh seeds' * last['is_fresh']}."
    if close := [each["vehicles"] for each in fleet["sizes"] if each["verdict"] == "close" and each["vehicles"] < size]:
        text += f" A fleet of {close[-1]:,} is too close to call."
    given, owned = (results["settings"]["fleet"][key] for key in ("vehicles", "owned"))
    if given and owned is None and "network" in advice["options"]:
        text += f" If you own the {given:,} of fleet.vehicles, set fleet.owned."
    return text


def _reserve(advice: Document) -> str | None:
    confirmation = advice["confirmation"]
    if (headroom := confirmation["headroom"]) is None:
        return None
    growth = (
        f"over {headroom:.0%}" if headroom >= MOST_HEADROOM else f"about {headroom:.0%}" if headroom else "under 1%"
    )
    spare = "With its one vehicle out of service, nothing moves."
    if fewer := confirmation["one_fewer"]:
        result = {"met": "is still met", "close": "is at risk"}.get(fewer["verdict"], "is missed")
        spare = f"With one vehicle out of service, the target {result}."
    if (vehicles := confirmation["vehicles"]) != advice["vehicles"]:
        return f"With your {vehicles:,} vehicles, demand can grow by {growth}. {spare}"
    return f"Demand can grow by {growth}. {spare}"


def _network(advice: Document) -> str | None:
    """Why the track that is there will not do, unless the line on the fleet says so."""
    cause = advice["layout_name"] != "network" and advice["options"].get("network", {}).get("cause")
    return f"As it is, it misses the target. {cause['text']}" if cause else None


def _floor(results: Document) -> str | None:
    """What a design could gain, if none was tried."""
    found = results["compare"]["layouts"][results["recommendation"]["layout_name"]]["analytic"]
    gap = 1 - found["rectilinear_floor"] / found["total"] if found["total"] else 0.0
    if results["settings"]["design"] or gap < _LITTLE:
        return None
    return f"Shared rails and loops could lower Z by up to {gap:.0%}: add [design] to try."
