"""Who may pass a node, and when.

Every wait is settled at a node. A vehicle in a queue counts as having reached the end of its lane, and as
waiting there for the one ahead. Once nothing stands in its way, it books the next free moment to pass.
"""

import simpy

from sim.engine.state.berths import Berths
from sim.engine.state.design import Design
from sim.engine.state.directions import Directions
from sim.engine.state.motion import Profile
from sim.engine.state.vehicle import Story, Vehicle
from sim.engine.traffic.lanes import Lane, lay_lanes

# Vehicles that follow at exactly the headway must not be stopped by a rounding.
SLACK_S = 1e-7

# A node that a vehicle's front has passed: where its front will be a headway on, and the lanes before and after.
Tail = tuple[float, Lane | None, Lane | None]


class Rails:
    def __init__(self, env: simpy.Environment, design: Design) -> None:
        track, fleet, is_single = design.network.track, design.fleet, design.traffic.track == "single"
        self._env, self._headway_m, self._speed = env, fleet.headway_m, fleet.speed
        self._headway_s = fleet.headway_m / fleet.speed
        self.lanes = lay_lanes(track, fleet, len(design.starts), single=is_single)
        self.berths = Berths(env, design)
        self.directions = Directions(env, track) if is_single else None

    def run_through(
        self,
        vehicle: Vehicle,
        behind: Lane,
        ahead: Lane,
        time_s: float,
        at_m: float,
        profile: Profile,
        tails: list[Tail],
    ) -> bool:
        """Pass from one lane into the next if nothing is in the way, and say whether that was so."""
        slots, gate, latest_s = ahead.slots, ahead.gate, time_s + SLACK_S
        if (
            not slots
            or slots[0] > latest_s
            or gate.free_s > latest_s
            or behind.exit_s > latest_s
            or behind.queue[0] is not vehicle
        ):
            return False
        slots.popleft()
        behind.obstacle = behind.edge
        if ahead.is_long and not tails and profile.cruise_m <= at_m <= profile.brake_m - self._headway_m:
            # What `cross` comes to at full speed between long lanes, which is most of the time.
            ahead.queue.append(vehicle)
            gate.free_s, gate.last = time_s + self._headway_s, vehicle
            self._leave(vehicle, behind, time_s, gate.free_s, self._speed)
        else:
            self.cross(vehicle, behind, ahead, time_s, at_m, profile, tails)
        return True

    def take_turn(
        self,
        vehicle: Vehicle,
        behind: Lane | None,
        ahead: Lane | None,
        berth_at: int | None,
        due_s: float,
        tails: list[Tail],
    ) -> Story[tuple[float, float]]:
        """Wait for the vehicle in front, then for room `ahead` or a berth, and then for the switch.

        Return when the vehicle may pass, and the speed at which it can follow the one in front, if that is
        all it waited for. `held_by` is set to the cause of the longest of these waits.
        """
        env, time_s, longest_s, rolling = self._env, due_s, 0.0, 0.0

        def until(free_s: float, obstacle: int) -> None:
            nonlocal time_s, longest_s, rolling
            if free_s > time_s + SLACK_S:
                if free_s - time_s > longest_s:
                    longest_s, vehicle.held_by = free_s - time_s, obstacle
                time_s, rolling = free_s, 0.0

        if behind is not None:
            if behind.queue[0] is not vehicle:
                vehicle.held_by = behind.obstacle
                yield vehicle.sleep(env, lambda: [behind.queue[behind.queue.index(vehicle) - 1]])
            if behind.last_out is not vehicle:
                until(behind.exit_s, behind.obstacle)
                rolling = behind.exit_speed if longest_s else 0.0
        if ahead is not None:
            if ahead.slots:
                slot_s = ahead.slots.popleft()
            else:
                ahead.entrants.append(vehicle)
                vehicle.held_by = ahead.obstacle
                slot_s = yield vehicle.sleep(env, lambda: ahead.queue)
            if ahead.queue or ahead.last_out is not vehicle:
                until(slot_s, ahead.obstacle)
        elif berth_at is not None:
            until((yield from self.berths.take(vehicle, berth_at)), self.berths.obstacle(berth_at))
        gate = ahead.gate if ahead else behind.end_gate if behind else None
        if gate is not None and gate.last is not vehicle:
            until(gate.free_s, gate.obstacle)
        # It may have crept past the node while it waited to be sure of its slot, but not as far as the next.
        until(env.now - (ahead.metres / self._speed if ahead else 0), vehicle.held_by)
        if behind is not None:
            behind.obstacle = vehicle.held_by if longest_s else behind.edge
        for _, before, _ in tails if longest_s else ():
            if before is not None:
                before.obstacle = vehicle.held_by
        return time_s, rolling

    def cross(
        self,
        vehicle: Vehicle,
        behind: Lane | None,
        ahead: Lane | None,
        time_s: float,
        at_m: float,
        profile: Profile,
        tails: list[Tail],
    ) -> None:
        """Book a vehicle's way past a node, and give up the nodes that it is now sure to clear."""
        clear_m = at_m + self._headway_m
        gate = ahead.gate if ahead else behind.end_gate  # type: ignore[union-attr]
        gate.free_s, gate.last = profile.time_at(clear_m), vehicle
        if ahead is not None:
            ahead.queue.append(vehicle)
        tails.append((clear_m, behind, ahead))
        # Its slot in a long lane, or its place off the rail, lets it roll a headway whatever happens.
        is_sure = ahead is None or ahead.is_long
        while tails and (is_sure or tails[0][0] <= at_m):
            clear_m, before, after = tails.pop(0)
            clear_s = profile.time_at(clear_m) if clear_m > at_m else time_s
            if after is not None and not after.is_long:
                after.return_slot(clear_s)
            if before is not None:
                self._leave(vehicle, before, time_s, clear_s, profile.speed_at(clear_m if clear_m > at_m else at_m))

    def _leave(self, vehicle: Vehicle, lane: Lane, moving_s: float, clear_s: float, speed: float) -> None:
        """The vehicle is on its way from `moving_s`, and will be a headway past the lane's end at `clear_s`."""
        queue = lane.queue
        queue.popleft()
        lane.exit_s, lane.exit_speed, lane.last_out = clear_s, speed, vehicle
        if queue and queue[0].waits_for is not None and queue[0].edge == lane.edge:
            queue[0].rouse()
        if lane.is_long:
            lane.return_slot(moving_s - lane.lead_s)
        if self.directions is not None:
            self.directions.release(vehicle, lane.edge)
