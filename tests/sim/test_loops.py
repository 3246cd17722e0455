"""Traffic on networks: one-way loops, speed limits, zones, and stops on the rail."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ots
import sim
from tests.sim.loops import network, play_at_random, ring
from tests.sim.scripts import comb, play

STOPS = ["siding", "on-rail"]
MOTION = {"speed": 2, "acceleration": 0.5, "deceleration": 1}


def delivered(outcome):
    return outcome.loads["delivered_s"].tolist()


@pytest.mark.parametrize("stops", STOPS)
@pytest.mark.parametrize("first", [0, 20, 1000, 2000])
def test_random_crowded_networks_deliver_every_load_within_the_rules(stops, first):
    seeds = (*range(first, first + 20), *{0: (194, 209), 20: (170, 375)}.get(first, ()))
    outcomes = [play_at_random(seed, stops, loads=25) for seed in seeds]
    assert sum(each.vehicle_use["blocked_s"].sum() > 0 for each in outcomes) >= 10
    for outcome in outcomes:
        log, loads = outcome.passages, outcome.loads
        assert log["length_m"] @ log["loaded"] == pytest.approx(loads["loaded_m"].sum())


@pytest.mark.parametrize("stops", STOPS)
def test_compiled_and_uncompiled_runs_give_the_same_records(stops, request):
    compiled = [play_at_random(seed, stops, loads=25) for seed in range(1992, 2008)]
    request.getfixturevalue("uncompiled")
    for seed, outcome in enumerate(compiled, 1992):
        plain = play_at_random(seed, stops, loads=25)
        for table in ("loads", "passages", "edge_flows", "vehicle_use", "blocking"):
            pd.testing.assert_frame_equal(getattr(outcome, table), getattr(plain, table), check_exact=True)


@pytest.mark.parametrize("stops", STOPS)
def test_one_vehicle_on_a_single_loop(stops):
    """A trip takes its length at 2 m/s, and 3 s more for starting and stopping. 1 to 0 is 70 m, and 2 to 1 is 80 m."""
    loop = network(ring(30, 20, 50), [0, 1, 2])
    loads = play(loop, [0], [(0, 1, 0), (0, 2, 1)], traffic={"stops": stops}, **MOTION).loads
    assert (loads["empty_m"].tolist(), loads["loaded_m"].tolist()) == ([30, 50], [70, 80])
    assert loads["delivered_s"].tolist() == pytest.approx([18 + 5 + 38 + 10, 71 + 28 + 5 + 43 + 10])


@pytest.mark.parametrize("track", ["free", "double"])
def test_a_vehicle_brakes_for_a_speed_limit(track):
    loop = network([(0, 1, 40), (1, 2, 20, 1), (2, 3, 40), (3, 0, 10)], [0, 3])
    before_s, after_s = 4 + (40 - 4 - 1.5) / 2 + 1, 2 + (40 - 3 - 2) / 2 + 2
    assert delivered(play(loop, [0, 1], [(0, 0, 1)], track, **MOTION)) == pytest.approx([15 + before_s + 20 + after_s])


def test_a_zone_takes_one_vehicle_at_a_time():
    loop = network([(0, 1, 10), (1, 2, 20, None, "lift"), (2, 3, 10), (3, 0, 10)], [0, 3])
    outcome = play(loop, [0, 0], [(0, 0, 1)] * 2, traffic={"berths": 2})
    # The second goes in when the first is 20 m on, and has drawn its own length out.
    assert sorted(delivered(outcome)) == pytest.approx([55, 55 + 21])


@pytest.mark.parametrize(("vehicles", "each_s"), [(6, 20 + 1 + 20), (1, 50 + 15 + 20)])
def test_a_lift_passes_one_vehicle_in_each_round_trip_of_its_car(vehicles, each_s):
    """The ride takes 20 s, and the vehicle 1 s to draw clear. For a lone one, the car is called only as it comes."""
    plant, track = network([(0, 1, 10), (1, 2, 10, 0.5), (2, 3, 10), (3, 0, 10)], [0, 3])
    design = plant, replace(track, lifts=[False, True, False, False])
    outcome = play(design, [0] * vehicles, [(0, 0, 1)] * 12)
    assert np.diff(np.sort(delivered(outcome))) == pytest.approx(each_s)


def test_a_lift_that_is_used_both_ways_need_not_run_empty():
    plant, track = network([(0, 1, 10), (1, 0, 10), (1, 2, 10, 0.5), (2, 1, 10, 0.5), (2, 3, 10), (3, 2, 10)], [0, 3])
    design = plant, replace(track, lifts=[False, False, True, True, False, False])
    assert np.diff(delivered(play(design, [0], [(0, 0, 1), (0, 1, 0)] * 3))) == pytest.approx(40 + 15)


def test_fastest_routes_go_round_a_slow_rail():
    loop = network([(0, 1, 10, 0.1), (0, 2, 15), (2, 1, 15), (1, 0, 10)], [0, 1])
    times = [delivered(play(loop, [0], [(0, 0, 1)], traffic={"routing": each})) for each in ("shortest", "fastest")]
    assert times == [[15 + 100], [15 + 30]]


@pytest.mark.parametrize("stops", STOPS)
def test_a_saturated_station_passes_what_its_handling_and_the_move_up_allow(stops):
    fleet = {"speed": 2, "acceleration": 0.5, "deceleration": 0.5, "length": 2, "gap": 1, "unload_seconds": 0}
    loop = network(ring(60, 60), [0, 1])
    outcome = play(loop, [1] * 10, [(0, 0, 1)] * 60, traffic={"stops": stops}, load_seconds=15, **fleet)
    assert np.diff(np.sort(delivered(outcome)))[15:] == pytest.approx(15 + 2 * math.sqrt(3 / 0.5))


def test_a_stop_on_the_rail_holds_up_those_behind_and_a_siding_does_not():
    loop, requests = network(ring(10, 50, 40), [0, 1, 2]), [(0, 1, 2), (20, 0, 2)]

    def through_s(stops, own=None):
        slow = {"1": sim.Station(load_seconds=100, stops=own)}
        fleet = sim.Fleet(vehicles=2, start=[0], speed=1, load_seconds=5, unload_seconds=0)
        log = pd.DataFrame(requests, columns=["time", "from", "to"])
        outcome = sim.simulate(*loop, fleet, traffic=sim.Traffic(track="double", stops=stops), log=log, stations=slow)
        return outcome.loads.query("replication == 1 and `from` == '0'")["delivered_s"].item()

    # On the rail it follows the other, which leaves at 10 + 100 s, a headway behind.
    assert (through_s("siding"), through_s("on-rail")) == (25 + 60, pytest.approx(110 + 50 + 1))
    # With both on the rail, the second starts a headway short of its load.
    assert (through_s("on-rail", "siding"), through_s("siding", "on-rail")) == (1 + 25 + 60, pytest.approx(161))


def test_an_idle_vehicle_is_pushed_on_and_that_is_empty_travel():
    outcome = play(network(ring(10, 50, 40), [0, 1, 2]), [0, 1], [(0, 0, 2)], traffic={"stops": "on-rail"})
    assert outcome.loads["empty_m"].item() == 0
    assert outcome.metrics["empty_m_per_load"].mean >= 50


def test_stops_on_the_rail_work_on_a_spine_layout():
    requests = [(k, k % 3, (k + 1) % 3) for k in range(30)]
    times = [
        max(delivered(play(comb((0, 5), (30, 5), (60, -5)), [0, 1, 2, 0], requests, traffic={"stops": stops})))
        for stops in STOPS
    ]
    # Four vehicles share 10 rounds of 40 + 40 + 70 m and 30 handlings of 15 s.
    assert min(times) >= (1500 + 450) / 4


def test_a_fleet_that_cannot_fit_is_refused_with_the_number_that_can():
    loop, requests = network(ring(4, 6), [0, 1]), [(0, 0, 1), (0, 1, 0)] * 5
    with pytest.raises(ots.InputError, match="room for 9"):
        play(loop, [0] * 10, requests, traffic={"stops": "on-rail"})
    play(loop, [0] * 9, requests, traffic={"stops": "on-rail"})
    play(loop, [0] * 50, requests * 10)


def test_adaptive_routes_take_a_bypass_round_a_busy_station():
    rails = [(0, 1, 20), (1, 2, 30), (2, 3, 30), (1, 4, 35), (4, 3, 35), (3, 5, 20), (5, 0, 60)]
    design = network(rails, [0, 2, 5], np.array([[0, 40, 60], [0, 0, 0], [0, 0, 0]]))
    fleet, slow = (
        sim.Fleet(vehicles=8, speed=2, load_seconds=5, unload_seconds=5),
        {"1": sim.Station(unload_seconds=60)},
    )
    shortest, adaptive = (
        sim.simulate(
            *design,
            fleet,
            traffic=sim.Traffic(stops="on-rail", routing=routing),
            stations=slow,
            run=sim.Run(hours=8, replications=8),
        )
        for routing in ("shortest", "adaptive")
    )
    assert adaptive.minus(shortest)["delivery_s"].high < -0.05 * shortest.metrics["delivery_s"].mean


@pytest.mark.parametrize(
    ("rule", "rows"),
    [
        ("wrong directions", [(1, 1, 0, 0, 10)]),
        ("broken speed limits", [(1, 1, 2, 0, 15)]),
        ("shared zones", [(1, 2, 3, 0, 10), (2, 2, 3, 5, 15)]),
        ("passing a stopped vehicle", [(1, 3, 0, 0, 10), (1, 0, 1, 50, 60), (2, 3, 0, 10, 20), (2, 0, 1, 20, 30)]),
    ],
)
def test_the_checker_catches_each_breach_of_a_network(rule, rows):
    _, track = network([(0, 1, 10), (1, 2, 10, 0.5), (2, 3, 10, None, "lift"), (3, 0, 10)], [0, 1])
    log = pd.DataFrame(
        [(vehicle, f"n{a}", f"n{b}", *times) for vehicle, a, b, *times in rows],
        columns=["vehicle", "from_node", "to_node", "enter_s", "leave_s"],
    ).assign(replication=1, loaded=0, length_m=10)
    found = sim.check_passages(log, sim.Fleet(speed=1), "double", network=track, stops="on-rail")
    assert {name: breaches for name, breaches in found.items() if breaches} == {rule: 1}


@pytest.mark.parametrize("stops", STOPS)
def test_a_saturated_merge_passes_a_vehicle_a_headway_whatever_the_trunk(stops):
    """Two loops share a trunk. Loading takes no time, so 60 vehicles queue at the merge, 10 m and 5 s apart."""
    fleet = {"speed": 2, "gap": 9.2, "load_seconds": 0, "unload_seconds": 0}
    for trunk_m in (10, 12, 15, 19.9, 20, 21, 25, 29.9, 31, 39, 47, 55, 68, 79, 100):
        loops = [(1, 2, 100), (2, 3, 300), (3, 0, 100), (1, 4, 100), (4, 5, 300), (5, 0, 100)]
        design = network([(0, 1, trunk_m), *loops], [2, 3, 4, 5])
        requests = [(0, 1, 0), (0, 3, 2)] * 100
        log = play(design, [1, 3] * 35, requests, "double", "fcfs", {"stops": stops}, **fleet).passages
        times = np.sort(log.query("from_node == 'n0'")["enter_s"])[20:180]
        assert 0.95 <= 5 / np.diff(times).mean() <= 1 + 1e-9, trunk_m


def test_a_queue_that_reaches_back_from_a_merge_is_blamed_on_its_switch():
    loops = [(1, 2, 100), (2, 3, 300), (3, 0, 107), (1, 4, 100), (4, 5, 300), (5, 0, 107)]
    design, requests = network([(0, 1, 25), *loops], [2, 3, 4, 5]), [(0, 1, 0), (0, 3, 2)] * 200
    fleet = {"speed": 2, "gap": 9.2, "load_seconds": 0, "unload_seconds": 0}
    worst = play(design, [1, 3] * 50, requests, traffic={"berths": 50}, **fleet).blocking.iloc[0]
    assert (worst["kind"], worst["name"], worst["share"] > 0.6) == ("switch", "n0", True)


def test_on_a_plain_ring_only_stations_are_blamed_whatever_the_order_of_its_rails():
    rails, rng = ring(10, 20, 22, 18, 20, 10, 30, 12, 20, 20, 20, 16, 12, 30), np.random.default_rng(1)
    fleet, run = sim.Fleet(vehicles=9, acceleration=1, deceleration=1), sim.Run(hours=2, replications=1)
    stations, tables = [1, 2, 3, 4, 5, 8, 9, 10, 11, 12], []
    for order in (rng.permutation(len(rails)) for _ in range(3)):
        design = network([rails[k] for k in order], stations, 1.6 * (1 - np.eye(10)))
        tables.append(sim.simulate(*design, fleet, traffic=sim.Traffic(stops="on-rail"), run=run).blocking)
        pd.testing.assert_frame_equal(tables[-1], tables[0])
    assert set(tables[0]["kind"]) == {"station"}
