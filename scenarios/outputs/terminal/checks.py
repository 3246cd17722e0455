"""The validation checks."""

from ots.words import count, number
from scenarios.outputs.terminal.printing import heading, say, table
from scenarios.outputs.wording import findings
from scenarios.outputs.wording.figures import Document, allowance


def show_validation(name: str, validation: Document, vehicles: int | None) -> None:
    heading(f"Simulation against theory ({name} layout, {count(validation['vehicles'], 'vehicle')})")
    table(
        ["check", "unit", "expected", "observed", "allowed", ""],
        (
            [
                check["name"],
                check["unit"],
                number(check["expected"], 5),
                "-" if check["observed"] is None else number(check["observed"], 5),
                allowance(check["kind"], check["expected"], check["tolerance"]),
                "ok" if check["passed"] else "FAILED",
            ]
            for check in validation["checks"]
        ),
        text_columns=2,
    )
    say(findings.enlarged(validation, vehicles))
    say(validation["text"])
