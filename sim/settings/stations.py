"""Stations that differ from the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError, require_choice, require_count, require_number
from ots.plant import Plant
from sim.settings.fleet import MAX_VEHICLES, Fleet
from sim.settings.traffic import Stops, Traffic


@dataclass(frozen=True, kw_only=True)
class Station:
    """What is left out is as in the `Traffic`, the `Fleet` and the `Target`.

    `wait_p95_seconds` is a target for the loads that leave this station. It holds beside that for all loads.
    """

    berths: int | None = None
    load_seconds: float | None = None
    unload_seconds: float | None = None
    wait_p95_seconds: float | None = None
    stops: Stops | None = None

    def __post_init__(self) -> None:
        if self.berths is not None:
            require_count("berths", self.berths, 1)
        if self.stops is not None:
            require_choice("stops", self.stops, get_args(Stops))
        for name in ("load_seconds", "unload_seconds", "wait_p95_seconds"):
            if getattr(self, name) is not None:
                require_number(name, getattr(self, name), zero=True)


Stations = Mapping[str, Station]


class Service(NamedTuple):
    """Each station's handling times, berths, wait target and kind of stop, in the plant's order.

    No target is infinity."""

    load_s: Floats
    unload_s: Floats
    berths: Ints
    wait_p95_s: Floats
    on_rail: Bools

    @classmethod
    def of(
        cls, plant: Plant, fleet: Fleet, traffic: Traffic | None = None, stations: Stations | None = None
    ) -> "Service":
        stations = {} if stations is None else stations
        if not isinstance(stations, Mapping) or not all(isinstance(each, Station) for each in stations.values()):
            raise InputError('stations must map ids to sim.Station, such as {"Lab": sim.Station(berths=2)}.')
        traffic = traffic or Traffic()
        usual = fleet.load_seconds, fleet.unload_seconds, traffic.berths, np.inf, traffic.stops == "on-rail"
        table = np.array([usual] * len(plant.ids), dtype=np.float64)
        for k, own in zip(plant.positions(map(str, stations)), stations.values(), strict=True):
            is_on_rail = own.stops and own.stops == "on-rail"
            given = own.load_seconds, own.unload_seconds, own.berths, own.wait_p95_seconds, is_on_rail
            table[k] = [default if value is None else value for value, default in zip(given, usual, strict=True)]
        load_s, unload_s, berths, wait_s, on_rail = table.T.copy()
        berths = np.where(on_rail, 1, berths.clip(max=MAX_VEHICLES)).astype(np.int64)
        return cls(load_s, unload_s, berths, wait_s, on_rail > 0)

    def handling_s(self, plant: Plant) -> float:
        """Loading plus unloading, for the chart's mean load."""
        # As offsets from the first station's, so that equal times come back without a rounding.
        parts = (self.load_s, plant.pickups), (self.unload_s, plant.deliveries)
        return float(sum(times[0] + (times - times[0]) @ loads / plant.total_loads for times, loads in parts))

    @property
    def longest_handling_s(self) -> float:
        return float(self.load_s.max() + self.unload_s.max())
