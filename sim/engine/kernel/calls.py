"""What Python may ask of the kernel. Each call takes the `handle` of a `State` of `Rails`."""

from math import inf
from typing import Any

from ots.compiling import Kernel
from ots.compiling.tables import state_at
from sim.engine.kernel import driving
from sim.engine.kernel.agenda import rouse, take_next
from sim.engine.kernel.berths import leave_berth
from sim.engine.kernel.directions import review_claims
from sim.engine.kernel.logbook import FULL_ROWS, ROWS, charge, set_spare
from sim.engine.kernel.motion import seconds_left
from sim.engine.kernel.plans import plan
from sim.engine.kernel.state import ARRIVING, CLAIMING, DOWN, DRIVING, HANDLING, NONE, PARKED, QUEUING, Rails

# Its code is all branches, so a higher level compiles for longer and runs no faster.
KERNEL = Kernel(__name__, "the traffic model", state=Rails, opt_level=1)

# `advance` has come to the given time, or has stopped short for Python to take the log, add steps or see Ctrl-C.
DONE, PAUSED = -1, -2
_MOST_EVENTS = 100_000
# Adding this and taking it off rounds to about 0.01 mm, so that the clock's last digits do not decide a tie.
_ROUNDER = 2.0**36


@KERNEL.entry(0, 0.0)
def advance(handle: Any, until_s: float) -> int:
    """Let vehicles act up to that time. Return early with one that is to load, to unload or to be repaired."""
    rails: Rails = state_at(handle)
    for _ in range(_MOST_EVENTS):
        if rails.status.claims_changed:
            review_claims(rails)
        if rails.agenda_s[0] > until_s or not rails.status.due:
            return DONE
        if rails.news[ROWS] >= FULL_ROWS or rails.status.used_steps + rails.spare_steps > len(rails.steps):
            break
        mover, goes_on = rails.movers[take_next(rails)], True
        mover.is_due = False
        while goes_on:
            if mover.state == DRIVING:
                goes_on = driving.driving(rails, mover)
            elif mover.state == driving.ASKING:
                goes_on = driving.asking(rails, mover)
            elif mover.state == QUEUING:
                goes_on = driving.queuing(rails, mover)
            elif mover.state == ARRIVING:
                goes_on = driving.arriving(rails, mover)
            elif mover.state == PARKED:
                goes_on = driving.parked(rails, mover)
            elif mover.state == driving.ROUTING:
                goes_on = driving.routing(rails, mover)
            else:
                goes_on = driving.claiming(rails, mover)
        if mover.state in (HANDLING, DOWN):
            if rails.status.claims_changed:
                review_claims(rails)
            mover.due_s = rails.status.now_s
            return mover.number
    return PAUSED


@KERNEL.entry(0, 0, 0.0, 0, 0, False, False)
def send(handle: Any, vehicle: int, now_s: float, goal: int, destination: int, is_loaded: bool, is_final: bool) -> int:
    """Give a vehicle a goal or none, and the destination of its load if it has a job. Return the rows in the log."""
    rails: Rails = state_at(handle)
    mover, rails.status.now_s = rails.movers[vehicle], max(rails.status.now_s, now_s)
    was_handling = mover.state == HANDLING
    if was_handling:
        leave_berth(rails, mover)
        mover.state, mover.place = PARKED, mover.place if is_loaded else mover.station
    mover.goal, mover.destination, mover.is_loaded, mover.is_committed = goal, destination, is_loaded, is_final
    mover.is_redirected, mover.is_counted = True, rails.start_s <= now_s < rails.end_s
    set_spare(rails, mover, destination == NONE and mover.state not in (PARKED, DOWN))
    # After a delivery it stays, until it is sent again.
    if mover.state == CLAIMING or (mover.state == PARKED and not (was_handling and goal == NONE)):
        rouse(rails, mover)
    return rails.news[ROWS]


@KERNEL.entry(0, 0, 0.0, 0.0)
def set_repair(handle: Any, vehicle: int, now_s: float, seconds: float) -> None:
    """It has failed, and will take that long to repair once it has stopped. With a time below 0, it is repaired."""
    rails: Rails = state_at(handle)
    mover, rails.status.now_s = rails.movers[vehicle], max(rails.status.now_s, now_s)
    mover.repair_s = seconds
    if mover.state == DOWN:
        mover.state, mover.due_s = mover.resumes, rails.status.now_s
        set_spare(rails, mover, mover.destination == NONE)
        rouse(rails, mover)
    elif mover.state == PARKED:
        rouse(rails, mover)


@KERNEL.entry(0, 0.0, 0.0)
def survey(handle: Any, now_s: float, busy_weight: float) -> None:
    """Note how soon each vehicle is at its `place`, as metres at full speed. One that is held up gets no nearer.

    Until it has its load, it is expected to wait as long again.
    """
    rails: Rails = state_at(handle)
    for number in range(len(rails.movers)):
        mover = rails.movers[number]
        is_held = mover.state in (CLAIMING, DRIVING, QUEUING) and not mover.is_due
        delay_s = 0.0
        if mover.is_committed:
            delay_s = busy_weight * max(mover.ready_s - (mover.due_s if is_held else now_s), 0.0)
        elif mover.state in (DRIVING, QUEUING, ARRIVING):
            delay_s = abs(mover.due_s - now_s) + seconds_left(rails, mover, not rails.is_single)
        mover.delay_m = delay_s * rails.speed + _ROUNDER - _ROUNDER


@KERNEL.entry(0, 0.0)
def finish(handle: Any, now_s: float) -> None:
    """Write down the waits and the spells that are still open."""
    rails: Rails = state_at(handle)
    rails.status.now_s = now_s
    for number in range(len(rails.movers)):
        mover = rails.movers[number]
        set_spare(rails, mover, False)
        if mover.state in (CLAIMING, DRIVING, QUEUING) and not mover.is_due:
            charge(rails, mover, mover.due_s, now_s)


@KERNEL.entry(0, 0, 0)
def trip_seconds(handle: Any, first_hop: int, node: int) -> float:
    """The unhindered time to a node. For this, `rails.hops` has the edge by which each route comes to each node."""
    rails: Rails = state_at(handle)
    path, count = rails.path, 1
    path[0] = NONE
    while rails.hops[first_hop + node] != NONE:
        edge = rails.hops[first_hop + node]
        path[count], node = edge, rails.edges[edge].tail
        count += 1
    for k in range(1, (count + 1) // 2):
        path[k], path[count - k] = path[count - k], path[k]
    plan(rails, rails.movers[0], count, inf)
    return seconds_left(rails, rails.movers[0], False)
