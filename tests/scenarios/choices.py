"""Synthetic plants with a track, and an auditor that counts, prices and bars layouts without the product's code."""

import json
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import compress, pairwise

import numpy as np
import pandas as pd
import shapely

import scenarios
import sim
from scenarios.inputs.layout_file import layout_document, layout_file_document
from scenarios.outputs.writing import json_text
from scenarios.studies.options import weigh

CURVE_SPEED = 0.5


@dataclass
class Site:
    """`stations` and `nodes` map names to (x, y). A rail is (from, to, length, speed, two_way, zone)."""

    stations: dict
    nodes: dict
    rails: list
    flows: list
    settings: dict
    has_floors: bool = False

    def study(self, folder, **more):
        folder.mkdir(parents=True, exist_ok=True)
        tables = {
            "stations": (["id", "x", "y"], [(name, *at) for name, at in self.stations.items()]),
            "nodes": (["id", "x", "y"], [(name, *at) for name, at in self.nodes.items()]),
            "rails": (["from", "to", "length", "speed", "two_way", "zone"], self.rails),
            "flows": (["from", "to", "loads"], self.flows),
        }
        for name, (header, rows) in tables.items():
            pd.DataFrame(rows, columns=header).to_csv(folder / f"{name}.csv", index=False)
        files = {"plant.stations": "stations.csv", "plant.flows": "flows.csv", "plant.period_hours": 1}
        files |= {"network.rails": "rails.csv", "network.nodes": "nodes.csv"} if self.rails else {}
        lines = (f"{key} = {json.dumps(value)}\n" for key, value in (files | self.settings | more).items())
        (folder / "scenario.toml").write_text("".join(lines))
        with warnings.catch_warnings(action="ignore"):
            return scenarios.load(folder)

    def moved(self, matrix, unit=1.0):
        """Mirrored or turned by the `matrix`, and measured in a unit of so many metres."""

        def move(at):
            return tuple((np.dot(matrix, at) / unit).tolist())

        places = {key: {name: move(at) for name, at in getattr(self, key).items()} for key in ("stations", "nodes")}
        settings = self.settings | {"plant.metres_per_unit": unit}
        if areas := settings.get("design.keep_out"):
            settings["design.keep_out"] = [[*move(area[:2]), *move(area[2:])] for area in areas]
        rails = [(a, b, length and length / unit, *rest) for a, b, length, *rest in self.rails]
        return replace(self, **places, rails=rails, settings=settings)

    def renamed(self):
        names = defaultdict(str, {name: f"Tool {99 - k}" for k, name in enumerate(self.stations)})
        rails, flows = (
            [(names[a] or a, names[b] or b, *rest) for a, b, *rest in rows] for rows in (self.rails, self.flows)
        )
        return replace(self, stations={names[name]: at for name, at in self.stations.items()}, rails=rails, flows=flows)

    def reordered(self):
        places = {key: dict(reversed(getattr(self, key).items())) for key in ("stations", "nodes")}
        return replace(self, **places, rails=self.rails[::-1], flows=self.flows[::-1])


def draw_site(seed, *, priced=None, designs=True):
    """A one-way ring or a two-way comb, perhaps on two floors, with or without each thing that bears on the choice."""
    rng = np.random.default_rng(seed)
    count, width, depth = int(rng.integers(5, 9)), int(rng.integers(50, 130)), int(rng.integers(16, 40))
    xs = np.sort(rng.choice(np.arange(6, width - 5, 4), count, replace=False)).tolist()
    slow = CURVE_SPEED if rng.random() < 0.4 else None
    shape = (_ring, _ring, _comb, _floors)[seed % 4]
    site = shape(rng, xs, width, depth, slow)
    pairs = [(a, b) for a in site.stations for b in site.stations if a != b]
    shares = rng.random(len(pairs)) ** 4
    rate = rng.uniform(30, 50) if site.has_floors else rng.uniform(70, 170)
    loads = (rate * shares / shares.sum()).round(1).tolist()
    site.flows = [(*pair, each) for pair, each in zip(pairs, loads, strict=True) if each]
    site.settings = {
        "simulation.hours": round(500 / rate, 1),
        "simulation.warmup_hours": 0.5,
        "simulation.replications": 4,
        "fleet.speed": round(rng.uniform(1.2, 3), 1),
        "fleet.load_seconds": 10,
        "fleet.unload_seconds": 10,
    }
    vehicle = 45_000
    metre = round(vehicle / rng.choice([15, 50, 200, 1000]))
    rail_key = "costs.rail_per_metre" if rng.random() < 0.5 else "costs.one_way_per_metre"
    prices = {rail_key: metre, "costs.switch": 5 * metre, "costs.vehicle": vehicle}
    x = int(rng.integers(10, width - 20)) + 0.5
    choices = [
        (0.6 if priced is None else priced, prices),
        (0.5, {"fleet.owned": int(rng.integers(1, 7))}),
        (0.5 * (shape is _ring), {"traffic.stops": "on-rail"}),
        (0.3, {"fleet.acceleration": 1, "fleet.deceleration": 1}),
        (0.6, {"target.wait_p95_seconds": round(rng.uniform(1.2, 3) * (width + depth) / site.settings["fleet.speed"])}),
        (0.25 * designs, {"design.rail": ["1.5x"], "design.keep_out": [[x, 0.2 * depth, x + 9, 0.45 * depth]]}),
        (0.2 * designs * (shape is _ring), {"design.rail": ["2x"], "design.one_way": True}),
    ]
    for chance, settings in choices:
        site.settings |= settings if rng.random() < chance else {}
    return site


