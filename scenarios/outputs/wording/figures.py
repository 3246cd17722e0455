"""Figures and settings as they stand in tables."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ots.words import decimals_for, number

Document = dict[str, Any]

# Each metric's label, and the factor that puts it in the label's unit.
_METRICS = {
    "loaded_m_per_load": ("loaded travel, m per load", 1),
    "empty_m_per_load": ("empty travel, m per load", 1),
    "utilization": ("utilisation, %", 100),
    "available_utilization": ("of time in working order, %", 100),
    "blocked_share": ("time blocked, %", 100),
    "repositioning_share": ("time repositioning, %", 100),
    "down_share": ("time broken down, %", 100),
    "wait_s": ("wait for pick-up, mean, s", 1),
    "wait_p95_s": ("wait for pick-up, 95th pct, s", 1),
    "wait_max_s": ("wait for pick-up, longest, s", 1),
    "urgent_wait_s": ("urgent loads: mean wait, s", 1),
    "urgent_wait_p95_s": ("urgent loads: 95th pct wait, s", 1),
    "routine_wait_s": ("other loads: mean wait, s", 1),
    "port_wait_s": ("wait for a port, mean, s", 1),
    "port_wait_p95_s": ("wait for a port, 95th pct, s", 1),
    "buffered_share": ("by way of a buffer, %", 100),
    "delivery_s": ("delivery time, mean, s", 1),
    "delivery_p95_s": ("delivery time, 95th pct, s", 1),
    "throughput_per_hour": ("throughput, loads per h", 1),
}
# The title of each figure that a target can limit: over the whole run, and in its worst hour.
_JUDGED = {
    "utilization": ("busy, %", "peak busy, %"),
    "wait_p95_s": ("p95 wait, s", "peak p95, s"),
    "urgent_wait_p95_s": ("urgent p95, s", "urgent peak p95, s"),
    "delivery_p95_s": ("p95 delivery, s", "peak delivery, s"),
}
# Shown only when they are not 0.
_OCCASIONAL = ("blocked_share", "repositioning_share", "down_share", "buffered_share")


def cell(metrics: Document, name: str, sign: str = "") -> str:
    interval, factor = metrics[name], _METRICS[name][1]
    if interval["mean"] is None:
        return "-"
    mean = interval["mean"] * factor
    half = None if interval["high"] is None else (interval["high"] - interval["mean"]) * factor
    decimals = min(3, max(1, decimals_for(round(max(abs(mean), half or 0), 6), 2)))
    return f"{mean:{sign}z,.{decimals}f}" + ("" if half is None else f" ± {half:,.{decimals}f}")


def shown_metrics(columns: Sequence[Document]) -> dict[str, str]:
    """The label of each metric that is worth a row."""
    idle = {metric for metric in _OCCASIONAL if not any(each.get(metric, {}).get("mean") for each in columns)}
    idle |= {"available_utilization"} if "down_share" in idle else set()
    return {metric: label for metric, (label, _) in _METRICS.items() if metric in columns[0] and metric not in idle}


def busy(metrics: Document) -> float:
    """The share of its time in working order that the fleet is on a job."""
    return float((metrics.get("available_utilization") or metrics["utilization"])["mean"] or 0)


def judged(outcome: Document, metric: str) -> float | None:
    """The figure for all loads in the hour that comes nearest to its limit, if hours were judged."""
    readings = (each for each in outcome.get("readings", ()) if each["hour"] is not None and not each["station"])
    return next((float(each["value"]) for each in readings if each["metric"] == metric), None)


def planned_unit(settings: Document) -> str:
    plant = settings["plant"]
    unit = "metres" if plant["metres_per_unit"] == 1 else f"units of {number(plant['metres_per_unit'])} m"
    return f"distance per {number(plant['period_hours'])} h, in {unit}"


def coordinate(value: float, metres_per_unit: float) -> str:
    """To the centimetre, or the next finer digit of the plant's unit."""
    decimals = math.ceil(math.log10(metres_per_unit / 0.01) - 1e-9)
    return f"{round(value, max(0, decimals)):z,.15g}"


def plain_seconds(value: float) -> str:
    return f"{value:{',.0f' if value >= 10 else '.2g'}} s"


def fleet_table(fleet: Document) -> tuple[list[str], list[list[str]]]:
    """A row for each size: its means, and then every figure that is judged, with its hour if it has one."""
    sizes = fleet["sizes"]
    readings = [{_judged_title(each): each for each in sorted(size.get("readings", ()), key=_share)} for size in sizes]
    judged = dict.fromkeys(_judged_title(each) for size in sizes for each in size.get("readings", ()))
    used = "available_utilization" if "available_utilization" in sizes[0]["metrics"] else "utilization"
    means = {"busy, %": used, "blocked, %": "blocked_share", "empty, m/load": "empty_m_per_load"}
    means |= {"mean wait, s": "wait_s", "p95 wait, s": "wait_p95_s", "delivery, s": "delivery_s"}
    means |= {"loads per h": "throughput_per_hour"}
    is_blocked, more = any(size["metrics"]["blocked_share"]["mean"] for size in sizes), judged.keys() - means.keys()
    left_out = ["empty, m/load", "loads per h"] if is_blocked else ["blocked, %", "delivery, s"]
    left_out += ["empty, m/load", "loads per h", "delivery, s"] * bool(more) + ["p95 wait, s"] * ("peak p95, s" in more)
    columns = {"vehicles": [f"{size['vehicles']:,}" for size in sizes]}
    columns |= {each: [cell(size["metrics"], means[each]) for size in sizes] for each in means if each not in left_out}
    columns |= {title: [_judged_cell(each.get(title)) for each in readings] for title in judged if title in more}
    columns |= {"runs": [f"{size['replications']:,}" for size in sizes], "target": [size["verdict"] for size in sizes]}
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def _judged_title(reading: Document) -> str:
    """All stations with a limit of their own share a column, which shows the one nearest to it."""
    if reading["station"]:
        return "station p95, s"
    steady, peak = _JUDGED[reading["metric"]]
    return steady if reading["hour"] is None else peak


def _share(reading: Document) -> float:
    return float(reading["value"] / max(reading["limit"], 1e-9))


def _judged_cell(reading: Document | None) -> str:
    if reading is None:
        return "-"
    where = [reading["station"]] * bool(reading["station"]) + [f"hour {reading['hour']}"] * (
        reading["hour"] is not None
    )
    return f"{reading['value'] * _METRICS[reading['metric']][1]:,.1f}" + f" ({', '.join(where)})" * bool(where)


def hour_table(outcome: Document, most: int) -> tuple[list[str], list[list[str]]]:
    """The hours in which something is asked; of too many, those with the longest waits."""
    hours = sorted((each for each in outcome["by_hour"] if each["loads"]), key=lambda each: -each["wait_s"])[:most]
    return ["hour", "loads", "mean wait, s", "p95 wait, s", "busy, %"], [
        [
            f"{each['hour']:,}",
            *(f"{each[key]:,.1f}" for key in ("loads", "wait_s", "wait_p95_s")),
            f"{100 * each['utilization']:.1f}",
        ]
        for each in sorted(hours, key=lambda each: each["hour"])
    ]


def allowance(kind: str, expected: float, tolerance: float) -> str:
    if kind == "statistical" and tolerance > 1e-6 * expected:
        return f"± {number(tolerance, 2)}"
    return "or more" if kind == "bound" else "exact"


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def row_name(settings: Mapping[str, Any], *, short: bool = False) -> str:
    return ", ".join(f"{key.rpartition('.')[2] if short else key}={value_text(each)}" for key, each in settings.items())
