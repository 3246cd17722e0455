"""Queueing theory on both engines. Free track runs on the direct engine, and double track on the traffic engine."""

import math

import numpy as np
import pytest

import sim
from tests.plants import hand_case, on_a_line
from tests.sim.test_ports import line, tool

INSTANT = sim.Fleet(vehicles=4, speed=1e9, load_seconds=0, unload_seconds=0)


@pytest.fixture(params=["free", "double"])
def fcfs(request):
    """With berths for all, so that the only queue is the one that the theory describes."""
    return sim.Traffic(track=request.param, dispatch="fcfs", berths=4)


def erlang_c(servers, offered):
    waiting = offered**servers / math.factorial(servers) * servers / (servers - offered)
    return waiting / (waiting + sum(offered**k / math.factorial(k) for k in range(servers)))


def test_trips_of_three_lengths_follow_pollaczek_khinchine(fcfs):
    """With every load bound for station 0, service times are independent: an M/G/1 queue."""
    positions, rates = np.array([10, 30, 60]), np.array([12, 18, 6])
    plant, layout = on_a_line([0, *positions], {(i + 1, 0): rate for i, rate in enumerate(rates)})
    fleet = sim.Fleet(vehicles=1, speed=1, load_seconds=4, unload_seconds=6)
    service, shares, per_second = 2 * positions + 10, rates / rates.sum(), rates.sum() / 3600
    queueing = per_second * (shares @ service**2) / (2 * (1 - per_second * (shares @ service)))
    wait = sim.simulate(plant, layout, fleet, traffic=fcfs, run=sim.Run(hours=300)).metrics["wait_s"]
    assert wait.low < queueing + shares @ positions < wait.high < 1.08 * wait.mean


@pytest.mark.parametrize("cv", [0.5, 1])
def test_varying_handling_follows_pollaczek_khinchine(cv, fcfs):
    fleet = sim.Fleet(vehicles=1, speed=50, load_seconds=20, unload_seconds=6, handling_cv=cv)
    outcome = sim.simulate(*line(), fleet, traffic=fcfs, run=sim.Run(hours=100, replications=2))
    # A job is 2 s each way and the handling. A load waits in the queue, and then for the fetch.
    job_s, variance = 4 + 26, cv**2 * (20**2 + 6**2)
    assert outcome.metrics["wait_s"].mean == pytest.approx((job_s**2 + variance) / 60 / (2 * 0.5) + 2, rel=0.1)
    assert outcome.metrics["utilization"].mean == pytest.approx(0.5, abs=0.02)


def test_a_fleet_with_exponential_jobs_follows_erlang_c(fcfs):
    """M/M/3 with 1.5 vehicles' work. A load that must wait does so for an exponential time, with a mean of 60 s."""
    fleet = sim.Fleet(vehicles=3, speed=1e6, load_seconds=90, unload_seconds=0, handling_cv=1)
    metrics = sim.simulate(*line(), fleet, traffic=fcfs, run=sim.Run(hours=50, replications=10)).metrics
    share = erlang_c(3, 1.5)
    for name, known in (("wait_s", 60 * share), ("wait_p95_s", 60 * math.log(share / 0.05)), ("utilization", 0.5)):
        assert metrics[name].low < known < metrics[name].high < 1.2 * known, name


def test_the_share_that_finds_no_port_and_its_wait_follow_erlang_c(fcfs):
    stations = {"B": sim.Station(ports=4, dwell_seconds=180), "S": sim.Station(buffer=1000)}
    run = sim.Run(hours=100, replications=3)
    outcome = sim.simulate(*line(S=50), INSTANT, traffic=fcfs, stations=stations, run=run)
    share, metrics = erlang_c(4, 3), outcome.metrics
    assert share == pytest.approx(0.509, abs=5e-4)
    assert metrics["buffered_share"].mean == pytest.approx(share, abs=0.03)
    assert metrics["port_wait_s"].mean == pytest.approx(share * 180 / (4 - 3), rel=0.15)
    assert metrics["wait_s"].mean < 1e-3
    assert outcome.estimate.moves_per_load == pytest.approx(1 + share)
    assert outcome.ports.iloc[0][["in_use", "full_share"]].tolist() == pytest.approx([3, share], abs=0.03)
    # The queue is geometric: a load that joins it makes more than k with a chance of 0.75 ** k.
    store = outcome.buffers.iloc[0]
    assert store["mean_use"] == pytest.approx(share * 3, rel=0.15)
    assert store["places_needed"] == pytest.approx(math.log(0.01, 0.75), abs=3)


@pytest.mark.parametrize("cv", [0, 0.5])
def test_one_port_follows_pollaczek_khinchine(cv, fcfs):
    run = sim.Run(hours=100, replications=2)
    outcome = sim.simulate(*line(), INSTANT, traffic=fcfs, stations={"B": tool(1, 36, cv)}, run=run)
    assert outcome.metrics["port_wait_s"].mean == pytest.approx(0.6 * 36 * (1 + cv**2) / (2 * 0.4), rel=0.1)
    assert outcome.metrics["buffered_share"].mean == 0


def test_fcfs_drives_the_hand_cases_proportional_flow(fcfs):
    """Over 40,000 loads the mean loaded and empty trips have standard errors of about 0.3%."""
    metrics = sim.simulate(*hand_case(), sim.Fleet(vehicles=2), traffic=fcfs).metrics
    assert metrics["loaded_m_per_load"].mean == pytest.approx(2300 / 65, rel=0.01)
    assert metrics["empty_m_per_load"].mean == pytest.approx(1961.54 / 65, rel=0.01)
    assert metrics["utilization"].mean == pytest.approx((4261.54 / 2 + 65 * 30) / 7200, rel=0.02)


@pytest.mark.slow
def test_intervals_cover_a_known_mean_about_95_times_in_100(fcfs):
    """An M/D/1 queue at 60%, with jobs of 100 s: 0.6 * 100 s / (2 * 0.4) in the queue, and 30 s for the fetch."""
    known = {"wait_s": 75 + 30, "delivery_s": 75 + 100, "utilization": 0.6, "throughput_per_hour": 21.6}
    design = on_a_line([0, 30], {(0, 1): 21.6})
    fleet = sim.Fleet(vehicles=1, speed=1, load_seconds=20, unload_seconds=20, start=("1",))
    covered, least_warm_ups = dict.fromkeys(known, 0), 0
    for seed in range(200):
        outcome = sim.simulate(*design, fleet, traffic=fcfs, run=sim.Run(hours=30, replications=5, seed=seed))
        least_warm_ups += outcome.warmup_hours == 3
        for name, mean in known.items():
            covered[name] += outcome.metrics[name].low <= mean <= outcome.metrics[name].high
    assert all(180 <= count <= 198 for count in covered.values()), covered
    # A steady run seldom needs more than the least warm-up.
    assert least_warm_ups >= 190
