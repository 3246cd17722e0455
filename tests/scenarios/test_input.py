"""What is read, and how each kind of bad input is refused."""

import re
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ots import InputError
from scenarios.inputs.examples import bundled
from scenarios.inputs.scenario import load_scenario
from scenarios.inputs.schema import KEYS

LIST = "Loads,To,From,note\n4,NA,A,\n6,NA,A,again\n20,Fräsen,A,\n15,007,NA,\n5,A,007,\n10,Fräsen,007,\n5,NA,Fräsen,\n"


@pytest.mark.parametrize(
    "flows",
    [
        LIST,
        "\ufeff" + LIST.replace("\n", "\r\n") + ",,,\r\n",
        ",Fräsen,007,NA,A,\n007, 10,,,5,\nA,20,,10,,\n\nFräsen,,,5,,\nNA,,1.5e1,,,\n",
    ],
)
def test_lists_and_charts_give_the_hand_case(ots, flows):
    ots.write("flows.csv", flows)
    found = ots.json("evaluate plant")
    assert (found["loaded"], found["empty"], found["total"]) == (2300, 1500, 3800)
    assert found["empty_flows"] == [{"from": "Fräsen", "to": "A", "trips": 25}]
    assert found["layout"]["y_stations"] == ["A", "NA", "007", "Fräsen"]


@pytest.mark.parametrize(
    "source",
    [
        "plant/scenario.toml",
        "--stations plant/stations.csv --flows plant/flows.csv",
        "paper-20 --stations plant/stations.csv --flows plant/flows.csv",
    ],
)
def test_ways_to_name_a_scenario(ots, source):
    assert ots.json(f"evaluate {source}")["total"] == 3800


def test_flow_from_a_station_to_itself_is_left_out_with_one_warning(ots):
    ots.edit("flows.csv", "NA,0,0,15", "NA,0,99,15")
    assert ots.json("evaluate plant")["total"] == 3800
    (warning,) = re.findall("Warning: .*", ots("evaluate plant").stderr)
    assert all(word in warning for word in ("flows.csv", "itself", "99", "'NA'"))


def test_a_totals_row_among_the_stations_is_left_out_only_if_it_adds_up(ots):
    ots.edit("stations.csv", "60,0\n", "60,0\nTotal,100,0\n")
    read = ots.json("check plant")
    assert read["stations"] == 4
    assert "left out the totals on line 6" in read["summary"]
    ots.edit("stations.csv", "60,0\n", "60,0\nTotal,70,5\n")
    read = ots.json("check plant")
    assert (read["stations"], read["stations_without_flow"]) == (5, ["Total"])
    assert "line 6, column 'id': 'Total' is read as a station" in read["warnings"][0]


