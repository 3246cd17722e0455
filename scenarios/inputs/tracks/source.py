"""What every reader of a track file is given: the file, and the settings of [network]."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ots.errors import InputError, require_number
from ots.networks.plan import Stop
from ots.tables.table import Account, label, quote, some
from ots.tables.units import speed_size
from scenarios.inputs.reading.text import decode


@dataclass(frozen=True)
class NetworkSection:
    rails: str | None = None
    nodes: str | None = None
    two_way: bool = False
    layer: str | None = None
    vehicle_type: str | None = None
    metres_per_unit: float | None = None
    join_metres: float = 0.05
    speed_unit: str | None = None
    closed: Any = ()
    distances: str | None = None

    def __post_init__(self) -> None:
        require_number("join_metres", self.join_metres)
        pairs: Any = self.closed if isinstance(self.closed, list | tuple) else [()]
        if not all(isinstance(each, list | tuple) and len(each) == 2 for each in pairs):
            raise InputError(f'closed must list the two nodes of each rail, as in [["A", "B"]], not {self.closed!r}.')
        object.__setattr__(self, "closed", tuple((label(a), label(b)) for a, b in pairs))
        if self.distances and (self.rails or self.nodes):
            raise InputError("distances take the place of network.rails and network.nodes. Keep one of the two.")
        if self.closed and not self.rails:
            raise InputError("closed takes rails out of service, but there are none. Give network.rails.")
        if self.metres_per_unit is not None:
            require_number("metres_per_unit", self.metres_per_unit)
        if self.speed_unit is not None and not speed_size(self.speed_unit):
            raise InputError(f'speed_unit must be a unit such as "m/s", "m/min" or "mm/s", not {self.speed_unit!r}.')


@dataclass(frozen=True)
class Source:
    """A file's bytes. `plant_metres` is the plant's unit, for a file that states none.

    Unless the file `is_own`, the section was written for another, and its layer or vehicle type may not be there.
    """

    account: Account
    data: bytes
    section: NetworkSection
    plant_metres: float
    is_own: bool = True

    @cached_property
    def start(self) -> str:
        """The first characters, whatever the encoding, to tell the format by."""
        return self.data[:8192].replace(b"\0", b"").decode("ascii", "ignore").lstrip()

    @cached_property
    def json(self) -> dict[str, Any]:
        """The keys of a JSON file, or none if it is not one."""
        if not self.start.startswith("{"):
            return {}
        try:
            return dict(json.loads(decode("its text", self.data).content))
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid JSON: {error}. Save or export the file again.") from None


def stop_among(stop: Stop, nodes: list[str], picks: list[str], drops: list[str], narrowed: list[str]) -> Stop:
    """At the first of its nodes that allows picking, and the first that allows dropping. `narrowed` notes it."""
    pickup, delivery = (picks or drops or nodes)[0], (drops or picks or nodes)[0]
    if {pickup, delivery} != {*picks, *drops} and len(set(nodes)) > 1:
        narrowed.append(f"{quote(stop.id)} at {' and '.join(map(quote, dict.fromkeys((pickup, delivery))))}")
    return stop._replace(pickup=pickup, delivery=delivery)


def note_narrowed(narrowed: list[str], account: Account) -> None:
    if narrowed:
        account.notes.append(
            f"Of several nodes, took the first that allows loading or unloading: {some(narrowed)}. To choose, give the "
            "station list the columns pickup_node and delivery_node."
        )


@dataclass(frozen=True)
class Entry:
    """A JSON object or an XML element's attributes, read with care. `where` names it in messages."""

    where: str
    values: dict[str, Any]

    def fault(self, key: str, wanted: str) -> InputError:
        found = "is missing. It must be" if self.values.get(key) is None else f"is {quote(self.values[key])}, not"
        return InputError(f"{self.where}{': ' * bool(self.where)}{key} {found} {wanted}. Correct it, or export again.")

    def has(self, key: str) -> bool:
        return self.values.get(key) not in (None, "", {})

    def text(self, key: str) -> str:
        return self._name(key, self.values.get(key))

    def texts(self, key: str) -> list[str]:
        return [self._name(key, value) for value in self._list(key)]

    def number(self, key: str) -> float:
        return self._number(key, self.values.get(key))

    def numbers(self, key: str) -> list[float]:
        return [self._number(key, value) for value in self._list(key)]

    def optional_number(self, key: str) -> float | None:
        return self.number(key) if self.has(key) else None

    def flag(self, key: str) -> bool | None:
        """JSON's true and false, and XML's 1 and 0 as well."""
        found = {"true": True, "1": True, "false": False, "0": False}.get(str(self.values.get(key)).strip().lower())
        if found is None and self.has(key):
            raise self.fault(key, "true or false")
        return found

    def entry(self, key: str) -> "Entry":
        if not isinstance(value := self.values.get(key), dict):
            raise self.fault(key, "an object in braces")
        return Entry(self._inside(key), value)

    def entries(self, key: str) -> list["Entry"]:
        if not all(isinstance(value, dict) for value in self._list(key)):
            raise self.fault(key, "a list of objects")
        return [Entry(f"{self._inside(key)}[{k}]", value) for k, value in enumerate(self._list(key))]

    def size(self, key: str) -> int:
        return len(self._list(key))

    def _inside(self, key: str) -> str:
        return f"{self.where}.{key}" if self.where else key

    def _list(self, key: str) -> list[Any]:
        if not isinstance(value := self.values.get(key) or [], list):
            raise self.fault(key, "a list")
        return value

    def _name(self, key: str, value: object) -> str:
        if type(value) not in (str, int) or not label(value):
            raise self.fault(key, "a name")
        # JSON can spell half a character, which no terminal or file can take.
        return label(value).encode(errors="replace").decode()

    def _number(self, key: str, value: Any) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise self.fault(key, "a finite number")
        return number
