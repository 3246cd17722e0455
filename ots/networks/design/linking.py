"""The search for the links that lower Z most within a budget."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from ots.arrays import Bools, Floats, Ints
from ots.networks.design.ceiling import Ceiling, chains
from ots.networks.design.rates import Rates
from ots.networks.design.results import Design, Link
from ots.networks.design.rounds import Effort
from ots.networks.design.savings import SAMPLE, Rows, Savings
from ots.networks.design.settings import DesignSettings
from ots.networks.design.trips import trips_of
from ots.objective import EmptyModel
from ots.plant import Plant
from ots.track import Track

# A link that saves less than this share of Z is not worth two switches.
_LEAST_SAVING = 1e-4
# Where trips are sampled: the links that each ranking keeps in the running, and those that it has priced exactly.
_SHORTLIST, _FINALISTS = 1500, 6
# The search rates the links beside so many sets of others, or fewer if that would take this share of its time.
_STEPS, _SHARE = 120, 0.2
# For the best link beside some others, the empty vehicles are planned anew at most so often.
_MOST_PLANS = 30


class _Set(NamedTuple):
    links: tuple[int, ...]
    total: float
    price: float


class _Rating(NamedTuple):
    """Beside some links that have this `total`: with each other one, the fixed trips' travel and bounds on the rest."""

    total: float
    fixed: Floats
    low: Floats
    high: Floats


