"""What a simulation is told: the fleet, the traffic rules, the demand and the length of the run."""

from dataclasses import dataclass
from typing import Literal, get_args

from ots.errors import InputError, require_choice, require_count, require_number

MAX_VEHICLES = 10_000
MAX_REPLICATIONS = 1_000

TrackKind = Literal["free"]
RuleName = Literal["fcfs", "nearest"]
Arrivals = Literal["poisson", "regular"]


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Identical vehicles, in metres and seconds.

    Without `vehicles`, the fleet is the smallest that `fcfs` dispatch keeps at most 80% busy. Vehicles take
    the `start` stations in turn, or else are spread over the stations that have flow.
    """

    vehicles: int | None = None
    speed: float = 2.0
    load_seconds: float = 15.0
    unload_seconds: float = 15.0
    start: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles, 1, MAX_VEHICLES)
        require_number("speed", self.speed)
        require_number("load_seconds", self.load_seconds, zero=True)
        require_number("unload_seconds", self.unload_seconds, zero=True)
        if isinstance(self.start, str):
            raise InputError(f"start must be a list of station ids, such as [{self.start!r}].")
        object.__setattr__(self, "start", tuple(str(station) for station in self.start))

    @property
    def handling_s(self) -> float:
        return self.load_seconds + self.unload_seconds


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """On `free` track vehicles pass through each other. `dispatch` pairs vehicles with requests."""

    track: TrackKind = "free"
    dispatch: RuleName = "nearest"

    def __post_init__(self) -> None:
        require_choice("track", self.track, get_args(TrackKind))
        require_choice("dispatch", self.dispatch, get_args(RuleName))


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Requests come at random (`poisson`), or evenly spaced from time 0 (`regular`).

    Either way, each request draws its origin and destination from the chart.
    """

    arrivals: Arrivals = "poisson"

    def __post_init__(self) -> None:
        require_choice("arrivals", self.arrivals, get_args(Arrivals))


@dataclass(frozen=True, kw_only=True)
class Run:
    """Each replication measures `hours` after a warm-up. Both are sized to the plant unless given."""

    hours: float | None = None
    warmup_hours: float | Literal["auto"] = "auto"
    replications: int = 10
    seed: int = 1

    def __post_init__(self) -> None:
        if self.hours is not None:
            require_number("hours", self.hours)
        if self.warmup_hours != "auto":
            require_number("warmup_hours", self.warmup_hours, zero=True)
        require_count("replications", self.replications, 1, MAX_REPLICATIONS)
        require_count("seed", self.seed, 0)
