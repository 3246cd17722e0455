import hashlib
import json
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import ots as library
from scenarios.outputs import writing
from sim.engine.state.motion import Motion
from tests.scenarios.conftest import HAND_CASE

QUICK = "--set simulation.hours=4 --set simulation.replications=2"
# Evenly spaced requests leave few fleets too close to call.
STEADY = "--set demand.arrivals=regular"
METRICS = {
    "loaded_m_per_load",
    "empty_m_per_load",
    "utilization",
    "blocked_share",
    "wait_s",
    "wait_p95_s",
    "delivery_s",
    "delivery_p95_s",
    "throughput_per_hour",
}


def test_run_writes_what_it_prints_in_the_agreed_keys(ots):
    job = ots.json(f"run paper-20 {QUICK} {STEADY} --candidates 3 --out out")
    assert json.loads(Path("out/results.json").read_text()) == job
    assert job["format"] == 1
    search, compared = job["optimize"], job["compare"]
    assert (search["initial"]["total"], search["best"]["total"]) == (656150, 627170)
    assert (search["lower_bound"], search["proven"]) == (pytest.approx(627170), True)
    assert search["best"]["rectilinear_floor"] == pytest.approx(520220)
    assert set(search["best"]) >= {"layout", "loaded", "empty", "total", "empty_flows", "rail_length"}
    assert list(compared["layouts"]) == ["initial", "tabu", "optimized", "candidate-2", "candidate-3"]
    assert [each["analytic"] for each in compared["layouts"].values()][1:] == [
        search["paper"],
        *search["candidates"][:3],
    ]
    assert len({each["simulated"]["vehicles"] for each in compared["layouts"].values()}) == 1
    first, second = (compared["layouts"][name]["simulated"]["metrics"] for name in ("initial", "optimized"))
    # A percentile is of all loads together, and its difference is paired by replication.
    for name in (each for each in METRICS if "p95" not in each):
        assert compared["differences"]["optimized"][name]["mean"] == pytest.approx(
            second[name]["mean"] - first[name]["mean"]
        )
    advice = job["recommendation"]
    assert (advice["layout"], advice["vehicles"]) == (search["best"]["layout"], job["fleet"]["recommended"])
    assert advice["saving"] == pytest.approx(1 - 627170 / 656150)
    assert advice["changes"]["delivery_s"]["mean"] < 0
    assert job["validate"]["passed"]
    assert all(set(check) >= {"name", "expected", "observed", "passed"} for check in job["validate"]["checks"])
    assert job["fleet"]["lower_bound"] == 9  # (6,271,700 m / 2 m/s + 18,286 * 30 s) / 120 h = 8.53
    assert ots.json("evaluate paper-20 --layout out/layout.json") == search["best"]
    assert pd.read_csv("out/compare.csv")["total"].tolist()[:3] == [656150, 645628, 627170]


def test_results_say_where_they_came_from(hand_run):
    job = hand_run.results
    assert (job["version"], job["seed"], job["settings"]["fleet"]["speed"]) == (version("ots-toolkit"), 7, 2)
    files = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in HAND_CASE.items()}
    assert {each["file"]: each["sha256"] for each in job["inputs"]} == files


def test_run_fits_a_screen(hand_run):
    assert len((hand_run.stdout + hand_run.stderr).splitlines()) <= 45


def test_run_confirms_its_fleet_on_double_track_and_finds_the_peak(hand_run):
    advice = hand_run.results["recommendation"]
    assert (advice["confirmation"]["holds"], advice["confirmation"]["track"]) == (True, "double")
    assert advice["confirmation"]["headroom"] >= 0
    assert advice["outcome"]["worst_hour"]["hour"] == 2


def test_precision_is_a_share_or_a_percentage(ots):
    outcome = ots.json("simulate plant --precision 5%")
    assert outcome == ots.json("simulate plant --precision 0.05")
    assert outcome["metrics"]["wait_s"]["high"] <= 1.05 * outcome["metrics"]["wait_s"]["mean"]
    ots.refuses("simulate plant --precision 5", "0.05 or 5%")


def test_a_run_that_is_too_short_gets_a_warning(ots):
    result = ots("simulate plant --set simulation.hours=0.2 --json")
    warnings = json.loads(result.stdout)["warnings"]
    assert any("too short" in each for each in warnings)
    assert all(each in " ".join(result.stderr.split()) for each in warnings)


