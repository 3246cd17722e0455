"""Keep, extend or build: what must be spent to meet the target?"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

import ots
from ots.built import Built
from ots.topology import Topology
from scenarios.studies.bars import bar
from scenarios.studies.costs import Cost, cost_of, hung
from scenarios.studies.work import Work
from sim.decisions.confirmation import Advice, confirm
from sim.decisions.search import explained, search_fleet
from sim.runs.setup import Setup

Action = Literal["keep", "extend", "build"]
_FEW_RUNS, _MANY_VEHICLES = 4, 40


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


class Contest:
    """Named `options`, each with the fleet that it needs. The `existing` track is paid for, and is the first."""

    def __init__(self, work: Work, layouts: Mapping[str, Topology], existing: ots.Track | None = None) -> None:
        self._work, self._settings, self._existing = work, work.scenario.settings, existing
        is_open = "traffic.track" not in work.scenario.given and self._settings.traffic.track == "free"
        self._real: Literal["double"] | None = "double" if is_open and not (existing and existing.is_table) else None
        # By track, so that a spine is known again when links are sought for it.
        self._advice: dict[ots.Track, Advice] = {}
        self._confirmed: list[ots.Track] = []
        self.notes: list[str] = []
        # The first that is sized guides the others, so that should be the likeliest winner.
        self.options: dict[str, Option] = {}
        for name in sorted(layouts, key=lambda name: (layouts[name] != existing, name != "optimized")):
            self.enter(name, layouts[name], existing if layouts[name] == existing else None)
        self.options = {name: self.options[name] for name in layouts}

    def enter(self, name: str, layout: Topology, base: ots.Track | None = None) -> None:
        """`base` is the part of it that is there already."""
        option = self._option(layout, base)
        kept = next((each for each in self.options.values() if each.action == "keep"), None)
        if option.bar:
            self.options[name] = self._with_fleet(option, None)
        elif kept and kept.vehicles and base is None and _is_same(option, kept):
            self.options[name] = self._with_fleet(replace(option, repeats=True), kept.vehicles)
        else:
            self.options[name] = self._advised(option, advice := self._known(layout, f"the {name} layout"))
            # On the track that will be built, a confirmation only guards against luck, which a loser does not need.
            if advice.setup.traffic != self.like(layout).traffic:
                self._confirm(name)
            while (leader := self.options[self.winner]).vehicles and leader.found.track not in self._confirmed:
                self._confirm(self.winner)

    def challenge(self, name: str, layout: Topology) -> None:
        """Enter a new layout only if it wins."""
        option, leader = self._option(layout, None), self.options[self.winner]
        if option.bar or any(each.found.layout == layout for each in self.options.values()):
            return
        if self._may_beat(option, leader):
            self.enter(name, layout)
            if self.winner != name:
                del self.options[name]

    def beats(self, layout: ots.Track, rival: ots.Track, base: ots.Track) -> bool:
        """Whether it meets the target for less, where `base` is there already."""
        option, other = self._option(layout, base), self._advised(self._option(rival, base), self.confirmed(rival))
        if not (self._may_beat(option, other) and (vehicles := self.confirmed(layout).vehicles)):
            return False
        return not other.vehicles or _outlay(self._with_fleet(option, vehicles)) < _outlay(other)

    @property
    def winner(self) -> str:
        """The least outlay that meets the target. If none does, the layout that comes nearest."""

        def rank(name: str) -> tuple[object, ...]:
            option = self.options[name]
            nearness = option.advice.judgement.shortfall if option.advice else (True, math.inf)
            # Of two names for one spine layout, "optimized" says more than "tabu".
            return not option.vehicles, _outlay(option) if option.vehicles else nearness, name != "optimized"

        return min(self.options, key=rank)

    def explain(self, name: str) -> Advice:
        """The advice on any option, with the cause and a cure if no fleet will do."""
        option = self.options[name]
        advice = option.advice or self._confirm(name)
        if advice.vehicles is None:
            with self._work.step(f"Trying cures for the {name} layout") as control:
                advice = replace(advice, sizing=explained(advice.sizing, advice.setup, control))
            self.options[name] = replace(option, advice=advice)
        return advice

    def doubts(self) -> list[str]:
        prices, options = self._settings.costs, self.options.values()
        is_mixed = any(each.built.one_way_m for each in options) and any(each.built.two_way_m for each in options)
        if not (prices and prices.rail_per_metre and is_mixed) or self._settings.traffic.track == "single":
            return []
        return [
            "costs.rail_per_metre prices a metre of two-way route like one of one-way, though it takes twice the rail. "
            "Give costs.one_way_per_metre and costs.two_way_per_metre."
        ] * (prices.one_way_per_metre is None and prices.two_way_per_metre is None)

    def needs(self, layout: Topology) -> int | None:
        """The fleet that meets the target, confirmed or not."""
        return self._known(layout).vehicles

    def spend(self, layout: Topology, base: ots.Track | None, vehicles: int) -> float:
        cost = self._with_fleet(self._option(layout, base), vehicles).cost
        assert cost is not None
        assert cost.total is not None
        return cost.total

    def like(self, layout: Topology) -> Setup:
        """As it would be built."""
        setup = sparing(self._known(layout))
        return setup.changed(traffic=replace(setup.traffic, track=self._real)) if self._real else setup

    def confirmed(self, layout: Topology, label: str = "a trial layout") -> Advice:
        track, advice = ots.build_track(self._work.scenario.plant, layout), self._known(layout, label)
        if track not in self._confirmed:
            is_picked = all(each.found.track != track for each in self.options.values())
            with self._work.step(f"Confirming the fleet for {label}") as control:
                advice = confirm(advice.setup, advice.sizing, control, self._real, is_picked=is_picked)
            self._advice[track] = advice
            self._confirmed.append(track)
        for each, option in self.options.items():
            if option.advice and option.found.track == track:
                self.options[each] = self._advised(option, advice)
        return advice

    def _may_beat(self, option: Option, rival: Option) -> bool:
        """A whole search is spared if it misses with the largest fleet that would win, and with the rival's."""
        if not (rival.vehicles and rival.advice) or option.found.track in self._advice:
            return True
        setup = self._work.setup(option.found.layout, sparing(rival.advice))
        ample = min(2 * max(rival.vehicles, setup.estimate.fcfs_fleet()), setup.most_vehicles)
        sizes = range(ample, setup.estimate.lower_bound - 1, -1)
        if not (size := next((n for n in sizes if _outlay(self._with_fleet(option, n)) < _outlay(rival)), None)):
            return False
        with self._work.step("Trying another layout") as control:
            tries = ([each] for each in sorted({size, min(size, rival.vehicles)}, reverse=True))
            return any(search_fleet(setup, self._settings.target, control, sizes=each).recommended for each in tries)

    def _confirm(self, name: str) -> Advice:
        return self.confirmed(self.options[name].found.layout, f"the {name} layout")

    def _known(self, layout: Topology, label: str = "a trial layout") -> Advice:
        """It is sized on the track that the first fleet ended up on, from that fleet in proportion to the work."""
        if (track := ots.build_track(self._work.scenario.plant, layout)) not in self._advice:
            first = next((self._advice[each] for each in self._confirmed if self._advice[each].vehicles), None)
            setup, guess = self._work.setup(layout, sparing(first) if first else None), None
            if first and first.vehicles:
                guess = max(setup.estimate.lower_bound, round(first.vehicles * _work_of(setup) / _work_of(first.setup)))
            with self._work.step(f"Sizing the fleet for {label}") as control:
                sizing = search_fleet(setup, self._settings.target, control, guess=guess)
            self._advice[track] = Advice(setup, sizing, ())
        return self._advice[track]

    def _option(self, layout: Topology, base: ots.Track | None) -> Option:
        found = self._work.evaluate(layout)
        whole = hung(found.track, found.plant, self._settings)
        action: Action = "build" if base is None else "keep" if layout == base else "extend"
        new = whole if base is None else whole.beyond(hung(base, found.plant, self._settings))
        return Option(
            found, action, whole, new, len(found.stub_conflicts), bar(self._work.scenario, layout, self._existing)
        )

    def _advised(self, option: Option, advice: Advice) -> Option:
        return self._with_fleet(replace(option, advice=advice), advice.vehicles)

    def _with_fleet(self, option: Option, vehicles: int | None) -> Option:
        settings = self._settings
        to_buy = vehicles and max(0, vehicles - (settings.fleet.owned or 0))
        cost = cost_of(option.new, to_buy, settings.costs, settings.traffic) if settings.costs else None
        return replace(option, vehicles=vehicles, to_buy=to_buy, cost=cost)


def sparing(advice: Advice) -> Setup:
    """Its setup, for trying other layouts. With a large fleet, a few replications size those to about 2%."""
    run = advice.setup.run
    fewer = replace(run, replications=min(run.replications, _FEW_RUNS), precision=None)
    return advice.setup.changed(run=fewer) if (advice.vehicles or 0) >= _MANY_VEHICLES else advice.setup


def _outlay(option: Option) -> tuple[float, ...]:
    """Money decides. Without prices, or between equals, track that is there is dearest to replace, then vehicles."""
    money = (option.cost and option.cost.total) or 0.0
    parts = money, get_args(Action).index(option.action), option.to_buy or 0, option.new.rail_m, option.new.switches
    # A change of unit must not settle a tie.
    return (*(round(each, 4) for each in parts), option.vehicles or 0, float(f"{option.found.total:.9g}"))


def _work_of(setup: Setup) -> float:
    return max(setup.estimate.optimal_vehicles + setup.estimate.proportional_vehicles, 1e-9)


def _is_same(new: Option, kept: Option) -> bool:
    """Whether every trip would be as long as it is now."""
    return bool(np.allclose(new.found.track.route_lengths, kept.found.track.route_lengths, rtol=1e-3))
