"""Station lists, charts and flow lists in text, as people save them."""

import re
import unicodedata

import pytest

from scenarios.inputs.reading import limits
from tests.plants import ROOT
from tests.scenarios.conftest import HAND_CASE

CHART, STATIONS = HAND_CASE["flows.csv"], HAND_CASE["stations.csv"]
LIST = "from,to,loads\nA,NA,10\nA,Fräsen,20\nNA,007,15\n007,A,5\n007,Fräsen,10\nFräsen,NA,5\n"
TOTALS = (
    "from,A,NA,007,Fräsen,Total\nA,-,10,,20,30\nNA,,-,15,,15\n007,5,,-,10,15\nFräsen,,5,,-,5\nTotal,5,15,15,30,65\n"
)
ALIGNED = """Loads between stations

          A    NA   007   Fräsen
--------------------------------
A              10             20
NA                   15
007       5                   10
Fräsen          5
"""
INPUTS = ROOT.parent / "shared" / "inputs"


def is_hand_case(ots, options=""):
    found = ots.json(f"evaluate plant --layout initial {options}")
    return (found["loaded"], found["empty"], found["empty_flows"][0]["to"]) == (2300, 1500, "A")


FLOWS = {
    **{name: CHART.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp850", "mac_roman")},
    "old Mac": CHART.replace("\n", "\r"),
    "Ctrl-Z": CHART + "\x1a",
    "sep line": "sep=:\r\n" + CHART.replace(",", ":"),
    "bars": "".join(f"| {line.replace(',', ' | ')} |\n" for line in CHART.splitlines()).replace(
        "\n", "\n|---|---|\n", 1
    ),
    "spaces": CHART.replace(",", " "),
    "aligned": ALIGNED,
    "R": re.sub("^from,", "", CHART),
    "R with spaces": re.sub("^from ", "", CHART.replace(",", " ")),
    "NFD": unicodedata.normalize("NFD", CHART),
    "totals": TOTALS,
    "unnamed totals": TOTALS.replace("Total", ""),
    "totals first": "from,Sum,A,NA,007,Fräsen\nSum,65,5,15,15,30\n"
    "A,30,,10,,20\nNA,15,,,15,\n007,15,5,,,10\nFräsen,5,,5,,\n",
    "subtotals": CHART.replace("007,5", "Subtotal,0,10,15,20\n007,5") + "Subtotal,5,5,0,10\nTotal,5,15,15,30\n",
    "titles and notes": "Plant 2, hall B\nExported,2026-03-01\n\n" + CHART + "\nSource: MES, March\nChecked by Ann\n",
    "side labels": ",,To,,,\n,,A,NA,007,Fräsen\nFrom,A,,10,,20\n,NA,,,15,\n,007,5,,,10\n,Fräsen,,5,,\n",
    "descriptions": "id,what,A,NA,007,Fräsen,note\nA,saw,,10,,20,ok\nNA,,,,15,,\n007,drill,5,,,10,\nFräsen,,,5,,,?\n",
    "row numbers": "no,from,A,NA,007,Fräsen\n1,A,,10,,20\n2,NA,,,15,\n3,007,5,,,10\n4,Fräsen,,5,,\n",
    "diagonal": "from,A,NA,007,Fräsen\nA,X,10,0,20\nNA,0,#REF!,15,0\n007,5,0,-1,10\nFräsen,0,5,0,1e99\n",
    "gaps": CHART.replace(",", ",,").replace("\n", "\n\n"),
    "no row labels": "A,NA,007,Fräsen\n0,10,0,20\n0,0,15,0\n5,0,0,10\n0,5,0,0\n",
    "labels at right": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CHART[4:].splitlines()),
    "after x and y": "id,x,y,A,NA,007,Fräsen\nA,0,0,,10,,20\nNA,10,0,,,15,\n007,30,0,5,,,10\nFräsen,60,0,,5,,\n",
    "no header": CHART.partition("\n")[2],
    "no ids": "0 10 0 20\n0 0 15 0\n5 0 0 10\n0 5 0 0\n",
    "ends early": "from,A,NA,007,Fräsen\nA,,10,,20\nNA,,,15\n007,5,,,10\nFräsen,,5\n",
    "stations above": STATIONS + "\n" + CHART,
    "German list": LIST.replace("from,to,loads", "Von,Nach,Anzahl").replace(",", ";").replace("10", "10,0"),
    "long names": LIST.replace("from,to,loads", "FromStation,to_station_id,No. of trips"),
    "list with total": LIST + "NA,A,-\nTotal,,65\n\nPrepared by:,Ann\n",
    "list with subtotals": LIST.replace("NA,007", "A Total,,30\nHall 2,,\nNA,007") + "Grand Total,,65\n",
    "list with units": LIST.replace("loads\n", "loads\n,,1/h\n"),
    "loose ids": LIST.replace("A,NA", '"a" ,N\u00a0A').replace("007,A", '="007",A\u200b'),
}


