"""The results of simulating one design, as intervals and tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

import ots
from ots.errors import require_kind
from ots.topology import Topology
from ots.words import count, html_table
from sim.calendar import Calendar
from sim.engine.state.network import obstacle_names
from sim.records import Records
from sim.results.hours import Hours, p95
from sim.results.intervals import Interval
from sim.results.metrics import durations, measure, working_seconds
from sim.results.ports import NO_BUFFERS, NO_PORTS
from sim.theory import Estimate


class Outcome:
    """What `simulate` returns. In its tables, replications, loads and vehicles count from 1.

    `stable` says whether the fleet keeps up. If not, the run ends with the measured window, `undelivered`
    counts the loads left then, over all replications, and there are no waits or delivery times.
    `warnings` says if the run or its warm-up was too short, or if the chart alone overloads the track.

    `ports` and `buffers` have a row for each station that has any. `ports_needed` names the stations whose ports cannot
    keep up, each with the number that it should have.
    """

    def __init__(
        self,
        plant: ots.Plant,
        layout: Topology,
        estimate: Estimate,
        records: Sequence[Records],
        *,
        stable: bool,
        longest_job_s: float = 0.0,
        calendar: Calendar | None = None,
        overload: str | None = None,
        ports: pd.DataFrame | None = None,
        buffers: pd.DataFrame | None = None,
        ports_needed: dict[str, int] | None = None,
    ) -> None:
        self._plant, self._track, self._longest_job_s = plant, ots.build_track(plant, layout), longest_job_s
        self.calendar, self.overload = calendar or Calendar(), overload
        self._records = [each if stable else each.without_cooldown() for each in records]
        self.ports = NO_PORTS.copy() if ports is None else ports
        self.buffers = NO_BUFFERS.copy() if buffers is None else buffers
        self.ports_needed = ports_needed or {}
        self.estimate = estimate
        self.stable = stable
        self.warnings: list[str] = []
        self.vehicles = records[0].vehicles
        self.undelivered = sum(each.undelivered for each in self._records)
        self.warmup_hours = float(f"{records[0].window.start_s / 3600:.12g}")
        self.hours = float(f"{records[0].window.seconds / 3600:.12g}")
        self.replications = pd.DataFrame(
            [_measured(each, stable, calendar) for each in self._records],
            index=pd.RangeIndex(1, len(records) + 1, name="replication"),
        )
        self.metrics = _intervals(self.replications)
        times = [durations(each) for each in self._records if stable]
        for name in times[0] if times else ():
            pooled = p95(np.concatenate([each[name] for each in times]))
            self.metrics[f"{name}_p95_s"] = self.metrics[f"{name}_p95_s"].around(pooled)

    def __repr__(self) -> str:
        return f"<Outcome: {self.summary()}>"

    def _repr_html_(self) -> str:
        return html_table(self.summary(), {name: asdict(each) for name, each in self.metrics.items()})

    def summary(self) -> str:
        fleet = f"A fleet of {self.vehicles:,}"
        if not self.stable:
            left = f", and leaves {count(self.undelivered, 'load')} undelivered" if self.undelivered else " in a shift"
            return f"{fleet} is unstable: it falls behind{left}. {self.cure}"
        wait = self.metrics["wait_s"].mean
        service = "No load was requested" if wait is None else f"Loads wait {wait:,.1f} s on average"
        if port_wait := self.metrics.get("port_wait_s", Interval(0)).mean:
            service += f" for a vehicle, and {port_wait:,.1f} s for a port"
        return f"{fleet} is {self.metrics['available_utilization'].mean:.1%} busy. {service}."

    @property
    def transit_metric(self) -> str:
        """The name of the mean delivery time, without any wait for a port: the part that vehicles can shorten."""
        return "transit_s" if "transit_s" in self.metrics else "delivery_s"

    @property
    def cure(self) -> str | None:
        """What to do about an unstable fleet."""
        if self.stable:
            return None
        if self.overload:
            return f"More vehicles will not help: {self.overload}"
        if (self.metrics["blocked_share"].mean or 0) > (self.metrics["utilization"].mean or 0) / 2:
            kind, place = self.blocking.iloc[0][["kind", "name"]]
            return f"Vehicles mostly wait for each other at {kind} {place}, so more of them may not help."
        return "Add vehicles: `ots fleet` shows how many."

    @cached_property
    def pooled(self) -> Hours:
        return Hours(self._records, self.calendar)

    @property
    def by_hour(self) -> pd.DataFrame:
        """A row per hour of the cycle, or per hour of the log that has requests. Steady demand has none.

        `loads` is the mean number requested in that hour, and `utilization` a share of the vehicles' time in
        working order. An unstable fleet's waits are cut short by the end of the run.
        """
        return self.pooled.table

    @property
    def worst_hour(self) -> int | None:
        """The hour whose loads wait longest on average, among those with a tenth of the busiest one's or more."""
        table = self.by_hour[~self.pooled.set_aside] if self.calendar.has_peaks else self.by_hour[:0]
        table = table[(table["loads"] > 0) & (table["loads"] >= table["loads"].max() / 10)]
        return None if table.empty else int(table.sort_values(["wait_s", "loads"], kind="stable")["hour"].iloc[-1])

    def minus(self, other: "Outcome") -> dict[str, Interval]:
        """Each metric less `other`'s, paired by replication. Equal seeds make these intervals narrow."""
        require_kind("other", other, Outcome, "another sim.Outcome")
        if len(self.replications) != len(other.replications):
            raise ots.InputError("outcomes are paired by replication. Run both with the same number.")
        return _intervals(self.replications - other.replications)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """A row per load, warm-up included. What had not happened when the run ended is missing."""
        return _stack(_load_columns(self._plant, each) for each in self._records)

    @cached_property
    def moves(self) -> pd.DataFrame:
        """As `loads`, but with two rows for a load that went by way of a buffer. Each is requested on its release."""
        return _stack(
            _load_columns(self._plant, replace(each, by_ports=None)) | {"load": each.journeys.load_of + 1}
            for each in self._records
        )

    @cached_property
    def vehicle_use(self) -> pd.DataFrame:
        """A row per vehicle and replication: seconds by state and metres of trips begun in the window.

        `blocked_s` is not a state of its own, but a part of those in which the vehicle drives.
        """
        return _stack(
            {
                "vehicle": np.arange(1, self.vehicles + 1),
                **{f"{state}_s": seconds for state, seconds in each.state_seconds().items()},
                "empty_m": each.per_vehicle(each.trips(loaded=False)[2]) + each.unclaimed_m,
                "loaded_m": each.per_vehicle(each.trips(loaded=True)[2]),
                "blocked_s": each.hindrance.by_vehicle,
            }
            for each in self._records
        )

    @property
    def time_by_state(self) -> dict[str, float]:
        """The share of the fleet's time in each state while the plant works, over all replications."""
        seconds: Counter[str] = Counter()
        for each in self._records:
            seconds.update(working_seconds(each, self.calendar))
        return {state: time / seconds.total() for state, time in seconds.items()}

    @cached_property
    def edge_flows(self) -> pd.DataFrame:
        """A row per edge and direction, with the loaded and empty vehicles that drive it in an hour."""
        track = self._track
        table = pd.DataFrame(
            [
                (*track.nodes[edge.from_node], *track.nodes[edge.to_node], edge.kind, edge.length)
                for edge in track.edges
            ],
            columns=["from_node", "from_x", "from_y", "to_node", "to_x", "to_y", "kind", "length_m"],
        )
        table["length_m"] *= track.metres_per_unit
        for name, loaded in (("loaded_per_hour", True), ("empty_per_hour", False)):
            trips = sum(
                track.edge_trips(*each.trips(loaded=loaded)[:2], empty=not loaded)
                if each.edge_trips is None
                else each.edge_trips[int(loaded)]
                for each in self._records
            )
            table[name] = trips * 3600 / self._measured_s
        return table

    @cached_property
    def blocking(self) -> pd.DataFrame:
        """A row per edge, lift, switch or station that held vehicles up, the bottleneck first.

        A queue is blamed on what stands at its head. `vehicles_held` is the mean number that wait for it, and
        `share` its part of all blocked time.
        """
        seconds = np.sum([each.hindrance.by_obstacle for each in self._records], axis=0)
        names, total = obstacle_names(self._track, self._plant.ids) if seconds.any() else [], seconds.sum()
        worst = np.argsort(-seconds, kind="stable")[: np.count_nonzero(seconds)]
        rows = [(*names[k], seconds[k], seconds[k] / self._measured_s, seconds[k] / total) for k in worst]
        table = pd.DataFrame(rows, columns=["kind", "name", "blocked_s", "vehicles_held", "share"])
        return table.assign(blocked_s=table["blocked_s"] / len(self._records))

    @cached_property
    def station_waits(self) -> pd.DataFrame:
        """A row per station with requests in the window, over all replications, the longest mean wait first.

        A load that was `never_picked_up` counts with its wait until the run ended, so that a starved station
        shows even when the fleet is unstable.
        """
        parts = []
        for each in self._records:
            requested, pickup = each.requests.times_s, each.moments["pickup_s"]
            counted = each.window.holds(requested) | (np.isnan(pickup) & (requested < each.window.end_s))
            waits = np.fmin(pickup, np.inf if self.stable else each.window.end_s) - requested
            parts.append((each.requests.origins[counted], waits[counted], np.isnan(pickup)[counted]))
        origins, waits, is_left = map(np.concatenate, zip(*parts, strict=True))
        stations, rows, loads = np.unique(origins, return_inverse=True, return_counts=True)
        ranked_s, firsts = waits[np.lexsort((waits, rows))], loads.cumsum() - loads
        columns = {
            "loads": loads,
            "never_picked_up": np.bincount(rows[is_left], minlength=len(loads)),
            "wait_s": np.bincount(rows, waits) / loads,
            "wait_p95_s": ranked_s[firsts + np.ceil(0.95 * loads - 1).astype(np.int64)],
            "wait_max_s": ranked_s[firsts + loads - 1],
        }
        order = np.argsort(-columns["wait_s"], kind="stable")
        ids = pd.Series([self._plant.ids[k] for k in stations[order]], dtype=object)
        return pd.DataFrame({"station": ids, **{name: values[order] for name, values in columns.items()}})

    @property
    def starved(self) -> list[str]:
        """The stations whose mean wait is five times that at all the others, and longer than any job can be."""
        table = self.station_waits
        own_s, others = table["wait_s"] * table["loads"], table["loads"].sum() - table["loads"]
        far_longer = table["wait_s"] * others > 5 * (own_s.sum() - own_s)
        return list(table["station"][far_longer & (table["wait_s"] > self._longest_job_s)])

    @cached_property
    def passages(self) -> pd.DataFrame:
        """A row per edge driven, warm-up included, if `simulate` was asked for them."""
        return _stack(passage_columns(self._track, each) for each in self._records)

    @cached_property
    def _measured_s(self) -> float:
        spans_s = (self.calendar.working(each.window.start_s, each.window.end_s) for each in self._records)
        return max(sum(float(np.diff(each).sum()) for each in spans_s), 1e-9)


