"""Idle vehicles that stay on the rail: where they start, and how they make way."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence

from ots.errors import InputError
from sim.engine.loops.lanes import Lane, Mover
from sim.engine.loops.ways import SLACK_M, Way, Ways

# A vehicle that is pushed along another's route looks this many ways ahead for a turning off it.
_FURTHEST = 40


class Parking:
    def __init__(self, ways: Ways, lanes: Sequence[Lane], movers: Sequence[Mover], headway_m: float, node: int) -> None:
        self._ways, self._lanes, self._movers, self._headway_m = ways, lanes, movers, headway_m
        self._around = ways.around(node)
        self._known_steps: dict[Way, list[list[Way]]] = {}
        self._entries: dict[int, list[Way]] = {}
        for way in sorted(self._around, key=lambda way: way.number):
            self._entries.setdefault(way.end, []).append(way)

    def place(self, nodes: Sequence[int]) -> None:
        """Put each vehicle at its node, or as near before it as there is room."""
        movers = self._movers
        if len(movers) > (places := sum(way.room for way in self._around)):
            raise InputError(
                f"{len(movers):,} vehicles cannot stay on this track and still move: it has room for "
                f'{max(1, places):,}. Use fewer, add rail, or set traffic.stops = "siding".'
            )
        wanted: dict[Way, list[tuple[float, Mover]]] = {}
        for mover, node in zip(movers, nodes, strict=True):
            way, at_m = next(
                (way, at_m)
                for way, at_m in self._before(node)
                if len(wanted.get(way, ())) < way.room and way in self._around
            )
            wanted.setdefault(way, []).append((at_m, mover))
        for way, wishes in wanted.items():
            lane, furthest_m = self._lanes[way.number], way.metres
            for k, (at_m, mover) in enumerate(sorted(wishes, key=lambda wish: -wish[0])):
                at_m = max(min(at_m, furthest_m), (len(wishes) - k) * self._headway_m)
                mover.way, mover.lane, mover.turn, furthest_m = way, lane, k, at_m - self._headway_m
                mover.at_m = mover.stop_m = mover.aim_m = at_m = min(at_m, way.metres)
                mover.passed = sum(node_m < at_m - SLACK_M for node_m in way.at_m) - 1
                mover.is_logged = False
                lane.queue.append(mover)
            lane.turns = len(wishes)

    def _before(self, node: int) -> Iterator[tuple[Way, float]]:
        if node in self._ways.inside:
            yield self._ways.inside[node]
            node = self._ways.inside[node][0].start
        nodes = [node]
        for each in nodes:
            for way in self._entries.get(each, ()):
                yield way, way.metres
                nodes += [way.start] * (way.start not in nodes)
        yield from ((way, way.metres) for ways in self._entries.values() for way in ways)

    def needed_m(self, mover: Mover) -> tuple[float, Mover | None]:
        """How far a vehicle must go to be in no one's way, which is infinite if out of its lane; and for whom."""
        lane = mover.lane
        assert lane is not None
        needed_m, pusher, places = -math.inf, None, 0
        for other in lane.queue:
            if places or other is mover:
                if places and (at_m := other.aim_m + places * self._headway_m) > needed_m:
                    needed_m, pusher = at_m, other
                places += 1
        is_full = len(lane.queue) - (not lane.entrants) >= lane.way.room
        if is_full and lane.queue[0] is mover:
            return math.inf, lane.entrants[0] if lane.entrants else None
        if lane.entrants and (at_m := (places + 1) * self._headway_m) > needed_m:
            needed_m, pusher = at_m, lane.entrants[0]
        if mover.held:
            waiting = [
                *(other for gate in mover.held for other in gate.waiting),
                *self._lanes[mover.way_out[-1].number].entrants,
            ]
            if waiting or needed_m > lane.way.metres + SLACK_M:
                return math.inf, waiting[0] if waiting else pusher
            return -math.inf, None
        return math.inf if needed_m > lane.way.metres + SLACK_M else needed_m, pusher

    def way_aside(self, mover: Mover) -> tuple[list[Way], float]:
        """The ways that take a vehicle out of the way, and where in the last it stops."""
        needed_m, pusher = self.needed_m(mover)
        if needed_m < math.inf:
            return [mover.way], min(max(needed_m, mover.at_m), mover.way.metres)
        route = list(pusher.route[pusher.step :]) if pusher else []
        avoided = set(route)
        path = list(mover.way_out) if mover.held else [mover.way, *self.way_on(mover.way, avoided)]
        while path[-1] in avoided and path[-1] is not route[-1] and len(path) < _FURTHEST:
            if self._lanes[path[-1].number].queue:
                break
            avoided.remove(path[-1])
            path += self.way_on(path[-1], avoided)
        last, headway_m = path[-1], self._headway_m
        stop_m = next((at_m for at_m in last.stops_m if at_m >= headway_m), last.metres)
        reach_m = self._lanes[last.number].reach_m(None) - SLACK_M
        return path, max(min(stop_m, reach_m), min(headway_m, last.metres))

    def way_on(self, way: Way, avoided: Collection[Way] = ()) -> list[Way]:
        """From the end of a way into the next lane: towards the nearest free place, and off the `avoided` if it can.

        A full loop of idle vehicles could turn for ever, and keep out those who wait to enter it. So out of a lane that
        has turned, they all lead towards whoever has waited longest, which brings that one into the loop.
        """
        steps = self._steps(way, avoided)
        if free := next((step for step in steps if self._has_room(step[-1])), None):
            return free
        goals: list[Callable[[Way], bool]] = [self._has_room]
        held = (mover for mover in self._movers if mover.vehicle.held_since_s is not None and mover.lane is not None)
        if longest := min(
            held, key=lambda mover: (mover.vehicle.goal is None, mover.vehicle.held_since_s), default=None
        ):
            goals.insert(not self._lanes[way.number].is_turning, lambda each: self._lanes[each.number] is longest.lane)
        for is_goal in goals:
            found = {step[-1]: step for step in steps}
            for lane in (lanes := list(found)):
                if is_goal(lane):
                    return found[lane]
                for step in self._steps(lane):
                    if step[-1] not in found:
                        found[step[-1]] = found[lane]
                        lanes.append(step[-1])
        return steps[0]

    def _steps(self, way: Way, avoided: Collection[Way] = ()) -> list[list[Way]]:
        """The ways from the end of this one into each lane that can come next, with the `avoided` last."""
        if way not in self._known_steps:
            paths = [[each] for each in way.exits if each in self._around]
            seen = {path[0] for path in paths}
            for path in paths:
                onward = (
                    []
                    if path[-1].room
                    else [each for each in path[-1].exits if each in self._around and each not in seen]
                )
                seen.update(onward)
                paths += [[*path, each] for each in onward]
            self._known_steps[way] = [path for path in paths if path[-1].room]
        steps = self._known_steps[way]
        return sorted(steps, key=lambda step: step[-1] in avoided) if avoided else steps

    def _has_room(self, way: Way) -> bool:
        return len(self._lanes[way.number].queue) < way.room
