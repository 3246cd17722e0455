"""The first replication again, with every movement written down, for as long as a page can hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ots.requests import Requests
from sim.demand import draw_requests
from sim.records import Records
from sim.runs.replication import Executor, Replication, plan_design
from sim.runs.setup import Setup
from sim.window import Window

# Passages, over all layouts: what is always recorded, the most, and the most that is driven to get there.
_USUAL, _MOST, _MOST_SKIPPED = 90_000, 600_000, 2_000_000
_SHORTEST_S, _LONGEST_S = 1200, 24 * 3600
# A passage is written when it ends, so the run goes on a little for those under way.
_OVERRUN_S = 900
_SAMPLE = 500


class Recording(NamedTuple):
    """For each setup, its records and the stations where its vehicles began. They cover `start_s` to `end_s`."""

    start_s: float
    end_s: float
    records: list[Records]
    starts: list[Sequence[int]]


def record(
    setups: Sequence[Setup], vehicles: int, warmup_s: float, measured_s: float, executor: Executor | None = None
) -> Recording:
    """From just before the end of the warm-up, unless that is too far off. The setups differ only in layout."""
    first = setups[0]
    sample = _requests(first, warmup_s + min(measured_s, _LONGEST_S))
    times_s, pairs = sample.times_s, (sample.origins[:_SAMPLE], sample.destinations[:_SAMPLE])
    # Empty trips about double the loaded ones, and a load's own record is worth five passages.
    per_load = sum(5 + 2 * each.network.track.edge_trips(*pairs).sum() / max(1, len(pairs[0])) for each in setups)

    def time_after(since_s: float, passages: int) -> float:
        load = int(np.searchsorted(times_s, since_s, side="right") + passages / per_load)
        return float(times_s[load]) if load < len(times_s) else np.inf

    from_s = min(warmup_s, time_after(0, _MOST_SKIPPED))
    if first.log is not None:
        from_s = max(from_s, float(first.log.times_s[0]))
    span_s = min(max(time_after(from_s, _USUAL) - from_s, _SHORTEST_S), time_after(from_s, _MOST) - from_s)
    end_s = max(min(from_s + min(span_s, _LONGEST_S), warmup_s + measured_s), from_s + 1)
    stop_s = end_s + min(_OVERRUN_S, (end_s - from_s) / 2 + 300)
    requests, window = _requests(first, stop_s), Window(0, stop_s, stop_s)
    designs = [
        plan_design(each.plant, each.network, each.fleet, each.traffic, vehicles, each.stations) for each in setups
    ]
    runs = [Replication(design, requests, window, first.run.seed, passages=True) for design in designs]
    records = list((executor.map if executor else map)(Replication.run, runs))
    start_s = max(0, int(from_s - min(600, (end_s - from_s) / 10)))
    return Recording(start_s, end_s, records, [design.starts for design in designs])


def _requests(setup: Setup, until_s: float) -> Requests:
    if setup.log is not None:
        return setup.log.before(until_s)
    return draw_requests(setup.plant, setup.demand, until_s, setup.run.seed, 0)
