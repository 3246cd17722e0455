"""Saying which column is which, and being asked about those that are left out."""

import tomllib

import pandas as pd
import pytest

import ots
import sim
from ots.tables.columns import line
from scenarios.inputs.examples import bundled
from tests.plants import PUBLIC
from tests.scenarios.reading.advice import FLOWS, LOG, follow, load, messages, write

EXPORT = (
    "Start Date,Start Time,A,B,priority,status,vehicle\n"
    "2026-03-02,08:00,Birch,Alder,stat,Completed,V1\n"
    "2026-03-02,09:00,Cedar,Elsewhere,Normal,Cancelled,V1\n"
    "2026-03-03,08:00,Alder,Cedar,Normal,COMPLETED,V2\n"
)
SAID = """[columns.log]
time = ["Start Date", "Start Time"]
from = "b"
to = "A"
urgent = { priority = ["Urgent", "STAT"] }
keep = { status = ["Completed"] }
ignore = ["vehicle"]
"""


def test_the_user_names_columns_and_picks_rows(tmp_path):
    scenario = load(write(tmp_path, EXPORT, LOG + SAID))
    log = scenario.log
    assert (log.times_s.tolist(), log.origins.tolist(), log.urgent.tolist()) == ([0, 86400], [0, 2], [True, False])
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("columns.logs.time=x", ["--set", "Did you mean 'log'?"]),
        ("columns.log.form=x", ["--set", "Did you mean 'from'?"]),
        ("columns.log.keep=Completed", ["must give a header and its cells"]),
        ("columns.log.from=['A','B']", ["must be a header"]),
        ("columns.log.from=A", ["same column"]),
        ("columns.log.time=Start Dte", ["table.csv", "columns.log.time", "Did you mean 'Start Date'?"]),
        ("columns.log.keep.state=['x']", ["columns.log.keep", "Did you mean 'status'?"]),
        ("columns.log.keep.status=['Done']", ["keeps no row", "'Cancelled' (1)"]),
        ("columns.log.drop.status=['Completed']", ["leave no row"]),
        ("columns.log.urgent.priority=['Stta']", ["looks for 'Stta'", "'stat'"]),
    ],
)
def test_a_slip_in_the_columns_is_named(tmp_path, change, words):
    _, (message,) = messages(write(tmp_path, EXPORT, LOG + SAID), change)
    assert all(word in message for word in words), message


