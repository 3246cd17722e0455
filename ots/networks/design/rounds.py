"""Several walks side by side, in rounds short enough to show progress and to stop on Ctrl-C."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ots.networks.design.results import Design, Ending
from ots.networks.design.settings import TIME_LIMIT_S
from ots.objective import EmptyModel, evaluate
from ots.plant import Plant
from ots.track import Track

# The shares of a search at which one of its parts begins and ends.
Span = tuple[float, float]

_WALKS, _ROUNDS, _ROUND_S, _CULLS = 4, 24, 1.0, 8
# With less than this share of the moves that it wants, a search cannot afford to explore.
_SCARCE = 0.015


class Executor(Protocol):
    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any], /) -> Iterable[Any]:
        """The function's result for each task, in order."""


class Walk(Protocol):
    """An annealing run that has paused. `place` is where it stands, as bits, and `energy` how good that is.

    `score` ranks the best that it has seen, and `total` is the Z of that.
    """

    @property
    def place(self) -> NDArray[Any]: ...
    @property
    def energy(self) -> float: ...
    @property
    def score(self) -> float: ...
    @property
    def total(self) -> float: ...

    def moved_to(self, place: NDArray[Any]) -> Self: ...

    def onward(self, moves: int, of: int, cooled: float, rng: np.random.Generator) -> Self:
        """After `moves` more, of all that it will make. `cooled` runs from 0 to 1, and on to 2 for a mere descent."""


Kind = TypeVar("Kind", bound=Walk)


@dataclass(frozen=True, eq=False)
class _Leg(Generic[Kind]):
    walk: Kind
    moves: int
    of: int
    cooled: float
    seed: tuple[int, ...]
    rough_seconds: float


def _go(leg: _Leg[Kind]) -> Kind:
    return leg.walk.onward(leg.moves, leg.of, leg.cooled, np.random.default_rng(leg.seed))


@dataclass
class Effort:
    """What one budget may spend: a `share` of the usual moves. `cut` says why its search ended early, if it did."""

    seed: int
    limit_s: float
    executor: Executor | None = None
    progress: Callable[[float, float], object] = lambda share, total: None
    cut: Ending | None = None
    share: float = 1.0
    began: float = field(default_factory=lambda: time.perf_counter())

    @property
    def used(self) -> float:
        """The share of the time limit that has passed."""
        return (time.perf_counter() - self.began) / self.limit_s if self.limit_s else 1.0

    def anew(self, progress: Callable[[float, float], object] | None) -> "Effort":
        """For the next search. After Ctrl-C, that does not search either."""
        cut = self.cut if self.cut == "interrupt" else None
        return Effort(self.seed, self.limit_s, self.executor, progress or (lambda share, total: None), cut, self.share)

    def to_the_end(self, search: Callable[["Effort"], Design]) -> Design:
        try:
            return search(self)
        except KeyboardInterrupt:
            # It came between two of the search's parts. Without searching, the best so far is soon finished.
            self.cut = "interrupt"
            return search(self)

    def is_over(self) -> bool:
        if self.used >= 1:
            self.cut = self.cut or "time"
        return self.cut == "interrupt" or self.used >= 1

    def affords(self, move_s: float, part: float, wanted: int) -> int:
        """The moves in this part of the search. It plans on 40% of the limit, to leave room for a slow machine."""
        planned_s = 0.4 * (max(self.limit_s, TIME_LIMIT_S) if np.isfinite(self.limit_s) else TIME_LIMIT_S)
        return int(self.share * min(wanted, part * planned_s / move_s))

    def finished(self, plant: Plant, track: Track, empty: EmptyModel, budget: float, ending: Ending) -> Design:
        priced = evaluate(plant, track, empty=empty)
        self.progress(1.0, priced.total)
        seconds = time.perf_counter() - self.began
        return Design(track, priced.loaded, priced.empty, empty, plant, budget, self.cut or ending, seconds)

    def run(
        self, start: Kind, wanted: int, move_s: float, span: Span, enough: float = -np.inf, crowd: int = _WALKS
    ) -> Kind:
        """The walk that saw the best, after `wanted` moves or as many as `span` affords, or once its score is `enough`.

        Now and then the worst walk gives way to a copy of the best; or of a larger `crowd`, the worst drop out.
        Where moves are scarce, as in a large plant, the walks mostly change different places, and all go on from
        the sum of their changes.
        """
        moves = self.affords(move_s, span[1] - span[0], wanted)
        is_scarce = moves < _SCARCE * wanted * self.share
        rounds = max(min(_ROUNDS, moves // 200), round(moves * move_s / _ROUND_S), 1)
        counts = np.geomspace(_WALKS if is_scarce else max(crowd, _WALKS), _WALKS, rounds).round().astype(int).tolist()
        each = max(1, moves // sum(counts))
        best, walks, done = start, [start] * counts[0], 0
        try:
            while done < rounds and best.score > enough and not self.is_over():
                # A search that falls behind the clock cools faster, since one cut off while hot is of little use.
                due = int(rounds * ((self.used - 0.3) / 0.7 - span[0]) / (span[1] - span[0]))
                if due > done:
                    done, self.cut = min(due, rounds - 1), "time"
                cooled = is_scarce + done / max(1, rounds - 1)
                legs = [
                    _Leg(walk, each, each * rounds, cooled, (self.seed, done, k), each * move_s)
                    for k, walk in enumerate(walks)
                ]
                before, walks = walks[0].place, []
                for walk in self.executor.map(_go, legs) if self.executor else map(_go, legs):
                    walks.append(walk)
                    best = walk if walk.score < best.score else best
                walks.sort(key=lambda walk: walk.energy)
                if is_scarce:
                    walks = [_pooled(before, walks)] * _WALKS
                elif len(walks) > _WALKS:
                    walks = sorted(walks, key=lambda walk: walk.score)[: counts[min(done + 1, rounds - 1)]]
                elif (done + 1) % max(1, rounds // _CULLS) == 0:
                    walks = [walks[0], *walks[:-1]]
                best = walks[0] if walks[0].score < best.score else best
                done += 1
                self.progress(min(0.99, span[0] + (span[1] - span[0]) * done / rounds), best.total)
        except KeyboardInterrupt:
            self.cut = "interrupt"
        return best


def _pooled(before: NDArray[Any], walks: list[Kind]) -> Kind:
    pooled = walks[0]
    for walk in walks[1:]:
        if (changes := walk.place ^ before).any():
            both = pooled.moved_to(before ^ (changes | (pooled.place ^ before)))
            pooled = both if both.energy < pooled.energy else pooled
    return pooled
