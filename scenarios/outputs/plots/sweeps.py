"""A sweep's results against one of its keys."""

import numpy as np
from matplotlib.axes import Axes

from ots.errors import require_choice
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.plots import style
from scenarios.outputs.plots.source import Source, results_of
from scenarios.outputs.wording.figures import row_name, value_text

_METRICS = {
    "wait_s": "mean wait for pick-up, s",
    "wait_p95_s": "wait, 95th percentile, s",
    "delivery_s": "mean delivery time, s",
    "utilization": "utilisation, %",
    "throughput_per_hour": "throughput, loads an hour",
    "empty_m_per_load": "empty travel, m per load",
}
_UNITS = {"speed": "m/s", "length": "m", "gap": "m", "acceleration": "m/s²", "deceleration": "m/s²"}


def plot_sweep(result: Source, ax: Axes | None = None, *, metric: str | None = None) -> Axes:
    """A metric against the key with the most values, with a line for each of the first eight settings of the rest.

    `metric` is `total`, `tabu_total`, `vehicles`, or a simulated one such as `wait_p95_s` or `utilization`.
    By default it is the mean wait, or Z for a sweep that was not simulated.
    """
    results = results_of(result, "rows")
    rows, length = results["rows"], style.length_unit(results)
    labels = {"total": f"Z, {length}"} | ({"tabu_total": f"tabu's Z, {length}"} if rows[0]["search"] else {})
    labels |= {"vehicles": "fleet size, vehicles", **_METRICS} if rows[0]["simulated"] else {}
    metric = metric or ("wait_s" if rows[0]["simulated"] else "total")
    require_choice("metric", metric, list(labels))
    values = {key: list({value_text(row["settings"][key]): 0 for row in rows}) for key in rows[0]["settings"]}
    key = max(values, key=lambda each: (len(values[each]), _is_numeric(rows, each)))
    unit = _UNITS.get(key.removeprefix("fleet."))
    ax = style.prepare(ax, f"{key}, {unit}" if unit else key, labels[metric])
    lines: dict[str, list[tuple[float, float, float]]] = {}
    is_numeric = _is_numeric(rows, key)
    for row in rows:
        others = {name: value for name, value in row["settings"].items() if name != key}
        at = row["settings"][key] if is_numeric else values[key].index(value_text(row["settings"][key]))
        lines.setdefault(row_name(others, short=True), []).append((at, *_measure(row, metric)))
    for (name, points), (colour, marker) in zip(lines.items(), style.SERIES, strict=False):
        x, mean, half = np.array(sorted(points)).T
        ax.errorbar(
            x, mean, half, fmt=marker + "-" * is_numeric, ms=4, capsize=2, color=colour, label=style.plain(name, 45)
        )
    if not is_numeric:
        names = [style.plain(value, max(6, 52 // len(values[key]))) for value in values[key]]
        ax.set_xticks(range(len(names)), names, rotation=90 * (len(names) > 8), **style.as_typed())
        ax.set_xlim(-0.5, len(names) - 0.5)
    elif len(values[key]) <= 8 and np.diff(x).min(initial=np.inf) >= np.ptp(x) / 8:
        ax.set_xticks(x)
    ax.grid(axis="y", color=style.PALE, lw=0.6)
    if len(lines) > 1:
        style.legend(ax, columns=1 if max(map(len, lines)) > 24 else 2)
    return ax


def _is_numeric(rows: list[Document], key: str) -> bool:
    return all(type(row["settings"][key]) in (int, float) for row in rows)


def _measure(row: Document, metric: str) -> tuple[float, float]:
    if metric in _METRICS:
        mean, half = style.intervals([row["simulated"]], metric)
        factor = 100 if metric == "utilization" else 1
        return factor * float(mean[0]), factor * float(half[0])
    if metric == "vehicles":
        return (row["fleet"]["recommended"] or np.nan) if "fleet" in row else row["simulated"]["vehicles"], 0
    return row["analytic" if metric == "total" else "search"][metric], 0