def test_stations_that_share_a_point_lie_on_a_spine_or_have_no_flow_just_work(ots):
    ots.write("stations.csv", "id,x,y\nA,0,4\nNA,0,4\n007,30,0\nFräsen,60,0\nSpare,-9,70\n")
    job = ots.json("run plant")
    assert job["validate"]["passed"]
    assert job["fleet"]["recommended"]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("stations.csv", "NA,10,0\n007,30,0\nFräsen,60,0\n", "", ["1 station", "at least two"]),
        ("stations.csv", "NA,10", "NA,nan", ["line 3", "column 'x'", "finite"]),
        ("stations.csv", "NA,10", "NA,", ["line 3", "column 'x'", "missing"]),
        ("stations.csv", "NA,10", "NA,1e200", ["line 3", "too large"]),
        ("stations.csv", "NA,10", "NA,10,5", ["line 3", "4 cells"]),
        ("stations.csv", "NA,10", ",10", ["line 3", "id is missing"]),
        ("stations.csv", "007,", "NA,", ["line 4", "'NA' is also on line 3"]),
        ("stations.csv", "id,x,y", "id,lat,lon", ["header", "id, x and y", "latitude"]),
        ("stations.csv", "NA,", '"NA,', ["quotes"]),
        ("flows.csv", "0,0,15", "0,0,-15", ["line 3", "column '007'", "negative"]),
        ("flows.csv", "0,0,15", "0,0,inf", ["line 3", "column '007'", "finite"]),
        ("flows.csv", "0,0,15", "0,0,tbd", ["line 3", "column '007'", "'tbd'"]),
        ("flows.csv", "0,0,15", '0,0,"1,5,0"', ["line 3", "'1,5,0'"]),
        ("flows.csv", "\nFräsen,", "\nFrasen,", ["line 5", "unknown station 'Frasen'", "Did you mean 'Fräsen'?"]),
        ("flows.csv", "007,Fräsen", "007,Total", ["line 2", "total is 20", "add up to 10"]),
        ("flows.csv", "007,Fräsen", "007,NA", ["header, column 5", "two columns"]),
        ("flows.csv", "\nFräsen,", "\nA,", ["line 5", "also on line 2"]),
        ("scenario.toml", "hours =", "huors =", ["unknown key 'simulation.huors'", "Did you mean 'hours'?"]),
        ("scenario.toml", "hours =", "speed =", ["Did you mean 'fleet.speed'?"]),
        ("scenario.toml", "[simulation]", "[simulaton]", ["Did you mean 'simulation'?"]),
        ("scenario.toml", "hours = 5", "hours = -5", ["simulation.hours", "above 0"]),
        ("scenario.toml", "hours = 5", "hours = nan", ["simulation.hours", "finite"]),
        ("scenario.toml", "hours = 5", 'hours = "5"', ["simulation.hours", "a number"]),
        ("scenario.toml", "hours = 5", "hours = true", ["simulation.hours", "a number"]),
        ("scenario.toml", "hours = 5", "hours 5", ["line 5", "TOML"]),
        ("scenario.toml", 'flows = "flows.csv"', "", ["plant.flows is missing"]),
        ("scenario.toml", "[plant]", "format = 2\nnew = 1\n[plant]", ["format 2", "upgrade"]),
    ],
)
def test_a_fault_is_refused_with_its_file_place_and_cure(ots, name, old, new, words):
    ots.edit(name, old, new)
    ots.refuses("run plant", name, *words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        ("from,to,loads\n", ["no flow"]),
        ("from,to,loads\nA,NA,0\n", ["no flow"]),
        ("from,to,loads\nA,A,7\n", ["no flow", "itself"]),
        ("from,to,loads\nA,NA,\n", ["line 2", "missing"]),
        ("from,to,loads\nA,NA,9\nA,NA,-4\n", ["line 3", "negative"]),
        ("from,to,loads\nA,B,1\n", ["line 2", "column 'to'", "unknown station 'B'"]),
        ("a,b,c\nA,NA,1\n", ["from, to and loads"]),
        ("A,NA,007\n0,1,2\n1,0,2\n", ["no labels"]),
        (LIST.encode().replace("ä".encode(), b"\xe4", 1), ["line 4", "UTF-8"]),
        (LIST.encode("utf-16")[:-1], ["line 8", "UTF-16", "cut short"]),
    ],
)
def test_bad_flow_files(ots, text, words):
    ots.write("flows.csv", text)
    ots.refuses("evaluate plant", "flows.csv", *words)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("evaluate", ["SCENARIO", "--stations"]),
        ("evaluate paper-2", ["paper-2: no such", "Did you mean 'paper-20'?"]),
        ("evaluate .", ["no scenario.toml"]),
        ("evaluate plant/flows.csv", ["--flows"]),
        ("evaluate plant --set plant.flows=flow.csv", ["flow.csv: no such file", "Did you mean 'flows.csv'?"]),
        ("evaluate plant --flows plant", ["cannot be read"]),
        ("evaluate plant --layout optimised", ["Did you mean 'optimized'?"]),
        ("evaluate plant --layout gone.json", ["gone.json: no such file"]),
        ("evaluate plant --set speed", ["section.key=value"]),
        ("evaluate plant --set fleet.sped=1", ["--set fleet.sped=1", "Did you mean 'speed'?"]),
        ("evaluate plant --set fleet.speed=0", ["--set fleet.speed=0", "above 0"]),
        ("evaluate plant --set fleet.vehicles=2.5", ["whole number"]),
        ("evaluate plant --set traffic.dispatch=near", ["'nearest' or 'assign'"]),
        ("evaluate plant --set simulation.warmup_hours=soon", ["a number or 'auto'"]),
        ("evaluate plant --set 'fleet.start=[\"Z\"]'", ["fleet.start", "unknown station 'Z'"]),
        ("evaluate plant --set initial.branching=01", ["--set initial.branching", "4 digits"]),
        ("evaluate plant --set initial.x0=inf", ["finite"]),
        ("optimize plant --method magic", ["'tabu'"]),
        ("fleet plant --vehicles 9..3", ["8..16"]),
        ("simulate plant --vehicles 0", ["--vehicles"]),
        ("simulate plant --vehicles 99999", ["vehicles", "10,000"]),
        ("run plant --set simulation.hours=1e9", ["scenario.toml", "limit"]),
    ],
)
def test_bad_usage(ots, command, words):
    ots.refuses(command, *words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", ["JSON"]),
        ("[]", ["x0 is missing"]),
        ('{"format": 9}', ["format 9"]),
        ('{"x0": NaN, "y0": 0, "x_stations": [], "y_stations": []}', ["x0", "finite"]),
        ('{"x0": 0, "y0": 0, "x_stations": "A", "y_stations": []}', ["x_stations", "list"]),
        ('{"x0": 0, "y0": 0, "x_stations": ["A"], "y_stations": []}', ["'NA' hangs on no spine"]),
    ],
)
def test_bad_layout_files(ots, text, words):
    ots.write("own.json", text)
    ots.refuses("evaluate plant --layout plant/own.json", "own.json", *words)


