"""Whether what was read can be a real plant: its size, its rails' lengths, and its speeds. The same for any format."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ots.arrays import Floats
from ots.networks.geometry import project
from ots.networks.plan import RailPlan, Stop
from ots.plant import Plant
from ots.tables.columns import Choice
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.table import Account, quote, some
from ots.tables.units import speed_size
from ots.track import Track
from ots.words import count, number

# Each in the order in which they are mistaken for another.
_LENGTHS = {0.001: "mm", 1.0: "m", 0.01: "cm", 0.3048: "ft", 0.0254: "in"}
_SPEEDS = ("m/s", "m/min", "mm/s", "cm/s", "km/h", "ft/min")
# The metres that a plant spans, and those that are still believed once the user has set the unit.
_USUAL_M, _POSSIBLE_M = (3, 2000), (0.3, 20_000)
# CAD's blank drawing is in inches, so many that are drawn in mm say so.
_MOST_IN_INCHES_M = 300
_FASTEST_M_S = 6
_CRAWL = 50


class Scale(NamedTuple):
    """The metres in a unit, and whether the user has set that, or a header states it."""

    size: float
    is_set: bool = False
    is_stated: bool = False

    def holds(self, span_m: float) -> bool:
        low, high = _POSSIBLE_M if self.is_set else _USUAL_M
        return low <= span_m <= (_MOST_IN_INCHES_M if self.size == 0.0254 and not any(self[1:]) else high)


def question_size(account: Account, plant: Plant, own: Scale | None, plan: RailPlan | None = None) -> None:
    """Try the usual units on the stations and on the rails, and ask if others give a likelier plant.

    `own` is the unit of the stations' coordinates, or None if they come from the track.
    """
    points, unit = np.column_stack([plant.x, plant.y]), plant.metres_per_unit
    scales, spans = {"stations": own} if own else {}, {"stations": float(np.hypot(*np.ptp(points, axis=0)))}
    if plan:
        scales["rails"] = Scale(plan.written_unit or plan.metres_per_unit or unit, plan.is_unit_set)
        ends = np.array([plan.nodes[name] for rail in plan.rails for name in rail[:2]])
        ends = ends * ((plan.metres_per_unit or unit) / scales["rails"].size)
        spans["rails"] = float(np.hypot(*np.ptp(ends, axis=0)))
    # Rails whose file states no unit are in the plant's.
    follows = bool(own and plan and not (plan.written_unit or plan.metres_per_unit))
    if own and follows:
        scales["rails"] = own
    now = {part: scale.size for part, scale in scales.items()}

    @cache
    def misfit(ratio: float) -> float:
        """How far the stations stand from the rails, in their own unit, if the rails' is `ratio` times that."""
        sample = points[:: 1 + len(points) // 20] / ratio
        return ratio * float(np.mean([project(point, ends[::2], ends[1::2])[1].min() for point in sample]))

    def away(sizes: dict[str, float]) -> float:
        return misfit(sizes["rails"] / sizes["stations"]) if len(sizes) == 2 else 0

    def told(sizes: dict[str, float]) -> str:
        return " and ".join(f"the {part} span {number(spans[part] * size, 3)} m" for part, size in sizes.items())

    def lines(sizes: dict[str, float]) -> dict[str, float]:
        base = now | ({"rails": sizes["stations"]} if follows else {})
        keys = {"stations": "plant.metres_per_unit", "rails": "network.metres_per_unit"}
        return {keys[part]: size for part, size in sizes.items() if size != base[part]}

    is_odd = not all(scale.holds(spans[part] * scale.size) for part, scale in scales.items())
    if not is_odd and (away(now) * unit <= 1 or len(points) < 3):
        return
    tried = product(
        *([scale.size] if scale.is_stated and part == "stations" else _LENGTHS for part, scale in scales.items())
    )
    found = [dict(zip(scales, sizes, strict=True)) for sizes in tried]
    found = [each for each in found if all(_USUAL_M[0] <= spans[part] * each[part] <= _USUAL_M[1] for part in each)]
    best = min(map(away, found), default=math.inf)
    if not is_odd and best >= min(away(now) / 4, spans["stations"] / 20):
        return
    found = sorted((each for each in found if away(each) <= 1.2 * best and each != now), key=lambda e: len(lines(e)))
    if not found:
        if plan or spans["stations"]:
            account.warn(f"{told(now)}, as if in another unit. Check the coordinates, and their metres_per_unit.")
        return
    first = lines(found[0])
    said = " and ".join(_LENGTHS.get(size, f"{size:g} m") for size in first.values())
    others = [(lines(each), told(each)) for each in found[1:] if lines(each).keys() == first.keys()]
    if is_odd and all(Scale(size, True).holds(spans[part] * size) for part, size in now.items()):
        others.append(
            (dict.fromkeys(first, now["rails" if "network.metres_per_unit" in first else "stations"]), "as now")
        )
    account.ask(
        f"{told(now)}{'' if is_odd else ', but they lie apart'}, so another unit is likely. In {said}, "
        f"{told(found[0])}.",
        first,
        [Choice(key, size, effect) for each, effect in others if len(each) == 1 for key, size in each.items()],
    )


def question_sketch(plan: RailPlan, plant: Plant, listed: Mapping[str, Stop]) -> None:
    """With no list of nodes to go by, a misspelt one shows only as a loose end."""
    plan.account.notes.append("The nodes have no positions, so pictures are schematic and turns take no time.")
    stops = (*listed.values(), *plan.stops)
    stations = StationIndex([*plant.ids, *(name or "" for stop in stops for name in (stop.pickup, stop.delivery))])
    uses = Counter(name for rail in plan.rails for name in rail[:2])
    if loose := [quote(name) for name, times in uses.items() if times == 1 and stations.find(name) == UNKNOWN]:
        plan.account.warn(f"only one rail names the node {some(loose)}, which has no station. Check the spelling.")
    span_m = float(np.ptp([*plan.nodes.values()], axis=0).max()) * (plan.metres_per_unit or plant.metres_per_unit)
    if not Scale(1, plan.is_unit_set).holds(span_m):
        plan.account.warn(f"the rails span about {number(span_m, 2)} m. Check their unit, network.metres_per_unit.")


def question_lengths(plan: RailPlan, metres: float) -> None:
    stated = [(r, r.length, math.dist(plan.nodes[r.start], plan.nodes[r.end])) for r in plan.rails if r.length]
    ratios = [length / line for rail, length, line in stated if line and rail[:2] not in plan.curves]
    ratio = float(np.median(ratios)) if ratios else 1
    if not (0.4 < ratio < 3 if len(ratios) > 2 else 0.05 < ratio < 20):
        likely = min(_LENGTHS, key=lambda size: abs(math.log(size * ratio / metres)))
        plan.account.warn(
            f"the stated lengths are typically {number(ratio, 3)} times the straight line between their nodes, and are "
            f"used as they stand. A table's header can give their unit, as in 'length ({_LENGTHS[likely]})'."
        )
    elif short := [rail.name for rail, length, line in stated if length < line - 0.001 / metres]:
        plan.account.notes.append(
            f"Kept {count(len(short), 'length')} shorter than the straight line: {some(short, 2)}."
        )


def question_speeds(plan: RailPlan, top_speed: float) -> None:
    """Limits that no vehicle reaches would change nothing, and so would go unnoticed."""
    if not (limits := [rail.speed for rail in plan.rails if rail.speed]):
        return
    highest, most = max(limits), max(_FASTEST_M_S, 2 * top_speed)
    if top_speed / _CRAWL <= highest * plan.speed_size <= most:
        return
    sizes = {unit: speed_size(unit) or 1 for unit in _SPEEDS}
    likely = [unit for unit, size in sizes.items() if 0.1 <= highest * size <= most]
    same = [unit for unit, size in sizes.items() if math.isclose(size, plan.speed_size)]
    reach = {unit: f"up to {number(highest * size, 3)} m/s" for unit, size in sizes.items()}
    problem = f"the speed limits go up to {number(highest * plan.speed_size, 3)} m/s for vehicles of {top_speed:g} m/s"
    plan.account.ask(
        f"{problem}, so another unit is likely." + (f" In {likely[0]}, they go {reach[likely[0]]}." if likely else ""),
        {"network.speed_unit": likely[0]} if likely else {},
        [Choice("network.speed_unit", unit, reach[unit]) for unit in likely[1:] + same],
    )


def question_slow_rails(track: Track, plant: Plant, top_speed: float, is_shortest: bool, account: Account) -> None:
    """The shortest route takes a slow rail however long that takes."""
    speeds = track.speeds(top_speed)
    if speeds.min() > speeds.max() / 2:
        return
    each_s = track.lengths * track.metres_per_unit / speeds
    empties = np.outer(plant.deliveries, plant.pickups) / plant.total_loads

    def spent_s(routed: Track) -> Floats:
        if track.delivery_nodes == track.station_nodes:
            return each_s * routed.routes().edge_loads(plant.flows + empties)
        return each_s * (routed.routes().edge_loads(plant.flows) + routed.routes(empty=True).edge_loads(empties))

    def worst(lost_s: Floats) -> str:
        k = int(lost_s.argmax())
        start, end = (quote(track.nodes[node].name) for node in track.edges[k][:2])
        return f"the rail {start} to {end}, which takes {number(each_s[k], 3)} s at {number(speeds[k], 3)} m/s"

    shortest = spent_s(track)
    # No route can save more than the time that is lost to the limits.
    if (shortest * speeds).sum() / speeds.max() > 0.8 * shortest.sum():
        return
    fastest = spent_s(track.fastest(top_speed))
    if is_shortest and fastest.sum() < 0.8 * shortest.sum():
        problem = (
            f"shortest routes use {worst(shortest - fastest)}. Driving takes "
            f"{number(shortest.sum() / fastest.sum(), 2)} times as long as by the fastest routes"
        )
        # A limit such as that of a curve is part of the design, and the controller may well ignore it too.
        if speeds[(shortest - fastest).argmax()] < speeds.max() / 4:
            account.ask(f"the {problem}.", {"traffic.routing": "fastest"})
        else:
            account.notes.append(f'The {problem}: see traffic.routing = "fastest".')
    elif (crawled := fastest * (speeds < speeds.max() / _CRAWL)).sum() > fastest.sum() / 2:
        account.warn(f"there is no way round {worst(crawled)}. Correct its speed in the file, unless that is meant.")
