"""How much to spend on rails: the searches give the least travel for a sum, and simulation the fleet that it needs."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import ots
from ots.networks.design.rates import Rates
from ots.networks.design.rounds import Effort
from ots.networks.design.settings import DesignSettings
from scenarios.studies.selection import Selection
from scenarios.studies.work import Work

_STEPS = 50
# Sums are tried until none that is left could save this share of the total, or so many have been tried.
NEAR, _MOST_SUMS = 0.01, 16
# The share of a whole search that each of those sums gets, since it starts from the designs for its neighbours.
SHARE = 0.25


class _Trial(NamedTuple):
    """The design for a `sum`, and what its track and its fleet cost. No design within that sum travels less."""

    sum: float
    track: float
    fleet: float
    design: ots.Design


def cheapest(
    within: Callable[[float], ots.Design], least: float, step: float, selection: Selection, base: ots.Track | None
) -> ots.Design:
    """The design that costs least with its fleet, by branch and bound on the sum that is spent on the track.

    A design between two that were tried takes more track than the poorer, and no fewer vehicles than the richer. So
    where both need the same fleet, nothing between them can win. Sums rise from the `least` by a `step` that doubles.
    """

    def tried(money: float) -> _Trial:
        found = within(money)
        track = selection.spend(found.layout, base, 0)
        vehicles = None if found.stopped_by == "interrupt" and trials else selection.needs(found.layout)
        # A fleet that would fail its confirmation must not rule out the other sums.
        if vehicles and selection.spend(found.layout, base, vehicles) < total:
            vehicles = selection.confirmed(found.layout).vehicles
        return _Trial(
            money, track, selection.spend(found.layout, base, vehicles) - track if vehicles else math.inf, found
        )

    trials: list[_Trial] = []
    money, total = least, math.inf
    while True:
        trials.append(latest := tried(money))
        trials.sort(key=lambda each: each.sum)
        best, last = min(trials, key=lambda each: (round(each.track + each.fleet, 4), each.sum)), trials[-1]
        total = best.track + best.fleet
        gaps = [
            (poor.sum + rich.fleet, (poor.sum + rich.track) / 2)
            for poor, rich in pairwise(trials)
            if rich.track - poor.sum > NEAR * min(total, rich.track + rich.fleet)
        ]
        # Beyond the richest, the fleet falls no faster than the travel. A sum that is not used up shows the end.
        if last.sum - last.track <= max(2 * step, 0.5 * (last.sum - least)) and last.design.stopped_by != "floor":
            vehicles = selection.needs(last.design.layout) if last.fleet < math.inf else None
            fewest = int((vehicles or 0) * min(1 - last.design.gap, 0.9))
            bound = last.sum + selection.spend(last.design.layout, base, fewest) - last.track
            gaps.append((bound, min(total, last.sum + max(step, last.sum - least))))
        bound, money = min(gaps, default=(math.inf, 0))
        if bound >= total * (1 - NEAR) or len(trials) == _MOST_SUMS or latest.design.stopped_by == "interrupt":
            found = best.design if total < math.inf else last.design
            ending = latest.design.stopped_by if latest.design.stopped_by == "interrupt" else found.stopped_by
            used = found.rail_length if base is None else sum(each.length for each in found.added)
            return replace(found, budget=used, stopped_by=ending)


def rates_of(work: Work, rail: float) -> tuple[Rates, float]:
    """The scenario's prices, and a first step for `cheapest`: a vehicle, or a small share of so much `rail`."""
    settings = work.scenario.settings
    assert settings.costs is not None
    single, on_rail = settings.traffic.track == "single", settings.traffic.stops == "on-rail"
    switch, vehicle = settings.costs.switch, settings.costs.vehicle
    # Even rail that costs nothing is not to be laid for nothing.
    one_way, two_way = (
        max(price * work.scenario.plant.metres_per_unit, 1e-4 * max(switch, vehicle) / rail, 1e-9)
        for price in settings.costs.per_metre(single=single)
    )
    return Rates(one_way, two_way, switch, single, on_rail), max(vehicle, 0.05 * rail * two_way + 4 * switch)


@contextmanager
def searching(work: Work, label: str, searches: int = 1) -> Iterator[Callable[[int, float, float], None]]:
    """Show the progress of some searches, which is told as `ots.design` tells it."""
    done = [0] * searches
    with work.step(label, _STEPS * searches) as control:

        def advance(position: int, share: float, _total: float) -> None:
            while done[position] < int(share * _STEPS) and control.progress:
                done[position] += 1
                control.progress()

        yield advance


def searched(
    work: Work, asked: DesignSettings, label: str, search: Callable[[Effort], ots.Design], share: float = 1.0
) -> ots.Design:
    with searching(work, label) as advance:
        seed, limit_s = work.scenario.settings.simulation.seed, asked.time_limit_seconds
        effort = Effort(seed, limit_s, work.workers, lambda done, total: advance(0, done, total), share=share)
        return effort.to_the_end(search)


def label_of(budget: str | float) -> str:
    return "".join(budget.lower().split()) if isinstance(budget, str) else f"{budget:.10g}"
