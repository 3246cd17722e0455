"""The keys of a scenario file. pydantic checks their names and types; each section checks its own values."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

import ots
import sim
from ots.built import Prices
from ots.errors import InputError, require_number, suggest
from ots.networks.design.settings import DesignSettings
from ots.objective import EmptyModel
from ots.spines.limits import RANGES_FORM, Ranges, Spines
from ots.spines.search import GAP, TIME_LIMIT_S, Method, require_effort
from ots.tables.columns import Columns
from ots.tables.flows import Direction
from ots.tables.table import label
from ots.tables.times import DateOrder, TimeStyle
from scenarios.inputs.tracks.source import NetworkSection

FORMAT = 1


@dataclass(frozen=True)
class PlantSection:
    stations: str | None = None
    flows: str | None = None
    metres_per_unit: float = 1.0
    period_hours: float = 1.0
    direction: Direction | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    routings: str | None = None

    def __post_init__(self) -> None:
        require_number("metres_per_unit", self.metres_per_unit)
        require_number("period_hours", self.period_hours)
        if self.flows and self.routings:
            raise InputError("routings take the place of plant.flows. Keep one of the two.")
        try:
            b"id".decode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, ValueError):
            raise InputError(f'encoding must be a code page such as "cp1250", not {self.encoding!r}.') from None


@dataclass(frozen=True)
class InitialSection:
    x0: float | None = None
    y0: float | None = None
    x_stations: tuple[str, ...] | None = None
    branching: str | None = None

    def __post_init__(self) -> None:
        if self.x_stations is not None and self.branching is not None:
            raise InputError("branching and x_stations say the same thing. Keep one.")


@dataclass(frozen=True)
class OptimizeSection(ots.Limits):
    method: Method = "exact"
    empty: EmptyModel = "optimal"
    spines: Spines = "double"
    time_limit_seconds: float = TIME_LIMIT_S
    gap: float = GAP
    tabu: ots.Tabu = field(default_factory=ots.Tabu)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_effort(self.time_limit_seconds, self.gap)


@dataclass(frozen=True)
class TrafficSection(sim.Traffic):
    dispatch: str = "nearest"


@dataclass(frozen=True)
class DemandSection(sim.Demand):
    log: str | None = None
    date_order: DateOrder | None = None
    scale: float = 1.0
    time_format: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("scale", self.scale)
        _ = self.style

    @property
    def style(self) -> TimeStyle:
        return TimeStyle(self.date_order, self.time_format, self.timezone)


@dataclass(frozen=True)
class DesignSection(DesignSettings):
    """Its own checks explain the forms of these two better than their types would."""

    rail: Any = None
    keep_out: Any = ()


@dataclass(frozen=True)
class Settings:
    __pydantic_config__ = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    plant: PlantSection
    format: int = FORMAT
    name: str = ""
    description: str = ""
    network: NetworkSection = field(default_factory=NetworkSection)
    initial: InitialSection = field(default_factory=InitialSection)
    optimize: OptimizeSection = field(default_factory=OptimizeSection)
    fleet: sim.Fleet = field(default_factory=sim.Fleet)
    traffic: TrafficSection = field(default_factory=TrafficSection)
    demand: DemandSection = field(default_factory=DemandSection)
    simulation: sim.Run = field(default_factory=sim.Run)
    target: sim.Target = field(default_factory=sim.Target)
    stations: dict[str, sim.Station] = field(default_factory=dict)
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    design: DesignSection | None = None
    costs: Prices | None = None

    def columns_of(self, table: str) -> Columns:
        return Columns.parse(table, self.columns.get(table, {}))


def _walk(section: type, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, kind in get_type_hints(section).items():
        if get_origin(kind) is UnionType:
            kind = next((each for each in get_args(kind) if is_dataclass(each)), kind)
        yield prefix + name, kind
        if isinstance(kind, type) and is_dataclass(kind):
            yield from _walk(kind, f"{prefix}{name}.")


# Every dotted key and section, with its type.
KEYS: dict[str, Any] = dict(_walk(Settings))

_FORMS = {
    "demand.profile": "a list of numbers, one an hour, such as [0.5, 1.0, 1.5]",
    "demand.working_hours": "a list of [from, to] hours, such as [[6, 14]]",
}
_EXPECTED = {
    "bool_type": "true or false",
    "dataclass_type": "a section of keys",
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "tuple_type": 'a list such as ["1", "4"]',
}


def parse_settings(data: dict[str, Any], source_of: Callable[[str], str]) -> Settings:
    """Check a scenario's contents. `source_of` names the file or option that gave a dotted key."""
    data = {"plant": {}, **data}
    stations = _stations(data.pop("stations", {}), source_of)
    columns = _columns(data.pop("columns", {}), source_of)
    data = _prepare(data, "", source_of)
    try:
        # As JSON, strict mode takes tables for dataclasses and lists for tuples, but never "2" for 2.
        settings = TypeAdapter(Settings).validate_json(json.dumps(data, default=str))
    except ValidationError as error:
        key, problem = _explain(error)
        raise InputError(f"{source_of(key)}: {problem}") from None
    return replace(settings, stations=stations, columns=columns)


