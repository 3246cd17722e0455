"""`ots design`, and `ots run` with [design] and [costs]."""

import json

import pytest

import scenarios

SQUARE = {
    "stations.csv": "id,x,y\nA,0,0\nB,100,0\nC,100,100\nD,0,100\n",
    "flows.csv": "from,A,B,C,D\nA,0,15,0,15\nB,15,0,15,0\nC,0,15,0,15\nD,15,0,15,0\n",
    "rails.csv": "from,to\nA,B\nB,C\nC,D\nD,A\n",
}
BUDGETS = "--set design.rail=[300,400]"


@pytest.fixture
def square(ots):
    """120 loads an hour go along the sides of a 100 m square. Without one side, 30 of them go 300 m."""
    for name, text in SQUARE.items():
        ots.write(name, text)
    ots.edit("scenario.toml", "hours = 5", "hours = 2\nwarmup_hours = 0.5")
    return ots


def prices(rail, switch, vehicle):
    return f"--set costs.rail_per_metre={rail} --set costs.switch={switch} --set costs.vehicle={vehicle}"


def test_a_design_for_each_budget_and_the_first_is_saved(square):
    found = square.json("design plant --rail 400,300 --save d.json")
    rows = [[each[key] for key in ("budget", "rail_length", "total", "switches")] for each in found["designs"]]
    assert rows == [[400, 400, 12_000, 0], [300, 300, 18_000, 0]]
    assert found["double_spine"]["total"] >= 18_000
    assert square.json("evaluate plant --layout d.json")["total"] == 12_000
    assert square.json("validate plant --layout d.json --set traffic.track=double")["passed"]
    assert "No such rails can do better" in square("design plant --rail 400").stdout
    assert scenarios.load("plant").design(400).to_dict()["designs"][0]["layout"] == found["designs"][0]["layout"]


def test_only_the_directions_of_a_network_are_chosen(square):
    own = "plant --set network.rails=rails.csv --set network.two_way=true --layout network"
    (found,) = square.json(f"design {own} --one-way")["designs"]
    # Half of the loads must go round three sides.
    assert (found["total"], found["rail_length"], found["one_way"]) == (60 * 100 + 60 * 300, 400, True)


def test_reversing_a_one_way_rail_is_a_warning(square):
    square.write("flows.csv", "from,to,loads\nB,A,10\nC,B,10\nD,C,10\nA,D,10\n")
    said = square("design plant --set network.rails=rails.csv --layout network --one-way")
    assert "reverses 4 one-way rails" in said.stderr
    assert "-66.7%" in said.stdout


@pytest.mark.parametrize(("rail", "vehicle", "rail_m"), [(1000, 1, 300), (1, 1000, 400)])
def test_run_recommends_the_cheapest(square, rail, vehicle, rail_m):
    results = square.json(f"run plant {BUDGETS} {prices(rail, 7, vehicle)} --out out")
    advice, layouts = results["recommendation"], results["compare"]["layouts"]
    for name, each in layouts.items():
        parts = [
            each["analytic"]["built"]["rail_m"] / 2 * rail,
            each["analytic"]["built"]["switches"] * 7,
            advice["fleets"][name] * vehicle,
        ]
        assert list(each["cost"].values()) == pytest.approx([*parts, sum(parts)])
    chosen = layouts[advice["layout_name"]]
    assert chosen["cost"]["total"] == min(each["cost"]["total"] for each in layouts.values())
    assert (chosen["analytic"]["rail_length"], advice["confirmation"]["holds"]) == (rail_m, True)
    assert "cost_total" in (square.folder / "out" / "compare.csv").read_text()
    square(f"design plant {BUDGETS} {prices(rail, 7, vehicle)} --save d.json")
    assert square.json("evaluate plant --layout d.json")["rail_length"] == rail_m


def test_an_existing_network_is_paid_for(square):
    results = square.json(f"run plant --set network.rails=rails.csv {prices(900, 6000, 45000)} --out out")
    advice = results["recommendation"]
    cost = results["compare"]["layouts"]["network"]["cost"]
    assert advice["layout_name"] == "network"
    assert list(cost.values()) == [0, 0, *[45000 * advice["vehicles"]] * 2]


def test_a_spine_through_a_keep_out_is_not_recommended_however_cheap(square):
    wall = "--set design.rail=600 --set design.keep_out=[[40,-20,60,120]]"
    text = square(f"run plant {wall} {prices(1000, 0, 1)} --out out").stdout
    advice = json.loads((square.folder / "out" / "results.json").read_text())["recommendation"]
    assert (advice["layout_name"], advice["barred"]) == ("design-600", ["initial", "tabu", "optimized"])
    assert len(text.splitlines()) <= 45


def test_without_prices_rail_that_gains_nothing_is_not_advised(ots):
    """On a line of stations the spine is already the floor."""
    results = ots.json("run plant --set design.rail=2x --out out")
    assert results["recommendation"]["layout_name"] == "optimized"


def test_without_a_design_run_says_what_the_floor_leaves(square):
    results = square.json("run plant --out out")
    assert "designs" not in results
    gain = 1 - 12_000 / results["compare"]["layouts"][results["recommendation"]["layout_name"]]["analytic"]["total"]
    assert any(f"by up to {gain:.0%}: add [design]" in line for line in results["recommendation"]["text"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--rail 299", "least that will do is 300"),
        ("--rail 1y", "1.5x"),
        ("--set design.keep_out=[1,2,3,4]", "[[10, 0, 14, 30]]"),
        ("--set costs.switch=-1", "costs.switch"),
        ("--set costs.switch=0", "prices"),
        ("--set design.rial=1", "'rail'"),
    ],
)
def test_bad_settings_are_refused(square, options, words):
    square.refuses(f"design plant --save d.json {options}", words)


def test_a_track_too_short_for_its_fleet_is_named_as_the_cause(square):
    """400 m hold 7 vehicles of 50 m that can move. At 0.5 m/s, the loaded trips alone need 13."""
    own = "--set network.rails=rails.csv --set traffic.stops=on-rail --set fleet.length=49.8 --set fleet.speed=0.5"
    fleet = square.json(f"fleet plant --layout network {own}")
    assert (fleet["recommended"], fleet["cause"]["kind"]) == (None, "rail")
    assert square.json(f"run plant {own} --out out")["recommendation"]["vehicles"] is None
