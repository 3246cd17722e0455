"""LIF, openTCS and saved files; and what holds for every format."""

import json
import math
import random
import re
import warnings

import numpy as np
import pytest

import ots as library
import scenarios.inputs.tracks
from scenarios.inputs.scenario import load_scenario
from tests.scenarios.tracks import files
from tests.scenarios.tracks.files import lif, lif_edge, opentcs, saved

FORMATS = {
    "VDMA LIF": lambda: json.dumps(lif()),
    "openTCS": opentcs,
    "DXF": files.dxf,
    "saved network": lambda: json.dumps(saved()),
}


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("metres", [1, 0.3048])
def test_a_file_is_told_by_its_content_and_brings_its_stations(read, name, metres):
    found = read(FORMATS[name](), "rails.csv", stations=None, plant=f"metres_per_unit = {metres}" * (metres != 1))
    assert found.accounts["network"].facts["format"] == name
    assert (found.plant.ids, found.plant.metres_per_unit) == (("P", "Q"), metres)
    assert found.plant.x * metres == pytest.approx([0, 30])
    # Four loads and two empty trips, each of 40 m.
    assert library.evaluate(found.plant, found.network).total * metres == pytest.approx(240)


@pytest.mark.parametrize("name", FORMATS)
def test_layout_takes_any_track_file_in_the_plants_unit(ots, name):
    files.scenario(ots, FORMATS[name](), stations="id,x (cm),y (cm)\nQ,3000,1000\nP,0,0\n")
    found = ots.json("evaluate --stations plant/stations.csv --flows plant/flows.csv --layout plant/track")
    assert (found["total"], found["rail_length"]) == pytest.approx((24_000, 8000))
    assert found["layout"]["kind"] == "network"


def test_another_file_is_not_bound_by_the_settings_and_nodes_of_the_scenarios_own(ots):
    own = files.drawing(lambda space: files.loop(space, 100, "OHT"), units=0)
    files.scenario(ots, own, network='layer = "oht"\nmetres_per_unit = 0.01')
    ots.write("offer.dxf", files.dxf())
    for layout in ("plant/track", "plant/offer.dxf"):
        assert ots.json(f"evaluate plant --layout {layout}")["total"] == pytest.approx(240)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_windows_encodings(read, encoding):
    for text in (json.dumps(lif()), opentcs()):
        assert read(text.encode(encoding)).network.rail_length == 80


def test_lif_vehicle_types(read, refuses):
    document = lif()
    document["layouts"][0]["edges"].append(lif_edge("A", "C", "floor"))
    refuses(document, "'oht', 'floor'", "network.vehicle_type")
    refuses(document, "Did you mean 'oht'", network='vehicle_type = "OHT1"')
    assert read(document, network='vehicle_type = "oht"').network.route_lengths[0, 1] == 40


def test_lif_curves_have_their_true_length(read):
    document, weight = lif(), math.sqrt(0.5)
    controls = [(30, 0, 1), (35, 0, weight), (35, 5, 1), (35, 10, weight), (30, 10, 1)]
    half_circle = {
        "degree": 2,
        "knotVector": [0, 0, 0, 0.5, 0.5, 1, 1, 1],
        "controlPoints": [{"x": x, "y": y, "weight": w} for x, y, w in controls],
    }
    document["layouts"][0]["edges"][1] = lif_edge("B", "C", trajectory=half_circle, maxSpeed="0.5")
    track = read(document).network
    assert track.route_lengths[0, 1] == pytest.approx(30 + 5 * math.pi, rel=1e-5)
    assert track.speed_limits[1] == 0.5
    document["layouts"][0]["edges"][0] = lif_edge("A", "B", trajectory=half_circle)
    assert read(document, warns=["miss their nodes"]).network.edges[0].length == 30


def test_lif_actions_choose_a_stations_nodes(read):
    document = lif()
    layout = document["layouts"][0]
    layout["stations"][1]["interactionNodeIds"] = ["B", "C"]
    for k, action in ((1, "drop"), (2, "pick")):
        layout["nodes"][k]["vehicleTypeNodeProperties"] = [
            {"vehicleTypeId": "oht", "actions": [{"actionType": action}]}
        ]
    track = read(document).network
    assert (track.station_nodes, track.delivery_nodes) == ((0, 2), (0, 1))


