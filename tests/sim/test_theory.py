"""Trip times and the least fleet, on networks with speed limits."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

import ots
import sim
from sim.trips import Trips
from tests.plants import lp_cost
from tests.tracks import random_track

RAMPS = [(None, None), (0.02, 0.05), (0.5, None), (None, 0.03), (1.0, 2.0)]
NO_HANDLING = {"load_seconds": 0, "unload_seconds": 0}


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


def stepped_trips(track, fleet):
    """The seconds of the loaded and of the empty trips between the five stations that have rails."""
    paths = [[track.routes(empty=empty).edges(*pair) for pair in np.ndindex(5, 5)] for empty in (False, True)]
    seconds = [[stepped_seconds(track, edges, fleet) if edges else 0 for edges in each] for each in paths]
    return np.reshape(seconds, (2, 5, 5))


def least_seconds(plant, carry_s, fetch_s):
    return np.vdot(plant.flows[:5, :5], carry_s) + lp_cost(fetch_s, plant.deliveries[:5], plant.pickups[:5])


def bound_seconds(plant, track, fleet):
    return 3600 * sim.estimate(plant, track, fleet).optimal_vehicles


def quickest_cruises(track, speed):
    """The seconds of the quickest empty trips, if starting and stopping took none."""
    graph = np.zeros((len(track.nodes),) * 2)
    for edge, limit in zip(track.edges, track.speed_limits, strict=True):
        graph[edge[:2]] = edge.length / min(limit or np.inf, speed)
    return floyd_warshall(graph)[np.ix_(track.delivery_nodes[:5], track.station_nodes[:5])]


@pytest.mark.parametrize("seed", range(15))
def test_trip_times_agree_with_small_steps_and_the_least_fleet_with_a_linear_program(seed):
    """Without ramps the bound is the least work on the quickest routes. With them it lies above that."""
    plant, track = random_track(seed)
    rising, falling = RAMPS[seed % 5]
    fleet = sim.Fleet(acceleration=rising, deceleration=falling, **NO_HANDLING)
    track = track.fastest(fleet.speed) if seed % 3 == 0 else track
    carry_s, fetch_s = (Trips.of(plant, track, fleet, empty=empty).seconds[:5, :5] for empty in (False, True))
    assert np.array([carry_s, fetch_s]) == pytest.approx(stepped_trips(track, fleet), rel=0.006)

    cruises_s, bound_s = quickest_cruises(track, fleet.speed), bound_seconds(plant, track, fleet)
    assert least_seconds(plant, carry_s, cruises_s) * (1 - 1e-9) <= bound_s
    assert 0.7 < bound_s / least_seconds(plant, carry_s, fetch_s) <= 1 + 1e-9

    instant = sim.Fleet(**NO_HANDLING)
    loaded_s = track.routes().sums(track.lengths / [limit or instant.speed for limit in track.speed_limits])[:5, :5]
    assert bound_seconds(plant, track, instant) == pytest.approx(least_seconds(plant, loaded_s, cruises_s))


@pytest.mark.parametrize("seed", range(15))
def test_the_least_fleet_is_exact_where_every_trip_reaches_top_speed(seed):
    """Getting to 2 m/s and back takes 3 m, and no rail is under 8 m. So each trip loses the same 1.5 s."""
    plant, track = random_track(seed)
    track = replace(track, speed_limits=(None,) * len(track.edges), delivery_nodes=track.station_nodes)
    seconds = quickest_cruises(track, 2) + 1.5 * (1 - np.eye(5))
    fleet = sim.Fleet(speed=2, acceleration=1, deceleration=2, **NO_HANDLING)
    assert bound_seconds(plant, track, fleet) == pytest.approx(least_seconds(plant, seconds, seconds))
