"""What an engine writes down as it runs."""

from array import array
from math import inf, nextafter
from typing import Any

import numpy as np

from ots.arrays import Ints
from ots.requests import Requests
from sim.engine.state.records import MOMENTS, Census, Hindrance, Passages, Records
from sim.engine.state.vehicle import Vehicle
from sim.engine.state.window import Window


class PassageLog:
    def __init__(self) -> None:
        self.numbers, self.times_s = array("i"), array("d")
        self.repairs: list[tuple[int, float, float]] = []
        self._left_s: dict[Vehicle, float] = {}

    def add(self, vehicle: Vehicle, edge: int, enter_s: float, leave_s: float, *, begins_trip: bool) -> None:
        # Within a trip each row starts as the last one ends. A stop of no time must not read like that.
        if begins_trip and enter_s <= (left_s := self._left_s.get(vehicle, -inf)):
            enter_s = nextafter(left_s, inf)
        self._left_s[vehicle] = leave_s
        self.numbers.extend((vehicle.number, edge, vehicle.is_loaded))
        self.times_s.extend((enter_s, leave_s))

    def close(self) -> Passages:
        vehicles, edges, loaded = np.array(self.numbers, dtype=np.int32).reshape(-1, 3).T
        enter_s, leave_s = np.array(self.times_s).reshape(-1, 2).T
        return Passages(vehicles, edges, loaded == 1, enter_s, leave_s, self.repairs)


class Ledger:
    """The entries per load are memory views, which are several times faster to write to than arrays."""

    def __init__(self, requests: Requests, window: Window, vehicles: int, *, passages: bool) -> None:
        self._requests, self._window, self.vehicles = requests, window, vehicles
        count = len(requests.times_s)
        self._numbers = np.full((2, count), -1, dtype=np.int64)
        self._moments, self._metres = np.full((len(MOMENTS), count), np.nan), np.full((2, count), np.nan)
        self.vehicle, self.fetched_from = _views(self._numbers)
        self.idle_since, self.assigned, self.pickup, self.departed, self.arrived, self.delivered = _views(self._moments)
        self.empty_m, self.loaded_m = _views(self._metres)
        self.idle_at_end_s = np.full(vehicles, np.nan)
        self.unclaimed_m = np.zeros(vehicles)
        self.passages = PassageLog() if passages else None
        self._shifts: dict[str, list[float]] = {}
        self._spells: dict[tuple[str, str], array[float]] = {}
        self._blocked_s = [0.0] * vehicles
        self._blamed_s: dict[int, float] = {}
        self._side_trips = array("i")
        self._edge_order: Ints | None = None

    def shift(self, vehicle: int, implied: str, actual: str, since_s: float, until_s: float) -> None:
        """Note time in a state other than the one that the loads' moments imply."""
        if seconds := self._in_window(since_s, until_s):
            self._spells.setdefault((implied, actual), array("d")).extend((since_s, until_s))
            for state, change in ((implied, -seconds), (actual, seconds)):
                if state not in self._shifts:
                    self._shifts[state] = [0.0] * self.vehicles
                self._shifts[state][vehicle] += change

    def take_back(self, load: int, now_s: float) -> None:
        """The vehicle that was sent for this load will not fetch it after all."""
        vehicle, assigned_s = self.vehicle[load], self.assigned[load]
        self.shift(vehicle, "idle", "fetching", assigned_s, now_s)
        if assigned_s < self._window.end_s <= now_s:
            self.idle_at_end_s[vehicle] = self.idle_since[load]
        self.vehicle[load] = self.fetched_from[load] = -1
        self.idle_since[load] = self.assigned[load] = self.empty_m[load] = np.nan

    def lose(self, vehicle: Vehicle, since_s: float, seconds: float) -> None:
        """It is no longer held up, and was for that long."""
        vehicle.held_since_s = None
        if seconds > 1e-9:
            vehicle.ready_s += seconds
            self.block(vehicle, since_s, since_s + seconds)

    def count_edges(self, order: Ints) -> list[list[int]]:
        """For empty and for loaded vehicles, the change in the number of passages from each edge in `order` on."""
        self._edge_order, self._edge_steps = order, [[0] * (len(order) + 1) for _ in range(2)]
        return self._edge_steps

    def is_measured(self, time_s: float) -> bool:
        return self._window.start_s <= time_s < self._window.end_s

    def block(self, vehicle: Vehicle, since_s: float, until_s: float) -> None:
        if seconds := self._in_window(since_s, until_s):
            self._blocked_s[vehicle.number] += seconds
            self._blamed_s[vehicle.held_by] = self._blamed_s.get(vehicle.held_by, 0.0) + seconds

    def side_trip(self, origin: int, destination: int, began_s: float) -> None:
        """An empty trip that did not end in a pick-up."""
        if self.is_measured(began_s):
            self._side_trips.extend((origin, destination))

    def _in_window(self, since_s: float, until_s: float) -> float:
        start_s, end_s = self._window.start_s, self._window.end_s
        seconds = (until_s if until_s < end_s else end_s) - (since_s if since_s > start_s else start_s)
        return seconds if seconds > 0 else 0.0

    def close(self, window: Window, census: Census, now_s: float) -> Records:
        """The records of the loads requested before `window` closed. Nothing after `now_s` has happened."""
        requests = self._requests.before(window.end_s)
        kept = slice(len(requests.times_s))
        times = self._moments[:, kept].copy()
        times[times > now_s] = np.nan
        moments = dict(zip(MOMENTS, times, strict=True))
        edge_trips = None
        if self._edge_order is not None:
            edge_trips = np.cumsum(self._edge_steps, axis=1)[:, np.argsort(self._edge_order)]
        return Records(
            window=window,
            requests=requests,
            vehicle=self._numbers[0, kept].copy(),
            fetched_from=self._numbers[1, kept].copy(),
            moments=moments,
            empty_m=self._metres[0, kept].copy(),
            loaded_m=np.where(np.isnan(moments["departed_s"]), np.nan, self._metres[1, kept]),
            unclaimed_m=self.unclaimed_m,
            idle_at_end_s=self.idle_at_end_s,
            census=census,
            shifts_s={state: np.array(seconds) for state, seconds in self._shifts.items()},
            spells={states: np.array(times_s).reshape(-1, 2) for states, times_s in self._spells.items()},
            side_trips=np.array(self._side_trips, dtype=np.int64).reshape(-1, 2),
            edge_trips=edge_trips,
            hindrance=Hindrance(np.array(self._blocked_s), self._blamed_s),
            passages=self.passages.close() if self.passages else None,
        )


def _views(table: np.ndarray[Any, Any]) -> list[Any]:
    return [row.data for row in table]
