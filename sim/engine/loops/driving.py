"""One trip, lane by lane."""

import math
from collections.abc import Sequence
from functools import lru_cache

import simpy

from sim.engine.loops.cruising import Cruise
from sim.engine.loops.detours import Delays
from sim.engine.loops.lanes import Mover
from sim.engine.loops.logbook import Logbook
from sim.engine.loops.parking import Parking
from sim.engine.loops.planning import Planner
from sim.engine.loops.plans import Plan, route
from sim.engine.loops.rails import SLACK_S, Rails
from sim.engine.loops.ways import SLACK_M, Way, lay_ways
from sim.engine.state.berths import Berths
from sim.engine.state.design import Control, Design
from sim.engine.state.directions import Directions
from sim.engine.state.ledger import Ledger
from sim.engine.state.motion import Motion
from sim.engine.state.vehicle import Story, Vehicle

# So that no vehicle goes round queues for ever.
_MOST_DETOURS = 3


class LoopDriver:
    def __init__(
        self, env: simpy.Environment, design: Design, vehicles: Sequence[Vehicle], ledger: Ledger, control: Control
    ) -> None:
        network, fleet, traffic = design.network, design.fleet, design.traffic
        self._env, self._network, self._ledger, self._control = env, network, ledger, control
        self._motion, self._headway_m, track = Motion(fleet), fleet.headway_m, network.track
        # A lone vehicle is in no one's way.
        self._is_shared = traffic.track != "free" and len(vehicles) > 1
        self._on_rail = self._is_shared and traffic.stops == "on-rail"
        is_single = self._is_shared and traffic.track == "single" and any(each is not None for each in track.opposites)
        self._ways = lay_ways(track, fleet.headway_m, fleet.speed, self._on_rail, is_single)
        self._rails, self._book = (
            Rails(env, self._ways, fleet),
            Logbook(self._ways, ledger, fleet.headway_m, fleet.speed),
        )
        self._berths = Berths(env, design) if self._is_shared and not self._on_rail else None
        self.directions = Directions(env, track) if is_single else None
        self._sidings = lru_cache(None)(lambda node: Way(-1, node, node, [], [0.0], [0.0], fleet.speed))
        nodes = [track.delivery_nodes[station] for station in design.starts]
        self._movers = [Mover(vehicle, self._sidings(node)) for vehicle, node in zip(vehicles, nodes, strict=True)]
        self._service, self._vacated_s = design.service, dict[tuple[int, float], tuple[float, Mover]]()
        self._first_station = len(track.edges) + len(track.nodes)
        handling_s = float(design.service.load_s.mean() + design.service.unload_s.mean()) / 2
        is_adaptive = self._is_shared and traffic.routing == "adaptive"
        delays = Delays(self._movers, handling_s) if is_adaptive else None
        self._parking = None
        if self._on_rail:
            self._parking = Parking(self._ways, self._rails.lanes, self._movers, fleet.headway_m, design.hub)
            self._parking.place(nodes)
        self._planner = Planner(env, self._ways, fleet, self._parking, delays)
        is_simple = self._is_shared and not is_single and not is_adaptive
        self._cruise = Cruise(env, self._rails, self._book, network, control) if is_simple else None

    def is_in_the_way(self, vehicle: Vehicle) -> bool:
        mover = self._movers[vehicle.number]
        if self._parking is None:
            return False
        needed_m = self._parking.needed_m(mover)[0]
        return needed_m > mover.at_m + SLACK_M

    def close(self) -> None:
        self._book.close()

    def leave_berth(self, vehicle: Vehicle) -> None:
        if self._berths is not None:
            self._berths.leave(vehicle, vehicle.station)

    def drive(self, vehicle: Vehicle, goal: int | None) -> Story[bool]:
        """Drive to a station, or without one out of the way; say whether it is to load or unload where it ends up.

        An empty vehicle follows changes to `vehicle.goal` from the end of each lane.
        """
        env, mover, rails, planner = self._env, self._movers[vehicle.number], self._rails, self._planner
        is_shared, parking, drove = self._is_shared, self._parking, self._book.drove
        plan = planner.plan(mover, goal, 0.0)
        if self.directions is not None and goal is not None and len(plan.ways) > 1:
            vehicle.held_since_s = asked_s = env.now
            edges = [edge for way in plan.ways for edge in way.edges]
            granted = yield from self.directions.claim(vehicle, goal, edges, plan.enter_s[-1])
            self._ledger.lose(vehicle, asked_s, env.now - asked_s)
            if not granted:
                return False
        if mover.is_logged and mover.way.at_m[mover.passed] >= mover.at_m - SLACK_M:
            mover.left_s, mover.begins_trip = env.now, True
        k, detours, shift_s, lag_s, has_berth, ends = 0, 0, env.now, 0.0, False, False
        if mover.held:
            plan, k, shift_s, ends = self._pull_out(mover, plan, goal)
        is_listed, mover.route, timeout = self._control.is_listed(vehicle), plan.ways, env.timeout
        while not ends:
            # Along a way, to a stop in it or to its end.
            ways, enter_s = plan.ways, plan.enter_s
            way, lane, is_last, mover.step = ways[k], mover.lane, k + 1 == len(ways), k
            to_m, due_s = plan.to_m if is_last else way.metres, shift_s + enter_s[k + 1] + lag_s
            if lane is not None:
                mover.stop_m, mover.aim_m = to_m, to_m if is_last else math.inf
                if to_m > mover.at_m:
                    cruise_s = way.clock(to_m) if is_last else way.clock_s[-1]
                    lane.starts.append((mover.turn, mover.at_m, shift_s + enter_s[k], due_s - cruise_s))
                if parking is not None and (len(lane.queue) > 1 or lane.entrants):
                    rails.nudge(lane)
                    rails.stir(lane)
            if way.edges:
                vehicle.edge = way.edge_at(to_m) if is_last else way.edges[-1]
                if is_listed:
                    network = self._network
                    self._control.passes(
                        vehicle, network.stations + vehicle.edge, network.stop_after(vehicle.edge), due_s
                    )
            if due_s > env.now:
                yield timeout(due_s - env.now)
            if lane is not None and self._cruise is not None and k + 2 < len(ways) and not lag_s:
                k = yield from self._cruise.onward(mover, plan, k, shift_s, is_listed)
                way, lane, due_s = ways[k], mover.lane, shift_s + enter_s[k + 1]
                to_m = way.metres
            is_junction = goal is not None and way.ends_at_merge and to_m >= way.metres - SLACK_M
            if is_last and parking is not None and not is_junction:
                return (yield from self._pull_up(mover, plan, shift_s, due_s, goal))
            if lane is not None and lane.queue[0] is not mover:
                vehicle.held_since_s = due_s
                yield from rails.follow(mover, lane, None)
            mover.at_m = to_m

            better = None
            if vehicle.alert and way.edges:
                goal, due_s, better = yield from self._heed(mover, plan, k, due_s, goal)
                is_listed = self._control.is_listed(vehicle)
            elif planner.is_adaptive and len(way.exits) > 1 and k and not is_last and detours < _MOST_DETOURS:
                better = None if self.directions else planner.detour(mover, goal, ways[k:], plan.speeds[k + 1])
                detours += better is not None
            if better is not None:
                drove(mover, plan, k, shift_s, to_m, env.now, lane, is_open=True)
                self._ledger.lose(vehicle, due_s, env.now - due_s)
                plan, k, shift_s, lag_s, mover.route = better, 0, env.now, 0.0, better.ways
                continue

            # Over the crossing, into the next lane with room or to the end of the trip.
            j, ends = self._crossing(plan, k, k + (not is_last)) if is_shared else (k + (not is_last), is_last)
            planned_s = new_s = shift_s + lag_s
            lag_s = 0.0
            if is_shared:
                vehicle.held_since_s = due_s
                new_s, has_berth = yield from self._take_turn(mover, plan, k, j, planned_s, ends, goal)
                if new_s > planned_s and not ends:
                    speed = plan.speeds[k + 1]
                    lag_s = self._motion.restart_s(speed, new_s - planned_s)
                self._ledger.lose(vehicle, due_s, new_s - planned_s + lag_s)
            elif ends:
                has_berth = goal is not None and self._control.reaches(vehicle, goal)
            if lane is not None:
                lane.obstacle = vehicle.held_by if new_s > planned_s else way.edges[-1]
            drove(mover, plan, k, shift_s, to_m, new_s + enter_s[k + 1], lane)
            if not mover.held:
                self._leave(mover, new_s + enter_s[k + 1], new_s + plan.clear_s[k + 1])
            self._pass(mover, plan, k, j, new_s, ends)
            k, shift_s = j, new_s
        if (arrival_s := shift_s + plan.enter_s[-1]) > env.now:
            yield timeout(arrival_s - env.now)
        if parking is not None:
            return self._stand(mover, goal)
        assert goal is not None
        mover.way, mover.at_m, mover.passed = self._sidings(plan.ways[-1].end), 0.0, 0
        vehicle.station, vehicle.edge = goal, None
        return has_berth

    def _heed(
        self, mover: Mover, plan: Plan, k: int, due_s: float, goal: int | None
    ) -> Story[tuple[int | None, float, Plan | None]]:
        """Act on a failure or a new goal. Return the goal, since when it has been held up, and any new plan."""
        vehicle, speed, env = mover.vehicle, plan.speeds[k + 1], self._env
        vehicle.alert, better = False, None
        if vehicle.repair_s is not None:
            self._ledger.lose(vehicle, due_s, env.now - due_s)
            if mover.lane is not None:
                mover.lane.obstacle = mover.way.edges[-1]
            yield from self._control.repair(vehicle)
            due_s, speed = env.now, 0.0
            better = self._planner.timed(plan.ways[k:], mover.at_m, plan.to_m, speed)
        if vehicle.goal != goal and self.directions is None:
            goal = vehicle.goal
            if goal is None and self._parking is None:
                goal = self._network.stop_after(mover.way.edges[-1])
            here = (mover.way,), mover.at_m, mover.at_m, 0.0
            better = self._planner.timed(*here) if goal is None else self._planner.plan(mover, goal, speed)
        return goal, due_s, better

    def _crossing(self, plan: Plan, k: int, j: int) -> tuple[int, bool]:
        """The first way from j on that has room, and whether the trip ends before the vehicle is wholly in one."""
        ways, last = plan.ways, len(plan.ways) - 1
        while j < last and not ways[j].room:
            j += 1
        return j, j == last and (j == k or not ways[j].room or plan.to_m < self._headway_m - SLACK_M)

    def _take_turn(
        self, mover: Mover, plan: Plan, k: int, j: int, shift_s: float, ends: bool, goal: int | None
    ) -> Story[tuple[float, bool]]:
        """Wait for a place beyond the crossing, and book it. Return the plan's new shift, and if it has a berth."""
        rails, vehicle, ways, has_berth, ready_s = self._rails, mover.vehicle, plan.ways, False, -math.inf
        lane = rails.lanes[ways[j].number] if j > k and ways[j].room else None
        if not ends:
            assert lane is not None
            yield from rails.ask(mover, lane, rails.gates_along(ways[k : j + 1]) if self._on_rail else ())
        elif self._berths is None:
            way_out = self._way_out(mover, plan, lane is not None)
            held = rails.gates_along([*ways[k:j], *way_out])
            yield from rails.ask(mover, rails.lanes[way_out[-1].number], held)
            rails.hold(mover, held, -math.inf)
            mover.way_out = way_out
            left_s, other = self._vacated_s.get((ways[j].end, ways[j].metres - plan.to_m), (-math.inf, mover))
            ready_s = left_s + self._motion.seconds(self._headway_m) if other is not mover else ready_s
        elif has_berth := goal is not None and self._control.reaches(vehicle, goal):
            assert goal is not None
            if mover.lane is not None:
                mover.lane.obstacle = self._berths.obstacle(goal)
            ready_s = yield from self._berths.take(vehicle, goal)
        if ready_s - plan.enter_s[-1] > shift_s + SLACK_S and goal is not None:
            shift_s, vehicle.held_by = ready_s - plan.enter_s[-1], self._first_station + goal
        if (since_s := self._env.now - plan.enter_s[k + 1]) > shift_s + SLACK_S:
            shift_s = since_s
        return rails.book(mover, plan, k, j, shift_s, ends, lane), has_berth

    def _way_out(self, mover: Mover, plan: Plan, is_in_lane: bool) -> list[Way]:
        """How a vehicle that stops within a crossing can get out of it: for one that loads, towards its destination."""
        assert self._parking is not None
        way, vehicle = plan.ways[-1], mover.vehicle
        if is_in_lane:
            return [way]
        if not vehicle.is_loaded and (destination := self._control.destination(vehicle)) is not None:
            node = self._network.track.delivery_nodes[destination]
            path = route(self._ways, [way], plan.to_m, node, self._ways.next_nodes(node))[0]
            if (j := next((j for j in range(1, len(path)) if path[j].room), None)) is not None:
                return path[: j + 1]
        return [way, *self._parking.way_on(way)]

    def _pull_out(self, mover: Mover, plan: Plan, goal: int | None) -> tuple[Plan, int, float, bool]:
        """Leave a stop within a crossing. It never waits there: if its route is not open, it takes its way out."""
        rails, now_s, reserved = self._rails, self._env.now, list(mover.way_out)
        is_in_lane = len(reserved) == 1
        for is_forced in (False, True):
            if is_forced:
                assert goal is not None
                plan = self._planner.by_way_of(reserved, mover, goal)
            ways = list(plan.ways)
            j, ends = self._crossing(plan, -1 if is_in_lane else 0, 0 if is_in_lane else min(1, len(ways) - 1))
            if ways[: j + 1] == reserved[: j + 1]:
                way_out = reserved[j:]
                held = [*mover.held]
                break
            way_out = self._way_out(mover, plan, j > 0 and bool(ways[j].room)) if ends else [ways[j]]
            held, lane = rails.gates_along([*ways[:j], *way_out]), rails.lanes[way_out[-1].number]
            if not lane.entrants and rails.is_open(mover, lane, held):
                held = list(dict.fromkeys([*mover.held, *held]))
                break
        if ends and not plan.enter_s[-1]:
            return plan, 0, now_s, True
        entered = rails.lanes[ways[j].number] if len(way_out) == 1 else None
        shift_s = rails.book(mover, plan, 0, j, now_s, ends, entered)
        self._ledger.lose(mover.vehicle, now_s, shift_s - now_s)
        self._vacated_s[mover.way.end, mover.way.metres - mover.at_m] = shift_s, mover
        if mover.way.at_m[mover.passed] >= mover.at_m - SLACK_M:
            mover.left_s = shift_s
        if j or ends:
            to_m = ways[0].metres if j else plan.to_m
            self._book.drove(mover, plan, 0, shift_s, to_m, shift_s + plan.enter_s[1], None)
        rails.hold(mover, held if ends else [], shift_s + plan.clear_s[0])
        mover.way_out = way_out if ends else ()
        if not ends:
            self._leave(mover, shift_s, shift_s + plan.clear_s[0])
        self._pass(mover, plan, 0, j, shift_s, ends)
        return plan, j, shift_s, ends

    def _leave(self, mover: Mover, time_s: float, clear_s: float) -> None:
        self._book.left(mover, time_s, clear_s)
        self._rails.leave(mover, time_s, clear_s)

    def _pass(self, mover: Mover, plan: Plan, k: int, j: int, shift_s: float, ends: bool) -> None:
        """Write down a crossing that is booked, and join the lane beyond it."""
        ways, enter_s = plan.ways, plan.enter_s
        if j > k:
            self._book.crossed(mover, plan, k, j, shift_s)
        if ends and j > k:
            self._book.drove(mover, plan, j, shift_s, plan.to_m, shift_s + enter_s[j + 1], None)
        if ends:
            mover.at_m = plan.to_m
        elif self._is_shared:
            self._rails.enter(mover, self._rails.lanes[ways[j].number], shift_s + enter_s[j])
        if self.directions is not None:
            for edge in (edge for way in ways[k : j + ends] for edge in way.edges):
                self.directions.release(mover.vehicle, edge)

    def _pull_up(self, mover: Mover, plan: Plan, shift_s: float, due_s: float, goal: int | None) -> Story[bool]:
        """Stop in a lane, once those ahead have made room."""
        env, lane, vehicle, to_m = self._env, mover.lane, mover.vehicle, plan.to_m
        assert lane is not None
        vehicle.held_since_s = due_s
        yield from self._rails.follow(mover, lane, to_m)
        if (arrival_s := lane.earliest_stop_s(mover.turn, to_m, self._motion)) > env.now + SLACK_S:
            vehicle.held_by = lane.obstacle
            yield env.timeout(arrival_s - env.now)
        self._ledger.lose(vehicle, due_s, env.now - due_s)
        mover.at_m = to_m
        has_berth = self._stand(mover, goal)
        self._book.drove(mover, plan, len(plan.ways) - 1, shift_s, to_m, env.now, lane, is_open=not has_berth)
        return has_berth

    def _stand(self, mover: Mover, goal: int | None) -> bool:
        vehicle = mover.vehicle
        vehicle.station = self._network.stop_after(mover.way.edge_at(mover.at_m)) if goal is None else goal
        vehicle.edge, mover.route = None, ()
        if goal is None or not self._control.reaches(vehicle, goal):
            return False
        assert mover.lane is not None
        mover.lane.obstacle = self._first_station + goal
        mover.busy_until_s = (
            self._env.now + (self._service.unload_s if vehicle.is_loaded else self._service.load_s)[goal]
        )
        return True