@pytest.mark.parametrize("text", FLOWS.values(), ids=FLOWS)
def test_every_form_of_the_flows_gives_the_hand_case(ots, text):
    ots.write("flows.csv", text)
    assert is_hand_case(ots)


PLACES = {
    "synonyms": STATIONS.replace("id,x,y", "Work Center,Pos X,Y-Coordinate"),
    "unnamed ids": STATIONS.replace("id,", ","),
    "two rows": STATIONS.replace("id,x,y", "Station,Position,\n,x,y"),
    "notes": "Stations of plant 2\n\n" + STATIONS + "Note: from the drawing\n\nRevision,4\n",
    "chart below": STATIONS + "\nFlows\n" + CHART,
    "list beside": "id,x,y,,from,to,loads\nA,0,0,,A,NA,1\nNA,10,0,,NA,A,2\n007,30,0,,,,\nFräsen,60,0,,,,\n",
    "aligned": "Station      x [m]   y [m]\nA              0.0     0.0\nNA            10.0     0.0\n"
    "007           30.0     0.0\nFräsen        60.0     0.0\n",
    "empty columns": STATIONS.replace(",", ",,", 1).replace("A,", "A,,").replace("7,", "7,,").replace("n,", "n,,"),
    "comments": "# Plant 2\n# x, y in metres\n" + STATIONS,
    "quotation": '"Hall B" as built\n' + STATIONS,
    "subtotals": STATIONS.replace("007", "Subtotal,10,0\n007") + "Subtotal,90,0\nTotal,100,0\nMean,25,0\n",
    "dashes for units": STATIONS.replace("y\n", "y\n,-,-\n"),
    "notes left off": STATIONS.replace("y\n", "y,note\n").replace("A,0,0", "A,0,0,dock"),
    "accounting": "id,x,y\nA,(30),5-\nNA,(20.0),5-\n007,0,-5\nFräsen,30,(5)\n",
    "trailing separator": STATIONS.replace("0\n", "0,\n"),
}