_measures: WeakKeyDictionary[Records, dict[tuple[bool, Calendar | None], dict[str, float]]] = WeakKeyDictionary()


def _measured(records: Records, stable: bool, calendar: Calendar | None) -> dict[str, float]:
    """Kept with the records, since each look of a sequential test has all those of the last."""
    known = _measures.setdefault(records, {})
    if (stable, calendar) not in known:
        known[stable, calendar] = measure(records, stable=stable, calendar=calendar)
    return known[stable, calendar]


def _load_columns(plant: ots.Plant, records: Records) -> dict[str, Any]:
    """Of a load that was moved twice: the first pick-up, the vehicle that delivered it, and the metres of both."""
    ways, released_s, moments = records.journeys, records.requests.times_s, records.moments
    ids, loads, vehicle = np.array([*plant.ids, None], dtype=object), ways.loads, np.append(records.vehicle, -1)
    columns = {
        "load": np.arange(1, len(ways.last) + 1),
        "from": ids[loads.origins],
        "to": ids[loads.destinations],
        "vehicle": pd.arrays.IntegerArray(vehicle[ways.last] + 1, vehicle[ways.last] < 0),
        "requested_s": loads.times_s,
        "pickup_s": ways.of_first(moments["pickup_s"]),
        "delivered_s": records.done_s,
    }
    for name, metres in (("empty_m", records.empty_m), ("loaded_m", records.loaded_m)):
        columns[name] = np.where(ways.last < 0, np.nan, np.bincount(ways.load_of, metres, len(ways.last)))
    if loads.urgent is not None:
        columns["urgent"] = loads.urgent.astype(np.int64)
    if records.by_ports:
        columns |= {"buffer": ids[ways.stored], "port_wait_s": ways.port_waits_s(released_s, moments["delivered_s"])}
        columns |= {"port_taken_s": ways.of_last(released_s), "port_freed_s": ways.freed_s}
    return columns


