"""Who may go from one lane to the next, and when.

What lies between two lanes with room is a *crossing*: nodes, short ways and zones. A vehicle books all of it at once,
and only with a place beyond it, so it never waits inside.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import simpy

from sim.engine.loops.lanes import Gate, Lane, Mover, grant_passes
from sim.engine.loops.plans import Plan
from sim.engine.loops.ways import SLACK_M, Way, Ways
from sim.engine.state.motion import Motion
from sim.engine.state.vehicle import Story, Vehicle
from sim.settings.fleet import Fleet

SLACK_S = 1e-7


class Rails:
    def __init__(self, env: simpy.Environment, ways: Ways, fleet: Fleet) -> None:
        self._env, self._headway_m = env, (headway_m := fleet.headway_m)
        self._headway_s, self._move_up_s = headway_m / fleet.speed, Motion(fleet).seconds(headway_m)
        self.gates = [Gate(obstacle) for obstacle in ways.gates]
        self.lanes = [Lane(way, headway_m, headway_m / way.slowest, way.edges[-1]) for way in ways.all]

    def follow(self, mover: Mover, lane: Lane, stop_m: float | None) -> Story[None]:
        """Wait until those ahead let it get to its stop, or else until it is the first in its lane."""
        vehicle = mover.vehicle
        while lane.queue[0] is not mover and (stop_m is None or lane.reach_m(mover) < stop_m):
            vehicle.held_by = lane.obstacle
            self.nudge(lane)
            yield vehicle.sleep(self._env, lambda: [lane.queue[lane.queue.index(mover) - 1].vehicle])

    def gates_along(self, ways: Sequence[Way]) -> list[Gate]:
        """Those from the first way into the last."""
        numbers = [number for way, after in pairwise(ways) for number in (way.zone, way.end_gate, after.gate)]
        return [self.gates[number] for number in dict.fromkeys(numbers) if number is not None]

    def is_open(self, mover: Mover, lane: Lane, gates: Sequence[Gate]) -> bool:
        return all(gate.holder in (None, mover) for gate in gates) and lane.admits(mover)

    def ask(self, mover: Mover, lane: Lane, gates: Sequence[Gate]) -> Story[None]:
        """Wait for its turn at a lane, for a place there, and for anyone who has stopped in the crossing."""
        vehicle = mover.vehicle
        if not lane.entrants and self.is_open(mover, lane, gates):
            lane.is_turning = False
            return

        def others() -> list[Vehicle]:
            ahead = [*lane.queue, lane.entrants[0], *(gate.holder for gate in gates if gate.holder)]
            return [each.vehicle for each in ahead if each is not mover]

        lane.entrants.append(mover)
        mover.wants = lane
        while not (lane.entrants[0] is mover and self.is_open(mover, lane, gates)):
            held = [gate for gate in gates if gate.holder not in (None, mover)]
            had_pass = mover.has_pass
            grant_passes(lane)
            if mover.has_pass != had_pass:
                continue
            self.nudge(lane)
            vehicle.held_by = lane.obstacle
            for gate in held:
                assert gate.holder is not None
                assert gate.holder.lane is not None
                gate.waiting.append(mover)
                vehicle.held_by = gate.holder.lane.obstacle
                _rouse_if_idle(gate.holder)
            if mover.lane is not None:
                mover.lane.obstacle = vehicle.held_by
            yield vehicle.sleep(self._env, others)
            for gate in held:
                gate.waiting.remove(mover)
        lane.entrants.popleft()
        lane.is_turning, mover.wants, mover.has_pass = mover.has_pass, None, False
        if lane.entrants:
            lane.entrants[0].vehicle.rouse()

    def book(self, mover: Mover, plan: Plan, k: int, j: int, shift_s: float, ends: bool, lane: Lane | None) -> float:
        """Pass from the end of way k into way j, or to the plan's end, and return by how much that shifts the plan."""
        ways, enter_s, clear_s, gates = plan.ways, plan.enter_s, plan.clear_s, self.gates
        uses = [(gates[ways[i].gate], i, i) for i in range(k + 1, j + 1)]
        for i in range(k, j + ends):
            if ways[i].edges and (i < j or plan.to_m >= ways[i].metres - SLACK_M):
                uses.append((gates[ways[i].end_gate], i + 1, i + 1))
            if (zone := ways[i].zone) is not None:
                uses.append((gates[zone], i, i + 1))
        obstacle, later_s = None, shift_s + SLACK_S
        for gate, i, _ in uses:
            if gate.free_s - enter_s[i] > later_s and gate.last is not mover:
                later_s, obstacle = gate.free_s - enter_s[i], gate.obstacle
        if (
            (behind := mover.lane) is not None
            and behind.last is not mover
            and behind.clear_s - enter_s[k + 1] >= later_s - SLACK_S
        ):
            later_s, obstacle = behind.clear_s - enter_s[k + 1], behind.obstacle
        if lane is not None and lane.starts:
            lane.forget(lane.queue[0].entered_s if lane.queue else self._env.now)
            headway_m = min(self._headway_m, lane.way.metres)
            room_s = lane.earliest_s(lane.turns, headway_m) - lane.way.clock(headway_m) - enter_s[j]
            if room_s > later_s and (lane.queue or lane.last is not mover):
                later_s, obstacle = room_s, lane.obstacle
        if obstacle is not None and later_s > shift_s + SLACK_S:
            shift_s, mover.vehicle.held_by = later_s, obstacle
        for gate, _, i in uses:
            gate.free_s, gate.last = max(gate.free_s, clear_s[i] + shift_s), mover
        return shift_s

    def leave(self, mover: Mover, time_s: float, clear_s: float) -> None:
        """Its front passes the end of its lane at that time, and is a headway further at `clear_s`."""
        if (lane := mover.lane) is None:
            return
        lane.queue.popleft()
        cruising_s = clear_s - self._headway_s
        left_s = max(time_s, clear_s - self._move_up_s)
        lane.starts.append((mover.turn, lane.way.metres, left_s, cruising_s - lane.way.clock_s[-1]))
        lane.clear_s, lane.last, mover.lane = cruising_s + lane.headway_s, mover, None
        if lane.queue or lane.entrants:
            self.stir(lane)

    def enter(self, mover: Mover, lane: Lane, time_s: float) -> None:
        mover.lane, mover.turn, mover.entered_s, mover.stop_m = lane, lane.turns, time_s, 0.0
        lane.turns += 1
        lane.queue.append(mover)

    def hold(self, mover: Mover, gates: list[Gate], time_s: float) -> None:
        """Keep these gates, and give back any others from `time_s`."""
        for gate in mover.held:
            gate.holder, gate.free_s, gate.last = None, max(gate.free_s, time_s), mover
            for other in gate.waiting:
                other.vehicle.rouse()
        mover.held = gates
        for gate in gates:
            gate.holder = mover

    def stir(self, lane: Lane) -> None:
        """Someone has moved on, so those who wait for that look again."""
        for k, mover in enumerate(lane.queue):
            if mover.vehicle.waits_for is not None and mover.wants is None and (not k or mover.aim_m < math.inf):
                mover.vehicle.rouse()
        if lane.entrants:
            lane.entrants[0].vehicle.rouse()
            self.nudge(lane)

    def nudge(self, lane: Lane) -> None:
        """The idle vehicles in a lane look whether they are in the way."""
        for mover in lane.queue:
            _rouse_if_idle(mover)


def _rouse_if_idle(mover: Mover) -> None:
    if mover.vehicle.wake is not None and mover.vehicle.waits_for is None:
        mover.vehicle.rouse()
