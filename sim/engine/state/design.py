"""What an engine is given, and what a trip may ask of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ots.arrays import Floats
from sim.engine.state.network import Network
from sim.engine.state.vehicle import Story, Vehicle
from sim.settings.fleet import Fleet
from sim.settings.stations import Service
from sim.settings.traffic import Traffic


@dataclass(frozen=True, eq=False)
class Design:
    """What every replication shares. Vehicle v starts at `starts[v]`, and idle ones expect these `pickups`."""

    network: Network
    fleet: Fleet
    traffic: Traffic
    starts: Sequence[int]
    pickups: Floats
    service: Service

    @property
    def hub(self) -> int:
        """A node that every loop with loads can reach."""
        return self.network.track.station_nodes[int(self.pickups.argmax())]

    @property
    def is_plain(self) -> bool:
        """Whether no vehicle can come round to where it was, and none stops on the rail."""
        return self.network.is_tree and self.traffic.stops == "siding"


class Control(Protocol):
    """What a trip asks of whoever sent the vehicle."""

    def passes(self, vehicle: Vehicle, place: int, stop: int, time_s: float) -> None:
        """An empty vehicle can next be rerouted from `place` at `time_s`, and can next stop at `stop`."""

    def reaches(self, vehicle: Vehicle, station: int) -> bool:
        """Whether the vehicle is to load or unload at the station where its route ends."""

    def repair(self, vehicle: Vehicle) -> Story[None]:
        """The time that a failed vehicle stands still."""

    def is_listed(self, vehicle: Vehicle) -> bool:
        """Whether the dispatcher may still give it a job, and so must know where it is."""

    def destination(self, vehicle: Vehicle) -> int | None:
        """That of its load, if it has a job."""
