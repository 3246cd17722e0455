"""What was read: in a line before every answer, and in full for `ots check`."""

from ots.words import number
from scenarios.inputs.account import headline, plant_notes, summary
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.terminal.printing import heading, say


def show_plant(scenario: Scenario, as_json: bool) -> None:
    """Beside a JSON document, the line goes to standard error."""
    say(summary(scenario), wrap=False, stderr=as_json)
    if scenario.settings.description and not as_json:
        say(scenario.settings.description)


def show_check(scenario: Scenario) -> None:
    plant = scenario.plant
    say(headline(scenario), wrap=False)
    # A wrong unit or decimal mark shows at once in the size of the site.
    width, depth = (number(float(axis.max() - axis.min()) * plant.metres_per_unit, 4) for axis in (plant.x, plant.y))
    origin, destination = divmod(int(plant.flows.argmax()), len(plant.ids))
    span = "have no coordinates" if plant.schematic else f"span {width} m by {depth} m"
    say(
        f"The stations {span}. The largest flow is {number(plant.flows.max())} loads, "
        f"from {plant.ids[origin]} to {plant.ids[destination]}."
    )
    for note in plant_notes(scenario):
        say(note)
    for role, account in scenario.accounts.items():
        heading(role.capitalize())
        for name, value in account.facts.items():
            say(f"  {name:<21}{value}", wrap=False)
        for note in account.notes:
            say(f"  - {note}", wrap=False)
    heading("Warnings" if scenario.warnings else "No warnings")
    for line in "\n".join(scenario.warnings).splitlines():
        say(line, wrap=False)
