"""Flow lists with hours, dates or no count; comments; and tables that lie close together."""

import random

import numpy as np
import pytest

import ots
from scenarios.inputs.reading import delimited
from scenarios.inputs.reading.large_text import split_regular
from scenarios.inputs.reading.text import decode
from tests.scenarios.books import ods, patched, xls
from tests.scenarios.reading.advice import FLOWS, LOG, follow, load, messages, write


def rows(header, *cells):
    return f"from,to,{header}\n" + "".join(f"Alder,Birch,{each}\n" for each in cells)


def by_hour(scenario):
    """The loads that are asked for in each hour of the cycle."""
    edges, rates = scenario.settings.demand.steps()
    return np.bincount(edges[:-1].astype(int), rates * np.diff(edges) * scenario.plant.loads_per_hour)


MORNING = [0] * 6 + [10, 30] + [0] * 16


@pytest.mark.parametrize(
    ("text", "changes", "loads"),
    [
        (rows("hour,loads/h", "6,10", "7,30"), [], MORNING),
        (rows("hour,loads", "6,10", "7,30"), [], MORNING),
        (rows("hour,loads/day", "6,10", "7,30"), [], MORNING),
        (rows("hour,loads/week", "6,70", "7,210"), [], MORNING),
        (rows("hour,loads/h", "6,10", "7,30"), ["plant.period_hours=1"], MORNING),
        (rows("hour,loads", "6,10", "7,30"), ["plant.period_hours=2"], MORNING),
        (rows("hour,loads", "6,50", "7,150"), ["plant.period_hours=120"], MORNING),
        (rows("F1,loads", "06:00,10", "07:00,30"), [], MORNING),
        (rows("time,loads/h", "06:00,8", "06:30,12", "07:00,30", "07:30,30"), [], MORNING),
        (rows("F1,loads/h", "06:00-08:00,10", "22:00-01:00,4"), [], [4] + [0] * 5 + [10, 10] + [0] * 14 + [4, 4]),
        (rows("hour,loads/h", *(f"{k + 1},{k}" for k in range(24))), [], list(range(24))),
        (rows("hour,loads/h", "0,1", "8,5", "16,2"), [], [1] * 8 + [5] * 8 + [2] * 8),
        (
            rows("date,hour,loads", "2026-03-02,6,5", "2026-03-02,7,30", "2026-03-03,6,15", "2026-03-03,7,30"),
            [],
            MORNING,
        ),
        (rows("06:00,07:00,Total", "10,,10", "-,30,30"), [], MORNING),
        (rows(",".join(map(str, range(24))), ",".join(map(str, MORNING))), [], MORNING),
        (rows("hour,loads/h", "0,10", "1,30"), ["demand.profile=[3,1]"], [30, 10]),
    ],
)
def test_hours_make_a_profile(tmp_path, text, changes, loads):
    scenario = load(write(tmp_path, text, FLOWS), *changes)
    assert by_hour(scenario) == pytest.approx(loads)
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("text", "loads", "hours"),
    [
        (rows("date,loads", "2026-03-02,10", "2026-03-03,30"), 40, 48),
        (rows("date,loads/day", "2026-03-02,10", "2026-03-03,30"), 20, 24),
        (rows("date,loads/day", "2026-03-06,10", "2026-03-09,30"), 20, 24),
        (rows("week,loads", "2026-03-02,10", "2026-03-09,30", "2026-03-16,2"), 42, 504),
        (rows("created", "2026-03-02 08:00:07", "2026-03-02 10:00:07"), 2, 2),
        (rows("weekday,loads/day", "Mon,10", "Tue,30"), 30, 24),
        (rows("shift,loads/h", "early,10", "late,30"), 30, 1),
        (rows("loads,time (s)", "10,95", "30,80"), 40, 1),
        (rows("loads,status", "10,active", "30,obsolete"), 10, 1),
        (rows("shift,loads/day", "early,10", "late,30"), 40, 24),
        (rows("loads,F1", "5,2025", "7,2030"), 7, 1),
        (rows("loads/h,F1", *(f"5,{hour}" for hour in range(24))), 120, 24),
        ("from,to,loads,Time\nAlder,Birch,5,2:30\nBirch,Cedar,7,1:45\n", 12, 1),
        ("from,to,loads,Valid\nAlder,Birch,5,2024-01-01\nBirch,Cedar,7,2025-06-01\n", 12, 1),
        (rows("Racks", 10, 30), 40, 1),
        (rows("distance", 41, 41), 2, 1),
        (rows("qty,trips", "250,10", "750,30"), 40, 1),
    ],
)
def test_lists_after_any_advice(tmp_path, text, loads, hours):
    kept = ['weekday = ["Tue"]', '"late"' if "/h" in text else "no shift", '"active"', '"2030"', 'loads = "Racks"']
    plant = follow(write(tmp_path, text, FLOWS), choose=kept)[0].plant
    assert (plant.total_loads, plant.period_hours) == (loads, hours)


