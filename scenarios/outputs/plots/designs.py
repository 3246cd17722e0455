"""What more rail buys, and what each layout costs. From Python, give these the results of `run`."""

import numpy as np
from matplotlib.axes import Axes

from ots.errors import InputError
from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.options import amount


def plot_rail_travel(result: Source, ax: Axes | None = None) -> Axes:
    """Each layout's Z against the rail that it takes, above the floor."""
    results = results_of(result, "compare")
    unit, layouts = style.length_unit(results), results["compare"]["layouts"]
    ax = style.prepare(ax, "rail to hang, m", f"Z per period, {unit}")
    metres = results["plant"]["metres_per_unit"]
    places: dict[tuple[float, float], list[str]] = {}
    for name, each in layouts.items():
        found = each["analytic"]
        # Earlier results tell only the length of the routes.
        rail_m = found["built"]["rail_m"] if "built" in found else found["rail_length"] * metres
        places.setdefault((rail_m, found["total"]), []).append(name)
    for (place, names), (colour, marker) in zip(places.items(), style.SERIES, strict=False):
        ax.plot(*place, marker, ms=8, color=colour, alpha=0.85, label=style.plain(" = ".join(names), 30))
    floor = next(iter(layouts.values()))["analytic"]["rectilinear_floor"]
    ax.axhline(floor, color=style.GREY, ls="--", lw=1, label="floor")
    ax.margins(0.1)
    ax.grid(color=style.PALE, lw=0.6)
    style.legend(ax)
    return ax


def plot_costs(result: Source, ax: Axes | None = None) -> Axes:
    """Each layout's cost in its parts, with the fleet that it needs."""
    results = results_of(result, "compare")
    layouts, barred = results["compare"]["layouts"], results.get("recommendation", {}).get("barred", ())
    costs = [each["cost"] for each in layouts.values() if "cost" in each]
    if not costs:
        raise InputError("this result has no costs to draw. Add [costs] to the scenario, and run it again.")
    ax = style.prepare(ax, "cost", "")
    ends, rows = np.zeros(len(costs)), range(len(costs))
    for part, colour in (("rail", style.BLUE), ("switches", style.SKY), ("vehicles", style.ORANGE)):
        values = np.array([each[part] or 0 for each in costs])
        bars = ax.barh(rows, values, 0.6, ends, color=colour, label=part)
        ends = ends + values
    labels = ["no fleet will do" if each["total"] is None else amount(each["total"]) for each in costs]
    labels = ["barred" if name in barred else label for name, label in zip(layouts, labels, strict=True)]
    ax.bar_label(bars, labels, padding=3, fontsize=style.FONT_PT)
    ax.set_xlim(0, 1.3 * ends.max() or 1)
    ax.locator_params(axis="x", nbins=3)
    style.name_rows(ax, list(layouts))
    style.legend(ax, columns=3)
    return ax
