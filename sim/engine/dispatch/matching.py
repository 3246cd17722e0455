"""The `assign` rule: a minimum-cost matching of all vehicles, busy ones too, to the loads not yet picked up."""

from collections.abc import Collection, Sequence
from itertools import islice
from math import inf
from typing import Any

import numpy as np

from ots.arrays import Floats, Ints
from ots.requests import Requests
from sim.engine.dispatch.board import Pool
from sim.engine.state.design import Design

# Waiting for a busy vehicle counts double. That sends an idle one meanwhile, from which it can still take over.
BUSY_WEIGHT = 2.0
# A load's weight grows by a factor of e in this many of the longest possible jobs, up to e to the 20th.
_AGEING_JOBS, _MOST_AGE, _EPOCH = 2.0, 20.0, 100.0
# With no news, a matching stands for this share of the longest job.
_FRESH_JOBS = 0.2


class Matcher:
    """A pair is worth the load's weight times how soon the vehicle can be there.

    The weight grows exponentially with the load's age. So a load that is passed over comes to outweigh all
    later ones, however well placed, and gets the vehicle that can reach it first.

    `pairs` has the load of each vehicle that got one. A busy vehicle's is only a plan, which keeps others off it.
    On free track a delivery was foreseen, so until `stands_until_s` the vehicle just follows its plan.
    """

    def __init__(self, design: Design, requests: Requests, sent: Sequence[int]) -> None:
        """`sent` tells which vehicle is on its way to each load, or -1."""
        # Only this rule needs scipy.optimize, which is slow to import.
        from scipy.optimize import linear_sum_assignment

        network, fleet = design.network, design.fleet
        self._solve, self._sent = linear_sum_assignment, sent
        self._metres = network.metres_to_stations
        longest_s = 2 * network.longest_m / fleet.speed + design.service.longest_handling_s or 1.0
        self._longest_m, self._following = longest_s * fleet.speed, 0
        # On shared track, vehicles are held up, which no matching foresees.
        self._fresh_s = _FRESH_JOBS * longest_s if design.traffic.track == "free" else 0.0
        self._origins = requests.origins.astype(np.int64, copy=False)[:, None]
        self._ageing_s = _AGEING_JOBS * longest_s
        # Weights count only against each other, so those of one epoch share a scale that floating point can hold.
        epochs, ages = np.divmod(requests.times_s / self._ageing_s, _EPOCH)
        self._epochs: Any = epochs.data
        self._weights = np.exp(-ages)[:, None]
        self._times_s: Any = np.append(requests.times_s, inf).data
        self.pairs: dict[int, int] = {}
        self.stands_until_s = -inf

    def add(self, load: int, now_s: float) -> None:
        """A request whose time was not known at the start."""
        self._epochs[load], age = divmod(now_s / self._ageing_s, _EPOCH)
        self._weights[load], self._times_s[load], self.stands_until_s = np.exp(-age), now_s, -inf

    def match(
        self, places: Ints, delays_m: Floats, urgent: Pool, routine: Pool, now_s: float, down: Collection[int]
    ) -> None:
        """Each vehicle is at its place after its weighted delay. Those that are `down` get no load."""
        pairs: dict[int, int] = {}
        # In a long queue, later loads weigh too little to matter.
        most = 50 + 2 * len(places)
        for pool in (urgent.station_of, routine.station_of):
            if not pool:
                continue
            loads = list(islice(pool, most))
            if not (pairs or down):
                pairs = self._match(places, delays_m, loads, None)
            elif free := [k for k in range(len(places)) if k not in pairs and k not in down]:
                pairs |= self._match(places, delays_m, loads, free)
        self.pairs, self.stands_until_s = pairs, -inf
        if len(pairs) == len(urgent.station_of) + len(routine.station_of):
            while (next_s := self._times_s[self._following]) <= now_s:
                self._following += 1
            self.stands_until_s = min(next_s, now_s + self._fresh_s)

    def _match(self, places: Ints, delays_m: Floats, loads: list[int], free: list[int] | None) -> dict[int, int]:
        # Costs are in metres. A tie must not turn a vehicle round.
        first, last, sent, bonus_m = loads[0], loads[-1], self._sent, 1e-4 * self._longest_m
        if first == last and free is None:
            costs = self._metres[self._origins.item(first)].take(places) + delays_m
            if sent[first] >= 0:
                costs[sent[first]] -= bonus_m
            return {int(costs.argmin()): first}
        chosen, times_s = np.array(loads), self._times_s
        costs = self._metres[self._origins.take(chosen, 0), places] + delays_m
        for row, load in enumerate(loads):
            if (vehicle := sent[load]) >= 0:
                costs[row, vehicle] -= bonus_m
        if free is not None:
            costs = costs.take(free, 1)
        if len(loads) > costs.shape[1]:
            # Some loads must go without, so each pair needs a worth that the weights can scale.
            costs -= costs.max() + self._longest_m
        if self._epochs[first] == self._epochs[last] and times_s[last] - times_s[first] < _MOST_AGE * self._ageing_s:
            costs *= self._weights.take(chosen, 0)
        else:
            ages = (np.take(times_s, chosen) - times_s[first]) / self._ageing_s
            costs *= np.exp(-np.minimum(ages, _MOST_AGE))[:, None]
        rows, columns = self._solve(costs)
        vehicles = columns.tolist() if free is None else [free[k] for k in columns.tolist()]
        return dict(zip(vehicles, loads if len(rows) == len(loads) else chosen[rows].tolist(), strict=True))
