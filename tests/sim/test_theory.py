"""Trip times and the least fleet, on networks with speed limits."""

import numpy as np
import pytest
from scipy.optimize import linprog

import ots
import sim
from sim.trips import Trips
from tests.tracks import random_track

RAMPS = [(None, None), (0.02, 0.05), (0.5, None), (None, 0.03), (1.0, 2.0)]


def stepped_seconds(track, edges, fleet):
    """The quickest drive in steps of a 400th of an edge: one pass for speeding up, and one for braking."""
    steps = np.repeat(track.lengths[edges] / 400, 400)
    limits = np.repeat([min(track.speed_limits[edge] or np.inf, fleet.speed) for edge in edges], 400)
    at, most = np.append(0, steps.cumsum()), np.minimum(np.append(0, limits), np.append(limits, 0)) ** 2
    gain, loss = (2 * (rate or 1e4) * at for rate in (fleet.acceleration, fleet.deceleration))
    speeds = np.minimum(
        np.minimum.accumulate(most - gain) + gain, np.minimum.accumulate((most + loss)[::-1])[::-1] - loss
    )
    speeds = np.sqrt(speeds.clip(min=0))
    return (2 * steps / (speeds[1:] + speeds[:-1])).sum()


def test_a_slow_curve_by_hand():
    """2 s up to 2 m/s, 8.25 s at that, 1 s down to 1 m/s, 5 s in the curve; then 1 s up, 8.25 s and 2 s down."""
    plant = ots.Plant(("A", "B"), [0, 45], [0, 0], [[0, 1], [0, 0]])
    nodes = [("a", 0, 0), ("b", 20, 0), ("c", 25, 0), ("d", 45, 0)]
    track = ots.Track(
        nodes, [(0, 1, 20), (1, 2, 5), (2, 3, 20), (3, 0, 60)], (0, 3), speed_limits=(None, 1, None, None)
    )
    fleet = sim.Fleet(speed=2, acceleration=1, deceleration=1, load_seconds=0, unload_seconds=0)
    assert Trips.of(plant, track, fleet).seconds == pytest.approx(np.array([[0, 27.5], [32, 0]]))
    expected = sim.estimate(plant, track, fleet)
    assert 3600 * expected.proportional_vehicles == pytest.approx(27.5 + 32)
    assert 27.5 + 30 < 3600 * expected.optimal_vehicles <= 27.5 + 32


@pytest.mark.parametrize("seed", range(15))
def test_trip_times_against_small_steps_and_the_least_fleet_against_a_linear_program(seed):
    plant, track = random_track(seed)
    rising, falling = RAMPS[seed % 5]
    fleet = sim.Fleet(acceleration=rising, deceleration=falling, load_seconds=0, unload_seconds=0)
    track = track.fastest(fleet.speed) if seed % 3 == 0 else track
    carry_s, fetch_s = (Trips.of(plant, track, fleet, empty=empty).seconds[:5, :5] for empty in (False, True))
    for empty, seconds in ((False, carry_s), (True, fetch_s)):
        for pair in np.ndindex(5, 5):
            edges = track.routes(empty=empty).edges(*pair)
            assert seconds[pair] == pytest.approx(stepped_seconds(track, edges, fleet) if edges else 0, rel=0.006)
    rows = np.vstack([np.kron(np.eye(5), np.ones(5)), np.kron(np.ones(5), np.eye(5))])
    least_s = linprog(fetch_s.ravel(), A_eq=rows, b_eq=np.append(plant.deliveries[:5], plant.pickups[:5])).fun
    least_s += np.vdot(plant.flows[:5, :5], carry_s)
    bound_s = 3600 * sim.estimate(plant, track, fleet).optimal_vehicles
    assert 0.7 * least_s < bound_s <= least_s * (1 + 1e-9)
    assert seed % 15 or bound_s == pytest.approx(least_s)
