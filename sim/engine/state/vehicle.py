"""One vehicle's state, shared by the engine that directs it and the rails that it drives on."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import simpy

Result = TypeVar("Result")
Story = Generator[simpy.Event, Any, Result]

NO_LOAD = -1


@dataclass(eq=False, slots=True)
class Vehicle:
    number: int
    # Where it stands, or where its trip began.
    station: int
    # The station at which it will next be without a job.
    bound_for: int
    # The place in the `Network` from which it can next take a new route, and when.
    place: int
    ready_s: float = 0.0
    # The station that it should drive to. Without one, it stops as soon as it can.
    goal: int | None = None
    load: int = NO_LOAD
    # Once it has reached its load, the job is no longer revised.
    is_committed: bool = False
    is_loaded: bool = False
    # Since its last delivery, and on the trip that it is making.
    empty_m: float = 0.0
    trip_m: float = 0.0
    # The edge that its front is on.
    edge: int | None = None
    # Set when there is news for it to act on at the next node: a new goal, or a failure.
    alert: bool = False
    repair_s: float | None = None
    is_down: bool = False
    down_until_s: float = 0.0
    # While it waits for others: since when, the obstacle to blame, and what wakes it.
    held_since_s: float | None = None
    held_by: int = 0
    wake: simpy.Event | None = None
    waits_for: "Callable[[], Iterable[Vehicle]] | None" = None

    def sleep(self, env: simpy.Environment, waits_for: "Callable[[], Iterable[Vehicle]] | None" = None) -> simpy.Event:
        self.waits_for, self.wake = waits_for, env.event()
        return self.wake

    def rouse(self, value: object = None) -> None:
        wake, self.wake, self.waits_for = self.wake, None, None
        if wake is not None:
            wake.succeed(value)
