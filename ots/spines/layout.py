"""A layout: two spines, and the stations that hang on each."""

from collections import Counter
from collections.abc import Iterable, Sized
from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools
from ots.errors import LARGEST, InputError, converted, require_kind, station_ids
from ots.plant import Plant
from ots.spines.pricing import SpinePricing
from ots.topology import A_PLANT, Pricing


@dataclass(frozen=True)
class Layout:
    """The X-spine is the vertical line x = `x0`, the Y-spine the horizontal line y = `y0`.

    A single-spine layout has no stations on the other spine, whose position then has no effect.
    """

    x0: float
    y0: float
    x_stations: tuple[str, ...]
    y_stations: tuple[str, ...]

    def __post_init__(self) -> None:
        for name in ("x0", "y0"):
            if not converted(name, getattr(self, name), lambda at: float(abs(at)), "a number") <= LARGEST:
                raise InputError(
                    f"{name} must be a finite number within {LARGEST:g} of 0, not {getattr(self, name)!r}."
                )
            object.__setattr__(self, name, float(getattr(self, name)))
        for name in ("x_stations", "y_stations"):
            object.__setattr__(self, name, station_ids(name, getattr(self, name)))
        for station, count in Counter(self.x_stations + self.y_stations).items():
            if count > 1:
                raise InputError(f"station {station!r} is listed twice. Hang it on one spine, once.")

    @classmethod
    def from_mask(cls, plant: Plant, x0: float, y0: float, on_x: Iterable[bool]) -> "Layout":
        """`on_x` says, in the plant's order, whether each station hangs on the X-spine."""
        require_kind("plant", plant, Plant, A_PLANT)
        what = f"True or False for each of the {len(plant.ids):,} stations"
        hangs = converted("on_x", on_x, lambda mask: list(zip(plant.ids, mask, strict=True)), what)
        return cls(x0, y0, tuple(s for s, x in hangs if x), tuple(s for s, x in hangs if not x))

    @classmethod
    def from_branching(cls, plant: Plant, x0: float, y0: float, branching: str) -> "Layout":
        """Read the paper's notation: one bit a station, the last station first, 1 for X."""
        require_kind("plant", plant, Plant, A_PLANT)
        require_kind("branching", branching, Sized, 'a text such as "0110"')
        if len(branching) != len(plant.ids) or set(branching) - {"0", "1"}:
            raise InputError(
                f"branching must be {len(plant.ids)} digits, 1 for X and 0 for Y, with the last station "
                f"first; {branching!r} has {len(branching)} characters."
            )
        return cls.from_mask(plant, x0, y0, (bit == "1" for bit in reversed(branching)))

    def mask(self, plant: Plant) -> Bools:
        """Whether each station, in the plant's order, hangs on the X-spine."""
        require_kind("plant", plant, Plant, A_PLANT)
        listed = plant.positions(self.x_stations + self.y_stations)
        if missing := set(range(len(plant.ids))).difference(listed):
            raise InputError(
                f"station {plant.ids[min(missing)]!r} hangs on no spine. Add it to x_stations or y_stations."
            )
        on_x = np.zeros(len(plant.ids), dtype=np.bool_)
        on_x[listed[: len(self.x_stations)]] = True
        return on_x

    def pricing(self, plant: Plant) -> Pricing:
        return SpinePricing(plant, self.x0, self.y0, self.mask(plant))

    def __repr__(self) -> str:
        if len(self.x_stations + self.y_stations) > 12:
            on_x, on_y = len(self.x_stations), len(self.y_stations)
            return f"<Layout: {on_x:,} stations on x = {self.x0:g}, {on_y:,} on y = {self.y0:g}>"
        return f"Layout(x0={self.x0}, y0={self.y0}, x_stations={self.x_stations}, y_stations={self.y_stations})"

    def branching(self, plant: Plant) -> str:
        """The paper's notation, as `from_branching` reads it."""
        return "".join("1" if on_x else "0" for on_x in self.mask(plant)[::-1])
