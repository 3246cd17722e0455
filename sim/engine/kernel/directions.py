"""Single track: a vehicle claims its direction on the whole of its route before it leaves the siding.

A route is granted when it opposes no granted one. Waiting routes go oldest first, with two exceptions, since strict
turns would reverse a busy rail for every vehicle. When a waiting route is granted, those that can go with it do. And a
new route goes at once if it should be over before any that it opposes could start.
"""

from math import inf

from sim.engine.kernel.agenda import join, leave_line, rouse
from sim.engine.kernel.motion import seconds_left
from sim.engine.kernel.state import NONE, Mover, Rails


def claim(rails: Rails, mover: Mover) -> None:
    busiest, is_claimed = _opposition(rails, mover)
    if busiest == NONE or not (is_claimed or _delays_others(rails, mover)):
        _grant(rails, mover)
    else:
        mover.held_by = busiest
        join(rails, mover, len(rails.lines) - 1, False)
        _want(rails, mover, 1)


def withdraw(rails: Rails, mover: Mover) -> None:
    leave_line(rails, mover)
    _want(rails, mover, -1)
    rails.status.claims_changed = True


def review_claims(rails: Rails) -> None:
    rails.status.claims_changed, line = False, rails.lines[len(rails.lines) - 1]
    number = line.first
    while number != NONE:
        _want(rails, rails.movers[number], -1)
        number = rails.movers[number].next_in_line
    number = line.first
    while number != NONE:
        mover, other = rails.movers[number], number
        number = mover.next_in_line
        if not mover.has_claim and _opposition(rails, mover)[0] != NONE:
            _want(rails, mover, 1)
            continue
        while other != NONE and (not mover.has_claim or other != mover.number):
            if not rails.movers[other].has_claim and _opposition(rails, rails.movers[other])[0] == NONE:
                _grant(rails, rails.movers[other])
                rouse(rails, rails.movers[other])
            other = rails.movers[other].next_in_line
        leave_line(rails, mover)


def _against(rails: Rails, k: int) -> int:
    """The edge that runs against step k, once for each edge."""
    return rails.edges[rails.steps[k].edge].opposite if rails.steps[k].begins_edge else NONE


def _opposition(rails: Rails, mover: Mover) -> tuple[int, bool]:
    """The busiest rail on which another route opposes it, if any, and whether a granted one does."""
    busiest, is_claimed = NONE, False
    for k in range(mover.first + 1, mover.last + 1):
        against = _against(rails, k)
        if against != NONE and rails.edges[against].claims + rails.edges[against].wanted:
            rail, is_claimed = rails.edges[against].rail, is_claimed or rails.edges[against].claims > 0
            busiest = rail if busiest == NONE or rails.edges[rail].uses > rails.edges[busiest].uses else busiest
    return busiest, is_claimed


def _delays_others(rails: Rails, mover: Mover) -> bool:
    """Whether a waiting route that it opposes could start before it is over."""
    rails.status.mark += 1
    for k in range(mover.first + 1, mover.last + 1):
        rails.edges[rails.steps[k].edge].mark = rails.status.mark
    end_s, number = rails.status.now_s + seconds_left(rails, mover, False), rails.lines[len(rails.lines) - 1].first
    while number != NONE:
        other, start_s, opposes = rails.movers[number], -inf, False
        for k in range(other.first + 1, other.last + 1):
            against = _against(rails, k)
            if against != NONE:
                edge = rails.edges[against]
                opposes = opposes or edge.mark == rails.status.mark
                start_s = max(start_s, edge.claimed_until_s) if edge.claims else start_s
        if opposes and start_s < end_s:
            return True
        number = other.next_in_line
    return False


def _want(rails: Rails, mover: Mover, change: int) -> None:
    for k in range(mover.first + 1, mover.last + 1):
        if rails.steps[k].begins_edge:
            rails.edges[rails.steps[k].edge].wanted += change


def _grant(rails: Rails, mover: Mover) -> None:
    """It gives each edge back as it leaves it."""
    mover.has_claim, end_s = True, rails.status.now_s + seconds_left(rails, mover, False)
    for k in range(mover.first + 1, mover.last + 1):
        if rails.steps[k].begins_edge:
            edge = rails.edges[rails.steps[k].edge]
            edge.claimed_until_s = max(edge.claimed_until_s, end_s) if edge.claims else end_s
            edge.claims += 1
            rails.edges[edge.rail].uses += 1
