"""A trip, from one state to the next. Each function says whether the vehicle can go on at once."""

from math import inf

from sim.engine.kernel.agenda import rouse
from sim.engine.kernel.detours import find_detour
from sim.engine.kernel.directions import claim, withdraw
from sim.engine.kernel.following import follow, let_follow, nudge
from sim.engine.kernel.logbook import close_edge, commit, list_at, set_spare
from sim.engine.kernel.motion import hold, pass_point
from sim.engine.kernel.plans import plan
from sim.engine.kernel.pushing import needed_m, way_aside
from sim.engine.kernel.queuing import get_in_line, take_turn
from sim.engine.kernel.routes import find_route, goal_of
from sim.engine.kernel.state import ARRIVING, CLAIMING, DOWN, DRIVING, HANDLING, NONE, PARKED, QUEUING, Mover, Rails

# What is to be done before it goes on. These last no time.
ROUTING, ASKING = DOWN + 1, DOWN + 2
# So that no vehicle goes round queues for ever.
_MOST_DETOURS = 3


def parked(rails: Rails, mover: Mover) -> bool:
    """Set off if it has a goal, or is in the way."""
    mover.due_s = rails.status.now_s
    if mover.repair_s >= 0:
        return _break_down(rails, mover)
    if mover.goal == NONE:
        if needed_m(rails, mover)[0] == -inf:
            set_spare(rails, mover, False)
            return False
        mover.goal = rails.stations[mover.station].refuge
    set_spare(rails, mover, mover.destination == NONE)
    if mover.destination == NONE:
        mover.is_counted = rails.start_s <= rails.status.now_s < rails.end_s
    mover.bound, mover.is_redirected, mover.detours = mover.goal, False, 0
    mover.held_by, mover.is_late, mover.has_claim, mover.state = mover.cause, True, False, ROUTING
    return True


def routing(rails: Rails, mover: Mover) -> bool:
    """Plan the way to where it is bound, or out of the way."""
    if mover.bound == NONE:
        to_m, pusher = needed_m(rails, mover)
        count, to_m = way_aside(rails, mover, to_m, pusher)
        plan(rails, mover, count, to_m)
    else:
        plan(rails, mover, find_route(rails, mover, NONE, False), inf)
        if rails.is_adaptive and find_detour(rails, mover):
            plan(rails, mover, find_route(rails, mover, NONE, True), inf)
    if mover.lane != NONE and mover.first_held == NONE:
        mover.from_m, mover.from_s, mover.from_speed = mover.sure_m, mover.due_s, mover.speed
        _take_aim(rails, mover, mover.step)
    mover.state = CLAIMING if rails.is_single else DRIVING
    return True


def claiming(rails: Rails, mover: Mover) -> bool:
    if mover.line == NONE and not mover.has_claim:
        claim(rails, mover)
    if not (mover.has_claim or mover.goal != mover.bound):
        return False
    hold(rails, mover, rails.status.now_s, 0.0, mover.held_by)
    if not mover.has_claim:
        withdraw(rails, mover)
    mover.state = DRIVING if mover.has_claim else PARKED
    return True


def driving(rails: Rails, mover: Mover) -> bool:
    """It is due at the end of a step. At the end of a lane, it acts on a failure or a new goal."""
    step, is_last = rails.steps[mover.step], mover.step == mover.last
    if mover.first_held != NONE:
        mover.state = ARRIVING if is_last else ASKING
        return True
    drives_on = not (step.ends_lane or is_last)
    if mover.lane != NONE and not follow(rails, mover, drives_on):
        return False
    if is_last and mover.stops_in_lane:
        hold(rails, mover, rails.status.now_s, 0.0, mover.held_by)
        mover.state = ARRIVING
        return True
    if not drives_on and step.edge != NONE and _has_news(rails, mover):
        return _heed(rails, mover)
    if rails.is_shared and not drives_on:
        mover.state = ASKING
    elif is_last:
        mover.state = ARRIVING
    else:
        pass_point(rails, mover)
        if mover.lane != NONE:
            let_follow(rails, mover)
        elif not drives_on:
            _take_aim(rails, mover, mover.step)
        rouse(rails, mover)
    return not mover.is_due


