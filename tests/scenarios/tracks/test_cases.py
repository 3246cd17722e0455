"""Small synthetic files as CAD and controllers leave them, each with a trap of its own."""

import json
import shutil
from pathlib import Path

import pytest

import ots as library
from tests.plants import ROOT
from tests.scenarios.reading.advice import FLOWS, follow, load, messages, offered, write

CASES = ROOT / "tests" / "cases" / "files"


@pytest.mark.parametrize(
    ("case", "figure", "value", "asked", "choice"),
    [
        ("nodes-in-mm", "rail_length", 160, "metres_per_unit = 0.001", ""),
        ("dxf-second-rail-layer", "loaded", 2300, "'RAIL_SHORTCUT' joins", "RAIL, RAIL_SHORTCUT"),
        ("dxf-frozen-layer", "loaded", 2300, "", ""),
        ("dxf-mline", "loaded", 3200, "", ""),
        ("dxf-invisible", "loaded", 2900, "", ""),
        ("dxf-xclip", "rail_length", 260, "", ""),
        ("dxf-3dpoly-splinefit", "rail_length", 240, "", ""),
        ("dxf-centred-text", "loaded", 3200, "", ""),
        ("dxf-whole-in-block", "loaded", 3200, "", ""),
        ("dxf-minsert-stations", "loaded", 2000, "", ""),
        ("dxf-layer-case", "loaded", 2000, "", ""),
        ("opentcs-locked0", "loaded", 2000, "", ""),
        ("opentcs-link-operations", "loaded", 900, "", ""),
        ("lif-2", "loaded", 3200, "", ""),
        ("lif-station-names", "loaded", 3200, "", ""),
        ("lif-node-type", "total", 2400, "", ""),
        ("lif-two-halls", "total", 2400, "", ""),
        ("from-address-header", "loaded", 3200, "", ""),
        ("node-heights", "loaded", 520, "", ""),
        ("numbered-stations-and-nodes", "loaded", 710, "", ""),
        ("rails-weight-column", "rail_length", 250, "'weight'", "length ="),
        ("advice-runs-on", "loaded", 1600, "'PermitDirection'", ""),
    ],
)
def test_distances(tmp_path, case, figure, value, asked, choice):
    scenario, said = follow(shutil.copytree(CASES / case, tmp_path / case), choose=[choice] * bool(choice))
    assert getattr(library.evaluate(scenario.plant, scenario.network), figure) == pytest.approx(value)
    assert asked in said if asked else not said


@pytest.mark.parametrize(
    ("case", "vehicles"), [("speed-m-per-min", 7), ("speed-mm-per-s", 3), ("opentcs-crawl-reverse", 2)]
)
def test_fleets_after_the_advice(ots, case, vehicles):
    assert follow(shutil.copytree(CASES / case, ots.folder / case))[1]
    assert ots.json(f"fleet {case} --layout network --jobs 1")["recommended"] == vehicles


@pytest.mark.parametrize(("case", "choice"), [("log-charge-advice", "drop"), ("log-blood-test-advice", "Empty")])
def test_the_user_chooses_the_loads_and_every_command_counts_the_rows_left_out(ots, case, choice):
    scenario, said = follow(shutil.copytree(CASES / case, ots.folder / case), choose=[choice])
    assert scenario.plant.total_loads == 40
    assert [line for line in offered(said).splitlines() if choice in line and "leaves 40 loads" in line]
    for command in (
        "check",
        "evaluate",
        "optimize --json",
        "export --to a.json",
        "sweep --vary fleet.speed=1,2 --no-simulate --jobs 1",
    ):
        assert "left out 10 of 50 rows" in ots(f"{command} {case}").output


@pytest.mark.parametrize(
    ("case", "is_read", "words"),
    [
        ("dxf-xref", True, ["'shortcut.dwg'", "bind it"]),
        ("dxf-duplicate-reversed", True, ["drawn twice", "(0 0) to (60 0)"]),
        ("dxf-stray-z", False, ["differ only in height", "(60 20 4.5)"]),
        ("pm-with-24-hour-format", False, ["demand.time_format", "%I"]),
        ("headerless-list", False, ["no header", "from\tto\tloads"]),
        ("rmf-nav-graph", False, ["this is YAML"]),
    ],
)
def test_the_true_cause_is_named(case, is_read, words):
    scenario, (message,) = messages(CASES / case)
    assert (scenario is not None) == is_read
    assert all(word in message for word in words), message


def test_positions_and_zones():
    assert load(CASES / "opentcs-zero-positions").plant.y.tolist() == [-1, 21]
    assert set(load(CASES / "zones-on-nodes").network.zones) == {None, "Z1"}


def test_a_curve_is_exported_as_it_came_and_a_moved_node_counts(ots):
    def curves(path):
        edges = json.loads(path.read_text())["layouts"][0]["edges"]
        return [edge["vehicleTypeEdgeProperties"][0].get("trajectory") for edge in edges]

    shutil.copytree(CASES / "lif-curve", "case")
    ots("export case --layout network --to out.lif")
    assert curves(Path("out.lif")) == curves(Path("case/r.lif"))
    assert ots.json("evaluate case --layout case/moved.lif")["total"] == pytest.approx(5312, abs=0.5)


@pytest.mark.parametrize(
    ("scale", "choice", "metres"), [(1000, "no other", 0.001), (100, "0.01", 0.01), (100, "= 1", 1)]
)
def test_a_plant_with_no_track_is_asked_for_its_unit_too(tmp_path, scale, choice, metres):
    write(tmp_path, "from,to,loads\nA,B,1\n", FLOWS, f"id,x,y\nA,0,0\nB,{40 * scale},{30 * scale}\n")
    scenario, said = follow(tmp_path, choose=[choice])
    assert (scenario.plant.metres_per_unit, f"span {50 * scale:,} m" in said) == (metres, True)
