"""All that the kernel knows. Compiled, each list of these classes is an array of records.

Things refer to each other by their numbers, and NONE stands for none. A position `*_m` counts from the start of its
lane. A `top` is the square of a speed, since that changes in step with distance. A `cause` is an obstacle's number.
"""

from dataclasses import dataclass
from math import inf

from ots.compiling.tables import Int32

NONE = -1
# Sums of lengths, or of times, that should meet can miss by a rounding.
SLACK_M = SLACK_S = 1e-7

# What a vehicle is doing. It is QUEUING at a crossing, and ARRIVING once it has booked the last one of its trip.
PARKED, CLAIMING, DRIVING, QUEUING, ARRIVING, HANDLING, DOWN = range(7)


@dataclass(slots=True)
class Edge:
    tail: int = 0
    head: int = 0
    metres: float = 0.0
    limit: float = 0.0
    # NaN if it takes no part in turns: it has a limit of its own, or runs straight up.
    heading: float = 0.0
    opposite: int = NONE
    lane: int = 0
    to_m: float = 0.0
    previous: int = NONE
    next: int = NONE
    gate: int = 0
    end_gate: int = 0
    zone: int = NONE
    # The gate of a lift's car, and how many seconds of riding its two ends lie along the shaft.
    lift: int = NONE
    tail_s: float = 0.0
    head_s: float = 0.0
    # The nearest station that a vehicle on it can reach.
    stop: int = 0
    # On single track: the edge that stands for both directions, how often that was claimed, and this one's claims.
    rail: int = 0
    uses: int = 0
    claims: int = 0
    wanted: int = 0
    claimed_until_s: float = 0.0
    mark: int = 0


@dataclass(slots=True)
class Lane:
    """A chain of edges along which nothing is decided. Vehicles may queue in one that has `room`.

    `most` is one more than the room where a place is kept free.
    """

    start: int = 0
    first_edge: int = 0
    last_edge: int = 0
    metres: float = 0.0
    seconds: float = 0.0
    fastest: float = 0.0
    room: int = 0
    most: int = 0
    first_stop_m: float = 0.0
    ends_at_merge: bool = False
    ends_at_fork: bool = False
    first_exit: int = 0
    exits: int = 0
    # The next lane that ends at the same node.
    sibling: int = NONE
    # The vehicles that have a place in it.
    head: int = NONE
    tail: int = NONE
    count: int = 0
    # The last to leave: when and how fast it passed the end, and was a headway further, and what had held it up.
    gone: int = NONE
    gone_s: float = -inf
    gone_speed: float = 0.0
    clear_s: float = -inf
    clear_speed: float = 0.0
    cause: int = 0
    # Whether the last to enter did so as part of a full ring that moved on as one.
    is_turning: bool = False
    delay_s: float = 0.0
    # For searches.
    avoided: int = 0
    mark: int = 0
    next_marked: int = NONE
    first_step: int = NONE


@dataclass(slots=True)
class Exit:
    """From some lane to the next one with room, the `target`, by way of this `edge`."""

    target: int = 0
    edge: int = 0


@dataclass(slots=True)
class Gate:
    """A node or a zone, which vehicles pass one at a time. One that stops within its crossing is its `holder`."""

    obstacle: int = 0
    # The last to book it: when and how fast it is a headway beyond, by which edge it left, and who is to blame.
    last: int = NONE
    free_s: float = -inf
    speed: float = 0.0
    onward: int = NONE
    cause: int = 0
    holder: int = NONE
    next_held: int = NONE
    # When the next vehicle can have moved up to stop at it.
    vacant_s: float = -inf
    # Where in its shaft a lift's car was left.
    car_s: float = 0.0


@dataclass(slots=True)
class Node:
    """The first lane that ends there, and its part in the search for a detour."""

    lane: int = NONE
    seconds: float = 0.0
    is_queued: bool = False
    next_queued: int = NONE


@dataclass(slots=True)
class Station:
    pickup_node: int = 0
    delivery_node: int = 0
    # Where the routes to those nodes begin in `Rails.hops`.
    pickup_hops: int = 0
    delivery_hops: int = 0
    obstacle: int = 0
    is_on_rail: bool = False
    # The siding that an idle vehicle leaves for when it is in the way here. Without one, it is pushed.
    refuge: int = NONE
    first_berth: int = 0
    berths: int = 0
    load_s: float = 0.0
    unload_s: float = 0.0


@dataclass(slots=True)
class Berth:
    is_taken: bool = False
    last: int = NONE
    # When the next vehicle can have moved up.
    ready_s: float = -inf


@dataclass(slots=True)
class Line:
    """Vehicles that wait, in order: there is one for each lane, then each station, and last for single track."""

    first: int = NONE
    last: int = NONE


