"""The sequential test itself, on queues whose figures are known: its false passes, and its intervals' coverage."""

import math

import numpy as np
import pytest
from scipy import stats

import sim
from sim.decisions.feasibility import Store
from sim.decisions.readings import surplus_work_s
from sim.results.estimators import controlled_mean, difference, p95_interval
from sim.runs.control import Control
from sim.runs.experiment import Experiment
from sim.runs.setup import Setup
from tests.plants import hand_case, on_a_line

HOLD_S = 100


def mmc(servers, busy, run):
    """Both stations stand at one point, so a job is only its exponential loading."""
    fleet = sim.Fleet(load_seconds=HOLD_S, unload_seconds=0, handling_cv=1)
    plant, layout = on_a_line([0, 0], {(0, 1): servers * busy * 3600 / HOLD_S})
    return Setup.of(plant, layout, fleet, sim.Traffic(dispatch="fcfs"), run=run)


def erlang_p95_s(servers, busy):
    """In M/M/c, a share C of the loads wait, for an exponential time."""
    offered = servers * busy
    last = offered**servers / math.factorial(servers) / (1 - busy)
    waits = last / (last + sum(offered**k / math.factorial(k) for k in range(servers)))
    return math.log(waits / 0.05) * HOLD_S / (servers - offered)


def figures(metric, servers, busy, factor, seeds, hours=None):
    """The true value, and the test's judgement for each seed, with the limit at that factor times the true value."""
    truth = busy if metric == "utilization" else erlang_p95_s(servers, busy)
    target = sim.Target(max_utilization=truth * factor) if metric == "utilization" else sim.Target(truth * factor, 0.9)
    setups = (mmc(servers, busy, sim.Run(seed=seed, hours=hours)) for seed in seeds)
    return truth, [Store(target).test(setup, servers) for setup in setups]


@pytest.mark.parametrize(
    ("metric", "servers", "busy", "count"),
    [
        ("utilization", 3, 0.7, 10),
        ("wait_p95_s", 3, 0.7, 20),
        pytest.param("utilization", 3, 0.8, 60, marks=pytest.mark.slow),
        pytest.param("wait_p95_s", 3, 0.7, 100, marks=pytest.mark.slow),
        pytest.param("wait_p95_s", 1, 0.8, 100, marks=pytest.mark.slow),
    ],
)
def test_a_size_at_its_limit_seldom_passes_and_its_intervals_cover_the_truth(metric, servers, busy, count):
    truth, judged = figures(metric, servers, busy, 1, range(count))
    readings = [each for found in judged for each in found.readings if each.metric == metric]
    passes = sum(found.verdict == "met" for found in judged)
    uncovered = sum(not each.low <= truth <= (each.high or math.inf) for each in readings)
    assert len(readings) == count
    assert passes <= stats.binom.ppf(0.95, count, 0.05)
    # The test stops at the first interval that leaves the limit out, on either side, and here that is the truth.
    assert uncovered <= stats.binom.ppf(0.95, count, 0.1)


@pytest.mark.parametrize(("metric", "margin"), [("utilization", 0.04), ("wait_p95_s", 0.35)])
def test_a_size_with_a_margin_passes_and_one_as_far_beyond_does_not(metric, margin):
    for factor, passes in ((1 + margin, True), (1 / (1 + margin), False)):
        _, judged = figures(metric, 3, 0.7, factor, range(100, 105))
        assert [each.verdict == "met" for each in judged] == [passes] * 5


@pytest.mark.parametrize(
    "demand",
    [
        sim.Demand(),
        sim.Demand(arrivals="regular"),
        sim.Demand(profile=[1, 4, 0], backlog=30),
        sim.Demand(profile=[1] * 12 + [3] * 12, working_hours=[(6.5, 14)]),
    ],
    ids=["steady", "regular", "profile", "shift"],
)
def test_the_control_has_a_mean_of_zero_in_every_hour(demand):
    run = sim.Run(hours=3, warmup_hours=0.4 * (not demand.backlog), replications=100)
    setup = Setup.of(*hand_case(), demand=demand, run=run)
    Control().run([experiment := Experiment(setup, 12)])
    surplus_s = surplus_work_s(setup, experiment.outcome().pooled)
    assert surplus_s.any()
    assert (np.abs(surplus_s.mean(axis=0)) <= 4 * surplus_s.std(axis=0) / 10 + 1e-9).all()


def test_a_controlled_mean_is_the_intercept_of_a_regression():
    control, noise = np.random.default_rng(1).normal(size=(2, 9))
    line, found = stats.linregress(control, 3 * control + noise), controlled_mean(3 * control + noise, control)
    assert (found.mean, found.high - found.mean) == pytest.approx(
        (line.intercept, stats.t.ppf(0.975, 7) * line.intercept_stderr)
    )


def test_a_percentile_whose_late_values_all_come_from_one_replication_has_no_upper_bound():
    values, replications = np.arange(500.0), np.arange(500) // 100
    assert p95_interval(values, replications).high is None
    spread = p95_interval(values, np.arange(500) % 5)
    assert spread.low < spread.mean == 474 < spread.high


@pytest.mark.parametrize("profile", [[1] * 7 + [4] * 2 + [1] * 15, [4] + [1] * 22 + [4]], ids=["morning", "midnight"])
def test_runs_of_the_peak_alone_agree_with_whole_days(profile):
    given = {"fleet": sim.Fleet(vehicles=5), "demand": sim.Demand(profile=profile)}
    setup, peak = Setup.of(*hand_case(), **given, run=sim.Run(hours=24)), np.flatnonzero(np.array(profile) == 4)
    Control().run([experiment := Experiment(setup, 5)], 1)
    whole_day = experiment.outcome().metrics
    Control().replicate_peak(experiment, window := experiment.window_for(peak.tolist()), 150)
    assert (window.seconds, experiment.outcome().metrics) == (7200, whole_day)
    days = sim.simulate(*hand_case(), **given, run=sim.Run(hours=24 * 60, replications=1, seed=9)).by_hour
    for figure, noise in (("loads", 0.03), ("utilization", 0.04), ("wait_s", 0.15)):
        assert experiment.outcome().by_hour[figure][peak].tolist() == pytest.approx(days[figure][peak].tolist(), noise)


def test_a_difference_between_samples_of_unequal_length_is_covered():
    rng, covered = np.random.default_rng(2), 0
    for _ in range(400):
        chance = rng.normal(size=30)
        found = difference(3 + chance + rng.normal(0, 0.3, 30), (chance + rng.normal(0, 0.3, 30))[:8])
        covered += found.low <= 3 <= found.high
    assert stats.binom.ppf(0.001, 400, 0.95) <= covered <= stats.binom.ppf(0.999, 400, 0.96)
