"""Names for runs, made from everything that can change their results and from nothing else."""

import hashlib
import json
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

import ots

# Raise this in any release that gives other results for the same input, so that older runs are not reused.
REVISION = 1
# The same, for all runs but those of steady demand on free track.
PEAKS_REVISION = 3


def plant_key(plant: ots.Plant) -> str:
    return run_key(plant.ids, plant.x, plant.y, plant.flows, plant.metres_per_unit, plant.period_hours)


def run_key(*parts: object) -> str:
    return hashlib.sha256(json.dumps([REVISION, *parts], default=_plain, sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return hashlib.sha256(np.ascontiguousarray(value, dtype="<f8").data).hexdigest()
    if not is_dataclass(value):
        raise TypeError(f"a run cannot be named after {value!r}")
    # Settings at their defaults are left out, so that a release with a new key still finds the runs of this one.
    values = ((each, getattr(value, each.name)) for each in fields(value))
    return {
        each.name: given
        for each, given in values
        if each.default is MISSING or isinstance(given, np.ndarray) or given != each.default
    }
