"""Service against fleet size."""

from dataclasses import asdict

import sim
from scenarios.outputs.terminal.places import show_hours
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings
from scenarios.outputs.wording.chosen import chosen_outcome
from scenarios.outputs.wording.figures import Document, fleet_table


def show_fleet(name: str, fleet: Document, settings: Document) -> None:
    traffic, best = settings["traffic"], chosen_outcome({"fleet": fleet})
    heading(f"Fleet size ({name} layout, {traffic['dispatch']} dispatch, {traffic['track']} track)")
    table(*fleet_table(fleet), text_columns=0)
    for line in (findings.method(fleet["sizes"], settings), *findings.fleet_notes(fleet)):
        say(line)
    if fleet["target"] == asdict(sim.Target()) and not settings["stations"]:
        say(f"The target is the default: {sim.Target()}. Set your own under [target].")
    # Where no fleet will do, the cause is the diagnosis.
    say(None if fleet["cause"] and fleet["cause"]["place"] else findings.bottleneck(best))
    show_hours(best)
