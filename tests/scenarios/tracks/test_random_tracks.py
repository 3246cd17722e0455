"""A random track in any format is read rightly, or questioned with lines that lead to the right reading."""

import json
import math
import random
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pytest
from ezdxf.math import Matrix44
from ezdxf.xclip import XClip
from scipy.sparse.csgraph import floyd_warshall

from tests.scenarios.reading.advice import follow
from tests.scenarios.tracks.files import drawing

# The metres in each unit, and its code in DXF.
UNITS = {"m": (1, 6), "mm": (0.001, 4), "cm": (0.01, 5), "ft": (0.3048, 2), "in": (0.0254, 1)}


@dataclass
class Truth:
    """A one-way ring with links across it. `decoy` is a further link, which is not there to be driven."""

    places: dict
    ring: list
    links: list
    decoy: tuple
    stops: dict
    speeds: dict

    @property
    def rails(self):
        return self.ring + self.links

    def distances(self):
        names, direct = list(self.places), np.zeros((len(self.places),) * 2)
        for a, b in self.rails:
            direct[names.index(a), names.index(b)] = math.dist(self.places[a], self.places[b])
        at = [names.index(node) for node in self.stops.values()]
        return floyd_warshall(direct)[np.ix_(at, at)]


def random_track(rng):
    xs = np.cumsum([rng.uniform(-30, 30)] + [rng.uniform(8, 25) for _ in range(6)]).round(1).tolist()
    low, depth = rng.randint(-20, 20), rng.randint(12, 40)
    places = {f"{side}{k}": (x, low + depth * (side == "n")) for side in "sn" for k, x in enumerate(xs)}
    around = [f"s{k}" for k in range(7)] + [f"n{k}" for k in range(6, -1, -1)]
    decoy, *links = [(f"s{k}", f"n{k}")[:: rng.choice([1, -1])] for k in rng.sample(range(1, 6), rng.randint(2, 4))]
    ring = list(pairwise([*around, "s0"]))
    stops = dict(zip("PQRST", ["s0", "n6", *rng.sample(around[1:7] + around[8:], 3)], strict=True))
    return Truth(places, ring, links, decoy, stops, {rail: rng.choice([0.9, 1.2, 1.5]) for rail in ring + links})


def as_drawing(truth, rng):
    size, code = UNITS[rng.choice(list(UNITS))]
    main, second = rng.choice([("RAILS", "RAILS"), ("Rail", "RAIL"), ("RAIL", "Bypass"), ("A-OHT-RAIL", "A-OHT-RAIL")])
    at = {name: (x / size, y / size) for name, (x, y) in truth.places.items()}

    def draw(space):
        doc, holder = space.doc, space
        if rng.random() < 0.4:
            holder = doc.blocks.new("fab")
            space.add_blockref("fab", (7, 9), {"rotation": 90, "xscale": -2, "yscale": 2})
        if rng.random() < 0.5:
            holder.add_lwpolyline([at[a] for a, _ in truth.ring], close=True, dxfattribs={"layer": main})
        for rail in truth.links + truth.ring * (not len(holder)):
            holder.add_line(*map(at.get, rail), {"layer": second if rail in truth.links else main})
        if holder is not space:
            back = Matrix44(space[0].matrix44())
            back.inverse()
            for entity in holder:
                entity.transform(back)
        (left, low), (right, high), decoy = at["s0"], at["n6"], [at[name] for name in truth.decoy]
        for layer, away in rng.sample(
            [("WALLS", 3 / size), ("GUARD_RAIL", 1 / size), ("0", 5 / size)], rng.randint(0, 2)
        ):
            corners = [(left - away, low - away), (left - away, high + away), (right + away, high + away)]
            space.add_lwpolyline([*corners, (right + away, low - away)], close=True, dxfattribs={"layer": layer})
        doc.blocks.new("option").add_line(*decoy, {"layer": main})
        for trap in rng.sample(["freeze", "off", "shown", "invisible", "block", "clip"], 3):
            if trap in ("freeze", "off", "shown"):
                getattr(doc.layers.add(f"RAIL_REV_{trap}"), trap, bool)()
                space.add_line(*decoy, {"layer": f"RAIL_REV_{trap}"})
            elif trap == "invisible":
                space.add_line(*decoy, {"layer": main, "invisible": 1})
            elif trap == "block":
                doc.layers.add("Later").freeze()
                space.add_blockref("option", (0, 0), {"layer": "Later"})
            else:
                XClip(space.add_blockref("option", (0, 0))).set_block_clipping_path([(left - 9, low), (left - 1, high)])

    layers = main if main.upper() == second else f"{main}, {second}"
    return {"track": drawing(draw, rng.choice([code, code, 0, 6, 4, 1]))}, [
        f'"{each}"' for each in (layers, layers.upper())
    ]


