"""All that a user's program can rely on, as lines of text: names, arguments, flags, settings, JSON keys and columns.

To record a release, run `python -m tests.surface > tests/released/VERSION.json` with that release installed.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

from scenarios.cli import main

MODULES = ("ots", "sim", "scenarios", "scenarios.plots", "ots.tables")
QUICK = "starter --set simulation.hours=2 --set simulation.replications=2 --set simulation.warmup_hours=0.5"
JAMMED = f"{QUICK} --set traffic.track=single --jobs 1"
COMMANDS = [
    f"run {QUICK} --jobs 1 --out run",
    # Here every layout has congestion to list.
    f"run {JAMMED} --out run",
    "evaluate paper-10 --layout initial",
    "optimize paper-10 --save layout.json",
    f"simulate {JAMMED} --set demand.urgent_share=0.2 --loads loads.csv --passages passages.csv",
    f"validate {QUICK} --jobs 1",
    f"compare {JAMMED}",
    f"fleet {JAMMED} --vehicles 1,2",
    f"sweep {QUICK} --jobs 1 --vary fleet.speed=2 --size-fleet --out sweep",
    "simulate buffer-fab --layout network --vehicles 9 --set simulation.hours=1 --set simulation.replications=1",
    "design paper-10 --rail 1x",
    "design loop-fab --layout network --rail 10 --set simulation.hours=1",
    "check workbook",
    "export starter --to layout.lif",
    "list",
]


def python_lines():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__} has {name}"
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))


def _described(name, value):
    if inspect.isclass(value) and issubclass(value, BaseException):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-2])
    elif callable(value):
        yield from arguments(name, value)
        if inspect.isclass(value):
            fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            for member in {*fields, *dir(value)}:
                if not member.startswith("_") and not hasattr(tuple, member):
                    yield f"{name} has {member}"
                    if inspect.isfunction(found := getattr(value, member, None)) or inspect.ismethod(found):
                        yield from arguments(f"{name}.{member}", found)


def arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} takes any {each.kind.description}"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {place}:{each.name}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name} takes {each.name}="
        if each.default is each.empty:
            yield f"{name} needs {each.name}"


def command_lines():
    for name, command in main.commands.items():
        yield f"ots {name}"
        for each in command.params:
            for flag in each.opts if isinstance(each, click.Option) else ["ARGUMENT"]:
                yield f"ots {name} takes {flag}{'' if getattr(each, 'is_flag', False) else '='}"
                if getattr(each, "multiple", False):
                    yield f"ots {name} repeats {flag}"
                if each.required:
                    yield f"ots {name} needs {flag}"


def output_lines():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for command in COMMANDS:
            result = CliRunner().invoke(main, f"{command} --json", catch_exceptions=False)
            assert result.exit_code == 0, result.output
            yield from _keys(f"{command.split()[0]}:", json.loads(result.stdout))
        for path in (*Path().glob("*.*"), *Path().glob("*/*.*")):
            name = f"{path.as_posix()}:"
            yield f"files: {path.as_posix()}"
            if path.suffix == ".csv":
                header = path.read_text(encoding="utf-8").partition("\n")[0]
                yield from (f"{name} {column}" for column in header.split(","))
            elif path.name.endswith("layout.json"):
                yield from _keys(name, json.loads(path.read_bytes()))


def _keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path} {key}"
            yield from _keys(f"{path}.{key}", item)


def packed(lines):
    """The lines that differ only in their last word, as one."""
    groups = {}
    for line in sorted(set(lines)):
        start, _, last = line.rpartition(" ")
        groups.setdefault(start, []).append(last)
    return [f"{start} | {' '.join(words)}" for start, words in groups.items()]


def unpacked(lines):
    groups = (line.split(" | ") for line in lines)
    return {f"{start} {word}" for start, words in groups for word in words.split()}


PARTS = {"python": python_lines, "commands": command_lines, "outputs": output_lines}

if __name__ == "__main__":
    print(json.dumps({part: packed(lines()) for part, lines in PARTS.items()}, indent=0))
