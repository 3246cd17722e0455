"""Who is in each way, and how far and how soon those behind can follow."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from sim.engine.loops.ways import SLACK_M, Way
from sim.engine.state.motion import Motion
from sim.engine.state.vehicle import Vehicle


@dataclass(eq=False, slots=True)
class Gate:
    """A node or a zone, which vehicles pass one at a time. One that stops there is its `holder`."""

    obstacle: int
    free_s: float = -math.inf
    last: "Mover | None" = None
    holder: "Mover | None" = None
    waiting: list["Mover"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Mover:
    """A vehicle's place on the rails: `at_m` in `way`, which for one in a siding is a way of no length.

    It is number `turn` through the `lane` in which it queues. There it will stop at `stop_m`, and needs to get to
    `aim_m`, which is infinite if it is passing through.
    """

    vehicle: Vehicle
    way: Way
    at_m: float = 0.0
    lane: "Lane | None" = None
    turn: int = 0
    stop_m: float = 0.0
    aim_m: float = 0.0
    entered_s: float = -math.inf
    # The ways that it is on or has yet to drive, from position `step`, for those who make way for it.
    route: Sequence[Way] = ()
    step: int = 0
    # The lane that it waits to enter, and whether it may take the place that is kept free there.
    wants: "Lane | None" = None
    has_pass: bool = False
    # If it has stopped within a crossing: the gates that it holds, and its way out to a lane with room.
    held: list[Gate] = field(default_factory=list)
    way_out: Sequence[Way] = ()
    busy_until_s: float = 0.0
    # The nodes of its way that it has passed, and when it left the last. An edge that it started on is not logged.
    passed: int = 0
    left_s: float = 0.0
    is_logged: bool = True
    begins_trip: bool = True


# A vehicle set off: its turn, from where, when, and when it would have entered the lane to be as late by cruising.
Start = tuple[int, float, float, float]


@dataclass(eq=False, slots=True)
class Lane:
    """Each vehicle's times follow from the `starts` of those ahead (Newell's rule), with no events in between."""

    way: Way
    headway_m: float
    headway_s: float
    obstacle: int
    queue: deque[Mover] = field(default_factory=deque)
    entrants: deque[Mover] = field(default_factory=deque)
    starts: deque[Start] = field(default_factory=deque)
    turns: int = 0
    # When the last vehicle to leave is a headway beyond the end.
    clear_s: float = -math.inf
    last: Mover | None = None
    # Whether the last to enter did so as part of a full loop that moved on as one.
    is_turning: bool = False

    def reach_m(self, mover: Mover | None) -> float:
        """How far a vehicle, or else one that enters now, can get before those ahead have moved again."""
        reach_m = math.inf
        for ahead in self.queue:
            if ahead is mover:
                break
            reach_m = min(reach_m, ahead.stop_m) - self.headway_m
        return reach_m + SLACK_M

    def earliest_s(self, turn: int, at_m: float) -> float:
        """When the vehicle with that turn can reach a position."""
        time_s = -math.inf
        for other, from_m, _, base_s in self.starts:
            if other < turn and at_m + (turn - other) * self.headway_m > from_m + SLACK_M:
                time_s = max(time_s, base_s + (turn - other) * self.headway_s)
        return time_s + self.way.clock(at_m)

    def earliest_stop_s(self, turn: int, at_m: float, motion: Motion) -> float:
        """When it can have stopped there. Close behind one that stood, it moves up from rest to rest."""
        time_s, cruise_s, speed = -math.inf, self.way.clock(at_m), self.way.slowest
        for other, from_m, left_s, base_s in self.starts:
            if other < turn and (metres := at_m + (turn - other) * self.headway_m - from_m) > SLACK_M:
                following_s = base_s + (turn - other) * self.headway_s + cruise_s + motion.fall * speed
                is_near = metres <= (turn - other) * self.headway_m + SLACK_M
                time_s = max(time_s, left_s + motion.seconds(metres, speed) if is_near else following_s)
        return time_s

    def forget(self, before_s: float) -> None:
        """Drop the starts of vehicles that had gone by then."""
        starts, oldest = self.starts, self.queue[0].turn if self.queue else self.turns
        gone_s = before_s - self.way.clock_s[-1] - self.headway_s
        while starts and starts[0][0] < oldest and starts[0][3] < gone_s:
            starts.popleft()

    def admits(self, mover: Mover) -> bool:
        """Whether there is a place for it, and it is sure to get clear of the crossing."""
        count = len(self.queue) - (mover.lane is self)
        return count < (self.way.most if mover.has_pass else self.way.room) and self.reach_m(None) >= self.headway_m


def grant_passes(lane: Lane) -> None:
    """If the waits lead from this lane round a loop of full ones, let each head go on, into the places kept free."""
    chain: dict[Lane, Mover] = {}
    while lane not in chain:
        if len(lane.queue) < lane.way.room or (head := lane.queue[0]).wants is None or head.has_pass:
            return
        chain[lane], lane = head, head.wants
    for head in list(chain.values())[list(chain).index(lane) :]:
        assert head.wants is not None
        head.has_pass = True
        head.wants.entrants.remove(head)
        head.wants.entrants.appendleft(head)
        head.vehicle.rouse()
