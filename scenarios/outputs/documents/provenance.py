"""What a saved result says about where it came from."""

import hashlib
import os
import shlex
import sys
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from scenarios.inputs.scenario import Scenario


def provenance(scenario: Scenario, *others: Path) -> dict[str, Any]:
    """Enough to repeat a run. Take it before the work, while the files still hold what was read."""
    rule = rule_file(scenario.settings.traffic.dispatch)
    files = dict.fromkeys((*scenario.inputs, *others, *([rule] if rule else [])))
    return {
        "version": version("ots-toolkit"),
        "libraries": {"python": sys.version.split()[0]} | {name: version(name) for name in ("numpy", "scipy", "simpy")},
        "seed": scenario.settings.simulation.seed,
        "settings": asdict(scenario.settings),
        "inputs": [{"file": path.name, "sha256": file_hash(path)} for path in files],
    }


def command_line(command: str, **options: object) -> str:
    """For the scenario in the current folder. An option may be a flag, a value or a list of values."""
    words = ["ots", command, "."]
    for name, given in options.items():
        for value in given if isinstance(given, list | tuple) else [given] * bool(given):
            words += [f"--{name.replace('_', '-')}", *([] if value is True else [str(value)])]
    return shlex.join(words)


def file_hash(path: Path) -> str | None:
    """A pipe can be read only once, and so has no hash."""
    if not os.path.isfile(path):
        return None
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def rule_file(dispatch: str) -> Path | None:
    """The source of a user's own rule. If it cannot be found, the simulation says so."""
    module, colon, _ = dispatch.partition(":")
    try:
        spec = find_spec(module) if colon else None
    except Exception:
        return None
    return Path(spec.origin) if spec and spec.origin else None