class Linker:
    """Links for one track, within budgets of up to `most`, which are counted in `rates`.

    If the track is a design with `earlier` links, every result lists those first.
    """

    def __init__(
        self,
        plant: Plant,
        track: Track,
        empty: EmptyModel,
        asked: DesignSettings,
        most: float,
        rates: Rates,
        earlier: tuple[Link, ...] = (),
    ) -> None:
        self._plant, self._empty, self._earlier, track = plant, empty, earlier, replace(track, top_speed=None)
        ceiling = Ceiling(track, asked.keep_out, asked.clearance_metres)
        sites, ends, is_two_way, lines = ceiling.places(most / min(rates[:2]), asked.one_way)
        links, kinds = Rows(ends[0], ends[1], shapely.length(lines), is_two_way), is_two_way.astype(np.int64)
        both = np.array([track.opposites[edge] is not None for edge in sites.edges], dtype=np.int64)[ends]
        # A merge takes as many switches as a diverge.
        junctions = rates.junctions()[0, 1 - both, 2 - both - kinds, 2 * both + kinds]
        prices = links.lengths * np.take(rates[:2], kinds) + junctions.sum(axis=0)
        self._table = Savings(sites, trips_of(plant, empty, track.station_nodes, track.delivery_nodes))
        kept = np.flatnonzero(prices <= most * (1 + 1e-9))
        if self._table.is_sampled:
            kept = kept[_leaders(self._table.sampled(links.only(kept)), prices[kept], _SHORTLIST)]
        used, numbers = np.unique(ends[:, kept], return_inverse=True)
        self._table.keep(used)
        starts, finishes = numbers.reshape(2, -1)
        self._links, self._prices = links.only(kept)._replace(starts=starts, ends=finishes), prices[kept]
        is_key = track.rails_at > 2
        is_key[[*track.station_nodes, *track.delivery_nodes]] = True
        spans = chains(track, is_key)[sites.edges][ends[:, kept]]
        self._spans = np.unique(spans[0] * len(track.edges) + spans[1], return_inverse=True)[1]
        self._is_open: Bools = np.ones(len(kept), dtype=np.bool_)
        tree = shapely.STRtree(lines[kept])
        self._near = cache(lambda link: tree.query(tree.geometries[link], "dwithin", ceiling.gap))
        # Effort is counted by this estimate of a step's time, never by a clock.
        ports = len(set(track.station_nodes))
        self._step_s = 3e-9 * len(kept) * min(SAMPLE, ports**2) + 5e-8 * ports * (ports + len(used)) + 0.002
        self._built, self._steps = set[int](), 0
        self._ratings: dict[frozenset[int], _Rating] = {}
        self._offered: dict[Link, int] = {}
        self._known = [_Set((), self._table.fixed_total() + self._table.replan(), 0.0)]

    def within(self, budget: float, effort: Effort, most_links: float = np.inf, thrift: float = 0.0) -> Design:
        """Add the link that saves most for its price until none fits. Then take some out, and try others, many times.

        It is no worse than what was found for a smaller budget, unless a link of that has been barred since.
        With `thrift`, it gives up that share of the saving at most for the cheapest links that it has met.
        """
        room, rng, first = budget * (1 + 1e-9), np.random.default_rng(effort.seed), self._steps
        fitting = (each for each in self._known if each.price <= room and len(each.links) <= most_links)
        best = found = min(fitting, key=lambda each: each.total)
        steps = effort.affords(self._step_s, _SHARE, _STEPS)
        met = [best]
        try:
            for attempt in range(3 * steps + 1):
                # Even with no time at all, one greedy pass gives an answer.
                if effort.cut == "interrupt" or (attempt and (self._steps - first >= steps or effort.is_over())):
                    break
                start = (best, found)[rng.integers(2)].links
                out = rng.permutation(start)[: rng.choice([1, 1, 2, 2, 3, len(start)]) if attempt else None].tolist()
                kept = [link for link in start if link not in out]
                for found in self._filled(kept, room, most_links, best.total, rng if attempt else None, out[:1]):
                    met.append(found)
                    # Among equals, the cheaper is better.
                    if found.total * (1 + 1e-9 * (found.price - best.price) / (room or 1)) < best.total * (1 - 1e-12):
                        best = found
                    effort.progress(min(0.99, (self._steps - first) / (steps or 1)), best.total)
        except KeyboardInterrupt:
            effort.cut = "interrupt"
        self._known.append(best)
        enough = best.total + thrift * (self._known[0].total - best.total)
        best = min((each for each in met if each.total <= enough), key=lambda each: (each.price, each.total))
        return self._finished(best.links, budget, effort)

    def only(self, links: Iterable[Link]) -> Design:
        """With some of the links that were offered."""
        chosen = sorted(self._offered[each] for each in links if each not in self._earlier)
        return self._finished(chosen, float(self._links.lengths[chosen].sum()), Effort(0, np.inf))

    def bar(self, link: Link) -> None:
        """And every link between the same two spans of rail, since the same vehicles would take those."""
        self._is_open &= self._spans != self._spans[self._offered[link]]
        self._known = [each for each in self._known if self._is_open[list(each.links)].all()]

    def _filled(
        self, built: list[int], room: float, most: float, goal: float, rng: np.random.Generator | None, out: list[int]
    ) -> Iterator[_Set]:
        """Each set on the way, and before it the same with the link that saves most in place of its last.

        By chance, a pick favours some links or pairs of spans, or is held to a lower price. The first may be like
        one that was taken `out`.
        """
        while len(built) < most:
            spent = float(self._prices[built].sum())
            fits = self._clear_of(built) & self._is_open & (self._prices <= room - spent)
            if not (links := np.flatnonzero(fits)).size:
                return
            rating = self._rating(built, links)
            self._settle(rating, built, links, goal)
            savings, prices = rating.total - (rating.fixed + rating.high)[links], self._prices[links]
            if not (is_worth := savings > _LEAST_SAVING * self._known[0].total).any():
                return
            last = np.lexsort((prices, -savings.round(9)))[0]
            worth = np.where(is_worth, savings, 0) / prices ** (1 if rng is None else rng.uniform(0, 1.2))
            if rng is not None:
                luck = rng.lognormal(0, rng.uniform(0, 1.5), self._spans.max() + 1)
                luck[self._spans[out]] *= rng.choice([1, 1e6])
                worth *= luck[self._spans[links]] * rng.lognormal(0, rng.choice([0, 0.1, 1]), len(links))
                worth *= prices <= max(rng.uniform(0, 1.5) * prices.max(), prices.min())
            for k in (last, worth.argmax() if worth.any() else last):
                yield (found := _Set((*built, int(links[k])), rating.total - savings[k], spent + prices[k]))
            built, out = list(found.links), []

    def _clear_of(self, links: list[int]) -> Bools:
        is_clear = np.ones_like(self._is_open)
        for link in links:
            is_clear[self._near(link)] = False
        return is_clear

    def _rating(self, built: list[int], links: Ints) -> _Rating:
        """With entries for these `links`, which are infinite for those that a sample shows to have no chance."""
        if (rating := self._ratings.get(frozenset(built))) and not np.isnan(rating.fixed[links]).any():
            return rating
        self._steps += 1
        table = self._table_with(built)
        fixed, empty = table.fixed_total(), table.replan()
        rating = self._ratings[frozenset(built)] = _Rating(fixed + empty, *np.full((3, len(self._prices)), np.nan))
        if table.is_sampled:
            rating.fixed[links] = rating.low[links] = rating.high[links] = np.inf
            rows = self._links.only(links)
            links = links[_leaders(table.sampled(rows) - table.planned(rows) + empty, self._prices[links], _FINALISTS)]
        rows = self._links.only(links)
        rating.low[links], rating.high[links] = table.bound(rows), table.planned(rows)
        rating.fixed[links] = fixed - table.fixed(rows)
        return rating

    def _settle(self, rating: _Rating, built: list[int], links: Ints, goal: float) -> None:
        """Plan the empty vehicles for the links that may be best and beat the `goal`. Each plan bounds the others."""
        _, fixed, low, high = rating
        for _ in range(_MOST_PLANS):
            least = min(goal, (fixed + high)[links].min()) * (1 - 1e-10)
            if not (links := links[(fixed + low)[links] < least]).size:
                return
            goal, link, table = least, links[(fixed + low)[links].argmin()], self._table_with(built)
            empty, rows = table.replan(self._links.only(link[None])), self._links.only(links)
            low[links], high[links] = (
                np.maximum(low[links], table.bound(rows)),
                np.minimum(high[links], table.planned(rows)),
            )
            low[link] = high[link] = empty

    def _table_with(self, links: Iterable[int]) -> Savings:
        """There is one table, since that of a large track takes much memory."""
        # An interrupt must not leave the table out of step with what is said to be built.
        built, self._built = self._built, {-1}
        if not built <= set(links):
            self._table.clear()
            built = set()
        for link in sorted(set(links) - built):
            self._table.add(self._links.only(np.array([link])))
        self._built = set(links)
        return self._table

    def _finished(self, links: Iterable[int], budget: float, effort: Effort) -> Design:
        """In the order of building: next comes the link that saves most for its price. Idle ones are left out."""
        left, order, totals = np.array(list(links), dtype=np.int64), list[int](), [self._known[0].total]
        while left.size:
            table, rows = self._table_with(order), self._links.only(left)
            empty, fixed = table.replan(), table.fixed(rows)
            k = ((fixed + empty - table.planned(rows)) / self._prices[left]).argmax()
            if (total := table.fixed_total() - fixed[k] + table.replan(rows.only(k[None]))) < totals[-1] * (1 - 1e-9):
                order.append(int(left[k]))
                totals.append(float(total))
            left = np.delete(left, k)
        rows = self._links.only(np.array(order, dtype=np.int64))
        track, at = self._table.sites[np.ravel(rows[:2], "F")].linked(rows.is_two_way, len(self._earlier))
        ends = ([track.nodes[node] for node in side] for side in (at[::2], at[1::2]))
        added = tuple(map(Link, *ends, rows.lengths.tolist(), (-np.diff(totals)).tolist(), rows.is_two_way.tolist()))
        self._offered |= dict(zip(added, order, strict=True))
        return replace(effort.finished(self._plant, track, self._empty, budget, "moves"), added=self._earlier + added)


def _leaders(savings: Floats, prices: Floats, count: int) -> Ints:
    """Those that save most, and those that save most for their price."""
    return np.unique([np.argsort(-savings / prices**weight, kind="stable")[:count] for weight in (0, 1)])
