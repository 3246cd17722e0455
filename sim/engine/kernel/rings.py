"""A ring of full lanes, whose heads all wait for each other, moves on as one."""

from sim.engine.kernel.agenda import join, leave_line, rouse
from sim.engine.kernel.state import NONE, QUEUING, Rails


def turn_ring(rails: Rails, number: int) -> None:
    """If the waits lead from this lane round such a ring, let each head go first, even into a place kept free."""
    rails.status.mark += 1
    while rails.lanes[number].mark != rails.status.mark:
        lane = rails.lanes[number]
        if lane.count < lane.room:
            return
        head = rails.movers[lane.head]
        if head.state != QUEUING or head.target == NONE or head.has_pass:
            return
        lane.mark, number = rails.status.mark, head.target
    while not rails.movers[rails.lanes[number].head].has_pass:
        head = rails.movers[rails.lanes[number].head]
        head.has_pass, number = True, head.target
        leave_line(rails, head)
        join(rails, head, number, True)
        rouse(rails, head)
