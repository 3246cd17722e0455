"""Tables of distances, and rails that have lengths but no positions."""

import json
from pathlib import Path

import numpy as np
import pytest

import ots as library
import scenarios
from ots import shapes
from ots.networks.plan import Rail
from ots.networks.sketching import sketch
from tests.plants import PUBLIC, needs_public

CASE = Path(__file__).parents[2] / "cases/files/rails-without-coordinates"
# From A to C is further than by way of B.
CHART = "from,A,B,C\nA,0,10,50\nB,12,0,10\nC,40,15,0\n"
DISTANCES = [[0, 10, 50], [12, 0, 10], [40, 15, 0]]
EVEN = [[0, 10, 50], [10, 0, 20], [50, 20, 0]]
QUICK = "--set simulation.hours=40 --set simulation.replications=3"


def write(ots, table=CHART, stations=None, more=""):
    ots.write("distances.csv", table)
    ots.write("flows.csv", "from,to,loads\nA,C,6\nC,B,2\n")
    ots.write("stations.csv", stations or "")
    listed = 'stations = "stations.csv"' * bool(stations)
    ots.write(
        "scenario.toml", f'[plant]\nflows = "flows.csv"\n{listed}\n[network]\ndistances = "distances.csv"\n{more}'
    )


@pytest.mark.parametrize(
    "stations", [None, "id\nA\nB\nC\n", "Station,berths\nA,2\nB,\nC,\n", "id,x,y\nA,0,0\nB,9,0\nC,9,9\n"]
)
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (CHART, DISTANCES),
        ("Distances in mm\n\n,A,B,C\nA,-,10000,50000\nB,12000,-,10000\nC,40000,15000,-\n", DISTANCES),
        ("from,to,distance (cm)\nA,B,1000\nA,C,5000\nB,A,1200\nB,C,1000\nC,A,4000\nC,B,1500\n", DISTANCES),
        ("from,A,B,C\nA,,10,50\nB,,,20\nC,,,\n", EVEN),
        ("from,A,B,C\nA,0,0,0\nB,10,0,0\nC,50,20,0\n", EVEN),
        ("from,B,C\nA,10,50\nB,,20\n", EVEN),
        ("from,to,distance\nA,B,10\nA,C,50\nB,C,20\n", EVEN),
    ],
)
def test_distances_count_as_given(ots, table, expected, stations):
    write(ots, table, stations)
    study = scenarios.load("plant")
    assert study.plant.ids == ("A", "B", "C")
    assert library.distances(study.plant, study.layout()) == pytest.approx(np.array(expected))


@pytest.mark.filterwarnings("ignore:the run is too short")
def test_every_trip_that_is_driven_is_a_cell_of_the_table(ots):
    write(ots, more="[fleet]\ncurve_speed = 0.1\nspeed = 1\nvehicles = 2")
    found = ots.json("evaluate plant")
    # C has 6 vehicles for its 2 loads and A's 6, and B has 2. Best is: B to A twice, and C to A four times.
    assert (found["loaded"], found["empty"]) == (6 * 50 + 2 * 15, 2 * 12 + 4 * 40)
    assert (found["built"], found["rectilinear_floor"]) == ({"rail_m": 0, "switches": 0}, None)
    passages = (
        scenarios.load("plant", settings={"simulation.hours": 9, "simulation.replications": 1})
        .simulate(passages=True)
        .passages
    )
    seconds = {(a, b): DISTANCES["ABC".index(a)]["ABC".index(b)] for a in "ABC" for b in "ABC"}
    ends = passages[["from_node", "to_node"]].itertuples(index=False, name=None)
    assert (passages["leave_s"] - passages["enter_s"]).tolist() == pytest.approx([seconds[each] for each in ends])


def test_a_table_between_the_stations_nodes(ots):
    table = "from,a,b,in,out\na,0,10,50,70\nb,12,0,10,30\nin,9,9,0,3\nout,40,15,9,0\n"
    write(ots, table, "id,pickup_node,delivery_node\nA,a,\nB,b,\nC,out,in\n")
    assert ots.json("evaluate plant")["loaded"] == 6 * 50 + 2 * 15


