"""Vehicles in each other's way, with times worked out by hand. Loading takes 5 s and unloading 10 s."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ots
import sim
from sim.engine.kernel import calls, driving
from tests.plants import hand_case, paper, slow
from tests.sim.scripts import comb, line, play, play_at_random

TRACKS = ["free", "double", "single"]


def delivered(outcome):
    return outcome.loads["delivered_s"].tolist()


@pytest.mark.parametrize("track", TRACKS)
@pytest.mark.parametrize("seeds", [(*range(12), 1049, 1063, 1076, 1493), *slow(range(12, 60))], ids=["few", "more"])
def test_random_crowded_plants_deliver_every_load_within_the_rules(track, seeds):
    held = 0
    for seed in seeds:
        outcome = play_at_random(seed, track)
        use, loads, log = outcome.vehicle_use, outcome.loads, outcome.passages
        states = use.drop(columns=["replication", "vehicle", "empty_m", "loaded_m", "blocked_s"])
        assert states.sum(axis=1).tolist() == pytest.approx([outcome.hours * 3600] * len(use))
        assert log["length_m"] @ log["loaded"] == pytest.approx(loads["loaded_m"].sum())
        assert log["length_m"] @ (1 - log["loaded"]) >= loads["empty_m"].sum() - 1e-6
        assert outcome.blocking["blocked_s"].sum() == pytest.approx(use["blocked_s"].sum())
        held += use["blocked_s"].sum() > 0
    assert held == 0 if track == "free" else held >= len(seeds) / 2


def test_opposite_trips_take_turns_on_single_track_and_pass_on_double():
    requests = [(0, 0, 1), (0, 1, 0)]
    assert delivered(play(line(0, 100), [0, 1], requests, "double")) == [115, 115]
    outcome = play(line(0, 100), [0, 1], requests, "single")
    # The second leaves once the first has arrived, at 105 s, and drawn its length off the rail.
    assert sorted(delivered(outcome)) == [115, 216]
    assert outcome.blocking.iloc[:, :3].to_numpy().tolist() == [["edge", "0 to 1", 100], ["switch", "1", 1]]


@pytest.mark.parametrize("track", ["double", "single"])
@pytest.mark.parametrize("stub_m", [20, 1.5, 0.3])
def test_three_vehicles_into_one_dead_end_a_second_apart(track, stub_m):
    design = comb((0, 0), (30, stub_m), (60, 0))
    requests = [(0, 0, 1), (1, 0, 1), (2, 0, 1), (200, 1, 2)]
    outcome = play(design, [0, 0, 0], requests, track, load_seconds=0)
    # Each holds the berth for 10 s, and the next takes 1 s to move up.
    assert delivered(outcome)[:3] == pytest.approx([40 + stub_m, 51 + stub_m, 62 + stub_m])
    assert outcome.blocking.iloc[0].tolist()[:3] == ["station", "1", pytest.approx(10 + 20)]


@pytest.mark.parametrize("track", ["double", "single"])
def test_an_idle_vehicle_on_the_spine_is_in_no_ones_way(track):
    outcome = play(line(0, 50, 100), [0, 1], [(0, 0, 2)], track)
    assert (delivered(outcome), outcome.metrics["blocked_share"].mean) == ([115], 0)


def test_on_single_track_vehicles_follow_each_other_and_separate_routes_run_at_once():
    requests = [(0, 0, 1), (0, 0, 1), (0, 3, 2)]
    outcome = play(line(0, 100, 110, 210), [0, 0, 3], requests, "single", traffic={"berths": 2})
    assert sorted(delivered(outcome)) == [115, 115, 116]


def test_a_steady_stream_does_not_starve_the_other_direction():
    requests = [*((10 * k, 0, 1) for k in range(60)), (55, 1, 0)]
    loads = play(line(0, 100), [0] * 60 + [1], requests, "single", unload_seconds=0).loads
    # It is loaded by 60 s. The last vehicle then under way left at 55 s, and is off the rail at 156 s.
    assert loads.query("to == '0'")["delivered_s"].item() == 256


def test_a_queue_spills_back_and_holds_up_through_traffic():
    """A stub of 3 m holds three. The fourth waits on the spine, and so does one that is bound elsewhere."""
    design = comb((0, 0), (30, 3), (60, 0))

    def through(others):
        requests = [*((k, 0, 1) for k in range(others)), (10, 0, 2)]
        outcome = play(design, [0] * (others + 1), requests, load_seconds=0, unload_seconds=100)
        assert outcome.blocking.iloc[0].tolist()[:2] == ["station", "1"]
        return delivered(outcome)[-1]

    assert through(4) == 10 + 60 + 100
    # The berth comes free at 133 s. The second has moved up by 134 s, and the fifth is clear of the spine at 135 s.
    assert through(5) == 135 + 30 + 100


def test_crossing_vehicles_pass_a_switch_one_at_a_time():
    outcome = play(comb((0, 0), (30, 5), (60, 0)), [0, 2], [(0, 0, 2), (0, 2, 0)])
    assert sorted(delivered(outcome)) == [75, 76]
    assert outcome.blocking[["kind", "blocked_s"]].to_numpy().tolist() == [["switch", 1]]


@pytest.mark.parametrize("track", TRACKS)
@pytest.mark.parametrize(
    ("metres", "rates", "seconds"),
    [
        (100, (0.5, 1), 4 + 47 + 2),  # 4 m to reach 2 m/s, 94 m at that, 2 m to stop
        (100, (0.5, None), 4 + 48),
        (100, (None, 1), 49 + 2),
        (1.5, (0.5, 1), 2 + 1),  # a triangle with a peak of 1 m/s
        (6, (0.5, 1), 4 + 2),
    ],
)
def test_a_lone_vehicle_drives_a_trapezoid_or_a_triangle_through_any_nodes(track, metres, rates, seconds):
    design = line(*np.array([0, 1, 0.01, 0.5, 0.99]) * metres)
    motion = {"speed": 2, "acceleration": rates[0], "deceleration": rates[1], "load_seconds": 0, "unload_seconds": 0}
    outcome = play(design, [1], [(0, 0, 1)] * 3, track, **motion)
    assert delivered(outcome) == pytest.approx([2 * seconds, 4 * seconds, 6 * seconds])
    assert outcome.metrics["blocked_share"].mean == 0
    fleet = sim.Fleet(vehicles=1, start=["1"], **motion)
    direct = sim.simulate(*design, fleet, log=pd.DataFrame({"time": [0], "from": [0], "to": [1]}))
    assert delivered(direct) == pytest.approx([2 * seconds])
    assert sim.estimate(*design, fleet).optimal_vehicles * 3600 == pytest.approx(2 * seconds)


def test_the_time_at_each_node_follows_the_profile():
    passages = play(line(0, 100, 1, 50, 99.5), [0], [(0, 0, 1)], speed=2, acceleration=0.5, deceleration=1).passages
    assert (passages["leave_s"] - 5).tolist() == pytest.approx([2, 4 + 23, 53 - 1, 53])


def test_a_vehicle_that_was_stopped_pays_to_start_again():
    """Both reach the switch at 5 + 17 s. One waits 0.5 s, and loses 2 s more in getting back to 2 m/s."""
    outcome = play(comb((0, 0), (30, 5), (60, 0)), [0, 2], [(0, 0, 2), (0, 2, 0)], speed=2, acceleration=0.5)
    assert sorted(delivered(outcome)) == pytest.approx([47, 49.5])
    assert outcome.vehicle_use["blocked_s"].sum() == pytest.approx(2.5)


@pytest.mark.parametrize("track", ["double", "single"])
def test_light_traffic_converges_on_free_track(track):
    layout, gaps = ots.initial_layout(paper(20)), []
    for period_hours in (1e3, 1e4, 1e6):
        plant = replace(paper(20), period_hours=period_hours)
        fleet, run = sim.Fleet(vehicles=8, acceleration=1), sim.Run(hours=period_hours / 30, replications=1)
        shared, free = (
            sim.simulate(plant, layout, fleet, traffic=sim.Traffic(track=kind, dispatch="fcfs"), run=run).metrics
            for kind in (track, "free")
        )
        gaps.append(shared["delivery_s"].mean / free["delivery_s"].mean - 1)
    assert gaps[0] > gaps[1] > gaps[2] - 1e-9
    assert abs(gaps[2]) < 2e-3


@pytest.mark.parametrize(
    ("stops", "least"), [((), 0.999), ((3.9, 9.5, 12, 50.7), 0.95), ((20.3, 41, 41.4, 41.9, 70), 0.9)]
)
def test_saturated_double_track_carries_what_its_headway_allows(stops, least):
    handling = {"load_seconds": 0, "unload_seconds": 0}
    design, fleet = line(0, 100, *stops), {"speed": 2, "length": 1.5, "gap": 0.5, **handling}
    outcome = play(design, [0] * 200, [(0, 0, 1)] * 600, traffic={"berths": 200}, **fleet)
    times = np.sort(delivered(outcome))
    assert least <= (len(times) - 1) / (times[-1] - times[0]) / (2 / 2) <= 1 + 1e-9


def test_a_failed_vehicle_blocks_those_behind_it_and_keeps_its_load():
    requests = [(40 * k, 0, 1) for k in range(100)]
    outcomes = {
        track: play(line(0, 300), [0] * 100, requests, track, traffic={"berths": 99}, mtbf_hours=3, mttr_minutes=5)
        for track in ("free", "double")
    }
    trips = {track: each.passages.query("loaded == 1").eval("leave_s - enter_s") for track, each in outcomes.items()}
    assert 0 < (trips["free"] > 301).sum() < (trips["double"] > 301).sum()
    assert outcomes["double"].blocking.iloc[0].tolist()[:2] == ["edge", "0 to 1"]


@pytest.mark.parametrize("rule", ["nearest", "assign"])
def test_vehicles_are_down_for_the_share_of_time_that_their_figures_give(rule):
    fleet = sim.Fleet(vehicles=6, mtbf_hours=1.5, mttr_minutes=30)
    outcome = sim.simulate(
        *hand_case(), fleet, traffic=sim.Traffic(dispatch=rule), run=sim.Run(hours=60, replications=4)
    )
    assert (outcome.stable, outcome.estimate.availability) == (True, 0.75)
    assert outcome.metrics["down_share"].mean == pytest.approx(0.25, abs=0.025)


@pytest.mark.parametrize("rule", ["fcfs", "modified-fcfs", "nearest"])
def test_recording_passages_changes_nothing(rule):
    """That takes the engine that drives edge by edge, in place of the one with a single step a job."""
    settings = {"traffic": sim.Traffic(dispatch=rule), "demand": sim.Demand(urgent_share=0.2)}
    design = paper(20), ots.initial_layout(paper(20)), sim.Fleet(vehicles=17, acceleration=0.4, deceleration=1)
    run = sim.Run(hours=6, replications=2)
    direct, stepwise = (sim.simulate(*design, **settings, run=run, passages=flag) for flag in (False, True))
    for table in ("loads", "replications", "vehicle_use", "edge_flows"):
        pd.testing.assert_frame_equal(getattr(direct, table), getattr(stepwise, table))
    with pytest.raises(ots.InputError, match="passages=True"):
        _ = direct.passages


def test_a_vehicle_that_is_never_woken_is_reported(monkeypatch, uncompiled):
    monkeypatch.setattr(calls, "leave_berth", lambda rails, mover: setattr(mover, "berth", -1))
    with pytest.raises(sim.DeadlockError, match=r"vehicle 2 waits for no one \(station 0\)"):
        play(line(0, 9), [0, 0], [(0, 0, 1)] * 2)


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        ([(1, "a", "b", 10, 0, 10), (1, "c", "d", 10, 10, 20)], "jumps"),
        ([(1, "a", "b", 10, 0, 10), (1, "b", "c", 10, 9, 20)], "jumps"),
        ([(1, "a", "b", 10, 0, 9.9)], "speeding"),
        ([(1, "a", "b", 10, 0, 30), (2, "a", "b", 10, 5, 15)], "overtaking"),
        ([(1, "a", "b", 10, 0, 10), (2, "a", "b", 10, 0.9, 15)], "broken headways"),
        ([(1, "a", "b", 10, 0, 20), (2, "a", "b", 10, 5, 20.9)], "broken headways"),
        ([(1, "a", "b", 10, 0, 10), (1, "b", "c", 0.5, 10, 40), (2, "a", "b", 10, 5, 20)], "broken headways"),
        ([(k, "a", "b", 2, k, 50 + k) for k in range(3)], "overfull edges"),
        ([(1, "a", "s", 5, 0, 5), (1, "s", "b", 5, 5, 10), (2, "c", "s", 5, 0.5, 5.5)], "shared switches"),
        ([(1, "a", "b", 10, 0, 10), (2, "b", "a", 10, 9, 19)], "head-on meetings"),
    ],
)
def test_the_checker_catches_each_breach(rows, rule):
    log = pd.DataFrame(rows, columns=["vehicle", "from_node", "to_node", "length_m", "enter_s", "leave_s"])
    assert sim.check_passages(log.assign(replication=1, loaded=0), sim.Fleet(speed=1), "single")[rule] == 1


def test_validation_catches_an_engine_that_ignores_the_rules(monkeypatch, uncompiled):
    def failures():
        traffic = sim.Traffic(track="single")
        checks = sim.validate(*hand_case(), sim.Fleet(vehicles=9, acceleration=0.1), traffic=traffic, loads=4000).checks
        return [check.name for check in checks if not check.passed]

    assert failures() == []
    monkeypatch.setattr(driving, "claim", lambda rails, mover: setattr(mover, "has_claim", True))
    assert failures() == ["single track: head-on meetings"]