def lif_2(document):
    """The same as version 2.0 writes it."""
    text = json.dumps({"origins": [{"originId": "site", **document}]})
    for old, new in {
        "vehicleType": "mobileRobotType",
        "maxSpeed": "maximumSpeed",
        '"actions': '"feasibleActions',
    }.items():
        text = text.replace(old, new)
    return re.sub(
        r'"mobileRobotTypeId": ("\w+")', r'"mobileRobotTypes": [{"manufacturer": "M", "seriesName": \1}]', text
    )


def test_lif_2_has_types_actions_speeds_and_lengths(read, refuses):
    document = lif()
    layout = document["layouts"][0]
    layout["edges"][0] = lif_edge("A", "B", maxSpeed=0.5, physicalLineGuidedProperty={"length": 33})
    layout["edges"].append(lif_edge("A", "C", "floor"))
    layout["stations"][1]["interactionNodeIds"] = ["B", "C"]
    layout["nodes"][2]["vehicleTypeNodeProperties"] = [{"vehicleTypeId": "oht", "actions": [{"actionType": "drop"}]}]
    refuses(lif_2(document), "'M.oht', 'M.floor'")
    for name in ("oht", "M.oht"):
        track = read(lif_2(document), network=f'vehicle_type = "{name}"').network
        assert (track.route_lengths[0, 1], track.speed_limits[0]) == (43, 0.5)


def test_lif_types_that_differ_only_in_their_nodes_need_a_choice(refuses):
    document = lif()
    for edge in document["layouts"][0]["edges"]:
        edge["vehicleTypeEdgeProperties"].append({"vehicleTypeId": "floor"})
    document["layouts"][0]["nodes"][1]["vehicleTypeNodeProperties"] = [{"vehicleTypeId": "oht"}]
    refuses(document, "network.vehicle_type")


def test_lif_levels_go_by_the_map_and_stations_also_by_name(read):
    document = lif()
    for node, level in zip(document["layouts"][0]["nodes"], "0011", strict=True):
        node["mapId"] = level
    for station, name in zip(document["layouts"][0]["stations"], ("Lab", "Ward"), strict=True):
        station["stationName"] = name
    parts = {"stations": "id,x,y\nWard,28,9\nLab,,\n", "flows": "from,to,loads\nLab,Ward,1\n"}
    found = read(document, warns=["level on 'B' to 'C', 'D' to 'A'"], **parts)
    assert (found.network.station_nodes, "floors" in found.accounts["network"].facts) == ((2, 0), True)


@pytest.mark.parametrize(
    ("description", "length", "warns"),
    [
        ("rail; length 35.0 m over 30.000 m", 35, []),
        ("rail; length 35.0 m over 32.000 m", 30, ["no longer fit"]),
        ("rail; length 35.0 m", 35, ["only descriptions"]),
        ("rail; length 25.0 m", 30, ["no longer fit"]),
    ],
)
def test_a_lif_description_holds_only_while_the_geometry_bears_it_out(read, description, length, warns):
    document = lif()
    document["layouts"][0]["edges"][0]["edgeDescription"] = description
    assert read(document, warns=warns).network.edges[0].length == length


def test_opentcs_links_for_other_work_are_passed_over_and_unknown_work_is_asked_about(read):
    def links(first, second):
        return f'<link point="B"><allowedOperation name="{first}"/></link><link point="C">{second}</link>'

    assert read(opentcs().replace('<link point="C"/>', links("CHARGE", ""))).network.station_nodes == (0, 2)
    text = opentcs().replace('<link point="C"/>', links("OP1", '<allowedOperation name="OP2"/>'))
    read(text, warns=["pickup_node"])


def test_an_old_opentcs_model_has_its_drawing_apart(read):
    places = "".join(
        f'<modelLayoutElement visualizedObjectName="{name}"><property name="POSITION_X" value="{x}000"/>'
        f'<property name="POSITION_Y" value="{y}000"/></modelLayoutElement>'
        for name, (x, y) in files.CORNERS.items()
    )
    text = re.sub(r'(position.)="\d+"', r'\1="0"', opentcs(f"<visualLayout>{places}</visualLayout>"))
    assert read(text, stations=None).network.rail_length == 80


