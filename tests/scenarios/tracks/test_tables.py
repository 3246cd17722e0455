"""Tables of rails, and what happens to any plan on its way to a track."""

import math

import numpy as np
import pytest
import xlsxwriter
from scipy.sparse.csgraph import floyd_warshall

import ots as library
from ots.networks import plan
from ots.networks.building import track_of_plan
from ots.tables.table import Account
from scenarios.inputs.scenario import load_scenario
from tests.scenarios.tracks.files import NODES, RAILS, opentcs, scenario


def test_check_describes_the_network_and_the_files_are_inputs(ots):
    scenario(ots, "from,to,speed,zone,two_way\nA,B,,,\nB,C,0.5,lift,yes\nC,D,,,no\nD,A,,,\n", nodes=NODES)
    facts = ots.json("check plant")["tables"]["network"]
    assert (facts["rails"], facts["rail_length"], facts["zones"]) == ("4 (3 one-way, 1 two-way)", "80 m", "1")
    assert facts["rails"] in ots("check plant").stdout
    assert {"track", "nodes.csv"} <= {path.name for path in load_scenario("plant").inputs}


def test_rails_between_stations_need_no_nodes(read):
    track = read("From;To;Length\nP;Q;40,5\nQ;P;70\n").network
    assert track.route_lengths.tolist() == [[0, 40.5], [70, 0]]
    assert track.rail_length == 110.5


def test_two_rows_of_one_length_are_one_two_way_rail(read):
    assert read("from,to,length\nP,Q,40\nQ,P,40\n").network.rail_length == 40
    assert read("from,to,length\nP,Q,40\n", network="two_way = true").network.route_lengths[1, 0] == 40


def test_units_in_headers_are_converted(read):
    nodes = "id,x (mm),y (cm)\nA,0,0\nB,30000,0\nC,30000,1000\nD,0,1000\n"
    rails = "from,to,Length (m),Max speed (m/min)\nA,B,31,90\nB,C,,\nC,D,,\nD,A,,\n"
    stations = f"id,x (ft),y (ft)\nP,0,0\nQ,{30 / 0.3048},{10 / 0.3048}\n"
    track = read(rails, nodes=nodes, stations=stations).network
    assert track.route_lengths * 0.3048 == pytest.approx(np.array([[0, 41], [40, 0]]))
    assert track.speed_limits == (1.5, None, None, None)


def test_a_row_of_units_and_heights(read):
    nodes = "id,x,y,z\n-,mm,mm,m\nA,0,0,0\nB,30000,0,0\nC,30000,10000,7.5\nD,0,10000,7.5\n"
    rails = "from,to,length,speed\n,,cm,m/min\nA,B,3100,90\nB,C,,\nC,D,,\nD,A,,\n"
    found = read(rails, nodes=nodes)
    assert found.network.route_lengths == pytest.approx(np.array([[0, 31 + 12.5], [30 + 12.5, 0]]))
    assert (found.network.speed_limits[0], "floors" in found.accounts["network"].facts) == (1.5, True)


def test_a_row_of_dashes_and_notes_that_look_like_yaml_are_passed_over(read):
    assert read("source:\n- survey\n\nfrom,to,length\n,,-\nP,Q,40\nQ,P,50\n").network.rail_length == 90


def test_a_station_between_two_floors_is_asked_for_its_node(read):
    nodes = "id,x,y,z\nA,0,0,0\nB,30,0,0\nC,30,0,6\nD,0,0,6\n"
    read(RAILS, nodes=nodes, stations="id,x,y,node\nP,10,1,\nQ,30,0,C\n", warns=["two floors pass 'P'"])


def test_a_zone_on_nodes_takes_the_rails_between_them_or_else_those_that_lead_there(read):
    nodes = "id,x,y,zone\nA,0,0,M\nB,30,0,Z\nC,30,10,Z\nD,0,10,\n"
    assert read(RAILS, nodes=nodes).network.zones == (None, "Z", None, "M")


def test_numbered_stations_keep_their_nodes_unless_most_stand_at_other_rails(read):
    parts = {"nodes": NODES.translate(str.maketrans("ABCD", "1234")), "flows": "from,to,loads\n1,3,1\n"}
    rails = RAILS.translate(str.maketrans("ABCD", "1234"))
    assert read(rails, stations="id,x,y\n1,4,4\n3,26,6\n", **parts).network.route_lengths[0, 1] == 40
    assert read(rails, stations="id,x,y\n1,8,0\n3,20,10\n", **parts).network.route_lengths[0, 1] == 42
    read(rails, stations="id,x,y\n1,8,0\n3,30,10\n", warns=["their own number"], **parts)


def test_columns_can_be_named_and_rows_left_out(ots):
    scenario(
        ots, "N1,N2,SEG_L_MM,Both,State\nA,C,45000,Y,built\nA,C,32000,N,planned\n", nodes="Tag,U,V\nA,0,0\nC,30,10\n"
    )
    with open("plant/scenario.toml", "a") as file:
        file.write(
            '[columns.rails]\nfrom = "N1"\nto = "N2"\nlength = "SEG_L_MM"\ntwo_way = "Both"\n'
            'keep = { State = ["built"] }\n[columns.nodes]\nid = "Tag"\nx = "U"\ny = "V"\n'
        )
    assert load_scenario("plant").network.route_lengths.tolist() == [[0, 45], [45, 0]]


