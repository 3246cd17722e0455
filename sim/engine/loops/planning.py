"""Which route a vehicle takes next."""

from collections.abc import Sequence
from functools import lru_cache

import simpy

from sim.engine.loops.detours import WORTH_A_DETOUR_S, Delays
from sim.engine.loops.lanes import Mover
from sim.engine.loops.parking import Parking
from sim.engine.loops.plans import Plan, route, time_route
from sim.engine.loops.ways import Way, Ways
from sim.engine.state.motion import Motion
from sim.settings.fleet import Fleet

_REMEMBERED_PLANS = 5000


class Planner:
    def __init__(
        self, env: simpy.Environment, ways: Ways, fleet: Fleet, parking: Parking | None, delays: Delays | None
    ) -> None:
        self._env, self._ways, self._parking, self._delays = env, ways, parking, delays
        self._motion, self._headway_m, self.is_adaptive = Motion(fleet), fleet.headway_m, delays is not None
        self._usual = lru_cache(_REMEMBERED_PLANS)(self._plan_to)
        self._aside = lru_cache(_REMEMBERED_PLANS)(self.timed)

    def plan(self, mover: Mover, goal: int | None, speed: float) -> Plan:
        """To a station, or without one out of the way."""
        if goal is None:
            assert self._parking is not None
            path, to_m = self._parking.way_aside(mover)
            return self._aside(tuple(path), mover.at_m, to_m, speed)
        plan = self._usual((mover.way,), mover.at_m, self._node(mover, goal), speed)
        return (self._delays and self.detour(mover, goal, plan.ways, speed)) or plan

    def by_way_of(self, start: Sequence[Way], mover: Mover, goal: int) -> Plan:
        return self._usual(tuple(start), mover.at_m, self._node(mover, goal), 0.0)

    def timed(self, path: Sequence[Way], from_m: float, to_m: float, speed: float) -> Plan:
        return time_route(self._ways, self._motion, self._headway_m, path, from_m, to_m, speed)

    def detour(self, mover: Mover, goal: int | None, path: Sequence[Way], speed: float) -> Plan | None:
        """A quicker way round whatever holds vehicles up on the `path`, if there is one."""
        assert self._delays is not None
        delays = self._delays.at(self._env.now)
        if goal is None or sum(delays.get(way, 0.0) for way in path[1:-1]) < WORTH_A_DETOUR_S:
            return None
        node = self._node(mover, goal)
        other, to_m = route(self._ways, path[:1], mover.at_m, node, self._ways.next_nodes(node, delays))
        now_s, then_s = (sum(way.clock_s[-1] + delays.get(way, 0.0) for way in each[1:]) for each in (path, other))
        return self.timed(other, mover.at_m, to_m, speed) if then_s < now_s - WORTH_A_DETOUR_S else None

    def _node(self, mover: Mover, goal: int) -> int:
        track = self._ways.track
        return (track.delivery_nodes if mover.vehicle.is_loaded else track.station_nodes)[goal]

    def _plan_to(self, start: Sequence[Way], from_m: float, node: int, speed: float) -> Plan:
        path, to_m = route(self._ways, start, from_m, node, self._ways.next_nodes(node))
        return self.timed(path, from_m, to_m, speed)
