"""A check at the door that each setting is of its own class."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ots.errors import require_kind
from ots.requests import Requests
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.target import Target
from sim.settings.traffic import Traffic

_KINDS: dict[str, tuple[Any, str]] = {
    "fleet": (Fleet, "a sim.Fleet, such as sim.Fleet(vehicles=12)"),
    "traffic": (Traffic, 'a sim.Traffic, such as sim.Traffic(track="double")'),
    "demand": (Demand, "a sim.Demand, such as sim.Demand(working_hours=[(6, 14)])"),
    "run": (Run, "a sim.Run, such as sim.Run(hours=24)"),
    "target": (Target, "a sim.Target, such as sim.Target(wait_p95_seconds=120)"),
    "log": (
        pd.DataFrame | Requests,
        "a DataFrame with the columns time, from and to; to read a file, use scenarios.load",
    ),
    "progress": (Callable, "a function without arguments"),
}


def require_settings(**given: object) -> None:
    for name, value in given.items():
        require_kind(name, value, *_KINDS[name], optional=True)
