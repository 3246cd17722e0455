"""The `assign` rule: a minimum-cost matching of all vehicles, busy ones too, to the loads not yet picked up."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from ots.requests import Requests
from sim.engine.dispatch.board import Pool
from sim.engine.state.network import Network
from sim.engine.state.vehicle import Vehicle
from sim.settings.fleet import Fleet

# Waiting for a busy vehicle counts double. That sends an idle one meanwhile, from which it can still take over.
_BUSY_WEIGHT = 2.0
# A load's weight grows by a factor of e in this many of the longest possible jobs.
_AGEING_JOBS = 2.0


class Matcher:
    """A pair is worth the load's weight times how soon the vehicle can be there.

    The weight grows exponentially with the load's age. So a load that is passed over comes to outweigh all
    later ones, however well placed, and gets the vehicle that can reach it first.
    """

    def __init__(self, network: Network, fleet: Fleet, handling_s: float, requests: Requests) -> None:
        # Only this rule needs scipy.optimize, which is slow to import.
        from scipy.optimize import linear_sum_assignment

        self._solve = linear_sum_assignment
        self._metres, self._speed, self._requests = network.metres_from_places, fleet.speed, requests
        self._longest_s = 2 * network.longest_m / fleet.speed + handling_s or 1.0

    def match(self, vehicles: Sequence[Vehicle], urgent: Pool, routine: Pool, now_s: float) -> dict[int, int]:
        """The load for each vehicle that gets one. A busy vehicle's is only a plan, which keeps others off it."""
        working = [vehicle for vehicle in vehicles if not vehicle.is_down]
        pairs: dict[int, int] = {}
        for pool in (urgent, routine):
            # In a long queue, later loads weigh too little to matter.
            loads = list(islice(pool.station_of, 50 + 2 * len(working)))
            if loads and (free := [vehicle for vehicle in working if vehicle.number not in pairs]):
                pairs |= self._match(free, loads, now_s)
        return pairs

    def _match(self, vehicles: list[Vehicle], loads: list[int], now_s: float) -> dict[int, int]:
        chosen = np.array(loads)
        ready_s = np.array([_delay_s(vehicle, now_s) for vehicle in vehicles]).clip(min=0)
        places = np.array([vehicle.place for vehicle in vehicles])
        seconds = self._metres[places[:, None], self._requests.origins[chosen]] / self._speed
        seconds += ready_s[:, None]
        # A tie must not turn a vehicle round.
        seconds[np.array([vehicle.load for vehicle in vehicles])[:, None] == chosen] -= 1e-4 * self._longest_s
        requested_s = self._requests.times_s[chosen]
        weights = np.exp(np.maximum((requested_s[0] - requested_s) / (_AGEING_JOBS * self._longest_s), -20))
        rows, columns = self._solve((seconds - (seconds.max() + self._longest_s)) * weights)
        return {
            vehicles[row].number: loads[column] for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        }


def _delay_s(vehicle: Vehicle, now_s: float) -> float:
    """A vehicle that is held up gets no nearer to its place."""
    seconds = vehicle.ready_s - (now_s if vehicle.held_since_s is None else vehicle.held_since_s)
    return seconds * _BUSY_WEIGHT if vehicle.is_committed else seconds