@pytest.mark.parametrize("given_as", ["branching=0011", "branching='\"0011\"'", 'x_stations=\'["NA", "A"]\''])
def test_the_initial_layout_can_be_given(ots, given_as):
    found = ots.json(f"evaluate plant --layout initial --set initial.x0=5 --set initial.y0=2 --set initial.{given_as}")
    assert found["layout"] == {"x0": 5, "y0": 2, "x_stations": ["A", "NA"], "y_stations": ["007", "Fräsen"]}


def test_every_line_of_the_starter_works_when_uncommented_and_no_key_is_left_out(ots):
    text = (bundled()["starter"] / "scenario.toml").read_text()
    ots("init mine")
    Path("mine/scenario.toml").write_text(re.sub(r"(?m)^# (\w+ = |\[\w+\] )", r"\1", text))
    assert ots.json("evaluate mine --layout initial")["layout"]["x_stations"] == ["Lathe"]
    assert [key for key in KEYS if key.rpartition(".")[2] not in text] == ["initial.branching"]


VALUES = [
    "0",
    "-1",
    "1e308",
    "9" * 400,
    "nan",
    "true",
    "x",
    '""',
    "[]",
    "[[1]]",
    "[1.5]",
    "{}",
    "{a=1}",
    "2020-01-01",
    "\0",
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ots.InputWarning")
@pytest.mark.parametrize("value", VALUES, ids=lambda value: ascii(value[:10]))
def test_no_value_of_any_key_gives_a_traceback(ots, value):
    refused = 0
    for key in KEYS:
        try:
            load_scenario("plant", changes=[f"{key}={value}"])
        except InputError:
            refused += 1
    assert refused > len(KEYS) / 3


@pytest.mark.slow
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text('A7,,,"\n\n\r -.e', max_size=30), st.sampled_from(["", "id,x,y\n", "from,to,loads\n", "from,A,NA\n"]))
def test_scrambled_tables_are_refused_by_name(ots, text, header):
    ots.write("odd.csv", header + text + "\nnobody,at,all\n")
    for table in ("stations", "flows"):
        ots.refuses(f"evaluate plant --{table} plant/odd.csv", "odd.csv")
