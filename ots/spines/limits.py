"""What a building imposes: where the spines may run, and which spine a station must hang on."""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ots.arrays import Bools, Floats
from ots.errors import LARGEST, InputError, require_choice, station_ids
from ots.plant import Plant
from ots.spines.layout import Layout

Spines = Literal["double", "x", "y"]
Ranges = tuple[tuple[float, float], ...]

RANGES_FORM = "a list of [low, high] pairs, such as [[0, 12], [18, 40]]"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The X-spine must run within one of the (low, high) `x_ranges`, and `pin_x` stations must hang on it.

    Likewise for Y. A range includes its ends. Without ranges, a spine may run anywhere.
    """

    x_ranges: Ranges | None = None
    y_ranges: Ranges | None = None
    pin_x: tuple[str, ...] = ()
    pin_y: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("x_ranges", "y_ranges"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _checked_ranges(name, getattr(self, name)))
        for name in ("pin_x", "pin_y"):
            object.__setattr__(self, name, station_ids(name, getattr(self, name)))
        if both := set(self.pin_x).intersection(self.pin_y):
            raise InputError(f"pin_y holds station {min(both)!r}, and so does pin_x. Pin it to one spine.")

    def pins(self, plant: Plant, spines: Spines = "double") -> tuple[Bools, Bools]:
        """Which stations must hang on X, and which on Y. A single spine pins them all."""
        require_choice("spines", spines, get_args(Spines))
        on_x, on_y = (np.full(len(plant.ids), spines == spine) for spine in "xy")
        for name, pinned, other in (("pin_x", on_x, "y"), ("pin_y", on_y, "x")):
            stations = getattr(self, name)
            if stations and spines == other:
                raise InputError(
                    f'{name} needs a spine that spines = "{other}" leaves out. Drop the pins, or use "double".'
                )
            try:
                pinned[plant.positions(stations)] = True
            except InputError as error:
                raise InputError(f"{name} holds an {error}") from None
        return on_x, on_y

    def allow(self, plant: Plant, layout: Layout, spines: Spines = "double") -> bool:
        """Whether a layout keeps these limits. A spine with no stations is not built, wherever it lies."""
        on_x = layout.mask(plant)
        must_x, must_y = self.pins(plant, spines)
        used = ((layout.x0, self.x_ranges, layout.x_stations), (layout.y0, self.y_ranges, layout.y_stations))
        return not np.where(on_x, must_y, must_x).any() and all(
            any(low <= at <= high for low, high in ranges) for at, ranges, stations in used if ranges and stations
        )


def nearest_allowed(coordinates: Floats, ranges: Ranges | None) -> Floats:
    """For each coordinate, the nearest point of each range: sorted, and without repeats."""
    return np.unique(coordinates if ranges is None else [coordinates.clip(low, high) for low, high in ranges])


def _checked_ranges(name: str, given: object) -> Ranges:
    ranges = []
    for entry in given if isinstance(given, Iterable) else [given]:
        ends = list(entry) if isinstance(entry, Iterable) else []
        if len(ends) != 2 or not all(isinstance(end, numbers.Real) and abs(float(end)) <= LARGEST for end in ends):
            raise InputError(f"{name} must be {RANGES_FORM}, with numbers within {LARGEST:g} of 0; not {given!r}.")
        low, high = map(float, ends)
        if low > high:
            raise InputError(f"{name} holds [{low:g}, {high:g}], which is empty. Put the lower end first.")
        ranges.append((low, high))
    if not ranges:
        raise InputError(f"{name} is empty, so the spine could run nowhere. Leave it out, or give {RANGES_FORM}.")
    return tuple(ranges)
