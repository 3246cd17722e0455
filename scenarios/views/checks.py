"""The validation checks."""

import sim
from scenarios.terminal import count, heading, number, say, table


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
                _allowance(check),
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


def _allowance(check: sim.Check) -> str:
    if check.kind == "statistical" and check.tolerance > 1e-6 * check.expected:
        return f"± {number(check.tolerance, 2)}"
    return "or more" if check.kind == "bound" else "exact"
