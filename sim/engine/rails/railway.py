"""Where SimPy meets the kernel. The kernel never passes SimPy's next event, so nothing is ever taken back."""

from functools import partial
from math import inf

import numpy as np

from ots.arrays import Floats, Ints
from sim.engine.kernel import calls
from sim.engine.kernel.logbook import COLUMNS, FIRST_MOVED, FULL_ROWS, MOVED, ROWS
from sim.engine.kernel.state import HANDLING, NONE, PARKED
from sim.engine.rails.building import Built
from sim.engine.rails.deadlock import require_progress
from sim.engine.state.clock import Clock
from sim.engine.state.ledger import Ledger
from sim.engine.state.network import Network
from sim.records import Hindrance


class Railway(Clock):
    """An environment in which vehicles drive on between SimPy's events. They go by their numbers.

    For each, `station` is where it stands or began its trip, and `came_from` where the last one began. `metres` is an
    odometer that may be reset. It can next stop at `listed_at`, and take a new route from `place` at `ready_s`.
    Its event in `halts` comes each time that it stops: with True to load or unload, and with False for a repair.
    """

    def __init__(self, built: Built, network: Network, ledger: Ledger, *, is_final: bool) -> None:
        """A job `is_final` unless the dispatcher may take it back."""
        super().__init__()
        self._step = super().step
        self._built, self._network, self._ledger, self._is_final = built, network, ledger, is_final
        self._advance, self._send, self._set_repair, self._survey = (
            partial(built.call(each), built.rails)
            for each in (calls.advance, calls.send, calls.set_repair, calls.survey)
        )
        self._agenda_s, self._news = built.parts["agenda_s"].data, built.parts["news"].data
        self._state, self._due_s, self._goal = map(built.column, ("state", "due_s", "goal"))
        self.station, self.came_from, self.metres = map(built.column, ("station", "came_from", "metres"))
        self.listed_at, self.place, self.ready_s = map(built.column, ("listed_at", "place", "ready_s"))
        self.is_committed = built.column("is_committed")
        self._places, self._delays_m = map(built.field, ("place", "delay_m"))
        self.halts = [self.event() for _ in built.parts["movers"]]

    def step(self) -> None:
        queue, agenda_s = self._queue, self._agenda_s
        while agenda_s[0] <= (next_s := queue[0][0] if queue else inf):
            if (vehicle := self._advance(next_s)) >= 0:
                if (due_s := self._due_s[vehicle]) > self._now:
                    self._now = due_s
                # Nothing in SimPy's queue comes before it, so it need not go there, and can be used again.
                halt = self.halts[vehicle]
                halt._ok, halt._value = True, self._state[vehicle] == HANDLING
                halt.callbacks.pop()(halt)
            elif vehicle == calls.DONE:
                break
            else:
                self._take_log()
        self._step()

    def peek(self) -> float:
        next_s, queue = self._agenda_s[0], self._queue
        return queue[0][0] if queue and queue[0][0] < next_s else next_s

    def fetch(self, vehicle: int, origin: int, destination: int) -> None:
        if self._send(vehicle, self._now, origin, destination, False, self._is_final) >= FULL_ROWS:
            self._take_log()

    def carry(self, vehicle: int, destination: int) -> None:
        self._send(vehicle, self._now, destination, destination, True, True)

    def reposition(self, vehicle: int, station: int = NONE) -> None:
        """Without a station it stops as soon as it can, and from then on moves only to make way."""
        if self._send(vehicle, self._now, station, NONE, False, False) >= FULL_ROWS:
            self._take_log()

    def set_repair(self, vehicle: int, seconds: float | None) -> None:
        """It has failed, and stops as soon as it can. None means that it is mended."""
        self._set_repair(vehicle, self._now, -1.0 if seconds is None else seconds)

    def is_standing(self, vehicle: int) -> bool:
        return bool(self._state[vehicle] == PARKED and self._goal[vehicle] == NONE)

    def moved(self) -> list[int]:
        """The vehicles that are listed elsewhere or have reached their loads since the last call."""
        count, self._news[MOVED] = self._news[MOVED], 0
        return self._news[FIRST_MOVED : FIRST_MOVED + count].tolist() if count else []

    def survey(self, busy_weight: float) -> tuple[Ints, Floats]:
        """Each vehicle's place, and the metres that it could drive until it is there, weighted if it has a load."""
        self._survey(self._now, busy_weight)
        return np.asarray(self._places), np.asarray(self._delays_m)

    def close(self) -> None:
        """Hand all that was written down to the ledger. Raise an error if any vehicles are stuck."""
        built, ledger = self._built, self._ledger
        require_progress(built, self._network)
        built.call(calls.finish)(built.rails, float(self._now))
        self._take_log()
        ledger.hindrance = Hindrance(np.array(built.column("blocked_s")), built.parts["blamed_s"])
        ledger.edge_trips = built.parts["edge_trips"].reshape(-1, 2).T

    def _take_log(self) -> None:
        count, self._news[ROWS] = self._news[ROWS], 0
        rows = self._built.parts["log"][: COLUMNS * count].reshape(-1, COLUMNS)
        is_spell = rows[:, 1] == NONE
        self._ledger.add_driving(rows[is_spell][:, [0, 3, 4]], rows[~is_spell])
