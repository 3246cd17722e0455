"""The rules of the road, checked from a passage log alone. Nothing here is shared with the engine."""

from typing import get_args

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats, Ints
from ots.errors import require_choice, require_kind
from ots.track import Track
from sim.settings.fleet import Fleet
from sim.settings.traffic import Stops, TrackKind

_SLACK_S = 1e-6


def check_passages(
    passages: pd.DataFrame, fleet: Fleet, track: TrackKind, *, network: Track | None = None, stops: Stops = "siding"
) -> dict[str, int]:
    """Count the breaches of each rule that holds on `track`, in `Outcome.passages` or a `--passages` file.

    With the `network`, its directions, speed limits and zones are checked too. On-rail, no one may pass a vehicle
    that has stopped.
    """
    require_kind("passages", passages, pd.DataFrame, "a DataFrame, such as outcome.passages")
    require_kind("fleet", fleet, Fleet, "the sim.Fleet that was simulated")
    require_choice("track", track, get_args(TrackKind))
    require_kind("network", network, Track, "an ots.Track, such as ots.build_track(plant, layout)", optional=True)
    require_choice("stops", stops, get_args(Stops))
    totals: dict[str, int] = {}
    for log in [log for _, log in passages.groupby("replication")] or [passages]:
        rows = _Log(log, fleet)
        found = rows.breaches(track) | (rows.against(network, track) if network else {})
        for rule, breaches in (
            found | ({"passing a stopped vehicle": rows.passed_stops()} if stops == "on-rail" else {})
        ).items():
            totals[rule] = totals.get(rule, 0) + breaches
    return totals


