"""The edges that lead somewhere. They are written to `rails.path`, which begins with the edge that a vehicle is on."""

from sim.engine.kernel.state import NONE, SLACK_M, Mover, Rails, Step


def goal_of(rails: Rails, station: int, is_loaded: bool) -> tuple[int, int]:
    """The node at which a trip to that station ends, and where the routes to it begin among the hops."""
    goal = rails.stations[station]
    return (goal.delivery_node, goal.delivery_hops) if is_loaded else (goal.pickup_node, goal.pickup_hops)


def find_route(rails: Rails, mover: Mover, by_way_of: int, is_detour: bool) -> int:
    """To where it is `bound`, perhaps by way of a lane that comes next. Return the number of edges."""
    path, edges, hops = rails.path, rails.edges, rails.detour_hops if is_detour else rails.hops
    goal, first_hop = goal_of(rails, mover.bound, mover.is_loaded)
    path[0] = edge = rails.steps[mover.step].edge
    node, count, known = mover.node if edge == NONE else edges[edge].head, 1, 1
    if by_way_of != NONE:
        known = extend(rails, 1, by_way_of)
    while node != goal:
        if count < known:
            edge = path[count]
        elif edge != NONE and edges[edge].next != NONE:
            edge = edges[edge].next
        else:
            edge = hops[node if is_detour else first_hop + node]
        if edge == NONE:
            raise RuntimeError("a vehicle was sent to a station that it cannot reach")
        path[count], node = edge, edges[edge].head
        count += 1
    return count


def extend(rails: Rails, count: int, target: int) -> int:
    """Go on from the end of the path into a lane that is among the next with room."""
    edge, goal = rails.edges[rails.path[count - 1]], rails.lanes[target].first_edge
    while True:
        onward = edge.next
        if onward == NONE:
            k = rails.lanes[edge.lane].first_exit
            while rails.exits[k].target != target:
                k += 1
            onward = rails.exits[k].edge
        rails.path[count], edge = onward, rails.edges[onward]
        count += 1
        if onward == goal:
            return count


def is_within(rails: Rails, step: Step) -> bool:
    """Whether a vehicle there has entered a lane with room, but still stands in the crossing behind."""
    return rails.lanes[step.lane].room > 0 and step.to_m < rails.headway_m - SLACK_M