def _has_news(rails: Rails, mover: Mover) -> bool:
    """On single track it keeps the route that it has claimed."""
    if mover.is_redirected:
        mover.is_redirected = mover.goal != mover.bound and not rails.is_single
    return mover.repair_s >= 0 or mover.is_redirected


def _heed(rails: Rails, mover: Mover) -> bool:
    """Without a goal it stops as soon as it can. On a tree it can turn round only at a station."""
    hold(rails, mover, rails.status.now_s, mover.speed, mover.held_by)
    number = rails.steps[mover.step].edge
    if mover.repair_s >= 0:
        mover.speed = mover.unhindered_speed = 0.0
        mover.cause, mover.is_late = number, True
        return _break_down(rails, mover)
    edge, mover.bound, mover.is_redirected = rails.edges[number], mover.goal, False
    if mover.goal == NONE:
        mover.bound = NONE if rails.pushes else edge.stop
    elif rails.is_tree and rails.hops[goal_of(rails, mover.goal, False)[1] + edge.head] == edge.opposite:
        mover.bound = edge.stop
    mover.state = ROUTING
    return True


def asking(rails: Rails, mover: Mover) -> bool:
    """At a fork, it may first choose another way."""
    is_fork = mover.first < mover.step < mover.last and rails.lanes[rails.steps[mover.step].lane].ends_at_fork
    may_turn_off = is_fork and mover.bound != NONE and mover.detours < _MOST_DETOURS and not rails.is_single
    if rails.is_adaptive and may_turn_off and find_detour(rails, mover):
        plan(rails, mover, find_route(rails, mover, NONE, True), inf)
        mover.from_m, mover.from_s, mover.from_speed = mover.sure_m, mover.due_s, mover.speed
        mover.detours += 1
    get_in_line(rails, mover)
    mover.state = QUEUING
    return True


def queuing(rails: Rails, mover: Mover) -> bool:
    if take_turn(rails, mover):
        mover.state = ARRIVING if mover.ends else DRIVING
        _take_aim(rails, mover, mover.step)
        rouse(rails, mover)
    return False


def _take_aim(rails: Rails, mover: Mover, k: int) -> None:
    """Tell those ahead in its lane how far it wants to go, and the dispatcher where it can next stop."""
    while k < mover.last and not rails.steps[k].ends_lane:
        k += 1
    step = rails.steps[k]
    if mover.lane != NONE and mover.first_held == NONE:
        mover.aim_m = step.to_m if k == mover.last else inf
        if mover.ahead != NONE:
            nudge(rails, rails.lanes[mover.lane])
    if rails.is_single or step.edge == NONE:
        list_at(rails, mover, mover.bound, mover.bound)
    else:
        list_at(rails, mover, len(rails.stations) + step.edge, rails.edges[step.edge].stop)


def arriving(rails: Rails, mover: Mover) -> bool:
    """It stops, and handles if that is what it came for. In a siding that takes a berth."""
    step, has_come = rails.steps[mover.step], mover.goal == mover.bound
    mover.came_from = mover.station
    mover.station = rails.edges[step.edge].stop if mover.bound == NONE else mover.bound
    station, is_off = rails.stations[mover.station], mover.lane == NONE and mover.first_held == NONE
    handles = has_come and mover.destination != NONE and (mover.berth != NONE or not (is_off and rails.is_shared))
    if step.ends_edge and (handles or mover.lane == NONE or mover.first_held != NONE):
        close_edge(rails, mover, step.edge, False)
    mover.metres, mover.trip_m, mover.speed = mover.metres + mover.trip_m, 0.0, 0.0
    if is_off and not station.is_on_rail and step.edge != NONE:
        mover.node, step.edge, step.ends_edge = rails.edges[step.edge].head, NONE, False
    list_at(rails, mover, mover.station, mover.station)
    if handles:
        commit(rails, mover)
        mover.busy_until_s = rails.status.now_s + (station.unload_s if mover.is_loaded else station.load_s)
        mover.state, mover.cause, mover.listed_at = HANDLING, station.obstacle, mover.station
    else:
        mover.state = PARKED
        if has_come and mover.destination == NONE:
            mover.goal = NONE
    return not handles


def _break_down(rails: Rails, mover: Mover) -> bool:
    set_spare(rails, mover, False)
    mover.resumes, mover.state, mover.busy_until_s = mover.state, DOWN, rails.status.now_s + mover.repair_s
    return False
