"""Where and when time is lost: the worst hours and stations, and what holds vehicles up."""

from ots.words import count, number
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings, ports
from scenarios.outputs.wording.figures import Document, hour_table

_MOST_LISTED, _MOST_HOURS, _MOST_PORTS = 5, 48, 10


def show_hours(outcome: Document) -> None:
    if hours := sum(bool(each["loads"]) for each in outcome["by_hour"]):
        part = f": the {_MOST_HOURS} worst of {hours:,}" if hours > _MOST_HOURS else ""
        heading(f"By hour, with {count(outcome['vehicles'], 'vehicle')}{part}")
        table(*hour_table(outcome, _MOST_HOURS), text_columns=0)
        say(findings.worst_hour(outcome))


def show_places(name: str, outcome: Document, settings: Document) -> None:
    if waits := outcome["station_waits"]:
        heading(f"Longest waits by station ({name} layout)")
        header = ["station", "loads", "mean, s", "p95, s", "longest, s", "never picked up"]
        rows = (
            [station, f"{loads:,}", *(f"{seconds:,.1f}" for seconds in times), f"{left:,}"]
            for station, loads, left, *times in map(dict.values, waits[:_MOST_LISTED])
        )
        shown = slice(None if any(each["never_picked_up"] for each in waits) else -1)
        table(header[shown], (row[shown] for row in rows))
        say(None if outcome["stable"] else "These waits are cut short by the end of the run.")
        say((text := findings.starved(outcome, settings)) and f"STARVED: {text}")
    for title, header, cells in ports.tables(outcome, _MOST_PORTS):
        heading(f"{title} ({name} layout)")
        table(header, cells)
    say(ports.LEGEND if outcome["ports"] else None)
    if outcome["blocking"]:
        heading(f"What holds vehicles up ({name} layout)")
        table(
            ["place", "vehicles held, mean", "share of blocked time"],
            (
                [f"{each['kind']} {each['name']}", number(each["vehicles_held"], 2), f"{each['share']:.0%}"]
                for each in outcome["blocking"][:_MOST_LISTED]
            ),
        )
        say(findings.bottleneck(outcome))
