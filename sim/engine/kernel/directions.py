"""Single track: a vehicle claims its direction on the whole of its route before it leaves the siding.

A route is granted when it opposes no granted one. Waiting routes go oldest first, with two exceptions, since strict
turns would reverse a busy rail for every vehicle. When a waiting route is granted, those that can go with it do. And a
new route goes at once if it should be over before any that it opposes could start.
"""

from math import inf

from ots.compiling import inner
from sim.engine.kernel.agenda import join, leave_line, rouse
from sim.engine.kernel.motion import run_step
from sim.engine.kernel.state import NONE, Mover, Rails


@inner
def claim(rails: Rails, mover: Mover) -> None:
    is_claimed, is_wanted, busiest = _opposition(rails, mover)
    if not is_claimed and not (is_wanted and _delays_others(rails, mover)):
        _grant(rails, mover)
    else:
        mover.held_by = busiest
        join(rails, mover, len(rails.lines) - 1, False)
        _want(rails, mover, 1)


@inner
def withdraw(rails: Rails, mover: Mover) -> None:
    leave_line(rails, mover)
    _want(rails, mover, -1)
    rails.claims_changed = True


@inner
def review_claims(rails: Rails) -> None:
    rails.claims_changed, line = False, rails.lines[len(rails.lines) - 1]
    number = line.first
    while number != NONE:
        _want(rails, rails.movers[number], -1)
        number = rails.movers[number].next_in_line
    number = line.first
    while number != NONE:
        mover, other = rails.movers[number], number
        number = mover.next_in_line
        if not mover.has_claim and _is_opposed(rails, mover):
            _want(rails, mover, 1)
            continue
        while other != NONE and (not mover.has_claim or other != mover.number):
            if not (rails.movers[other].has_claim or _is_opposed(rails, rails.movers[other])):
                _grant(rails, rails.movers[other])
                rouse(rails, rails.movers[other])
            other = rails.movers[other].next_in_line
        leave_line(rails, mover)


@inner
def _against(rails: Rails, k: int) -> int:
    """The edge that runs against step k, once for each edge."""
    return rails.edges[rails.steps[k].edge].opposite if rails.steps[k].begins_edge else NONE


@inner
def _is_opposed(rails: Rails, mover: Mover) -> bool:
    for k in range(mover.first + 1, mover.last + 1):
        against = _against(rails, k)
        if against != NONE and rails.edges[against].claims + rails.edges[against].wanted:
            return True
    return False


@inner
def _opposition(rails: Rails, mover: Mover) -> tuple[bool, bool, int]:
    """Whether a granted route opposes it, whether a waiting one does, and the busiest rail in dispute."""
    claims = wanted = 0
    busiest = NONE
    for k in range(mover.first + 1, mover.last + 1):
        against = _against(rails, k)
        if against != NONE and rails.edges[against].claims + rails.edges[against].wanted:
            edge = rails.edges[against]
            claims, wanted = claims + edge.claims, wanted + edge.wanted
            if busiest == NONE or rails.edges[edge.rail].uses > rails.edges[busiest].uses:
                busiest = edge.rail
    return claims > 0, wanted > 0, busiest


@inner
def _delays_others(rails: Rails, mover: Mover) -> bool:
    """Whether a waiting route that it opposes could start before it is over."""
    rails.mark += 1
    for k in range(mover.first + 1, mover.last + 1):
        rails.edges[rails.steps[k].edge].mark = rails.mark
    end_s, number = _end_s(rails, mover), rails.lines[len(rails.lines) - 1].first
    while number != NONE:
        other, start_s, opposes = rails.movers[number], -inf, False
        for k in range(other.first + 1, other.last + 1):
            against = _against(rails, k)
            if against != NONE:
                edge = rails.edges[against]
                opposes = opposes or edge.mark == rails.mark
                start_s = max(start_s, edge.claimed_until_s) if edge.claims else start_s
        if opposes and start_s < end_s:
            return True
        number = other.next_in_line
    return False


@inner
def _end_s(rails: Rails, mover: Mover) -> float:
    time_s, speed = rails.now_s, 0.0
    for k in range(mover.first + 1, mover.last + 1):
        seconds, speed = run_step(rails, rails.steps[k], speed)
        time_s += seconds
    return time_s


@inner
def _want(rails: Rails, mover: Mover, change: int) -> None:
    for k in range(mover.first + 1, mover.last + 1):
        if rails.steps[k].begins_edge:
            rails.edges[rails.steps[k].edge].wanted += change


@inner
def _grant(rails: Rails, mover: Mover) -> None:
    """It gives each edge back as it leaves it."""
    mover.has_claim, end_s = True, _end_s(rails, mover)
    for k in range(mover.first + 1, mover.last + 1):
        if rails.steps[k].begins_edge:
            edge = rails.edges[rails.steps[k].edge]
            edge.claimed_until_s = max(edge.claimed_until_s, end_s) if edge.claims else end_s
            edge.claims += 1
            rails.edges[edge.rail].uses += 1
