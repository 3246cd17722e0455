"""The account of what was read: a line, and a document with all that was assumed or left out."""

import re
from typing import Any

import numpy as np

from ots.tables.scales import NO_PERIOD, NO_UNIT
from ots.tables.table import some
from ots.words import count, number
from scenarios.inputs.scenario import Scenario

_MOST_IN_LINE = 4
# These notes are never among those that the line has no room for.
_ROWS_LOST = re.compile(r"^\w+: (left out [\d,]+ of|took) [\d,]+ rows")


def headline(scenario: Scenario) -> str:
    plant = scenario.plant
    notes = [note for account in scenario.accounts.values() for note in account.notes]
    period = "assumed" if NO_PERIOD in notes else f"{number(plant.loads_per_hour, 3)} an hour"
    loads = "load" if plant.total_loads == 1 else "loads"
    line = (
        f"{scenario.name}: {len(plant.ids):,} stations, {number(plant.total_loads)} {loads} in "
        f"{number(plant.period_hours, 3)} h ({period}) over {count(int(np.count_nonzero(plant.flows)), 'pair')}, "
        f"1 unit = {number(plant.metres_per_unit)} m{' (assumed)' * (NO_UNIT in notes)}."
    )
    if scenario.log:
        chart = "The chart is used only for the layout." if "flows" in scenario.accounts else "The chart is its sum."
        hours = number((scenario.log.times_s[-1] - scenario.log.times_s[0]) / 3600, 3)
        line += f" The log has {count(len(scenario.log.times_s), 'request')} in {hours} h. {chart}"
    return " ".join([line, *(note for note in _table_notes(scenario) if _ROWS_LOST.search(note))])


def _table_notes(scenario: Scenario) -> list[str]:
    return [
        f"{role.capitalize()}: {note[0].lower()}{note[1:]}"
        for role, account in scenario.accounts.items()
        for note in account.notes
        if note not in (NO_PERIOD, NO_UNIT)
    ]


def plant_notes(scenario: Scenario) -> list[str]:
    """The notes that belong to no one table."""
    plant, scale = scenario.plant, scenario.settings.demand.scale
    notes = [f"demand.scale multiplies the loads by {scale:g}."] if scale != 1 else []
    buffers = {name for name, own in scenario.settings.stations.items() if own.buffer}
    if idle := [name for name, used in zip(plant.ids, plant.has_flow, strict=True) if not (used or name in buffers)]:
        notes.append(f"Stations with no flow: {some(idle, 10)}.")
    return notes


def is_routine(note: str) -> bool:
    """Whether a note, after its table's name, tells only of what any reader would do, such as passing over a title."""
    return bool(re.search(r"(?i): (ignored the column|left out (what lies|the totals)|summed \d)", note))


def summary(scenario: Scenario) -> str:
    """One line: stations, loads, period, pairs and unit, then what was assumed or left out."""
    notes = plant_notes(scenario) + [note for note in _table_notes(scenario) if not _ROWS_LOST.search(note)]
    notes.sort(key=is_routine)
    rest = [count(len(notes) - _MOST_IN_LINE, "more note")] if len(notes) > _MOST_IN_LINE else []
    rest += [count(len(scenario.warnings), "warning")] if scenario.warnings else []
    ending = [f"See `ots check` for {' and '.join(rest)}."] if rest else []
    return " ".join(" ".join([headline(scenario), *notes[:_MOST_IN_LINE], *ending]).split())


def check_document(scenario: Scenario) -> dict[str, Any]:
    plant, accounts = scenario.plant, scenario.accounts
    return {
        "summary": summary(scenario),
        "stations": len(plant.ids),
        "pairs": int(np.count_nonzero(plant.flows)),
        "loads": plant.total_loads,
        "period_hours": float(plant.period_hours),
        "metres_per_unit": float(plant.metres_per_unit),
        "log_requests": len(scenario.log.times_s) if scenario.log else None,
        "stations_without_flow": [name for name, used in zip(plant.ids, plant.has_flow, strict=True) if not used],
        "tables": {
            role: {key.replace(" ", "_"): value for key, value in account.facts.items()}
            for role, account in accounts.items()
        },
        "notes": [f"{each.name}: {note}" for each in accounts.values() for note in each.notes] + plant_notes(scenario),
        "warnings": list(scenario.warnings),
    }
