"""One design's replications so far, and what they add up to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import ots
from ots.requests import Requests
from sim.calendar import HOUR_S
from sim.demand import draw_requests
from sim.records import Records
from sim.results.backlog import backlog_drains, backlog_grows, ends_shifts_behind, queue_cleared_s
from sim.results.hours import Hours
from sim.results.outcome import Outcome
from sim.results.ports import buffer_table, port_table
from sim.runs.doubts import doubts
from sim.runs.jams import behind, dwell_overloads, find_jam, port_doubts
from sim.runs.overloads import overloads
from sim.runs.replication import Replication, plan_design
from sim.runs.setup import Setup
from sim.runs.timetable import FEWEST_FAILURES, MAX_LOADS, hours_for_failures, log_window, plan_window, round_up
from sim.runs.warmup import transient_end_s
from sim.settings.run import MAX_REPLICATIONS
from sim.window import Window

MAX_PASSAGES = 10_000_000
# Enough to smooth the waits for MSER-5. A fixed number gives the same warm-up however many follow.
PILOTS = 5
_WARMUP_MARGIN = 1.5


class Experiment:
    """Whoever runs the `missing` replications adds their records, in order, to `records`.

    `peaks` are further replications of a few hours of the cycle. They count only in the figures of those hours.
    """

    def __init__(self, setup: Setup, vehicles: int, *, passages: bool = False, is_short: bool = False) -> None:
        """Replications that are left to their default length may be made short, for a test that takes many."""
        plant, fleet = setup.plant, setup.fleet
        self.setup, self.vehicles, self._passages = setup, vehicles, passages
        self.run = setup.run if setup.is_random else replace(setup.run, replications=1)
        self.records: list[Records] = []
        self.peaks: list[Records] = []
        self._design = plan_design(plant, setup.network, fleet, setup.traffic, vehicles, setup.stations)
        self._overloads = overloads(setup)
        jams = (each.text for each in self._overloads if each.lasts and each.kind == "berth")
        self._jam = None if setup.traffic.track == "free" else next(jams, None)
        self._overloaded = setup.log is None and (
            self._jam is not None or dwell_overloads(setup) or _overloaded(setup, vehicles)
        )
        self._outcome: Outcome | None = None
        self._counts, self._has_seen_end = (0, 0), False
        if setup.log is not None:
            self.window = log_window(plant, fleet, self.run, setup.log.times_s, setup.service, self.setup.longest_job_s)
        else:
            window = plan_window(plant, fleet, self.run, setup.demand, self._design.service, is_short=is_short)
            # One-way loops and lifts can make a job far longer than the stations' places suggest.
            stop_s = max(window.stop_s, window.end_s + 20 * self.setup.longest_job_s)
            self.window = replace(window, stop_s=window.end_s if self._overloaded else stop_s)

    @property
    def most_replications(self) -> int:
        if not self.setup.is_random:
            return 1
        affordable = int(MAX_LOADS / max(1, self._loads_until(self.window.end_s)))
        return max(self.run.replications, min(MAX_REPLICATIONS, affordable))

    @property
    def loads(self) -> int:
        return sum(len(each.vehicle) for each in (*self.records, *self.peaks))

    @property
    def advised_replications(self) -> int:
        """Those that the run asks for, or more if it takes more to see enough breakdowns."""
        setup = self.setup
        hours = hours_for_failures(setup.plant, setup.fleet, setup.demand, setup.service, 1, FEWEST_FAILURES)
        return max(self.run.replications, 0 if setup.log else math.ceil(hours * 3600 / self.window.seconds))

    def missing(self, count: int) -> Iterator[Replication]:
        setup, window, seed = self.setup, self.window, self.run.seed
        for number in range(len(self.records), count):
            requests = setup.log or draw_requests(setup.plant, setup.demand, window.stop_s, seed, number)
            if self._passages and not number:
                _limit_passages(setup.network.track, requests.before(window.end_s), self.run.replications)
            yield Replication(self._design, requests, window, seed, number, self._passages)

    def window_for(self, hours: Sequence[int]) -> Window | None:
        """A window with these hours of the cycle, if that is a small part of it. Ports remember too long for this."""
        setup, cycle = self.setup, self.setup.demand.cycle_hours
        if not (hours and setup.calendar.cycle_hours) or setup.service.has_ports:
            return None
        # It begins after the longest gap between them, which need not be at midnight.
        gap, first = max(((hour - before) % cycle or cycle, hour) for before, hour in pairwise([hours[-1], *hours]))
        start_s, length_s = HOUR_S * (cycle + first), HOUR_S * (cycle - gap + 1)
        if self._lead_in_s + length_s > HOUR_S * cycle / 2:
            return None
        return Window(start_s, start_s + length_s, start_s + length_s + self.window.stop_s - self.window.end_s)

    def missing_peaks(self, window: Window, count: int) -> Iterator[Replication]:
        """Replications in which nothing is requested until shortly before the window."""
        setup, seed = self.setup, self.run.seed
        for number in range(MAX_REPLICATIONS + len(self.peaks), MAX_REPLICATIONS + count):
            requests = draw_requests(setup.plant, setup.demand, window.stop_s, seed, number)
            yield Replication(self._design, requests.since(window.start_s - self._lead_in_s), window, seed, number)

    @property
    def _lead_in_s(self) -> float:
        """Long enough to build up the queue that a peak inherits: an hour, ten long jobs, or three repairs."""
        return max(HOUR_S, 10 * self.setup.longest_job_s, 180 * (self.setup.fleet.mttr_minutes or 0))

    def needed_warmup_s(self) -> float:
        """The warm-up that the first replications call for. A fleet that falls behind never settles."""
        setup, window, pilots = self.setup, self.window, self.records[:PILOTS]
        if setup.log is not None or not (setup.is_steady or setup.demand.backlog) or self._falls_behind(pilots):
            return window.start_s
        if not setup.is_steady:
            # MSER-5 would take a peak or a breakdown for a transient, and move on to a quiet window.
            end_s = queue_cleared_s(pilots, setup.demand.backlog)
        elif self._is_draining():
            end_s = window.end_s
        else:
            # A first look at the whole run also finds a transient whose last traces reach into the window.
            is_first_look = self.run.warmup_hours == "auto" and not self._has_seen_end
            end_s = transient_end_s(pilots, 0.0 if is_first_look else window.start_s)
        if _WARMUP_MARGIN * end_s <= window.start_s:
            return window.start_s
        return 3600 * round_up(_WARMUP_MARGIN * end_s / 3600)

    def can_warm_up_for(self, start_s: float) -> bool:
        return self._loads_until(start_s + self.window.seconds) * self.run.replications <= MAX_LOADS

    def warm_up_for(self, start_s: float) -> None:
        """Start again with a later window."""
        window, delay_s = self.window, start_s - self.window.start_s
        self.window = replace(window, start_s=start_s, end_s=window.end_s + delay_s, stop_s=window.stop_s + delay_s)
        self._has_seen_end = not self._is_draining()
        self.records, self._outcome = [], None

    def outcome(self) -> Outcome:
        setup, records = self.setup, self.records
        if self._outcome is None or self._counts != (len(records), len(self.peaks)):
            self._counts = len(records), len(self.peaks)
            ports = port_table(records, setup.chart, setup.service)
            jam = find_jam(ports, records, setup)
            is_stable = not (self._falls_behind(records) or any(each.undelivered for each in records))
            is_stable = is_stable and not ends_shifts_behind(records, setup.calendar, setup.longest_job_s)
            self._outcome = Outcome(
                setup.plant,
                setup.track,
                setup.estimate,
                records,
                stable=is_stable,
                longest_job_s=self.setup.longest_job_s,
                calendar=setup.calendar,
                overload=self._jam or (jam.text if jam else None),
                ports=ports if is_stable or ports.empty else ports.assign(wait_s=math.nan, wait_p95_s=math.nan),
                buffers=buffer_table(records, setup.plant.ids, setup.service, setup.calendar, stable=is_stable),
                ports_needed=jam.ports if jam else None,
            )
            if self.peaks and is_stable:
                self._outcome.pooled = Hours([*records, *self.peaks], setup.calendar)
            unseen = " Free track hides this." * (setup.traffic.track == "free")
            self._outcome.warnings = [
                *doubts(self._outcome, records, setup, self.needed_warmup_s()),
                *(f"the demand alone overloads the track: {each.text}{unseen}" for each in self._overloads),
                *port_doubts(self._outcome, setup),
            ]
        return self._outcome

    def _is_draining(self) -> bool:
        """Whether the whole run lies in the transient, where MSER-5 cannot see its end."""
        return bool(self.setup.demand.backlog) and backlog_drains(self.records[:PILOTS])

    def _loads_until(self, time_s: float) -> float:
        if self.setup.log is not None:
            return len(self.setup.log.times_s)
        return self.setup.plant.loads_per_hour * time_s / 3600 + self.setup.demand.backlog

    def _falls_behind(self, records: list[Records]) -> bool:
        # A log has an end, and for plain fcfs the formula is exact. Otherwise only the run can tell.
        traffic = self.setup.traffic
        is_plain = (traffic.dispatch, traffic.track, self.setup.fleet.mtbf_hours) == ("fcfs", "free", None)
        is_settled = is_plain or self.setup.log is not None
        if self.setup.service.has_ports and self.setup.log is None:
            # Ports hold loads back, so that too small a fleet may show only as a queue for them.
            is_settled = False
            if not behind(port_table(records, self.setup.chart, self.setup.service), self.setup).empty:
                return True
        return self._overloaded or (
            not is_settled and backlog_grows(records, self.setup.demand.cycle_hours, self.setup.longest_job_s)
        )


def _limit_passages(track: ots.Track, requests: Requests, replications: int) -> None:
    # Empty trips about double the loaded ones.
    rows = 2 * replications * int(track.edge_trips(requests.origins, requests.destinations).sum())
    if rows > MAX_PASSAGES:
        raise ots.InputError(
            f"the passage log would have about {rows:,} rows; the limit is {MAX_PASSAGES:,}. "
            "Lower simulation.hours or simulation.replications."
        )


def _overloaded(setup: Setup, vehicles: int) -> bool:
    """Whether theory alone shows that the fleet falls behind, which a short run could hide."""
    expected = setup.estimate
    needed = expected.proportional_vehicles if setup.traffic.dispatch == "fcfs" else expected.optimal_vehicles
    # At exactly 100% a queue with random arrivals drifts away, while clockwork can just keep pace.
    return needed > vehicles * expected.availability * (1 + 1e-9 if setup.demand.arrivals == "regular" else 1 - 1e-9)