def _ring(rng, xs, width, depth, slow):
    """Each corner is cut by a short rail."""
    stations = {f"S{k}": (x, depth * (k % 2)) for k, x in enumerate(xs)}
    corners = [
        (width - 1, 0),
        (width, 1),
        (width, depth - 1),
        (width - 1, depth),
        (1, depth),
        (0, depth - 1),
        (0, 1),
        (1, 0),
    ]
    nodes = {f"c{k}": at for k, at in enumerate(corners)}
    names, cuts = list(stations), list(nodes)
    loop = [*names[::2], *cuts[:4], *names[1::2][::-1], *cuts[4:], names[0]]
    rails = [(a, b, None, slow if a in cuts[::2] else None, "no", None) for a, b in pairwise(loop)]
    return Site(stations, nodes, rails, [], {})


def _comb(rng, xs, width, depth, slow, floor=""):
    """A trunk along y = 0, with a stub to each station."""
    stations = {
        f"S{floor}{k}": (x, int(rng.integers(5, depth)) * rng.choice([1, 1, -1]).item()) for k, x in enumerate(xs)
    }
    nodes, rails = {f"j{floor}": (0, 0)}, []
    for name, (x, y) in stations.items():
        rails.append((next(each for each in reversed(nodes) if each[0] == "j"), f"j{name}", None, None, "yes", None))
        nodes |= {f"j{name}": (x, 0), f"k{name}": (x, 1.5 if y > 0 else -1.5)}
        rails += [(f"j{name}", f"k{name}", None, slow, "yes", None), (f"k{name}", name, None, None, "yes", None)]
    return Site(stations, nodes, rails, [], {})


def _floors(rng, xs, width, depth, slow):
    low, high = (_comb(rng, xs[k::2], width, depth, slow, floor) for k, floor in enumerate("ab"))
    rails = [*low.rails, *high.rails, ("ja", "jb", 5, 0.6, "yes", "Z1")]
    return Site(low.stations | high.stations, low.nodes | high.nodes, rails, [], {}, has_floors=True)


def choose(study):
    """What `ots run` weighs, and the name of its choice. That is None if nothing will do."""
    with warnings.catch_warnings(action="ignore"):
        contest, _ = weigh(study._work)
    return contest.options, contest.winner if contest.options[contest.winner].vehicles else None


def handed_back(site, study, track, folder):
    """The same plant, once the `track` is built."""
    (folder / "built.json").write_text(json_text(layout_file_document(track, study.plant)))
    curves = {"fleet.curve_speed": speed} if (speed := study.settings.fleet.curve_speed) else {}
    return replace(site, rails=[]).study(folder, **{"network.rails": "built.json"}, **curves)


def short_of_a_link(track):
    """The track without each link in turn, unless another ends on it."""
    links = {frozenset(edge[:2]) for edge in track.edges if edge.kind == "link"}
    on_rails = {end for edge in track.edges if edge.kind != "link" for end in edge[:2]}
    for link in sorted((each for each in links if each <= on_rails), key=sorted):
        kept = [edge.kind != "link" or set(edge[:2]) != link for edge in track.edges]
        parts = "edges", "speed_limits", "zones", "lifts"
        yield replace(track, **{part: tuple(compress(getattr(track, part), kept)) for part in parts})


