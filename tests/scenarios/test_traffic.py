"""Traffic, logs and the user's own rules, from the command line."""

import sys
from pathlib import Path

import pandas as pd
import pytest

import sim
from sim.engine.kernel import calls

ONCE = "--set simulation.replications=1"
LOG = "Time,From,To,Urgent\n2026-03-01 08:00,A,NA,\n2026-03-01 08:10,007,A,yes\n2026-03-01 10:00,A,NA,0\n"


@pytest.mark.parametrize(("name", "track"), [("fab", "double"), ("hospital", "single")])
def test_the_synthetic_examples_keep_up_and_keep_the_rules(ots, name, track):
    outcome = ots.json(f"simulate {name} {ONCE} --passages p.csv")
    assert outcome["stable"]
    assert outcome["bottleneck"]["vehicles_held"] > 0
    assert outcome["metrics"]["urgent_wait_s"]["mean"] > 0
    log = pd.read_csv("p.csv")
    assert ",".join(log) == "replication,vehicle,from_node,to_node,length_m,enter_s,leave_s,loaded"
    fleet = sim.Fleet(speed=2.5, gap=0.4) if name == "fab" else sim.Fleet(speed=1)
    assert set(sim.check_passages(log, fleet, track).values()) == {0}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "track"), [("fab", "double"), ("hospital", "single")])
def test_the_synthetic_examples_pass_validation_on_their_own_track(ots, name, track):
    checks = {each["name"]: each["passed"] for each in ots.json(f"validate {name}")["checks"]}
    assert checks[f"{track} track: broken headways"]
    assert all(checks.values())


def test_the_json_names_the_bottleneck(ots):
    outcome = ots.json("simulate plant --vehicles 12 --set traffic.track=double --set fleet.unload_seconds=100")
    assert (outcome["bottleneck"]["kind"], outcome["bottleneck"]["name"]) == ("station", "Fräsen")
    held = sum(place["vehicles_held"] for place in outcome["blocking"])
    assert held / 12 == pytest.approx(outcome["metrics"]["blocked_share"]["mean"])
    assert {row["station"] for row in outcome["station_waits"]} == {"A", "NA", "007", "Fräsen"}
    assert ots.json("simulate plant")["bottleneck"] is None


def test_a_log_without_a_chart_gives_the_chart(ots):
    ots.write("moves.csv", LOG)
    ots.write("scenario.toml", '[plant]\nstations = "stations.csv"\n[demand]\nlog = "moves.csv"\n')
    read = [ots.json(f"check plant {more}") for more in ("", "--set plant.period_hours=8")]
    assert [(each["loads"], each["period_hours"]) for each in read] == [(3, 2), (3, 8)]
    assert ots.json("evaluate --stations plant/stations.csv --set demand.log=plant/moves.csv")["loaded"] == 50
    assert ots.json("simulate plant --vehicles 1")["metrics"]["urgent_wait_s"]["mean"] == 10
    assert ots.json("run plant")["validate"]["passed"]
    ots.refuses("simulate plant --loads plant/moves.csv", "an input")
    ots.refuses("simulate plant --set simulation.warmup_hours=3", "whole log")
    ots.write("moves.csv", LOG.replace("007", "7"))
    ots.refuses("evaluate plant", "moves.csv, line 3", "unknown station '7'")


def test_loads_can_be_read_back_as_a_log_even_with_an_id_like_a_formula(ots):
    for table in ("stations.csv", "flows.csv"):
        ots.edit(table, "NA", "=NA")
    ots(f"simulate plant {ONCE} --vehicles 2 --set traffic.dispatch=fcfs --loads plant/first.csv")
    replay = "simulate plant --vehicles 2 --set traffic.dispatch=fcfs --set demand.log=first.csv"
    assert "not measured" in ots(replay).stderr
    ots(f"{replay} --set simulation.hours=6 --loads again.csv")
    assert Path("again.csv").read_bytes() == Path("plant/first.csv").read_bytes()


def test_a_rule_beside_the_scenario_is_found(ots, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    ots.write("own_rules.py", "def first(board):\n    return board.idle.oldest(), board.waiting.oldest()\n")
    command = "simulate plant --set traffic.dispatch="
    before = ots.files()
    assert ots.json(f"{command}own_rules:first") == ots.json(f"{command}fcfs")
    assert ots.files() == before
    ots.refuses(f"{command}own_rules:second", "own_rules:second", "cannot be loaded")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--set traffic.dispatch=asign", "Did you mean 'assign'"),
        ("--set traffic.berths=0", "traffic.berths"),
        ("--set fleet.mtbf_hours=100", "needs mttr_minutes"),
        ("--set fleet.mtbf_hours=1e-9 --set fleet.mttr_minutes=1e-9", "would fail"),
        ("--set fleet.acceleration=0", "above 0"),
        ("--set demand.profile=[0,0]", "no hour"),
        ("--set demand.profile=2", "list of numbers"),
        ("--set demand.urgent_share=5", "0.05 for 5%"),
        ("--loads a.csv --passages ./a.csv", "same file"),
        ("--passages p.csv --set simulation.hours=38000", "passage log"),
    ],
)
def test_bad_traffic_settings(ots, options, words):
    ots.refuses(f"simulate plant {options}", words)


def test_a_deadlock_is_an_error_without_a_traceback(ots, monkeypatch, uncompiled):
    monkeypatch.setattr(calls, "leave_berth", lambda rails, mover: setattr(mover, "berth", -1))
    assert "waits for" in ots("simulate plant --set traffic.track=double --jobs 1", status=1).stderr