@dataclass(slots=True)
class Step:
    """An edge of a route, or the part of one that has a single speed limit. A route begins with a step of no length."""

    edge: int = NONE
    lane: int = NONE
    metres: float = 0.0
    to_m: float = 0.0
    limit: float = 0.0
    # For turning round.
    pause_s: float = 0.0
    # The most that its end allows, and what is to blame if that is less than full speed.
    top: float = 0.0
    cause: int = NONE
    begins_edge: bool = False
    ends_edge: bool = False
    ends_lane: bool = True


@dataclass(slots=True)
class Mover:
    """A vehicle on the rails. It is at the end of its `step` at `due_s`, with `speed`, unless it is held up."""

    number: int = 0
    state: int = PARKED
    is_due: bool = False
    # Its orders: the station to drive to, and that of its load if it has a job. A failure comes with its `repair_s`.
    goal: int = NONE
    destination: int = NONE
    is_loaded: bool = False
    is_committed: bool = False
    is_redirected: bool = False
    repair_s: float = -1.0
    resumes: int = PARKED
    busy_until_s: float = 0.0
    # Where it stands or began its trip, where the trip before began, and where its route ends.
    station: int = 0
    node: int = 0
    came_from: int = 0
    bound: int = NONE
    stops_in_lane: bool = False
    detours: int = 0
    # Its route has the steps from `first` to `last`, in a block that holds `capacity`.
    first: int = 0
    capacity: int = 1
    step: int = 0
    last: int = 0
    due_s: float = 0.0
    speed: float = 0.0
    unhindered_speed: float = 0.0
    # Its place in a lane. It will get to `sure_m` whatever happens, and wants to get to `aim_m`.
    lane: int = NONE
    ahead: int = NONE
    behind: int = NONE
    sure_m: float = 0.0
    aim_m: float = 0.0
    # When and how fast it passed the last point.
    from_m: float = 0.0
    from_s: float = -inf
    from_speed: float = 0.0
    # Its crossing leads into the lane `target` by step `end`. If the trip `ends` within, the target is its way out.
    asked_s: float = 0.0
    end: int = 0
    ends: bool = False
    target: int = NONE
    has_pass: bool = False
    first_held: int = NONE
    awaited_by: int = NONE
    berth: int = NONE
    has_claim: bool = False
    line: int = NONE
    next_in_line: int = NONE
    blocker: int = NONE
    # What it last lost time to, what those behind it should blame, and whether it stood at this point.
    held_by: int = 0
    cause: int = 0
    is_late: bool = False
    blocked_s: float = 0.0
    # For the dispatcher: the next station where it can stop, and the place from which it can take a new route.
    listed_at: int = 0
    place: int = 0
    ready_s: float = 0.0
    delay_m: float = 0.0
    # Its odometer, for finished trips and for this one. The edge that it is on counts only if it entered it.
    metres: float = 0.0
    trip_m: float = 0.0
    is_counted: bool = False
    is_on_edge: bool = False
    entered_s: float = 0.0
    left_s: float = -inf
    # Since when it has driven without a job, or infinity.
    spare_since_s: float = inf


@dataclass(slots=True)
class Status:
    """The numbers that change during a replication, and belong to no one vehicle or place."""

    now_s: float = 0.0
    used_steps: int = 0
    # How many vehicles are due, and how many have ever been.
    due: int = 0
    turn: int = 0
    # The number of the latest search, which marks what it has visited.
    mark: int = 0
    holders: int = 0
    claims_changed: bool = False
    delays_seen_s: float = -inf


@dataclass(slots=True)
class Rails:
    """The whole state. The kernel changes what is in the lists and the `status`, and never these fields themselves."""

    status: Status
    movers: list[Mover]
    steps: list[Step]
    edges: list[Edge]
    lanes: list[Lane]
    exits: list[Exit]
    gates: list[Gate]
    nodes: list[Node]
    stations: list[Station]
    berths: list[Berth]
    lines: list[Line]
    # For each goal and node, the edge that leads on; and the same for a detour.
    hops: list[Int32]
    detour_hops: list[Int32]
    # The edges of a route in the making, and how much of each is slow for a turn ahead.
    path: list[int]
    slow_m: list[float]
    # A heap of the vehicles that are due, and when. An empty one begins with infinity.
    agenda: list[int]
    agenda_s: list[float]
    # For Python to read: see logbook.py.
    news: list[int]
    log: list[float]
    blamed_s: list[float]
    edge_trips: list[int]
    headway_m: float
    speed: float
    rise: float
    fall: float
    move_up_s: float
    curve_speed: float
    curve_radius: float
    # In radians: less is straight on.
    least_turn: float
    handling_s: float
    # The time that is measured.
    start_s: float
    end_s: float
    is_shared: bool
    is_single: bool
    is_adaptive: bool
    # On a tree with sidings, vehicles turn round only at stations.
    is_tree: bool
    is_lone: bool
    pushes: bool
    has_passages: bool
    # The most new `steps` that one event can take.
    spare_steps: int
