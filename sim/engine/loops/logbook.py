"""What a vehicle has driven, written down afterwards: its metres, the flow on each edge, and its passages."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

from sim.engine.loops.lanes import Lane, Mover
from sim.engine.loops.plans import Plan
from sim.engine.loops.ways import SLACK_M, Way, Ways
from sim.engine.state.ledger import Ledger

# How many vehicles ahead are asked, if the nearest have no record.
_FURTHEST = 100


@dataclass(slots=True)
class _Visit:
    """One vehicle's way through a lane: the row of the log that begins at each node, and when it left the last."""

    rows: dict[int, int] = field(default_factory=dict)
    exit_s: float = -math.inf
    clear_s: float = -math.inf
    # Whether it drove on from the end of its last row.
    is_open: bool = False


class Logbook:
    def __init__(self, ways: Ways, ledger: Ledger, headway_m: float, speed: float) -> None:
        self._ledger, self._passages, self._headway_m, self._speed = ledger, ledger.passages, headway_m, speed
        self._steps = ledger.count_edges(ways.order)
        self._visits: dict[Way, dict[int, _Visit]] = {}
        self.has_passages = ledger.passages is not None

    def drove(
        self,
        mover: Mover,
        plan: Plan,
        k: int,
        shift_s: float,
        to_m: float,
        time_s: float,
        lane: Lane | None,
        *,
        is_open: bool = False,
    ) -> None:
        """It was at `to_m` in way k of its plan at `time_s`. An edge that ends there stays open if it only waits."""
        way, vehicle, passed = plan.ways[k], mover.vehicle, mover.passed
        last = bisect_left(way.at_m, to_m - SLACK_M) - 1 if is_open else bisect_right(way.at_m, to_m + SLACK_M) - 1
        if last <= passed:
            return
        first, mover.passed, mover.is_logged = passed + (not mover.is_logged), last, True
        vehicle.trip_m += way.at_m[last] - way.at_m[first]
        if self._ledger.is_measured(time_s):
            steps = self._steps[vehicle.is_loaded]
            steps[way.first + first] += 1
            steps[way.first + last] -= 1
        if (log := self._passages) is None:
            return
        for node in range(passed + 1, last + 1):
            is_there = way.at_m[node] >= to_m - SLACK_M
            leave_s = time_s if is_there else shift_s + float(plan.node_s[max(0, plan.offsets[k] + node)])
            if node > first:
                if lane is not None:
                    visit = self._visit(way, mover.turn)
                    visit.rows[node - 1], visit.is_open = len(log.times_s) // 2, not is_there
                log.add(vehicle, way.edges[node - 1], mover.left_s, leave_s, begins_trip=mover.begins_trip)
                mover.begins_trip = False
            mover.left_s = leave_s

    def crossed(self, mover: Mover, plan: Plan, k: int, j: int, shift_s: float) -> None:
        """It has driven the whole of the ways between k and j, and is at the start of way j."""
        ways, enter_s, vehicle = plan.ways, plan.enter_s, mover.vehicle
        if self.has_passages or (
            is_measured := self._ledger.is_measured(shift_s + enter_s[j])
        ) != self._ledger.is_measured(shift_s + enter_s[k + 1]):
            for i in range(k + 1, j):
                mover.passed, mover.left_s = 0, shift_s + enter_s[i]
                self.drove(mover, plan, i, shift_s, ways[i].metres, shift_s + enter_s[i + 1], None)
        else:
            steps = self._steps[vehicle.is_loaded]
            for way in ways[k + 1 : j]:
                vehicle.trip_m += way.metres
                steps[way.first] += is_measured
                steps[way.first + len(way.edges)] -= is_measured
        mover.way, mover.at_m, mover.passed, mover.left_s = ways[j], 0.0, 0, shift_s + enter_s[j]

    def left(self, mover: Mover, time_s: float, clear_s: float) -> None:
        if self._passages is not None and mover.lane is not None:
            visit = self._visit(mover.lane.way, mover.turn)
            visit.exit_s, visit.clear_s = time_s, clear_s

    def close(self) -> None:
        """Waits are settled at stops and at the ends of lanes. Move each to where the vehicle stood in its queue."""
        for way, visits in self._visits.items():
            for turn in sorted(visits) if len(way.edges) > 1 else ():
                self._queue_up(way, visits, turn)

    def _visit(self, way: Way, turn: int) -> _Visit:
        return self._visits.setdefault(way, {}).setdefault(turn, _Visit())

    def _queue_up(self, way: Way, visits: dict[int, _Visit], turn: int) -> None:
        assert self._passages is not None
        times_s, rows, headway_m = self._passages.times_s, visits[turn].rows, self._headway_m

        def passed_s(places: int, at_m: float, *, is_sure: bool = False) -> float:
            """The earliest that the vehicle so many places ahead can have been beyond a position, or surely was."""
            node, other = bisect_right(way.at_m, at_m + SLACK_M) - 1, visits.get(turn - places)
            if other is None:
                return passed_s(places + 1, at_m) if turn > places and places <= _FURTHEST else -math.inf
            if node == len(way.edges) and other.exit_s > -math.inf:
                # Between its two known times, it is no later than if it had started from rest.
                beyond_m = max(0.0, at_m - way.metres)
                from_rest_s = other.exit_s + (other.clear_s - other.exit_s) * math.sqrt(beyond_m / headway_m)
                latest_s = other.clear_s - (headway_m - beyond_m) / self._speed
                return latest_s if is_sure and beyond_m else min(from_rest_s, latest_s)
            if node in other.rows:
                return times_s[2 * other.rows[node]] + (at_m - way.at_m[node]) / self._speed
            # The run ended before it had written that much.
            last = max((each for each in other.rows if each < node), default=None)
            own_s = -math.inf if last is None else times_s[2 * other.rows[last] + 1]
            return max(
                own_s + (at_m - way.at_m[last + 1 if last is not None else 0]) / self._speed,
                passed_s(places + 1, at_m) if places <= _FURTHEST else -math.inf,
            )

        for node, row in rows.items():
            if not node:
                continue
            at_m, places = way.at_m[node], math.ceil((way.at_m[node + 1] - way.at_m[node]) / headway_m - 1e-9)
            time_s = max(times_s[2 * row], passed_s(1, at_m + headway_m), passed_s(places, at_m + places * headway_m))
            if (before := rows.get(node - 1)) is not None and times_s[2 * before + 1] == times_s[2 * row]:
                time_s = max(time_s, times_s[2 * before] + way.clock_s[node] - way.clock_s[node - 1])
                if node + 1 == len(way.edges):
                    spare_s = times_s[2 * row + 1] - (way.clock_s[-1] - way.clock_s[node])
                    time_s = max(time_s, min(spare_s, passed_s(1, at_m + headway_m, is_sure=True)))
                times_s[2 * before + 1] = time_s
            times_s[2 * row] = time_s
        if rows and (node := max(rows)) + 1 < len(way.edges) and visits[turn].is_open:
            # The run ended with its next edge unfinished, so nothing has moved the end of this row.
            onward_s = times_s[2 * rows[node]] + way.clock_s[node + 1] - way.clock_s[node]
            ahead_s = passed_s(1, way.at_m[node + 1] + headway_m)
            times_s[2 * rows[node] + 1] = max(times_s[2 * rows[node] + 1], onward_s, ahead_s)