@pytest.mark.parametrize("text", PLACES.values(), ids=PLACES)
def test_every_form_of_the_stations_gives_the_hand_case(ots, text):
    ots.write("stations.csv", text)
    assert is_hand_case(ots)
    assert ots.json("check plant")["stations"] == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOTALS.replace("20,30", "20,40"), ["line 2", "'Total'", "total is 40", "add up to 30"]),
        (TOTALS.replace("15,15,30", "15,25,30"), ["line 6", "'007'", "total is 25"]),
        (CHART + ",1,2,3,4\n", ["line 6", "no id"]),
        (CHART.replace("from,A", "from,Aa"), ["unknown station 'Aa'"]),
        (CHART.replace("\nFräsen", "\n\nFrasen"), ["unknown station 'Frasen'"]),
        (CHART.replace("0,0,15,0", "0,15,0"), ["line 3", "4 cells"]),
        (CHART.replace("0,0,15,0", "0,0,1,5,0"), ["line 3", "6 cells"]),
        (CHART.replace("15", "#DIV/0!"), ["line 3", "error #DIV/0!"]),
        (CHART + "\n" + CHART, ["A1:E5", "A7:E11", "flows.csv#A1:E5"]),
        (LIST + LIST, ["A1:C7", "A8:C14"]),
        (",,From,,,\n,,A,NA,007,Fräsen\nTo,A,,10,,20\n,NA,5,,15,\n", ["plant.direction", "to-from"]),
        (LIST + "Total,,70\n", ["line 8", "total is 70", "65"]),
        (LIST + "\nFoo,Bar,5\n", ["line 9", "unknown station 'Foo'"]),
        (LIST.replace("NA,10", "NA,n/a"), ["line 2", "'n/a'"]),
        (LIST.replace("NA,10", "NA,daily"), ["line 2", "'daily'"]),
        (",A,NA\nSaw,0,1\nMill,2,0\n", ["line 2", "unknown station 'Saw'"]),
        (LIST + "#N/A,#N/A,#N/A\n", ["line 8", "error #N/A"]),
        (CHART + "#REF!,#REF!,,,\n", ["line 6", "error #REF!"]),
        (LIST + "A,,\n", ["line 8", "missing"]),
        (LIST.replace("007,A", "7,A"), ["unknown station '7'", "Did you mean '007'?"]),
        ("from,to,qty,trips\nA,NA,100,4\n", ["'qty'", "'trips'", "Rename"]),
        ("from,to,distance\nA,NA,100\n", ["from, to and loads"]),
        ("from;to;loads\nA;NA;1,5\nNA;A;2.5\n", ["line 3", "'2.5'", "'1,5'", "alike"]),
        ("from;to;loads\nA;NA;1.200\nNA;A;40\n", ["line 2", "1.2 or 1200", "plant.decimal"]),
        ("from\tto\tloads\nA\tNA\t1,200\nNA\tA\t40\n", ["line 2", "1.2 or 1200"]),
        ("<html><table>", ["HTML"]),
    ],
)
def test_doubtful_flows_are_refused(ots, text, words):
    ots.write("flows.csv", text)
    ots.refuses("check plant", "flows.csv", *words)


@pytest.mark.parametrize(
    ("first", "second", "options", "loads"),
    [
        ("1.200", "0,5", "", 1200.5),
        ("1,200", "0.5", "", 1200.5),
        ("1\u202f200,25", "1", "", 1201.25),
        ("1'200.25", "1", "", 1201.25),
        ("1.200.000", "1.000", "", 1_201_000),
        ("1,20,000", "1", "", 120_001),
        ("1,2E+03", "1", "", 1201),
        ("1.200", "40", "--set plant.decimal=comma", 1240),
        ("1.200", "40", "--set plant.decimal=point", 41.2),
    ],
)
def test_decimal_and_thousands_marks(ots, first, second, options, loads):
    ots.write("flows.csv", f"from;to;loads\nA;NA;{first}\nNA;A;{second}\n")
    assert ots.json(f"check plant {options}")["loads"] == pytest.approx(loads)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Склад", "Сборка"]),
        ("cp932", ["倉庫エリア", "組立ライン"]),
        ("gbk", ["仓库", "装配车间"]),
        ("cp1250", ["Łódź", "Montáž"]),
    ],
)
def test_a_code_page_is_told_from_the_other_table(ots, encoding, names):
    texts = {"stations.csv": "id,x,y\n{},0,0\n{},5,0\n", "flows.csv": "from,to,loads\n{},{},3\n"}
    for legacy in texts:
        for name, text in texts.items():
            ots.write(name, text.format(*names).encode(encoding if name == legacy else "utf-8"))
        assert ots.json("evaluate plant --layout initial")["layout"]["y_stations"] == names


