"""Advice on a fleet: the smallest that meets the target, confirmed, with a cause or a remedy where one is due."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

import ots
from ots.errors import require_count, require_kind
from ots.requests import Requests
from ots.topology import Topology
from sim.decisions.causes import find_cause
from sim.decisions.feasibility import Judgement, Store
from sim.decisions.remedies import best_free_remedy
from sim.decisions.search import confirmed_fleet
from sim.decisions.sizing import Sizing, sizing_so_far
from sim.results.outcome import Outcome
from sim.runs.control import Control
from sim.runs.replication import Executor
from sim.runs.setup import Setup
from sim.settings.arguments import require_settings
from sim.settings.demand import Demand
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.run import Run
from sim.settings.stations import Stations
from sim.settings.target import Target
from sim.settings.traffic import Traffic


class Advice(NamedTuple):
    """The `sizing` under a `setup`, and the `trials`: the fleets that had passed and were tested again."""

    setup: Setup
    sizing: Sizing
    trials: tuple[Judgement, ...]

    @property
    def vehicles(self) -> int | None:
        return self.sizing.recommended

    @property
    def judgement(self) -> Judgement:
        """That of the recommended fleet, or else of the one that comes nearest."""
        return self.sizing.judgements[self.sizing.best.vehicles]

    @property
    def outcome(self) -> Outcome:
        return self.sizing.best


def size_fleet(
    plant: ots.Plant,
    layout: Topology,
    fleet: Fleet | None = None,
    *,
    target: Target | None = None,
    sizes: Iterable[int] = (),
    guess: int | None = None,
    traffic: Traffic | None = None,
    demand: Demand | None = None,
    run: Run | None = None,
    log: pd.DataFrame | Requests | None = None,
    stations: Stations | None = None,
    progress: Callable[[], None] | None = None,
    executor: Executor | None = None,
) -> Sizing:
    """Find the smallest fleet that meets the target with 95% confidence. The other arguments are `simulate`'s.

    With `sizes`, just those are tried, and each gets the same verdict whichever others are. A `guess`, such
    as the answer for a similar layout, starts a quicker search from there.
    """
    require_settings(target=target)
    require_kind("sizes", sizes, Iterable, "a list of fleet sizes, such as range(8, 17)")
    setup = Setup.of(plant, layout, fleet, traffic, demand, run, log, stations)
    store, sizes = Store(target or Target(), Control(executor, progress)), sorted(set(sizes))
    for size in sizes:
        require_count("vehicles", size, 1, MAX_VEHICLES)
    if guess is not None:
        require_count("guess", guess, 1, MAX_VEHICLES)
    for size in sizes:
        # A size that passes only at a later look is the likeliest to have been lucky.
        if store.sample(setup, size, setup.run.replications).verdict != store.test(setup, size).verdict == "met":
            store.confirm(setup, size)
    if not sizes and (found := confirmed_fleet(store, setup, guess)):
        # A size beyond the answer shows what more vehicles would give.
        store.test(setup, min(max(*store.tested(setup), math.ceil(1.2 * found)), setup.most_vehicles))
    return explain(store, setup, is_complete=not sizes)


def advise(store: Store, setup: Setup, guess: int | None = None) -> Advice:
    """The advice under a setup, once its fleet is confirmed."""
    confirmed_fleet(store, setup, guess)
    return advice_so_far(store, setup)


def advice_so_far(store: Store, setup: Setup) -> Advice:
    """What the store shows, with no more simulation."""
    return Advice(setup, sizing_so_far(store, setup), tuple(store.confirmations[setup]))


def explain(store: Store, setup: Setup, *, is_complete: bool = True) -> Sizing:
    """The sizing, with its cause if no fleet will do, or with a setting that would make a smaller one do.

    It `is_complete` if it comes from a search, so that no size that was left out would do.
    """
    if (sizing := sizing_so_far(store, setup)).recommended is None:
        return replace(sizing, cause=find_cause(store, setup, sizing, is_complete=is_complete))
    return replace(sizing, remedy=best_free_remedy(store, setup, sizing) if is_complete else None)
