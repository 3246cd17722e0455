"""From a plant and budgets of rail to networks."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, get_args

import numpy as np

from ots.errors import InputError, require_choice, require_count, require_kind
from ots.networks.design.grid import Grid, grid_of
from ots.networks.design.results import Design, Designs
from ots.networks.design.rounds import Effort, Ending, Executor
from ots.networks.design.settings import BUDGETS, TIME_LIMIT_S, Budget, DesignSettings, budget_length
from ots.objective import EmptyModel, Evaluation, evaluate
from ots.plant import Plant
from ots.spines.search import optimize
from ots.topology import A_PLANT
from ots.track import Edge, Track

if TYPE_CHECKING:
    from ots.networks.design.search import Search

# The share of a one-way design's effort that goes to its rails. The rest goes to their directions.
_FOR_RAILS = 0.5


def design(
    plant: Plant,
    rail: Budget | Iterable[Budget] = BUDGETS,
    *,
    empty: EmptyModel = "optimal",
    keep_out: Iterable[Sequence[float]] = (),
    one_way: bool = False,
    time_limit_seconds: float = TIME_LIMIT_S,
    seed: int = 1,
    network: Track | None = None,
    double_spine: Evaluation | None = None,
    progress: Callable[[int, float, float], object] | None = None,
    executor: Executor | None = None,
) -> Designs:
    """For each budget in `rail`, search for the network of rails along x and y with the least Z.

    A budget is a length in the plant's unit, or a multiple of the best double spine's rail, such as "1.5x". No rail
    enters a `keep_out` rectangle (x1, y1, x2, y2). A larger budget never gives a higher Z, and a two-way design is
    never worse than the double spine where that fits. `one_way` then gives each rail on a loop one direction. With a
    `network`, only the directions of its rails are chosen.

    The same `seed` gives the same designs on any `executor`, unless the time limit, which is for each budget, cuts
    in. Ctrl-C returns the best so far. `progress` is called with a budget's position in `rail`, the share of its
    search that is done, and its best Z. Pass the `double_spine` if `ots.optimize` has found it already.
    """
    require_kind("plant", plant, Plant, A_PLANT)
    require_choice("empty", empty, get_args(EmptyModel))
    require_count("seed", seed, 0)
    require_kind("network", network, Track, "an ots.Track", optional=True)
    require_kind("double_spine", double_spine, Evaluation, "an evaluation, such as result.best", optional=True)
    asked = DesignSettings(rail=rail, keep_out=keep_out, one_way=one_way, time_limit_seconds=time_limit_seconds)  # type: ignore[arg-type]
    if network is not None:
        if len(network.station_nodes) != len(plant.ids):
            raise InputError(
                f"network has {len(network.station_nodes):,} stations, but the plant {len(plant.ids):,}. "
                "Give a track that was made for this plant."
            )
        if not one_way:
            raise InputError("one_way must be true for a given network, since only its rails' directions are chosen.")
    cut: Ending | None = None
    if double_spine is None:
        result = optimize(plant, empty=empty, candidates=1)
        double_spine, cut = result.best, "interrupt" if result.stopped_by == "interrupt" else None
    elif double_spine.plant is not plant or double_spine.empty_model != empty:
        double_spine = evaluate(plant, double_spine.layout, empty=empty)

    def effort_for(position: int) -> Effort:
        return Effort(seed, time_limit_seconds, executor, partial(progress or (lambda *_: None), position), cut)

    # Numba takes a second to import, which only a search should pay.
    from ots.networks.design import directions, search, travel

    if network is not None:
        travel.compile_now()
        effort = effort_for(0)
        track, ending = directions.one_way(replace(network, top_speed=None), plant, empty, effort, (0, 1))
        return Designs(double_spine, (_finished(track, double_spine, network.rail_length, ending, effort),))

    budgets = [budget_length(each, double_spine.rail_length) for each in asked.rail]
    grid = grid_of(plant, asked.keep_out, double_spine.track)
    if len(set(grid.stations)) == 1:
        point = grid.track(np.zeros_like(grid.allowed), plant)
        designs = (_finished(point, double_spine, each, "floor", effort_for(k)) for k, each in enumerate(budgets))
        return Designs(double_spine, tuple(designs))
    searching = search.Search(double_spine, grid)
    searching.require(min(budgets))
    found: dict[float, Design] = {}
    smaller = None
    for budget in sorted(set(budgets)):
        effort = effort_for(budgets.index(budget))
        within = partial(_within, budget, searching, one_way, smaller, effort)
        try:
            smaller = found[budget] = within()
        except KeyboardInterrupt:
            # It came between two searches. Without searching, the best so far is soon finished.
            effort.cut = "interrupt"
            smaller = found[budget] = within()
        cut = "interrupt" if effort.cut == "interrupt" else None
    return Designs(double_spine, tuple(found[budget] for budget in budgets))


def _within(budget: float, searching: "Search", one_way: bool, smaller: Design | None, effort: Effort) -> Design:
    """The design for one budget, which is no worse than that for a `smaller` one."""
    spine, grid = searching.spine, searching.grid
    rails, ending = searching.best(budget, effort, _FOR_RAILS if one_way else 1)
    track = grid.track(rails, spine.plant)
    if one_way:
        track, ending = _one_way(track, grid, spine, effort), "moves"
    if smaller and smaller.total < evaluate(spine.plant, track, empty=spine.empty_model).total * (1 - 1e-9):
        track = smaller.layout
    return _finished(track, spine, budget, ending, effort)


def _one_way(track: Track, grid: Grid, spine: Evaluation, effort: Effort) -> Track:
    """In its best directions, and without the rails that those leave idle."""
    from ots.networks.design.directions import one_way
    from ots.networks.design.pruning import pruned

    def heading(track: Track, edge: Edge) -> tuple[float, float, int, int]:
        a, b = track.nodes[edge.from_node], track.nodes[edge.to_node]
        return a.x, a.y, np.sign(b.x - a.x), np.sign(b.y - a.y)

    plant, empty = spine.plant, spine.empty_model
    track = pruned(one_way(track, plant, empty, effort, (_FOR_RAILS, 1))[0], plant, empty)
    # Drawing it again drops the nodes that are no longer switches.
    headings, drawn = {heading(track, edge) for edge in track.edges}, grid.track(grid.rails(track), plant)
    edges = tuple(edge for edge in drawn.edges if heading(drawn, edge) in headings)
    return Track(drawn.nodes, edges, drawn.station_nodes, drawn.metres_per_unit)


def _finished(track: Track, spine: Evaluation, budget: float, ending: Ending, effort: Effort) -> Design:
    priced = evaluate(spine.plant, track, empty=spine.empty_model)
    effort.progress(1.0, priced.total)
    ending, seconds = effort.cut or ending, time.perf_counter() - effort.began
    return Design(track, priced.loaded, priced.empty, priced.empty_model, priced.plant, budget, ending, seconds)
