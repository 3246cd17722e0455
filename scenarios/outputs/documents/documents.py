"""Results as JSON documents. These keys are a contract: add to them, but never rename or drop one."""

from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from typing import Any

import pandas as pd

import ots
import sim
from ots.built import Built
from scenarios.inputs.layout_file import layout_document
from scenarios.inputs.schema import Settings
from scenarios.outputs.wording.figures import Document as Document
from scenarios.studies.costs import hung
from scenarios.studies.main_job import MainJob
from scenarios.studies.options import PricedDesigns
from scenarios.studies.selection import Option
from sim.decisions.comparison import paired

# Crossings grow with the square of the number of stations.
_MOST_CONFLICTS = 1000


def evaluation(found: ots.Evaluation, settings: Settings | None = None) -> Document:
    """The `settings` tell how its rails are built."""
    conflicts = found.stub_conflicts
    crossings = int((conflicts["kind"] == "crossing").sum())
    return {
        "layout": layout_document(found.layout, found.plant),
        "loaded": found.loaded,
        "empty": found.empty,
        "total": found.total,
        "empty_flows": _empty_flows(found),
        "rail_length": found.rail_length,
        "switches": found.track.switches,
        "built": built(hung(found.track, found.plant, settings)),
        "one_way": None in found.track.opposites,
        "rectilinear_floor": None if found.plant.schematic else found.rectilinear_floor,
        "stub_crossings": crossings,
        "stub_overlaps": len(conflicts) - crossings,
        "stub_conflicts": conflicts.head(_MOST_CONFLICTS).to_dict("records"),
    }


def built(found: Built) -> Document:
    return {"rail_m": found.rail_m, "switches": found.switches}


def _empty_flows(found: ots.Evaluation) -> list[Any]:
    if found.empty_model == "proportional" and isinstance(found.layout, ots.Layout):
        return _proportional_flows(found.plant)
    return found.empty_flows.to_dict("records")


@lru_cache(maxsize=1)
def _proportional_flows(plant: ots.Plant) -> list[Any]:
    """A row for every pair of stations, but the same for every layout: one list serves them all."""
    return ots.evaluate(plant, ots.initial_layout(plant), empty="proportional").empty_flows.to_dict("records")


def search(result: ots.Result, settings: Settings | None = None) -> Document:
    return {
        "initial": evaluation(result.initial, settings),
        "best": evaluation(result.best, settings),
        "candidates": [evaluation(candidate, settings) for candidate in result.candidates],
        "reasons": list(result.reasons),
        "paper": result.paper and evaluation(result.paper, settings),
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "proven": result.proven,
        "seconds": result.seconds,
        "candidate_seconds": result.candidate_seconds,
        "stopped_by": result.stopped_by,
        "history": [asdict(move) for move in result.history],
    }


def designs(found: PricedDesigns, settings: Settings) -> Document:
    def verdict(name: str) -> Document:
        priced = {"vehicles": found.fleets[name], "cost": found.costs[name]._asdict()} if found.costs else {}
        return {"bar": found.barred.get(name), **priced}

    document: Document = {
        "double_spine": evaluation(found.double_spine, settings) | verdict("optimized"),
        "designs": [
            {"name": name, **evaluation(each, settings), **design_search(each), **verdict(name)}
            for name, each in zip(found.names, found.designs, strict=True)
        ],
        "barred": list(found.barred),
        "text": found.summary(),
    }
    if found.options:
        options = {name: option(each) for name, each in found.options.items()}
        winner = found.options[found.winner] if found.winner else None
        document["recommendation"] = {"layout_name": found.winner, **decision(winner), "options": options}
    return document


def design_search(found: ots.Design) -> Document:
    added = [
        {"from": start.name, "to": end.name, "length": length, "saves": saves, "two_way": two_way}
        | {"start": list(start[1:]), "end": list(end[1:])}
        for start, end, length, saves, two_way in found.added
    ]
    search = {"budget": found.budget, "gap": found.gap, "stopped_by": found.stopped_by, "seconds": found.seconds}
    return search | {"added": added}


def outcome(simulated: sim.Outcome) -> Document:
    blocking, hours, worst = _rows(simulated.blocking), _rows(simulated.by_hour), simulated.worst_hour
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
        "ports": _rows(simulated.ports),
        "buffers": _rows(simulated.buffers),
        "time_by_state": simulated.time_by_state,
        "by_hour": hours,
        "worst_hour": next(
            (each | {"name": simulated.calendar.name(each["hour"])} for each in hours if each["hour"] == worst), None
        ),
        "warnings": simulated.warnings,
        "text": simulated.summary(),
    }


def _rows(table: pd.DataFrame) -> list[Document]:
    """JSON has no NaN."""
    return [
        {str(key): value if value == value else None for key, value in row.items()} for row in table.to_dict("records")
    ]


def validation(checked: sim.Validation) -> Document:
    checks = [{**asdict(check), "passed": check.passed} for check in checked.checks]
    for check in checks:
        # A broken run can leave nothing to measure, and JSON has no NaN.
        if check["observed"] != check["observed"]:
            check["observed"] = None
    return {"passed": checked.passed, "checks": checks, "vehicles": checked.vehicles, "text": checked.summary()}


