import json
from pathlib import Path

import scenarios
from tests.scenarios.tracks import files

NODES = "id,x,y,z\nA,0,0,0\nB,30,0,0\nC,30,0,6\nD,0,0,6\n"
STATIONS = "id,node\nP,A\nQ,D\n"
RAILS = "from,to,speed,two_way,lift\nA,B,,yes,\nB,C,0.3,yes,yes\nC,D,,yes,no\n"


def test_a_marked_lift_has_a_car_and_needs_shared_track(read):
    found = read(RAILS, nodes=NODES, stations=STATIONS)
    assert found.network.lengths[list(found.network.lifts)].tolist() == [6, 6]
    assert found.settings.traffic.track == "double"
    assert not any("Not marked" in note for note in found.accounts["network"].notes)


def test_a_rail_that_looks_like_a_lift_gets_a_note(read):
    found = read(RAILS.replace("yes,yes", "yes,"), nodes=NODES, stations=STATIONS)
    assert found.network.lifts == ()
    assert "Not marked as a lift, so no car has to come first: 'B' to 'C'." in found.accounts["network"].notes[0]


def test_odd_lifts(read, refuses):
    read(RAILS.replace("0.3", ""), nodes=NODES, stations=STATIONS, warns=["a lift has no speed"])
    refuses(RAILS.replace("yes,yes", "yes,L1"), "line 3, column 'lift'", "yes or no", nodes=NODES, stations=STATIONS)


def test_only_a_file_with_a_lift_needs_the_new_format(ots):
    for rails, number in ((RAILS.replace("yes,yes", "yes,"), 2), (RAILS, 3)):
        files.scenario(ots, rails, nodes=NODES, stations=STATIONS)
        ots("export plant --layout network --to out.json --to out.xlsx")
        assert json.loads(Path("out.json").read_text())["format"] == number
    again = scenarios.load("plant", settings={"network.rails": "../out.xlsx#Rails"})
    assert sum(again.layout("network").lifts) == 2
