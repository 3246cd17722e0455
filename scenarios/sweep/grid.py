"""From `--vary` options to checked scenarios."""

import math
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import reduce
from itertools import product
from operator import getitem
from typing import Any

import ots
from ots.errors import InputError
from scenarios.inputs.scenario import Scenario, parse_change
from scenarios.sweep.keys import plant_key

MAX_POINTS = 10_000


@dataclass(frozen=True)
class Point:
    """One row's scenario, and its values of the varied keys."""

    settings: dict[str, Any]
    scenario: Scenario
    plant_key: str


def plan_grid(options: Sequence[str], load: Callable[[list[str]], Scenario]) -> list[Point]:
    """Every combination, the last key changing fastest. All are checked before any is run."""
    axes: dict[str, list[str]] = {}
    for option in options:
        key, values = _parse(option)
        if key in axes:
            raise InputError(f"--vary {key}: this key is varied twice. List all its values in one --vary.")
        axes[key] = values
    _limit(math.prod(map(len, axes.values())), "--vary")
    points: list[Point] = []
    plants: dict[str, ots.Plant] = {}
    with warnings.catch_warnings(record=True) as caught:
        for chosen in product(*axes.values()):
            scenario = _load(load, [f"{key}={value}" for key, value in zip(axes, chosen, strict=True)])
            # Most sweeps leave the plant alone, and a large one's chart should be held once.
            key = plant_key(scenario.plant)
            scenario = replace(scenario, plant=plants.setdefault(key, scenario.plant))
            resolved = asdict(scenario.settings)
            points.append(
                Point(
                    {name: _value(name, text, resolved) for name, text in zip(axes, chosen, strict=True)}, scenario, key
                )
            )
    for warning in {str(each.message): each for each in caught}.values():
        warnings.warn(warning.message, stacklevel=1)
    return points


def _value(key: str, text: str, resolved: dict[str, Any]) -> Any:
    """As the settings have it. A station is listed there under its exact id, which the key need not spell."""
    return (
        parse_change(f"{key}={text}")[1] if key.startswith("stations.") else reduce(getitem, key.split("."), resolved)
    )


def _load(load: Callable[[list[str]], Scenario], changes: list[str]) -> Scenario:
    try:
        return load(changes)
    except InputError as error:
        message = str(error)
        for change in changes:
            message = message.replace(f"--set {change}", f"--vary {change}")
        raise InputError(message) from None


def _parse(option: str) -> tuple[str, list[str]]:
    key, _, text = (part.strip() for part in option.partition("="))
    values: list[str] = []
    for value in _split(text):
        if span := re.fullmatch(r"(-?\d{1,18})\s*\.\.\s*(-?\d{1,18})", value):
            low, high = int(span[1]), int(span[2])
            _limit(high - low + 1, f"--vary {option}")
            values += list(map(str, range(low, high + 1))) or [""]
        else:
            values.append(value)
    if not key or not all(values):
        raise InputError(
            f"--vary {option}: write a key and its values, such as fleet.speed=1,1.5,2 or fleet.vehicles=8..16."
        )
    return key, list(dict.fromkeys(values))


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    values, depth = [""], 0
    for token in re.findall(r"""(?s)"[^"]*"|'[^']*'|.""", text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]


def _limit(points: int, place: str) -> None:
    if points > MAX_POINTS:
        raise InputError(f"{place}: that makes {points:,} rows; the limit is {MAX_POINTS:,}. Vary fewer values.")
