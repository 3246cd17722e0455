"""The stations of a drawing: what stands on its layer STATIONS."""

import re
from collections import Counter

from ots.networks.plan import Point, Stop
from ots.tables.stations import MAX_STATIONS
from ots.tables.table import Account, quote, some
from ots.words import count
from scenarios.inputs.tracks import marks, saved
from scenarios.inputs.tracks.dxf_view import Placed, View, shows
from scenarios.inputs.tracks.source import Entry

LAYERS = ("stations", "labels")
_TEXTS, _MARKERS = ("TEXT", "MTEXT"), ("CIRCLE", "POINT", "INSERT")


def read_stops(view: View, account: Account) -> list[Stop]:
    """Only a station of our own export has nodes."""
    # Binding a reference puts its name before those of its layers.
    own, labels = ([name for name in view.layers if re.split(r"[$|]", name)[-1].casefold() == each] for each in LAYERS)

    def placed(layers: list[str], kinds: tuple[str, ...]) -> list[tuple[Placed, Point]]:
        found = ((each, _place(each)) for each in view.on(layers, kinds) if not _is_in_marker(each, own))
        return [(each, at) for each, at in found if shows(each, at) and not _is_group(each)]

    def texts(layers: list[str]) -> list[Stop]:
        return [Stop(text, at) for each, at in placed(layers, _TEXTS) if (text := each.entity.plain_text().strip())]

    stops, bare = [], []
    for (entity, *_), place in placed(own, _MARKERS):
        if marked := marks.marked(entity):
            stops.append(saved.read_stop(Entry("a station's extended data", marked)))
        elif entity.dxftype() == "INSERT" and entity.attribs and (text := entity.attribs[0].dxf.text.strip()):
            stops.append(Stop(text, place))
        else:
            bare.append(place)
    taken = {stop.id for stop in stops}
    names = [each for each in texts(own) or texts(labels) * bool(bare) if each.id not in taken]
    if bare and (len(names) != len(bare) or len(bare) > MAX_STATIONS):
        account.notes.append(f"Read no stations from {count(len(bare), 'marker')} with {count(len(names), 'label')}.")
    elif bare:
        from scipy.optimize import linear_sum_assignment
        from scipy.spatial.distance import cdist

        # With squared distances, labels that are all shifted alike find their own markers, however crowded.
        _, order = linear_sum_assignment(cdist([each.place for each in names], bare, "sqeuclidean"))
        stops += [Stop(each.id, bare[k]) for each, k in zip(names, order, strict=True)]
    if repeated := [quote(name) for name, n in Counter(stop.id for stop in stops or names).items() if n > 1]:
        account.notes.append(f"Read no stations, since several have the same label: {some(repeated)}.")
        return []
    return stops if stops or bare else names


def _place(placed: Placed) -> Point:
    entity, kind = placed.entity, placed.entity.dxftype()
    if kind == "TEXT":
        _, first, second = entity.get_placement()
        at = first if second is None else first.lerp(second)
    else:
        at = entity.dxf.get({"CIRCLE": "center", "POINT": "location"}.get(kind, "insert"), (0, 0, 0))
    x, y, _ = placed.matrix.transform(at if kind in ("POINT", "MTEXT") else entity.ocs().to_wcs(at))
    return x, y


def _is_group(placed: Placed) -> bool:
    """Whether a block holds several stations, and is not the picture of one."""
    entity = placed.entity
    if entity.dxftype() != "INSERT" or entity.attribs:
        return False
    return sum(each.dxftype() in _TEXTS or bool(getattr(each, "attribs", ())) for each in entity.block() or ()) > 1


def _is_in_marker(placed: Placed, layers: list[str]) -> bool:
    outer = placed.inside
    return outer is not None and ((outer.layer in layers and not _is_group(outer)) or _is_in_marker(outer, layers))
