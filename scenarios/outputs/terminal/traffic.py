"""What the simulation says: outcomes, comparisons, and the gap to the objective."""

from collections.abc import Mapping, Sequence

import sim
from ots.words import count, decimals_for, number
from scenarios.inputs.schema import Settings
from scenarios.outputs.documents.documents import Document, intervals
from scenarios.outputs.terminal.printing import heading, say, table

# Each metric's label, and the factor that puts it in the label's unit.
_METRICS = {
    "loaded_m_per_load": ("loaded travel, m per load", 1),
    "empty_m_per_load": ("empty travel, m per load", 1),
    "utilization": ("utilisation, %", 100),
    "blocked_share": ("time blocked, %", 100),
    "repositioning_share": ("time repositioning, %", 100),
    "down_share": ("time broken down, %", 100),
    "wait_s": ("wait for pick-up, mean, s", 1),
    "wait_p95_s": ("wait for pick-up, 95th pct, s", 1),
    "wait_max_s": ("wait for pick-up, longest, s", 1),
    "urgent_wait_s": ("urgent loads: mean wait, s", 1),
    "urgent_wait_p95_s": ("urgent loads: 95th pct wait, s", 1),
    "routine_wait_s": ("other loads: mean wait, s", 1),
    "delivery_s": ("delivery time, mean, s", 1),
    "delivery_p95_s": ("delivery time, 95th pct, s", 1),
    "throughput_per_hour": ("throughput, loads per h", 1),
}
# Shown only when they are not 0.
_OCCASIONAL = ("blocked_share", "repositioning_share", "down_share")
_MOST_COLUMNS = 3


def cell(metrics: Mapping[str, sim.Interval], name: str, sign: str = "") -> str:
    interval, factor = metrics[name], _METRICS[name][1]
    if interval.mean is None:
        return "-"
    mean = interval.mean * factor
    half = None if interval.high is None else (interval.high - interval.mean) * factor
    decimals = min(3, max(1, decimals_for(round(max(abs(mean), half or 0), 6), 2)))
    return f"{mean:{sign}z,.{decimals}f}" + ("" if half is None else f" ± {half:,.{decimals}f}")


def shown_metrics(columns: Sequence[Document]) -> dict[str, str]:
    """The label of each metric that is worth a row."""
    return {
        metric: label
        for metric, (label, _) in _METRICS.items()
        if metric in columns[0] and (metric not in _OCCASIONAL or any(each[metric]["mean"] for each in columns))
    }


def _show_metrics(columns: Mapping[str, Mapping[str, sim.Interval]], sign: str = "") -> None:
    names, shown = list(columns), shown_metrics(list(map(intervals, columns.values())))
    for start in range(0, len(names), _MOST_COLUMNS):
        group = names[start : start + _MOST_COLUMNS]
        rows = ([label, *(cell(columns[name], metric, sign) for name in group)] for metric, label in shown.items())
        table(["", *group], rows)


def show_method(outcomes: Sequence[sim.Outcome], settings: Settings) -> None:
    runs, hours, warmups = (
        " to ".join(dict.fromkeys(map(number, (min(values), max(values)))))
        for values in zip(*((len(each.replications), each.hours, each.warmup_hours) for each in outcomes), strict=True)
    )
    requests = "logged" if settings.demand.log else settings.demand.arrivals
    say(
        f"{runs} replication{'s' * (runs != '1')} of {hours} h after {warmups} h of warm-up, {requests} requests, "
        f"seed {settings.simulation.seed}." + (" ± is the 95% interval." if runs != "1" else "")
    )


def show_outcomes(outcomes: Mapping[str, sim.Outcome], settings: Settings) -> None:
    first, traffic = next(iter(outcomes.values())), settings.traffic
    heading(f"Simulated: {count(first.vehicles, 'vehicle')}, {traffic.dispatch} dispatch, {traffic.track} track")
    _show_metrics({name: outcome.metrics for name, outcome in outcomes.items()})
    show_method([first], settings)
    for name, outcome in outcomes.items():
        if not outcome.stable:
            say(
                f"UNSTABLE ({name}): the fleet falls behind, and left {count(outcome.undelivered, 'load')} "
                "undelivered over all replications. Its waits depend on how long the run is, so none is given. "
                + (
                    "Vehicles are mostly in each other's way, so more of them may not help."
                    if (outcome.metrics["blocked_share"].mean or 0) > 0.5
                    else "Add vehicles: `ots fleet` shows how many."
                )
            )


def show_comparison(comparison: sim.Comparison, settings: Settings) -> None:
    show_outcomes(comparison.simulated, settings)
    if differences := comparison.differences:
        heading(f"Change from {next(iter(comparison.simulated))}, on the same requests")
        _show_metrics(differences, sign="+")
        if len(next(iter(comparison.simulated.values())).replications) > 1:
            say("A change smaller than its ± may be chance.")
    heading("Verdict")
    say(f"Ranked by simulation: {', '.join(comparison.ranking)}. {comparison.summary()}")


def show_gap(name: str, outcome: sim.Outcome, settings: Settings) -> None:
    """Set the simulated travel between the optimal plan and the fcfs formula, and name the cause."""
    theory, rule = outcome.estimate, settings.traffic.dispatch
    loaded, empty, ready, busy = (
        outcome.metrics[metric].mean
        for metric in ("loaded_m_per_load", "empty_m_per_load", "ready_share", "utilization")
    )
    # An unstable fleet carries only the loads that suit it, and a log need not follow the chart.
    if settings.demand.log and settings.plant.flows:
        return
    if not outcome.stable or loaded is None or empty is None or ready is None or busy is None:
        return
    plan = "optimal plan" + (" (Z)" if settings.optimize.empty == "optimal" else "")
    formula = "fcfs formula" + (" (Z)" if settings.optimize.empty == "proportional" else "")
    rows = [
        (plan, theory.loaded_m_per_load, theory.optimal_empty_m_per_load, theory.optimal_vehicles),
        (f"simulated, {rule}", loaded, empty, busy * outcome.vehicles),
        (formula, theory.loaded_m_per_load, theory.proportional_empty_m_per_load, theory.proportional_vehicles),
    ]
    planned = theory.loaded_m_per_load + theory.optimal_empty_m_per_load
    heading(f"Planned and driven distance ({name} layout), in metres per load")
    table(
        ["", "loaded", "empty", "total", "over plan", "vehicles kept busy"],
        (
            [
                label,
                *(f"{metres:,.1f}" for metres in (full, bare, full + bare)),
                f"{(full + bare) / planned - 1:+z.0%}" if planned and label != plan else "",
                f"{vehicles:,.1f}",
            ]
            for label, full, bare, vehicles in rows
        ),
    )
    if empty - theory.optimal_empty_m_per_load <= 0.02 * planned:
        say("Here the dispatcher drives about as little as the optimal plan.")
        return
    say(
        "The gap is empty travel. The plan ignores timing and moves only each station's surplus of vehicles, so "
        f"{theory.ready_share:.1%} of loads find a vehicle at their own station. A dispatcher must send one "
        f"that is free now: in the simulation, {ready:.1%} find one there. "
        "Size the fleet from the simulation, not from the plan."
    )
