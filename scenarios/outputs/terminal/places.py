"""Where time is lost: the stations with the longest waits, and what holds vehicles up."""

import sim
from ots.words import count, number
from scenarios.inputs.schema import Settings
from scenarios.outputs.terminal.printing import heading, say, table

_MOST_LISTED = 5
_CURES = {
    "station": "Vehicles queue for its berths: add one, or shorten the handling.",
    "switch": "Routes meet there, and pass one vehicle at a time.",
    "edge": "Vehicles wait for that stretch of rail.",
}


def show_places(name: str, outcome: sim.Outcome, settings: Settings) -> None:
    _show_waits(name, outcome, settings)
    _show_blocking(name, outcome)


def _show_waits(name: str, outcome: sim.Outcome, settings: Settings) -> None:
    waits = outcome.station_waits
    if waits.empty:
        return
    heading(f"Longest waits by station ({name} layout)")
    header = ["station", "loads", "mean, s", "p95, s", "longest, s", "never picked up"]
    rows = (
        [station, f"{loads:,}", *(f"{seconds:,.1f}" for seconds in times), f"{left:,}"]
        for station, loads, left, *times in waits.head(_MOST_LISTED).itertuples(index=False, name=None)
    )
    shown = slice(None if waits["never_picked_up"].any() else -1)
    table(header[shown], (row[shown] for row in rows))
    if not outcome.stable:
        say("These waits are cut short by the end of the run.")
    if starved := outcome.starved:
        cure = " Under `assign` dispatch, a load gains weight as it waits." * (settings.traffic.dispatch != "assign")
        say(f"STARVED: loads wait far longer than elsewhere at {', '.join(starved[:_MOST_LISTED])}.{cure}")


def _show_blocking(name: str, outcome: sim.Outcome) -> None:
    blocking = outcome.blocking
    if blocking.empty:
        return
    heading(f"What holds vehicles up ({name} layout)")
    rows = list(blocking.head(_MOST_LISTED).itertuples(index=False, name=None))
    table(
        ["place", "vehicles held, mean", "share of blocked time"],
        ([f"{kind} {place}", number(held, 2), f"{share:.0%}"] for kind, place, _, held, share in rows),
    )
    kind, place, _, held, _ = rows[0]
    say(
        f"The bottleneck is {kind} {place}, which costs {held / outcome.vehicles:.1%} of the time of "
        f"{count(outcome.vehicles, 'vehicle')}. {_CURES[kind]}"
    )
