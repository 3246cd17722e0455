"""The validation checks."""

import sim
from ots.words import count, number
from scenarios.outputs.terminal.printing import heading, say, table


def show_validation(name: str, validation: sim.Validation, fleet: sim.Fleet) -> None:
    heading(f"Simulation against theory ({name} layout, {count(validation.vehicles, 'vehicle')})")
    table(
        ["check", "unit", "expected", "observed", "allowed", ""],
        (
            [
                check.name,
                check.unit,
                number(check.expected, 5),
                number(check.observed, 5),
                allowance(check.kind, check.expected, check.tolerance),
                "ok" if check.passed else "FAILED",
            ]
            for check in validation.checks
        ),
        text_columns=2,
    )
    if fleet.vehicles not in (None, validation.vehicles):
        say(
            f"The formulas need a fleet that keeps up under fcfs, so for those it was enlarged from {fleet.vehicles:,}."
        )
    say(verdict(validation))


def verdict(validation: sim.Validation) -> str:
    failed = sum(not check.passed for check in validation.checks)
    if failed:
        return f"Validation FAILED {failed} of {len(validation.checks)} checks. Do not rely on these results."
    return f"Validation passed all {len(validation.checks)} checks."


def allowance(kind: str, expected: float, tolerance: float) -> str:
    if kind == "statistical" and tolerance > 1e-6 * expected:
        return f"± {number(tolerance, 2)}"
    return "or more" if kind == "bound" else "exact"
