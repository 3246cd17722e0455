"""What an engine writes down as it runs."""

from array import array
from typing import Any

import numpy as np

from ots.arrays import Floats, Ints
from ots.requests import Requests
from sim.engine.state.design import Design
from sim.ports import Ports
from sim.records import MOMENTS, Census, Hindrance, Passages, Records
from sim.window import Window


class Ledger:
    """The entries per move are memory views, which are several times faster to write to than arrays."""

    def __init__(self, design: Design, requests: Requests, window: Window, passages: bool = False) -> None:
        vehicles, count = len(design.starts), len(requests.times_s) * (1 + design.service.has_ports)
        self._requests, self._window, self.vehicles = requests, window, vehicles
        self._numbers = np.full((2, count), -1, dtype=np.int64)
        self._moments, self._metres = np.full((len(MOMENTS), count), np.nan), np.full((2, count), np.nan)
        self.vehicle, self.fetched_from = _views(self._numbers)
        self.idle_since, self.assigned, self.pickup, self.departed, self.arrived, self.delivered = _views(self._moments)
        self.empty_m, self.loaded_m = _views(self._metres)
        self.idle_at_end_s = np.full(vehicles, np.nan)
        self.unclaimed_m = np.zeros(vehicles)
        self.hindrance = Hindrance(np.zeros(vehicles), np.zeros(0))
        self.edge_trips: Ints | None = None
        # The vehicle, the start and the end of each breakdown.
        self.repairs: list[tuple[int, float, float]] = []
        self._passages: list[Floats] | None = [] if passages else None
        self._spells: dict[tuple[str, str], array[float]] = {}

    def shift(self, vehicle: int, implied: str, actual: str, since_s: float, until_s: float) -> None:
        """Note time in a state other than the one that the loads' moments imply."""
        if max(since_s, self._window.start_s) < min(until_s, self._window.end_s):
            self._spells.setdefault((implied, actual), array("d")).extend((vehicle, since_s, until_s))

    def add_driving(self, spells: Floats, passages: Floats) -> None:
        """Rows of a vehicle and two times without a job; and of a vehicle, an edge, its load and two times."""
        if len(spells):
            self._spells.setdefault(("idle", "repositioning"), array("d")).frombytes(spells.tobytes())
        if self._passages is not None:
            self._passages.append(passages)

    def take_back(self, load: int, now_s: float) -> None:
        """The vehicle that was sent for this load will not fetch it after all."""
        vehicle, assigned_s = self.vehicle[load], self.assigned[load]
        self.shift(vehicle, "idle", "fetching", assigned_s, now_s)
        if assigned_s < self._window.end_s <= now_s:
            self.idle_at_end_s[vehicle] = self.idle_since[load]
        self.vehicle[load] = self.fetched_from[load] = -1
        self.idle_since[load] = self.assigned[load] = self.empty_m[load] = np.nan

    def close(self, window: Window, census: Census, now_s: float, ports: Ports | None) -> Records:
        """The records of the loads requested before `window` closed. Nothing after `now_s` has happened."""
        requests = self._requests.before(window.end_s)
        kept, requests, by_ports = (
            ports.close(window.end_s) if ports else (slice(len(requests.times_s)), requests, None)
        )
        times = self._moments[:, kept].copy()
        times[times > now_s] = np.nan
        moments = dict(zip(MOMENTS, times, strict=True))
        spells = {states: np.array(rows).reshape(-1, 3) for states, rows in self._spells.items()}
        shifts_s: dict[str, Floats] = {}
        for states, rows in spells.items():
            seconds = np.bincount(rows[:, 0].astype(np.int64), self._window.overlap(*rows[:, 1:].T), self.vehicles)
            for state, sign in zip(states, (-1, 1), strict=True):
                shifts_s[state] = shifts_s.get(state, np.zeros(self.vehicles)) + sign * seconds.astype(np.float64)
        return Records(
            window=window,
            requests=requests,
            by_ports=by_ports,
            vehicle=self._numbers[0, kept].copy(),
            fetched_from=self._numbers[1, kept].copy(),
            moments=moments,
            empty_m=self._metres[0, kept].copy(),
            loaded_m=np.where(np.isnan(moments["departed_s"]), np.nan, self._metres[1, kept]),
            unclaimed_m=self.unclaimed_m,
            idle_at_end_s=self.idle_at_end_s,
            census=census,
            shifts_s=shifts_s,
            spells={states: rows[:, 1:].copy() for states, rows in spells.items()},
            edge_trips=self.edge_trips,
            hindrance=self.hindrance,
            passages=None if self._passages is None else self._joined(self._passages),
        )

    def _joined(self, parts: list[Floats]) -> Passages:
        vehicles, edges, loaded, enter_s, leave_s = (np.concatenate([rows[:, k] for rows in parts]) for k in range(5))
        return Passages(vehicles.astype(np.int32), edges.astype(np.int32), loaded == 1, enter_s, leave_s, self.repairs)


def _views(table: np.ndarray[Any, Any]) -> list[Any]:
    return [row.data for row in table]
