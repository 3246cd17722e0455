"""`ots design`, and `ots run` with [design] and [costs]."""

import json

import ezdxf
import pytest

import scenarios
from ots import InputError

pytestmark = pytest.mark.filterwarnings("ignore:the run is too short")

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


def run(settings=None):
    """As `ots run plant --json`, without the time that its pictures take."""
    return scenarios.load("plant", settings=settings or {}).run(warnings=False).to_dict()


def prices(rail, switch, vehicle):
    return f"--set costs.rail_per_metre={rail} --set costs.switch={switch} --set costs.vehicle={vehicle}"


def test_a_design_for_each_budget_and_the_first_is_saved(square):
    found = square.json("design plant --rail 400,300 --save d.json")
    rows = [[each[key] for key in ("budget", "rail_length", "total", "switches")] for each in found["designs"]]
    assert rows == [[400, 400, 12_000, 0], [300, 300, 18_000, 0]]
    assert found["double_spine"]["total"] >= 18_000
    assert square.json("evaluate plant --layout d.json")["total"] == 12_000
    assert square.json("validate plant --layout d.json --set traffic.track=double")["passed"]
    assert found["designs"][0]["stopped_by"] == "floor"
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


def test_run_recommends_the_cheapest(square):
    rail, vehicle, rail_m = 1, 1000, 400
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


def test_a_spine_through_a_keep_out_is_not_recommended_however_cheap(square):
    wall = "--set design.rail=600 --set design.keep_out=[[40,-20,60,120]]"
    text = square(f"run plant {wall} {prices(1000, 0, 1)} --out out").stdout
    advice = json.loads((square.folder / "out" / "results.json").read_text())["recommendation"]
    assert (advice["layout_name"], advice["barred"]) == ("design-600", ["initial", "tabu", "optimized"])
    assert len(text.splitlines()) <= 45


def test_without_prices_rail_that_gains_nothing_is_not_advised(ots):
    """On a line of stations the spine is already the floor."""
    results = run({"design.rail": "2x"})
    assert results["recommendation"]["layout_name"] == "optimized"


@pytest.mark.parametrize(("speed", "rail_length"), [(5, 300), (2, 400)])
def test_without_prices_more_rail_is_advised_only_if_it_saves_a_vehicle(square, speed, rail_length):
    """One vehicle drives about 4,800 m an hour on four sides and 6,700 m on three. At 2 m/s, 85% is 6,120 m."""
    settings = {"design.rail": [400], "demand.scale": 0.2, "demand.arrivals": "regular", "simulation.hours": 20}
    settings |= {"fleet.speed": speed, "fleet.load_seconds": 1, "fleet.unload_seconds": 1}
    results = run(settings)
    advice = results["recommendation"]
    chosen = results["compare"]["layouts"][advice["layout_name"]]["analytic"]
    assert (chosen["rail_length"], advice["vehicles"]) == (rail_length, 1)


def test_without_a_design_run_says_what_the_floor_leaves(square):
    results = run()
    assert "designs" not in results
    advice = results["recommendation"]
    gain = 1 - 12_000 / advice["options"][advice["layout_name"]]["total"]
    assert f"{gain:.0%}" in advice["text"][advice["topics"].index("floor")]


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


@pytest.mark.slow
def test_a_track_too_short_for_its_fleet_is_named_as_the_cause(square):
    """400 m hold 7 vehicles of 50 m that can move. At 0.5 m/s, the loaded trips alone need 13."""
    own = "--set network.rails=rails.csv --set traffic.stops=on-rail --set fleet.length=49.8 --set fleet.speed=0.5"
    fleet = square.json(f"fleet plant --layout network {own}")
    assert (fleet["recommended"], fleet["cause"]["kind"]) == (None, "rail")
    assert square.json(f"run plant {own} --out out")["recommendation"]["vehicles"] is None


RING = {
    "stations.csv": "id,x,y\nA,20,0\nB,20,10\n",
    "flows.csv": "from,to,loads\nA,B,60\n",
    "nodes.csv": "id,x,y\np,0,0\nq,100,0\nr,100,10\ns,0,10\n",
    "rails.csv": "from,to\np,q\nq,r\nr,s\ns,p\n",
}
OWN = "plant --set network.rails=rails.csv --set network.nodes=nodes.csv --set traffic.track=free"
ON_RING = {"network.rails": "rails.csv", "network.nodes": "nodes.csv", "traffic.track": "free"}


@pytest.fixture
def ring(ots):
    """Loads go 170 m round a one-way ring, and vehicles come back 50 m. A link of 10 m cuts either to 12."""
    for name, text in RING.items():
        ots.write(name, text)
    ots.edit("scenario.toml", "hours = 5", "hours = 2\nwarmup_hours = 0.5")
    return ots