def table(header, *cells):
    ends = ["Alder,Birch", "Birch,Cedar", "Cedar,Alder", "Alder,Cedar"]
    return f"time,from,to,{header}\n" + "".join(f"{60 * k},{ends[k % 4]},{cell}\n" for k, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("text", "choice", "minutes", "urgent"),
    [
        (table("Cancelled", 0, 1, 0, 0), '["1"]', [0, 2, 3], None),
        (table("Loaded", "yes", "no", "yes", "yes"), '["no"]', [0, 2, 3], None),
        (table("Error", "", "E17", "", ""), "keep", [0, 2, 3], None),
        (table("Cancelled at", "", "2026-03-02 08:00", "", ""), "keep", [0, 2, 3], None),
        (table("F1", "Transport", "Parking", "Transport", "Transport"), "Parking", [0, 2, 3], None),
        (table("F1", "Blood test", "leer", "Void sample", "Blood test"), "leer", [0, 2, 3], None),
        (table("F1", *("Kit " + 2 * chr(65 + k // 3) for k in range(60))), "AA", list(range(3, 60)), None),
        (table("F1", "L1", "NULL", "L2", "L3"), "drop", [0, 2, 3], None),
        (table("Hot", "N", "Y", "N", "N"), 'urgent = { Hot = ["Y"]', [0, 1, 2, 3], [1]),
        (table("Prio", 30, 99, 30, 30), 'urgent = { Prio = ["99"]', [0, 1, 2, 3], [1]),
        (table("urgent", "std", "rush", "std", "std"), "rush", [0, 1, 2, 3], [1]),
        (table("F1", "non-urgent", "urgent", "non-urgent"), 'urgent = { F1 = ["urgent"]', [0, 1, 2], [1]),
        (table("F1", "red", "blue", "red", "blue"), "ignore", [0, 1, 2, 3], None),
        (table("F1", 1, 2, 1, 2), "ignore", [0, 1, 2, 3], None),
        (table("F1", "", "x", "", ""), "ignore", [0, 1, 2, 3], None),
        (table(",status", ",Done", ",Cancelled", ",Done"), "Cancelled", [0, 2], None),
        (table("", "Done", "Cancelled", "Done"), "Cancelled", [0, 2], None),
        (table("via", "Cedar", "Alder", "Dogwood", "Birch"), "ignore", [0, 1, 2, 3], None),
        (table("pallets", 1, 3, 0, 1), "loads", [0, 1, 1, 1, 3], None),
        (table("qty", 25, 25, 12, 25), "ignore", [0, 1, 2, 3], None),
        ("time,from,to,event\n0,Alder,Birch,Requested\n60,Alder,Birch,Delivered\n", "Delivered", [0], None),
        ("time,from,to,job\n0,Alder,Birch,7\n60,Alder,Birch,7\n120,Birch,Cedar,8\n", "job =", [0, 2], None),
        ("time,P,Q\n0,Alder,Birch\n60,Birch,Cedar\n", "ignore", [0, 1], None),
    ],
)
def test_a_column_that_could_change_the_answer_is_asked_about(tmp_path, text, choice, minutes, urgent):
    scenario, said = follow(write(tmp_path, text), choose=[choice])
    log = scenario.log
    assert said
    assert (log.times_s / 60).tolist() == minutes
    assert (None if log.urgent is None else log.urgent.nonzero()[0].tolist()) == urgent


@pytest.mark.parametrize(
    "text",
    [
        table("job", *range(100, 140)),
        table("lot", *(f"L{k // 3}" for k in range(60))),
        table("site", *["Plant 2"] * 8),
        table("distance (m)", *[40, 52, 65, 65] * 5),
        table("From area", *["North", "South", "South", "North"] * 5),
        table("note", "", "door was shut", "", "", "", "asked twice by phone"),
    ],
)
def test_a_harmless_column_is_not(tmp_path, text):
    assert not load(write(tmp_path, text)).warnings


def test_plain_plants_have_no_questions():
    public = "ab20 du62 egbelu egbelu-rails fms fractal-cell machine-shop nug30 sc30 sc35 vc10"
    for name in [*bundled(), *(PUBLIC / each for each in public.split() if PUBLIC.is_dir())]:
        assert not [question for account in load(name).accounts.values() for question in account.questions], name


def test_rows_of_one_job_are_kept_or_dropped_together(tmp_path):
    rows = ["0,1,Created", "10,2,Created", "50,1,Cancelled", "70,2,Completed", "90,,Created", "95,,Created"]
    write(tmp_path, "time,job,event,from,to\n" + "".join(f"{row},Alder,Birch\n" for row in rows))
    assert load(tmp_path, "columns.log.job=job", "columns.log.keep.event=Completed").log.times_s.tolist() == [10]
    assert load(tmp_path, "columns.log.job=job", "columns.log.drop.event=Cancelled").log.times_s.tolist() == [
        10,
        90,
        95,
    ]


def test_several_choices_for_one_column_add_up_and_what_is_kept_is_shown(tmp_path):
    write(tmp_path, table("status", "Done", "Cancelled", "Aborted", "Done", "New"))
    scenario, _ = follow(tmp_path, choose=["Cancelled", "Aborted"])
    assert scenario.log.times_s.tolist() == [0, 180, 240]
    assert scenario.accounts["log"].facts["drop by status"].endswith("kept 'Done' (2), 'New' (1)")


def test_no_choice_is_offered_that_leaves_nothing(tmp_path):
    _, (message,) = messages(write(tmp_path, "from,to,loads\nElm,Fir,1\nFir,Elm,2\n", FLOWS))
    assert "drop" not in message


def test_numbered_stations_under_headers_that_the_user_names(tmp_path):
    write(tmp_path, "n,a,b,w\n1,1,2,2026-03-02 08:00\n2,2,3,2026-03-02 09:00\n", LOG, "id,x,y\n1,0,0\n2,9,0\n3,5,5\n")
    log = load(tmp_path, "columns.log.from=a", "columns.log.to=b").log
    assert (log.times_s.tolist(), log.destinations.tolist()) == ([0, 3600], [1, 2])


def test_any_text_survives_as_a_line_to_paste():
    value = {'a "b".c\\': ["", "x\ny\t\x7f", "Fräsen\xa0😀"]}
    assert tomllib.loads(line("keep", value)) == {"keep": value}


def test_a_repeated_section_may_not_contradict_itself(tmp_path):
    _, (message,) = messages(write(tmp_path, table("a", 1), LOG + '[demand]\nlog = "other.csv"\n'))
    assert "demand.log is set twice" in message


def test_a_dataframe_is_asked_about_without_lines_for_a_file():
    plant = ots.Plant(("a", "b"), [0, 9], [0, 0], [[0, 1], [0, 0]])
    log = pd.DataFrame({"time": [0, 60], "from": "a", "to": "b", "status": ["Done", "Cancelled"]})
    with pytest.warns(ots.InputWarning, match="'status'.*with pandas"):
        sim.simulate(plant, ots.initial_layout(plant), log=log)


PAIR = "from,to,loads\nAlder,Birch,5\n"


def test_station_columns_under_any_names(tmp_path):
    stations = "Handle,Mark,U (mm),V (mm),Slots,Layer\n1F,Alder,0,0,2,new\n2F,Birch,9000,0,,new\n3F,Alder,5,5,,old\n"
    said = '[columns.stations]\nid = "Mark"\nx = "U (mm)"\ny = "V (mm)"\nberths = "Slots"\ndrop = { Layer = "old" }\n'
    scenario = load(write(tmp_path, PAIR, FLOWS + said, stations))
    assert (scenario.plant.ids, scenario.plant.metres_per_unit) == (("Alder", "Birch"), 0.001)
    assert scenario.settings.stations == {"Alder": sim.Station(berths=2)}


def test_berths_and_times_in_the_station_list_give_way_to_the_scenario(tmp_path):
    stations = "id,x,y,Berths,load_seconds,Unload time (min)\nAlder,0,0,2,40,\nBirch,9,0,,-,1.5\n"
    scenario = load(write(tmp_path, PAIR, FLOWS, stations), "stations.alder.berths=3")
    assert scenario.settings.stations == {
        "Alder": sim.Station(berths=3, load_seconds=40),
        "Birch": sim.Station(unload_seconds=90),
    }
    assert "berths, load_seconds, unload_seconds for 2 stations" in scenario.accounts["stations"].notes[-2]
    _, (message,) = messages(write(tmp_path, PAIR, FLOWS, stations.replace(",2,", ",1.5,")))
    assert "line 2, column 'Berths'" in message


@pytest.mark.parametrize(
    ("header", "cells", "is_asked"),
    [
        ("Etage", ["EG", "EG", "OG", "OG"], True),
        ("F1", ["1F", "1F", "3F", "3F"], True),
        ("F1", [1, 2, 2, 1], True),
        ("z (mm)", [0, 0, 4200, 4200], True),
        ("z (mm)", [900, 900, 1100, 1200], False),
        ("F1", [1, 1, 2, 2], False),
        ("floor", [2, 2, 2, 2], False),
        ("type", ["saw", "mill", "mill", "saw"], False),
        ("floor area", [20, 30, 20, 45], False),
    ],
)
def test_floors(tmp_path, header, cells, is_asked):
    places = ["Alder,0,0", "Birch,10,10", "Cedar,20,5", "Dogwood,30,20"]
    stations = f"id,x,y,{header}\n" + "".join(f"{at},{cell}\n" for at, cell in zip(places, cells, strict=True))
    assert ("floors" in follow(write(tmp_path, PAIR, FLOWS, stations))[1]) == is_asked