def test_one_workbook_holds_rails_and_nodes(ots):
    scenario(ots, "", "book.xlsx", network='nodes = "book.xlsx#Nodes"')
    with xlsxwriter.Workbook("plant/book.xlsx") as book:
        sheets = {
            "Nodes": [["id", "x", "y"], [1, 0, 0], [2, 30, 10]],
            "Sheet2": [["Our rails"], [], ["from", "to", "length", "two way"], [1, 2, 45, True]],
        }
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
    assert load_scenario("plant").network.route_lengths.tolist() == [[0, 45], [45, 0]]


def test_a_station_stands_at_its_columns_node_then_its_id_then_the_nearest_rail(read):
    stations = "id,x,y,pickup_node,delivery_node\nA,30,5,C,B\nD,0,10,,\nT,12,-2,,\nU,20,1,,\nV,20,-3,,\n"
    track = read(RAILS, nodes=NODES, stations=stations, flows="from,to,loads\nA,T,1\nU,D,1\nV,A,1\n").network
    assert [track.nodes[k] for k in track.station_nodes] == [("C", 30, 10), ("D", 0, 10), ("T", 12, 0)] + [
        ("U", 20, 0)
    ] * 2
    assert track.route_lengths[0] == pytest.approx([70, 30, 52, 60, 60])
    assert track.rail_length == pytest.approx(80)


def test_a_station_with_a_node_needs_no_coordinates(read, refuses):
    found = read(RAILS, nodes=NODES, stations="id,node\nP,A\nQ,C\n")
    assert (found.plant.x.tolist(), found.network.route_lengths[0, 1]) == ([0, 30], 40)
    assert read(opentcs(), stations="id,x,y\nP,0,1\nQ,,\n").plant.y.tolist() == [1, 10]
    refuses(RAILS, "no node 'E'", "station 'Q'", nodes=NODES, stations="id,node\nP,A\nQ,E\n")


def test_a_split_rail_keeps_its_stated_length_speed_zone_and_directions(read):
    rails = "from,to,length,speed,zone,two_way\nA,B,60,0.5,Z,true\n"
    track = read(rails, nodes="id,x,y\nA,0,0\nB,30,0\n", stations="id,x,y\nP,0,0\nQ,10,1\n").network
    assert track.route_lengths == pytest.approx(np.array([[0, 20], [20, 0]]))
    assert (set(track.speed_limits), set(track.zones), len(track.edges)) == ({0.5}, {"Z"}, 4)


