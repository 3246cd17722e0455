"""Z at fixed spines, as a function of the branching."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.objective import EmptyModel, fixed_empty_trips
from ots.plant import Plant
from ots.spines.tree import Arm, Tree

# Bounds give up this share of the sums that they come from, to cover floating-point rounding.
ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Costs:
    """Z is the sum of four parts.

    - `constant`;
    - `for_x[i]` for each station on X;
    - `splits[k]` for each pair with `tails[k]` on X and `heads[k]` on Y, sorted by tail and then head;
    - on each piece of the `arms`, its length times the size of the `net` flow beyond it.

    Only `free` stations are in pairs. The others hang on X if `held_on_x`, and else on Y.
    """

    constant: float
    for_x: Floats
    tails: Ints
    heads: Ints
    splits: Floats
    arms: list[Arm]
    net: Floats
    free: Bools
    held_on_x: Bools

    def total(self, on_x: Bools) -> float:
        split = self.splits[on_x.take(self.tails) > on_x.take(self.heads)].sum()
        on_arms = sum(arm.lengths @ np.abs(arm.beyond(self.net, on_x)) for arm in self.arms)
        return float(self.constant + self.for_x @ on_x + split + on_arms)

    def by_piece(self, values: Iterable[Floats]) -> Floats:
        """Each arm's values in one array: row 0 for Y and 1 for X, under the station where the piece ends."""
        table = np.zeros((2, len(self.net)))
        for arm, each in zip(self.arms, values, strict=True):
            table[int(arm.is_x), arm.stations] = each
        return table

    def beyond(self, on_x: Bools) -> Floats:
        """The net flow beyond each piece, under a branching."""
        return self.by_piece(arm.beyond(self.net, on_x) for arm in self.arms)

    def stakes(self, unsure: Floats | None = None) -> Floats:
        """The most that moving each station can change the cost of the arms, or of their `unsure` pieces."""
        pieces = np.ones((2, len(self.net))) if unsure is None else unsure
        return np.asarray(np.abs(self.net) * self._from_junction(pieces).sum(axis=0))

    def linear(self, slopes: Floats) -> "Costs":
        """These costs with slope * c in place of |c| on each piece. Slopes from -1 to 1 never charge more."""
        on_y, on_x = self.net * self._from_junction(slopes)
        return replace(self, constant=self.constant + float(on_y.sum()), for_x=self.for_x + on_x - on_y, arms=[])

    def leaning(self, *, to_x: bool) -> "Costs":
        """Costs with no arms, in which a move to one spine gains at least as much as it ever can in these."""
        signs = self.by_piece((low >= 0) * 1.0 - (high <= 0) for _, low, high in map(self.net_flows, self.arms))
        doubt = self.stakes(1 - np.abs(signs))
        known = self.linear(signs)
        return replace(known, for_x=known.for_x - doubt if to_x else known.for_x + doubt)

    def _from_junction(self, rates: Floats) -> Floats:
        """Sum length times rate over the pieces between the junction and each station."""
        return self.by_piece(np.cumsum(arm.lengths * rates[int(arm.is_x), arm.stations]) for arm in self.arms)

    def net_flows(self, arm: Arm) -> tuple[Floats, Floats, Floats]:
        """What each station adds to the arm's net flow by moving to X; each piece's least and most net flow."""
        gains = np.where(self.free[arm.stations], self.net[arm.stations] * (1 if arm.is_x else -1), 0)
        base = arm.beyond(self.net, self.held_on_x)
        low, high = (base + np.cumsum(part[::-1])[::-1] for part in (gains.clip(max=0), gains.clip(min=0)))
        return gains, low, high

    def hold(self, on_x: Bools, on_y: Bools) -> "Costs":
        """The smaller problem in which these stations are no longer free."""
        if not (self.free & (on_x | on_y)).any():
            return self
        n = len(self.free)
        free, held_on_x = self.free & ~on_x & ~on_y, self.held_on_x | (self.free & on_x)
        from_x, to_y = held_on_x[self.tails], (~free & ~held_on_x)[self.heads]
        free_tail, free_head = free[self.tails], free[self.heads]
        first, second, kept = free_tail & to_y, from_x & free_head, free_tail & free_head
        return replace(
            self,
            constant=self.constant + float(self.splits[second | (from_x & to_y)].sum()),
            for_x=self.for_x
            + np.bincount(self.tails[first], self.splits[first], n)
            - np.bincount(self.heads[second], self.splits[second], n),
            tails=self.tails[kept],
            heads=self.heads[kept],
            splits=self.splits[kept],
            free=free,
            held_on_x=held_on_x,
        )


class Pairs:
    """The pairs of stations with trips between them, whatever the layout.

    A trip is at least as long as the rectilinear distance. Unless both its ends hang on Y, it also goes out
    to x0 and back, if x0 is not on its way. Likewise for y0, unless both ends hang on X.
    """

    def __init__(self, plant: Plant, empty: EmptyModel, pins: tuple[Bools, Bools]) -> None:
        self._plant, self._empty, self._pins = plant, empty, pins
        trips = plant.flows + fixed_empty_trips(plant, empty)
        trips = trips + trips.T
        self._tails, self._heads = np.divmod(np.flatnonzero(np.triu(trips > 0)), len(trips))
        self._out_and_back = 2 * trips[self._tails, self._heads]
        ends = [(axis[self._tails], axis[self._heads]) for axis in (plant.x, plant.y)]
        self._spans = [(np.minimum(*pair), np.maximum(*pair)) for pair in ends]
        self.rectilinear = float(sum((self._out_and_back * (high - low)).sum() for low, high in self._spans) / 2)

    def costs_at(self, x0: float, y0: float) -> Costs:
        plant, n = self._plant, len(self._plant.ids)
        to_x0, to_y0 = (self._detours(at, *span) for at, span in zip((x0, y0), self._spans, strict=True))
        constant = self.rectilinear + float(to_y0.sum())
        for_x = (np.bincount(self._heads, to_x0, n) - np.bincount(self._tails, to_y0, n)).astype(np.float64)
        splits = np.add(to_x0, to_y0, out=to_x0)
        arms = []
        if self._empty == "optimal":
            tree = Tree(plant, x0, y0)
            arms = tree.arms
            constant += float(np.abs(plant.net) @ tree.y_stubs)
            for_x += np.abs(plant.net) * (tree.x_stubs - tree.y_stubs)
        kept = np.flatnonzero(splits > 0)
        pairs = self._tails[kept], self._heads[kept], splits[kept]
        everyone = np.ones(n, dtype=np.bool_)
        return Costs(constant, for_x, *pairs, arms, plant.net, everyone, ~everyone).hold(*self._pins)

    def _detours(self, spine: float, low: Floats, high: Floats) -> Floats:
        # In place: on a dense chart these arrays are long, and this is done at every position.
        detours: Floats = np.maximum(low, spine)
        np.minimum(detours, high, out=detours)
        detours -= spine
        np.abs(detours, out=detours)
        detours *= self._out_and_back
        return detours
