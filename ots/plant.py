"""The plant: where the stations stand and how many loads move between them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats
from ots.errors import LARGEST, InputError, require_choice, require_kind, require_number, suggest
from ots.tables import frames, scales
from ots.tables.flows import Direction, read_flows, usable_flows
from ots.tables.stations import read_stations, require_station_count
from ots.tables.table import Account, label, some
from ots.words import number


@dataclass(frozen=True, eq=False)
class Plant:
    """Stations at (`x`, `y`), with `flows[i, j]` loads from i to j in each period.

    Lengths are in the plant's own unit of `metres_per_unit` metres. The arrays are read-only copies. A Series or
    DataFrame that is labelled with station ids follows its labels; a chart may then leave stations out.
    The places of a `schematic` plant are invented, and good only for pictures.
    """

    ids: tuple[str, ...]
    x: Floats = field(repr=False)
    y: Floats = field(repr=False)
    flows: Floats = field(repr=False)
    metres_per_unit: float = 1.0
    period_hours: float = 1.0
    schematic: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.ids, pd.DataFrame | str) or not isinstance(self.ids, Iterable):
            raise InputError(
                "ids must be a list of station ids. For tables, use ots.Plant.from_frames(stations, flows)."
            )
        ids = tuple(str(station) for station in self.ids)
        n = len(ids)
        require_station_count(n, "ids")
        if repeated := [station for station, count in Counter(ids).items() if count > 1]:
            raise InputError(f"ids: {repeated[0]!r} is there twice. Give each station its own id.")
        require_number("metres_per_unit", self.metres_per_unit)
        require_number("period_hours", self.period_hours)
        object.__setattr__(self, "ids", ids)
        for name, shape in (("x", (n,)), ("y", (n,)), ("flows", (n, n))):
            values = _numbers(name, _by_labels(name, getattr(self, name), ids))
            if values.shape != shape or not (np.abs(values) <= LARGEST).all():
                raise InputError(f"{name}: expected finite numbers in an array of shape {shape}.")
            if name == "flows":
                if (values < 0).any():
                    raise InputError("flows: a flow is negative. Loads are 0 or more.")
                account = Account("flows")
                usable_flows(values, ids, account)
                account.announce()
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    def __repr__(self) -> str:
        return f"<Plant: {len(self.ids):,} stations, {number(self.total_loads)} loads in {self.period_hours:g} h>"

    @classmethod
    def from_frames(
        cls,
        stations: pd.DataFrame,
        flows: pd.DataFrame,
        *,
        metres_per_unit: float | None = None,
        period_hours: float | None = None,
        direction: Direction | None = None,
    ) -> "Plant":
        """Build a plant from two DataFrames.

        `stations` has the columns id, x and y. `flows` is a from-to chart, with the origins in its index or
        first column, or a list with the columns from, to and loads. The unit and the period default to those in
        the headers, or else to 1. `direction` is "from-to", "to-from" if a chart's rows are destinations, or "both"
        to split each pair's loads evenly.
        """
        for name, frame in (("stations", stations), ("flows", flows)):
            require_kind(name, frame, pd.DataFrame, "a DataFrame; to read files, use scenarios.load")
        for name, value in (("metres_per_unit", metres_per_unit), ("period_hours", period_hours)):
            if value is not None:
                require_number(name, value)
        if direction is not None:
            require_choice("direction", direction, get_args(Direction))
        station_block = frames.station_block(stations)
        places = read_stations(station_block)
        metres = scales.metres_per_unit(places.unit, metres_per_unit, station_block.account)
        station_block.account.announce()
        flow_block = frames.flow_block(flows, places.index)
        loads = read_flows(flow_block, places.index, direction)
        hours = scales.period_hours(loads.period, period_hours, flow_block.account)
        flow_block.account.announce()
        return cls(places.index.ids, places.x, places.y, loads.matrix, metres, hours)

    @cached_property
    def total_loads(self) -> float:
        """Loads per period."""
        return float(self.flows.sum())

    @property
    def loads_per_hour(self) -> float:
        return self.total_loads / self.period_hours

    @cached_property
    def pickups(self) -> Floats:
        """Loads that leave each station per period."""
        return np.asarray(self.flows.sum(axis=1))

    @cached_property
    def deliveries(self) -> Floats:
        """Loads that reach each station per period."""
        return np.asarray(self.flows.sum(axis=0))

    @property
    def has_flow(self) -> Bools:
        return self.pickups + self.deliveries > 0

    @cached_property
    def net(self) -> Floats:
        """Deliveries less pick-ups: the empty vehicles that each station has to spare."""
        net = self.deliveries - self.pickups
        # A balanced fractional chart must not grow empty trips out of the rounding in its sums.
        return np.where(np.abs(net) <= 1e-13 * (self.deliveries + self.pickups), 0.0, net)

    def require_places(self) -> None:
        if self.schematic:
            raise InputError(
                "a new layout needs coordinates, and these stations have none. Give them x and y in a station list."
            )

    def positions(self, stations: Iterable[str]) -> list[int]:
        """Where each of `stations` stands in `ids`."""
        index = {station: i for i, station in enumerate(self.ids)}
        try:
            return [index[station] for station in stations]
        except KeyError as error:
            unknown = str(error.args[0])
            hint = suggest(unknown, self.ids) or " Use an id from the station list."
            raise InputError(f"unknown station {unknown!r}.{hint}") from None


def _numbers(name: str, given: object) -> Floats:
    try:
        return np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected only numbers. For tables, use ots.Plant.from_frames.") from None


def _by_labels(name: str, given: object, ids: tuple[str, ...]) -> object:
    """A Series or a DataFrame in the order of `ids`. Labels that are only row numbers leave it as it is."""
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    table: Any = given
    names = [[str(each) if str(each) in ids else label(each) for each in axis] for axis in given.axes]
    # Counting from 0 is what pandas does without labels.
    counts = [
        axis.equals(pd.RangeIndex(len(axis))) and set(own) != set(ids)
        for axis, own in zip(given.axes, names, strict=True)
    ]
    if len(names) == 2 and counts[0] != counts[1] and len(names[0]) == len(names[1]):
        names, counts = [names[counts[0]]] * 2, [False, False]
    for k, own in enumerate(names):
        unknown = [each for each in own if each not in ids]
        is_filtered = (
            table.ndim == 1 and len(own) == len(ids) and unknown and pd.api.types.is_integer_dtype(given.index)
        )
        if counts[k] or is_filtered:
            continue
        if unknown or len(set(own)) < len(own):
            problem = f"{some(map(repr, unknown))} is not among the ids" if unknown else "a label is there twice"
            raise InputError(f"{name}: {problem}. Label it with the station ids, or pass .to_numpy() in their order.")
        table = table.set_axis(own, axis=k).reindex(ids, axis=k, fill_value=0 if table.ndim == 2 else np.nan)
    return table
