"""What a new user is told after a first try that is not quite right."""

import html
import re
import tomllib
from pathlib import Path

import pytest

import scenarios
from ots import evaluate
from scenarios.inputs.examples import bundled
from tests.scenarios.reading.advice import choosing

QUICK = "--set simulation.hours=1 --set simulation.replications=2 --jobs 1"


def test_a_chart_per_shift_of_unknown_length_gives_only_conditional_advice(ots):
    ots.write("flows.csv", "from,to,loads per shift\nA,NA,20\nNA,A,20\n")
    unsure = ots(f"run plant {QUICK}")
    assert "--set plant.period_hours=8" in unsure.stderr
    assert "Set plant.period_hours first. Only if the chart covers 1 h: build" in unsure.stdout


@pytest.mark.parametrize("file", ["controller-log/export.csv", "loop-fab/rails.dxf"])
def test_a_log_or_a_drawing_in_the_scenarios_place_is_shown_its_key(ots, file):
    folder, name = file.split("/")
    ots(f"init mine --from {folder}")
    ots.refuses(f"check mine/{name}", "--set demand.log=FILE", "--set network.rails=FILE")


def test_one_days_log_given_as_flows_is_counted_by_rows_and_not_by_its_dates(ots):
    ots.write("flows.csv", "Created date;Created time;from;to\n16.03.2026;06:00:00;A;NA\n16.03.2026;08:00:00;NA;A\n")
    assert ots.json("check plant")["loads"] == 2


def test_lines_to_paste_stay_lines_in_check_and_in_the_reports_settings(ots):
    ots("init lab --from controller-log")
    pasted = ots("check lab --set columns.log={}").stdout.partition("scenario file:\n")[2]
    columns = tomllib.loads(Path("lab/scenario.toml").read_text())["columns"]
    chosen = choosing(pasted, ["drop = { Rack", 'urgent = { Priority = ["STAT', '["Cancelled"]'])
    ots("init blank --from controller-log")
    Path("blank/scenario.toml").write_text(Path("lab/scenario.toml").read_text().partition("[columns.log]")[0] + chosen)
    assert (ots.json("check blank")["loads"], ots.json("check blank")["warnings"]) == (417, [])
    ots("fleet lab --vehicles 6 --report page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    settings = html.unescape(re.findall(r'(?s)<pre id="settings">(.*?)</pre>', page)[0])
    assert "[columns.log]\n" in settings
    assert tomllib.loads(settings)["columns"] == columns


def test_with_a_network_an_answer_for_the_spine_says_so(ots):
    assert "add --layout network" in ots("evaluate loop-fab").stdout
    assert "add --layout network" not in ots("evaluate loop-fab --layout network").stdout + ots("evaluate plant").stdout


def test_a_drawing_loads_as_a_layout():
    study = scenarios.load("loop-fab")
    drawing = scenarios.load(bundled()["loop-fab"] / "rails.dxf")
    assert evaluate(study.plant, drawing).total == pytest.approx(study.evaluate("network").total)
