"""Scripted requests, with times worked out by hand. Vehicles do 1 m/s and take 5 s to load, 10 s to unload."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ots
import sim
from ots.requests import Requests
from sim.engine.dispatch.rules import RULES
from sim.engine.rails.building import RailState
from sim.engine.state.network import Network
from sim.runs.replication import Replication, plan_design
from sim.window import Window
from tests.plants import designs, hand_case, on_a_line

FLEET = sim.Fleet(speed=1, load_seconds=5, unload_seconds=10)


def run(design, fleet, starts, requests, rule, window):
    plant, fleet = design[0], replace(fleet, start=starts)
    planned = plan_design(
        plant, Network(ots.build_track(*design), plant.ids), fleet, sim.Traffic(dispatch=rule), len(starts)
    )
    return Replication(planned, requests, window).run()


def drive(positions, starts, requests, rule="nearest", window=(0, 1e4, 1e4), fleet=FLEET):
    times, origins, destinations = (np.array(column) for column in zip(*requests, strict=True))
    script = Requests(times.astype(float), origins, destinations)
    return run(on_a_line(positions, {(0, 1): 1}), fleet, starts, script, rule, Window(*window))


def test_one_job_from_start_to_end():
    records = drive([0, 20, 50], [0], [(100, 1, 2)])
    assert [times[0] for times in records.moments.values()] == [0, 100, 120, 125, 155, 165]
    assert (records.empty_m[0], records.loaded_m[0]) == (20, 30)


def test_states_are_clipped_to_the_window():
    records = drive([0, 20, 50], [0, 0], [(100, 1, 2)], window=(110, 160, 500))
    seconds = {state: times.tolist() for state, times in records.state_seconds().items()}
    assert seconds == {
        "idle": [0, 50],
        "fetching": [10, 0],
        "loading": [5, 0],
        "carrying": [30, 0],
        "unloading": [5, 0],
        "repositioning": [0, 0],
        "down": [0, 0],
    }


@pytest.mark.parametrize(("rule", "vehicle"), [("fcfs", 1), ("nearest", 0)])
def test_a_new_request_takes_the_longest_idle_or_the_nearest(rule, vehicle):
    assert drive([0, 20, 90], [0, 2], [(0, 0, 1), (100, 1, 0)], rule).vehicle.tolist() == [0, vehicle]


@pytest.mark.parametrize(("rule", "order"), [("fcfs", [0, 1, 2]), ("nearest", [0, 2, 1])])
def test_a_freed_vehicle_takes_the_oldest_or_the_nearest(rule, order):
    records = drive([0, 20, 90], [0], [(0, 0, 1), (1, 2, 0), (2, 0, 1)], rule)
    assert records.moments["pickup_s"].argsort().tolist() == order


@pytest.mark.parametrize("early_s", [0, 1e-10])
def test_a_request_that_coincides_with_a_delivery_takes_the_vehicle_beside_it(early_s):
    records = drive([0, 20, 90], [0, 2], [(0, 0, 1), (35 - early_s, 1, 0)])
    assert (records.vehicle[1], records.moments["pickup_s"][1]) == (0, 35)


def test_of_two_vehicles_freed_together_the_one_beside_the_load_takes_it():
    records = drive([0, 20, 70, 90], [0, 3], [(0, 0, 1), (0, 3, 2), (1, 2, 0)])
    assert (records.vehicle[2], records.moments["pickup_s"][2]) == (1, 35)


def test_jobs_that_take_no_time_end():
    records = drive([0, 0], [0], [(0, 0, 1)] * 3, fleet=sim.Fleet(load_seconds=0, unload_seconds=0))
    assert records.moments["delivered_s"].tolist() == [0, 0, 0]


def test_the_cooldown_finishes_measured_loads_in_live_traffic():
    # The load at station 2 is passed over for one that is requested after the window has closed.
    records = drive([0, 20, 90], [0], [(0, 0, 1), (1, 2, 0), (30, 1, 0)], window=(0, 10, 1000))
    assert records.moments["pickup_s"].tolist() == [0, 160]


@given(designs(whole=True), st.sampled_from(list(RULES)), st.integers(1, 4), st.integers(0, 99))
def test_no_load_waits_while_a_vehicle_is_idle(design, rule, vehicles, seed):
    """Whole seconds and whole metres make requests and deliveries coincide all the time."""
    rng, n = np.random.default_rng(seed), len(design[0].ids)
    times = np.sort(rng.integers(0, 200, 60)).astype(float)
    fleet = sim.Fleet(speed=1, load_seconds=seed % 2, unload_seconds=seed % 3)
    requests = Requests(times, *rng.integers(n, size=(2, 60)))
    records = run(design, fleet, [0] * vehicles, requests, rule, Window(0, 1e4, 1e4))
    assigned, delivered = records.moments["assigned_s"], records.moments["delivered_s"]
    assert records.undelivered == 0
    for moment in np.arange(0.5, delivered.max()):
        busy = records.vehicle[(assigned < moment) & (moment < delivered)]
        assert len(set(busy)) == len(busy)
        assert len(busy) == vehicles or not ((times < moment) & (moment < assigned)).any()


@pytest.mark.parametrize("traffic", [sim.Traffic(), sim.Traffic(track="double", dispatch="assign")])
def test_a_replication_frees_its_rails_without_the_garbage_collector(traffic):
    gc.collect()
    gc.disable()
    try:
        sim.simulate(*hand_case(), sim.Fleet(curve_speed=0.5), traffic=traffic, run=sim.Run(hours=2, replications=2))
        assert not any(type(each) is RailState for each in gc.get_objects())
    finally:
        gc.enable()