def test_ids_that_the_station_list_keeps_apart_stay_apart(ots):
    ots.write("stations.csv", "id,x,y\n007,0,0\n7,10,0\nab,30,0\nAB,70,0\n")
    ots.write("flows.csv", "from,to,loads\n007,ab,1\n7.0,AB,2\n")
    assert ots.json("evaluate plant")["loaded"] == 30 + 2 * 60
    ots.refuses("evaluate plant --set 'fleet.start=[\"Ab\"]'", "fleet.start", "could be 'ab' or 'AB'")
    ots.write("flows.csv", "from,to,loads\n007,Ab,1\n")
    ots.refuses("evaluate plant", "line 2", "could be 'ab' or 'AB'")


def test_a_chart_of_one_column_is_no_square_of_bare_numbers(ots):
    ots.write("stations.csv", "id,x,y\n1,0,0\n2,10,0\n")
    ots.write("flows.csv", "Week,2\n,2\n1,5\n2,0\n")
    assert ots.json("evaluate plant")["empty_flows"] == [{"from": "2", "to": "1", "trips": 5}]


def test_a_period_of_unknown_length_is_said_to_be_assumed(ots):
    ots.write("flows.csv", "from,to,loads per shift\nA,NA,1\n")
    assert "1 load in 1 h (assumed)" in ots("check plant").stdout


@pytest.mark.parametrize("text", ["1,2,10\n2,3,5\n3,1,2\n", "1,2,3\n2,3,1\n3,1,2\n1,3,2\n", "0 1 2\n1 0 3\n2 5 0\n"])
def test_bare_numbers_that_could_be_two_things_are_refused(ots, text):
    ots.write("stations.csv", "id,x,y\n1,0,0\n2,10,0\n3,30,0\n")
    ots.write("flows.csv", text)
    ots.refuses("check plant", "flows.csv", "add")


def test_a_lower_triangle_may_end_at_its_diagonal(ots):
    ots.write("flows.csv", "from,A,NA,007\nA\nNA,10\n007,20,30\n")
    assert ots.json("evaluate plant")["loaded"] == 100 + 600 + 600


def test_flows_may_use_the_stations_names(ots):
    ots.write("stations.csv", "id,name,x,y\n1,A,0,0\n2,NA,10,0\n3,007,30,0\n4,Fräsen,60,0\n")
    assert ots.json("evaluate plant")["empty_flows"] == [{"from": "4", "to": "1", "trips": 25}]


def test_stations_may_be_called_like_columns(ots):
    ots.write("stations.csv", "id,x,y\nX,0,0\nY,10,0\nTotal,30,0\n")
    ots.write("flows.csv", "id,X,Y,Total\nX,0,1,2\nY,4,0,0\nTotal,0,8,0\n")
    assert ots.json("evaluate plant")["loaded"] == 10 + 60 + 40 + 160


@pytest.mark.parametrize(
    ("header", "metres"),
    [
        ("id,x (mm),y (mm)", 0.001),
        ("id,X_ft,Y_ft", 0.3048),
        ("id,x,y\n,[cm],[cm]", 0.01),
        ("Units: in\nid,x,y", 0.0254),
    ],
)
def test_units_of_length(ots, header, metres):
    ots.edit("stations.csv", "id,x,y", header)
    assert ots.json("check plant")["metres_per_unit"] == metres


@pytest.mark.parametrize(("header", "hours"), [("loads/day", 24), ("Trips per 8 h", 8), ("weekly moves", 168)])
def test_rates(ots, header, hours):
    ots.write("flows.csv", LIST.replace("loads", header))
    assert ots.json("check plant")["period_hours"] == hours


def test_a_setting_that_contradicts_a_header_does_not_pass_silently(ots):
    ots.write("flows.csv", LIST.replace("loads", "loads/day"))
    working_day = ots.json("check plant --set plant.period_hours=16")
    assert working_day["period_hours"] == 16
    assert "period_hours = 24" in working_day["warnings"][0]
    ots.refuses("check plant --set plant.period_hours=40", "'loads/day'", "period_hours")
    ots.edit("stations.csv", "id,x,y", "id,x (mm),y (mm)")
    ots.refuses("check plant --set plant.metres_per_unit=1", "stations.csv", "0.001", "metres_per_unit")


