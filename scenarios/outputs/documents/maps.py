"""Where things stand and how busy each rail is: the part of the results that pictures are drawn from."""

from typing import cast

import numpy as np

import ots
import sim
from ots.arrays import Floats
from ots.objective import empty_trips
from ots.spines.exact.survey import survey
from ots.spines.limits import Limits, Spines
from scenarios.inputs.schema import Settings
from scenarios.outputs.documents import documents
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.wording.findings import matters
from sim.engine.state.network import obstacle_names

_MOST_MARKED = 5


def plant_map(plant: ots.Plant) -> Document:
    return {
        "ids": list(plant.ids),
        "x": plant.x.tolist(),
        "y": plant.y.tolist(),
        "loads": (plant.pickups + plant.deliveries).tolist(),
        "metres_per_unit": plant.metres_per_unit,
        "period_hours": plant.period_hours,
    }


def track_map(track: ots.Track) -> Document:
    return {
        "nodes": [[node.x, node.y] for node in track.nodes],
        "edges": [[edge.from_node, edge.to_node] for edge in track.edges],
        "station_nodes": list(track.station_nodes),
        "delivery_nodes": list(track.delivery_nodes),
        "lifts": [k for k, is_lift in enumerate(track.lifts) if is_lift],
        "links": [k for k, edge in enumerate(track.edges) if edge.kind == "link"],
        **({"schematic": True} if track.schematic else {}),
    }


def planned_rails(found: ots.Evaluation) -> Document:
    plant, track = found.plant, found.track
    loaded = track.routes().edge_loads(plant.flows / plant.period_hours)
    empty = track.routes(empty=True).edge_loads(
        empty_trips(plant, found.layout, found.empty_model) / plant.period_hours
    )
    return _rails(found, track, loaded, empty) | {"vehicles": None, "congestion": []}


def simulated_rails(found: ots.Evaluation, outcome: sim.Outcome) -> Document:
    track, flows = found.track, outcome.edge_flows
    points = np.array([node[1:] for node in track.nodes])
    middles = [points[list(edge[:2])].mean(axis=0) for edge in track.edges]
    places = [*middles, *points, *points[list(track.station_nodes)]]
    place_of = dict(zip(obstacle_names(track, found.plant.ids), places, strict=True))
    congestion = [
        {**row, "at": place_of[row["kind"], row["name"]].tolist()}
        for row in outcome.blocking.head(_MOST_MARKED).to_dict("records")
        if matters(cast(Document, row), outcome.vehicles)
    ]
    rails = _rails(found, track, flows["loaded_per_hour"].to_numpy(), flows["empty_per_hour"].to_numpy())
    return rails | {"vehicles": outcome.vehicles, "congestion": congestion}


def comparison_results(comparison: sim.Comparison, settings: Settings | None = None) -> Document:
    """The parts of the results that come of comparing layouts."""
    analytic = comparison.analytic
    return {
        "plant": plant_map(next(iter(analytic.values())).plant),
        "compare": documents.comparison(comparison, settings),
        "rails": {name: simulated_rails(found, comparison.simulated[name]) for name, found in analytic.items()},
    }


def _rails(found: ots.Evaluation, track: ots.Track, loaded: Floats, empty: Floats) -> Document:
    flows = {"loaded_per_hour": loaded.tolist(), "empty_per_hour": empty.tolist()}
    return {"total": found.total, **track_map(track), **flows}


def spine_positions(result: ots.Result, limits: Limits, spines: Spines) -> Document:
    best = result.best
    medians = ots.initial_layout(best.plant, empty=best.empty_model, spines=spines, limits=limits)
    known = [best, result.paper or best, ots.evaluate(best.plant, medians, empty=best.empty_model)]
    grid = survey(known, limits, spines)
    return {
        "x": grid.xs.tolist(),
        "y": grid.ys.tolist(),
        "totals": grid.totals.tolist(),
        "medians": [medians.x0, medians.y0],
        "x_ranges": limits.x_ranges and [list(each) for each in limits.x_ranges],
        "y_ranges": limits.y_ranges and [list(each) for each in limits.y_ranges],
    }
