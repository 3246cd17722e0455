"""Networks in every format, and how a vehicle is turned in LIF."""

import json
import math
import re
import zlib
from itertools import product
from pathlib import Path

import ezdxf
import jsonschema
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from matplotlib import font_manager
from python_calamine import CalamineWorkbook

from ots import Track
from scenarios.outputs.export.headings import headings
from scenarios.outputs.plots import style
from scenarios.outputs.plots.files import render
from tests.plants import PUBLIC, needs_public

# A one-way square with a diagonal, a two-way spur and a lift, in units of 2 m. Station C is on an island.
FILES = {
    "nodes.csv": "id,x,y\na,0,0\nb,10,0\nc,10,10\nd,0,10\n=e,20,0\nup,20,0\ni,30,30\nj,40,30\n",
    "rails.csv": "from,to,length,speed,two_way,zone\na,b,,,,\nb,c,14,0.5,,Z 1\nc,d,,,,\nd,a,,,,\nc,a,,,,\n"
    "b,=e,,,yes,\n=e,up,4,0.3,yes,lift\ni,j,,,,\n",
    "stations.csv": "id,x,y,pickup_node,delivery_node\nA,-1,1,a,d\nB,20,0,up,up\nC,30,30,i,i\n",
    "flows.csv": "from,to,loads\nA,B,3\nB,A,1\n",
    "scenario.toml": '[plant]\nstations = "stations.csv"\nflows = "flows.csv"\nmetres_per_unit = 2\n'
    '[network]\nrails = "rails.csv"\nnodes = "nodes.csv"\n',
}
# Loaded: 3 of 24 and one of 38. Empty: one of 10 within A, and two from B by the diagonal.
Z = 3 * 24 + 38 + 10 + 2 * (28 + math.hypot(10, 10))


@pytest.fixture
def network(ots):
    for name, text in FILES.items():
        ots.write(name, text)
    return ots


@pytest.mark.parametrize("ending", ["lif", "dxf", "json"])
def test_a_network_reads_back_with_its_z_limits_and_zones(network, ending):
    assert network.json(f"export plant --layout network --to out.{ending}")["total"] == pytest.approx(Z)
    found = network.json(f"evaluate plant --layout out.{ending}")
    assert (found["total"], found["rail_length"]) == pytest.approx((Z, 68 + math.hypot(10, 10)))
    rails = {(rail["from"], rail["to"]): rail for rail in found["layout"]["rails"]}
    assert (rails["b", "c"]["speed"], rails["b", "c"]["zone"], rails["b", "c"]["two_way"]) == (0.5, "Z 1", False)


@pytest.mark.parametrize(("scenario", "ending"), list(product(["plant", "paper-10"], ["lif", "dxf", "json"])))
def test_a_spine_layout_reads_back_with_its_z(ots, scenario, ending):
    written = ots.json(f"export {scenario} --layout initial --to out.{ending}")
    found = ots.json(f"evaluate {scenario} --layout out.{ending}")
    assert found["total"] == pytest.approx(written["total"])


def test_the_workbook_of_a_network_can_be_its_input(network):
    network("export plant --layout network --to plant/out.xlsx")
    book = CalamineWorkbook.from_path("plant/out.xlsx")
    assert book.get_sheet_by_name("Distances").to_python()[1] == ["A", 34, 24, "no route"]
    assert book.get_sheet_by_name("Empty distances").to_python()[1] == ["A", 10, 34, "no route"]
    network.write(
        "scenario.toml",
        re.sub(r"(stations|rails|nodes)\.csv", lambda m: f"out.xlsx#{m[1].title()}", FILES["scenario.toml"]),
    )
    assert network.json("evaluate plant --layout network")["total"] == pytest.approx(Z)