@pytest.mark.parametrize("scenario", ["plant", CASE])
def test_run_sizes_the_fleet_and_asks_for_coordinates(ots, scenario):
    write(ots)
    results = ots.json(f"run {scenario} --out out --jobs 1 {QUICK}")
    advice = results["recommendation"]
    assert advice["vehicles"]
    assert results["validate"]["passed"]
    assert (list(advice["options"]), "optimize" in results) == (["network"], False)
    assert ("closures" in results) == (scenario == CASE)
    assert "coordinates" in advice["text"][advice["topics"].index("schematic")]
    page = Path("out/report.html").read_text()
    assert "Schematic: the positions are not known." in page
    assert "The picture is schematic" in page
    assert json.loads(Path("out/recommended_layout.json").read_text())["format"] == 3
    again = ots.json(f"evaluate {scenario} --layout out/recommended_layout.json")
    assert again["total"] == advice["options"]["network"]["total"]


def test_a_sweep_takes_the_table_by_default(ots):
    write(ots)
    rows = ots.json(f"sweep plant --vary fleet.speed=1,2 {QUICK}")["rows"]
    assert [row["analytic"]["loaded"] for row in rows] == [330, 330]


@pytest.mark.parametrize(
    "command",
    [
        "optimize",
        "design",
        "design --layout network",
        "simulate --layout initial",
        "export --to a.dxf",
        "export --to a.lif",
    ],
)
def test_nothing_is_made_of_invented_positions(ots, command):
    ots.refuses(f"{command} {CASE}", "positions" if "network" in command or "export" in command else "coordinates")


def test_rails_with_only_lengths():
    study = scenarios.load(CASE)
    track = study.layout()
    assert study.evaluate().loaded == 3200
    assert np.isnan(track.headings).all()
    assert not shapes.lifts(track).any()


def test_stations_keep_their_places_among_nodes_that_have_none(read, refuses):
    rails = "from,to,length\nP,j,30\nj,Q,10\nQ,k,30\nk,P,10\n"
    found = read(rails)
    assert (found.network.schematic, found.plant.schematic, found.plant.x.tolist()) == (True, False, [0, 30])
    read(rails + "P,kk,5\n", warns=["only one rail names the node 'kk'"])
    refuses(rails.replace("Q", "q1"), "there is none for 'Q'")


@pytest.mark.parametrize(
    ("table", "more", "words"),
    [
        ("from,A,B,C\nA,,10,\nB,9,,20\nC,,20,\n", "", ["distances.csv", "no distance from 'A' to 'C'"]),
        (CHART.replace("12", "-12"), "", ["distances.csv", "line 3"]),
        ("from,to,distance\nA,B,10\nA,C,50\nA,C,20\n", "", ["'A' to 'C' has two distances"]),
        (CHART, '[traffic]\ntrack = "double"', ["which trips share a rail"]),
        (CHART, 'rails = "flows.csv"', ["Keep one"]),
        (CHART, 'closed = [["A", "B"]]', ["network.closed", "there are none"]),
        (
            "from,to,distance\n" + "".join(f"A,{k},5\n" for k in range(300)),
            "",
            ["limit for a table of distances is 300"],
        ),
    ],
    ids=range(7),
)
def test_bad_tables(ots, table, more, words):
    write(ots, table, more=more)
    ots.refuses("check plant", *words)


def test_a_sketch_of_true_distances_is_to_scale():
    points = np.random.default_rng(1).uniform(0, 100, (12, 2))
    true = np.linalg.norm(points[:, None] - points, axis=2)
    drawn = np.array(
        [*sketch([Rail(str(a), str(b), true[a, b]) for a in range(12) for b in range(a + 1, 12)], {}).values()]
    )
    assert np.linalg.norm(drawn[:, None] - drawn, axis=2) == pytest.approx(true, abs=0.5)


@needs_public
def test_rossettis_shop():
    study = scenarios.load(PUBLIC / "rossetti")
    assert (study.plant.total_loads, study.evaluate().loaded) == (11.625, 723.75)
    busy = study.simulate().metrics["utilization"]
    assert busy.mean == pytest.approx(0.162, abs=0.004)