class _Log:
    """One replication's rows, by vehicle and then by time."""

    def __init__(self, log: pd.DataFrame, fleet: Fleet) -> None:
        log = log.sort_values(["vehicle", "enter_s", "leave_s"], kind="stable")
        self._speed, self._headway_m = fleet.speed, fleet.headway_m
        self._vehicle, self._loaded = log["vehicle"].to_numpy(), log["loaded"].to_numpy()
        self._metres, self._enter, self._leave = (
            log[name].to_numpy(dtype=np.float64) for name in ("length_m", "enter_s", "leave_s")
        )
        nodes, names = pd.factorize(pd.concat([log["from_node"], log["to_node"]]).astype(str))
        self._from, self._to = nodes.astype(np.int64).reshape(2, -1)
        self._names = list(names)
        self._lane = self._from * len(names) + self._to
        self._rail = np.minimum(self._from, self._to) * len(names) + np.maximum(self._from, self._to)
        rails = np.unique(self._rail, return_index=True)[1]
        self._is_switch = np.bincount(np.append(self._from[rails], self._to[rails]), minlength=len(names)) > 2
        self._slack_s = _SLACK_S + 1e-14 * self._leave.max(initial=0)

    def breaches(self, track: TrackKind) -> dict[str, int]:
        enter, leave, slack = self._enter, self._leave, self._slack_s
        same = self._vehicle[1:] == self._vehicle[:-1]
        found = {
            "jumps": same & ((self._from[1:] != self._to[:-1]) | (enter[1:] < leave[:-1] - slack)),
            "speeding": leave - enter < self._metres / self._speed - slack,
        }
        if track != "free":
            first, second = _neighbours(self._lane, enter)
            found["overtaking"] = leave[second] < leave[first] - slack
            others = self._vehicle[first] != self._vehicle[second]
            clear_from, clear_to = self._clear_times(same)
            too_close = (enter[second] < clear_from[first] - slack) | (leave[second] < clear_to[first] - slack)
            found["broken headways"] = others & too_close
            found["overfull edges"] = self._overfull()
            found["shared switches"] = self._shared_switches()
        if track == "single":
            first, second = _neighbours(self._rail, enter)
            opposed = self._lane[first] != self._lane[second]
            found["head-on meetings"] = opposed & (enter[second] < leave[first] - slack)
        return {rule: int(breaches.sum()) for rule, breaches in found.items()}

    def against(self, network: Track, track: TrackKind) -> dict[str, int]:
        names = [node.name for node in network.nodes]
        numbers = {(names[edge.from_node], names[edge.to_node]): k for k, edge in enumerate(network.edges)}
        _, firsts, lanes = np.unique(self._lane, return_index=True, return_inverse=True)
        known = [numbers.get((self._names[self._from[row]], self._names[self._to[row]]), -1) for row in firsts]
        edges = np.array(known, dtype=np.int64)[lanes]
        limits = np.array([limit or np.inf for limit in (*network.speed_limits, None)])[edges]
        found = {
            "wrong directions": int((edges < 0).sum()),
            "broken speed limits": int((self._leave - self._enter < self._metres / limits - self._slack_s).sum()),
        }
        if track != "free":
            zones = pd.factorize(np.array([*network.zones, None], dtype=object))[0][edges]
            inside = np.flatnonzero(zones >= 0)
            first, second = (inside[rows] for rows in _neighbours(zones[inside].astype(np.int64), self._enter[inside]))
            is_shared = (self._vehicle[first] != self._vehicle[second]) & (
                self._enter[second] < self._leave[first] - self._slack_s
            )
            found["shared zones"] = int(is_shared.sum())
        return found

    def passed_stops(self) -> int:
        """How often a vehicle is at a node while another stands there, between two of its rows."""
        stood = np.flatnonzero(
            (self._vehicle[1:] == self._vehicle[:-1]) & (self._enter[1:] > self._leave[:-1] + self._slack_s)
        )
        nodes, times = np.append(self._from, self._to), np.append(self._enter, self._leave)
        count = 0
        for node in np.unique(self._to[stood]):
            visits_s, rows = np.sort(times[nodes == node]), stood[self._to[stood] == node]
            since, until = np.searchsorted(
                visits_s, [self._leave[rows] + self._slack_s, self._enter[rows + 1] - self._slack_s]
            )
            count += int((until > since).sum())
        return count

    def _clear_times(self, same_vehicle: Bools) -> tuple[Floats, Floats]:
        """The earliest that each row's vehicle can have been a headway past its two nodes.

        That follows it over further edges, since one may be shorter than the headway, until its trip ends.
        """
        goes_on = same_vehicle & (self._enter[1:] == self._leave[:-1]) & (self._to[1:] != self._from[:-1])
        goes_on = np.append(goes_on & (self._loaded[1:] == self._loaded[:-1]), False)
        times = []
        for left_m in (np.full(len(self._metres), self._headway_m), self._metres + self._headway_m):
            rows, clear = np.arange(len(left_m)), np.zeros(len(left_m))
            at = rows
            while rows.size:
                beyond_m = left_m - self._metres[at]
                is_past = beyond_m > 1e-8 * self._headway_m
                by_end = self._leave[at] + beyond_m / self._speed
                clear[rows] = np.where(is_past, by_end, self._enter[at] + left_m / self._speed)
                further = is_past & goes_on[at]
                rows, at, left_m = rows[further], at[further] + 1, beyond_m[further]
            times.append(clear)
        return times[0], times[1]

    def _overfull(self) -> Bools:
        """An edge has room for so many fronts. The vehicle that many places ahead must have left."""
        order = np.lexsort((self._enter, self._lane))
        room = np.ceil(self._metres[order] / self._headway_m).clip(1, len(order) + 1).astype(np.int64)
        behind = np.flatnonzero(np.arange(len(order)) >= room)
        ahead, behind = order[behind - room[behind]], order[behind]
        return np.asarray(
            (self._lane[ahead] == self._lane[behind]) & (self._enter[behind] < self._leave[ahead] - self._slack_s)
        )

    def _shared_switches(self) -> Bools:
        nodes, times = np.append(self._from, self._to), np.append(self._enter, self._leave)
        vehicles = np.tile(self._vehicle, 2)
        first, second = _neighbours(nodes, times)
        too_soon = times[second] - times[first] < self._headway_m / self._speed - self._slack_s
        return np.asarray(self._is_switch[nodes[first]] & (vehicles[first] != vehicles[second]) & too_soon)


def _neighbours(groups: Ints, times: Floats) -> tuple[Ints, Ints]:
    """Each row, and the next in time of the same group."""
    order = np.lexsort((times, groups))
    same = groups[order[1:]] == groups[order[:-1]]
    return order[:-1][same], order[1:][same]
