"""Results as JSON documents. These keys are a contract: add to them, but never rename or drop one."""

from dataclasses import asdict
from functools import lru_cache
from typing import Any

import ots
import sim
from scenarios.layout_file import layout_document
from scenarios.scenario import Scenario
from scenarios.studies import Comparison, FleetTable, MainJob

Document = dict[str, Any]

RESULTS_FORMAT = 1

# Crossings grow with the square of the number of stations.
_MOST_CONFLICTS = 1000


def evaluation(found: ots.Evaluation) -> Document:
    conflicts = found.stub_conflicts
    crossings = int((conflicts["kind"] == "crossing").sum())
    return {
        "layout": layout_document(found.layout),
        "loaded": found.loaded,
        "empty": found.empty,
        "total": found.total,
        "empty_flows": _empty_flows(found),
        "rail_length": found.rail_length,
        "rectilinear_floor": found.rectilinear_floor,
        "stub_crossings": crossings,
        "stub_overlaps": len(conflicts) - crossings,
        "stub_conflicts": conflicts.head(_MOST_CONFLICTS).to_dict("records"),
    }


def _empty_flows(found: ots.Evaluation) -> list[Any]:
    if found.empty_model == "proportional":
        return _proportional_flows(found.plant)
    return found.empty_flows.to_dict("records")


@lru_cache(maxsize=1)
def _proportional_flows(plant: ots.Plant) -> list[Any]:
    """A row for every pair of stations, but the same for every layout: one list serves them all."""
    return ots.evaluate(plant, ots.initial_layout(plant), empty="proportional").empty_flows.to_dict("records")


def search(result: ots.Result) -> Document:
    return {
        "initial": evaluation(result.initial),
        "best": evaluation(result.best),
        "candidates": [evaluation(candidate) for candidate in result.candidates],
        "reasons": list(result.reasons),
        "paper": result.paper and evaluation(result.paper),
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "proven": result.proven,
        "seconds": result.seconds,
        "candidate_seconds": result.candidate_seconds,
        "stopped_by": result.stopped_by,
        "history": [asdict(move) for move in result.history],
    }


def outcome(simulated: sim.Outcome) -> Document:
    blocking = simulated.blocking.to_dict("records")
    return {
        "vehicles": simulated.vehicles,
        "stable": simulated.stable,
        "undelivered": simulated.undelivered,
        "metrics": _intervals(simulated.metrics),
        "estimate": asdict(simulated.estimate),
        "hours": simulated.hours,
        "warmup_hours": simulated.warmup_hours,
        "replications": len(simulated.replications),
        "bottleneck": blocking[0] if blocking else None,
        "blocking": blocking,
        "station_waits": simulated.station_waits.to_dict("records"),
        "starved": simulated.starved,
    }


def validation(checked: sim.Validation) -> Document:
    checks = [{**asdict(check), "passed": check.passed} for check in checked.checks]
    for check in checks:
        # A broken run can leave nothing to measure, and JSON has no NaN.
        if check["observed"] != check["observed"]:
            check["observed"] = None
    return {"passed": checked.passed, "checks": checks, "vehicles": checked.vehicles}


def comparison(compared: Comparison) -> Document:
    return {
        "layouts": {
            name: {"analytic": evaluation(found), "simulated": outcome(compared.simulated[name])}
            for name, found in compared.analytic.items()
        },
        "differences": {name: _intervals(metrics) for name, metrics in compared.differences.items()},
    }


def fleet(table: FleetTable) -> Document:
    return {
        "lower_bound": table.estimate.lower_bound,
        "recommended": table.recommended,
        "sizes": [outcome(size) for size in table.sizes],
        "target": asdict(table.target),
    }


def main_job(scenario: Scenario, job: MainJob) -> Document:
    return {
        "format": RESULTS_FORMAT,
        "name": scenario.name,
        "settings": asdict(scenario.settings),
        "optimize": search(job.search),
        "compare": comparison(job.comparison),
        "validate": validation(job.validation),
        "fleet": fleet(job.fleet),
    }


def _intervals(metrics: dict[str, sim.Interval]) -> Document:
    return {name: asdict(interval) for name, interval in metrics.items()}