CHART = "from,Alder,Birch,Cedar\nAlder,0,5,0\nBirch,0,0,7\nCedar,2,0,0\n"
LIST = "from,to,loads\nAlder,Birch,5\nBirch,Cedar,7\nCedar,Alder,2\n"
DISTANCES = "Distances,Alder,Birch,Cedar\nAlder,0,50,85\nBirch,50,0,65\nCedar,85,65,0\n"


def beside(left, right, gap=","):
    return "".join(f"{a}{gap}{b}\n" for a, b in zip(left.splitlines(), right.splitlines(), strict=True))


FORMS = {
    "comments in a list": LIST.replace("Birch,Cedar", "# was 9, then 8, now 7\n#Alder,Cedar,9\n// a,b,3\nBirch,Cedar"),
    "comments in a chart": "# made by hand, 2026\n" + CHART.replace("Birch,0", "# Birch,1,1,1\nBirch,0"),
    "comments after numbers": LIST.replace("5\n", "5 # by day, mostly\n").replace("7\n", "7 // guess\n"),
    "a commented header": "# " + LIST,
    "areas under the header": CHART.replace("\n", "\nArea,20,30,45\n", 1),
    "numbers under the header": CHART.replace("\n", "\n,1,2,3\n", 1),
    "words under the header": CHART.replace("\n", "\n,saw,mill,dock\n\n", 1),
    "distances to the right": beside(CHART, DISTANCES),
    "distances to the left": beside(DISTANCES, CHART, ",,"),
    "distances above": DISTANCES + "\n" + CHART,
    "distances just below": CHART + DISTANCES,
    "a list of distances beside": beside(LIST, LIST.replace("loads", "distance"), ",,"),
    "the same with no gap": beside(LIST, LIST.replace("loads", "distance")),
    "odd names": LIST.replace("from,to,loads", "SRC_EQP,DEST_EQP,Trips"),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_of_one_chart(tmp_path, text):
    flows = follow(write(tmp_path, text, FLOWS))[0].plant.flows
    assert flows[:3, :3].tolist() == [[0, 5, 0], [0, 0, 7], [2, 0, 0]]


@pytest.mark.parametrize(
    ("text", "scenario", "header"),
    [
        (LIST.partition("\n")[2], FLOWS, "from,to,loads"),
        ("Alder\tBirch\t4\nAlder\tCedar\t12.5\nBirch\tCedar\t5\nCedar\tBirch\t7\n", FLOWS, "from\tto\tloads"),
        ("Alder;Birch\nBirch;Cedar\nAlder;Birch\n", FLOWS, "from;to"),
        ("2026-03-02 08:00,Alder,Birch\n2026-03-02 09:00,Birch,Cedar\n", LOG, "time,from,to"),
    ],
)
def test_a_list_without_a_header_is_refused_for_that(tmp_path, text, scenario, header):
    _, (message,) = messages(write(tmp_path, text, scenario))
    assert "no header" in message
    assert message.endswith(header)
    assert not load(write(tmp_path, f"{header}\n{text}", scenario)).warnings


def test_products_are_added_up_without_a_question(tmp_path):
    scenario = load(write(tmp_path, rows("Product,loads", "A,1", "A,2", "B,3", "B,4"), FLOWS))
    assert (scenario.plant.total_loads, scenario.warnings) == (10, ())


def test_a_station_list_with_names_is_no_list_of_moves(tmp_path):
    both = "id,name,x,y\nS1,Alder,0,0\nS2,Birch,40,10\nS3,Cedar,25,60\n\nfrom,to,length\nS1,S2,41\n\n" + CHART
    assert load(write(tmp_path, both, FLOWS, both.partition("\n\n")[0])).plant.total_loads == 14


def test_a_chart_names_all_its_unknown_stations(tmp_path):
    text = "from,Alder,Birch,Cedar,Elm\nAlder,0,5,0,1\nBirk,0,0,7,1\nCedar,2,0,0,1\nFir,1,1,1,0\n"
    _, (message,) = messages(write(tmp_path, text, FLOWS))
    assert all(name in message for name in ("'Elm'", "'Birk' ('Birch'?)", "'Fir'"))


@pytest.mark.parametrize("name", ["Aldr", "Alder_LoadPort_2"])
def test_a_misspelt_station_is_never_offered_for_dropping(tmp_path, name):
    _, (message,) = messages(write(tmp_path, LIST + f"{name},Elm,1\n", FLOWS))
    assert "drop" not in message


CELL = 'office:value-type="float" office:value="7"><text:p>7</text:p>'
SHEET = {"S": [["from", "Alder", "Birch"], ["Alder", 0, 5], ["Birch", 7, 0]]}
EMPTY = 'office:value-type="string" office:string-value=""><text:p/>'


@pytest.mark.parametrize(
    "saved",
    [
        'office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>',
        'office:value-type="float" office:value="0"><text:p>Err:532</text:p>',
        'office:value-type="float" office:value="0"><text:p>0</text:p>',
        'office:value-type="string" office:string-value=""><text:p>#DIV/0!</text:p>',
        'office:value-type="error"><text:p/>',
        EMPTY,
    ],
)
def test_a_failed_ods_formula_is_refused_however_it_was_saved(tmp_path, saved):
    scenario, (message,) = messages(
        write(tmp_path, patched(ods(SHEET), CELL, f'table:formula="of:=1/0" {saved}'), FLOWS)
    )
    assert scenario is None
    assert "S!B3" in message


def test_a_formula_that_is_meant_to_be_blank_is_no_load(tmp_path):
    import xlwt

    books = [
        patched(ods(SHEET), CELL, f'table:formula="of:=IF(1;&quot;&quot;;7)" {EMPTY}'),
        xls(SHEET, lambda book: book.get_sheet(0).write(2, 1, xlwt.Formula('IF(1;"";7)'))),
    ]
    assert [load(write(tmp_path, book, FLOWS)).plant.total_loads for book in books] == [5, 5]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gb18030", "仓库 装配车间"),
        ("gb18030", "药房 检验科 急诊 手术室"),
        ("cp949", "창고 조립라인 검사실 포장"),
        ("cp950", "倉庫 裝配車間 檢驗"),
        ("cp932", "倉庫エリア 組立ライン"),
        ("cp1251", "Склад Сборка"),
    ],
)
def test_a_few_names_tell_their_code_page(encoding, names):
    text = "id,x,y\n" + "".join(f"{name},0,0\n" for name in names.split())
    assert decode("stations", text.encode(encoding)).content == text


