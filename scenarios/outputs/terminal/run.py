"""The answer of `ots run`, on one screen, and all that lies behind it."""

from ots import Layout
from ots.words import count, number, seconds
from scenarios.outputs.terminal import checks, fleets, layouts, places, traffic
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings, options
from scenarios.outputs.wording.chosen import chosen_outcome, chosen_track
from scenarios.outputs.wording.figures import Document, coordinate
from scenarios.studies.work import Preview

_BARS = "▁▂▃▄▅▆▇█"


def show_preview(preview: Preview) -> None:
    """On standard error, since the answer will replace it."""
    layout, metres = preview.found.layout, preview.found.plant.metres_per_unit
    subject = "your network"
    if isinstance(layout, Layout):
        spines = {"x": layout.x0 if layout.x_stations else None, "y": layout.y0 if layout.y_stations else None}
        places = " and ".join(f"{axis} = {coordinate(at, metres)}" for axis, at in spines.items() if at is not None)
        subject = f"the best double spine{' (proven)' if preview.is_proven else ''}, along {places},"
    fewest, most = preview.fleets
    fleet = f"{fewest:,} to {most:,} vehicles" if most > fewest else count(most, "vehicle")
    say(
        f"{subject[0].upper()}{subject[1:]} has Z = {number(preview.found.total, 6)}. By formula, its work takes "
        f"{fleet}. Queues and limits on waits may call for more: the simulation will tell.",
        stderr=True,
        label="Provisional: ",
    )


def show_details(results: Document) -> None:
    settings, compared, advice = results["settings"], results["compare"], results["recommendation"]
    settings = settings | {"traffic": settings["traffic"] | {"track": chosen_track(results)}}
    name, outcome = advice["layout_name"], chosen_outcome(results)
    analytic = {each: found["analytic"] for each, found in compared["layouts"].items()}
    if "optimize" in results:
        layouts.show_search(results["optimize"], analytic, settings)
    traffic.show_comparison(compared, settings)
    traffic.show_gap(name, outcome, settings)
    places.show_places(name, outcome, settings)
    checks.show_validation(name, results["validate"], advice["vehicles"])
    fleets.show_fleet(name, results["fleet"], settings)


def show_answer(results: Document) -> None:
    advice = results["recommendation"]
    _show_options(advice, f", on {chosen_track(results)} track")
    headline, *lines = advice["text"]
    if "x0" in advice["layout"] and advice["vehicles"]:
        lines.append(f"Search: {findings.proof(results['optimize'])}")
    _show_lines(headline, [*lines, f"Checks: {results['validate']['text']}"])
    _show_day(chosen_outcome(results)["by_hour"])


def show_design_choice(found: Document, settings: Document) -> None:
    """What `ots design` adds to its designs: with prices, the same choice as `run` makes."""
    if advice := found.get("recommendation"):
        _show_options(advice)
        barred = options.ruled_out({name: each["bar"] for name, each in advice["options"].items()})
        lines = {"Cost": options.spending(advice, settings), "Ruled out": barred}
        _show_lines(options.headline(advice, settings), [f"{label}: {text}" for label, text in lines.items() if text])
    else:
        bars = {"double spine": found["double_spine"]["bar"]} | {each["name"]: each["bar"] for each in found["designs"]}
        say((barred := options.ruled_out(bars)) and f"Ruled out: {barred}")


def _show_options(advice: Document, where: str = "") -> None:
    heading(f"Layouts, each with the fleet that it needs{where}")
    table(*options.option_table(advice))


def _show_lines(headline: str, lines: list[str]) -> None:
    heading("Recommendation")
    say(headline)
    for line in lines:
        label, _, text = line.partition(": ")
        say(text, label=f"  {label:12}")


def _show_day(hours: list[Document]) -> None:
    """A bar for each hour, where that fits a line."""
    if not 1 < len(hours) <= 60:
        return
    for key, label, scale in (("loads", "loads", 1), ("wait_p95_s", "p95 wait", 1), ("utilization", "busy, %", 100)):
        values = [each[key] or 0 for each in hours]
        bars = "".join(_BARS[round(7 * value / max(values))] if value else " " for value in values)
        start = f"By hour, {hours[0]['hour']} to {hours[-1]['hour']}:" if key == "loads" else ""
        most = seconds(max(values)) if key == "wait_p95_s" else number(scale * max(values), 2)
        say(f"{start:18}{label:12}{bars}  up to {most}", wrap=False)
