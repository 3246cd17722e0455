"""What one replication leaves behind, and the times and distances that follow from it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ots.arrays import Bools, Floats, Ints
from ots.requests import Requests
from sim.ports import Journeys
from sim.window import Window

# A load's record holds the moments at which its vehicle passed from one state to the next.
MOMENTS = ("idle_since_s", "assigned_s", "pickup_s", "departed_s", "arrived_s", "delivered_s")
STATES = ("idle", "fetching", "loading", "carrying", "unloading")
# States that are not part of any job.
ASIDES = ("repositioning", "down")


class Census(NamedTuple):
    """The engine's own counts when the window closed, kept apart from the records to check them."""

    delivered: int
    under_way: int
    waiting: int
    load_seconds: float


class Hindrance(NamedTuple):
    """Seconds of the window lost to other vehicles: by each vehicle, and to each obstacle."""

    by_vehicle: Floats
    by_obstacle: Floats


class Passages(NamedTuple):
    """An entry per edge driven, with the times at which the vehicle's front left its two ends.

    `repairs` has the vehicle, the start and the end of each breakdown.
    """

    vehicle: NDArray[np.int32]
    edge: NDArray[np.int32]
    loaded: Bools
    enter_s: Floats
    leave_s: Floats
    repairs: list[tuple[int, float, float]]


@dataclass(frozen=True, eq=False)
class Records:
    """One entry per move of the loads requested before the window closed. NaN, or -1, stands for "not yet".

    `requests` has each move as it was released, and `by_ports` the loads behind them, if any station has ports.
    `fetched_from` is the station where the trip to the load began, and `empty_m` all that its vehicle drove
    since its last delivery. `idle_at_end_s` is the time since which each vehicle had no job when the window
    closed. `shifts_s` corrects each vehicle's time by state for what the moments do not show. `spells` has
    the start and end of each such correction, under the implied and the actual state.
    Where vehicles may leave the usual routes, `edge_trips` counts the empty and the loaded trips begun in the window
    on each edge.
    `unclaimed_m` is what each vehicle drove after its last delivery of a log. In a longer run, such metres go to the
    next load, and those driven in the warm-up make up for those at the end.
    """

    window: Window
    requests: Requests
    by_ports: Journeys | None
    vehicle: Ints
    fetched_from: Ints
    moments: dict[str, Floats]
    empty_m: Floats
    loaded_m: Floats
    unclaimed_m: Floats
    idle_at_end_s: Floats
    census: Census
    shifts_s: dict[str, Floats]
    spells: dict[tuple[str, str], Floats]
    edge_trips: Ints | None
    hindrance: Hindrance
    passages: Passages | None

    @property
    def vehicles(self) -> int:
        return len(self.idle_at_end_s)

    @property
    def undelivered(self) -> int:
        return int(np.isnan(self.done_s).sum())

    @property
    def journeys(self) -> Journeys:
        return self.by_ports or Journeys.direct(self.requests)

    @property
    def done_s(self) -> Floats:
        """When each load reached its destination."""
        return self.by_ports.of_last(self.moments["delivered_s"]) if self.by_ports else self.moments["delivered_s"]

    def without_cooldown(self) -> "Records":
        """The records as they stood when the window closed."""
        moments = {name: np.where(times < self.window.end_s, times, np.nan) for name, times in self.moments.items()}
        unassigned = np.isnan(moments["assigned_s"])
        moments["idle_since_s"][unassigned] = np.nan
        return replace(
            self,
            moments=moments,
            vehicle=np.where(unassigned, -1, self.vehicle),
            empty_m=np.where(unassigned, np.nan, self.empty_m),
            loaded_m=np.where(np.isnan(moments["departed_s"]), np.nan, self.loaded_m),
        )

    def state_seconds(self) -> dict[str, Floats]:
        """Each vehicle's time in each state, within the window."""
        assigned = self.moments["assigned_s"] < self.window.end_s
        seconds = {
            state: self.per_vehicle(np.where(assigned, self.window.overlap(*spell), 0))
            for state, spell in zip(STATES, pairwise(self.moments[name] for name in MOMENTS), strict=True)
        }
        seconds["idle"] += self.window.overlap(self.idle_at_end_s, np.full(self.vehicles, np.nan))
        seconds |= {state: np.zeros(self.vehicles) for state in ASIDES}
        return {state: (times + self.shifts_s.get(state, 0)).clip(min=0) for state, times in seconds.items()}

    def per_vehicle(self, amounts: Floats) -> Floats:
        """Sum an amount per load over each vehicle's loads."""
        served = self.vehicle >= 0
        return np.bincount(self.vehicle[served], amounts[served], self.vehicles).astype(np.float64)

    def trips(self, *, loaded: bool) -> tuple[Ints, Ints, Floats]:
        """The loaded or empty trips begun in the window: where they start and end, and metres by load."""
        began = self.window.holds(self.moments["departed_s" if loaded else "assigned_s"])
        if loaded:
            starts, ends, metres = self.requests.origins, self.requests.destinations, self.loaded_m
        else:
            starts, ends, metres = self.fetched_from, self.requests.origins, self.empty_m
        return starts[began], ends[began], np.where(began, metres, 0)
