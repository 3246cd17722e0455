import json
import xml.etree.ElementTree as ET
from pathlib import Path

import ezdxf
import jsonschema
import numpy as np
import pytest
from python_calamine import CalamineWorkbook
from scipy.sparse.csgraph import shortest_path

import ots as library
from scenarios.inputs.scenario import load_scenario
from tests.plants import PUBLIC, needs_public, plain_distances

NAMES = ["=1+1", "<script>alert(1)</script>", "007", "$a_b$ %%d ^J", "洗浄", "<r>&</r>", "junction"]


@pytest.fixture
def odd(ots):
    """Stations on the spines, on the junction and on one point, with awkward names, in units of 2 m."""
    points = [(0, 0), (10, 5), (10, 5), (30, 0), (0, 40), (25, 30), (-10, 20)]
    ots.write(
        "stations.csv", "id,x,y\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in zip(NAMES, points, strict=True))
    )
    ots.write("flows.csv", "from,to,loads\n" + "".join(f"{a},{NAMES[k - 2]},{k + 1}\n" for k, a in enumerate(NAMES)))
    layout = {"x0": 0, "y0": 0, "x_stations": NAMES[4:], "y_stations": NAMES[:4]}
    Path("own.json").write_text(json.dumps(layout))
    ots.edit("scenario.toml", "[simulation]", "metres_per_unit = 2\n[simulation]")
    return load_scenario("plant").plant, library.Layout(**layout)


def test_shortest_paths_in_the_lif_file_are_the_layouts_distances(ots, odd):
    ots("export plant --layout own.json --to out.lif")
    (layout,) = json.loads(Path("out.lif").read_text())["layouts"]
    index = {node["nodeId"]: k for k, node in enumerate(layout["nodes"])}
    points = np.array([[node["nodePosition"][axis] for axis in "xy"] for node in layout["nodes"]])
    lengths = np.zeros((len(points), len(points)))
    for edge in layout["edges"]:
        ends = index[edge["startNodeId"]], index[edge["endNodeId"]]
        lengths[ends] = np.linalg.norm(points[ends[0]] - points[ends[1]])
    stops = [index[station["interactionNodeIds"][0]] for station in layout["stations"]]
    assert len(index) == len(layout["nodes"])
    assert [station["stationId"] for station in layout["stations"]] == NAMES
    assert shortest_path(lengths)[np.ix_(stops, stops)] == pytest.approx(2 * plain_distances(*odd))


@needs_public
def test_the_lif_file_passes_its_schema(ots, odd):
    schema = json.loads((PUBLIC / "lif" / "LIF.schema.json").read_text(encoding="utf-8"))
    for scenario in ("plant", "paper-20"):
        ots(f"export {scenario} --to out.lif")
        assert list(jsonschema.Draft7Validator(schema).iter_errors(json.loads(Path("out.lif").read_text()))) == []


def test_the_dxf_passes_its_audit_and_its_lines_add_up_to_the_rail(ots, odd):
    ots("export plant --layout own.json --to out.dxf")
    drawing = ezdxf.readfile("out.dxf")
    audit, space = drawing.audit(), drawing.modelspace()
    assert (audit.errors, audit.fixes, drawing.units) == ([], [], ezdxf.units.M)
    metres = {
        layer: sum(line.dxf.start.distance(line.dxf.end) for line in space.query(f'LINE[layer=="{layer}"]'))
        for layer in ("SPINES", "STUBS")
    }
    assert metres == {"SPINES": 2 * (40 + 30), "STUBS": 2 * (5 + 5 + 25 + 10)}
    assert sum(metres.values()) == 2 * ots.json("evaluate plant --layout own.json")["rail_length"]
    assert len(space.query('CIRCLE[layer=="STATIONS"]')) == len(NAMES)
    labels = [text.dxf.text for text in space.query('TEXT[layer=="LABELS"]')]
    assert labels == [name.replace("%%d ^J", "%%%%%%d ^ J") for name in NAMES]


def test_the_workbook_holds_the_layout_and_its_names_as_text(ots, odd):
    plant, _ = odd
    found = ots.json("export plant --layout own.json --to out.xlsx")
    book = CalamineWorkbook.from_path("out.xlsx")
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}

    def chart(name):
        assert sheets[name][0][1:] == [row[0] for row in sheets[name][1:]] == NAMES
        return np.array([[cell or 0 for cell in row[1:]] for row in sheets[name][1:]])

    assert sheets["Stations"][2] == [NAMES[1], 10, 5]
    assert [row[1:] for row in sheets["Branching"][4:7]] == [["Y", 0], ["X", 0], ["X", 25]]
    assert chart("Distances") == pytest.approx(plain_distances(*odd))
    assert chart("Loaded flows") == pytest.approx(plant.flows)
    assert (chart("Distances") * (chart("Loaded flows") + chart("Empty flows"))).sum() == pytest.approx(found["total"])


def test_drawings(ots, odd):
    ots("export plant --layout own.json --to a.svg --to a.PNG --to a.pdf")
    texts = {"".join(each.itertext()) for each in ET.parse("a.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert texts >= {*NAMES, "x, units of 2 m"}
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


def test_an_export_is_whole_or_absent_and_never_over_an_input(ots):
    ots.refuses("export plant --to a.svg --to a.docx", "a.docx", ".dxf")
    ots("optimize plant --save own.lif")
    ots.refuses("export plant --layout own.lif --to own.lif", "an input")
    ots.refuses("export plant --to a.svg --to own.lif/a.svg", "not a folder")
