"""Stations that differ from the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError, require_choice, require_count, require_number
from ots.plant import Plant
from sim.settings.fleet import MAX_VEHICLES, Fleet, require_cv
from sim.settings.traffic import Stops, Traffic

_MOST_PLACES = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Station:
    """What is left out is as in the `Traffic`, the `Fleet` and the `Target`.

    `wait_p95_seconds` is a target for the loads that leave this station. It holds beside that for all loads.

    A load for this station needs one of its `ports`, and keeps it for a mean of `dwell_seconds` after delivery.
    `dwell_cv` is the standard deviation of that time over its mean, by default 1. A `buffer` has that many places
    for loads whose destination has no free port.
    """

    berths: int | None = None
    load_seconds: float | None = None
    unload_seconds: float | None = None
    wait_p95_seconds: float | None = None
    stops: Stops | None = None
    ports: int | None = None
    dwell_seconds: float | None = None
    dwell_cv: float | None = None
    buffer: int | None = None

    def __post_init__(self) -> None:
        for name, least, most in (("berths", 1, None), ("ports", 1, _MOST_PLACES), ("buffer", 0, _MOST_PLACES)):
            if getattr(self, name) is not None:
                require_count(name, getattr(self, name), least, most)
        if self.dwell_cv is not None:
            require_cv("dwell_cv", self.dwell_cv)
        if self.stops is not None:
            require_choice("stops", self.stops, get_args(Stops))
        for name in ("load_seconds", "unload_seconds", "wait_p95_seconds", "dwell_seconds"):
            if getattr(self, name) is not None:
                require_number(name, getattr(self, name), zero=True)


Stations = Mapping[str, Station]


class Service(NamedTuple):
    """What each `Station` says, in the plant's order. No target, and no limit on ports, is infinity."""

    load_s: Floats
    unload_s: Floats
    berths: Ints
    wait_p95_s: Floats
    on_rail: Bools
    ports: Floats
    dwell_s: Floats
    dwell_cv: Floats
    places: Ints

    @classmethod
    def of(
        cls, plant: Plant, fleet: Fleet, traffic: Traffic | None = None, stations: Stations | None = None
    ) -> "Service":
        stations = {} if stations is None else stations
        if not isinstance(stations, Mapping) or not all(isinstance(each, Station) for each in stations.values()):
            raise InputError('stations must map ids to sim.Station, such as {"Lab": sim.Station(berths=2)}.')
        traffic = traffic or Traffic()
        positions = plant.positions(map(str, stations))

        def column(name: str, usual: object) -> NDArray[Any]:
            values = [usual] * len(plant.ids)
            for k, own in zip(positions, stations.values(), strict=True):
                values[k] = usual if getattr(own, name) is None else getattr(own, name)
            return np.array(values, dtype=None if isinstance(usual, str) else np.float64)

        on_rail, ports = column("stops", traffic.stops) == "on-rail", column("ports", np.inf)
        return cls(
            load_s=column("load_seconds", fleet.load_seconds),
            unload_s=column("unload_seconds", fleet.unload_seconds),
            berths=np.where(on_rail, 1, column("berths", traffic.berths).clip(max=MAX_VEHICLES)).astype(np.int64),
            wait_p95_s=column("wait_p95_seconds", np.inf),
            on_rail=on_rail,
            ports=ports,
            dwell_s=column("dwell_seconds", 0) * np.isfinite(ports),
            dwell_cv=column("dwell_cv", 1),
            places=column("buffer", 0).astype(np.int64),
        )

    @property
    def has_ports(self) -> bool:
        return bool(np.isfinite(self.ports).any())

    def handling_s(self, plant: Plant) -> float:
        """Loading plus unloading, for the chart's mean load."""
        # As offsets from the first station's, so that equal times come back without a rounding.
        parts = (self.load_s, plant.pickups), (self.unload_s, plant.deliveries)
        return float(sum(times[0] + (times - times[0]) @ loads / plant.total_loads for times, loads in parts))

    @property
    def longest_handling_s(self) -> float:
        return float(self.load_s.max() + self.unload_s.max())
