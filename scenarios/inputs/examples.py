"""The scenarios that come with the package."""

import tomllib
from pathlib import Path

SCENARIO_FILE = "scenario.toml"


def bundled() -> dict[str, Path]:
    """Each name's folder."""
    files = sorted(Path(__file__).parent.with_name("bundled").glob(f"*/{SCENARIO_FILE}"))
    return {file.parent.name: file.parent for file in files}


def descriptions() -> dict[str, str]:
    return {
        name: tomllib.loads((folder / SCENARIO_FILE).read_text(encoding="utf-8"))["description"]
        for name, folder in bundled().items()
    }
