"""The answer of `ots run`, on one screen, and all that lies behind it."""

from itertools import pairwise

from ots.words import count, decimals_for, number, seconds
from scenarios.outputs.terminal import checks, fleets, layouts, places, traffic
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings, money
from scenarios.outputs.wording.chosen import chosen_outcome, simulated_track
from scenarios.outputs.wording.figures import Document, cell

_MOST_LAYOUTS = 6
_BARS = "▁▂▃▄▅▆▇█"


def show_details(results: Document) -> None:
    settings, compared, advice = results["settings"], results["compare"], results["recommendation"]
    settings = settings | {"traffic": settings["traffic"] | {"track": simulated_track(results)}}
    name, outcome = advice["layout_name"], chosen_outcome(results)
    analytic = {each: found["analytic"] for each, found in compared["layouts"].items()}
    layouts.show_search(results["optimize"], analytic, settings)
    traffic.show_comparison(compared, settings)
    traffic.show_gap(name, outcome, settings)
    places.show_places(name, outcome, settings)
    checks.show_validation(name, results["validate"], advice["vehicles"])
    fleets.show_fleet(name, results["fleet"], settings)


def show_answer(results: Document) -> None:
    _show_layouts(results)
    heading("Recommendation")
    said = dict(zip(results["recommendation"]["topics"], results["recommendation"]["text"], strict=True))
    starts = [
        k for k, topic in enumerate(said) if topic not in ("spines", "worst", "freaks", "bottleneck", "barred", "floor")
    ]
    for start, end in pairwise([*starts, None]):
        say(" ".join(list(said.values())[start:end]))
    _show_day(chosen_outcome(results)["by_hour"])
    say(f"{findings.proof(results['optimize'])} {results['validate']['text']}")


def _show_layouts(results: Document) -> None:
    compared, advice = results["compare"]["layouts"], results["recommendation"]
    first, metres = next(iter(compared.values())), results["plant"]["metres_per_unit"]
    base = first["analytic"]["total"]
    heading(
        f"Layouts, each with {count(first['simulated']['vehicles'], 'vehicle')} on {simulated_track(results)} track"
    )
    needs = {name: "none will do" if size is None else f"{size:,}" for name, size in advice["fleets"].items()}
    is_priced, rows = "cost" in first, []
    for k, (name, each) in enumerate(compared.items()):
        found, simulated = each["analytic"], each["simulated"]
        is_twin = name == "tabu" and found["layout"] == compared["optimized"]["analytic"]["layout"]
        if name != advice["layout_name"] and (is_twin or k >= _MOST_LAYOUTS):
            continue
        rows.append(
            [
                name,
                number(found["rail_length"] * metres, 3),
                f"{found['switches'] if is_priced else found['stub_crossings'] + found['stub_overlaps']:,}",
                f"{found['total']:,.{decimals_for(base, 5)}f}",
                f"{found['total'] / base - 1:+z.1%}" if base and k else "",
                cell(simulated["metrics"], "delivery_s") if simulated["stable"] else "falls behind",
                needs.get(name, "-"),
                *([money.amount(each["cost"]["total"])] if is_priced else []),
            ]
        )
    header = ["layout", "rail, m", "switches" if is_priced else "conflicts", "distance Z", "change", "delivery, s"]
    table([*header, *(["fleet", "cost"] if is_priced else ["fleet needed"])], rows)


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
