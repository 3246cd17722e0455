"""Turns, against hand calculations. Vehicles do 5 m/s, and 1 m/s in turns of radius 1 m."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ots
import sim
from sim.trips import Trips
from tests.sim.scripts import comb, line, play
from tests.tracks import random_track

CURVES = {"speed": 5, "curve_speed": 1, "load_seconds": 0, "unload_seconds": 0}
RAMPS = {"acceleration": 2, "deceleration": 3.5}
STOP_AND_GO_S = 5 / 2 * (1 / 2 + 1 / 3.5)
# Braking to 1 m/s and back, and a quarter circle at that speed.
RIGHT_ANGLE_S = 4**2 * (1 / 2 + 1 / 3.5) / 10 + math.pi / 2 * (1 - 1 / 5)


def path(*points, limits=()):
    """One-way from the first point to the last, and back by a rail of its own."""
    count, (x, y) = len(points), np.transpose([points[0], points[-1]])
    edges = [(k, (k + 1) % count, math.dist(points[k], points[(k + 1) % count])) for k in range(count)]
    nodes = [(f"n{k}", *point) for k, point in enumerate(points)]
    return ots.Plant(range(2), x, y, np.array([[0, 1], [0, 0]])), ots.Track(nodes, edges, [0, count - 1], 1, (), limits)


def times(design, **fleet):
    """Of the one loaded trip: by formula, on free track, and on double track."""
    direct = sim.simulate(
        *design, sim.Fleet(vehicles=1, start=["0"], **fleet), log=pd.DataFrame([{"time": 0, "from": 0, "to": 1}])
    )
    outcomes = direct, play(design, [0, 1], [(0, 0, 1)], **fleet)
    return [Trips.of(*design, sim.Fleet(**fleet)).seconds[0, 1], *(each.loads["delivered_s"][0] for each in outcomes)]


@pytest.mark.parametrize(
    "design",
    [
        comb((0, 0), (50, 50)),
        path((0, 0), (50, 0), (50, 50)),
        path((0, 0), (49.7, 0), (50, 0), (50, 0.2), (50, 0.5), (50, 50)),
    ],
    ids=["spine", "network", "nodes within the turn"],
)
def test_a_right_angle_costs_what_the_hand_calculation_gives(design):
    assert pytest.approx(2.514, abs=5e-4) == RIGHT_ANGLE_S
    assert times(design, **CURVES, **RAMPS) == pytest.approx([20 + STOP_AND_GO_S + RIGHT_ANGLE_S] * 3)
    assert times(design, **CURVES) == pytest.approx([20 + math.pi / 2 * (1 - 1 / 5)] * 3)


def test_an_arc_of_short_pieces_is_one_turn():
    arc = [(49 + math.sin(a), 1 - math.cos(a)) for a in np.linspace(0, math.pi / 2, 13)]
    expected_s = (98 + math.pi / 2) / 5 + STOP_AND_GO_S + RIGHT_ANGLE_S
    assert times(path((0, 0), *arc, (50, 50)), **CURVES, **RAMPS) == pytest.approx([expected_s] * 3, abs=0.06)


def test_a_rail_with_its_own_limit_has_paid_for_the_turns_at_its_ends():
    design = path((0, 0), (47, 0), (50, 4), (50, 52), limits=[None, 1, None, None])
    assert times(design, **CURVES) == pytest.approx([95 / 5 + 5] * 3)


@pytest.mark.parametrize("vehicles", [1, 2])
@pytest.mark.parametrize(("stops", "turning_s"), [("siding", 0), ("on-rail", math.pi)])
def test_turning_round_on_the_rail_takes_half_a_circle(stops, turning_s, vehicles):
    """The last station is far away. The first trip leaves a siding or the rail, so the next two are timed."""
    requests = [(0, 0, 1), (100, 1, 0), (200, 0, 1)]
    loads = play(line(0, 50, 5000), [0, 2][:vehicles], requests, traffic={"stops": stops}, **CURVES).loads
    assert (loads["delivered_s"] - loads["requested_s"])[1:].tolist() == pytest.approx([10 + turning_s] * 2)


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_with_curves_pass_validation(seed):
    rates = {"acceleration": (None, 0.05, 1.0, None)[seed % 4], "deceleration": (None, 0.1, None, 2.0)[seed % 4]}
    fleet = sim.Fleet(curve_speed=(0.5, 0.2)[seed % 2], curve_radius=(1, 3, 15)[seed % 3], **rates)
    traffic = sim.Traffic(track="double", stops=("siding", "on-rail")[seed // 4])
    assert sim.validate(*random_track(seed), fleet, traffic=traffic, loads=600).passed
    straight, curved = (sim.estimate(*random_track(seed), each) for each in (replace(fleet, curve_speed=None), fleet))
    assert curved.loaded_m_per_load == straight.loaded_m_per_load
    assert curved.proportional_vehicles >= straight.proportional_vehicles
