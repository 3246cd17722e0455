"""What one more link would save, for many links at once: d(i, j) becomes at most d(i, u) + length + d(v, j)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.kernel.empties import KERNEL, least_empty
from ots.networks.design.sites import Sites
from ots.networks.design.trips import Trips
from ots.routes import least_costs

# With more trips than this, links are ranked by a sample of so many.
SAMPLE = 5000
_CELLS_AT_ONCE = 100_000


class Rows(NamedTuple):
    """Some links: their first and last sites, their lengths, and whether they are two-way."""

    starts: Ints
    ends: Ints
    lengths: Floats
    is_two_way: Bools

    def only(self, links: Ints) -> "Rows":
        return Rows(self.starts[links], self.ends[links], self.lengths[links], self.is_two_way[links])

    def lanes(self) -> list[tuple[Ints, Ints, Floats]]:
        """Each way that any runs. No trip gains by both ways of a link, so their savings add up."""
        back = self.ends, self.starts, np.where(self.is_two_way, self.lengths, np.inf)
        return [self[:3], *[back] * bool(self.is_two_way.any())]


class Savings:
    """A track to which links can be added. `_to[i, s]` leads from port i to site s, and `_back[i, s]` back.

    The fixed trips are those that no track changes. The others are the cheapest plan for the empty vehicles.
    """

    def __init__(self, sites: Sites, trips: Trips) -> None:
        ports, self._trips, self._fixed = trips.ports, trips, trips.fixed()
        self._chart = np.nonzero(self._fixed)
        self.is_sampled = len(self._chart[0]) > SAMPLE
        moved = np.bincount(trips.parents[1:], trips.amounts[1:], len(trips.parents)) + trips.amounts
        self._spare, self._short = moved[: trips.spare], moved[trips.spare :]
        between = least_costs(sites.track.graph(), ports.tolist(), ports.tolist()).clip(max=1e200)
        self._start(sites, sites.from_nodes(ports), sites.from_nodes(ports, back=True), between)

    def _start(self, sites: Sites, *bare: Floats) -> None:
        self.sites, self._bare, self._from_site = sites, bare, cache(sites.from_site)
        self.clear()

    def keep(self, sites: Ints) -> None:
        to, back, between = self._bare
        self._start(self.sites[sites], to.take(sites, axis=1), back.take(sites, axis=1), between)

    def clear(self) -> None:
        self._to, self._back, self._between = self._bare
        # For each lane that was added: the distance from each site to its far end, and from there on to each site.
        self._lanes: list[tuple[Floats, Floats]] = []

    def add(self, link: Rows) -> None:
        if not self._lanes:
            self._to, self._back, self._between = (each.copy() for each in self._bare)
        for (start,), (end,), (length,) in link.lanes():
            into, onward = self._from_site(start, back=True), self._from_site(end)
            for before, after in self._lanes:
                into, onward = np.minimum(into, before + after[start]), np.minimum(onward, before[end] + after)
            self._lanes.append((into + length, onward))
            entering, leaving, (origins, destinations) = self._through(start, end, length)
            for table, ports, own, rest in (
                (self._to, origins, entering, onward),
                (self._back, destinations, leaving, into + length),
                (self._between, origins, entering, leaving),
            ):
                table[ports] = np.minimum(table[ports], own[ports, None] + rest)

    def _through(self, start: int, end: int, length: float) -> tuple[Floats, Floats, tuple[Bools, Bools]]:
        """From each port to a lane's far end, and from there to each port; and the ports on either side that gain."""
        entering, leaving = self._to[:, start] + length, self._back[:, end].copy()
        return entering, leaving, (entering < self._to[:, end], leaving + length < self._back[:, start])

    def fixed_total(self) -> float:
        return float(np.einsum("ij,ij->", self._fixed, self._between))

    def fixed(self, links: Rows) -> Floats:
        """What each saves on the fixed trips."""
        if not self.is_sampled:
            return self._saved(links, self._chart[0], self._chart[1], self._fixed[self._chart])
        saved = np.zeros(len(links.lengths))
        for lane in links.lanes():
            for k, (start, end, length) in enumerate(zip(*lane, strict=True)):
                entering, leaving, (origins, destinations) = self._through(start, end, length)
                cells = np.ix_(origins, destinations)
                gains = self._between[cells] - entering[origins, None] - leaving[destinations]
                saved[k] += np.einsum("ij,ij->", self._fixed[cells], gains.clip(min=0, out=gains))
        return saved

    def sampled(self, links: Rows) -> Floats:
        """The same from a sample, in which long trips weigh more. The golden ratio favours no column of the chart."""
        lengths = self._between[self._chart]
        sums, steps = np.cumsum(self._fixed[self._chart] * lengths), np.arange(SAMPLE)
        picks = np.searchsorted(sums, (steps + (steps + 1) * 0.618034 % 1) / SAMPLE * sums[-1])
        return self._saved(links, self._chart[0][picks], self._chart[1][picks], sums[-1] / SAMPLE / lengths[picks])

    def planned(self, links: Rows) -> Floats:
        """The empty travel with each, if the last plan is kept. The cheapest is no more."""
        moves, amounts = self._trips.planned(), self._trips.amounts[self._trips.amounts > 0]
        return float((amounts * self._between[moves]).sum()) - self._saved(links, *moves, amounts)

    def replan(self, link: Rows | None = None) -> float:
        """The cheapest empty travel, with one more link or none."""
        trips, size, costs = self._trips, len(self._trips.parents), self._between[self._givers, self._takers]
        for (start,), (end,), (length,) in link.lanes() if link else ():
            costs = np.minimum(costs, self._to[self._givers, start, None] + length + self._back[self._takers, end])
        self._prices = np.zeros(size)
        if not size:
            return 0.0
        solve = (KERNEL.load(3e-8 * size**3) or {}).get(least_empty, least_empty)
        return float(solve(costs.T.ravel(), trips.spare, trips.parents, trips.amounts, self._prices))

    def bound(self, links: Rows) -> Floats:
        """The empty travel with each is at least this, by the last plan's prices for one side or the other."""
        if not self._trips.spare:
            return np.zeros(len(links.lengths))
        givers, takers, costs = self._givers, self._takers, self._between[self._givers, self._takers]
        at_givers, at_takers = self._prices[givers, None], self._prices[takers, None]
        for_givers, for_takers = (costs.T - at_takers).min(axis=0)[:, None], (costs - at_givers).min(axis=0)[:, None]
        for starts, ends, lengths in links.lanes():
            entering, leaving = self._to[givers][:, starts] + lengths, self._back[takers][:, ends]
            for_givers = np.minimum(for_givers, entering + (leaving - at_takers).min(axis=0))
            for_takers = np.minimum(for_takers, leaving + (entering - at_givers).min(axis=0))
        found: Floats = np.maximum(
            self._spare @ for_givers + self._short @ at_takers, self._short @ for_takers + self._spare @ at_givers
        )
        return found

    @property
    def _givers(self) -> slice:
        return slice(self._trips.spare)

    @property
    def _takers(self) -> slice:
        return slice(self._trips.spare, len(self._trips.parents))

    def _saved(self, links: Rows, origins: Ints, destinations: Ints, amounts: Floats) -> Floats:
        saved, now = np.zeros(len(links.lengths)), self._between[origins, destinations][:, None]
        size = max(1, _CELLS_AT_ONCE // max(len(amounts), len(self._to)))
        for starts, ends, lengths in links.lanes():
            for first in range(0, len(saved), size):
                some = slice(first, first + size)
                gains = now - (self._to.take(starts[some], 1) + lengths[some]).take(origins, 0)
                gains -= self._back.take(ends[some], 1).take(destinations, 0)
                saved[some] += np.einsum("i,ij->j", amounts, np.maximum(gains, 0, out=gains))
        return saved
