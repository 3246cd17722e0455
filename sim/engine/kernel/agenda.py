"""Whose turn it is: the vehicles that are due, and the lines in which others wait."""

from math import inf

from sim.engine.kernel.state import NONE, PARKED, Mover, Rails


def rouse(rails: Rails, mover: Mover) -> None:
    """Let it act at `due_s`. For one that waits that has passed, so the longest wait goes first."""
    if mover.is_due:
        return
    if mover.state == PARKED:
        mover.due_s = rails.status.now_s
    agenda, times_s, time_s, at = rails.agenda, rails.agenda_s, mover.due_s, rails.status.due
    while at and times_s[(at - 1) >> 1] > time_s:
        above = (at - 1) >> 1
        agenda[at], times_s[at] = agenda[above], times_s[above]
        at = above
    # Of those that are due together, the first to be roused goes first.
    agenda[at], times_s[at] = (rails.status.turn << 16) + mover.number, time_s
    mover.is_due, mover.blocker = True, NONE
    rails.status.due += 1
    rails.status.turn += 1


def take_next(rails: Rails) -> int:
    agenda, times_s, count = rails.agenda, rails.agenda_s, rails.status.due - 1
    first, rails.status.now_s, rails.status.due = agenda[0], max(rails.status.now_s, times_s[0]), count
    entry, time_s, at = agenda[count], times_s[count], 0
    while 2 * at + 1 < count:
        below = 2 * at + 1
        if below + 1 < count and _is_before(times_s[below + 1], agenda[below + 1], times_s[below], agenda[below]):
            below += 1
        if _is_before(time_s, entry, times_s[below], agenda[below]):
            break
        agenda[at], times_s[at] = agenda[below], times_s[below]
        at = below
    agenda[at], times_s[at] = entry, time_s if count else inf
    return first & 0xFFFF


def _is_before(time_s: float, entry: int, other_s: float, other: int) -> bool:
    return time_s < other_s or (time_s == other_s and entry < other)


def join(rails: Rails, mover: Mover, number: int, at_front: bool) -> None:
    line = rails.lines[number]
    mover.line, mover.next_in_line = number, line.first if at_front else NONE
    if line.first == NONE:
        line.first = line.last = mover.number
    elif at_front:
        line.first = mover.number
    else:
        rails.movers[line.last].next_in_line = line.last = mover.number


def leave_line(rails: Rails, mover: Mover) -> None:
    line, before = rails.lines[mover.line], NONE
    if line.first == mover.number:
        line.first = mover.next_in_line
    else:
        before = line.first
        while rails.movers[before].next_in_line != mover.number:
            before = rails.movers[before].next_in_line
        rails.movers[before].next_in_line = mover.next_in_line
    if line.last == mover.number:
        line.last = before
    mover.line = NONE


def rouse_first(rails: Rails, line: int) -> None:
    first = rails.lines[line].first
    if first != NONE:
        rouse(rails, rails.movers[first])
