"""What the replay and the reader are told of buffers and lifts."""

import numpy as np

import scenarios
import sim
from scenarios.outputs.documents import documents
from scenarios.outputs.documents.replay import replay_document
from scenarios.outputs.wording import ports
from sim.runs.setup import Setup
from tests.sim.test_ports import line, play, tool


def test_the_replay_has_each_buffer_place_from_when_it_is_taken_until_its_load_leaves():
    stations = {"B": tool(), "Near": sim.Station(buffer=1)}
    outcome = play([0, 1], stations, Near=80)
    fleet = sim.Fleet(speed=1, load_seconds=5, unload_seconds=5, start=("A",))
    log = outcome.loads[["requested_s", "from", "to"]].rename(columns={"requested_s": "time (s)"})
    setup = Setup.of(*line(Near=80), fleet, log=log, stations=stations)
    (layout,) = replay_document({"line": setup}, outcome, None)["layouts"]
    assert layout["buffers"] == [{"station": 2, "places": 1, "taken": [1000], "freed": [1_115_000]}]
    assert layout["loads"]["number"] == [1, 2, 2]
    found = documents.outcome(outcome)
    assert found["metrics"]["buffered_share"]["mean"] == 0.5
    assert [rows[0][0] for _, _, rows in ports.tables(found, 5)] == ["B", "Near"]


def test_the_replay_of_the_hospital_marks_its_lift():
    study = scenarios.load("two-floors")
    track = study.layout("network")
    setup = Setup.of(study.plant, track, run=sim.Run(hours=0.2, warmup_hours=0, replications=1))
    outcome = sim.simulate(study.plant, track, run=setup.run)
    (layout,) = replay_document({"network": setup}, outcome, None)["layouts"]
    ends = np.array(layout["nodes"])[np.array(layout["edges"])[layout["lifts"]]]
    assert sorted(ends.tolist()) == [[[35, 24], [35, 40]], [[35, 40], [35, 24]]]
