"""What a simulation is told: the fleet, the traffic rules, the demand and the length of the run."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ots.errors import InputError, require_choice, require_count, require_number, suggest

MAX_VEHICLES = 10_000
MAX_REPLICATIONS = 1_000
MAX_BACKLOG = 100_000

TrackKind = Literal["free", "double", "single"]
RULE_NAMES = ("fcfs", "modified-fcfs", "nearest", "assign")
Idle = Literal["stay", "rebalance"]
Arrivals = Literal["poisson", "regular"]


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Identical vehicles, in metres and seconds.

    Without `vehicles`, the fleet is the smallest that `fcfs` dispatch keeps at most 80% busy. Vehicles take
    the `start` stations in turn, or else are spread over the stations that have flow. Without an
    `acceleration`, or a `deceleration`, that change of speed is instant. A vehicle fails after `mtbf_hours`
    on average, working or not, and then takes `mttr_minutes` on average to repair.
    """

    vehicles: int | None = None
    speed: float = 2.0
    load_seconds: float = 15.0
    unload_seconds: float = 15.0
    start: tuple[str, ...] = ()
    acceleration: float | None = None
    deceleration: float | None = None
    length: float = 0.8
    gap: float = 0.2
    mtbf_hours: float | None = None
    mttr_minutes: float | None = None

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles, 1, MAX_VEHICLES)
        require_number("speed", self.speed)
        require_number("load_seconds", self.load_seconds, zero=True)
        require_number("unload_seconds", self.unload_seconds, zero=True)
        require_number("length", self.length)
        require_number("gap", self.gap, zero=True)
        for name in ("acceleration", "deceleration", "mtbf_hours", "mttr_minutes"):
            if getattr(self, name) is not None:
                require_number(name, getattr(self, name))
        for given, other in (("mtbf_hours", "mttr_minutes"), ("mttr_minutes", "mtbf_hours")):
            if getattr(self, given) is not None and getattr(self, other) is None:
                raise InputError(f"{given} needs {other} as well. Give both, or neither for no breakdowns.")
        if isinstance(self.start, str):
            raise InputError(f"start must be a list of station ids, such as [{self.start!r}].")
        object.__setattr__(self, "start", tuple(str(station) for station in self.start))

    @property
    def handling_s(self) -> float:
        return self.load_seconds + self.unload_seconds

    @property
    def headway_m(self) -> float:
        """The least distance from one vehicle's front to the next one's."""
        return self.length + self.gap

    @property
    def availability(self) -> float:
        """The share of its time that a vehicle is in working order."""
        if self.mtbf_hours is None or self.mttr_minutes is None:
            return 1.0
        return self.mtbf_hours / (self.mtbf_hours + self.mttr_minutes / 60)


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The rails, and how vehicles are sent over them.

    On `free` track vehicles pass through each other. `double` has a rail each way, `single` one for both,
    and on these a station handles `berths` vehicles at once. `dispatch` is the name of a built-in rule, a
    `Rule` of your own, or its address as "package.module:Rule".
    """

    track: TrackKind = "free"
    dispatch: str | Callable[..., Any] = "nearest"
    idle: Idle = "stay"
    berths: int = 1

    def __post_init__(self) -> None:
        require_choice("track", self.track, get_args(TrackKind))
        require_choice("idle", self.idle, get_args(Idle))
        require_count("berths", self.berths, 1)
        rule = self.dispatch
        if not (callable(rule) or rule in RULE_NAMES or re.fullmatch(r"[\w.]+:[\w.]+", str(rule))):
            options = " or ".join(map(repr, (*RULE_NAMES, "package.module:Rule")))
            raise InputError(f"dispatch must be {options}, not {rule!r}.{suggest(str(rule), RULE_NAMES)}")

    @property
    def rule_name(self) -> str:
        rule = self.dispatch
        return rule if isinstance(rule, str) else getattr(rule, "__name__", type(rule).__name__)

    @property
    def revises(self) -> bool:
        """Whether an empty vehicle may get a new goal on its way."""
        return self.dispatch == "assign" or self.idle == "rebalance"


@dataclass(frozen=True, kw_only=True)
class Demand:
    """Requests come at random (`poisson`), or evenly spaced from time 0 (`regular`).

    Either way, each draws its origin and destination from the chart, and is urgent with a chance of
    `urgent_share`. `profile` multiplies the rate hour by hour; it repeats, and is scaled to a mean of 1.
    A `backlog` of loads is already waiting at time 0.
    """

    arrivals: Arrivals = "poisson"
    profile: tuple[float, ...] = ()
    urgent_share: float = 0.0
    backlog: int = 0

    def __post_init__(self) -> None:
        require_choice("arrivals", self.arrivals, get_args(Arrivals))
        require_number("urgent_share", self.urgent_share, zero=True)
        if self.urgent_share > 1:
            raise InputError(f"urgent_share must be from 0 to 1, such as 0.05 for 5%, not {self.urgent_share:g}.")
        require_count("backlog", self.backlog, 0, MAX_BACKLOG)
        object.__setattr__(self, "profile", tuple(self.profile))
        for multiplier in self.profile:
            require_number("profile", multiplier, zero=True)
        if self.profile and not any(self.profile):
            raise InputError("profile has no hour with any demand. Make one of them above 0, or leave it out.")


@dataclass(frozen=True, kw_only=True)
class Run:
    """Each replication measures `hours` after a warm-up. The hours are sized to the plant unless given.

    The `auto` warm-up grows until MSER-5 finds the waits settled. With a `precision`, such as 0.05,
    replications are added until the 95% interval of the mean wait is within that share of it.
    """

    hours: float | None = None
    warmup_hours: float | Literal["auto"] = "auto"
    replications: int = 10
    seed: int = 1
    precision: float | None = None

    def __post_init__(self) -> None:
        if self.hours is not None:
            require_number("hours", self.hours)
        if self.warmup_hours != "auto":
            require_number("warmup_hours", self.warmup_hours, zero=True)
        require_count("replications", self.replications, 1, MAX_REPLICATIONS)
        require_count("seed", self.seed, 0)
        if self.precision is not None:
            require_number("precision", self.precision)
            if self.precision >= 1:
                raise InputError(f"precision must be a share below 1, such as 0.05 for ±5%, not {self.precision:g}.")
