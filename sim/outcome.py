"""The results of simulating one design, as intervals and tables."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import ots
from sim.intervals import Interval
from sim.metrics import measure
from sim.records import Records
from sim.theory import Estimate


class Outcome:
    """What `simulate` returns. In its tables, replications, loads and vehicles count from 1.

    `stable` says whether the fleet keeps up. If not, the run ends with the measured window, `undelivered`
    counts the loads left then, over all replications, and there are no waits or delivery times.
    """

    def __init__(
        self,
        plant: ots.Plant,
        layout: ots.Layout,
        estimate: Estimate,
        records: Sequence[Records],
        *,
        stable: bool,
    ) -> None:
        self._plant, self._layout = plant, layout
        self._records = [each if stable else each.without_cooldown() for each in records]
        self.estimate = estimate
        self.stable = stable
        self.vehicles = records[0].vehicles
        self.undelivered = sum(each.undelivered for each in self._records)
        self.warmup_hours = float(f"{records[0].window.start_s / 3600:.12g}")
        self.hours = float(f"{records[0].window.seconds / 3600:.12g}")
        self.replications = pd.DataFrame(
            [measure(each, stable=stable) for each in self._records],
            index=pd.RangeIndex(1, len(records) + 1, name="replication"),
        )
        self.metrics = _intervals(self.replications)

    def __repr__(self) -> str:
        return f"<Outcome: {self.summary()}>"

    def summary(self) -> str:
        fleet = f"A fleet of {self.vehicles}"
        if not self.stable:
            return f"{fleet} is unstable: it falls behind, and leaves {self.undelivered:,} loads undelivered."
        wait = self.metrics["wait_s"].mean
        service = "No load was requested" if wait is None else f"Loads wait {wait:,.1f} s on average"
        return f"{fleet} is {self.metrics['utilization'].mean:.1%} busy. {service}."

    def minus(self, other: "Outcome") -> dict[str, Interval]:
        """Each metric less `other`'s, paired by replication. Equal seeds make these intervals narrow."""
        if len(self.replications) != len(other.replications):
            raise ots.InputError("outcomes are paired by replication. Run both with the same number.")
        return _intervals(self.replications - other.replications)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row per load, warm-up included. What had not happened when the run ended is missing."""
        ids = np.array(self._plant.ids, dtype=object)
        return _stack(
            {
                "load": np.arange(1, len(each.vehicle) + 1),
                "from": ids[each.requests.origins],
                "to": ids[each.requests.destinations],
                "vehicle": pd.arrays.IntegerArray(each.vehicle + 1, each.vehicle < 0),
                "requested_s": each.requests.times_s,
                "pickup_s": each.moments["pickup_s"],
                "delivered_s": each.moments["delivered_s"],
                "empty_m": each.empty_m,
                "loaded_m": each.loaded_m,
            }
            for each in self._records
        )

    @cached_property
    def vehicle_use(self) -> pd.DataFrame:
        """A row per vehicle and replication: seconds by state and metres of trips begun in the window."""
        return _stack(
            {
                "vehicle": np.arange(1, self.vehicles + 1),
                **{f"{state}_s": seconds for state, seconds in each.state_seconds().items()},
                "empty_m": each.per_vehicle(each.trips(loaded=False)[2]),
                "loaded_m": each.per_vehicle(each.trips(loaded=True)[2]),
            }
            for each in self._records
        )

    @cached_property
    def edge_flows(self) -> pd.DataFrame:
        """A row per edge and direction, with the loaded and empty vehicles that drive it in an hour."""
        track = ots.build_track(self._plant, self._layout)
        table = pd.DataFrame(
            [
                (*track.nodes[edge.from_node], *track.nodes[edge.to_node], edge.kind, edge.length)
                for edge in track.edges
            ],
            columns=["from_node", "from_x", "from_y", "to_node", "to_x", "to_y", "kind", "length_m"],
        )
        table["length_m"] *= track.metres_per_unit
        for name, loaded in (("loaded_per_hour", True), ("empty_per_hour", False)):
            trips = sum(track.edge_trips(*each.trips(loaded=loaded)[:2]) for each in self._records)
            table[name] = trips / (self.hours * len(self._records))
        return table


def _intervals(samples: pd.DataFrame) -> dict[str, Interval]:
    return {name: Interval.of(samples[name]) for name in samples.columns}


def _stack(replications: Iterable[dict[str, Any]]) -> pd.DataFrame:
    tables = (pd.DataFrame({"replication": n, **columns}) for n, columns in enumerate(replications, start=1))
    return pd.concat(tables, ignore_index=True)