def test_drawings_have_an_arrow_on_each_one_way_rail(network):
    network("export plant --layout network --to a.svg --to a.dxf")
    assert re.search(r'id="one-way">\s*<path d="([^"]*)"', Path("a.svg").read_text())[1].count("M") == 6
    drawing = ezdxf.readfile("a.dxf")
    audit, space = drawing.audit(), drawing.modelspace()
    assert (audit.errors, audit.fixes) == ([], [])
    assert (len(space.query('LINE[layer=="RAILS"]')), len(space.query('SOLID[layer=="ARROWS"]'))) == (8, 6)


@needs_public
def test_the_lif_file_of_a_network_passes_its_schema(network):
    network("export plant --layout network --to out.lif")
    schema = json.loads((PUBLIC / "lif" / "LIF.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft7Validator(schema).validate(json.loads(Path("out.lif").read_text()))


def test_in_lif_a_vehicle_turns_only_with_the_rail(ots):
    ots("export paper-20 --to out.lif")
    (layout,) = json.loads(Path("out.lif").read_text())["layouts"]
    places = {node["nodeId"]: complex(*node["nodePosition"].values()) for node in layout["nodes"]}
    edges = [
        (edge["startNodeId"], edge["endNodeId"], rules := edge["vehicleTypeEdgeProperties"][0])
        for edge in layout["edges"]
    ]

    def body(start, end, rules):
        return np.exp(1j * (np.angle(places[end] - places[start]) + rules["vehicleOrientation"]))

    turns = {node: set() for node in places}
    for first, second in product(edges, repeat=2):
        if first[1] == second[0]:
            turns[first[1]].add(round(abs(np.angle(body(*second) / body(*first), deg=True))))
    assert set.union(*turns.values()) == {0, 90}
    for start, end, rules in edges:
        for node, key in ((start, "rotationAtStartNodeAllowed"), (end, "rotationAtEndNodeAllowed")):
            assert rules[key] == ("BOTH" if 90 in turns[node] else "NONE")


def test_a_two_way_rail_takes_its_gear_from_the_one_way_rails_that_it_continues():
    nodes = [("a", 20, 0), ("b", 10, 0), ("c", 0, 0), ("d", -10, 5), ("e", -10, -5)]
    westward = [(0, 1, 10), (1, 2, 10), (2, 1, 10)]
    gears, bends = headings(Track(nodes, westward, (0, 2)))
    assert (gears.tolist(), bends.any()) == ([1, 1, -1], False)
    # A turning loop sends vehicles back over the same rail the other way round.
    gears, _ = headings(Track(nodes, [*westward, (2, 3, 11), (3, 4, 10), (4, 2, 11)], (0, 2)))
    assert gears.tolist() == [1, 0, 0, 1, 1, 1]


def test_a_pdf_holds_letters_from_a_font_with_postscript_outlines(tmp_path, monkeypatch):
    """Noto Sans CJK is such a font. Embedded as if it were TrueType, its letters are blank in many viewers."""
    pen = T2CharStringPen(1000, None)
    pen.moveTo((123, 0))
    for corner in ((877, 0), (877, 789)):
        pen.lineTo(corner)
    pen.closePath()
    font, names = FontBuilder(1000, isTTF=False), [".notdef", "wash"]
    font.setupGlyphOrder(names)
    font.setupCharacterMap({ord("洗"): "wash"})
    font.setupCFF("Outlines", {}, dict.fromkeys(names, pen.getCharString()), {})
    font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 123)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Outlines", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "outlines.otf")
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    font_manager.fontManager.addfont(tmp_path / "outlines.otf")
    monkeypatch.setattr(style, "_fonts", lambda: ("DejaVu Sans", "Outlines"))
    pdf = render(lambda ax: ax.set_title("洗", **style.as_typed()), (2, 2), "pdf")
    streams = [zlib.decompressobj().decompress(each) for each in re.findall(rb">>\nstream\n(x.*?)endstream", pdf, re.S)]
    assert not any(each.startswith(b"OTTO") for each in streams)
    assert any(b"877 789 l" in each for each in streams)
