"""Keep, extend or build: what must be spent to meet the target?"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

import ots
import sim
from ots.built import Built
from ots.topology import Topology
from ots.words import count
from scenarios.studies.bars import bar
from scenarios.studies.costs import Cost, cost_of, hung
from scenarios.studies.work import Work
from sim.decisions.advice import Advice, advice_so_far, advise, explain
from sim.decisions.feasibility import Store
from sim.decisions.search import estimated_fleet, passes_within, search
from sim.runs.setup import Setup

Action = Literal["keep", "extend", "build"]


@dataclass(frozen=True)
class Option:
    """A layout, all that is `built` for it, the part of that which is `new`, and the `bar` to building it, if any.

    `vehicles` is its fleet, if one meets the target; the winner's is confirmed. There is no `advice` on a barred
    layout, nor on one that `repeats` the track that is there.
    """

    found: ots.Evaluation
    action: Action
    built: Built
    new: Built
    clashes: int
    bar: str | None = None
    repeats: bool = False
    advice: Advice | None = None
    vehicles: int | None = None
    to_buy: int | None = None
    cost: Cost | None = None


class Weighed:
    """A result with `options`, and their figures by name."""

    options: dict[str, Option]

    @property
    def fleets(self) -> dict[str, int | None]:
        return {name: each.vehicles for name, each in self.options.items()}

    @property
    def costs(self) -> dict[str, Cost]:
        return {name: each.cost for name, each in self.options.items() if each.cost}


def select(options: Mapping[str, Option]) -> str:
    """Name the option that meets the target for the least outlay, or else the one that comes nearest."""

    def rank(name: str) -> tuple[object, ...]:
        option = options[name]
        if option.vehicles:
            # Of two names for one spine layout, "optimized" says more than "tabu".
            return False, _outlay(option), name != "optimized"
        return True, option.advice.judgement.shortfall if option.advice else (True, math.inf), name != "optimized"

    return min(options, key=rank)


def _outlay(option: Option) -> tuple[float, ...]:
    """Money decides. Without prices, or between equals, track that is there is dearest to replace, then vehicles."""
    money = (option.cost and option.cost.total) or 0.0
    parts = money, get_args(Action).index(option.action), option.to_buy or 0, option.new.rail_m, option.new.switches
    # A change of unit must not settle a tie.
    return (*(round(each, 4) for each in parts), option.vehicles or 0, float(f"{option.found.total:.9g}"))


class Selection:
    """Named `candidates`, and the `store` of their replications. The `existing` track is paid for.

    Every layout is simulated on the track that would be built: double, unless the scenario names another kind.
    """

    def __init__(self, work: Work, layouts: Mapping[str, Topology], existing: ots.Track | None = None) -> None:
        traffic, self._settings, self._existing = work.scenario.settings.traffic, work.scenario.settings, existing
        is_open = "traffic.track" not in work.scenario.given and traffic.track == "free"
        is_double = is_open and not (existing and existing.is_table)
        self.work = work.changed(traffic=replace(traffic, track="double")) if is_double else work
        self.store, self.notes = Store(self._settings.target), list[str]()
        self.candidates: dict[str, Option] = {}
        # By track, so that a spine is known again when links are sought for it.
        self._setups: dict[ots.Track, Setup] = {}
        # The first that is sized guides the others, so that should be the likeliest winner.
        for name in sorted(layouts, key=lambda name: (layouts[name] != existing, name != "optimized")):
            self.enter(name, layouts[name], existing if layouts[name] == existing else None)
        self.candidates = {name: self.candidates[name] for name in layouts}

    @property
    def options(self) -> dict[str, Option]:
        """Each candidate, with the fleet that the store shows it to need."""
        return {name: self._with_advice(each) for name, each in self.candidates.items()}

    @property
    def winner(self) -> str:
        return select(self.options)

    def enter(self, name: str, layout: Topology, base: ots.Track | None = None) -> None:
        """Add a candidate and size its fleet, then confirm the leader's. `base` is the part that is there already."""
        candidate = self._candidate(layout, base)
        kept = next((each for each in self.options.values() if each.action == "keep" and each.vehicles), None)
        if kept and base is None and not candidate.bar and _has_same_trips(candidate, kept):
            candidate = replace(candidate, repeats=True)
        elif not candidate.bar:
            self.needs(layout, f"the {name} layout")
        self.candidates[name] = candidate
        self.settle()

    def settle(self) -> tuple[str, int | None]:
        """The winner and its fleet, once every candidate's search is up to date and the winner's fleet is confirmed."""
        for each in self.candidates.values():
            if not (each.bar or each.repeats):
                self.needs(each.found.layout)
        while (leader := self.options[name := self.winner]).advice and leader.vehicles:
            if self.confirmed(leader.found.layout, f"the {name} layout").vehicles == leader.vehicles:
                break
        return name, leader.vehicles

    def explained(self, name: str) -> Advice:
        """The advice on a candidate, with the cause if no fleet will do, or with a remedy if waits set its fleet."""
        advice = advice_so_far(self.store, self.setup(self.candidates[name].found.layout))
        is_quick = advice.vehicles and not advice.judgement.has_time_limit
        with self.step(None if is_quick else f"Trying remedies for the {name} layout"):
            return advice._replace(sizing=explain(self.store, advice.setup))

    def challenge(self, name: str, layout: Topology) -> None:
        """Enter a new layout only if it wins."""
        candidate = self._candidate(layout, None)
        is_known = any(each.found.layout == layout for each in self.candidates.values())
        if not (candidate.bar or is_known) and self._may_beat(candidate, self.options[self.winner]):
            self.enter(name, layout)
            if self.winner != name:
                del self.candidates[name]

    def beats(self, layout: ots.Track, rival: ots.Track, base: ots.Track) -> bool:
        """Whether a layout meets the target for less than its rival, where `base` is there already."""
        candidate, other = self._candidate(layout, base), self._candidate(rival, base)
        other = self._with_fleet(other, self.confirmed(rival).vehicles)
        if not (self._may_beat(candidate, other) and (vehicles := self.confirmed(layout).vehicles)):
            return False
        return not other.vehicles or _outlay(self._with_fleet(candidate, vehicles)) < _outlay(other)

    def needs(self, layout: Topology, label: str = "a trial layout") -> int | None:
        """The fleet that meets the target on a layout, confirmed or not."""
        setup = self.setup(layout)
        with self.step(None if self.store.tested(setup) else f"Sizing the fleet for {label}{self._best_so_far()}"):
            return search(self.store, setup, self._guess(setup)).recommended

    def confirmed(self, layout: Topology, label: str = "a trial layout") -> Advice:
        """The advice on a layout, once its fleet has been confirmed."""
        setup, vehicles = self.setup(layout), self.needs(layout, label)
        is_done = any(each.outcome.vehicles == vehicles for each in self.store.confirmations[setup])
        with self.step(f"Confirming the fleet for {label}" if vehicles and not is_done else None):
            return advise(self.store, setup)

    def compare(self, layouts: Mapping[str, Topology], vehicles: int | None, replications: int) -> sim.Comparison:
        """The layouts with one fleet, each by at least so many replications. By default it suits the worst of them."""
        setups = {name: self.setup(each) for name, each in layouts.items()}
        vehicles = vehicles or max(each.vehicles for each in setups.values())
        # With stops on the rail, a short track may not hold a fleet that was found for another.
        vehicles = min(vehicles, *(each.most_vehicles for each in setups.values()))
        simulated = {}
        with self.step("Simulating the layouts"):
            for name, setup in setups.items():
                # More replications can reopen a test that was over.
                judge = self.store.test if vehicles in self.store.tested(setup) else self.store.sample
                simulated[name] = judge(setup, vehicles, replications).outcome
        analytic = {name: self.work.evaluate(each) for name, each in layouts.items()}
        return sim.Comparison(analytic, simulated, all(each.is_random for each in setups.values()))

    def spend(self, layout: Topology, base: ots.Track | None, vehicles: int) -> float:
        """All that must be paid for a layout and a fleet, where `base` is there already."""
        cost = self._with_fleet(self._candidate(layout, base), vehicles).cost
        assert cost is not None
        assert cost.total is not None
        return cost.total

    def setup(self, layout: Topology) -> Setup:
        if (track := ots.build_track(self.work.scenario.plant, layout)) not in self._setups:
            self._setups[track] = self.work.setup(layout)
        return self._setups[track]

    @contextmanager
    def step(self, label: str | None) -> Iterator[None]:
        """Show the progress of the store's replications, if there is a label."""
        with self.work.step(label) as self.store.control:
            yield

    def doubts(self) -> list[str]:
        prices, options = self._settings.costs, self.options.values()
        is_mixed = any(each.built.one_way_m for each in options) and any(each.built.two_way_m for each in options)
        if not (prices and prices.rail_per_metre and is_mixed) or self._settings.traffic.track == "single":
            return []
        return [
            "costs.rail_per_metre prices a metre of two-way route like one of one-way, though it takes twice the rail. "
            "Give costs.one_way_per_metre and costs.two_way_per_metre."
        ] * (prices.one_way_per_metre is None and prices.two_way_per_metre is None)

    def _may_beat(self, candidate: Option, leader: Option) -> bool:
        """Whether it passes with its break-even fleet: the largest with which it would still win."""
        if not leader.vehicles:
            return True
        setup = self.setup(candidate.found.layout)
        sizes = range(2 * max(leader.vehicles, setup.estimate.fcfs_fleet()), 0, -1)
        most = next((size for size in sizes if _outlay(self._with_fleet(candidate, size)) < _outlay(leader)), 0)
        with self.step(f"Trying another layout{self._best_so_far()}"):
            return passes_within(self.store, setup, most, self._guess(setup))

    def _best_so_far(self) -> str:
        vehicles = self.candidates and self.options[name := self.winner].vehicles
        return f" (best so far: {name}, with {count(vehicles, 'vehicle')})" if vehicles else ""

    def _guess(self, setup: Setup) -> int:
        """The fleet of the most similar layout that has one, in proportion to the work."""
        known = [each for each in self._setups.values() if self.store.confirmations[each] and each.work]
        for other in sorted(known, key=lambda each: abs(each.work - setup.work)):
            if vehicles := advice_so_far(self.store, other).vehicles:
                return max(1, round(vehicles * setup.work / other.work))
        return estimated_fleet(setup, self.store.target)

    def _candidate(self, layout: Topology, base: ots.Track | None) -> Option:
        found = self.work.evaluate(layout)
        whole = hung(found.track, found.plant, self._settings)
        action: Action = "build" if base is None else "keep" if layout == base else "extend"
        new = whole if base is None else whole.beyond(hung(base, found.plant, self._settings))
        why = bar(self.work.scenario, layout, self._existing)
        return Option(found, action, whole, new, len(found.stub_conflicts), why)

    def _with_advice(self, candidate: Option) -> Option:
        if candidate.bar:
            return self._with_fleet(candidate, None)
        track = self._existing if candidate.repeats and self._existing else candidate.found.track
        advice = advice_so_far(self.store, self._setups[track])
        return self._with_fleet(candidate if candidate.repeats else replace(candidate, advice=advice), advice.vehicles)

    def _with_fleet(self, option: Option, vehicles: int | None) -> Option:
        settings = self._settings
        to_buy = vehicles and max(0, vehicles - (settings.fleet.owned or 0))
        cost = cost_of(option.new, to_buy, settings.costs, settings.traffic) if settings.costs else None
        return replace(option, vehicles=vehicles, to_buy=to_buy, cost=cost)


def _has_same_trips(new: Option, kept: Option) -> bool:
    return bool(np.allclose(new.found.track.route_lengths, kept.found.track.route_lengths, rtol=1e-3))