def key_path(key: str) -> list[str]:
    """The parts of a dotted key. A station's id, or a header, may hold dots itself."""
    if key.startswith("columns."):
        return [part.strip("\"'") for part in key.split(".", 3)]
    first, *middle, last = key.split(".") if "." in key else ("", key)
    return [first, ".".join(middle).strip("\"'"), last] if first == "stations" and middle else key.split(".")


def _columns(given: object, source_of: Callable[[str], str]) -> dict[str, dict[str, Any]]:
    if not isinstance(given, dict):
        raise InputError(f"{source_of('columns')}: columns takes a section for each table, such as [columns.log].")
    for table, section in given.items():
        try:
            Columns.parse(table, section)
        except InputError as error:
            raise InputError(f"{source_of(str(error).split()[0])}: {error}") from None
    # TOML's bare dates and times become text, as in the tables.
    return dict(json.loads(json.dumps(given, default=str)))


def _stations(given: object, source_of: Callable[[str], str]) -> dict[str, sim.Station]:
    names = [each.name for each in fields(sim.Station)]
    if not isinstance(given, dict) or not all(isinstance(own, dict) for own in given.values()):
        raise InputError(
            f"{source_of('stations')}: stations takes a section for each station, such as [stations.Lab], with the "
            f"keys {', '.join(names)}. The station list is plant.stations."
        )
    found = {}
    for station, own in given.items():
        key = f"stations.{station}"
        if unknown := next((name for name in own if name not in names), None):
            hint = f' Put an id with a dot in quotes: [stations."{station}.{unknown}"].'
            hint = hint if isinstance(own[unknown], dict) else suggest(unknown, names)
            raise InputError(
                f"{source_of(key)}: unknown key '{key}.{unknown}'.{hint} The keys are: {', '.join(names)}."
            )
        try:
            found[station] = sim.Station(**own)
        except InputError as error:
            raise InputError(f"{source_of(key)}: {key}.{error}") from None
    return found


def _prepare(table: dict[str, Any], prefix: str, source_of: Callable[[str], str]) -> dict[str, Any]:
    """Refuse unknown keys, and read whole numbers in a list as the station ids that they are."""
    prepared = {}
    for name, value in table.items():
        key = prefix + name
        if key not in KEYS or "." in name:
            raise InputError(f"{source_of(key)}: unknown key {key!r}.{_nearest_key(prefix, name)}")
        if isinstance(value, dict) and is_dataclass(KEYS[key]):
            value = _prepare(value, f"{key}.", source_of)
        elif isinstance(value, list) and tuple[str, ...] in (KEYS[key], *get_args(KEYS[key])):
            value = [label(item) if type(item) is int or _is_whole(item) else item for item in value]
        prepared[name] = value
    return prepared


def _is_whole(item: object) -> bool:
    return isinstance(item, float) and item.is_integer()


def _nearest_key(prefix: str, name: str) -> str:
    siblings = [key.removeprefix(prefix) for key in KEYS if key.rpartition(".")[0] == prefix.rstrip(".")]
    elsewhere = [key for key in KEYS if key.endswith(f".{name}")]
    hint = f" Did you mean {elsewhere[0]!r}?" if elsewhere else suggest(name, siblings)
    return f"{hint} The keys {f'of [{prefix[:-1]}]' if prefix else 'at the top'} are: {', '.join(siblings)}."


def _explain(error: ValidationError) -> tuple[str, str]:
    """The dotted key of the first fault, and what is wrong with it."""
    faults = error.errors()
    path = [str(part) for part in faults[0]["loc"]]
    while path and ".".join(path) not in KEYS:
        path.pop()
    key, kind = ".".join(path), faults[0]["type"]
    if kind == "value_error":
        # A section's own check begins its message with the key's name.
        problem = f"{key}.{faults[0]['ctx']['error']}"
        return problem.split()[0], problem
    if KEYS[key] == Ranges | None:
        return key, f"{key} must be {RANGES_FORM}. Both ends must be finite numbers, without quotes."
    if key in _FORMS and kind in ("tuple_type", "missing", "too_long"):
        return key, f"{key} must be {_FORMS[key]}."
    expected = " or ".join(
        _EXPECTED.get(fault["type"]) or fault.get("ctx", {}).get("expected", "something else")
        for fault in faults
        if fault["loc"][: len(path)] == tuple(path) and fault["input"] == faults[0]["input"]
    )
    subject = f"each entry of {key}" if isinstance(faults[0]["loc"][-1], int) else key
    return key, f"{subject} must be {expected or 'a finite number'}, not {faults[0]['input']!r}."
