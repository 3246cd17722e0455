"""Adaptive routing: what queues, stops and breakdowns would cost a vehicle that came now."""

import math
from collections.abc import Sequence

from sim.engine.loops.lanes import Mover
from sim.engine.loops.ways import Way

_FRESH_S = 2.0
# Less than this is not worth a search, and no one is expected to wait longer again than this.
WORTH_A_DETOUR_S, _LONGEST_S = 3.0, 120.0


class Delays:
    def __init__(self, movers: Sequence[Mover], handling_s: float) -> None:
        self._movers, self._handling_s = movers, handling_s
        self._seconds: dict[Way, float] = {}
        self._seen_s = -math.inf

    def at(self, now_s: float) -> dict[Way, float]:
        """A vehicle counts with the rest of its stop, the stop that it queues for, or the time that it has waited."""
        if now_s > self._seen_s + _FRESH_S:
            self._seen_s, self._seconds = now_s, {}
            for mover in self._movers:
                if mover.lane is None:
                    continue
                vehicle, way = mover.vehicle, mover.lane.way
                seconds = max(0.0, max(mover.busy_until_s, vehicle.down_until_s) - now_s)
                is_held = vehicle.held_since_s is not None
                if mover.aim_m < math.inf and vehicle.goal is not None and not seconds and (is_held or mover.route):
                    seconds = self._handling_s
                elif vehicle.held_since_s is not None:
                    seconds += (
                        min(now_s - vehicle.held_since_s, _LONGEST_S) / len(mover.lane.queue) + mover.lane.headway_s
                    )
                if seconds:
                    self._seconds[way] = self._seconds.get(way, 0.0) + seconds
        return self._seconds
