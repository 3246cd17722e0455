import numpy as np
import pandas as pd
import pytest

import ots
import sim
from sim.demand import draw_requests
from tests.plants import hand_case


def replay(times, **columns):
    log = pd.DataFrame({"time": times, "from": 0, "to": 1, **columns})
    return sim.simulate(*hand_case(), sim.Fleet(vehicles=1), log=log)


@pytest.mark.parametrize(("arrivals", "slack"), [("poisson", 0.03), ("regular", 0.001)])
def test_a_profile_shapes_the_hours_and_keeps_the_total(arrivals, slack):
    demand = sim.Demand(arrivals=arrivals, profile=[0, 2, 6, 0])
    times = draw_requests(hand_case()[0], demand, 1200 * 3600, 1, 0).times_s
    assert np.bincount((times // 3600 % 4).astype(int), minlength=4) / 300 == pytest.approx([0, 65, 195, 0], rel=slack)
    shorter = draw_requests(hand_case()[0], demand, 2.5 * 3600, 1, 0).times_s
    assert shorter.tolist() == times[times < 2.5 * 3600].tolist()


def test_the_default_window_holds_whole_cycles_of_the_profile():
    assert (
        sim.simulate(*hand_case(), demand=sim.Demand(profile=[1] * 23 + [2]), run=sim.Run(replications=1)).hours == 72
    )


def test_urgency_leaves_the_requests_as_they_were():
    plain, mixed = (draw_requests(hand_case()[0], sim.Demand(urgent_share=share), 1e6, 1, 0) for share in (0, 0.2))
    assert (plain.times_s.tolist(), plain.origins.tolist()) == (mixed.times_s.tolist(), mixed.origins.tolist())
    assert mixed.urgent.mean() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        ([90, 30.5], [30.5, 90]),
        ([1.7e9 + 60, 1.7e9], [0, 60]),
        (["2026-03-01 23:59:30", "2026-03-02T00:01"], [0, 90]),
        (["2026-03-29T01:59+01:00", "2026-03-29T03:01+02:00"], [0, 120]),
        (pd.to_datetime(["2026-03-01 08:00:00", "2026-03-01 08:00:07"]), [0, 7]),
    ],
)
def test_log_times(times, seconds):
    assert replay(times).loads["requested_s"].tolist() == seconds


@pytest.mark.parametrize(
    ("times", "columns", "words"),
    [
        ([0, -1], {}, "row 1, column 'time': -1 is negative"),
        ([0, None], {}, "row 1, column 'time': the number is missing"),
        (["soon"], {}, "not a time"),
        (["01/02/2026 08:00", "02/02/2026 08:00"], {}, "1 February 2026 or 2 January 2026"),
        (["2026-03-01 08:00", "2026-03-01 09:00Z"], {}, "time zone"),
        ([0], {"urgent": "maybe"}, "neither yes nor no"),
        ([0], {"to": 7}, "unknown station '7'"),
        ([0], {"to": 0}, "no loads"),
        ([], {}, "no loads"),
    ],
)
def test_a_bad_log_is_refused(times, columns, words):
    with pytest.raises(ots.InputError, match=words):
        replay(times, **columns)


def test_what_a_log_leaves_out_or_may_misread_is_said():
    with pytest.warns(ots.InputWarning, match="itself"):
        assert len(replay([0, 5], to=[0, 1]).loads) == 1
    with pytest.warns(ots.InputWarning, match="day numbers"):
        assert replay([46000.25, 46000.5]).loads.requested_s.tolist() == [0, 6 * 3600]
    with pytest.warns(ots.InputWarning, match="milliseconds"):
        assert replay([1772352000000, 1772352090000]).loads.requested_s.tolist() == [0, 90]


def test_a_log_is_measured_until_its_last_delivery():
    # A job is 30 s of handling and 5 s loaded, and all but the first begin with 5 s empty.
    outcome = replay([0, 0, 0])
    assert (outcome.stable, len(outcome.replications), outcome.hours * 3600) == (True, 1, pytest.approx(115))
    assert [outcome.metrics[name].mean for name in ("utilization", "wait_s")] == pytest.approx([1, 40])


def test_simulated_loads_replay_to_the_same_result():
    fleet, traffic = sim.Fleet(vehicles=3), sim.Traffic(track="single", dispatch="fcfs")
    run = sim.Run(hours=4, replications=2)
    loads = sim.simulate(*hand_case(), fleet, traffic=traffic, demand=sim.Demand(urgent_share=0.3), run=run).loads
    with pytest.warns(ots.InputWarning, match="Only replication 1"):
        again = sim.simulate(*hand_case(), fleet, traffic=traffic, log=loads).loads
    assert len(again) == (loads["replication"] == 1).sum()
    # The last few met the cool-down's traffic, which the log does not hold.
    pd.testing.assert_frame_equal(again[:-10], loads[: len(again) - 10])
