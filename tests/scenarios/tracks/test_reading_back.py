"""What is exported or saved reads back as the same track."""

import json
from pathlib import Path

import ezdxf
import numpy as np
import pytest

import ots as library
from ots.networks import plan
from ots.tables.stations import MAX_STATIONS
from scenarios.inputs.layout_file import layout_file_document, read_layout
from scenarios.inputs.scenario import load_scenario
from scenarios.outputs.export import writer_for
from tests.scenarios.tracks import files

# With two floors, stated lengths, a slow way back, two lifts side by side, and awkward names.
NODES = files.NODES + "Ä ^J\\U+0041,30,10\n"
RAILS = """from,to,length,speed,zone,two_way,lift
A,B,33,,,,
B,A,33,0.4,,,no
B,C,8,,,,
C,Ä ^J\\U+0041,6,0.5,lift; 1,yes,yes
C,Ä ^J\\U+0041,6,0.5,lift 2,yes,
Ä ^J\\U+0041,D,,,,,
D,A,,,,,
"""
STATIONS = "id,x,y,pickup_node,delivery_node\nP,0,1,A,D\nQ,30,10,Ä ^J\\U+0041,C\nR,11,-1,,\nS,0,2,D,A\n"
FLOWS = "from,to,loads\nP,Q,3\nQ,R,2\nR,S,1\nS,Q,4\n"


def written(scenario, layout, name):
    if name.endswith(".json"):
        Path(name).write_text(json.dumps(layout_file_document(layout, scenario.plant)))
    else:
        Path(name).write_bytes(writer_for(Path(name))(scenario, library.evaluate(scenario.plant, layout)))
    return Path(name)


def figures(plant, layout):
    found = library.evaluate(plant, layout)
    return found.loaded, found.empty, found.rail_length


@pytest.mark.parametrize("name", ["out.json", "out.lif", "out.dxf"])
def test_a_network_reads_back_whole(read, name):
    parts = {"stations": STATIONS, "flows": FLOWS, "plant": "metres_per_unit = 0.3048"}
    first = read(RAILS, nodes=NODES, **parts)
    path = written(first, first.network, name)
    again = read(path.read_bytes(), **parts | {"stations": None})
    assert again.plant.y == pytest.approx(first.plant.y)

    def ways(track):
        speeds = track.speeds(first.settings.fleet.speed)
        return {
            (track.nodes[a].name, track.nodes[b].name): (round(length, 9), *rest)
            for (a, b, length, _), *rest in zip(track.edges, speeds, track.zones, track.lifts, strict=True)
        }

    for track in (again.network, read_layout(path, first.plant)):
        assert ways(track) == ways(first.network)
        assert figures(first.plant, track) == pytest.approx(figures(first.plant, first.network))


@pytest.mark.parametrize("name", ["out.lif", "out.dxf"])
@pytest.mark.parametrize("seed", range(6))
def test_spines_read_back_with_the_same_z(ots, name, seed):
    random = np.random.default_rng(seed)
    x, y = random.permutation(8) * 0.03, random.permutation(8) * 7.0
    rows = "".join(f"s{k},{a},{b}\n" for k, (a, b) in enumerate(zip(x, y, strict=True)))
    ots.write("stations.csv", f"id,x (ft),y (ft)\n{rows}")
    ots.write("flows.csv", "from,to,loads\n" + "".join(f"s{k},s{(k * 3 + 1) % 8},{k + 1}\n" for k in range(8)))
    scenario = load_scenario("plant")
    plant = scenario.plant
    layouts = (library.Layout.from_mask(plant, x[0], y[seed % 2], random.random(8) < 0.5) for _ in range(100))
    layout = next(each for each in layouts if library.evaluate(plant, each).stub_conflicts.empty)
    path = written(scenario, layout, name)
    assert figures(plant, read_layout(path, plant)) == pytest.approx(figures(plant, layout))
    alone = load_scenario(None, flows="plant/flows.csv", changes=[f"network.rails={name}"])
    assert np.array(figures(alone.plant, alone.network)) / 0.3048 == pytest.approx(figures(plant, layout))


@pytest.mark.parametrize("length", [10.01, 5 * np.pi, 40, 300])
def test_a_longer_rail_is_exported_as_the_arc_of_its_length_on_the_outside(read, length):
    first = read(f"from,to,length,two_way\nA,B,30,\nB,C,{length},yes\nC,D,30,\nD,A,,\n", nodes=files.NODES)
    document = json.loads(written(first, first.network, "out.lif").read_text())
    for edge in document["layouts"][0]["edges"]:
        del edge["edgeDescription"]
        curve = edge["vehicleTypeEdgeProperties"][0].get("trajectory", {"controlPoints": []})
        assert all(point["x"] >= 30 for point in curve["controlPoints"]) or length > 20
    assert read(document).network.rail_length == pytest.approx(70 + length, rel=1e-4)


def test_each_direction_of_the_most_rails_and_the_largest_spines_are_within_the_limits(read, monkeypatch):
    plan.require_size(2 * MAX_STATIONS + 1, stations=MAX_STATIONS)
    monkeypatch.setattr(plan, "MAX_RAILS", 4)
    first = read(files.RAILS, nodes=files.NODES, network="two_way = true")
    assert len(read_layout(written(first, first.network, "out.lif"), first.plant).edges) == 8


def test_saved_spines_can_be_the_track_that_is_there(ots):
    best = ots.json("optimize plant --save plant/built.json") and ots.json("evaluate plant")
    found = ots.json("evaluate plant --layout network --set network.rails=built.json")
    assert (found["total"], found["rail_length"]) == pytest.approx((best["total"], best["rail_length"]))


def test_a_saved_network_keeps_which_rails_were_added(read):
    document = files.saved()
    document["rails"][1]["added"] = True
    first = read(document)
    again = read_layout(written(first, first.network, "out.json"), first.plant)
    assert [edge.kind for edge in again.edges] == ["rail", "link", "rail", "rail"]


def test_our_layer_of_links_is_read_with_the_rails(read):
    first = read(files.RAILS, nodes=files.NODES)
    document = ezdxf.readfile(written(first, first.network, "out.dxf"))
    document.modelspace().query("LINE")[0].dxf.layer = "LINKS"
    document.saveas("out.dxf")
    for network in ("", 'layer = "RAILS"'):
        assert read(Path("out.dxf").read_bytes(), network=network).network.rail_length == 80


def test_a_rail_added_to_our_drawing_counts(read):
    first = read(files.RAILS, nodes=files.NODES)
    document = ezdxf.readfile(written(first, first.network, "out.dxf"))
    document.modelspace().add_line((0, 0), (30, 10), {"layer": "RAILS"})
    document.saveas("out.dxf")
    track = read(Path("out.dxf").read_bytes(), warns=["added or moved"]).network
    assert [track.route_lengths[0, 1], track.route_lengths[1, 0]] == pytest.approx([1000**0.5, 40])
