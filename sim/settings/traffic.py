"""The rules of the road, and of dispatch."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from ots.errors import InputError, require_choice, require_count, suggest

TrackKind = Literal["free", "double", "single"]
RULE_NAMES = ("fcfs", "modified-fcfs", "nearest", "assign")
Stops = Literal["siding", "on-rail"]
Routing = Literal["shortest", "fastest", "adaptive"]
Idle = Literal["stay", "rebalance"]


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The rails, and how vehicles are sent over them.

    On `free` track vehicles pass through each other. `double` has a rail each way, `single` one for both,
    and on these a station handles `berths` vehicles at once. `dispatch` is the name of a built-in rule, a
    `Rule` of your own, or its address as "package.module:Rule".

    With `stops` "on-rail", vehicles load, unload and idle on the rail itself, one at a time, so free track becomes
    double. `routing` is "shortest", "fastest" by the speed limits, or "adaptive" around queues.
    """

    track: TrackKind = "free"
    dispatch: str | Callable[..., Any] = "nearest"
    idle: Idle = "stay"
    berths: int = 1
    stops: Stops = "siding"
    routing: Routing = "shortest"

    def __post_init__(self) -> None:
        require_choice("track", self.track, get_args(TrackKind))
        require_choice("idle", self.idle, get_args(Idle))
        require_choice("stops", self.stops, get_args(Stops))
        require_choice("routing", self.routing, get_args(Routing))
        if self.stops == "on-rail" and self.track == "free":
            object.__setattr__(self, "track", "double")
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