def comparison(compared: sim.Comparison, settings: Settings | None = None) -> Document:
    return {
        "layouts": {
            name: {"analytic": evaluation(found, settings), "simulated": outcome(compared.simulated[name])}
            for name, found in compared.analytic.items()
        },
        "differences": {name: intervals(metrics) for name, metrics in compared.differences.items()},
        "verdict": {
            "recommended": compared.recommended,
            "ranking": compared.ranking,
            "unbeaten": compared.unbeaten,
            "barred": list(compared.barred),
            "analytic_best": compared.analytic_best,
            "pairs": [each._asdict() | {"difference": asdict(each.difference)} for each in compared.contests],
            "text": compared.summary(),
        },
    }


def fleet(sizing: sim.Sizing) -> Document:
    def judged(size: int) -> Document:
        readings = sizing.judgements[size].readings if size in sizing.judgements else ()
        return {"verdict": sizing.verdicts[size], "readings": [each._asdict() for each in readings]}

    estimate, target = sizing.estimate, sizing.target
    formulas = estimate.fleets(target.max_utilization, at_peak=target.judge == "peak")
    return {
        "lower_bound": estimate.lower_bound,
        "recommended": sizing.recommended,
        "best": sizing.best.vehicles,
        "sizes": [outcome(size) | judged(size.vehicles) for size in sizing.sizes],
        "target": asdict(sizing.target),
        "limits": sizing.limits,
        "estimates": dict(zip(("optimal", "proportional"), formulas, strict=True)),
        "cause": sizing.cause and sizing.cause._asdict(),
        "remedy": sizing.remedy and sizing.remedy._asdict(),
        "bottleneck": next(iter(sizing.best.blocking.head(1).to_dict("records")), None),
        "saturation": sizing.saturation,
        "freaks": sizing.freaks,
        "text": sizing.summary(),
    }


def recommendation(job: MainJob) -> Document:
    """Without its `text`, which draws on all the results."""
    compared, advice, spare = job.comparison, job.advice, job.reserve
    name, (baseline, base) = compared.recommended, next(iter(compared.analytic.items()))
    track = advice.setup.traffic.track
    trials = [
        {
            "vehicles": each.outcome.vehicles,
            "track": track,
            "is_fresh": advice.setup.is_random,
            "holds": each.verdict == "met",
            "text": each.each_limit(),
        }
        for each in advice.trials
    ]
    fewer = spare.one_fewer if spare else None
    return {
        "layout_name": name,
        "layout": layout_document(job.chosen.layout, job.chosen.plant),
        **decision(job.winner),
        "options": {each: option(found) for each, found in job.options.items()},
        "simulated_vehicles": advice.outcome.vehicles,
        "track": track,
        "sizing_track": track,
        "metrics": intervals(advice.outcome.metrics),
        "outcome": outcome(advice.outcome) | {"readings": [each._asdict() for each in advice.judgement.readings]},
        "confirmation": {
            "holds": job.winner.vehicles is not None,
            "track": track,
            "vehicles": spare.vehicles if spare else None,
            "headroom": spare.headroom if spare else None,
            "one_fewer": fewer and {"holds": fewer.holds, "verdict": fewer.verdict, "text": fewer.text()},
            "trials": trials,
        },
        "baseline_name": baseline,
        "saving": 1 - job.chosen.total / base.total if base.total else 0.0,
        "initial_vehicles": job.fleets.get(baseline),
        "fleets": job.fleets,
        "barred": job.barred,
        "changes": intervals(paired(compared.simulated[name], compared.simulated[baseline])),
    }


def decision(winner: Option | None) -> Document:
    if winner is None or winner.vehicles is None:
        return dict.fromkeys(("action", "vehicles", "vehicles_to_buy"))
    return {"action": winner.action, "vehicles": winner.vehicles, "vehicles_to_buy": winner.to_buy}


def option(found: Option) -> Document:
    advice = found.advice
    return {
        **decision(found),
        "action": found.action,
        "total": found.found.total,
        "built": built(found.built),
        "new": built(found.new),
        "clashes": found.clashes,
        "bar": found.bar,
        "repeats": found.repeats,
        "one_fewer_is_close": bool(advice and advice.sizing.verdicts.get((found.vehicles or 0) - 1) == "close"),
        "cost": found.cost and found.cost._asdict(),
        "simulated_vehicles": advice and advice.outcome.vehicles,
        "metrics": advice and intervals(advice.outcome.metrics),
        "estimate": advice and asdict(advice.outcome.estimate),
        "cause": advice and advice.sizing.cause and advice.sizing.cause._asdict(),
    }


def flat_evaluation(found: Document) -> Document:
    """An evaluation as one row of a table."""
    spines = {key: found["layout"].get(key) for key in ("x0", "y0")}
    totals = {key: found[key] for key in ("loaded", "empty", "total", "rail_length")}
    return spines | totals | {f"built_{key}": value for key, value in found["built"].items()}


def flat_outcome(simulated: Document) -> Document:
    """An outcome as one row of a table."""
    row = {key: simulated[key] for key in ("vehicles", "stable", "undelivered")}
    for name, interval in simulated["metrics"].items():
        row |= {name: interval["mean"], f"{name}_low": interval["low"], f"{name}_high": interval["high"]}
    return row | {key: simulated[key] for key in ("replications", "warmup_hours", "hours")}


def intervals(metrics: Mapping[str, sim.Interval]) -> Document:
    return {name: asdict(interval) for name, interval in metrics.items()}
