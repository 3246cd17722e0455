"""Signs that a run was too short to be believed."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ots.words import count, number
from sim.records import Records
from sim.results.outcome import Outcome
from sim.runs.setup import Setup
from sim.runs.timetable import FEWEST_FAILURES
from sim.settings.run import Run


def doubts(outcome: Outcome, records: Sequence[Records], setup: Setup, needed_warmup_s: float) -> Iterator[str]:
    run, fleet, cycle = setup.run, setup.fleet, setup.demand.cycle_hours
    if setup.log is None:
        if run.hours is not None and cycle and not math.isclose(run.hours, outcome.hours):
            yield (
                f"simulation.hours is lengthened from {number(run.hours)} to {number(outcome.hours)}, to cover whole "
                f"cycles of demand ({cycle:,} h each)."
            )
        yield from _of_random_demand(outcome, records, run, needed_warmup_s)
    if fleet.mtbf_hours is not None and outcome.stable:
        hours = sum(each.window.seconds for each in records) / 3600
        if (failures := hours * outcome.vehicles * fleet.availability / fleet.mtbf_hours) < 0.8 * FEWEST_FAILURES:
            more = "simulation.replications" if setup.log else "simulation.hours"
            yield (
                f"the run is too short for its breakdowns: it holds about {count(round(failures), 'failure')} in all, "
                f"so waits and their intervals may be too low. "
                f"Raise {more} about {math.ceil(FEWEST_FAILURES / failures):,}-fold."
            )


def _of_random_demand(outcome: Outcome, records: Sequence[Records], run: Run, needed_warmup_s: float) -> Iterator[str]:
    window, metrics, runs = records[0].window, outcome.metrics, len(records)
    too_short = f"the warm-up of {outcome.warmup_hours:g} h is too short"
    if needed_warmup_s > window.start_s:
        yield (
            f"{too_short}: by MSER-5, the waits have not settled. "
            f"Set simulation.warmup_hours to {needed_warmup_s / 3600:g} or more."
        )
    elif (fresh := np.mean([_fresh_vehicles(each) for each in records])) > max(10, outcome.vehicles / 4):
        yield (
            f"{too_short}: {fresh / outcome.vehicles:.0%} of the vehicles have their first job after it, so the "
            "waits depend on where they started. Raise simulation.warmup_hours."
        )
    if not outcome.stable:
        return
    loads = sum(int(window.holds(each.requests.times_s).sum()) for each in records) / runs
    spread = metrics["wait_s"].relative_width
    if loads < 100 or window.seconds < 10 * (metrics["delivery_s"].mean or 0):
        yield (
            f"the run is too short: each replication measures about {loads:,.0f} loads in {outcome.hours:g} h. "
            "Raise simulation.hours, to at least 100 loads and ten delivery times."
        )
    elif run.precision is None and 0.25 < spread < math.inf:
        yield (
            f"the run is too short to know the mean wait to better than ±{spread:.0%}. "
            "Raise simulation.hours, or use --precision."
        )
    if run.precision is not None and run.precision < spread < math.inf:
        yield (
            f"after {runs:,} replications, the mean wait is known to ±{100 * spread:.2g}%, not the "
            f"±{100 * run.precision:g}% asked for. No more are allowed, so ask for less precision."
        )


def _fresh_vehicles(records: Records) -> int:
    served, early = records.vehicle >= 0, records.moments["assigned_s"] < records.window.start_s
    return len(np.setdiff1d(records.vehicle[served], records.vehicle[early]))