@dataclass
class Audit:
    """Of one layout, in metres. A lane is a pair of nodes, each a key that begins with its x and y."""

    site: Site
    lanes: dict
    stops: set

    @classmethod
    def of(cls, site, study, layout):
        document = layout_document(layout, study.plant)
        return cls(site, *(_spine_lanes(document, site.stations) if "x0" in document else _network_lanes(document)))

    def metres(self):
        """Of one-way route, and of two-way."""
        two_way = sum(length for (a, b), length in self.lanes.items() if (b, a) in self.lanes)
        return np.array([sum(self.lanes.values()) - two_way, two_way / 2])

    def switches(self):
        links, on_rail = [], self.site.settings.get("traffic.stops") == "on-rail"
        for a, b in self.lanes:
            onward = [lane for lane in self.lanes if lane[0] == b]
            may_turn = len(onward) == 1 or (on_rail and b in self.stops)
            links += [((a, b), lane) for lane in onward if lane[1] != a or may_turn]
        return sum(count - 1 for side in zip(*links, strict=True) for count in Counter(side).values())

    def price(self, vehicles, existing=None):
        given = self.site.settings
        both = given.get("costs.rail_per_metre")
        per_metre = (both, both) if both else np.multiply(given["costs.one_way_per_metre"], (1, 2))
        metres = self.metres() - (existing.metres() if existing else 0)
        switches = self.switches() - (existing.switches() if existing else 0)
        to_buy = max(0, vehicles - given.get("fleet.owned", 0))
        return metres @ per_metre + switches * given["costs.switch"] + to_buy * given["costs.vehicle"]

    def is_barred(self, existing=None):
        if self.site.has_floors and existing is None:
            return True
        old = shapely.MultiLineString([(a[:2], b[:2]) for a, b in existing.lanes if a[:2] != b[:2]] if existing else [])
        lines = {(a, b): shapely.LineString([a[:2], b[:2]]) for a, b in self.lanes if a[:2] != b[:2]}
        new = {lane: line for lane, line in lines.items() if not old.buffer(1e-6).contains(line)}
        areas = [shapely.box(*area).buffer(-1e-6) for area in self.site.settings.get("design.keep_out", ())]
        is_two_way = any((b, a) in self.lanes for a, b in new)
        crosses = any(area.intersects(line) for area in areas for line in new.values())
        return crosses or (is_two_way and self.site.settings.get("design.one_way", False))


def _network_lanes(document):
    nodes, lanes = {each["id"]: (each["x"], each["y"], each["id"]) for each in document["nodes"]}, {}
    for rail in document["rails"]:
        a, b = nodes[rail["from"]], nodes[rail["to"]]
        lanes |= dict.fromkeys([(a, b), (b, a)][: 1 + rail["two_way"]], rail["length"])
    return lanes, {nodes[each["pickup_node"]] for each in document["stations"]}


def _spine_lanes(document, stations):
    x0, y0, lanes, stops = document["x0"], document["y0"], {}, set()
    feet = {name: (x0, stations[name][1]) for name in document["x_stations"]}
    feet |= {name: (stations[name][0], y0) for name in document["y_stations"]}
    junction = {(x0, y0)} if document["x_stations"] and document["y_stations"] else set()
    on_x, on_y = ({feet[name] for name in document[f"{axis}_stations"]} | junction for axis in "xy")
    for axis, spine, hanging in (("up", on_x, "y_stations"), ("across", on_y, "x_stations")):

        def node(at, axis=axis):
            """Stubs that cross do not join."""
            return (*at, "spine" if at in on_x | on_y else axis)

        pieces = [*pairwise(sorted(spine)), *((stations[name], feet[name]) for name in document[hanging])]
        stops |= {node(stations[name]) for name in document[hanging]}
        for line in shapely.get_parts(
            shapely.union_all([shapely.LineString(each) for each in pieces if each[0] != each[1]])
        ):
            for a, b in pairwise(map(node, line.coords)):
                lanes[a, b] = lanes[b, a] = abs(a[0] - b[0]) + abs(a[1] - b[1])
    return lanes, stops


def ratio(site, study, layout, vehicles, loads=30_000):
    """The wait or the utilisation as a share of its limit, whichever is larger: on double track, with fresh seeds."""
    given = site.settings
    keys = "speed", "load_seconds", "unload_seconds", "acceleration", "deceleration"
    curve_speed = CURVE_SPEED if any(rail[3] == CURVE_SPEED for rail in site.rails) else None
    fleet = sim.Fleet(vehicles=vehicles, curve_speed=curve_speed, **{key: given.get(f"fleet.{key}") for key in keys})
    traffic = sim.Traffic(track="double", stops=given.get("traffic.stops", "siding"))
    run = sim.Run(hours=loads / study.plant.loads_per_hour, warmup_hours=2, replications=1, seed=777)
    outcome = sim.simulate(study.plant, layout, fleet, traffic=traffic, run=run)
    if not outcome.stable:
        return np.inf
    measured = outcome.loads.query("requested_s >= 7200")
    wait_s = (measured["pickup_s"] - measured["requested_s"]).quantile(0.95)
    return max(wait_s / given.get("target.wait_p95_seconds", np.inf), outcome.metrics["utilization"].mean / 0.85)
