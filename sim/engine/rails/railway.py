"""Where SimPy meets the kernel. The kernel never passes SimPy's next event, so nothing is ever taken back."""

from collections.abc import Callable
from math import inf, nextafter
from typing import Any

import numpy as np
import simpy
from simpy.events import NORMAL, URGENT, EventPriority

from ots.arrays import Floats, Ints
from sim.engine.kernel import calls
from sim.engine.kernel.logbook import COLUMNS, FIRST_MOVED, FULL_ROWS, MOVED, ROWS
from sim.engine.kernel.state import HANDLING, NONE, PARKED
from sim.engine.rails.building import RailState
from sim.engine.rails.deadlock import require_progress
from sim.engine.state.ledger import Ledger
from sim.engine.state.network import Network
from sim.records import Hindrance

_FIRST = EventPriority(URGENT - 1)


class _Deferred:
    """Stands in for a halt's environment, so that `succeed` leaves it to the railway to schedule the halt."""

    def schedule(self, event: simpy.Event) -> None:
        pass


_DEFERRED: Any = _Deferred()


class Railway(simpy.Environment):
    """An environment in which vehicles drive on between SimPy's events. They go by their numbers.

    For each, `station` is where it stands or began its trip, and `came_from` where the last one began. `metres` is an
    odometer that may be reset. It can next stop at `listed_at`, and take a new route from `place` at `ready_s`.
    Its event in `halts` comes with True when it has next loaded or unloaded, or with False when it stops for a repair.
    """

    # In place of SimPy's property, which knows nothing of the time between its events.
    now = 0.0

    def __init__(
        self, rails: RailState, network: Network, ledger: Ledger, handle: Callable[[int], float], *, is_final: bool
    ) -> None:
        """`handle` is called as a vehicle begins to load or unload. It returns the seconds, and schedules nothing.

        A job `is_final` unless the dispatcher may take it back.
        """
        super().__init__(0.0)
        # Bound once, since every event calls them.
        self._process_next, self._next_s = super().step, super().peek
        self.timeout = self.timeout  # type: ignore[method-assign]
        self._rails, self._network, self._ledger, self._is_final = rails, network, ledger, is_final
        self._handle = handle
        self._advance, self._send = rails.bound(calls.advance), rails.bound(calls.send)
        self._set_repair, self._survey = rails.bound(calls.set_repair), rails.bound(calls.survey)
        self._agenda_s, self._news = rails.parts["agenda_s"].data, rails.parts["news"].data
        self._state, self._due_s, self._goal = map(rails.vehicles, ("state", "due_s", "goal"))
        self.station, self.came_from, self.metres = map(rails.vehicles, ("station", "came_from", "metres"))
        self.listed_at, self.place, self.ready_s = map(rails.vehicles, ("listed_at", "place", "ready_s"))
        self.is_committed = rails.vehicles("is_committed")
        self._places, self._delays_m = rails.field("movers", "place"), rails.field("movers", "delay_m")
        self.halts = [simpy.Event(_DEFERRED) for _ in rails.parts["movers"]]

    def step(self) -> None:
        """Let the vehicles drive up to SimPy's next event, and process that. A halt may add an earlier one."""
        next_s, clock_s = self._next_s(), self.now
        while self._agenda_s[0] <= next_s:
            if (vehicle := self._advance(next_s)) >= 0:
                if (due_s := self._due_s[vehicle]) > self.now:
                    self.now = due_s
                if handles := self._state[vehicle] == HANDLING:
                    priority, time_s = NORMAL, self.now + self._handle(vehicle)
                else:
                    # It is down from now on, so its process must learn that before anything else happens.
                    priority, time_s = _FIRST, self.now
                delay_s = time_s - clock_s
                if clock_s + delay_s != time_s:
                    # A rounding may neither shorten the handling nor delay the news of a breakdown.
                    delay_s = nextafter(delay_s, inf if handles else 0)
                self.schedule(self.halts[vehicle], priority, delay_s)
                self.halts[vehicle].succeed(handles)
                self.halts[vehicle], next_s = simpy.Event(_DEFERRED), self._next_s()
                if not handles:
                    break
            elif vehicle == calls.DONE:
                break
            else:
                self._take_log()
                self._rails.add_steps()
        self.now = next_s
        self._process_next()

    def peek(self) -> float:
        """The time of the next event, SimPy's or the kernel's."""
        kernel_s, simpy_s = self._agenda_s[0], self._next_s()
        return simpy_s if simpy_s < kernel_s else kernel_s

    def fetch(self, vehicle: int, origin: int, destination: int) -> None:
        if self._send(vehicle, self.now, origin, destination, False, self._is_final) >= FULL_ROWS:
            self._take_log()

    def carry(self, vehicle: int, destination: int) -> None:
        self._send(vehicle, self.now, destination, destination, True, True)

    def reposition(self, vehicle: int, station: int = NONE) -> None:
        """Without a station it stops as soon as it can, and from then on moves only to make way."""
        if self._send(vehicle, self.now, station, NONE, False, False) >= FULL_ROWS:
            self._take_log()

    def set_repair(self, vehicle: int, seconds: float | None) -> None:
        """It has failed, and stops as soon as it can. None means that it is mended."""
        self._set_repair(vehicle, self.now, -1.0 if seconds is None else seconds)

    def is_standing(self, vehicle: int) -> bool:
        return bool(self._state[vehicle] == PARKED and self._goal[vehicle] == NONE)

    def moved(self) -> list[int]:
        """The vehicles that are listed elsewhere or have reached their loads since the last call."""
        count, self._news[MOVED] = self._news[MOVED], 0
        return self._news[FIRST_MOVED : FIRST_MOVED + count].tolist() if count else []

    def survey(self, busy_weight: float) -> tuple[Ints, Floats]:
        """Each vehicle's place, and the metres that it could drive until it is there, weighted if it has a load."""
        self._survey(self.now, busy_weight)
        return np.asarray(self._places), np.asarray(self._delays_m)

    def close(self) -> None:
        """Hand all that was written down to the ledger. Raise an error if any vehicles are stuck."""
        rails, ledger = self._rails, self._ledger
        require_progress(rails, self._network)
        rails.bound(calls.finish)(float(self.now))
        self._take_log()
        ledger.hindrance = Hindrance(np.array(rails.vehicles("blocked_s")), rails.parts["blamed_s"])
        ledger.edge_trips = rails.parts["edge_trips"].reshape(-1, 2).T

    def _take_log(self) -> None:
        count, self._news[ROWS] = self._news[ROWS], 0
        rows = self._rails.parts["log"][: COLUMNS * count].reshape(-1, COLUMNS)
        is_spell = rows[:, 1] == NONE
        self._ledger.add_driving(rows[is_spell][:, [0, 3, 4]], rows[~is_spell])
