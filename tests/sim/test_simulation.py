import pandas as pd
import pytest
from scipy import stats

import ots
import sim
from tests.plants import hand_case, on_a_line, paper

FCFS, REGULAR = sim.Traffic(dispatch="fcfs"), sim.Demand(arrivals="regular")
SHORT = sim.Run(hours=20, replications=3)
WAITS = ["wait_s", "wait_p95_s", "delivery_s", "delivery_p95_s"]


def shuttle(loads_per_hour, **settings):
    """One vehicle whose jobs take 100 s: 30 m each way at 1 m/s, and 40 s of handling."""
    fleet = sim.Fleet(vehicles=1, speed=1, load_seconds=20, unload_seconds=20, start=("1",))
    return sim.simulate(*on_a_line([0, 30], {(0, 1): loads_per_hour}), fleet, demand=REGULAR, **settings)


def test_an_overloaded_vehicle_is_exactly_fully_utilised():
    outcome = shuttle(360, run=sim.Run(warmup_hours=50 / 3600, hours=80 / 3600, replications=2))
    assert outcome.metrics["utilization"] == sim.Interval(1, 1, 1)
    use = outcome.vehicle_use.iloc[0]
    assert use[["idle_s", "fetching_s", "loading_s", "carrying_s", "unloading_s"]].tolist() == pytest.approx(
        [0, 30, 0, 30, 20]
    )


def test_a_fleet_that_is_too_small_has_an_undelivered_count_and_no_waits():
    # In 3,650 s, 73 loads are requested and 36 delivered.
    outcome = shuttle(72, run=sim.Run(warmup_hours=0, hours=3650 / 3600 - 1e-9, replications=2))
    assert (outcome.stable, outcome.undelivered) == (False, 2 * 37)
    assert outcome.loads["delivered_s"].isna().sum() == 2 * 37
    assert [outcome.metrics[name] for name in WAITS] == [sim.Interval(None)] * 4
    assert "unstable" in outcome.summary()


def test_clockwork_at_exactly_full_load_is_stable_and_never_queues():
    outcome = shuttle(36, run=sim.Run(warmup_hours=1, hours=10, replications=1))
    means = {name: interval.mean for name, interval in outcome.metrics.items()}
    assert (outcome.stable, outcome.undelivered) == (True, 0)
    assert [means[name] for name in [*WAITS, "utilization", "throughput_per_hour"]] == [30, 30, 100, 100, 1, 36]


def test_a_slight_overload_is_unstable_even_in_a_short_run():
    assert not shuttle(36.1, run=sim.Run(hours=1)).stable


def test_a_rule_that_falls_behind_above_the_lower_bound_is_unstable():
    """The optimal plan needs 8.7 vehicles, but under `nearest` a fleet of 9 loses ground for ever."""
    layout = ots.optimize(paper(20), method="tabu").best.layout
    outcomes = [sim.simulate(paper(20), layout, sim.Fleet(vehicles=size), run=SHORT) for size in (9, 13)]
    assert outcomes[0].estimate.lower_bound == 9
    assert outcomes[0].metrics["throughput_per_hour"].high < paper(20).loads_per_hour
    assert [(outcome.stable, outcome.undelivered > 0) for outcome in outcomes] == [(False, True), (True, False)]


def test_estimates_for_the_hand_case():
    estimate = sim.estimate(*hand_case(), sim.Fleet(speed=0.1))
    assert estimate.optimal_vehicles == pytest.approx((38000 + 65 * 30) / 3600)
    assert estimate.proportional_vehicles == pytest.approx((42615.4 + 65 * 30) / 3600)
    assert (estimate.lower_bound, estimate.fcfs_fleet(), estimate.ready_share) == (12, 16, pytest.approx(40 / 65))