def passage_columns(track: ots.Track, records: Records) -> dict[str, Any]:
    """Each vehicle's passages in order, until the window has closed and it has delivered its measured loads."""
    if (log := records.passages) is None:
        raise ots.InputError("passages were not recorded. Call simulate with passages=True.")
    done_s = np.full(records.vehicles, records.window.end_s)
    served = records.vehicle >= 0
    np.fmax.at(done_s, records.vehicle[served], records.moments["delivered_s"][served])
    rows = np.flatnonzero(log.leave_s <= done_s[log.vehicle] + 1e-6)
    rows = rows[np.argsort(log.vehicle[rows], kind="stable")]
    edges, names = log.edge[rows], np.array([node.name for node in track.nodes], dtype=object)
    ends = np.array([edge[:2] for edge in track.edges], dtype=np.int64).reshape(-1, 2)[edges]
    return {
        "vehicle": log.vehicle[rows] + 1,
        "from_node": names[ends[:, 0]],
        "to_node": names[ends[:, 1]],
        "length_m": np.array([edge.length * track.metres_per_unit for edge in track.edges])[edges],
        "enter_s": log.enter_s[rows],
        "leave_s": log.leave_s[rows],
        "loaded": log.loaded[rows].astype(np.int8),
    }


def _intervals(samples: pd.DataFrame) -> dict[str, Interval]:
    return dict(zip(samples.columns, map(Interval.of, samples.to_numpy(np.float64).T), strict=True))


def _stack(replications: Iterable[dict[str, Any]]) -> pd.DataFrame:
    tables = (pd.DataFrame({"replication": n, **columns}) for n, columns in enumerate(replications, start=1))
    return pd.concat(tables, ignore_index=True)
