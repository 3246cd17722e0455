"""An openTCS plant model: points, paths, locations and blocks, in mm and mm/s."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from ots.errors import InputError
from ots.networks.plan import Point, Rail, RailPlan, Stop, require_size
from ots.tables.table import Account, quote, some
from ots.tables.units import words
from ots.words import count
from scenarios.inputs.tracks.source import Entry, Source, note_narrowed, stop_among

_MM = 0.001
_MOST_ELEMENTS = 2_000_000
# A model names its operations freely.
_LOADS = re.compile(r"(?<!\bun )\b(load|pick|get\b|take|belad|aufn)")
_UNLOADS = re.compile(r"\b(un ?load|drop|put|deliver|entlad|abg)")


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
    drawn = _drawn(model)
    if not any(x or y for x, y, _ in points.values()) and drawn.keys() >= points.keys():
        account.notes.append("The points' positions are all 0, so those of the model's drawing are used.")
        points = {name: (*drawn[name], z) for name, (_, _, z) in points.items()}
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
    heights = {name: z for name, (_, _, z) in points.items()}
    return RailPlan(account, places, zoned, _stops(model, drawn, account), _MM, heights=heights, speed_size=_MM)


def _parse(data: bytes) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    try:
        events = iterparse(io.BytesIO(data), events=("start",))
        model: Element = next(events)[1]
        if model.tag != "model":
            raise InputError(
                f"this is XML of the kind {quote(model.tag.rpartition('}')[2])}, which is not read. Give an openTCS "
                "plant model, which begins with 'model', or a table of rails, or a LIF or DXF file."
            )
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


def _drawn(model: Element) -> dict[str, Point]:
    """Where the editor draws each point and location. Old models list that apart from them."""
    found = {}
    for element in model.iterfind("visualLayout/modelLayoutElement"):
        name = element.get("visualizedObjectName", "")
        own = Entry(f"the layout of {quote(name)}", {each.get("name", ""): each.get("value") for each in element})
        if own.has("POSITION_X"):
            found[name] = own.number("POSITION_X"), own.number("POSITION_Y")
    for tag in ("point", "location"):
        for element in model.iterfind(f"{tag}[{tag}Layout]"):
            name = element.get("name", "")
            own = Entry(f"the layout of {quote(name)}", element.findall(f"{tag}Layout")[0].attrib)
            if _has_position(own):
                x, y, _ = _position(own)
                found[name] = x, y
    return found


def _has_position(entry: Entry) -> bool:
    return entry.has("xPosition") or entry.has("positionX")


def _directions(path: Entry, points: dict[str, tuple[float, ...]]) -> list[Rail]:
    """A direction whose top speed is 0 is closed."""
    start, end, length = path.text("sourcePoint"), path.text("destinationPoint"), path.optional_number("length")
    # The model's editor writes 1 mm until it is asked to work the length out.
    if length in (None, 0, 1) and start in points and end in points:
        length = math.dist(points[start], points[end])
    speeds = path.number("maxVelocity"), path.optional_number("maxReverseVelocity")
    ways = zip(((start, end), (end, start)), speeds, strict=True)
    return [Rail(*ends, length, False, speed) for ends, speed in ways if speed]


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


def _stops(model: Element, drawn: dict[str, Point], account: Account) -> list[Stop]:
    """A link that lists no operations allows all of its location's."""
    stops, narrowed, unclear = [], list[str](), []
    locations = list(_named(model, "location"))
    places = {name: _position(location) for name, location, _ in locations if _has_position(location)}
    if not any(x or y for x, y, _ in places.values()):
        places = {name: drawn[name] for name, _, _ in locations if name in drawn}
    for name, location, element in locations:
        links = {
            Entry(f"a link of {location.where}", link.attrib).text("point"): [
                " ".join(words(each.get("name", ""))) for each in link.iterfind("allowedOperation")
            ]
            for link in element.iterfind("link")
        }
        picks, drops = (
            [node for node, allowed in links.items() if not allowed or any(map(action.search, allowed))]
            for action in (_LOADS, _UNLOADS)
        )
        stop = Stop(name, (places[name][0], places[name][1]) if name in places else None)
        stops.append(stop_among(stop, list(links), picks, drops, narrowed) if links else stop)
        unclear += [quote(name)] * (not (picks and drops) and len({*map(frozenset, links.values())}) > 1)
    note_narrowed(narrowed, account)
    if unclear:
        account.warn(
            f"the operations on the links of {some(unclear)} do not tell where to load and where to unload. Give the "
            "station list the columns pickup_node and delivery_node."
        )
    return stops