def test_links_are_listed_and_survive_export_and_import(ring):
    short, both = ring.json(f"design {OWN} --layout network --rail 10,20")["designs"]
    assert (short["total"], both["total"]) == pytest.approx((60 * 62, 60 * 24))
    assert [(each["start"], each["end"], each["length"], each["saves"]) for each in both["added"]] == [
        ([21, 0], [21, 10], 10, pytest.approx(60 * 158)),
        ([19, 10], [19, 0], 10, pytest.approx(60 * 38)),
    ]
    rails = {(each["from"], each["to"]) for each in both["layout"]["rails"] if each.get("added")}
    assert rails == {(each["from"], each["to"]) for each in both["added"]}
    shown = " ".join(ring(f"design {OWN} --layout network --rail 20 --save d.json").stdout.split())
    assert "1 (21, 0) (21, 10) one-way 10 9,480 71.8%" in shown
    assert ring.json(f"validate {OWN} --layout d.json --set traffic.stops=on-rail --set traffic.track=double")["passed"]
    for file in ("d.dxf", "d.lif"):
        ring(f"export {OWN} --layout d.json --to {file}")
        assert ring.json(f"evaluate {OWN} --layout {file}")["total"] == pytest.approx(60 * 24)
    lines = ezdxf.readfile(ring.folder / "d.dxf").modelspace().query('LINE[layer=="LINKS"]')
    assert [(*each.dxf.start.vec2, *each.dxf.end.vec2) for each in lines] == [(21, 0, 21, 10), (19, 10, 19, 0)]


def test_a_link_that_saves_less_time_than_its_turns_take_is_left_out(ring):
    """A link at x = 96 cuts 8 m, or 4 s, but its two turns at 0.1 m/s take 30 s. One at x = 94 cuts 188 m."""
    ring.write("stations.csv", "id,x,y\nA,95,0\nB,95,10\n")
    # The ring's own turns are paid for by these limits.
    ring.write("rails.csv", "from,to,speed\np,q,\nq,r,1.9\nr,s,\ns,p,1.9\n")
    command = f"design {OWN} --layout network --rail 20 --set fleet.curve_speed"
    starts = [[link["start"][0] for link in ring.json(f"{command}={v}")["designs"][0]["added"]] for v in (2, 0.1)]
    assert (starts[0], starts[1][0]) == ([94, 96], 94)
    assert max(starts[1]) < 95


def test_with_prices_links_are_built_if_they_pay(ring):
    """The first link saves a vehicle or two, for 11,000 or for 206,000."""
    cheap, dear = (ring.json(f"design {OWN} --layout network {prices(rail, 3000, 45_000)}") for rail in (500, 20_000))
    assert (cheap["designs"][0]["added"][0]["start"], dear["designs"]) == ([21, 0], [])
    # A new spine would save vehicles too, but its 10 m cost more than they do.
    advice = dear["recommendation"]
    assert advice["action"] == "keep"
    assert advice["options"]["optimized"]["vehicles"] < advice["vehicles"]


def test_design_counts_the_track_that_is_there_and_agrees_with_run(ring):
    """The ring keeps 60 * 140 s / 1 h = 2.3 vehicles busy. A link of 10 m leaves 1.02, and a new loop takes 20 m."""
    settings = ON_RING | {"fleet.owned": 2, "design.one_way": True, "demand.arrivals": "regular"}
    settings |= {"costs.one_way_per_metre": 500, "costs.switch": 1000, "costs.vehicle": 45_000}
    advice = run(settings)["recommendation"]
    assert (advice["action"], advice["vehicles"], advice["vehicles_to_buy"]) == ("extend", 2, 0)
    assert "two-way" in advice["options"]["optimized"]["bar"]
    totals = [advice["options"][name]["cost"]["total"] for name in ("network", "links")]
    assert totals == pytest.approx([45_000, 10 * 500 + 2 * 1000])
    assert scenarios.load("plant", settings=settings).design().to_dict()["recommendation"].items() <= advice.items()


def test_a_keep_out_over_a_station_that_has_its_rail_only_rules_out_new_networks(ring):
    settings = ON_RING | {"design.keep_out": [[19, -1, 21, 1]], "fleet.owned": 30, "costs.vehicle": 45_000}
    results = run(settings)
    assert results["recommendation"]["action"] == "keep"
    assert any("no new network was designed" in each for each in results["warnings"])
    with pytest.raises(InputError, match="inside it"):
        scenarios.load("plant", settings=settings).design()


def test_prices_choose_the_budget(square):
    """Three sides are the least that will do, and the fourth saves a third of the travel."""
    for rail, vehicle, rail_m in ((1000, 1, 300), (1, 1000, 400)):
        (found,) = square.json(f"design plant --set traffic.track=free {prices(rail, 7, vehicle)}")["designs"]
        assert (found["name"], found["rail_length"]) == ("design-priced", rail_m)


def test_without_prices_a_track_that_misses_the_target_gets_the_fewest_links_that_meet_it(ring):
    assert len(ring.json(f"design {OWN} --layout network")["designs"][0]["added"]) == 2
    # The ride alone takes longer than this on the ring as it is.
    results = ring.json(f"run {OWN} --set target.delivery_p95_seconds=110 --out out")
    assert (results["recommendation"]["action"], len(results["designs"]["links"]["added"])) == ("extend", 1)