def as_lif(truth, rng):
    is_new, closed = rng.random() < 0.5, rng.choice(["edge", "node"])
    word, speed = ("mobileRobotType", "maximumSpeed") if is_new else ("vehicleType", "maxSpeed")
    size, per = rng.choice([1, 1, 0.001]), rng.choice([1, 1, 60])

    def types(names, **own):
        if is_new:
            return [{"mobileRobotTypes": [{"manufacturer": "M", "seriesName": name} for name in names], **own}]
        return [{"vehicleTypeId": name, **own} for name in names]

    places = truth.places | {"x": np.mean([truth.places[name] for name in truth.decoy], axis=0).tolist()}
    nodes = [
        {"nodeId": name, "mapId": "m", "nodePosition": {"x": x / size, "y": y / size}}
        | {f"{word}NodeProperties": types(["agv"] + ["oht"] * (name != "x" or closed == "edge"))}
        for name, (x, y) in places.items()
    ]
    edges = [
        {"startNodeId": a, "endNodeId": b}
        | {
            f"{word}EdgeProperties": types(
                ["agv"] + ["oht"] * ("x" not in (a, b) or closed == "node"), **{speed: per * limit}
            )
        }
        for (a, b), limit in (truth.speeds | {(truth.decoy[0], "x"): 1, ("x", truth.decoy[1]): 1}).items()
    ]
    stations = [
        {"stationId": f"ST{k}", "stationName": name, "interactionNodeIds": [node]}
        for k, (name, node) in enumerate(truth.stops.items())
    ]
    halls = [{"nodes": nodes[:5], "edges": edges}, {"nodes": nodes[5:], "stations": stations}]
    return {"track": json.dumps({"origins": [{"layouts": halls}]} if is_new else {"layouts": halls})}, []


def as_opentcs(truth, rng):
    is_drawn, (no, yes) = rng.random() < 0.5, rng.choice([("false", "true"), ("0", "1")])
    parts = []
    for name, (x, y) in truth.places.items():
        place = f'xPosition="{x * 1000:.0f}" yPosition="{y * 1000:.0f}"'
        own = 'xPosition="0" yPosition="0"' if is_drawn else place
        parts.append(f'<point name="{name}" {own}><pointLayout {place}/></point>')
    for (a, b), limit in (truth.speeds | {truth.decoy: 1}).items():
        state = f'maxVelocity="{limit * 1000:.0f}" locked="{yes if (a, b) == truth.decoy else no}"'
        parts.append(f'<path name="{a}{b}" sourcePoint="{a}" destinationPoint="{b}" length="1" {state}/>')
    for name, node in truth.stops.items():
        charger = '<link point="n0"><allowedOperation name="Charge"/></link>' * (node != "n0")
        parts.append(f'<location name="{name}">{charger}<link point="{node}"/></location>')
    return {"track": f"<model>{''.join(parts)}</model>"}, []


def as_tables(truth, rng):
    unit, (speed, per) = rng.choice(list(UNITS)), rng.choice([("m/s", 1), ("m/min", 60), ("mm/s", 1000)])
    nodes, rails = rng.choice(
        [
            ("id,x,y", "FromAddress,ToAddress,Speed,State"),
            (f"id,x ({unit}),y ({unit})", f"from,to,speed ({speed}),F4"),
            (f"Node,PosX,PosY\n,{unit},{unit}", f"source,target,MAX_SPEED,phase\n,,{speed},"),
        ]
    )
    nodes += "".join(f"\n{name},{x / UNITS[unit][0]},{y / UNITS[unit][0]}" for name, (x, y) in truth.places.items())
    rails += "".join(f"\n{a},{b},{limit * per},built" for (a, b), limit in truth.speeds.items())
    return {"track": f"{rails}\n{','.join(truth.decoy)},{per},planned", "nodes.csv": nodes}, ["planned"]


def read_back(folder, write, seed):
    """Whether anything was asked on the way to the right track."""
    rng = random.Random(seed)
    truth = random_track(rng)
    files, choices = write(truth, rng)
    files["stations.csv"] = "id,x,y\n" + "".join(
        "{},{},{}\n".format(name, *truth.places[node]) for name, node in truth.stops.items()
    )
    files["flows.csv"] = "from,to,loads\n" + "".join(f"{a},{b},1\n" for a, b in pairwise("PQRSTP"))
    files["scenario.toml"] = '[plant]\nstations = "stations.csv"\nflows = "flows.csv"\n[network]\nrails = "track"\n'
    files["scenario.toml"] += 'nodes = "nodes.csv"\n' * (write is as_tables) + 'vehicle_type = "oht"\n' * (
        write is as_lif
    )
    for name, text in files.items():
        (folder / name).write_text(text)
    scenario, said = follow(folder, choose=choices)
    track = scenario.network
    assert track.route_lengths * track.metres_per_unit == pytest.approx(truth.distances(), abs=0.01), (seed, said)
    length = sum(math.dist(*map(truth.places.get, rail)) for rail in truth.rails)
    assert track.rail_length * track.metres_per_unit == pytest.approx(length, abs=0.01), (seed, said)
    if write is not as_drawing:
        assert sorted(track.speed_limits) == pytest.approx(sorted(truth.speeds.values())), (seed, said)
    return bool(said)


@pytest.mark.parametrize("write", [as_drawing, as_lif, as_opentcs, as_tables])
def test_following_the_advice_gives_the_real_track(tmp_path, write):
    asked = sum(read_back(tmp_path, write, seed) for seed in range(16))
    assert {as_opentcs: asked == 0, as_tables: asked == 16}.get(write, 0 < asked < 16)
