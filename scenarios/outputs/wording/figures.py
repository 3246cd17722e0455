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
    """A row for each size. Where the worst hour is judged, its figures stand beside the means."""
    sizes = fleet["sizes"]
    is_blocked = any(size["metrics"]["blocked_share"]["mean"] for size in sizes)
    used = "available_utilization" if "available_utilization" in sizes[0]["metrics"] else "utilization"
    worst = [each["metric"] for size in sizes for each in size.get("readings", ()) if each["hour"] is not None]
    metrics = {used: "busy, %"} | ({"blocked_share": "blocked, %"} if is_blocked else {})
    metrics |= {"empty_m_per_load": "empty, m/load"} if not (is_blocked or worst) else {}
    metrics |= {"wait_s": "mean wait, s", "wait_p95_s": "p95 wait, s"}
    last = {"delivery_s": "delivery, s"} if is_blocked else {"throughput_per_hour": "loads per h"}
    last = last if fleet["target"].get("delivery_p95_seconds") is None else {"delivery_p95_s": "p95 delivery, s"}
    metrics |= {} if worst else last
    peaks = {"utilization": "peak busy, %", "wait_p95_s": "peak p95, s", "urgent_wait_p95_s": "urgent p95, s"}
    peaks["delivery_p95_s"] = "peak delivery, s"
    peaks = {metric: label for metric, label in peaks.items() if metric in worst}

    def peak(size: Document, metric: str) -> str:
        values = [each["value"] for each in size["readings"] if each["metric"] == metric]
        return f"{max(values) * _METRICS[metric][1]:,.1f}" if values else "-"

    return ["vehicles", *metrics.values(), *peaks.values(), "runs", "target"], [
        [
            f"{size['vehicles']:,}",
            *(cell(size["metrics"], metric) for metric in metrics),
            *(peak(size, metric) for metric in peaks),
            f"{size['replications']:,}",
            size["verdict"],
        ]
        for size in sizes
    ]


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
