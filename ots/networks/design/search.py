"""The search for the rails of least Z within a budget."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ots.arrays import Floats
from ots.errors import InputError
from ots.networks.design.anneal import PRICE, SCORE, TOTAL, anneal
from ots.networks.design.grid import DEGREES, Grid, Rails
from ots.networks.design.moves import DRAWS
from ots.networks.design.pruning import pruned
from ots.networks.design.rounds import Effort, Ending
from ots.networks.design.starts import Ladders, joined
from ots.networks.design.trips import Trips, trips_of
from ots.objective import Evaluation
from ots.rectilinear import cheapest_empty_cost
from ots.words import decimals_for, number

# Values of Z, or lengths of rail, that differ by less than this share are equal.
_SAME = 1e-11
# The temperature at the start and at the end, as shares of what each station still has to gain.
_HOT, _COLD = 0.2, 0.05
# What a unit of rail below the budget earns, as a share of what one above it costs.
_REFUND = 0.8
_MOST_POINTS_TO_PRICE = 40_000


class _Aim(NamedTuple):
    """As `anneal` takes it."""

    budget: float
    per_part: float
    per_rail: float
    floor: float
    empty_floor: float


@dataclass(frozen=True, eq=False)
class _Walk:
    """With a `warmth`, it only settles ties: its temperature follows that, and the budget is a wall."""

    grid: Grid
    trips: Trips
    aim: _Aim
    place: Rails
    best: Rails
    state: Floats
    energy: float = np.inf
    refund: float = 0.0
    warmth: float | None = None

    @property
    def score(self) -> float:
        return float(self.state[SCORE])

    @property
    def total(self) -> float:
        return float(self.state[TOTAL])

    @property
    def size(self) -> tuple[int, int]:
        """How many stations and switches it has, and how many loops."""
        degrees = DEGREES[self.place[self.grid.has_station | (DEGREES[self.place] > 2)]]
        return len(degrees), int(degrees.sum()) // 2 - len(degrees) + 1

    @property
    def move_seconds(self) -> float:
        return 2e-9 * len(self.place) + 0.6 * self.trips.seconds(*self.size)

    def moved_to(self, place: Rails) -> Self:
        return replace(self, place=place)._annealed(0.0, 0.0, np.zeros((1, 3)))

    def onward(self, moves: int, of: int, cooled: float, rng: np.random.Generator) -> Self:
        cooling, draws = _HOT * (_COLD / _HOT) ** cooled, rng.random((moves + 1, 3 + 2 * DRAWS))
        if self.warmth is not None:
            return self._annealed(self.warmth * cooling, 0.0, draws)
        heat = cooling * max(0.0, self.total - self.aim.floor) / len(self.trips.ports)
        if cooled < 1:
            return replace(self, refund=_REFUND)._annealed(heat, 1e-3, draws)
        # A descent follows the price slowly. It needs a sharper bend at the budget, and a push if it strays.
        state = self.state.copy()
        state[PRICE] *= 1.4 if self.grid.length(self.place) > 1.002 * self.aim.budget else 1
        return replace(self, state=state, refund=_REFUND / 2)._annealed(heat, 3 / (of + 100), draws)

    def _annealed(self, heat: float, pace: float, draws: Floats) -> Self:
        grid, trips = self.grid, self.trips.fork()
        place, best, state = self.place.copy(), self.best.copy(), self.state.copy()
        lines = grid.xs, grid.ys, grid.allowed, grid.has_station
        energy = anneal(place, best, state, lines, (*trips,), (*self.aim,), heat, self.refund, pace, draws)
        return replace(self, trips=trips, place=place, best=best, state=state, energy=energy)


class Search:
    """Designs for one plant. Ask for the budgets in rising order: each starts from the one before."""

    def __init__(self, spine: Evaluation, grid: Grid) -> None:
        self.spine, self.grid, self._plant = spine, grid, spine.plant
        self._trips = trips_of(spine.plant, spine.empty_model, grid.stations, grid.stations)
        self._known = [joined(grid, grid.rails(spine.track)), joined(grid, np.zeros_like(grid.allowed))]
        self._has_keep_outs = len(grid.pieces(grid.allowed)[0]) < 2 * len(grid.allowed) - len(grid.xs) - len(grid.ys)
        self._floor = spine.rectilinear_floor
        self._empty_floor = cheapest_empty_cost(spine.plant) if spine.empty_model == "optimal" else 0.0
        # This also compiles the search before any clock starts.
        is_full = self._has_keep_outs and len(grid.allowed) <= _MOST_POINTS_TO_PRICE
        first = self._walk(joined(grid, grid.allowed) if is_full else self._known[1], np.inf)
        self._floor = first.total if is_full else self._floor

    def require(self, budget: float) -> None:
        """Refuse a budget that cannot join the stations. The least depends on no seed or clock, so it will do."""
        grid = self.grid
        shortest = min(self._known, key=grid.length)
        if (length := grid.length(shortest)) <= budget * (1 + _SAME):
            return
        aim, state = _Aim(2 * length, _SAME * length, 1.0, 0.0, 0.0), np.array([1.0, np.inf, np.inf])
        trips, effort = self._trips.without_travel(), Effort(seed=0, limit_s=np.inf)
        walk = _Walk(grid, trips, aim, shortest, shortest, state, warmth=0.5 * length / len(trips.ports))
        walk = effort.run(walk.moved_to(shortest), 20_000 * len(trips.ports), walk.move_seconds, (0, 0.25))
        if effort.cut:
            raise KeyboardInterrupt
        self._known.append(walk.best)
        if (least := grid.length(walk.best)) > budget * (1 + _SAME):
            scale = 10 ** decimals_for(least, 6)
            shown = number(math.ceil(least * scale * (1 - _SAME / 2)) / scale, 15).replace(",", "")
            times = math.ceil(100 * least / self.spine.rail_length * (1 - _SAME / 2)) / 100
            raise InputError(
                f"rail of {number(budget)} is too little to join the stations. The least that will do is {shown} "
                f'(or "{times:g}x"), the length of the shortest network that was found.'
            )

    def best(self, budget: float, effort: Effort, share: float) -> tuple[Rails, Ending]:
        """The search takes this `share` of the effort."""
        budget *= 1 + 2 * _SAME
        walk = min((self._walk(rails, budget) for rails in self._known), key=lambda each: each.score)
        try:
            walk = self._best_ladder(walk, budget, effort)
        except KeyboardInterrupt:
            effort.cut = "interrupt"
        # A sparse network gets more moves: they are cheaper, and its choices matter more.
        ports, enough = len(self._trips.ports), self._floor * (1 + 100 * _SAME)
        wanted = max(80_000, 1400 * ports**3 // (ports + 3 * walk.size[1]))
        walk.state[PRICE] = 2 * max(walk.total - self._floor, _SAME * self.spine.total) / budget
        walk = effort.run(walk, wanted, walk.move_seconds, (0, 0.88 * share), enough)
        self._known.append(walk.best)
        ending: Ending = "floor" if walk.total <= enough else "moves"
        walk = self._walk(self._pruned(walk.best), budget)
        walk = replace(walk, warmth=4 * walk.aim.per_part)
        walk.state[PRICE] = 1e100
        # At the floor all that is left is to simplify, and there is much more to choose from.
        span = (0.4 * share if ending == "floor" else 0.88 * share, share)
        tidy = effort.run(walk, wanted // (2 if ending == "floor" else 12), walk.move_seconds, span)
        rails = tidy.best if np.array_equal(tidy.best, walk.best) else self._pruned(tidy.best)
        self._known[-1] = rails
        return rails, ending

    def _walk(self, rails: Rails, budget: float) -> _Walk:
        per_part = _SAME * (self._floor or 1.0)
        per_rail = 0.5 * per_part / self.grid.length(self._known[1]) / len(self._trips.ports) ** 0.5
        aim = _Aim(min(budget, 1e100), per_part, per_rail, self._floor * (1 - 1e-9), self._empty_floor * (1 - 1e-9))
        walk = _Walk(self.grid, self._trips, aim, rails, rails, np.array([per_rail, np.inf, np.inf])).moved_to(rails)
        self._trips = walk.trips
        return walk

    def _pruned(self, rails: Rails) -> Rails:
        return self.grid.rails(pruned(self.grid.track(rails, self._plant), self._plant, self.spine.empty_model))

    @cached_property
    def _ladders(self) -> Ladders:
        return Ladders(self.grid, self._plant.pickups + self._plant.deliveries)

    def _best_ladder(self, walk: _Walk, budget: float, effort: Effort) -> _Walk:
        """Or `walk`, if that is better. It tries a spread of ladders, and then closes in on the best."""
        scores: dict[int, float] = {}
        counts = [] if effort.is_over() else np.geomspace(1, self._ladders.most_uprights, 10).round().tolist()
        while counts := sorted({int(each) for each in counts} - set(scores)):
            for uprights in counts:
                if effort.is_over():
                    return walk
                scores[uprights] = np.inf
                if (rails := self._ladders.fullest(uprights, budget)) is not None:
                    ladder = self._walk(joined(self.grid, rails) if self._has_keep_outs else rails, budget)
                    scores[uprights] = ladder.score
                    walk = ladder if ladder.score < walk.score else walk
            tried = sorted(scores)
            at = tried.index(min(tried, key=scores.__getitem__))
            counts = [(tried[at] + other) // 2 for other in tried[max(0, at - 1) : at + 2]]
        return walk
