"""The search for the smallest fleet that meets a target. Each next size follows from those that have been tested."""

import math
from itertools import pairwise

from sim.decisions.feasibility import Judgement, Store
from sim.decisions.sizing import LEVEL, Sizing, sizing_so_far
from sim.runs.overloads import Overload, overloads
from sim.runs.setup import Setup
from sim.settings.target import Target

# A fleet grows by at most half at a time. Two such steps that gain nothing end the search, and so do seven in all.
_GROWTH, _LEVEL_GROWTH, _MOST_GROWTH = 1.5, 1.5**2, 1.5**7
# It also ends with a vehicle for each station, if they are less busy than this. A larger fleet serves well
# only until it has drifted from where it started, which takes longer than a run.
_IDLE = 0.1


def search(store: Store, setup: Setup, guess: int | None = None) -> Sizing:
    """Test sizes from a `guess`, by default the analytic estimate, until no smaller one could meet the target."""
    if not store.tested(setup):
        size = max(guess or estimated_fleet(setup, store.target), setup.estimate.lower_bound)
        store.test(setup, min(size, setup.most_vehicles))
    while size := _next_size(sizing := sizing_so_far(store, setup), setup):
        store.test(setup, size)
    return sizing


def confirmed_fleet(store: Store, setup: Setup, guess: int | None = None) -> int | None:
    """The smallest fleet that meets the target, and still does when it is confirmed."""
    while (vehicles := search(store, setup, guess).recommended) and store.confirm(setup, vehicles).verdict != "met":
        pass
    return vehicles


def passes_within(store: Store, setup: Setup, most: int, guess: int) -> bool:
    """Whether a fleet of at most so many may meet the target. That takes one test, unless so many crowd the track."""
    if (most := min(most, setup.most_vehicles)) < setup.estimate.lower_bound:
        return False
    found, fewer = store.test(setup, most), max(guess, setup.estimate.lower_bound)
    return found.verdict == "met" or (found.is_congested and fewer < most and store.test(setup, fewer).verdict == "met")


def estimated_fleet(setup: Setup, target: Target) -> int:
    """The fleet that the work alone should call for."""
    estimate = setup.estimate
    busy = setup.work * estimate.moves_per_load * (estimate.peak_factor if target.judge == "peak" else 1)
    return max(1, math.ceil(busy / estimate.availability / min(target.max_utilization, 0.9) - 1e-9))


def overloaded_berth(setup: Setup) -> Overload | None:
    """A station whose handling alone takes longer than its berths have, whatever the fleet."""
    found = () if setup.traffic.track == "free" else overloads(setup)
    return next((each for each in found if each.kind == "berth" and each.lasts), None)


def _next_size(sizing: Sizing, setup: Setup) -> int:
    """The size to test next, or 0 if the search is over."""
    least = setup.estimate.lower_bound
    if met := [size for size, verdict in sizing.verdicts.items() if verdict == "met"]:
        return _fewer(sizing, met, least) or _less_crowded(sizing, least)
    if overloaded_berth(setup):
        return 0
    if jammed := sizing.jammed:
        # Ports set the limit. What is left to find is the fleet that would do with more of them.
        below = max((size for size in sizing.verdicts if size < jammed.vehicles), default=least - 1)
        return (below + jammed.vehicles) // 2 if jammed.vehicles - below > max(1, 0.1 * below) else 0
    return _more(sizing, setup) or _near_the_best(sizing, least) or _less_crowded(sizing, least)


def _fewer(sizing: Sizing, met: list[int], least: int) -> int:
    """A size between the smallest that meets the target and the failing one below it, where the limit should lie."""
    tested, high = sizing.judgements, met[0]
    if (low := max((size for size in tested if size < high), default=None)) is None:
        return max(min(_predicted(tested[high]), high - 2 ** (len(met) - 1)), least) if high > least else 0
    if high - low == 1:
        return 0
    size, over, under = _predicted(tested[high]), tested[low].ratio, tested[high].ratio
    if 0 < under < over < math.inf:
        size = math.ceil(low * (high / low) ** (math.log(over) / math.log(over / under)))
    # Each test takes at least a quarter off the gap.
    margin = max(1, (high - low) // 4)
    return min(max(size, low + margin), high - margin)


def _more(sizing: Sizing, setup: Setup) -> int:
    """A size beyond all that have failed, unless more vehicles have stopped helping."""
    tested, largest = sizing.judgements, max(sizing.judgements)
    busy = tested[largest].outcome.metrics["utilization"].mean or 0
    is_ample = busy < min(_IDLE, sizing.target.max_utilization / 2) and largest >= len(setup.plant.ids)
    # A percentile can stay level over several sizes and then drop, so the mean delivery time must be level too.
    times_s = {
        size: each.outcome.metrics[each.outcome.transit_metric].mean or math.inf for size, each in tested.items()
    }
    before_s = min((time_s for size, time_s in times_s.items() if size * _LEVEL_GROWTH <= largest), default=math.inf)
    is_level = sizing.nearest * _LEVEL_GROWTH <= largest and times_s[largest] >= before_s * (1 - LEVEL)
    if is_level or is_ample or largest >= min(min(tested) * _MOST_GROWTH, setup.most_vehicles):
        return 0
    if sizing.outserved_by(sizing.nearest):
        return 0
    size = max(_predicted(tested[largest]), largest + 2 ** (len(tested) - 1))
    return min(size, math.ceil(largest * _GROWTH), setup.most_vehicles)


def _predicted(found: Judgement) -> int:
    """The size at which the tightest figure would meet its limit. Waits fall much faster than utilisation does."""
    elasticity = 0.8 if found.tightest is None or found.tightest.metric == "utilization" else 3
    return math.ceil(found.outcome.vehicles * min(max(found.ratio, 0.3) ** (1 / elasticity), _GROWTH) - 1e-9)


def _near_the_best(sizing: Sizing, least: int) -> int:
    """Service can peak and then worsen, so a size beside the best of the failing ones may yet meet the target."""
    tested = sizing.judgements
    best = min(tested, key=lambda size: tested[size].shortfall)
    if best == max(tested) > min(tested) or sizing.outserved_by(best):
        return 0
    return _beside(best, list(tested), least, is_level=sizing.nearest == min(tested))


def _less_crowded(sizing: Sizing, least: int) -> int:
    """Where vehicles are in each other's way, a smaller size that may deliver sooner."""
    times_s = {size: each.delivery_s for size, each in sizing.judgements.items() if size <= sizing.nearest}
    best = min(times_s, key=times_s.__getitem__)
    # One size shows no trend, and neither do two neighbours. Beyond a tenth of the time, blocking may hide one.
    is_crowded = (sizing.judgements[sizing.nearest].outcome.metrics["blocked_share"].mean or 0) > 0.1
    if math.isinf(times_s[best]) or not (is_crowded or sizing.outserved_by(sizing.nearest)):
        return 0
    is_level = times_s[min(times_s)] <= times_s[best] * (1 + LEVEL)
    return _beside(
        best, list(times_s) if sizing.outserved_by(sizing.nearest) else [min(times_s)], least, is_level=is_level
    )


def _beside(best: int, sizes: list[int], least: int, *, is_level: bool) -> int:
    """A sixth below the smallest size, if that `is_level` with the best; else the middle of a gap beside the best."""
    if is_level and sizes[0] > least:
        return max(least, sizes[0] * 5 // 6)
    gaps = ((low, high) for low, high in pairwise(sizes) if best in (low, high) and high - low > max(1, 0.1 * low))
    return next(((low + high) // 2 for low, high in gaps), 0)