def test_opentcs_reverse_speeds_locks_and_blocks(read):
    more = """
    <path name="cut" sourcePoint="C" destinationPoint="A" length="35000" maxVelocity="0" maxReverseVelocity="400"/>
    <path name="shut" sourcePoint="C" destinationPoint="A" length="32000" maxVelocity="900" locked="true"/>
    <block name="one" type="SINGLE_VEHICLE_ONLY"><member name="A-B"/><member name="B-C"/></block>
    <block name="two"><member name="C"/></block>
    <block name="three" type="SAME_DIRECTION_ONLY"><member name="D-A"/></block>"""
    track = read(opentcs(more)).network
    assert track.route_lengths == pytest.approx(np.array([[0, 35], [40, 0]]))
    assert track.speed_limits == pytest.approx([1.5] * 4 + [0.4])
    assert track.zones == ("two", "two", None, None, "two")


def changed(document, change):
    change(document)
    return document


ENTITIES = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f'<!DOCTYPE model [<!ENTITY e0 "x">{ENTITIES}]><model name="&e9;"/>', ["XML entities"]),
        ('<!DOCTYPE model [<!ENTITY e SYSTEM "flows.csv">]><model>&e;</model>', ["XML entities"]),
        ("<svg/>", ["'svg'", "openTCS"]),
        (opentcs()[:-20], ["not valid XML", "line"]),
        (opentcs().replace('positionX="30000"', 'positionX="far"'), ["point 'B'", "'far'"]),
        (opentcs().replace('destinationPoint="B"', 'destinationPoint="Z"'), ["unknown node, 'Z'"]),
        ('{"name": 1}', ["'name'", "layouts"]),
        ('{"layouts": ' + "[" * 100_000, ["not valid JSON"]),
        ({"x0": 0}, ["spines", "--layout"]),
        (changed(lif(), lambda d: d["layouts"][0]["nodes"][2].pop("nodePosition")), ["nodes[2]", "nodePosition"]),
        (changed(lif(), lambda d: d["layouts"][0]["nodes"][2].update(nodeId="A")), ["'A' is there twice"]),
        (changed(saved(), lambda d: d.update(format=4)), ["format 4"]),
        (changed(saved(), lambda d: d["rails"][1].update(sped=1)), ["rails[1]", "Did you mean 'speed'"]),
        (changed(saved(), lambda d: d["rails"][1].update(length=-2)), ["'B' to 'C'", "0 or more"]),
        (b"AC1032\0\0\0\0\0", ["DWG", "Save it as DXF"]),
        (b"%PDF-1.7\n\xe2\xe3", ["PDF"]),
        ("---\n# map\nnodes:\n  - id: A\n    at: [0, 0]\n", ["YAML"]),
        ('[{"from": "A", "to": "B"}]', ["JSON"]),
        ('<graphml xmlns="urn:graphml"/>', ["'graphml'"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_refusals(refuses, text, words):
    refuses(text, "track", *words)


def test_an_oversized_file_is_refused_unread(ots):
    files.scenario(ots, "{")
    with open("plant/track", "ab") as file:
        file.truncate(scenarios.inputs.tracks.MAX_TRACK_BYTES + 1)
    assert "the limit is 100,000,000" in ots("check plant", status=2).stderr


def damaged(text, chance):
    """Cut the text, or lose, repeat or replace a few of its words."""
    if chance.random() < 0.1:
        return text[: chance.randrange(len(text))]
    words = re.split(r"([\w.+-]+)", text)
    odd = ["", "0", "-1", "1e308", "1e-320", "nan", "inf", "9" * 400, "null", "true", "[]", "{}", "[[1]]", "\0", "é"]
    for _ in range(chance.randint(1, 3)):
        words[chance.randrange(1, len(words), 2)] = chance.choice([chance.choice(odd), chance.choice(words[1::2])])
    return "".join(words)


@pytest.mark.parametrize("name", [*FORMATS, "table"])
def test_a_damaged_file_is_read_or_refused_by_name(ots, name):
    chance, refused = random.Random(name), 0
    text = FORMATS.get(name, lambda: "from,to,length,speed,two_way\nP,Q,40,1,no\nQ,P,50,2,\n")()
    start = text.find("ENTITIES") + 1
    for _ in range(25):
        end = text.find("ENDSEC", start) if start else len(text)
        files.scenario(ots, text[:start] + damaged(text[start:end], chance) + text[end:])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", library.InputWarning)
                found = load_scenario("plant")
            assert math.isfinite(library.evaluate(found.plant, found.network).total)
        except library.InputError as error:
            refused += "track" in str(error) or pytest.fail(str(error))
    assert refused
