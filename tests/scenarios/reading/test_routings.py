"""Routing sheets, against charts that were added up by hand."""

import random
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

import scenarios

STATIONS = "id,x,y\nA,0,0\nB,10,0\nC-1,30,0\n"
# 10 go A, B, C; 5 go A, C; and 8 go B, C, A.
CHART = [[0, 10, 5], [0, 0, 18], [8, 0, 0]]
ACROSS = "Part,Volume,Step 1,Step 2,Step 3\nP1,10,A,B,C-1\nP2,5,A,C-1,\nP3,8,B,C-1,A\n"
DOWN = "Part,Op,Work center,Volume\nP1,10,A,10\nP1,20,B,10\nP1,100,C-1,10\nP2,20,C-1,5\nP2,10,A,5\n"
DOWN += "P3,1,B,8\nP3,2,C-1,8\nP3,3,A,8\n"


def write(ots, sheet, key="routings", more="", stations=STATIONS):
    ots.write("stations.csv", stations)
    ots.write("sheet.csv", sheet)
    ots.write("scenario.toml", f'[plant]\nstations = "stations.csv"\n{key} = "sheet.csv"\n{more}')


@pytest.mark.parametrize("key", ["routings", "flows"])
@pytest.mark.parametrize(
    "sheet",
    [
        ACROSS,
        f"Routings\n\n{ACROSS}Total,23,,,\n",
        "Product;Op 10;Time 10;Op 20;Time 20;Op 30;Qty\nP1;A;3;B;4;C-1;10\nP2;A;1;;;C-1;5\nP3;b;2;C-1;2;A;8\n",
        "product,loads,1,2,3,4\nP1,10,A,B,B,C-1\nP2,5,A,C-1\nP3,8,B,C-1,A,-\n",
        "product,loads,steps,,\nP1,10,A,B,C-1\nP2,5,A,C-1,\nP3,8,B,C-1,A\n",
        'product,loads,route\nP1,10,A > B > C-1\nP2,5,A - C-1\nP3,8,"B, C-1, A"\n',
        DOWN,
        "product,loads,machine\nP1,10,A\n,,B\n,,C-1\nP2,5,A\n,,C-1\nP3,8,B\n,,C-1\n,,A\n",
    ],
)
def test_every_form_gives_the_same_chart(ots, sheet, key):
    write(ots, sheet, key)
    assert scenarios.load("plant").plant.flows.tolist() == CHART


def test_a_sheet_that_is_given_as_the_flows():
    study = scenarios.load(Path(__file__).parents[2] / "cases/files/routing-sheet")
    assert study.plant.total_loads == 41
    assert "added up 3 routings" in study.summary()


@pytest.mark.parametrize("seed", range(6))
def test_random_routes_between_numbered_stations(ots, seed):
    dice = random.Random(seed)
    routes = [(dice.randint(1, 9), dice.choices(range(1, 6), k=dice.randint(3, 6))) for _ in range(7)]
    moves = Counter(pair for loads, steps in routes for pair in [*pairwise(steps)] * loads)
    across = [f"P{k},{loads},{','.join(map(str, steps))}" for k, (loads, steps) in enumerate(routes)]
    down = [f"P{k},{n + 1},{at},{loads}" for k, (loads, steps) in enumerate(routes) for n, at in enumerate(steps)]
    dice.shuffle(down)
    headers = "part,loads/day," + ",".join(f"step {n}" for n in range(1, 7)), "part,step,station,loads/day"
    stations = "id,x,y\n" + "".join(f"{k},{10 * k},0\n" for k in range(1, 6))
    for header, rows in zip(headers, (across, down), strict=True):
        write(ots, "\n".join([header, *rows]), ["routings", "flows"][seed % 2], stations=stations)
        plant = scenarios.load("plant").plant
        assert plant.flows.tolist() == [[moves[a, b] * (a != b) for b in range(1, 6)] for a in range(1, 6)]
        assert plant.period_hours == 24


def test_parts_are_not_taken_for_loads_without_a_word(ots):
    sheet = "Part,Parts per hour,Batch size,Step 1,Step 2\nP1,100,25,A,B\nP2,30,10,B,A\n"
    write(ots, sheet)
    assert 'per_load = "Batch size"' in ots.json("check plant")["warnings"][0]
    write(ots, sheet, more='[columns.routings]\nper_load = "Batch size"')
    assert scenarios.load("plant").plant.total_loads == 4 + 3


def test_a_step_has_the_loads_that_reach_it(ots):
    write(ots, "part,station,loads\nP,A,10\nP,B,9\nP,C-1,7\n")
    with pytest.warns(UserWarning, match="changes within a routing"):
        assert scenarios.load("plant").plant.flows.tolist() == [[0, 9, 0], [0, 0, 7], [0, 0, 0]]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (ACROSS.replace("5,A,C-1", "5,A,C-2"), ["line 3, column 'Step 2'", "unknown station 'C-2'"]),
        (ACROSS.replace("P2,5", "P2,"), ["line 3, column 'Volume'"]),
        (ACROSS.replace("P2,5", "P2,-5"), ["line 3, column 'Volume'"]),
        (ACROSS.replace("Volume", "Mass"), ["how many loads", '# loads = "Mass"']),
        (DOWN.replace("P1,20", "P1,10"), ["line 3", "also on line 2"]),
        ("from,to,loads\nA,B,3\n", ["step 1, step 2"]),
    ],
)
def test_faults_are_named(ots, sheet, words):
    write(ots, sheet)
    ots.refuses("check plant", "sheet.csv", *words)


def test_flows_and_routings_exclude_each_other(ots):
    write(ots, ACROSS)
    ots.refuses("check plant --set plant.flows=flows.csv", "Keep one")
    ots.write("flows.csv", "from,to,loads\nA,B,3\n")
    assert ots.json("check plant --flows plant/flows.csv")["loads"] == 3
