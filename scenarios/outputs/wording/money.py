"""What layouts cost, and what designing one gains."""

from collections.abc import Iterable, Mapping

from scenarios.outputs.wording.figures import Document
from scenarios.outputs.wording.options import amount as amount


def cost_table(layouts: Mapping[str, Document], fleets: Mapping[str, int | None]) -> tuple[list[str], list[list[str]]]:
    from scenarios.outputs.wording import options

    return options.cost_table(layouts, {"fleets": fleets, "barred": ()})


def two_ways(layouts: Iterable[Document]) -> str | None:
    if len({each.get("one_way", False) for each in layouts}) < 2:
        return None
    return "A two-way rail is counted once, though on double track it is a rail each way."
