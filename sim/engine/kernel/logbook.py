"""What is written down for Python: lost time, edges driven, spells without a job, and vehicles that have moved.

`news` has the number of rows in the `log` and of vehicles that have moved, and then those vehicles. A row has a
vehicle, an edge, whether it was loaded, and two times. Without an edge, it is a spell of driving with no job.
"""

from math import inf, nextafter

from sim.engine.kernel.state import NONE, Mover, Rails

ROWS, MOVED, FIRST_MOVED = range(3)
COLUMNS = 5
# Python takes the rows once there are this many. The log has room for those of one more event.
FULL_ROWS = 20_000


def charge(rails: Rails, mover: Mover, since_s: float, until_s: float) -> None:
    """Time that it lost to what it is `held_by`."""
    if until_s - since_s > 1e-9:
        mover.ready_s += until_s - since_s
        seconds = min(until_s, rails.end_s) - max(since_s, rails.start_s)
        if seconds > 0:
            mover.blocked_s += seconds
            rails.blamed_s[mover.held_by] += seconds


def open_edge(mover: Mover) -> None:
    """After a stop. Within a trip each row starts as the last one ends, and a stop of no time must not read so."""
    mover.is_on_edge, mover.entered_s = True, max(mover.due_s, nextafter(mover.left_s, inf))


def close_edge(rails: Rails, mover: Mover, number: int, drives_on: bool) -> None:
    if not mover.is_on_edge:
        return
    edge = rails.edges[number]
    mover.trip_m += edge.metres
    if mover.is_counted:
        rails.edge_trips[2 * number + mover.is_loaded] += 1
    if rails.has_passages:
        _write(rails, mover, number, mover.entered_s, mover.due_s)
    if rails.is_single:
        edge.claims -= 1
        if not edge.claims and edge.opposite != NONE and rails.edges[edge.opposite].wanted:
            rails.status.claims_changed = True
    mover.is_on_edge, mover.entered_s, mover.left_s = drives_on, mover.due_s, mover.due_s


def set_spare(rails: Rails, mover: Mover, is_spare: bool) -> None:
    """Whether it drives without a job from now on."""
    if is_spare:
        mover.spare_since_s = min(mover.spare_since_s, rails.status.now_s)
        return
    if max(mover.spare_since_s, rails.start_s) < min(rails.status.now_s, rails.end_s):
        _write(rails, mover, NONE, mover.spare_since_s, rails.status.now_s)
    mover.spare_since_s = inf


def _write(rails: Rails, mover: Mover, edge: int, since_s: float, until_s: float) -> None:
    log, at = rails.log, COLUMNS * rails.news[ROWS]
    log[at], log[at + 1], log[at + 2] = float(mover.number), float(edge), 1.0 if mover.is_loaded else 0.0
    log[at + 3], log[at + 4] = since_s, until_s
    rails.news[ROWS] += 1


def report(rails: Rails, mover: Mover) -> None:
    """Put it last among those that have moved."""
    news, kept = rails.news, FIRST_MOVED
    for k in range(FIRST_MOVED, FIRST_MOVED + news[MOVED]):
        if news[k] != mover.number:
            news[kept] = news[k]
            kept += 1
    news[kept], news[MOVED] = mover.number, kept + 1 - FIRST_MOVED


def list_at(rails: Rails, mover: Mover, place: int, station: int) -> None:
    if not mover.is_committed:
        mover.place = place
        if mover.listed_at != station:
            mover.listed_at = station
            report(rails, mover)


def commit(rails: Rails, mover: Mover) -> None:
    """It has reached its load, so the job is no longer revised."""
    if not mover.is_committed:
        mover.is_committed, mover.ready_s = True, mover.due_s
        report(rails, mover)
