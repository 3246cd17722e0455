"""Results as JSON documents. These keys are a contract: add to them, but never rename or drop one."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import ots
import sim
from scenarios.inputs.layout_file import layout_document
from scenarios.studies.recommendation import Recommendation

Document = dict[str, Any]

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
        "metrics": intervals(simulated.metrics),
        "estimate": asdict(simulated.estimate),
        "hours": simulated.hours,
        "warmup_hours": simulated.warmup_hours,
        "replications": len(simulated.replications),
        "bottleneck": blocking[0] if blocking else None,
        "blocking": blocking,
        "station_waits": simulated.station_waits.to_dict("records"),
        "starved": simulated.starved,
        "time_by_state": simulated.time_by_state,
        "warnings": simulated.warnings,
    }


def validation(checked: sim.Validation) -> Document:
    checks = [{**asdict(check), "passed": check.passed} for check in checked.checks]
    for check in checks:
        # A broken run can leave nothing to measure, and JSON has no NaN.
        if check["observed"] != check["observed"]:
            check["observed"] = None
    return {"passed": checked.passed, "checks": checks, "vehicles": checked.vehicles}


def comparison(compared: sim.Comparison) -> Document:
    return {
        "layouts": {
            name: {"analytic": evaluation(found), "simulated": outcome(compared.simulated[name])}
            for name, found in compared.analytic.items()
        },
        "differences": {name: intervals(metrics) for name, metrics in compared.differences.items()},
        "verdict": {
            "recommended": compared.recommended,
            "ranking": compared.ranking,
            "unbeaten": compared.unbeaten,
            "analytic_best": compared.analytic_best,
            "pairs": [each._asdict() | {"difference": asdict(each.difference)} for each in compared.contests],
            "text": compared.summary(),
        },
    }


def fleet(sizing: sim.Sizing) -> Document:
    estimate, busiest = sizing.estimate, sizing.target.max_utilization
    return {
        "lower_bound": estimate.lower_bound,
        "recommended": sizing.recommended,
        "best": sizing.best.vehicles,
        "sizes": [outcome(size) | {"verdict": sizing.verdicts[size.vehicles]} for size in sizing.sizes],
        "target": asdict(sizing.target),
        "estimates": dict(zip(("optimal", "proportional"), estimate.fleets(busiest), strict=True)),
        "cause": sizing.cause and sizing.cause._asdict(),
        "bottleneck": next(iter(sizing.best.blocking.head(1).to_dict("records")), None),
        "saturation": sizing.saturation,
        "text": sizing.summary(),
    }


def recommendation(advice: Recommendation) -> Document:
    return {
        "layout_name": advice.name,
        "layout": layout_document(advice.analytic.layout),
        "vehicles": advice.sizing.recommended,
        "simulated_vehicles": advice.sizing.best.vehicles,
        "metrics": intervals(advice.sizing.best.metrics),
        "saving": advice.saving,
        "initial_vehicles": advice.baseline.recommended,
        "changes": intervals(advice.changes),
        "text": advice.sentences(),
    }


def flat_evaluation(found: Document) -> Document:
    """An evaluation as one row of a table."""
    spines = {key: found["layout"][key] for key in ("x0", "y0")}
    return spines | {key: found[key] for key in ("loaded", "empty", "total", "rail_length")}


def flat_outcome(simulated: Document) -> Document:
    """An outcome as one row of a table."""
    row = {key: simulated[key] for key in ("vehicles", "stable", "undelivered")}
    for name, interval in simulated["metrics"].items():
        row |= {name: interval["mean"], f"{name}_low": interval["low"], f"{name}_high": interval["high"]}
    return row | {key: simulated[key] for key in ("replications", "warmup_hours", "hours")}


def intervals(metrics: Mapping[str, sim.Interval]) -> Document:
    return {name: asdict(interval) for name, interval in metrics.items()}