def test_a_seed_gives_the_same_requests_for_every_layout_fleet_and_rule():
    plant, layout = hand_case()

    def requests(layout=layout, fleet=None, traffic=None, seed=5):
        outcome = sim.simulate(plant, layout, fleet, traffic=traffic, run=sim.Run(replications=2, seed=seed))
        return outcome.loads[["replication", "load", "from", "to", "requested_s"]]

    first = requests()
    for other in (
        requests(ots.Layout(9, 9, plant.ids, ())),
        requests(fleet=sim.Fleet(vehicles=1)),
        requests(traffic=FCFS),
    ):
        pd.testing.assert_frame_equal(other, first)
    assert not set(requests(seed=6)["requested_s"]) & set(first["requested_s"])
    assert first["requested_s"].is_unique


def test_a_longer_run_extends_the_same_requests():
    short, long = (sim.simulate(*hand_case(), run=sim.Run(hours=hours, replications=1)).loads for hours in (2, 9))
    pd.testing.assert_frame_equal(long.head(len(short)), short)


def test_metrics_follow_from_the_load_table_without_the_warm_up():
    outcome = sim.simulate(*hand_case(), run=sim.Run(hours=10, warmup_hours=5, replications=4))
    loads = outcome.loads.query("requested_s >= 5 * 3600")
    waits = (loads["pickup_s"] - loads["requested_s"]).groupby(loads["replication"])
    for name, samples in (("wait_s", waits.mean()), ("wait_p95_s", waits.quantile(0.95))):
        interval = outcome.metrics[name]
        assert (interval.low, interval.high) == pytest.approx(stats.ttest_1samp(samples, 0).confidence_interval())
    assert outcome.loads["requested_s"].min() < 3600
    assert outcome.loads.notna().all().all()


def test_differences_are_paired():
    first, second = (sim.simulate(*hand_case(), sim.Fleet(vehicles=size), run=SHORT) for size in (2, 3))
    paired = stats.ttest_rel(second.replications["wait_s"], first.replications["wait_s"]).confidence_interval()
    change = second.minus(first)
    assert (change["wait_s"].low, change["wait_s"].high) == pytest.approx(paired)
    assert change["loaded_m_per_load"] == sim.Interval(0, 0, 0)


def test_flow_per_edge_and_distance_per_vehicle():
    outcome = sim.simulate(*hand_case(), run=sim.Run(hours=100, replications=3))
    edges = outcome.edge_flows.set_index(["from_node", "to_node"])
    by_hand = {("0", "1"): 30, ("1", "0"): 5, ("1", "2"): 35, ("2", "1"): 10, ("2", "3"): 30, ("3", "2"): 5}
    assert edges["loaded_per_hour"].to_dict() == pytest.approx(by_hand, rel=0.08)
    for kind in ("loaded", "empty"):
        driven_m = outcome.vehicle_use[f"{kind}_m"].sum()
        assert edges[f"{kind}_per_hour"] @ edges["length_m"] * 300 == pytest.approx(driven_m)


def test_units_are_converted():
    plant, layout = on_a_line([0, 3], {(0, 1): 80}, metres_per_unit=10, period_hours=8)
    metrics = sim.simulate(plant, layout, demand=REGULAR, run=sim.Run(hours=5, warmup_hours=1)).metrics
    assert (metrics["loaded_m_per_load"].mean, metrics["throughput_per_hour"].mean) == (30, 10)


def test_a_window_without_loads_has_no_waits():
    outcome = sim.simulate(*hand_case(), run=sim.Run(hours=1e-6, warmup_hours=0, replications=1))
    assert (outcome.stable, outcome.metrics["wait_s"], outcome.metrics["utilization"]) == (
        True,
        sim.Interval(None),
        sim.Interval(0),
    )
    assert outcome.loads.empty
    assert outcome.edge_flows["loaded_per_hour"].sum() == 0


def test_a_run_past_the_limits_is_refused():
    with pytest.raises(ots.InputError, match="limit is 10,000,000"):
        sim.simulate(*hand_case(), run=sim.Run(hours=1e9))
    with pytest.raises(ots.InputError, match=r"vehicles; the limit is 10,000\."):
        sim.simulate(*hand_case(), sim.Fleet(speed=1e-9))
