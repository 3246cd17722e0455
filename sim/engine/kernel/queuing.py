"""Before a crossing: waiting in line for a place in the lane beyond, or for a berth."""

from math import inf

from sim.engine.kernel.agenda import join, leave_line, rouse, rouse_first
from sim.engine.kernel.berths import free_berth, take_berth
from sim.engine.kernel.crossing import book
from sim.engine.kernel.following import blocker, nudge
from sim.engine.kernel.holding import holder_ahead
from sim.engine.kernel.logbook import commit
from sim.engine.kernel.plans import plan
from sim.engine.kernel.pushing import way_out
from sim.engine.kernel.rings import turn_ring
from sim.engine.kernel.routes import find_route, is_within
from sim.engine.kernel.state import NONE, PARKED, SLACK_M, Mover, Rails


def get_in_line(rails: Rails, mover: Mover) -> None:
    """One that has stopped within a crossing never waits there: if its route is not open, it takes its way out."""
    is_held, reserved, mover.asked_s = mover.first_held != NONE, mover.target, mover.due_s
    _look_ahead(rails, mover, NONE)
    if is_held and not _is_open(rails, mover, reserved):
        by_way_of = NONE if is_within(rails, rails.steps[mover.step]) else reserved
        plan(rails, mover, find_route(rails, mover, by_way_of, False), inf)
        _look_ahead(rails, mover, reserved)
    if mover.target != NONE:
        join(rails, mover, mover.target, is_held)
    elif mover.destination != NONE and mover.goal == mover.bound:
        commit(rails, mover)
        join(rails, mover, len(rails.lanes) + mover.bound, is_held)


def _look_ahead(rails: Rails, mover: Mover, reserved: int) -> None:
    """To where it is wholly in a lane with room, or else to the end of its trip."""
    for k in range(mover.step + 1, mover.last + 1):
        step = rails.steps[k]
        if rails.lanes[step.lane].room and step.to_m >= rails.headway_m - SLACK_M:
            mover.end, mover.ends, mover.target = k, False, step.lane
            return
    mover.end, mover.ends, mover.target = mover.last, True, NONE
    if rails.stations[mover.bound].is_on_rail and not rails.is_lone:
        mover.target = way_out(rails, mover) if reserved == NONE else reserved


def _is_open(rails: Rails, mover: Mover, reserved: int) -> bool:
    if holder_ahead(rails, mover) != NONE:
        return False
    return mover.target in (NONE, reserved) or (rails.lines[mover.target].first == NONE and _has_place(rails, mover))


def _has_place(rails: Rails, mover: Mover) -> bool:
    """Whether there is room in its target, and it is sure to get clear of the crossing."""
    lane = rails.lanes[mover.target]
    if lane.count - (mover.lane == mover.target) >= (lane.most if mover.has_pass else lane.room):
        return False
    return blocker(rails, lane.tail, rails.headway_m - 2 * SLACK_M) == NONE


def take_turn(rails: Rails, mover: Mover) -> bool:
    """Book the crossing if its turn has come, and say whether it has."""
    line, holder, ready_s = mover.line, holder_ahead(rails, mover), -inf
    is_first = line == NONE or rails.lines[line].first == mover.number
    if mover.target != NONE:
        lane = rails.lanes[mover.target]
        if holder != NONE or not (mover.first_held != NONE or (is_first and _has_place(rails, mover))):
            mover.held_by = lane.cause if lane.head == NONE else rails.movers[lane.head].cause
            _wait_for(rails, mover, holder)
            turn_ring(rails, mover.target)
            nudge(rails, lane)
            return False
        lane.is_turning, mover.has_pass = mover.has_pass, False
        gate = rails.gates[rails.edges[rails.steps[mover.end].edge].end_gate]
        if mover.ends and gate.last != mover.number:
            ready_s = gate.vacant_s
    elif holder != NONE or (line != NONE and not (is_first and free_berth(rails, mover) != NONE)):
        mover.held_by = rails.stations[mover.bound].obstacle
        _wait_for(rails, mover, holder)
        return False
    elif line != NONE:
        ready_s = take_berth(rails, mover)
    if line != NONE:
        leave_line(rails, mover)
        rouse_first(rails, line)
    book(rails, mover, ready_s)
    return True


def _wait_for(rails: Rails, mover: Mover, holder: int) -> None:
    mover.blocker = holder
    if holder != NONE:
        other = rails.movers[holder]
        other.awaited_by, mover.held_by = mover.number, other.cause
        if other.state == PARKED:
            rouse(rails, other)
    mover.cause = mover.held_by
