"""A layout as a picture, with its planned flows."""

from dataclasses import asdict
from functools import partial

import ots
from scenarios.inputs.scenario import Scenario
from scenarios.outputs.documents import maps
from scenarios.outputs.plots.files import render
from scenarios.outputs.plots.layouts import CROWD, figure_size, plot_layout


def _drawing(kind: str, scenario: Scenario, found: ots.Evaluation) -> bytes:
    results = {"plant": maps.plant_map(found.plant), "rails": {scenario.name: maps.planned_rails(found)}}
    results["settings"] = asdict(scenario.settings)
    width = 8 if len(found.plant.ids) <= 30 else 11 if len(found.plant.ids) <= CROWD else 16
    return render(partial(plot_layout, results), figure_size(results, width), kind)


svg, png, pdf = (partial(_drawing, kind) for kind in ("svg", "png", "pdf"))
