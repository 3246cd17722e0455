"""Validation on networks, with planted faults, and Egbelu's study."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import ots
import sim
from ots import routes
from ots.topology import pricing
from sim.checks.routes import check_routes
from tests.plants import needs_public
from tests.tracks import public_track, random_track


def failures(plant, track, fleet=None, **settings):
    return [check.name for check in sim.validate(plant, track, fleet, loads=600, **settings).checks if not check.passed]


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_pass(seed):
    fleet = sim.Fleet(acceleration=(None, 0.05, 1.0, 0.3)[seed % 4], deceleration=(None, 0.1, None, 2.0)[seed % 4])
    kind, stops = (("free", "siding"), ("double", "siding"), ("double", "on-rail"))[seed % 3]
    traffic = sim.Traffic(track=kind, stops=stops, routing=("shortest", "fastest", "adaptive")[seed // 4])
    assert failures(*random_track(seed, whole=seed % 2), fleet, traffic=traffic) == []


@pytest.mark.parametrize("fastest", [False, True])
def test_fault_a_search_that_overlooks_a_rail(monkeypatch, fastest):
    plant, track = random_track(2)
    track = track.fastest(2.0) if fastest else track
    assert check_routes(plant, track, track).passed
    graph_of, caught = routes.graph_of, []
    for edge in range(len(track.edges)):
        dear = np.arange(len(track.edges)) == edge
        monkeypatch.setattr(routes, "graph_of", lambda ends, costs, n, dear=dear: graph_of(ends, costs + 1e4 * dear, n))
        caught.append(not check_routes(plant, track, replace(track)).passed)
    assert any(caught)


def test_fault_an_engine_that_ignores_speed_limits(monkeypatch):
    plant, track = random_track(0)
    monkeypatch.setattr(ots, "build_track", lambda *_: replace(track, speed_limits=()))
    assert "replay: busy time" in failures(plant, track)


def test_fault_an_engine_that_delivers_at_the_pick_up_node(monkeypatch):
    plant, track = random_track(0)
    assert track.delivery_nodes != track.station_nodes
    monkeypatch.setattr(ots, "build_track", lambda *_: replace(track, delivery_nodes=()))
    assert "replay: loaded distance" in failures(plant, track)


@needs_public
def test_egbelus_estimates():
    expected = sim.estimate(*public_track("egbelu-rails"), sim.Fleet(speed=0.762))
    assert (expected.optimal_vehicles, expected.proportional_vehicles) == pytest.approx((7.97, 12.34), abs=0.005)


@needs_public
@pytest.mark.parametrize(("rule", "published"), [("nearest", 9), ("modified-fcfs", 13)])
def test_egbelus_simulated_fleets(rule, published):
    fleets = (sim.Fleet(vehicles=size, speed=0.762) for size in (published - 1, published))
    outcomes = (
        sim.simulate(*public_track("egbelu-rails"), fleet, traffic=sim.Traffic(dispatch=rule)) for fleet in fleets
    )
    assert [outcome.stable for outcome in outcomes] == [False, True]


def test_what_stands_for_a_track_is_priced_as_that_track():
    plant, track = random_track(0)
    saved = SimpleNamespace(pricing=lambda plant: pricing(plant, track))
    assert sim.estimate(plant, saved, sim.Fleet()) == sim.estimate(plant, track, sim.Fleet())
    assert (
        ots.evaluate(plant, saved, empty="proportional").empty == ots.evaluate(plant, track, empty="proportional").empty
    )
