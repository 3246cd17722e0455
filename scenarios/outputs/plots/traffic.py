"""What one fleet does: its distances, its worst stations, and how layouts compare."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ots.words import number
from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.chosen import chosen_outcome

_MOST_STATIONS = 10


def plot_distance_gap(result: Source, ax: Axes | None = None) -> Axes:
    """Metres per load: in the optimal plan, in the simulation, and by the formula for `fcfs`.

    From Python, give a `sim.Outcome`, `sim.Sizing` or `sim.Comparison`.
    """
    outcome = chosen_outcome(results_of(result, "fleet", "compare", "outcome"))
    theory, metrics = outcome["estimate"], outcome["metrics"]
    ax = style.prepare(ax, "distance per load, m", "")
    chart_m, planned_m = theory["loaded_m_per_load"], theory["optimal_empty_m_per_load"]
    loaded = np.array([chart_m, metrics["loaded_m_per_load"]["mean"] or 0, chart_m])
    empty = np.array([planned_m, metrics["empty_m_per_load"]["mean"] or 0, theory["proportional_empty_m_per_load"]])
    needed, rows = np.minimum(empty, planned_m), range(3)
    ax.barh(rows, loaded, 0.6, color=style.BLUE, label="loaded")
    ax.barh(rows, needed, 0.6, loaded, color=style.ORANGE, label="empty, as planned")
    extra: dict[str, Any] = {"fc": "#fbe7bb", "ec": style.ORANGE, "hatch": "///", "lw": 0}
    bars = ax.barh(rows, empty - needed, 0.6, loaded + needed, label="empty, beyond the plan", **extra)
    ax.bar_label(bars, [f"{number(total, 3)} m" for total in loaded + empty], padding=3, fontsize=style.FONT_PT)
    ax.set_xlim(0, 1.22 * (loaded + empty).max() or 1)
    style.name_rows(ax, ["optimal plan", f"simulated, fleet of {outcome['vehicles']:,}", "fcfs formula"])
    style.legend(ax)
    return ax


def plot_station_waits(result: Source, ax: Axes | None = None) -> Axes:
    """The ten stations with the longest mean wait. From Python, give a `sim.Outcome`, `Sizing` or `Comparison`."""
    outcome = chosen_outcome(results_of(result, "fleet", "compare", "outcome"))
    ax = style.prepare(ax, f"wait for pick-up with a fleet of {outcome['vehicles']:,}, s", "")
    if not (worst := outcome["station_waits"][:_MOST_STATIONS]):
        return style.say_instead(ax, "No load was requested.")
    rows = range(len(worst))
    bars = ax.barh(rows, [each["wait_s"] for each in worst], 0.6, color=style.BLUE, label="mean")
    marks = ax.plot([each["wait_p95_s"] for each in worst], rows, "D", ms=5, color=style.RED, label="95th percentile")
    ax.set_xlim(left=0)
    style.name_rows(ax, [each["station"] for each in worst])
    style.legend(ax, [bars, *marks])
    return ax


def plot_comparison(result: Source, ax: Axes | None = None) -> Axes:
    """Each layout's mean delivery time with its 95% interval, the best first. From Python, give a `sim.Comparison`."""
    compared = results_of(result, "compare")["compare"]
    names = compared["verdict"]["ranking"][:12]
    outcomes = [compared["layouts"][name]["simulated"] for name in names]
    ax = style.prepare(ax, f"mean delivery time with a fleet of {outcomes[0]['vehicles']:,}, s", "")
    (wait, _), (delivery, half) = (style.intervals(outcomes, metric) for metric in ("wait_s", "delivery_s"))
    if np.isnan(delivery).all():
        return style.say_instead(ax, "No layout has a delivery time with this fleet.")
    rows = range(len(names))
    ax.barh(rows, wait, 0.6, color=style.ORANGE, label="waiting for pick-up")
    ax.barh(rows, delivery - wait, 0.6, wait, color=style.BLUE, label="handling and ride")
    ax.errorbar(delivery, rows, xerr=half, fmt="none", ecolor=style.INK, capsize=3)
    for row, (mean, end) in enumerate(zip(delivery, np.nan_to_num(delivery + half), strict=True)):
        words = "falls behind" if np.isnan(mean) else f"{number(mean, 3)} s"
        ax.annotate(words, (end, row), (4, 0), textcoords="offset points", va="center", fontsize=style.FONT_PT)
    ax.set_xlim(0, 1.22 * np.nanmax(delivery + half) or 1)
    style.name_rows(ax, names)
    style.legend(ax)
    return ax