def test_run_marks_the_stand_in_chart(paper_run):
    description = paper_run.results["settings"]["description"]
    assert "Stand-in" in description
    assert description in " ".join(paper_run.stdout.split())


@pytest.mark.parametrize("command", ["evaluate", "optimize", "simulate", "validate", "compare", "fleet"])
def test_only_run_writes_files_unasked(ots, command):
    before = ots.files()
    assert ots.json("check plant")["summary"] in " ".join(ots(f"{command} plant").stdout.split())
    assert ots.files() == before


def test_a_saved_layout_can_be_compared(ots):
    assert ots.json("optimize paper-30 --method tabu --save best.json")["best"]["total"] == 2044432
    short = "--set simulation.hours=1 --set simulation.warmup_hours=0.5 --set simulation.replications=2"
    compared = ots.json(f"compare paper-30 --layout tabu --layout best.json {short}")
    assert compared["differences"]["best.json"]["wait_s"] == {"mean": 0, "low": 0, "high": 0}


def test_tabu_search_claims_no_bound(ots):
    search = ots.json("optimize paper-20 --method tabu")
    assert (search["best"]["total"], search["lower_bound"], search["proven"]) == (645628, None, False)
    assert ots.json("evaluate paper-20 --layout tabu") == search["best"]


@pytest.mark.parametrize("method", ["exact", "tabu"])
def test_ranges_and_pins_reach_the_search(ots, method):
    limits = "--set optimize.x_ranges=[[0,12],[38,40.5]] --set optimize.y_ranges=[[3,3]] --set optimize.pin_y=[1,3]"
    search = ots.json(f"optimize paper-20 --method {method} {limits}")
    for layout in (found["layout"] for found in (search["initial"], *search["candidates"])):
        assert 0 <= layout["x0"] <= 12 or 38 <= layout["x0"] <= 40.5
        assert layout["y0"] == 3
        assert {"1", "3"} <= set(layout["y_stations"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("x_ranges=[[9,2]]", "lower end first"),
        ("x_ranges=[0,12]", "[[0, 12], [18, 40]]"),
        ("y_ranges=[[0,1,2]]", "[[0, 12], [18, 40]]"),
        ("y_ranges=[[0]]", "[[0, 12], [18, 40]]"),
        ("y_ranges=[[0,inf]]", "finite"),
        ("y_ranges=[]", "nowhere"),
        ("pin_x=[77]", "unknown station '77'"),
        ("pin_y=[1] --set optimize.pin_x=[1]", "one spine"),
        ("pin_y=[1] --set optimize.spines=x", "leaves out"),
        ("gap=5", "below 1"),
        ("time_limit_seconds=-1", "0 or more"),
    ],
)
def test_bad_limits_name_their_key(ots, changes, words):
    ots.refuses(f"optimize paper-20 --set optimize.{changes}", f"--set optimize.{changes.split()[0]}:", words)


def test_too_many_stations_are_refused(ots):
    ots.write("stations.csv", "id,x,y\n" + "".join(f"{k},{k},0\n" for k in range(5001)))
    ots.refuses("optimize plant", "stations.csv", "5,001 stations", "limit is 5,000")


def test_a_search_cut_short_claims_no_proof_and_warns(ots):
    result = ots("optimize paper-30 --set optimize.time_limit_seconds=0 --json")
    search = json.loads(result.stdout)
    assert not search["proven"]
    assert search["lower_bound"] < search["best"]["total"]
    assert "time limit" in result.stderr


def test_the_empty_model_and_the_spines_can_be_set(ots):
    found = ots.json("optimize plant --set optimize.empty=proportional --set optimize.spines=y")["best"]
    assert (found["empty"], found["layout"]["x_stations"]) == (pytest.approx(1961.54, abs=0.005), [])
    assert {"from": "Fräsen", "to": "A", "trips": pytest.approx(30 * 30 / 65)} in found["empty_flows"]


def test_simulate_writes_a_row_per_load(ots):
    outcome = ots.json("simulate plant --vehicles 3 --loads loads.csv --set simulation.replications=1")
    assert (outcome["vehicles"], outcome["stable"], outcome["undelivered"]) == (3, True, 0)
    assert outcome["metrics"]["wait_s"]["low"] is None
    header = Path("loads.csv").read_text(encoding="utf-8").splitlines()[0]
    assert header == "replication,load,from,to,vehicle,requested_s,pickup_s,delivered_s,empty_m,loaded_m"
    loads = pd.read_csv("loads.csv", keep_default_na=False)
    assert set(loads["from"]) == {"A", "NA", "007", "Fräsen"}
    assert (loads["delivered_s"] - loads["pickup_s"]).tolist() == pytest.approx(30 + loads["loaded_m"] / 2)


