"""Service against fleet size. From Python, give these a `sim.Sizing`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ots.arrays import Floats
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.figures import judged

_MOST_BARS = 12
_STATES = {
    "carrying": (("carrying",), style.BLUE),
    "handling": (("loading", "unloading"), style.SKY),
    "fetching": (("fetching",), style.ORANGE),
    "repositioning": (("repositioning",), style.GREEN),
    "broken down": (("down",), style.PURPLE),
    "idle": (("idle",), style.PALE),
}


def plot_fleet_wait(result: Source, ax: Axes | None = None) -> Axes:
    """The mean and 95th percentile of the wait, with 95% intervals, the target and the analytic lower bound."""
    fleet = results_of(result, "fleet")["fleet"]
    ax = style.prepare(ax, "fleet size, vehicles", "wait for pick-up, s")
    sizes, limit = [size["vehicles"] for size in fleet["sizes"]], fleet["target"]["wait_p95_seconds"]
    (p95, p95_half), (mean, half) = (style.intervals(fleet["sizes"], metric) for metric in ("wait_p95_s", "wait_s"))
    if np.isnan(mean).all():
        return style.say_instead(ax, "No fleet tried keeps up, so none has a mean wait.")
    ax.errorbar(sizes, p95, p95_half, fmt="D-", ms=4, capsize=2, color=style.RED, label="95th percentile")
    ax.errorbar(sizes, mean, half, fmt="o-", ms=4, capsize=2, color=style.BLUE, label="mean")
    if np.isfinite(peak := _worst_hour(fleet, "wait_p95_s")).any():
        ax.plot(sizes, peak, "^-", ms=4, color=style.PURPLE, label="95th percentile, worst hour")
        p95 = np.fmax(p95, peak)
    if limit is not None:
        ax.axhline(limit, color=style.RED, ls="--", lw=1, label=f"target, {limit:,g} s")
    if np.nanmax(p95) > 25 * np.nanmin(p95) and np.nanmin(mean) > 0 and limit != 0:
        ax.set(yscale="log", ylabel="wait for pick-up, s (log scale)")
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_ylim(bottom=0)
    return _finish(ax, fleet)


def plot_fleet_utilization(result: Source, ax: Axes | None = None) -> Axes:
    """Utilisation with 95% intervals and the target, between what the two analytic empty flows would give."""
    fleet = results_of(result, "fleet")["fleet"]
    ax = style.prepare(ax, "fleet size, vehicles", "utilisation, %")
    sizes, theory = [size["vehicles"] for size in fleet["sizes"]], fleet["sizes"][0]["estimate"]
    smooth = np.linspace(min(sizes[0], fleet["lower_bound"]), sizes[-1], 100)
    least, fcfs = (
        (100 * theory[f"{kind}_vehicles"] / theory["availability"] / smooth).clip(max=100)
        for kind in ("optimal", "proportional")
    )
    ax.fill_between(smooth, least, fcfs, color=style.PALE, lw=0, label="optimal plan to fcfs formula")
    metric = "available_utilization" if "available_utilization" in fleet["sizes"][0]["metrics"] else "utilization"
    mean, half = style.intervals(fleet["sizes"], metric)
    ax.errorbar(sizes, 100 * mean, 100 * half, fmt="o-", ms=4, capsize=2, color=style.BLUE, label="simulated")
    if np.isfinite(peak := _worst_hour(fleet, "utilization")).any():
        ax.plot(sizes, 100 * peak, "^-", ms=4, color=style.PURPLE, label="worst hour")
    limit = 100 * fleet["target"]["max_utilization"]
    ax.axhline(limit, color=style.RED, ls="--", lw=1, label=f"target, {limit:g}%")
    ax.set_ylim(0, 105)
    return _finish(ax, fleet)


def _worst_hour(fleet: Document, metric: str) -> Floats:
    return np.array([judged(size, metric) for size in fleet["sizes"]], dtype=np.float64)


def _finish(ax: Axes, fleet: Document) -> Axes:
    ax.axvline(fleet["lower_bound"], color=style.GREY, ls=":", label=f"lower bound, {fleet['lower_bound']:,}")
    if fleet["recommended"] is not None:
        ax.axvline(fleet["recommended"], color=style.GREEN, lw=1.2, label=f"recommended, {fleet['recommended']:,}")
    if behind := [size["vehicles"] for size in fleet["sizes"] if not size["stable"]]:
        floor = ax.get_xaxis_transform()
        ax.plot(behind, [0.04] * len(behind), "x", color=style.INK, transform=floor, label="falls behind")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    style.legend(ax)
    return ax


def plot_vehicle_time(result: Source, ax: Axes | None = None) -> Axes:
    """The share of the fleet's time in each state, for each size. A `sim.Outcome` gives one bar."""
    results = results_of(result, "fleet", "outcome")
    sizes = results["fleet"]["sizes"] if "fleet" in results else [results["outcome"]]
    kept = np.linspace(0, len(sizes) - 1, _MOST_BARS).round()
    sizes = [size for k, size in enumerate(sizes) if k in kept or size["vehicles"] == results["fleet"]["best"]]
    ax = style.prepare(ax, "fleet size, vehicles", "share of vehicle time, %")
    bars, below = range(len(sizes)), np.zeros(len(sizes))
    for label, (states, colour) in _STATES.items():
        shares = 100 * np.array([sum(size["time_by_state"][state] for state in states) for size in sizes])
        if shares.any():
            ax.bar(bars, shares, 0.75, below, color=colour, ec="white", lw=0.5, label=label)
            below = below + shares
    if (blocked := 100 * style.intervals(sizes, "blocked_share")[0]).any():
        ax.plot(bars, blocked, "D", ms=5, color=style.INK, mec="white", label="blocked, of all that")
    ax.set_xticks(bars, [str(size["vehicles"]) for size in sizes], fontsize=style.FONT_PT - (len(sizes) > 10))
    ax.set_ylim(0, 100)
    style.legend(ax, columns=3)
    return ax
