"""The things that vehicles take turns at: lanes, switches and berths."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from ots.track import Track
from sim.engine.state.vehicle import Vehicle
from sim.settings.fleet import Fleet


def obstacle_names(track: Track, station_ids: Sequence[str]) -> list[tuple[str, str]]:
    """The kind and name of everything that blocked time can be blamed on. An *obstacle* is a place in this list."""
    nodes = [node.name for node in track.nodes]
    return [
        *(("edge", f"{nodes[edge.from_node]} to {nodes[edge.to_node]}") for edge in track.edges),
        *(("switch", name) for name in nodes),
        *(("station", station) for station in station_ids),
    ]


@dataclass(eq=False, slots=True)
class Gate:
    """A point that vehicles pass one at a time: a switch, or the mouth of a lane where there is none."""

    obstacle: int
    free_s: float = -math.inf
    last: Vehicle | None = None


@dataclass(eq=False, slots=True)
class Lane:
    """One direction of an edge.

    A vehicle needs one of the `slots` to enter; each is the time from which it is free. A lane that is
    longer than the headway has a slot for each vehicle that can stand in it clear of the node behind, and
    gets it back when that vehicle is sure to clear the node ahead. A shorter lane has one, which comes back
    when the vehicle is sure to clear the node behind.
    """

    edge: int
    metres: float
    is_long: bool
    # The time to drive what is left over after its slots. A vehicle may enter that much before its slot is free.
    lead_s: float
    slots: deque[float]
    gate: Gate
    # For a trip that ends at the far node.
    end_gate: Gate
    # What held up the last vehicle to leave, and so is to blame for the queue behind it.
    obstacle: int
    # The vehicles that have entered and are not yet sure to clear the far node, and those waiting to enter.
    queue: deque[Vehicle] = field(default_factory=deque)
    entrants: deque[Vehicle] = field(default_factory=deque)
    # When the last vehicle to leave is a headway beyond the far node, and its speed there.
    exit_s: float = -math.inf
    exit_speed: float = 0.0
    last_out: Vehicle | None = None

    def return_slot(self, free_s: float) -> None:
        if self.entrants:
            self.entrants.popleft().rouse(free_s)
        else:
            self.slots.append(free_s)


def lay_lanes(track: Track, fleet: Fleet, vehicles: int, *, single: bool) -> list[Lane]:
    """A lane for each edge. A switch is a node where three or more rails meet; on single track, any node."""
    neighbours: list[set[int]] = [set() for _ in track.nodes]
    for edge in track.edges:
        neighbours[edge.from_node].add(edge.to_node)
        neighbours[edge.to_node].add(edge.from_node)
    switches = {node: Gate(len(track.edges) + node) for node, each in enumerate(neighbours) if single or len(each) > 2}
    lanes = []
    for k, edge in enumerate(track.edges):
        metres = edge.length * track.metres_per_unit
        # One more than the fleet, so that a lone vehicle never waits for a slot of its own.
        room = int(min(metres / fleet.headway_m + 1e-9, vehicles + 1))
        lead_s = min(max(0.0, metres - room * fleet.headway_m), fleet.headway_m) / fleet.speed
        gate, end_gate = (switches.get(node) or Gate(k) for node in (edge.from_node, edge.to_node))
        lanes.append(Lane(k, metres, room > 0, lead_s, deque([-math.inf] * max(room, 1)), gate, end_gate, k))
    return lanes
