"""A layout in the formats of the tools that come next. Each writer's library is imported only when it is used."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import ots
from ots.errors import InputError
from scenarios.inputs.scenario import Scenario

_WRITERS = {
    ".svg": "drawing:svg",
    ".png": "drawing:png",
    ".pdf": "drawing:pdf",
    ".dxf": "cad:dxf",
    ".lif": "lif:lif",
    ".lif.json": "lif:lif",
    ".json": "saved:json",
    ".xlsx": "workbook:xlsx",
}
# These would pass invented positions off as real ones.
TO_SCALE = (".dxf", ".lif", ".lif.json")


def writer_for(path: Path) -> Callable[[Scenario, ots.Evaluation], bytes]:
    for ending, address in _WRITERS.items():
        if path.name.lower().endswith(ending):
            module, name = address.split(":")
            writer: Callable[[Scenario, ots.Evaluation], bytes] = getattr(import_module(f"{__name__}.{module}"), name)
            return writer
    raise InputError(f"--to {path}: the file's ending chooses the format. Use one of {', '.join(_WRITERS)}.")