def test_a_triangular_chart_is_pointed_out_and_can_be_split(ots):
    ots.write("flows.csv", "from,A,NA,007\nA,,10,20\nNA,,,30\n")
    assert "triangular" in ots("evaluate plant").stderr
    assert not ots.json("check plant --set plant.direction=from-to")["warnings"]
    split = ots.json("evaluate plant --set plant.direction=both")
    assert (split["loaded"], split["empty"]) == (100 + 600 + 600, 0)
    turned = ots.json("evaluate plant --set plant.direction=to-from")
    assert {(trip["from"], trip["to"]) for trip in turned["empty_flows"]} == {("A", "007"), ("NA", "007")}


def test_check_gives_the_whole_account(ots):
    ots.write("flows.csv", ("Plant 2\n" + TOTALS.replace("NA,,", "na,,")).replace(",", ";").encode("cp1252"))
    shown = ots("check plant").stdout
    for words in ("6 pairs", "60 m by 0 m", "cp1252", "semicolon", "A2:F7", "9, in line 7", "'na' as 'NA'", "Plant 2"):
        assert words in shown
    result = ots("evaluate plant --json")
    assert result.stderr.splitlines()[0] == ots.json("check plant")["summary"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("path", [r'"new\tables\flows.csv"', r'".\\new\\tables\\flows.csv"', r"'new\tables\flows.csv'"])
def test_a_scenario_from_windows(ots, encoding, path):
    (ots.folder / "plant/new/tables").mkdir(parents=True)
    (ots.folder / "plant/flows.csv").rename(ots.folder / "plant/new/tables/flows.csv")
    text = f'[plant]\r\nstations = "stations.csv"\r\nflows = {path} # ok\r\n[optimize]\r\npin_x = ["FRÄSEN"]\r\n'
    ots.write("scenario.toml", text.encode(encoding))
    assert "Fräsen" in ots.json("evaluate plant")["layout"]["x_stations"]


@pytest.mark.parametrize(
    ("limit", "words"), [("MAX_CELLS", "cells"), ("MAX_FILE_BYTES", "bytes"), ("MAX_STATION_FILE_ROWS", "lines")]
)
def test_limits(ots, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 3)
    ots.refuses("check plant", "stations.csv", words, "the limit is 3")


def test_too_many_stations_and_log_rows(ots):
    ots.write("moves.csv", "time,from,to\n" + "1,A,NA\n" * limits.MAX_ROWS)
    ots.refuses("check plant --set demand.log=moves.csv", "moves.csv", "5,000,001 lines")
    ots.write("stations.csv", "id,x,y\n" + "".join(f"{k},{k},0\n" for k in range(5001)))
    ots.refuses("check plant", "5,001 stations")


@pytest.mark.skipif(not INPUTS.is_dir(), reason="the shared inputs are absent")
def test_the_shared_inputs(ots):
    def command(stations="stations.csv", flows="flows.csv"):
        return f"evaluate --stations '{INPUTS / stations}' --flows '{INPUTS / flows}'"

    same = [command(flows=path.name) for path in INPUTS.glob("flows*")]
    same += [command("stations-projected.csv"), command("plant.xlsx", "plant.xlsx")]
    same += [command(flows="plant-two-tables.xlsx#Flows!B4:G9")]
    assert {ots.json(each)["total"] for each in same} == {104_680}
    assert ots.json(command("stations-millimetres.csv"))["total"] == 104_680_000
    ots.refuses(command(flows="plant-two-tables.xlsx"), "Flows!B4:G9", "Flows!B13:G18", "Choose")
    ots.refuses(command(flows="bad-flows-unknown-station.csv"), "'Shiping'", "line 3", "'Shipping'?")
    ots.refuses(command(flows="bad-flows-text-cell.csv"), "'tbd'", "line 3", "column '007'")
    ots.refuses(command("bad-stations-duplicate.csv"), "'NA'", "line 4", "line 7")
