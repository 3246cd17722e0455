"""The time of every drive along trees of routes, with speed limits and turns. The engine works it out another way."""

from typing import Any

import numpy as np

import ots
from ots.arrays import Floats, Ints
from ots.track import LEAST_TURN

# The speed through turns, and their radius.
Curves = tuple[Any, float]


class Drives:
    """`last[tree, node]` is the edge that leads to a node, or -1. The nodes of all trees stand in one row.

    Speeds are squared, since those change in step with distance: v² takes `rise` * v² metres to gain and `fall` * v²
    to lose. A turn by an angle slows half of its arc before the node, and half after.
    """

    def __init__(
        self,
        track: ots.Track,
        last: Ints,
        limits: Floats,
        headings: Floats,
        curves: Curves | None,
        rise: float,
        fall: float,
    ) -> None:
        self._rise, self._fall, self._firsts = rise, fall, last.shape[1] * np.arange(len(last))[:, None]
        self._before = before = (
            np.where(last >= 0, track.ends[0][last], np.arange(last.shape[1])) + self._firsts
        ).ravel()
        last = last.ravel()
        self._metres, self._limits = track.lengths[last] * track.metres_per_unit, np.append(limits**2, 0)[last]
        # For the edge to each node: half the arc of the turn at its start, and how far that or an earlier one reaches.
        self._half_m, self._slow = np.zeros(len(last)), curves[0] ** 2 if curves else np.inf
        if curves:
            heading = np.append(headings, np.nan)[last]
            angles = np.pi - np.abs(np.abs(heading - heading[before]) - np.pi)
            self._half_m = np.where(angles > LEAST_TURN, angles * curves[1] / 2, 0)
        self._head_m = self._settled(self._half_m.copy(), self._reach_m)
        # The speed at each node of a vehicle that need not slow down for anything beyond it.
        self._passing = self._settled(self._limits.copy(), self._speed_after)

    def _settled(self, values: Floats, rule: Any) -> Floats:
        """Apply a rule from each node to the next, until no value changes."""
        nodes = np.flatnonzero(self._limits)
        while nodes.size:
            found = rule(nodes, values[self._before[nodes]])
            has_changed = np.zeros(len(values), dtype=np.bool_)
            has_changed[nodes], values[nodes] = found != values[nodes], found
            nodes = np.flatnonzero(has_changed[self._before])
        return values

    def _reach_m(self, nodes: Ints, earlier_m: Floats) -> Floats:
        return np.asarray(np.maximum(self._half_m[nodes], earlier_m - self._metres[self._before[nodes]]))

    def _speed_after(self, nodes: Ints, speeds: Floats) -> Floats:
        metres, limits = self._metres[nodes], self._limits[nodes]
        head_m = np.minimum(self._head_m[nodes], metres)
        return self._gained(self._gained(speeds, head_m, np.minimum(limits, self._slow)), metres - head_m, limits)

    def _gained(self, speeds: Floats, metres: Floats, limits: Floats) -> Floats:
        return np.where(metres > 0, np.minimum(limits, speeds + metres / self._rise) if self._rise else limits, speeds)

    def stopping_at(self, targets: Ints) -> Floats:
        """Seconds from each tree's root."""
        nodes = np.flatnonzero(self._limits)
        passing_s, since = np.zeros(len(self._before)), np.arange(len(self._before))
        passing_s[nodes], since[nodes] = self._approach(nodes, self._passing[nodes])
        # Each round doubles the number of approaches that a total covers.
        while ((further := since[since]) != since).any():
            passing_s, since = passing_s + passing_s[since], further
        ends = (self._firsts + targets).ravel()
        seconds, moving = np.zeros(len(ends)), np.flatnonzero(self._limits[ends])
        braking_s, since = self._approach(ends[moving], np.zeros(len(moving)))
        seconds[moving] = braking_s + passing_s[since]
        return seconds.reshape(-1, len(targets))

    def _approach(self, nodes: Ints, speeds: Floats) -> tuple[Floats, Ints]:
        """To reach each node at that speed: the time since the last node passed without slowing, and that node."""
        seconds, since, rows, tail_m = np.zeros(len(nodes)), nodes.copy(), np.arange(len(nodes)), np.zeros(len(nodes))
        while rows.size:
            metres, limits, before = self._metres[nodes], self._limits[nodes], self._before[nodes]
            passing = self._passing[before]
            edge_s, entry = self._timed(metres, limits, passing, speeds)
            if (bent := np.flatnonzero((tail_m > 0) | (self._head_m[nodes] > 0))).size:
                edge_s[bent], entry[bent] = self._in_parts(nodes[bent], tail_m[bent], passing[bent], speeds[bent])
            seconds[rows] += edge_s
            since[rows], tail_m = before, np.maximum(self._half_m[nodes], tail_m - metres)
            goes_on = ((entry < passing) | (tail_m > 0)) & (self._limits[before] > 0)
            rows, nodes, speeds, tail_m = rows[goes_on], before[goes_on], entry[goes_on], tail_m[goes_on]
        return seconds, since

    def _in_parts(self, nodes: Ints, tail_m: Floats, passing: Floats, speeds: Floats) -> tuple[Floats, Floats]:
        """As `_timed`, for an edge that is slow at either end."""
        metres, limits = self._metres[nodes], self._limits[nodes]
        slow, head_m = np.minimum(limits, self._slow), np.minimum(self._head_m[nodes], metres)
        tail_m = np.minimum(tail_m, metres - head_m)
        parts = [(head_m, slow, passing)]
        for part_m, limit in ((metres - head_m - tail_m, limits), (tail_m, slow)):
            parts.append((part_m, limit, self._gained(parts[-1][2], *parts[-1][:2])))
        seconds = np.zeros(len(nodes))
        for part_m, limit, reached in reversed(parts):
            part_s, entry = self._timed(part_m.clip(min=1e-300), limit, reached, speeds)
            seconds, speeds = seconds + np.where(part_m > 0, part_s, 0), np.where(part_m > 0, entry, speeds)
        return seconds, speeds

    def _timed(self, metres: Floats, limits: Floats, passing: Floats, speeds: Floats) -> tuple[Floats, Floats]:
        """The time over a stretch that is reached at `passing` and left at `speeds`, and the speed at its start."""
        rise, fall, entry = self._rise, self._fall, np.minimum(passing, limits)
        if fall:
            entry = np.minimum(entry, speeds + metres / fall)
        if not rise + fall:
            return metres / np.sqrt(limits), entry
        peak = np.minimum(limits, (metres + rise * entry + fall * speeds) / (rise + fall))
        cruise_m, top = metres - rise * (peak - entry) - fall * (peak - speeds), np.sqrt(peak)
        return 2 * rise * (top - np.sqrt(entry)) + 2 * fall * (top - np.sqrt(speeds)) + cruise_m / top, entry
