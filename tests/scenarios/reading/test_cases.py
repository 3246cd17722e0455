"""Small synthetic exports, each with a trap of its own."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.scenarios.reading.advice import follow, load, messages

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize(
    ("case", "loads", "hours", "pairs", "asked"),
    [
        ("id-column-as-time", 3, 8, 3, ""),
        ("duration-as-time", 3, 8, 3, "'time (s)'"),
        ("date-ignored-name", 3, 50, 3, ""),
        ("date-time-pair", 2, 25, 2, ""),
        ("placeholder-date", 241, 2, 1, "1900"),
        ("cancelled-jobs", 2, 1, 2, "'status'"),
        ("empty-runs-in-log", 2, 59 / 60, 2, "'lot'"),
        ("hourly-rates-summed", 60, 2, 2, ""),
        ("dated-list-as-flows", 2, 168, 2, "demand.log"),
        ("floors", 5, 1, 1, "two floors"),
        ("column-names", 2, 1, 2, ""),
        ("move-list-no-count", 3, 1, 2, ""),
        ("repeated-block-name", 5, 1, 1, ""),
        ("text-twin-sheet", 14, 1, 3, ""),
        ("chart-above-distances", 14, 1, 3, ""),
        ("charts-side-by-side", 14, 1, 3, ""),
    ],
)
def test_loads_and_period(tmp_path, case, loads, hours, pairs, asked):
    drops = ("1900", '["Cancelled"]', '["CANCELLED"]', '["Aborted"]', 'drop = { lot = [""] }')
    scenario, said = follow(shutil.copytree(CASES / case, tmp_path / case), choose=drops)
    plant = scenario.plant
    assert (plant.total_loads, plant.period_hours, np.count_nonzero(plant.flows)) == (loads, hours, pairs)
    assert asked in said if asked else not said


@pytest.mark.parametrize(
    ("case", "file", "seconds", "asked"),
    [
        ("dotted-clock", "log.csv", list(range(0, 3601, 120)), ""),
        ("compact-stamp", "log.csv", [0, 60, 3660], ""),
        ("time-spellings", "log.csv", [0, 900], ""),
        ("time-spellings", "log-oracle.csv", [0, 60], ""),
        ("time-spellings", "log-dashes.csv", [0, 10], ""),
        ("clock-change", "log.csv", [0, 2700, 3600, 4500, 7800], "Europe/Berlin"),
        ("clock-change", "log-spring.csv", [0, 900, 1800], "Europe/Berlin"),
    ],
)
def test_times(tmp_path, case, file, seconds, asked):
    scenario, said = follow(shutil.copytree(CASES / case, tmp_path / case), f"demand.log={file}")
    assert scenario.log.times_s.tolist() == seconds
    assert asked in said if asked else not said


def test_priority_words(tmp_path):
    scenario, _ = follow(
        shutil.copytree(CASES / "priority-words", tmp_path / "case"), choose=['urgent = { priority = ["Urgent"] }']
    )
    assert scenario.log.urgent.tolist() == [False, True]


def test_the_rest():
    assert load(CASES / "commented-matrix").plant.flows.tolist() == [[0, 5, 0], [0, 0, 7], [2, 0, 0]]
    assert load(CASES / "repeated-block-name").plant.ids == ("Alder", "Birch", "Cedar")
    assert load(CASES / "hourly-rates-summed").settings.demand.profile == (0.5, 1.5)


@pytest.mark.parametrize(
    ("case", "file", "words"),
    [
        ("many-unknown-ids", "flows.csv", ["Elm", "Fir", "Gum"]),
        ("failed-formulas", "flows.ods", ["S!C2", "#DIV/0!"]),
        ("failed-formulas", "flows.xls", ["S!C2", "no saved result"]),
    ],
)
def test_refusals(case, file, words):
    scenario, (message,) = messages(CASES / case, f"plant.flows={file}")
    assert scenario is None
    assert all(word in message for word in words)
