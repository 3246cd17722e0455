"""Files that users have stored must go on opening. Add a folder for each new format, and never change an old one."""

import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import scenarios
from scenarios.cli import main
from tests.plants import ROOT


@pytest.fixture(autouse=True, params=sorted((ROOT / "tests" / "stored").iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))


def ots(command):
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def saved(name):
    return json.loads(Path(name).read_bytes())


def test_the_scenario_and_the_layout_give_the_hand_case():
    found = json.loads(ots("evaluate . --layout run/layout.json --json").stdout)
    assert (found["loaded"], found["empty"]) == (2300, 1500)


@pytest.mark.parametrize("stored", [ROOT / "tests" / "stored" / "format-2"], indirect=True)
def test_a_saved_network_and_results_with_designs_costs_and_hours_open_whole():
    """On the ring of 120 m, the loads drive 100 + 1,200 + 300 + 450 + 300 + 350 m, and 25 empty trips 60 m each."""
    found = json.loads(ots("evaluate . --layout network --json").stdout)
    assert (found["loaded"], found["empty"]) == (2700, 1500)
    track = scenarios.load(".").layout("network")
    assert [each for each in zip(track.speed_limits, track.zones, strict=True) if any(each)] == [(1, "bridge")]
    page = scenarios.load("run").report("page.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Keep the existing network", "design-1x", "144,000", "Hour by hour"))


@pytest.mark.parametrize("stored", [ROOT / "tests" / "stored" / "format-3"], indirect=True)
def test_a_lift_a_link_and_results_with_buffers_open_whole():
    """The link of 40 m spares 5 loads 50 m each on the ring of format 2."""
    assert json.loads(ots("evaluate . --layout network --json").stdout)["loaded"] == 2450
    track = scenarios.load(".").layout("network")
    assert (track.lifts, track.edges[-1].kind) == ((False, True, False, False, False), "link")
    page = scenarios.load("run").report("page.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Keep the existing network", "places needed"))


def test_results_give_a_report():
    assert not ots("report run").stderr
    page = Path("run/report.html").read_text(encoding="utf-8")
    advice = saved("run/results.json")["recommendation"]
    assert f"buy {advice.get('vehicles_to_buy', advice['vehicles'])} vehicles" in page
    assert 'id="map"' in page


@pytest.mark.parametrize("stored", [ROOT / "tests" / "stored" / "format-1"], indirect=True)
def test_results_may_be_far_larger_than_settings():
    with Path("run/results.json").open("a") as file:
        file.write(" " * 20_000_000)
    ots("report run")
    assert Path("run/report.html").exists()


def test_a_sweep_gives_a_report_and_resumes_with_the_runs_that_still_hold():
    """Those of format 1 were on double track, without the time to move up to a berth."""
    rows = saved("sweep/sweep.json")["rows"]
    ots("report sweep")
    assert "fleet.vehicles" in Path("sweep/report.html").read_text(encoding="utf-8")
    runs = {path: path.read_bytes() for path in Path("sweep/runs").iterdir()}
    again = ots("sweep . --vary fleet.vehicles=3,4 --out sweep --json")
    assert "1 of 1 layouts are saved" in again.stderr
    for new, old in zip(json.loads(again.stdout)["rows"], rows, strict=True):
        assert new["analytic"].items() >= old["analytic"].items()
        assert new["simulated"]["metrics"]["wait_s"]["mean"] == pytest.approx(
            old["simulated"]["metrics"]["wait_s"]["mean"], rel=0.1
        )
    assert {path: path.read_bytes() for path in runs} == runs