def test_totals_that_differ_by_float32_rounding_are_equal():
    supply, demand = np.float32([0.1, 0.2, 0.7]), np.float32([0.3, 0.3, 0.4])
    assert supply.sum(dtype=float) != demand.sum(dtype=float)
    assert ots.stepping_stone(1 - np.eye(3), supply, demand).cost == pytest.approx(0.3)
    with pytest.raises(ots.InputError, match="dummy"):
        ots.stepping_stone(np.eye(3), supply, demand * 1.0001)


def test_a_long_log_keeps_its_titles_comments_and_line_numbers(tmp_path):
    text = (
        "Export\r\n\r\ntime,from,to\r\n" + "".join(f'{k}, Alder,"Birch"\r\n' for k in range(12_000)) + "# end, 1, 2\r\n"
    )
    assert load(write(tmp_path, text)).log.times_s.tolist() == list(range(12_000))
    assert "line 11004" in messages(write(tmp_path, text.replace("\n11000, Alder", "\n11000, Elm")))[1][0]


def test_the_quick_splitter_agrees_with_the_csv_module():
    rng, compared = random.Random(1), 0
    cells = ["", "a", " b ", "1.5", '"x,y"', '"q""r"', '" s"', "é\xa0", "NA", '""', "#", "\\", 'a"b', '"u\nv"']
    for _ in range(300):
        separator, some = rng.choice(",;\t|"), cells[: rng.choice([4, 12, 14])]
        lines = [separator.join(rng.choices(some, k=rng.randint(0, 4))) for _ in range(rng.randint(1, 5))]
        text = rng.choice(["\n", "\r\n"]).join([*lines, "end"]) + rng.choice(["", "\n"])
        if found := split_regular("t", text, separator):
            table = delimited._split("t", text, separator)
            assert (found[0].tolist(), found[1].tolist()) == (table.cells.tolist(), table.lengths.tolist()), text
            compared += 1
    assert compared > 150