def test_an_unstable_fleet_has_no_mean_wait(ots):
    outcome = ots.json("simulate plant --vehicles 1")
    assert not outcome["stable"]
    assert outcome["undelivered"] > 0
    assert outcome["metrics"]["wait_s"] == {"mean": None, "low": None, "high": None}


def test_fleet_recommends_the_smallest_size_that_meets_the_target(ots):
    # Under fcfs 1.13 vehicles are busy: 57% of two, 38% of three.
    command = "fleet plant --set traffic.dispatch=fcfs --set simulation.hours=50 --vehicles 1..3,6"
    table = ots.json(command)
    assert [(size["vehicles"], size["stable"]) for size in table["sizes"]] == [
        (1, False),
        (2, True),
        (3, True),
        (6, True),
    ]
    assert (table["lower_bound"], table["recommended"]) == (2, 2)
    assert ots.json(f"{command} --set target.max_utilization=0.5")["recommended"] == 3
    assert ots.json(f"{command} --set target.wait_p95_seconds=1")["recommended"] is None


def test_the_default_table_holds_the_size_just_below_the_recommendation(ots):
    table = ots.json(f"fleet paper-30 --layout tabu {QUICK} {STEADY}")
    assert table["recommended"] - 1 in [size["vehicles"] for size in table["sizes"]]


@pytest.mark.parametrize("command", ["validate", "run"])
def test_a_failed_check_is_exit_status_1(ots, monkeypatch, command):
    seconds = Motion.seconds
    monkeypatch.setattr(Motion, "seconds", lambda *trip: 1.01 * seconds(*trip))
    assert "FAILED" in ots(f"{command} plant", status=1).stdout


def test_names_stay_text_and_run_opens_the_report_in_its_own_folder(ots, monkeypatch):
    ots.write("stations.csv", "id,x,y\n=1+1,0,0\n[/red]:cat:,5,5\n")
    ots.write("flows.csv", "from,to,loads\n=1+1,[/red]:cat:,30\n")
    assert "[/red]:cat:" in ots("evaluate plant").stdout
    opened = []
    monkeypatch.setattr("webbrowser.open", lambda address: opened.append(address) or True)
    ots("run plant --open --set name=../../escape")
    assert opened == [Path("ots-results/escape/report.html").resolve().as_uri()]
    ots("simulate plant --loads ots-results/escape/loads.csv")
    tables = [file.read_text() for file in Path("ots-results/escape").glob("*.csv")]
    assert sum("'=1+1" in text for text in tables) == 5
    assert all(text.count("=1+1") == text.count("'=1+1") for text in tables)


def test_inputs_are_never_overwritten(ots):
    ots("optimize plant --save own.json")
    ots.write("fleet.csv", Path("plant/flows.csv").read_bytes())
    ots.refuses("optimize plant --save plant/scenario.toml", "an input")
    ots.refuses("simulate plant --loads plant/../plant/flows.csv", "an input")
    ots.refuses("simulate plant --layout own.json --loads own.json", "an input")
    ots.refuses("run plant --flows plant/fleet.csv --out plant", "fleet.csv", "an input")
    ots.refuses("run plant --out own.json/results", "not a folder")
    ots.refuses("init plant", "exists")


def test_a_failed_write_leaves_the_old_files(ots):
    old, before = ots.folder / "plant" / "flows.csv", ots.files()
    with pytest.raises(library.InputError, match="cannot be written"):
        writing.write_files({old: "new", old / "impossible": "new"})
    assert ots.files() == before


def test_init_copies_any_listed_scenario(ots):
    names = [line.split()[0] for line in ots("list").stdout.splitlines()]
    assert names == list(ots.json("list"))
    assert set(names) >= {"fab", "hospital", "paper-10", "paper-20", "paper-30", "starter", "workbook"}
    for name in names:
        ots(f"init copy-{name} --from {name}")
        copy, original = (ots.json(f"evaluate {each} --layout initial") for each in (f"copy-{name}", name))
        assert copy == original


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "scenarios", "--help"], capture_output=True, text=True, check=True
    ).stderr
    assert "click" in imports
    assert "numpy" not in imports
