"""Demand, waits and busy vehicles through the day."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.chosen import chosen_outcome


def plot_by_hour(result: Source, ax: Axes | None = None) -> Axes:
    """Three panels, by hour of the cycle or of the log. From Python, give a `sim.Outcome` or `sim.Sizing`."""
    results = results_of(result, "fleet", "compare", "outcome")
    outcome = chosen_outcome(results)
    ax = style.prepare(ax, "", "", (7, 5))
    if not (rows := outcome.get("by_hour")):
        return style.say_instead(ax, "Demand is steady, so no hour differs from another.")
    ax.set_axis_off()
    numbers = np.array([each["hour"] for each in rows])
    # A pause in a log gets one empty step, however long it is.
    edges = np.union1d(numbers, numbers + 1)

    def steps(key: str, scale: float = 1) -> Any:
        values = np.full(len(edges) - 1, np.nan)
        values[np.searchsorted(edges, numbers)] = np.array([each[key] for each in rows], dtype=float) * scale
        return values

    labels = "loads an hour", "wait, s", f"vehicles busy,\nof {outcome['vehicles']:,}"
    loads, waits, busy = panels = [ax.inset_axes((0, 0.69 - 0.345 * k, 1, 0.31)) for k in range(3)]
    loads.stairs(np.nan_to_num(steps("loads")), edges, fill=True, color=style.SKY)
    waits.stairs(steps("wait_p95_s"), edges, baseline=None, color=style.RED, lw=1.6, label="95th percentile")
    waits.stairs(steps("wait_s"), edges, baseline=None, color=style.BLUE, lw=1.6, label="mean wait")
    working = outcome["vehicles"] * outcome["estimate"]["availability"]
    busy.stairs(np.nan_to_num(steps("utilization", working)), edges, fill=True, color=style.GREEN)
    target = results["fleet"]["target"] if "fleet" in results else {}
    for panel, key, scale in ((waits, "wait_p95_seconds", 1), (busy, "max_utilization", working)):
        if target.get(key) is not None:
            panel.axhline(target[key] * scale, color=style.INK, ls="--", lw=1, label="target" * (panel is busy))
    for panel, label in zip(panels, labels, strict=True):
        style.prepare(panel, "hour" * (panel is busy), "")
        panel.set_ylabel(label, fontsize=style.FONT_PT)
        panel.set(xlim=(edges[0], edges[-1]), ylim=(0, None))
        panel.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 3, 6, 10], integer=True))
        panel.yaxis.set_major_locator(MaxNLocator(3))
        panel.tick_params(labelbottom=panel is busy)
        if worst := outcome["worst_hour"]:
            label = "worst hour" * (panel is busy)
            panel.axvspan(worst["hour"], worst["hour"] + 1, color=style.ORANGE, alpha=0.25, lw=0, label=label)
    busy.set_ylim(0, 1.05 * outcome["vehicles"])
    style.legend(busy, [each for panel in (waits, busy) for each in panel.get_legend_handles_labels()[0]], columns=4)
    return ax
