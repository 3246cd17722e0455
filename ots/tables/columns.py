"""What a user says about a table's columns, and such words written as lines for a scenario file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ots.errors import InputError, suggest

SERVICE = (
    "berths",
    "load_seconds",
    "unload_seconds",
    "wait_p95_seconds",
    "ports",
    "dwell_seconds",
    "dwell_cv",
    "buffer",
    "stops",
)
NODES = ("node", "pickup_node", "delivery_node")
# The parts that a column can play in each kind of table.
PARTS = {
    "stations": ("id", "x", "y", *NODES, *SERVICE),
    "flows": ("from", "to", "loads", "time"),
    "routings": ("product", "loads", "per_load", "step", "station"),
    "log": ("time", "from", "to", "urgent", "job", "loads"),
    "rails": ("from", "to", "length", "speed", "two_way", "zone", "lift"),
    "distances": ("from", "to", "length"),
    "nodes": ("id", "x", "y", "z", "zone"),
}

# For each header, the cells that pick a row out.
Rule = Mapping[str, tuple[str, ...]]
# Keys of the table's own section, or dotted keys of other sections, with their values.
Lines = Mapping[str, Any]


class Choice(NamedTuple):
    """A line that only the user can decide on, and what it would do. It is offered as a comment."""

    key: str
    value: Any
    effect: str


@dataclass(frozen=True, eq=False)
class Columns:
    """One `[columns.*]` section. `named` has the headers for each part, and `rules` has keep, drop and urgent."""

    role: str = ""
    named: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    rules: Mapping[str, Rule] = field(default_factory=dict)
    ignore: tuple[str, ...] = ()

    @classmethod
    def parse(cls, role: str, given: object) -> "Columns":
        """From the section as TOML gives it. Each error begins with the dotted key."""
        if role not in PARTS:
            raise InputError(f"columns.{role} is no table.{suggest(role, PARTS)} The tables are: {', '.join(PARTS)}.")
        keys = (*PARTS[role], "keep", "drop", "ignore")
        if not isinstance(given, Mapping):
            raise InputError(f"columns.{role} must be a section, with any of the keys {', '.join(keys)}.")
        named, rules, ignore = {}, {}, ()
        for name, value in given.items():
            key = f"columns.{role}.{name}"
            if name not in keys:
                raise InputError(f"{key} is an unknown key.{suggest(name, keys)} The keys are: {', '.join(keys)}.")
            if name in ("keep", "drop") or (name == "urgent" and isinstance(value, Mapping)):
                form = f'{key} must give a header and its cells, such as {{ status = ["Completed"] }}'
                if not isinstance(value, Mapping):
                    raise InputError(f"{form}, not {value!r}.")
                rules[name] = {str(header): _texts(cells, form) for header, cells in value.items()}
            elif name == "ignore":
                ignore = _texts(value, f'{key} must be a list of headers, such as ["vehicle"]')  # type: ignore[assignment]
            else:
                form = f"{key} must be a header in quotes{', or a list of two to join' * (name == 'time')}"
                named[name] = _texts(value, form)
                if not 1 <= len(named[name]) <= 1 + (name == "time") or not all(named[name]):
                    raise InputError(f"{form}, not {value!r}.")
        return cls(role, named, rules, ignore)

    @property
    def headers(self) -> dict[str, str]:
        """Each header that must be there, with the key that names it."""
        keys: list[tuple[str, Iterable[str]]] = [*self.named.items(), *self.rules.items()]
        return {header: f"columns.{self.role}.{key}" for key, headers in keys for header in headers}

    @property
    def picks_rows(self) -> bool:
        return bool(self.rules.get("keep") or self.rules.get("drop"))

    def paste(self, advice: Iterable[Lines], choices: Sequence[Choice] = ()) -> str:
        """The advice as TOML. A key that is set already keeps what it holds, so the new line can replace the old."""
        given: dict[str, Any] = {**self.rules, "ignore": self.ignore}
        merged: dict[str, Any] = {}
        for lines in advice:
            for key, value in lines.items():
                merged[key] = value if key == "time" else unite(merged.get(key, given.get(key)), value)
        sections: dict[str, list[str]] = {}
        for key, value, effect in (*((*each, "") for each in merged.items()), *choices):
            section, _, name = key.rpartition(".")
            text = f"# {line(name, value)}  # {effect}" if effect else line(name, value)
            sections.setdefault(section or f"columns.{self.role}", []).append(text)
        how = "Take the # off each line that you choose, and add" if choices else "Check these lines, and add"
        body = "".join(f"\n    {text}" for name, lines in sections.items() for text in (f"[{name}]", *lines))
        return f"\n  {how} them to the scenario file:{body}" * bool(sections)


def _texts(value: object, form: str) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    if any(item is None or isinstance(item, Mapping | list | tuple) for item in items):
        raise InputError(f"{form}, not {value!r}.")
    return tuple(str(item).strip() for item in items)


def unite(old: Any, new: Any) -> Any:
    """Two tables, or two lists, as one. Otherwise the new value."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: unite(old.get(key), value) for key, value in new.items()}}
    if isinstance(old, list | tuple) and isinstance(new, list | tuple):
        return [*old, *(item for item in new if item not in old)]
    return new


def line(key: str, value: object) -> str:
    """`key = value` in TOML."""
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(value)}"


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(line(key, each) for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        escaped = re.sub(r'["\\]', r"\\\g<0>", value)
        return '"' + re.sub(r"[\0-\x1f\x7f-\xa0]", lambda match: f"\\u{ord(match[0]):04x}", escaped) + '"'
    return f"{value:.10g}"
