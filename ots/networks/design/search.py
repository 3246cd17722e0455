"""The search for new rails of least Z within a budget."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ots.errors import InputError
from ots.networks.design import directions
from ots.networks.design.grid import grid_of
from ots.networks.design.kernel.anneal import FINE, PRICE
from ots.networks.design.kernel.lanes import Rails
from ots.networks.design.pruning import pruned
from ots.networks.design.rates import Rates
from ots.networks.design.results import Design, Ending
from ots.networks.design.rounds import Effort
from ots.networks.design.settings import DesignSettings
from ots.networks.design.starts import Ladders, closed, joined
from ots.networks.design.trips import trips_of
from ots.networks.design.walk import Aim, GridWalk, Tariff
from ots.objective import Evaluation
from ots.rectilinear import cheapest_empty_cost
from ots.words import decimals_for, number

# Values of Z, or lengths of rail, that differ by less than this share are equal.
_SAME = 1e-11
_MOST_POINTS_TO_PRICE = 40_000
# A flaw weighs as much as the travel on so many times its length of an average rail.
_FLAW = 5
# Beyond so many stations, moves on the grid are too few to find good directions, which get a search of their own.
_MOST_TO_TURN = 60
# The estimated seconds that a one-way search takes at most, for each station.
_ONE_WAY_S = 0.75


class TooLittleRail(InputError):
    """A budget that cannot join the stations."""


class Search:
    """Designs for one plant, within budgets that are counted in `rates`. Each may start from an earlier one."""

    def __init__(self, spine: Evaluation, asked: DesignSettings, rates: Rates) -> None:
        grid = self._grid = grid_of(spine.plant, asked, spine.track)
        self._spine, self._plant, self._tariff = spine, spine.plant, Tariff.of(rates, asked.one_way)
        self._is_point = len(set(grid.stations)) == 1
        if self._is_point:
            return
        self._spent = partial(self._tariff.spent, grid)
        self._trips = trips_of(spine.plant, spine.empty_model, grid.stations, grid.stations)
        self._tree = joined(grid, np.zeros_like(grid.allowed))
        self._known = [joined(grid, grid.rails(spine.track)), self._tree]
        self._has_keep_outs = len(grid.pieces(grid.allowed)[0]) < 2 * len(grid.allowed) - len(grid.xs) - len(grid.ys)
        self._floor = spine.rectilinear_floor
        self._empty_floor = cheapest_empty_cost(spine.plant) if spine.empty_model == "optimal" else 0.0
        # This also compiles the search before any clock starts.
        is_full = self._has_keep_outs and len(grid.allowed) <= _MOST_POINTS_TO_PRICE
        first = self._walk(joined(grid, grid.allowed) if is_full else self._tree, np.inf)
        self._floor = first.total if is_full else self._floor

    def least(self) -> float:
        """What the cheapest network found takes, without flaws if there is such."""
        return 0.0 if self._is_point else self._spent(self._sound)

    def require(self, budget: float) -> None:
        """Refuse a length that cannot join the stations. The least depends on no seed or clock, so it will do."""
        if self._is_point or min(map(self._spent, self._known)) <= budget * (1 + _SAME):
            return
        if (least := self._spent(self._shortest)) > budget * (1 + _SAME):
            scale = 10 ** decimals_for(least, 6)
            shown = number(math.ceil(least * scale * (1 - _SAME / 2)) / scale, 15).replace(",", "")
            times = math.ceil(100 * least / self._spine.rail_length * (1 - _SAME / 2)) / 100
            raise TooLittleRail(
                f"rail of {number(budget)} is too little to join the stations. The least that will do is {shown} "
                f'(or "{times:g}x"), the length of the shortest network that was found.'
            )

    def within(self, budget: float, effort: Effort) -> Design:
        grid, plant, empty = self._grid, self._plant, self._spine.empty_model
        if self._is_point:
            return effort.finished(plant, grid.track(np.zeros_like(grid.allowed), plant), empty, budget, "floor")
        rails, ending = self._best(budget * (1 + 2 * _SAME), effort)
        found = effort.finished(plant, grid.track(rails, plant), empty, budget, ending)
        name, flaws = f"the design with {number(found.rail_length, 4)} of rail", []
        if self._tariff.one_way and (stubs := grid.two_way_length(rails)):
            flaws.append(
                f"{name} keeps {number(stubs, 4)} of it as two-way stubs. More rail may close them into loops."
            )
        if self._walk(rails, np.inf, self._tariff._replace(one_way=False)).is_flawed:
            flaws.append(
                f"{name} has rails or switches within design.clearance_metres of each other, where stations stand "
                "nearly in line. Line those up in the station list, or allow more rail."
            )
        return replace(found, flaws=tuple(flaws))

    def _best(self, budget: float, effort: Effort) -> tuple[Rails, Ending]:
        walk, begun = self._start(budget, effort)
        # A sparse network gets more moves: they are cheaper, and its choices matter more.
        ports, enough = len(self._trips.ports), self._floor * (1 + 1e4 * _SAME)
        (nodes, loops), one_way = walk.size, self._tariff.one_way
        wanted = max(80_000, (8400 if one_way else 1400) * ports**3 // (ports + 3 * loops))
        # Loops that run the wrong way round are hard to leave, so a one-way search needs many walks.
        moves = min(wanted, int(_ONE_WAY_S * ports / walk.move_seconds))
        crowd = min(20, moves // (45 * nodes**2)) if one_way else 0
        wanted = moves if one_way and ports <= _MOST_TO_TURN else wanted
        walk.state[PRICE] = 2 * max(walk.total - self._floor, _SAME * self._spine.total) / (budget or 1)
        walk.state[FINE] = walk.aim.per_flaw / _FLAW
        walk = effort.run(walk, wanted, walk.move_seconds, (begun, 0.88), enough, crowd)
        self._known.append(walk.best)
        ending: Ending = "floor" if walk.total <= self._floor * (1 + 100 * _SAME) else "moves"
        walk = self._walk(self._pruned(walk), budget)
        walk = replace(walk, warmth=4 * walk.aim.per_part)
        walk.state[PRICE] = 1e100
        # At the floor all that is left is to simplify, and there is much more to choose from.
        span = (0.4 if ending == "floor" else 0.88, 1)
        tidy = effort.run(walk, wanted // (2 if ending == "floor" else 40 if one_way else 12), walk.move_seconds, span)
        self._known[-1] = tidy.best if np.array_equal(tidy.best, walk.best) else self._pruned(tidy)
        return self._known[-1], ending

    def _start(self, budget: float, effort: Effort) -> tuple[GridWalk, float]:
        """The best of what is known and of the ladders, and the share of the effort that it took."""
        is_large = self._tariff.one_way and len(self._trips.ports) > _MOST_TO_TURN
        walks = [self._walk(rails, budget) for rails in self._known]
        try:
            share = 0.75 if self._tariff.one_way else 1
            for _ in range(3):
                if (rails := self._best_ladder(share * budget, effort)) is None:
                    break
                if self._tariff.one_way:
                    rails = self._directed(closed(self._grid, rails))
                walks.append(self._walk(rails, budget))
                if (spent := self._spent(rails)) <= budget:
                    break
                share *= 0.95 * budget / spent
            if all(each.is_flawed for each in walks) and not effort.is_over():
                walks.append(self._walk(self._sound, budget))
            walk = min(walks, key=lambda each: each.score)
            if is_large:
                walks.append(self._walk(self._directed(walk.best, effort), budget))
        except KeyboardInterrupt:
            effort.cut = "interrupt"
        return min(walks, key=lambda each: each.score), 0.3 * is_large

    def _walk(self, rails: Rails, budget: float, tariff: Tariff | None = None) -> GridWalk:
        scale, length = self._floor or 1.0, self._tree_length
        per_rail = 0.5 * _SAME * scale / length / len(self._trips.ports) ** 0.5
        fines, floors = (
            (_FLAW * scale / length, 100 * scale),
            (self._floor * (1 - 1e-9), self._empty_floor * (1 - 1e-9)),
        )
        aim = Aim(float(min(budget, 1e100)), _SAME * scale, per_rail, *fines, *floors)
        walk = GridWalk.at(rails, self._grid, self._trips, tariff or self._tariff, aim)
        self._trips = walk.trips
        return walk

    @cached_property
    def _tree_length(self) -> float:
        return self._grid.length(self._tree)

    @cached_property
    def _shortest(self) -> Rails:
        return self._cheapest(min(self._known[:2], key=self._spent), minds_flaws=False)

    @cached_property
    def _sound(self) -> Rails:
        if self._tariff.one_way:
            return self._cheapest(self._directed(closed(self._grid, self._tree)), minds_flaws=True)
        return self._cheapest(self._tree, minds_flaws=True) if self._grid.clearance else self._shortest

    def _cheapest(self, start: Rails, *, minds_flaws: bool) -> Rails:
        """Travel is left out, and with no budget at all, only what is spent counts."""
        grid = self._grid if minds_flaws else replace(self._grid, clearance=0.0)
        tariff = self._tariff._replace(one_way=self._tariff.one_way and minds_flaws)
        spent, trips, effort = self._spent(start), self._trips.without_travel(), Effort(seed=0, limit_s=np.inf)
        rate = spent / grid.length(start)
        aim = Aim(1e100, _SAME * spent, _SAME * rate, _FLAW * rate, 100 * spent, 0.0, 0.0, 1.0)
        walk = replace(GridWalk.at(start, grid, trips, tariff, aim), warmth=0.5 * spent / len(trips.ports))
        walk = effort.run(walk, 20_000 * len(trips.ports), walk.move_seconds, (0, 0.25))
        if effort.cut:
            raise KeyboardInterrupt
        self._known.append(walk.best)
        return walk.best

    def _directed(self, rails: Rails, effort: Effort | None = None) -> Rails:
        """With every rail on a loop one-way. Without an `effort`, neighbouring lines simply take turns."""
        track, effort = self._grid.track(rails, self._plant), effort or Effort(seed=0, limit_s=0)
        return self._grid.rails(directions.one_way(track, self._plant, self._spine.empty_model, effort, (0, 0.3))[0])

    def _pruned(self, walk: GridWalk) -> Rails:
        """Where two-way rails had to stay, they stay only off the loops."""
        rails = (
            self._directed(walk.best) if self._tariff.one_way and self._grid.two_way_length(walk.best) else walk.best
        )
        return self._grid.rails(pruned(self._grid.track(rails, self._plant), self._plant, self._spine.empty_model))

    @cached_property
    def _ladders(self) -> Ladders:
        tariff = self._tariff
        if tariff.one_way:
            # It is drawn two-way, and its rails will be one-way.
            tariff = Tariff(tariff.per_one_way, tariff.per_one_way, tariff.junctions / 6, False)
        return Ladders(self._grid, self._plant.pickups + self._plant.deliveries, partial(tariff.spent, self._grid))

    def _best_ladder(self, budget: float, effort: Effort) -> Rails | None:
        """It tries a spread of ladders, and then closes in on the best."""
        scores: dict[int, float] = {}
        best, tariff = None, self._tariff._replace(one_way=False)
        counts = [] if effort.is_over() else np.geomspace(1, self._ladders.most_uprights, 10).round().tolist()
        while counts := sorted({int(each) for each in counts} - set(scores)):
            for uprights in counts:
                if effort.is_over():
                    return best
                scores[uprights] = np.inf
                if (rails := self._ladders.fullest(uprights, budget)) is not None:
                    rails = joined(self._grid, rails) if self._has_keep_outs else rails
                    scores[uprights] = self._walk(rails, np.inf if self._tariff.one_way else budget, tariff).score
                    best = rails if scores[uprights] == min(scores.values()) < np.inf else best
            tried = sorted(scores)
            at = tried.index(min(tried, key=scores.__getitem__))
            counts = [(tried[at] + other) // 2 for other in tried[max(0, at - 1) : at + 2]]
        return best
