"""From a plant and budgets of rail to networks: new ones, and given ones with links added or directions chosen."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import get_args

from ots.built import built
from ots.errors import InputError, InputWarning, require_choice, require_count, require_kind
from ots.networks.design import directions
from ots.networks.design.kernel.anneal import KERNEL
from ots.networks.design.linking import Linker
from ots.networks.design.rates import Rates
from ots.networks.design.results import Design, Designs, Ending
from ots.networks.design.rounds import Effort, Executor
from ots.networks.design.search import Search, TooLittleRail
from ots.networks.design.settings import BUDGETS, CLEARANCE_M, TIME_LIMIT_S, Budget, DesignSettings, budget_length
from ots.objective import EmptyModel, Evaluation, evaluate
from ots.plant import Plant
from ots.spines.search import optimize
from ots.topology import A_PLANT, build_track
from ots.track import Track

Progress = Callable[[int, float, float], object]


def design(
    plant: Plant,
    rail: Budget | Iterable[Budget] | None = None,
    *,
    empty: EmptyModel = "optimal",
    keep_out: Iterable[Sequence[float]] = (),
    one_way: bool = False,
    time_limit_seconds: float = TIME_LIMIT_S,
    clearance_metres: float = CLEARANCE_M,
    seed: int = 1,
    network: Track | None = None,
    double_spine: Evaluation | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> Designs:
    """For each budget in `rail`, search for the network of rails along x and y with the least Z.

    A budget is a length in the plant's unit, or a multiple of the best double spine's rail, such as "1.5x". One that
    is too small is left out with a warning, unless all are. No rail enters a `keep_out` rectangle (x1, y1, x2, y2).
    With `one_way`, every station lies on a one-way loop, if the budget allows. With a `network`, only the directions
    of its rails are chosen.

    The same `seed` gives the same designs on any `executor`, unless the time limit, which is for each budget, cuts
    in. Ctrl-C returns the best so far. `progress` is called with a budget's position in `rail`, the share of its
    search that is done, and its best Z. Pass the `double_spine` if `ots.optimize` has found it already.
    """
    _require(plant, empty, seed, network)
    require_kind("double_spine", double_spine, Evaluation, "an evaluation, such as result.best", optional=True)
    asked = _settings(rail, keep_out, one_way, time_limit_seconds, clearance_metres)
    if network is not None and not one_way:
        raise InputError(
            "one_way must be true for a given network, whose directions are chosen. ots.extend adds rails."
        )
    cut: Ending | None = None
    if double_spine is None:
        result = optimize(plant, empty=empty, candidates=1)
        double_spine, cut = result.best, "interrupt" if result.stopped_by == "interrupt" else None
    elif double_spine.plant is not plant or double_spine.empty_model != empty:
        double_spine = evaluate(plant, double_spine.layout, empty=empty)
    effort = Effort(seed, time_limit_seconds, executor, cut=cut)
    if network is not None:
        KERNEL.load()
        effort = effort.anew(partial(progress, 0) if progress else None)
        track, ending = directions.one_way(replace(network, top_speed=None), plant, empty, effort, (0, 1))
        return Designs(double_spine, (effort.finished(plant, track, empty, network.rail_length, ending),))

    budgets = [budget_length(each, double_spine.rail_length) for each in budgets_of(asked, double_spine)]
    search, usable = Search(double_spine, asked, Rates()), set(budgets)
    for budget in sorted(usable, reverse=True):
        try:
            search.require(budget)
        except TooLittleRail as error:
            usable.remove(budget)
            if budget == max(budgets):
                raise
            warnings.warn(f"{error} That budget is left out.", InputWarning, stacklevel=2)
    return Designs(double_spine, _for_each(budgets, usable, search.within, effort, progress))


def extend(
    plant: Plant,
    network: Track,
    rail: Budget | Iterable[Budget],
    *,
    empty: EmptyModel = "optimal",
    keep_out: Iterable[Sequence[float]] = (),
    one_way: bool = False,
    time_limit_seconds: float = TIME_LIMIT_S,
    clearance_metres: float = CLEARANCE_M,
    seed: int = 1,
    progress: Progress | None = None,
) -> tuple[Design, ...]:
    """For each budget in `rail`, the `network` with the straight links that lower Z most. Each design lists them.

    A budget is a length, or a multiple of the network's own rail, such as "0.1x". A link between two-way rails is
    two-way, unless `one_way` is set. The other arguments are as for `design`.
    """
    require_kind("network", network, Track, "an ots.Track")
    _require(plant, empty, seed, network)
    asked = _settings(() if rail is None else rail, keep_out, one_way, time_limit_seconds, clearance_metres)
    budgets = [budget_length(each, network.rail_length) for each in asked.rail or ()]
    linker = Linker(plant, build_track(plant, network), empty, asked, max(budgets), Rates())
    return _for_each(budgets, set(budgets), linker.within, Effort(seed, time_limit_seconds), progress)


def budgets_of(asked: DesignSettings, spine: Evaluation) -> tuple[Budget, ...]:
    """By default the spine's rail, and half as much again. Against one-way rails, its two tracks both count."""
    if asked.rail or not (asked.one_way and spine.rail_length):
        return asked.rail or BUDGETS
    times = built(spine.track).rail_m / spine.plant.metres_per_unit / spine.rail_length
    return tuple(f"{share * times:.3g}x" for share in (1, 1.5))


def _for_each(
    budgets: list[float],
    usable: set[float],
    within: Callable[[float, Effort], Design],
    effort: Effort,
    progress: Progress | None,
) -> tuple[Design, ...]:
    """In rising order, so that each search can start from the one before."""
    found: dict[float, Design] = {}
    for budget in sorted(usable):
        effort = effort.anew(partial(progress, budgets.index(budget)) if progress else None)
        found[budget] = effort.to_the_end(partial(within, budget))
    return tuple(found[budget] for budget in budgets if budget in usable)


def _require(plant: Plant, empty: EmptyModel, seed: int, network: Track | None) -> None:
    require_kind("plant", plant, Plant, A_PLANT)
    require_choice("empty", empty, get_args(EmptyModel))
    require_count("seed", seed, 0)
    require_kind("network", network, Track, "an ots.Track", optional=True)
    if network is not None:
        network.require_places()
    if network is not None and len(network.station_nodes) != len(plant.ids):
        raise InputError(
            f"network has {len(network.station_nodes):,} stations, but the plant {len(plant.ids):,}. "
            "Give a track that was made for this plant."
        )


def _settings(*values: object) -> DesignSettings:
    names = "rail", "keep_out", "one_way", "time_limit_seconds", "clearance_metres"
    return DesignSettings(**dict(zip(names, values, strict=True)))  # type: ignore[arg-type]
