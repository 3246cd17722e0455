"""Driving on with no one near, which is most of the time: what taking turns comes to then, in a few steps a lane."""

import math
from collections.abc import Sequence

import simpy

from sim.engine.loops.lanes import Gate, Mover
from sim.engine.loops.logbook import Logbook
from sim.engine.loops.plans import Plan
from sim.engine.loops.rails import Rails
from sim.engine.loops.ways import Way
from sim.engine.state.design import Control
from sim.engine.state.network import Network
from sim.engine.state.vehicle import Story

# Each gate of a crossing, with the first and the last way at whose start it is used, counted from the lane before.
_Uses = list[tuple[Gate, int, int]]


class Cruise:
    def __init__(self, env: simpy.Environment, rails: Rails, book: Logbook, network: Network, control: Control) -> None:
        self._env, self._rails, self._book, self._network, self._control = env, rails, book, network, control
        self._crossings: dict[tuple[Way, ...], _Uses] = {}

    def onward(self, mover: Mover, plan: Plan, k: int, shift_s: float, is_listed: bool) -> Story[int]:
        """From the end of way k, to the end of the first lane where there is something to decide. Return that way."""
        ways, enter_s, clear_s, vehicle, lane = plan.ways, plan.enter_s, plan.clear_s, mover.vehicle, mover.lane
        rails, crossings, timeout, last = self._rails, self._crossings, self._env.timeout, len(plan.ways) - 1
        lanes, now_s, first, is_logged = rails.lanes, self._env.now, k, self._book.has_passages
        assert lane is not None
        while not vehicle.alert and lane.queue[0] is mover and lane.clear_s <= now_s:
            j = k + 1
            while j < last and not ways[j].room:
                j += 1
            ahead, entry_s = lanes[ways[j].number], shift_s + enter_s[j]
            if j == last or ahead.queue or ahead.entrants or ahead.clear_s > entry_s:
                break
            uses = crossings.get(key := ways[k : j + 1]) or self._learn(key)
            for gate, i, _ in uses:
                if gate.free_s > shift_s + enter_s[k + i] or gate.holder is not None:
                    return self._close(mover, plan, first, k, shift_s)
            for gate, _, i in uses:
                gate.free_s, gate.last = shift_s + clear_s[k + i], mover
            if is_logged:
                self._book.drove(mover, plan, k, shift_s, ways[k].metres, now_s, lane)
                self._book.left(mover, now_s, shift_s + clear_s[k + 1])
                self._book.crossed(mover, plan, k, j, shift_s)
                first = j
            lane.obstacle = ways[k].edges[-1]
            rails.leave(mover, now_s, shift_s + clear_s[k + 1])
            lane, k, way, due_s = ahead, j, ways[j], shift_s + enter_s[j + 1]
            mover.lane, mover.way, mover.step, mover.turn, mover.entered_s = lane, way, k, lane.turns, entry_s
            mover.at_m, mover.stop_m, mover.aim_m, vehicle.edge = 0.0, way.metres, math.inf, way.edges[-1]
            lane.starts.clear()
            lane.starts.append((lane.turns, 0.0, entry_s, due_s - way.clock_s[-1]))
            lane.queue.append(mover)
            lane.turns += 1
            if is_listed:
                edge, network = way.edges[-1], self._network
                self._control.passes(vehicle, network.stations + edge, network.stop_after(edge), due_s)
            yield timeout(due_s - now_s)
            now_s = due_s
        return self._close(mover, plan, first, k, shift_s)

    def _close(self, mover: Mover, plan: Plan, first: int, k: int, shift_s: float) -> int:
        """Write down the ways from `first` up to k."""
        if k > first:
            self._book.drove(
                mover, plan, first, shift_s, plan.ways[first].metres, shift_s + plan.enter_s[first + 1], None
            )
            self._book.crossed(mover, plan, first, k, shift_s)
        return k

    def _learn(self, ways: Sequence[Way]) -> _Uses:
        spans: dict[int, list[int]] = {}
        for i, way in enumerate(ways[:-1]):
            for number, at in ((way.end_gate, [i + 1]), (ways[i + 1].gate, [i + 1]), (way.zone, [i, i + 1])):
                if number is not None:
                    spans.setdefault(number, []).extend(at)
        uses = [(self._rails.gates[number], min(at), max(at)) for number, at in spans.items()]
        self._crossings[tuple(ways)] = uses
        return uses