def test_a_rail_of_no_length_opens_no_way_against_it(read):
    nodes = NODES + "E,30,10\n"
    track = read("from,to\nA,B\nB,C\nC,D\nD,A\nA,E\nC,E\nE,B\nA,A\n", nodes=nodes).network
    assert min(edge.length for edge in track.edges) > 0
    assert track.route_lengths[0, 1] == pytest.approx(40)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"stations": "id,x,y\nP,0,0\nQ,30,30\n"}, ["'Q' (20 m)"]),
        ({"stations": "id,x,y,node\nP,0,0,C\nQ,30,10,A\n"}, ["a long way from the node"]),
        ({"stations": "id,x,y\nP,0,0\nQ,30000,10000\n"}, ["another unit", "a long way"]),
        ({"stations": "id,x,y\nP,0,0\nQ,0.03,0.01\nR,0.02,0\n"}, ["another unit"]),
        ({"rails": RAILS + "E,F\n", "nodes": NODES + "E,10,4\nF,12,4\n"}, ["1 island"]),
        ({"rails": "from,to,length\nA,B,30000\nB,C,10000\nC,D,30000\nD,A,10000\n"}, ["1,000 times"]),
        ({"rails": "from,to,speed\nA,B,1500\nB,C,\nC,D,\nD,A,\n"}, ["1,500 m/s"]),
        ({"rails": "from,to,status\nA,B,ok\nB,C,ok\nC,D,ok\nD,A,ok\nA,C,planned\n"}, ["'status'"]),
        ({"rails": "from,to,Segment length\nA,B,31\nB,C,\nC,D,\nD,A,\n"}, ['length = "Segment length"']),
        ({"rails": "from,to,loads\nP,Q,3\nQ,P,1\n", "nodes": None}, ["not the flows"]),
        ({"rails": "from,to,kind\nA,B,line\nB,C,bend\nC,D,line\nD,A,bend\n"}, ["'bend' (2)"]),
        ({"rails": "from,to,V\nA,B,1.5\nB,C,0.5\nC,D,1.5\nD,A,0.4\n"}, ['speed = "V"']),
        ({"nodes": "id,x,y,floor\nA,0,0,1\nB,30,0,1\nC,30,10,2\nD,0,10,2\n"}, ["'floor' holds"]),
        ({"rails": "from,to,speed\nA,B,1\nB,C,0.001\nC,D,1\nD,A,1\n"}, ["no way round the rail 'B' to 'C'"]),
        ({"rails": "from,to,speed\nA,B,0.001\nB,C,0.001\nC,D,0.001\nD,A,0.001\n"}, ["another unit"]),
        (
            {"rails": "from,to,speed,zone\nA,B,,\nB,E,,\nE,C,1,L\nC,A,,\n", "nodes": NODES + "E,30,10\n"},
            ["lift", "'D'"],
        ),
    ],
)
def test_warnings(read, parts, words):
    read(**{"rails": RAILS, "nodes": NODES, **parts}, warns=words)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"rails": "from,to\nA,B\nB,C\nC,D\n"}, ["'Q' to station 'P'", "dead end at node 'D'", "two_way"]),
        ({"rails": "from,to\nA,B\nB,C\n", "flows": "from,to,loads\nP,Q,1\n"}, ["an empty vehicle", "node 'C'"]),
        ({"rails": RAILS + "A,X\n"}, ["line 6", "unknown node 'X'", "nodes.csv"]),
        ({"nodes": None}, ["unknown node 'A'", "network.nodes"]),
        ({"nodes": NODES + "A,5,5\n"}, ["nodes.csv", "'A' is also on"]),
        ({"rails": "from,to,length\nA,B,-1\n"}, ["line 2", "0 or more"]),
        ({"rails": "from,to,length\nA,B,long\n"}, ["line 2", "'long'"]),
        ({"rails": "from,to,speed\nA,B,0\n"}, ["line 2", "above 0"]),
        ({"rails": "from,to,speed (knots)\nA,B,1\n"}, ["'knots' is no known unit"]),
        ({"rails": "from,to,two_way\nA,B,maybe\n"}, ["line 2", "yes or no"]),
        ({"rails": "from,to\n"}, ["no rails"]),
        ({"rails": "a,b\nA,B\n"}, ["from and to"]),
        ({"rails": RAILS.partition("\n")[2]}, ["no header", "from,to"]),
        ({"network": 'speed_unit = "knots"'}, ["network.speed_unit", "m/min"]),
        ({"stations": "id,x,y,node\nP,0,0,A\nQ,30,10,CC\n"}, ["station 'Q'", "'CC'", "Did you mean 'C'"]),
        ({"stations": None}, ["plant.stations is missing"]),
        ({"network": 'two_way = "yes"'}, ["network.two_way must be true or false"]),
    ],
)
def test_refusals(refuses, parts, words):
    parts = {"rails": RAILS, "nodes": NODES, **parts}
    refuses(parts.pop("rails"), *words, **parts)


@pytest.mark.parametrize(
    ("limit", "words"), [("MAX_NODES", "nodes"), ("MAX_RAILS", "rails"), ("MAX_STATIONS_BY_NODES", "multiplied")]
)
def test_limits(refuses, monkeypatch, limit, words):
    monkeypatch.setattr(plan, limit, 3)
    refuses(RAILS, "track", words, "the limit is 3", nodes=NODES)


@pytest.mark.parametrize("seed", range(40))
def test_routes_are_those_of_the_rails_as_listed_with_parallels_loops_and_zeros(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 7))
    points = random.integers(0, 3, (n, 2)) * 10.0
    ends = [(k, (k + 1) % n) for k in range(n)] + random.integers(0, n, (8, 2)).tolist()
    rails, direct = [], np.full((n, n), np.inf)
    for a, b in ends:
        length, two_way = [None, 0, 10, 25][random.integers(4)], random.random() < 0.3
        rails.append(plan.Rail(str(a), str(b), length, two_way, zone=[None, "Z"][random.integers(2)]))
        for pair in [(a, b), (b, a)][: 1 + two_way]:
            direct[pair] = min(direct[pair], (math.dist(points[a], points[b]) if length is None else length) + 1e-7)
    plant = library.Plant(map(str, range(n)), *points.T, 1 - np.eye(n))
    nodes = dict(zip(plant.ids, map(tuple, points.tolist()), strict=True))
    track = track_of_plan(plan.RailPlan(Account("rails"), nodes, rails), plant, {})
    assert track.route_lengths == pytest.approx(floyd_warshall(direct), abs=1e-4)
    assert len({edge[:2] for edge in track.edges}) == len(track.edges)
    assert len({node.name for node in track.nodes}) == len(track.nodes)
    assert all(edge.length > 0 and edge.from_node != edge.to_node for edge in track.edges)


def test_a_rail_that_says_it_is_one_way_stays_so_when_the_rest_are_two_way(read):
    track = read("from,to,two_way\nA,B,no\nB,C,\nC,D,yes\nD,A,\n", nodes=NODES, network="two_way = true").network
    lanes = {track.nodes[edge.from_node].name + track.nodes[edge.to_node].name for edge in track.edges}
    assert lanes == {"AB", "BC", "CB", "CD", "DC", "DA", "AD"}
