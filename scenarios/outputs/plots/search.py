"""How the layout was found. From Python, give these an `ots.Result`."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from scenarios.outputs.documents.documents import Document
from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.figures import row_name


def plot_tabu(result: Source, ax: Axes | None = None) -> Axes:
    """Z at each iteration of tabu search. For a sweep, the best so far in each of its first eight searches."""
    results = results_of(result, "optimize", "rows")
    ax = style.prepare(ax, "tabu search, iterations", f"Z per period, {style.length_unit(results)}")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    if "rows" in results:
        return _swept(ax, results["rows"])
    search = results["optimize"]
    if not (moves := search["history"]):
        return style.say_instead(ax, "Tabu search had no move to make.")
    iterations, totals, bests = ([move[key] for move in moves] for key in ("iteration", "total", "best"))
    ax.plot(iterations, totals, ".-", ms=3, lw=0.7, color=style.SKY, label="current layout")
    ax.step(iterations, bests, where="post", color=style.BLUE, label="best so far")
    ax.axhline(search["initial"]["total"], color=style.GREY, ls=":", label="initial layout")
    if search["lower_bound"] is not None:
        label = "proven optimum" if search["proven"] else "best found by the exact search"
        ax.axhline(search["best"]["total"], color=style.RED, ls="--", lw=1, label=label)
    style.legend(ax)
    return ax


def _swept(ax: Axes, rows: list[Document]) -> Axes:
    def name_of(row: Document) -> str:
        shaping = ("optimize", "initial", "plant", "demand.scale", "demand.log")
        return row_name({key: value for key, value in row["settings"].items() if key.startswith(shaping)}, short=True)

    histories = {name_of(row): row["search"]["tabu_history"] for row in rows if row["search"]}
    for k, ((name, bests), (colour, marker)) in enumerate(zip(histories.items(), style.SERIES, strict=False)):
        marks: dict[str, Any] = {
            "marker": marker,
            "ms": 4,
            "markevery": (k * len(bests) // 40, max(1, len(bests) // 5)),
        }
        ax.step(
            range(1, len(bests) + 1), bests, where="post", color=colour, label=style.plain(name or "all", 28), **marks
        )
    if not histories:
        return style.say_instead(ax, "This sweep made no search.")
    style.legend(ax)
    return ax


def plot_spine_positions(result: Source, ax: Axes | None = None) -> Axes:
    """The least Z found for each position of the spines, with the medians and the best layout marked."""
    results = results_of(result, "spine_positions")
    grid, search, unit = results["spine_positions"], results["optimize"], style.length_unit(results)
    ax = style.prepare(ax, f"X-spine at x, {unit}", f"Y-spine at y, {unit}")
    best = search["best"]
    excess = 100 * (np.array(grid["totals"]) / (best["total"] or 1) - (best["total"] > 0))
    # Z climbs steeply at the edges, so even steps would leave one colour for all the good positions.
    steps = np.array([0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500])
    levels = [min(0, excess.min()) - 1e-9, *steps[: max(2, int(np.searchsorted(steps, excess.max())) + 1)]]
    colours = colormaps["viridis_r"](np.linspace(0, 0.95, len(levels) - 1))
    filled = ax.contourf(grid["x"], grid["y"], excess.clip(max=levels[-1]), levels, colors=colours)
    beside = ax.inset_axes((1.05, 0, 0.04, 1))
    bar = ax.figure.colorbar(filled, beside, ticks=levels, format=lambda value, _: f"{round(value, 1):z,g}")
    bar.set_label("Z above the best layout's, %", fontsize=style.FONT_PT)
    bar.ax.tick_params(labelsize=style.FONT_PT)
    spot: dict[str, Any] = {"mec": style.INK, "ls": "", "clip_on": False, "zorder": 5}
    label = "proven optimum" if search["proven"] else "best layout found"
    handles: list[Line2D | Patch] = [
        *ax.plot(*grid["medians"], "o", ms=9, mfc="white", label="medians (the paper's)", **spot),
        *ax.plot(best["layout"]["x0"], best["layout"]["y0"], "*", ms=12, mfc=style.RED, label=label, **spot),
    ]
    barred: dict[str, Any] = {"fill": False, "hatch": "xx", "ec": "white", "lw": 0}
    for axis, shade in (("x", ax.axvspan), ("y", ax.axhspan)):
        for low, high in _outside(grid[f"{axis}_ranges"], grid[axis][0], grid[axis][-1]):
            shade(low, high, **barred)
    if grid["x_ranges"] or grid["y_ranges"]:
        handles.append(Patch(fc=style.GREY, hatch="xx", ec="white", lw=0, label="outside the allowed ranges"))
    style.legend(ax, handles)
    return ax


def _outside(ranges: list[list[float]] | None, start: float, end: float) -> list[tuple[float, float]]:
    gaps = []
    for low, high in sorted([*ranges, [end, end]]) if ranges else []:
        if start < min(low, end):
            gaps.append((start, min(low, end)))
        start = max(start, high)
    return gaps
