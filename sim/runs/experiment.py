"""One design's replications so far, and what they add up to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

import ots
from ots.requests import Requests
from ots.tables import Table
from ots.tables.logs import parse_log
from sim.demand import draw_requests
from sim.engine.state.motion import Motion
from sim.engine.state.network import Network
from sim.engine.state.records import Records
from sim.results.metrics import backlog_drains, backlog_grows
from sim.results.outcome import Outcome
from sim.runs.doubts import doubts
from sim.runs.replication import Replication, plan_design
from sim.runs.timetable import MAX_LOADS, log_window, plan_window, round_up
from sim.runs.warmup import transient_end_s
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import MAX_REPLICATIONS, Run
from sim.settings.traffic import Traffic
from sim.theory import Estimate, estimate

MAX_PASSAGES = 10_000_000
# Enough to smooth the waits for MSER-5. A fixed number gives the same warm-up however many follow.
PILOTS = 5
_WARMUP_MARGIN = 1.5
# In fewer cycles of a demand profile, a peak cannot be told from a transient.
_FEWEST_CYCLES = 4


@dataclass(frozen=True, eq=False)
class Setup:
    """All that a simulation is told, but for the size of the fleet."""

    plant: ots.Plant
    layout: ots.Layout
    fleet: Fleet
    traffic: Traffic
    demand: Demand
    run: Run
    log: Requests | None

    @classmethod
    def of(
        cls,
        plant: ots.Plant,
        layout: ots.Layout,
        fleet: Fleet | None,
        traffic: Traffic | None,
        demand: Demand | None,
        run: Run | None,
        log: pd.DataFrame | Requests | None,
    ) -> "Setup":
        if isinstance(log, pd.DataFrame):
            log = parse_log(Table.from_frame("log", log), plant.ids)
        return cls(plant, layout, fleet or Fleet(), traffic or Traffic(), demand or Demand(), run or Run(), log)

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(self.plant, self.layout, self.fleet)

    @cached_property
    def network(self) -> Network:
        return Network(ots.build_track(self.plant, self.layout), self.plant.ids)

    @property
    def vehicles(self) -> int:
        return self.fleet.vehicles or self.estimate.fcfs_fleet()

    @property
    def is_random(self) -> bool:
        """A log without breakdowns leaves nothing to chance, and every replication would be the same."""
        return self.log is None or self.fleet.mtbf_hours is not None


class Experiment:
    """Whoever runs the `missing` replications adds their records, in order, to `records`."""

    def __init__(self, setup: Setup, vehicles: int, *, passages: bool = False) -> None:
        plant, fleet = setup.plant, setup.fleet
        self.setup, self.vehicles, self._passages = setup, vehicles, passages
        self.run = setup.run if setup.is_random else replace(setup.run, replications=1)
        self.records: list[Records] = []
        self._design = plan_design(plant, setup.network, fleet, setup.traffic, vehicles)
        self._overloaded = setup.log is None and _overloaded(setup, vehicles)
        self._outcome: Outcome | None = None
        self._has_seen_end = False
        if setup.log is not None:
            self.window = log_window(plant, fleet, self.run, setup.log.times_s, self._design.service)
        else:
            window = plan_window(plant, fleet, self.run, setup.demand, self._design.service)
            self.window = replace(window, stop_s=window.end_s) if self._overloaded else window

    @property
    def most_replications(self) -> int:
        if not self.setup.is_random:
            return 1
        affordable = int(MAX_LOADS / max(1, self._loads_until(self.window.end_s)))
        return max(self.run.replications, min(MAX_REPLICATIONS, affordable))

    def missing(self, count: int) -> Iterator[Replication]:
        setup, window, seed = self.setup, self.window, self.run.seed
        for number in range(len(self.records), count):
            requests = setup.log or draw_requests(setup.plant, setup.demand, window.stop_s, seed, number)
            if self._passages and not number:
                _limit_passages(setup.network.track, requests.before(window.end_s), self.run.replications)
            yield Replication(self._design, requests, window, seed, number, self._passages)

    def needed_warmup_s(self) -> float:
        """The warm-up that the first replications call for. A fleet that falls behind never settles."""
        setup, window, pilots = self.setup, self.window, self.records[:PILOTS]
        cycle_s = 3600 * len(setup.demand.profile)
        if setup.log is not None or (window.end_s < _FEWEST_CYCLES * cycle_s and not setup.demand.backlog):
            return window.start_s
        if self._falls_behind(pilots):
            return window.start_s
        # A first look at the whole run also finds a transient whose last traces reach into the window.
        is_first_look = self.run.warmup_hours == "auto" and not self._has_seen_end
        end_s = transient_end_s(pilots, 0.0 if is_first_look else window.start_s)
        if self._is_draining():
            end_s = window.end_s
        if _WARMUP_MARGIN * end_s <= window.start_s:
            return window.start_s
        needed_s = 3600 * round_up(_WARMUP_MARGIN * end_s / 3600)
        # Whole cycles keep the window on the same hours of the profile.
        return window.start_s + math.ceil((needed_s - window.start_s) / cycle_s) * cycle_s if cycle_s else needed_s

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
        if self._outcome is None or len(self._outcome.replications) != len(records):
            longest_trip_s = Motion(setup.fleet).seconds(float(setup.network.metres.max()))
            self._outcome = Outcome(
                setup.plant,
                setup.layout,
                setup.estimate,
                records,
                stable=not (self._falls_behind(records) or any(each.undelivered for each in records)),
                longest_job_s=2 * longest_trip_s + setup.fleet.handling_s,
            )
            if setup.log is None:
                self._outcome.warnings = list(doubts(self._outcome, records, self.run, self.needed_warmup_s()))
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
        return self._overloaded or (not is_settled and backlog_grows(records, len(self.setup.demand.profile)))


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
