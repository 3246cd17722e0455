"""Service against fleet size."""

import sim
from ots.words import count, number
from scenarios.inputs.schema import Settings
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.terminal.traffic import cell, show_method


def show_fleet(name: str, sizing: sim.Sizing, settings: Settings) -> None:
    traffic, sizes = settings.traffic, sizing.sizes
    heading(f"Fleet size ({name} layout, {traffic.dispatch} dispatch, {traffic.track} track)")
    metrics = {"utilization": "busy, %"}
    metrics |= {"empty_m_per_load": "empty, m/load"} if traffic.track == "free" else {"blocked_share": "blocked, %"}
    metrics |= {"wait_s": "mean wait, s", "wait_p95_s": "p95 wait, s", "throughput_per_hour": "loads per h"}
    table(
        ["vehicles", *metrics.values(), "runs", "target"],
        (
            [
                f"{size.vehicles:,}",
                *(cell(size.metrics, metric) for metric in metrics),
                f"{len(size.replications):,}",
                sizing.verdicts[size.vehicles],
            ]
            for size in sizes
        ),
        text_columns=0,
    )
    show_method(sizes, settings)
    if behind := [f"{size.undelivered:,} with {size.vehicles:,}" for size in sizes if not size.stable]:
        ends = " to ".join(dict.fromkeys((behind[0], behind[-1])))
        say(f"An unstable fleet falls behind, so it has no mean wait. Loads undelivered: {ends}.")
    theory, busiest = sizing.estimate, sizing.target.max_utilization
    optimal, proportional = theory.fleets(busiest)
    heading(f"Vehicles needed, at most {number(100 * busiest)}% busy")
    found = sizing.best.vehicles * (sizing.best.metrics["utilization"].mean or 0)
    table(
        ["by", "kept busy", "fleet"],
        [
            ["formula, optimal empty flows", f"{theory.optimal_vehicles:,.1f}", f"{optimal:,}"],
            ["formula, proportional empty flows (fcfs)", f"{theory.proportional_vehicles:,.1f}", f"{proportional:,}"],
            [
                "simulation, whole target",
                *([f"{found:,.1f}", f"{sizing.recommended:,}"] if sizing.recommended else "--"),
            ],
        ],
    )
    say(f"Lower bound: no fewer than {count(theory.lower_bound, 'vehicle')} can keep up with the chart.")
    if sizing.target == sim.Target():
        say(f"The target is the default: {sizing.target}. Set your own under [target].")
    if sizing.saturation:
        say(sizing.saturation)
    for outcome in dict.fromkeys((sizing.best, sizes[-1])):
        if not outcome.blocking.empty:
            kind, place = outcome.blocking.iloc[0][["kind", "name"]]
            say(
                f"With {count(outcome.vehicles, 'vehicle')}, {outcome.metrics['blocked_share'].mean:.1%} of their time "
                f"is lost to each other. The bottleneck is {kind} {place}."
            )
