"""The places beside the track at which vehicles load and unload. The next one moves up from a headway behind."""

from math import inf

from sim.engine.kernel.agenda import rouse_first
from sim.engine.kernel.state import NONE, Mover, Rails


def free_berth(rails: Rails, mover: Mover) -> int:
    """The one that it has just left, if no one has left another since; else the one that has been free longest."""
    station, oldest, newest = rails.stations[mover.bound], NONE, NONE
    for k in range(station.first_berth, station.first_berth + station.berths):
        berth = rails.berths[k]
        if not berth.is_taken:
            if oldest == NONE or berth.ready_s < rails.berths[oldest].ready_s:
                oldest = k
            if newest == NONE or berth.ready_s >= rails.berths[newest].ready_s:
                newest = k
    return newest if newest != NONE and rails.berths[newest].last == mover.number else oldest


def take_berth(rails: Rails, mover: Mover) -> float:
    """Return when it can be there. One that has just delivered loads without moving."""
    mover.berth = free_berth(rails, mover)
    berth = rails.berths[mover.berth]
    berth.is_taken = True
    return -inf if berth.last == mover.number else berth.ready_s


def leave_berth(rails: Rails, mover: Mover) -> None:
    if mover.berth != NONE:
        berth = rails.berths[mover.berth]
        berth.is_taken, berth.last, berth.ready_s = False, mover.number, rails.status.now_s + rails.move_up_s
        mover.berth = NONE
        rouse_first(rails, len(rails.lanes) + mover.station)
