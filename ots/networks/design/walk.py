"""An annealing run on a grid, between two rounds."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ots.arrays import Floats
from ots.networks.design.grid import Grid
from ots.networks.design.kernel.anneal import FLAWS, KERNEL, PRICE, SCORE, TOTAL, anneal, draws_for
from ots.networks.design.kernel.lanes import DEGREES, Rails
from ots.networks.design.rates import Rates
from ots.networks.design.trips import Trips

# For two-way and for one-way designs: the temperature at the start and at the end, as shares of what each station still
# has to gain, and the pace at which prices move.
_SCHEDULES = ((0.2, 0.05, 1e-3), (0.22, 0.06, 3e-4))
# What is spent below the budget earns this share of what is spent above it costs.
_REFUND = 0.8


class Aim(NamedTuple):
    """As `anneal` takes it."""

    budget: float
    per_part: float
    per_rail: float
    per_flaw: float
    if_flawed: float
    floor: float
    empty_floor: float
    per_spent: float = 0.0


class Tariff(NamedTuple):
    """Rates as `anneal` takes them, and whether rails are to be one-way."""

    per_one_way: float
    per_two_way: float
    junctions: Floats
    one_way: bool

    @classmethod
    def of(cls, rates: Rates, one_way: bool) -> Self:
        """`junctions` has a price for each set of lanes, and then for each at a station."""
        lanes = np.arange(256)
        both = DEGREES[lanes & lanes >> 4]
        prices = rates.junctions()[:, DEGREES[lanes >> 4] - both, DEGREES[lanes & 15] - both, both]
        return cls(float(rates.one_way), float(rates.two_way), prices.ravel(), one_way)

    def spent(self, grid: Grid, rails: Rails) -> float:
        two_way = grid.two_way_length(rails)
        one_way = grid.length(rails) - two_way if self.one_way else 0
        used = np.flatnonzero(rails)
        switches = self.junctions[256 * grid.has_station[used] + rails[used]].sum()
        return float(self.per_one_way * one_way + self.per_two_way * two_way + switches)


@dataclass(frozen=True, eq=False)
class GridWalk:
    """With a `warmth`, Z hardly counts: its temperature follows that, and no price moves."""

    grid: Grid
    trips: Trips
    tariff: Tariff
    aim: Aim
    place: Rails
    best: Rails
    state: Floats
    energy: float = np.inf
    refund: float = 0.0
    warmth: float | None = None

    @classmethod
    def at(cls, rails: Rails, grid: Grid, trips: Trips, tariff: Tariff, aim: Aim) -> Self:
        state = np.array([aim.per_rail / tariff.per_two_way, aim.per_flaw, np.inf, np.inf, np.inf])
        return cls(grid, trips, tariff, aim, rails, rails, state).moved_to(rails)

    @property
    def score(self) -> float:
        return float(self.state[SCORE])

    @property
    def total(self) -> float:
        return float(self.state[TOTAL])

    @property
    def is_flawed(self) -> bool:
        return bool(self.state[FLAWS])

    @property
    def size(self) -> tuple[int, int]:
        """How many stations and switches it has, and how many loops."""
        degrees = DEGREES[self.place[self.grid.has_station | (DEGREES[self.place] > 2)]]
        return len(degrees), int(degrees.sum()) // 2 - len(degrees) + 1

    @property
    def move_seconds(self) -> float:
        scans = 2 + 2 * self.tariff.one_way + bool(self.grid.clearance)
        return 1e-9 * scans * len(self.place) + 0.6 * self.trips.seconds(*self.size)

    def moved_to(self, place: Rails) -> Self:
        return replace(self, place=place)._annealed(0.0, 0.0, np.zeros((1, 3)))

    def onward(self, moves: int, of: int, cooled: float, rng: np.random.Generator) -> Self:
        hot, cold, pace = _SCHEDULES[self.tariff.one_way]
        cooling, draws = hot * (cold / hot) ** cooled, draws_for(moves, self.tariff.one_way, rng)
        if self.warmth is not None:
            return self._annealed(self.warmth * cooling, 0.0, draws)
        heat = cooling * max(0.0, self.total - self.aim.floor) / len(self.trips.ports)
        if cooled < 1:
            return replace(self, refund=_REFUND)._annealed(heat, pace, draws)
        # A descent follows the price slowly. It needs a sharper bend at the budget, and a push if it strays.
        state = self.state.copy()
        state[PRICE] *= 1.4 if self.tariff.spent(self.grid, self.place) > 1.002 * self.aim.budget else 1
        return replace(self, state=state, refund=_REFUND / 2)._annealed(heat, 3 / (of + 100), draws)

    def _annealed(self, heat: float, pace: float, draws: Floats) -> Self:
        grid, trips = self.grid, self.trips.fork()
        place, best, state = self.place.copy(), self.best.copy(), self.state.copy()
        lines = grid.xs, grid.ys, grid.allowed, grid.has_station, float(grid.clearance)
        given = lines, (*trips,), (*self.tariff,), (*self.aim,)
        energy = KERNEL[anneal](place, best, state, *given, heat, self.refund, pace, draws)
        return replace(self, trips=trips, place=place, best=best, state=state, energy=energy)
