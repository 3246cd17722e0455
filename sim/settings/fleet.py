"""The vehicles."""

from dataclasses import dataclass

from ots.errors import InputError, require_count, require_number

MAX_VEHICLES = 10_000
# Beyond this, a mean rests on so few long times that no run would find it.
_MOST_CV = 5


def require_cv(name: str, value: float) -> None:
    require_number(name, value, zero=True)
    if value > _MOST_CV:
        raise InputError(
            f"{name} must be from 0 to {_MOST_CV}, not {value:g}. It is a standard deviation over a mean: 0.3 for 30%."
        )


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Identical vehicles, in metres and seconds.

    Without `vehicles`, the fleet is the smallest that `fcfs` dispatch keeps at most 80% busy. Vehicles take
    the `start` stations in turn, or else are spread over the stations that have flow. Without an
    `acceleration`, or a `deceleration`, that change of speed is instant. A vehicle fails after `mtbf_hours`
    on average, working or not, and then takes `mttr_minutes` on average to repair.

    With a `curve_speed`, a turn is driven no faster than that, for as far as an arc of `curve_radius` would take.
    `owned` vehicles are paid for already. `handling_cv` is the standard deviation of handling times over their mean.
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
    curve_speed: float | None = None
    curve_radius: float = 1.0
    owned: int | None = None
    handling_cv: float = 0.0

    def __post_init__(self) -> None:
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles, 1, MAX_VEHICLES)
        if self.owned is not None:
            require_count("owned", self.owned, 0, MAX_VEHICLES)
        require_number("speed", self.speed)
        require_number("curve_radius", self.curve_radius)
        require_number("load_seconds", self.load_seconds, zero=True)
        require_number("unload_seconds", self.unload_seconds, zero=True)
        require_cv("handling_cv", self.handling_cv)
        require_number("length", self.length)
        require_number("gap", self.gap, zero=True)
        for name in ("acceleration", "deceleration", "mtbf_hours", "mttr_minutes", "curve_speed"):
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
