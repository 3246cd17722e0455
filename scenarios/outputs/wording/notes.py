"""What a reader must know before believing the answer."""

from collections.abc import Iterator

from ots.tables.table import some
from ots.words import count, listed, number
from scenarios.inputs.account import is_routine
from scenarios.outputs.wording import findings
from scenarios.outputs.wording.chosen import chosen_layout, chosen_outcome, chosen_track
from scenarios.outputs.wording.figures import Document

_TRACKS = {
    "free": "Vehicles pass through each other (free track), so real waits will be longer where rails are busy.",
    "double": "Each direction has its own rail (double track), on which vehicles queue and block each other.",
    "single": "One rail serves both directions (single track), and vehicles wait for their turn on it.",
}
_ON_RAIL = " They load, unload and wait on the rail."


def warnings(results: Document) -> list[str]:
    found = [*results["reading"]["warnings"], *results["warnings"], *of_the_answer(results)]
    return [text[0].upper() + text[1:] if text.split()[0].isalpha() else text for text in dict.fromkeys(found)]


def of_the_answer(results: Document) -> Iterator[str]:
    if "validate" in results and not results["validate"]["passed"]:
        yield "The simulation failed its checks against theory. Do not rely on these results."
    if "compare" in results:
        verdict = results["compare"]["verdict"]
        if verdict["analytic_best"] not in [*verdict["unbeaten"], verdict["recommended"], *verdict.get("barred", ())]:
            yield f"The {verdict['analytic_best']} layout has the least planned distance, but loses under traffic."
        chosen = results["compare"]["layouts"][chosen_layout(results)]["analytic"]
        is_in_headline = "action" in results.get("recommendation", {})
        if (conflicts := chosen["stub_crossings"] + chosen["stub_overlaps"]) and not is_in_headline:
            yield f"Stubs cross or overlap in {count(conflicts, 'place')}. The model ignores that; a builder cannot."
    if ("fleet" in results or "compare" in results) and chosen_outcome(results)["stable"]:
        yield from filter(None, [findings.starved(chosen_outcome(results), results["settings"])])


def assumptions(results: Document) -> list[str]:
    """For a sweep, these would hold only for its first row."""
    settings = results["settings"]
    read = [text for text in (settings["description"], *results["reading"]["notes"]) if text and not is_routine(text)]
    if "rows" in results:
        return read
    fleet, traffic, demand = settings["fleet"], settings["traffic"], settings["demand"]
    failures = "never break down"
    if fleet["mtbf_hours"] is not None:
        failures = f"break down every {number(fleet['mtbf_hours'])} h for {number(fleet['mttr_minutes'])} min"
    requests = "Requests come at random" if demand["arrivals"] == "poisson" else "Requests come evenly spaced"
    requests += ", with an hourly profile" if demand["profile"] else ", with no peaks"
    if shifts := [f"{start:g} to {end:g}" for start, end in demand.get("working_hours", ())]:
        requests += f", from {listed(shifts)} o'clock"
    if demand["log"]:
        requests = "Requests are replayed from the log"
    if demand["scale"] != 1:
        requests += f", at {number(demand['scale'])} times the rate"
    own = f" Other figures hold at {some(settings['stations'], 5)}." if settings.get("stations") else ""
    if fleet.get("handling_cv"):
        own = f" Handling times vary by {fleet['handling_cv']:.0%}.{own}"
    curves = f", {number(fleet['curve_speed'])} in turns" if fleet.get("curve_speed") else ""
    return [
        *read,
        _TRACKS[chosen_track(results)] + _ON_RAIL * (traffic.get("stops") == "on-rail"),
        f"Vehicles drive at {number(fleet['speed'])} m/s{curves}, load in {number(fleet['load_seconds'])} s, unload in "
        f"{number(fleet['unload_seconds'])} s and {failures}.{own}",
        f"{requests}. The dispatch rule is {traffic['dispatch']}.",
    ]
