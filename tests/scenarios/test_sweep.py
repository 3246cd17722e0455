import json
import sys
from pathlib import Path

import pandas as pd
import pytest

from scenarios.sweep import runs
from tests.scenarios.conftest import LONG_SWEEP, saved_runs, start, wait_for

SWEEP = "sweep plant --vary demand.scale=1,2 --vary fleet.speed=1,2.5 --set fleet.vehicles=5"


def test_each_row_is_what_the_single_commands_give(ots):
    rows = ots.json(f"{SWEEP} --out out")["rows"]
    assert [tuple(row["settings"].values()) for row in rows] == [(1, 1), (1, 2.5), (2, 1), (2, 2.5)]
    assert [row["analytic"]["total"] for row in rows] == [3800, 3800, 7600, 7600]
    alone = "plant --set demand.scale=2 --set fleet.speed=1 --set fleet.vehicles=5"
    assert rows[2]["simulated"] == ots.json(f"simulate {alone}")
    assert rows[2]["analytic"] == ots.json(f"evaluate {alone}")
    assert rows[2]["simulated"]["metrics"]["throughput_per_hour"]["mean"] == pytest.approx(130, rel=0.1)
    table = pd.read_csv("out/sweep.csv")
    assert table["fleet.speed"].tolist() == [1, 2.5, 1, 2.5]
    assert table["wait_s_high"].tolist() == pytest.approx(
        [row["simulated"]["metrics"]["wait_s"]["high"] for row in rows]
    )
    assert json.loads(Path("out/sweep.json").read_text())["rows"] == rows


def test_a_sweep_writes_nothing_unasked_and_can_skip_the_simulation(ots):
    before = ots.files()
    command = "sweep paper-20 --layout tabu --no-simulate --vary optimize.tabu.max_iterations=0,100"
    rows = ots.json(command)["rows"]
    assert [(row["analytic"]["total"], row["simulated"]) for row in rows] == [(656150, None), (645628, None)]
    assert "645,628" in ots(command).stdout
    assert ots.files() == before


def test_values_can_be_ranges_lists_and_words(ots):
    vary = "--vary fleet.vehicles=2..3 --vary optimize.x_ranges=[[0,1]],[[2,3],[5,9]] --vary traffic.track=free,double"
    rows = ots.json(f"sweep plant --no-simulate {vary}")["rows"]
    assert len(rows) == 8
    assert list(rows[-1]["settings"].values()) == [3, [[2, 3], [5, 9]], "double"]


def test_a_sweep_can_size_the_fleet_for_each_row(ots):
    # Under fcfs 1.13 vehicles are busy, and 4.53 with four times the loads.
    command = "sweep plant --vary demand.scale=1,4 --size-fleet --set traffic.dispatch=fcfs"
    assert [row["fleet"]["recommended"] for row in ots.json(command)["rows"]] == [2, 6]
    assert "smallest fleet" in ots(command).stdout


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--vary fleet.sped=1,2", "--vary fleet.sped=1: unknown key"),
        ("--vary fleet.speed=1,-2", "--vary fleet.speed=-2"),
        ("--vary fleet.speed", "such as"),
        ("--vary fleet.speed=1,,2", "such as"),
        ("--vary fleet.vehicles=9..2", "such as"),
        ("--vary fleet.speed=1 --vary fleet.speed=2", "twice"),
        ("--vary simulation.seed=1..999999999", "limit is 10,000"),
        ("--vary simulation.seed=1..200 --vary fleet.vehicles=1..200", "40,000 rows"),
        ("--vary fleet.speed=1 --no-simulate --size-fleet", "needs the simulation"),
        ("--vary fleet.speed=1 --layout tabbu", "Did you mean 'tabu'"),
    ],
)
def test_a_bad_grid_is_refused_before_any_run(ots, options, words):
    ots.refuses(f"sweep plant --out out {options}", words)


def test_only_what_changed_is_run_again(ots, monkeypatch):
    first = ots.json(f"{SWEEP} --out out")
    made, run = [], runs.TrafficRun.run
    monkeypatch.setattr(runs.TrafficRun, "run", lambda *arguments: made.append(1) or run(*arguments))

    def count(options=""):
        made.clear()
        document = ots.json(f"{SWEEP} --out out --jobs 1 {options}")
        assert document["rows"] == ots.json(f"{SWEEP} --jobs 1 {options}")["rows"]
        return len(made) - len(document["rows"])

    assert ots.json(f"{SWEEP} --out out") == first
    assert count("--set name=other") == 0
    assert count("--vary simulation.seed=1,2") == 4
    damaged = next(
        file
        for file in saved_runs("out")
        if json.loads(file.read_text())["result"]["simulated"] == first["rows"][0]["simulated"]
    )
    damaged.write_text(damaged.read_text()[:100])
    assert count() == 1
    ots.edit("flows.csv", "15", "16")
    assert count() == 4
    ots.edit("stations.csv", "60", "61")
    assert count() == 4


def test_a_changed_rule_is_run_again(ots, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    command = "sweep plant --vary traffic.dispatch=fcfs,swept_rule:pick --out out"
    ots.write("swept_rule.py", "def pick(board):\n    return board.idle.oldest(), board.waiting.oldest()\n")
    ots(command)
    ots.write("swept_rule.py", "from sim.engine.dispatch.rules import nearest as pick\n")
    ots(command)
    assert len(saved_runs("out")) == 3


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_killed_sweep_resumes_and_ends_with_the_same_table(ots, jobs, undisturbed):
    process = start(f"{LONG_SWEEP} --out out --jobs {jobs}")
    wait_for(lambda: len(saved_runs("out")) >= 2)
    process.kill()
    # This returns only once its workers, which share its pipes, have gone too.
    process.communicate(timeout=60)
    finished = saved_runs("out")
    assert 2 <= len(finished) < 12
    assert f"{len(finished)} of 12 simulations" in ots(f"{LONG_SWEEP} --out out").stderr
    assert finished.items() <= saved_runs("out").items()
    assert Path("out/sweep.csv").read_bytes() == (undisturbed / "sweep.csv").read_bytes()
