"""Warm-up and run length."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from sim.runs.warmup import mser
from tests.plants import hand_case, on_a_line

FCFS = sim.Traffic(dispatch="fcfs")
ONE = sim.Fleet(vehicles=1, speed=1, load_seconds=20, unload_seconds=20, start=("1",))


def md1(utilization, **settings):
    """An M/D/1 queue: jobs of 100 s, of which the first 30 s are the drive to the load."""
    return sim.simulate(*on_a_line([0, 30], {(0, 1): 36 * utilization}), ONE, traffic=FCFS, **settings)


def test_mser_is_the_squared_standard_error_of_the_batches_kept():
    values = np.random.default_rng(1).random(203) + 1e6
    batches = values[:200].reshape(40, 5).mean(axis=1)
    assert mser(values) == pytest.approx([batches[cut:].var() / (40 - cut) for cut in range(40)], abs=1e-9)


@pytest.mark.parametrize("hours", [2, 5, 30, 100])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_warm_up_covers_a_backlog_of_200_loads(hours, seed):
    # It drains at 36 - 21.6 loads an hour, in about 14 h.
    outcome = md1(0.6, demand=sim.Demand(backlog=200), run=sim.Run(hours=hours, seed=seed))
    loads = outcome.loads
    found_it_idle = loads[np.isclose(loads["pickup_s"] - loads["requested_s"], 30) & (loads["load"] > 200)]
    assert (loads["requested_s"] == 0).sum() == 200 * 10
    assert found_it_idle.groupby("replication")["requested_s"].min().max() < outcome.warmup_hours * 3600
    assert (outcome.stable, outcome.hours) == (True, hours)
    assert outcome.warmup_hours < 60
    assert outcome.metrics["wait_s"].mean == pytest.approx(105, rel=0.4)


def test_a_backlog_is_covered_under_nearest_too():
    outcome = sim.simulate(*hand_case(), sim.Fleet(vehicles=2), demand=sim.Demand(backlog=200), run=sim.Run(hours=10))
    assert outcome.loads.query("requested_s == 0")["delivered_s"].max() < outcome.warmup_hours * 3600
    assert outcome.warnings == []


def test_a_given_warm_up_is_kept_and_doubted():
    outcome = md1(0.6, demand=sim.Demand(backlog=200), run=sim.Run(hours=100, warmup_hours=2))
    assert outcome.warmup_hours == 2
    assert "MSER-5" in outcome.warnings[0]


def test_a_peak_in_the_profile_is_not_taken_for_a_transient():
    outcome = md1(0.6, demand=sim.Demand(profile=[1] * 4 + [6] * 4 + [1] * 16), run=sim.Run(hours=24))
    assert (outcome.stable, outcome.warmup_hours) == (True, 2.4)


def test_a_fleet_that_ends_each_day_further_behind_is_unstable():
    """The optimal plan has no empty trips, but these need one for every second load: 1.2 vehicles' work."""
    plant, layout = on_a_line([0, 100], {(0, 1): 15, (1, 0): 15})
    outcome = sim.simulate(
        plant,
        layout,
        sim.Fleet(vehicles=1, speed=1, load_seconds=0, unload_seconds=0),
        traffic=sim.Traffic(dispatch=lambda board: (board.idle.oldest(), board.waiting.oldest())),
        demand=sim.Demand(profile=[0, 0] + [1] * 22),
        run=sim.Run(hours=24, warmup_hours=0),
    )
    assert not outcome.stable


def test_short_runs_are_called_so():
    assert md1(0.6).warnings == []
    assert "too short" in md1(0.6, run=sim.Run(hours=1)).warnings[0]
    idle = sim.simulate(*on_a_line([0, 30], {(0, 1): 20}), replace(ONE, vehicles=100), run=sim.Run(hours=10))
    assert "where they started" in idle.warnings[0]


def test_precision_adds_replications_to_the_same_ones():
    plain, sharp = (md1(0.6, run=sim.Run(hours=20, replications=2, precision=each)) for each in (None, 0.03))
    wait = sharp.metrics["wait_s"]
    assert wait.high - wait.mean <= 0.03 * wait.mean < plain.metrics["wait_s"].high - plain.metrics["wait_s"].mean
    pd.testing.assert_frame_equal(sharp.replications.head(2), plain.replications)
    assert len(sharp.replications) < 200


def test_a_precision_out_of_reach_is_reported(monkeypatch):
    monkeypatch.setattr("sim.runs.experiment.MAX_REPLICATIONS", 12)
    outcome = md1(0.6, run=sim.Run(hours=20, precision=1e-4))
    assert len(outcome.replications) == 12
    assert "asked for" in outcome.warnings[0]


def test_loads_under_way_at_the_end_count_with_their_whole_wait():
    """Windows of six jobs. Dropping the loads not picked up by their end would lose the longest waits."""
    outcome = md1(0.8, run=sim.Run(hours=1 / 6, warmup_hours=5, replications=1000))
    loads = outcome.loads.query("requested_s >= 5 * 3600")
    waits = loads["pickup_s"] - loads["requested_s"]
    assert waits.mean() == pytest.approx(200 + 30, rel=0.1)
    assert waits[loads["pickup_s"] < 5 * 3600 + 600].mean() < 0.7 * 230
    assert outcome.station_waits["wait_s"][0] == pytest.approx(waits.mean())


def test_any_executor_gives_the_same_records():
    settings = {"traffic": sim.Traffic(track="double", dispatch="assign"), "run": sim.Run(hours=3, replications=4)}
    with ThreadPoolExecutor(3) as pool:
        shared = sim.simulate(*hand_case(), executor=pool, **settings)
    pd.testing.assert_frame_equal(shared.loads, sim.simulate(*hand_case(), **settings).loads)
