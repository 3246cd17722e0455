"""Reading flows, from a chart or a list, and settling which way they run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ots.arrays import Floats, Ints
from ots.errors import InputError
from ots.tables.chart_cells import read_chart
from ots.tables.charts import Chart, find_charts
from ots.tables.flow_lists import Flows, period_in_titles, read_list
from ots.tables.headers import parts_of
from ots.tables.ids import StationIndex
from ots.tables.lists import find_lists
from ots.tables.moves import find_moves
from ots.tables.routings import Routings, find_routings, read_routings
from ots.tables.rows import under_units
from ots.tables.table import Account, Block, Table, quote, some
from ots.tables.times import TimeStyle
from ots.tables.units import words

Direction = Literal["from-to", "to-from", "both"]


def wanted(index: StationIndex) -> str:
    return (
        f"expected the station ids of a from-to chart ({some(index.ids)}), or the columns from, to and loads of a list"
    )


def find_flows(table: Table, index: StationIndex) -> list[Block]:
    lists = find_lists(table, index, "list")
    named = [block for block in lists if block.kind == "list"]
    routings = [] if named else find_routings(table, index, is_guess=True)
    guessed = [] if named else routings or find_moves(table, index, "list")
    # Rows of moves can look like a chart. A real one lies beyond an empty row.
    gaps = np.append(np.flatnonzero(~table.filled.any(axis=1)), len(table.cells))
    unbroken = [
        replace(block, bottom=int(gaps[gaps > block.top + 1].min(initial=len(table.cells))) - 1) for block in guessed
    ]
    return [*named, *guessed, *find_charts(table, index, [*lists, *unbroken])]


def read_flows(
    block: Block,
    index: StationIndex,
    direction: Direction | None = None,
    period_hours: float | None = None,
    style: TimeStyle | None = None,
) -> Flows:
    """`period_hours` and `style` matter only to a list whose rows have hours or dates."""
    if isinstance(block, Chart):
        if block.table.columns.headers:
            raise InputError(
                f"{block.table.name}: [columns.flows] names the columns of a list, but {block.area} is a chart. "
                "Leave those keys out."
            )
        matrix, orders = read_chart(block, index)
        corner = [block.header[block.labels]] if block.labels is not None else []
        flows = Flows(matrix, period_in_titles([*corner, *block.titles]))
        if direction is None:
            _question_sides(block, corner)
            _question_triangle(block, matrix, orders)
    elif direction == "to-from":
        raise InputError(f'{block.table.name}: plant.direction = "to-from" is for charts, and this is a list. Drop it.')
    elif isinstance(block, Routings):
        flows = read_routings(block, index)
    else:
        flows = read_list(under_units(block), index, period_hours, style or TimeStyle())
    matrix = flows.matrix
    if direction == "to-from":
        matrix = matrix.T.copy()
        block.account.notes.append("The rows are read as destinations.")
    elif direction == "both":
        matrix = (matrix + matrix.T) / 2
        block.account.notes.append("Each pair's loads are split evenly between the two directions.")
    return replace(flows, matrix=usable_flows(matrix, index.ids, block.account))


def usable_flows(flows: Floats, ids: Sequence[str], account: Account) -> Floats:
    """Clear the diagonal of `flows` in place, with a warning, and insist that some flow is left."""
    if (own := np.flatnonzero(flows.diagonal())).size:
        names = some((repr(ids[i]) for i in own.tolist()), 5)
        account.warn(f"flow from a station to itself is left out ({flows.trace():,g} loads, at {names}).")
        np.fill_diagonal(flows, 0)
    if not flows.any():
        raise InputError(
            f"{account.name}: there is no flow{', other than from a station to itself' * bool(own.size)}. "
            "Enter the loads between at least two different stations."
        )
    return flows


def _question_sides(chart: Chart, corner: list[str]) -> None:
    """Rows are origins, unless the words around the chart say otherwise."""

    def sides(texts: Sequence[str]) -> list[str]:
        said = [word for text in texts if len(words(text)) <= 5 for word in words(text)]
        return [part for word in said for part in ("from", "to") if parts_of(word).get(part, [(9,)])[0][0] <= 1]

    table = chart.table
    above = sides(table.texts(chart.top - 1, slice(chart.left + 1, chart.right + 1))) if chart.top else []
    beside = [str(cell) for cell in table.cells[chart.region[0], chart.left - 1]] if chart.left else []
    cure = 'Set plant.direction to "to-from" if rows are destinations, or to "from-to" if they are origins.'
    if above == ["from"] or sides(beside) == ["to"]:
        raise InputError(f"{table.name}, {chart.area}: the chart has 'from' over it, or 'to' down its side. {cure}")
    if sides(corner)[:1] == ["to"] and "from" not in sides(beside):
        chart.account.warn(f"the corner says {quote(corner[0])}, but rows are read as origins. {cure}")


def _question_triangle(chart: Chart, matrix: Floats, orders: list[Ints]) -> None:
    origins, destinations = np.nonzero(matrix)
    moves = origins != destinations
    if moves.sum() < 3:
        return
    everyone = np.arange(len(matrix))
    for order in (*(each for each in orders if len(each) == len(matrix)), everyone):
        rank = np.argsort(order)
        is_forward = rank[origins[moves]] < rank[destinations[moves]]
        if is_forward.all() or not is_forward.any():
            chart.account.warn(
                "the chart is triangular, so the direction of its loads, and the empty travel that follows from it, "
                'may be an artefact. If it holds both directions together, set plant.direction = "both" to split '
                'them; if the loads do run one way, set "from-to".'
            )
            return
    if np.array_equal(matrix, matrix.T):
        chart.account.notes.append("The chart is symmetric, and each half counts as loads of its own.")
