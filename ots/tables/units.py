"""Units of length, time and rate, as headers and titles write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ots.tables.ids import fold


def _sizes(*groups: tuple[float, str]) -> dict[str, float]:
    return {name: size for size, names in groups for name in names.split()}


def _metric(prefix: str) -> str:
    return " ".join(prefix + name for name in ("metre", "metres", "meter", "meters"))


METRES = _sizes(
    (1e-6, f"um \u03bcm micron microns {_metric('micro')}"),
    (0.001, f"mm {_metric('milli')}"),
    (0.01, f"cm {_metric('centi')}"),
    (0.1, f"dm {_metric('deci')}"),
    (1, f"m {_metric('')}"),
    (1000, f"km {_metric('kilo')}"),
    (0.0254, "in inch inches zoll"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yard yards"),
)
SECONDS = _sizes(
    (1e-9, "ns"),
    (1e-6, "us \u03bcs"),
    (0.001, "ms msec millisecond milliseconds"),
    (1, "s sec secs second seconds sek sekunde sekunden"),
    (60, "min mins minute minutes minuten"),
    (3600, "h hr hrs hour hours std stunde stunden heure hora"),
    (86400, "d day days tag tage jour dia día"),
)
# A shift has no length of its own.
_HOURS = {name: size / 3600 for name, size in SECONDS.items()} | _sizes(
    (168, "wk week weeks woche semaine semana"),
    (730, "mo month months monat mois mes"),
    (2190, "quarter quartal"),
    (8760, "a y yr year years annum jahr an año"),
    (0, "shift shifts schicht poste turno"),
)
PER = ("/", "per", "pro", "je", "par", "por")
ADVERBS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month", "yearly": "year", "annual": "year"}


@dataclass(frozen=True)
class Unit:
    """A unit that a table states: its size in metres or hours, if that is known, and the words that state it."""

    size: float | None
    words: str
    # A title is free text, and so weaker evidence than a column's header.
    in_title: bool = False


def words(text: str) -> list[str]:
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+|/", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def size_of(unit: Iterable[str], sizes: dict[str, float]) -> float | None:
    """The size of a unit such as `mm`, `in mm` or `/ mm`."""
    named = [word for word in unit if word != "/"]
    named = named[1:] if named[:1] == ["in"] and len(named) > 1 else named
    found = {sizes[word] for word in named if word in sizes}
    return found.pop() if len(found) == 1 and not any(word[0].isdigit() for word in named) else None


def speed_size(unit: str) -> float | None:
    """The metres a second in a unit such as `m/min` or `in mm per s`."""
    said = [word for word in words(unit.replace("mps", "m/s")) if word not in PER]
    said = said[1:] if len(said) == 3 and said[0] == "in" else said
    return METRES[said[0]] / SECONDS[said[1]] if len(said) == 2 and said[0] in METRES and said[1] in SECONDS else None


def period_in(text: str, *, in_title: bool = False) -> Unit | None:
    """The period in `loads/day`, `trips per 8 h` or `weekly moves`."""
    said = words(re.sub(r"(?i)\bn/a\b", "", text))
    found = {_HOURS[ADVERBS[word]] for word in said if word in ADVERBS}
    for k, word in enumerate(said[:-1]):
        if word in PER:
            rest = [each for each in said[k + 1 :] if each not in ("working", "work", "calendar")]
            amount = float(rest.pop(0)) if rest and rest[0][0].isdigit() else 1
            if rest and rest[0] in _HOURS and not (in_title and rest[0] in ("a", "an", "s", "y")):
                found.add(amount * _HOURS[rest[0]])
    if not found:
        return None
    return Unit((found.pop() or None) if len(found) == 1 else None, text, in_title)


def length_in(titles: Iterable[str]) -> Unit | None:
    """The unit in a title such as `Coordinates in mm`, `Layout [ft]` or `Units: mm`."""
    for title in titles:
        for match in re.finditer(r"(?:\bin |\bunits?\W+|\beinheit\W+|[(\[])(?=(\w+)\b(?!\s*/))", fold(title)):
            if match[1] in METRES and (match[1] != "in" or fold(title)[match.end() + 2 :][:1] in ")]"):
                return Unit(METRES[match[1]], title, in_title=True)
    return None
