"""An openTCS plant model: points, paths, locations and blocks, in mm and mm/s."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from ots.errors import InputError
from ots.networks.plan import Rail, RailPlan, Stop, require_size
from ots.tables.table import Account, quote, some
from ots.words import count
from scenarios.inputs.tracks.source import Entry, Source

_MM = 0.001
_MOST_ELEMENTS = 2_000_000


def fits(source: Source) -> bool:
    """Any XML but a spreadsheet's or a web page's, for which the reader of tables has better words."""
    return source.start.startswith("<") and not re.search(r"(?i)<(workbook|html|table)\b", source.start)


def read(source: Source) -> RailPlan:
    model, account = _parse(source.data), source.account
    points: dict[str, tuple[float, ...]] = {}
    for name, point, _ in _named(model, "point"):
        if name in points:
            raise InputError(f"there are two points called {quote(name)}. Give each its own name.")
        points[name] = _position(point)
    rails: list[tuple[str, Rail]] = []
    locked = []
    for name, path, _ in _named(model, "path"):
        if path.flag("locked"):
            locked.append(quote(name))
        else:
            rails += [(name, rail) for rail in _directions(path, points)]
    if locked:
        account.notes.append(f"Left out {count(len(locked), 'locked path')}: {some(locked)}.")
    zones = _zones(model, rails, account)
    zoned = [rail._replace(zone=zones.get(name)) for name, rail in rails]
    places = {name: (x, y) for name, (x, y, _) in points.items()}
    return RailPlan(account, places, zoned, _stops(model, account), _MM)


def _parse(data: bytes) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    try:
        events = iterparse(io.BytesIO(data), events=("start",))
        model: Element = next(events)[1]
        if model.tag != "model":
            raise InputError(f"this XML begins with {quote(model.tag)}, but an openTCS plant model with 'model'.")
        tags: Counter[str] = Counter()
        for k, (_, element) in enumerate(events):
            tags[element.tag] += 1
            if k % 1000 == 0:
                require_size(tags["point"], tags["path"])
            if k > _MOST_ELEMENTS:
                raise InputError(f"there are more XML elements than the limit of {_MOST_ELEMENTS:,}. Cut the model.")
    except DefusedXmlException:
        raise InputError("XML entities are not read, as they can fill the memory. Delete the DOCTYPE.") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"not valid XML: {error}. Save the model again.") from None
    return model


def _named(model: Element, tag: str) -> Iterator[tuple[str, Entry, Element]]:
    for k, element in enumerate(model.iterfind(tag), start=1):
        name = Entry(f"{tag} number {k}", element.attrib).text("name")
        yield name, Entry(f"{tag} {quote(name)}", element.attrib), element


def _position(entry: Entry) -> tuple[float, ...]:
    """Version 6 of the format renamed xPosition to positionX."""
    x, y, z = (f"{axis}Position" if entry.has("xPosition") else f"position{axis.upper()}" for axis in "xyz")
    return entry.number(x), entry.number(y), entry.optional_number(z) or 0


def _directions(path: Entry, points: dict[str, tuple[float, ...]]) -> list[Rail]:
    """A direction whose top speed is 0 is closed."""
    start, end, length = path.text("sourcePoint"), path.text("destinationPoint"), path.optional_number("length")
    # The model's editor writes 1 mm until it is asked to work the length out.
    if length in (None, 0, 1) and start in points and end in points:
        length = math.dist(points[start], points[end])
    speeds = path.number("maxVelocity"), path.optional_number("maxReverseVelocity")
    ways = zip(((start, end), (end, start)), speeds, strict=True)
    return [Rail(*ends, length, False, speed * _MM) for ends, speed in ways if speed]


def _zones(model: Element, rails: list[tuple[str, Rail]], account: Account) -> dict[str, str]:
    """Each path's zone. A block takes in its paths and those that lead to its points; blocks that overlap are one."""
    paths: dict[str, set[str]] = {}
    for name, rail in rails:
        for member in (name, rail.end):
            paths.setdefault(member, set()).add(name)
    zones: dict[str, str] = {}
    joined, skipped = [], []
    for name, block, element in _named(model, "block"):
        if block.values.get("type") == "SAME_DIRECTION_ONLY":
            skipped.append(quote(name))
            continue
        members = {path for member in element.iterfind("member") for path in paths.get(member.get("name", ""), ())}
        if others := {zones[path] for path in members if path in zones}:
            joined.append(quote(name))
            members |= {path for path, zone in zones.items() if zone in others}
        zones |= dict.fromkeys(members, name)
    if joined:
        account.notes.append(f"Made one zone of blocks that overlap: {some(joined)}.")
    if skipped:
        account.notes.append(f"Left out blocks that only fix the direction: {some(skipped)}.")
    return zones


def _stops(model: Element, account: Account) -> list[Stop]:
    stops, narrowed = [], []
    for name, location, element in _named(model, "location"):
        links = [Entry(f"a link of {location.where}", link.attrib).text("point") for link in element.iterfind("link")]
        node = links[0] if links else None
        x, y, _ = _position(location) if location.has("xPosition") or location.has("positionX") else (None,) * 3
        stops.append(Stop(name, None if x is None or y is None else (x, y), node, node))
        narrowed += [f"{quote(name)} at {quote(node)}"] * (len(set(links)) > 1)
    if narrowed:
        account.notes.append(
            f"Of several links, took the first: {some(narrowed)}. To choose, give the station list the columns "
            "pickup_node and delivery_node."
        )
    return stops
