"""Peaks, shifts, logs, breakdowns and stations that differ."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ots
import sim
from sim.calendar import Calendar
from sim.decisions.feasibility import Store
from sim.decisions.headroom import reserve
from sim.demand import draw_requests
from sim.runs.setup import Setup
from tests.plants import hand_case, on_a_line, plant_of, slow
from tests.sim.peaks import advise, draw_case, fewer

DOUBLE = sim.Traffic(track="double")
SHORT = sim.Run(hours=10, replications=4)
# Jobs of 100 s, of which the first 30 s are the drive to the load.
FLEET = sim.Fleet(speed=1, load_seconds=20, unload_seconds=20, start=("1",))


def shuttle(loads_per_hour):
    return on_a_line([0, 30], {(0, 1): loads_per_hour})


def log_of(times_s):
    return pd.DataFrame({"time (s)": np.sort(times_s), "from": "0", "to": "1"})


def shifts(days, gap_s=50):
    return np.concatenate([86400 * day + np.arange(6 * 3600, 14 * 3600, gap_s) for day in range(days)])


@pytest.mark.parametrize(("hours", "open_hours"), [([(6, 14)], 8), ([(22, 6)], 8), ([(6, 9.5), (9, 12), (20, 21)], 7)])
def test_requests_come_in_working_hours_at_the_charts_rate(hours, open_hours):
    demand = sim.Demand(working_hours=hours, arrivals="regular")
    clock = draw_requests(shuttle(60)[0], demand, 48 * 3600, 1, 0).times_s / 3600 % 24
    assert len(clock) == 2 * 60 * open_hours
    assert all(any((at - start + 1e-9) % 24 < (end - start) % 24 for start, end in hours) for at in clock)


def test_a_profile_shapes_the_working_hours_and_keeps_their_mean():
    demand = sim.Demand(working_hours=[(6, 8)], profile=[9] * 6 + [1, 3] + [9] * 16, arrivals="regular")
    outcome = sim.simulate(*shuttle(60), FLEET, demand=demand, run=sim.Run(hours=24, replications=1))
    assert outcome.by_hour.query("loads > 0").set_index("hour")["loads"].to_dict() == {6: 30, 7: 90}
    assert outcome.estimate.peak_factor == 1.5


@pytest.mark.parametrize("hours", [[6, 14], [(6, 6)], [(6, 25)], [("6", "14")], [(1, 2, 3)], 6])
def test_bad_working_hours_are_refused(hours):
    with pytest.raises(ots.InputError, match="working_hours must be pairs"):
        sim.Demand(working_hours=hours)


@pytest.mark.parametrize(
    "conditions",
    [
        {"demand": sim.Demand(working_hours=[(6, 14)], arrivals="regular"), "run": sim.Run(hours=48, replications=2)},
        {"log": log_of(shifts(3))},
    ],
    ids=["shifts", "log"],
)
def test_nights_and_the_time_before_the_first_request_dilute_nothing(conditions):
    outcome = sim.simulate(*shuttle(72), replace(FLEET, vehicles=4), **conditions)
    assert outcome.estimate.optimal_vehicles == pytest.approx(2, rel=0.01)
    assert outcome.metrics["utilization"].mean == pytest.approx(0.5, rel=0.01)
    assert outcome.metrics["throughput_per_hour"].mean == pytest.approx(72, rel=0.01)
    assert outcome.time_by_state["idle"] == pytest.approx(0.5, rel=0.01)
    assert outcome.by_hour.query("loads > 0")["utilization"].to_numpy() == pytest.approx(0.5, rel=0.02)
    behind = sim.simulate(*shuttle(72), replace(FLEET, vehicles=1), **conditions)
    assert not behind.stable


def test_a_short_window_is_lengthened_to_whole_cycles_and_says_so():
    outcome = sim.simulate(*hand_case(), demand=sim.Demand(profile=[1, 2, 3]), run=sim.Run(hours=4, replications=2))
    assert outcome.hours == 6
    assert "lengthened from 4 to 6" in outcome.warnings[0]


def test_hours_and_percentiles_follow_from_the_pooled_loads():
    fleet, run = (
        sim.Fleet(vehicles=3, mtbf_hours=5, mttr_minutes=10),
        sim.Run(hours=12, warmup_hours=0.5, replications=3),
    )
    outcome = sim.simulate(*hand_case(), fleet, demand=sim.Demand(profile=[1, 3, 1, 0]), run=run)
    loads = outcome.loads.query("requested_s >= 1800")
    waits = loads["pickup_s"] - loads["requested_s"]
    stated = outcome.metrics["wait_p95_s"].mean
    assert (waits < stated).mean() < 0.95 <= (waits <= stated).mean()
    hours, groups = outcome.by_hour.set_index("hour")[:3], waits.groupby(loads["requested_s"] // 3600 % 4)
    assert hours["loads"].tolist() == pytest.approx((groups.size() / 9).tolist())
    assert hours["wait_s"].tolist() == pytest.approx(groups.mean().tolist())
    assert all((own <= hours["wait_p95_s"][hour]).mean() >= 0.95 for hour, own in groups)
    use = outcome.vehicle_use
    busy_s, available_s, _ = outcome.pooled.fleet_seconds.sum(axis=(1, 2))
    assert busy_s == pytest.approx(use[["fetching_s", "loading_s", "carrying_s", "unloading_s"]].sum().sum())
    assert available_s == pytest.approx(9 * 12 * 3600 - use["down_s"].sum())
    assert outcome.worst_hour in (1, 2)


def test_the_peak_sets_the_fleet_unless_the_average_is_asked_for():
    """Two vehicles' work on average, and five in the peak."""
    settings = {"demand": sim.Demand(profile=[1, 1, 1, 5], arrivals="regular"), "run": sim.Run(hours=8, replications=2)}
    peak, average = (
        sim.size_fleet(*shuttle(72), FLEET, target=sim.Target(judge=judge), **settings) for judge in ("peak", "average")
    )
    assert (peak.recommended, average.recommended) == (6, 3)
    assert "in the worst hour" in peak.summary()
    assert "on average" in average.summary()


def test_one_freak_hour_does_not_set_the_fleet_for_a_long_log_but_a_weekly_peak_does():
    def fleet(days, freaks):
        bursts = [86400 * day + 8 * 3600 + np.arange(5, 3600, 20) for day in freaks]
        return sim.size_fleet(*shuttle(72), FLEET, log=log_of(np.concatenate([shifts(days), *bursts])))

    once = fleet(14, [3])
    assert once.recommended == 3
    worst = once.best.by_hour.set_index("hour")["wait_s"].idxmax()
    assert worst in (80, 81, 82)
    assert f"In hour {worst} of the log" in once.freaks
    # Two vehicles' work, and five more, at 85%.
    assert fleet(14, [3, 10]).recommended == fleet(3, [1]).recommended == 9


def test_hours_are_named_by_the_clock():
    log = ots.requests.Requests(np.array([0.0, 90_000]), np.zeros(2, int), np.ones(2, int), clock_s=6.5 * 3600)
    assert Calendar.of_log(log).name(25) == "hour 25 of the log (day 2, 07:30 to 08:30)"
    assert Calendar.of_demand(sim.Demand(working_hours=[(6, 14)])).name(23) == "hour 23 (23:00 to 00:00)"


def test_a_stations_own_handling_reaches_the_estimate_the_run_and_the_validation():
    stations = {"1": sim.Station(load_seconds=100, unload_seconds=0)}
    # Of 65 loads an hour, 15 leave station 1 and 15 reach it.
    extra_s = 15 * (100 - 15) + 15 * (0 - 15)
    plain, own = (sim.estimate(*hand_case(), sim.Fleet(), stations=each) for each in (None, stations))
    assert own.optimal_vehicles - plain.optimal_vehicles == pytest.approx(extra_s / 3600)
    for traffic in (sim.Traffic(), DOUBLE):
        log = pd.DataFrame({"time": [0, 1000], "from": ["1", "0"], "to": ["2", "1"]})
        loads = sim.simulate(*hand_case(), stations=stations, traffic=traffic, log=log).loads
        assert (loads["delivered_s"] - loads["pickup_s"]).tolist() == pytest.approx([100 + 10 + 15, 15 + 5 + 0])
    assert sim.validate(*hand_case(), stations=stations, loads=4000).passed


def test_a_stations_berths_and_target_and_the_urgent_target_count():
    jam = {"fleet": replace(FLEET, unload_seconds=5), "traffic": DOUBLE, "run": SHORT}
    assert sim.size_fleet(*shuttle(200), stations={"1": sim.Station(berths=2)}, **jam).cause.place == "0"
    assert sim.size_fleet(*shuttle(200), stations={"0": sim.Station(berths=2)}, **jam).recommended
    usual = sim.size_fleet(*shuttle(100), FLEET, run=SHORT).recommended
    own = sim.size_fleet(*shuttle(100), FLEET, stations={"0": sim.Station(wait_p95_seconds=35)}, run=SHORT)
    target, demand = sim.Target(urgent_wait_p95_seconds=35), sim.Demand(urgent_share=0.3)
    urgent = sim.size_fleet(*shuttle(100), FLEET, target=target, demand=demand, run=SHORT)
    assert min(own.recommended, urgent.recommended) > usual
    assert ("0", 35) in {(each.station, each.limit) for each in own.judgements[own.recommended].readings}
    assert "35 s at 0" in own.limits
    assert urgent.best.metrics["urgent_wait_p95_s"].mean <= 35


def test_a_backlog_that_grows_is_unstable_however_large_the_fleet():
    outcome = sim.simulate(*shuttle(246), sim.Fleet(vehicles=150), traffic=DOUBLE, run=sim.Run(hours=4, replications=2))
    assert not outcome.stable
    assert outcome.overload
    assert outcome.summary().endswith(f"More vehicles will not help: {outcome.overload}")
    # A rail that passes 360 an hour, for which no formula rules the fleet out.
    fleet = sim.Fleet(vehicles=600, speed=1, length=10, gap=0, load_seconds=0, unload_seconds=0)
    traffic, run = sim.Traffic(track="double", berths=50), sim.Run(hours=5, replications=2)
    assert not sim.simulate(*shuttle(400), fleet, traffic=traffic, run=run).stable
    assert sim.simulate(*shuttle(250), fleet, traffic=traffic, run=run).stable


def test_free_track_warns_of_what_the_chart_alone_overloads():
    plant = plant_of([(0, 10), (-10, 0), (10, 0)], {(0, 1): 1200, (0, 2): 1200})
    fleet, run = sim.Fleet(speed=1, load_seconds=2, unload_seconds=0), sim.Run(hours=0.2, replications=1)
    text = " ".join(sim.simulate(plant, ots.Layout(0, 0, (), plant.ids), fleet, run=run).warnings)
    assert "station 0 needs 1.33 berths" in text
    # 2,400 loaded and 2,400 empty vehicles an hour, for a second each.
    assert "would be in use for 133% of its time" in text
    peak = sim.simulate(*shuttle(120), FLEET, demand=sim.Demand(profile=[1, 1, 4]), run=sim.Run(hours=3))
    assert "1.40 berths in the busiest hour" in " ".join(peak.warnings)


def test_breakdowns_are_never_cut_out_as_a_warm_up_and_size_the_window():
    fleet = sim.Fleet(vehicles=2, mtbf_hours=50, mttr_minutes=20)
    short = [sim.simulate(*hand_case(), fleet, run=sim.Run(hours=12, replications=3, seed=seed)) for seed in range(5)]
    assert {each.warmup_hours for each in short} == {1.2}
    assert "too short for its breakdowns" in short[0].warnings[-1]
    sized = sim.simulate(*hand_case(), replace(fleet, mtbf_hours=5), run=sim.Run(replications=2))
    assert sized.hours * 2 * 2 / 5 >= 100


def test_headroom_is_the_growth_that_takes_the_fleet_to_its_limit():
    """Two vehicles' work for three: 67% busy, so 27.5% to grow, and none to spare."""
    setup = Setup.of(*shuttle(72), FLEET, demand=sim.Demand(arrivals="regular"), run=SHORT)
    spare = reserve(Store(sim.Target()), setup, needed=3, owned=None)
    assert (spare.vehicles, spare.one_fewer.holds) == (3, False)
    assert spare.headroom == pytest.approx(0.275, abs=0.015)
    # Four are half busy, so they have 70% to grow, and one to spare.
    spare = reserve(Store(sim.Target()), setup, needed=3, owned=4)
    assert (spare.vehicles, spare.one_fewer.verdict) == (4, "met")
    assert spare.headroom == pytest.approx(0.7, abs=0.02)


def test_a_fleet_is_sized_with_the_queues_of_real_track():
    """The berth is taken 87% of the time, and the vehicles that queue for it count as busy."""
    given = *shuttle(156), replace(FLEET, unload_seconds=5)
    advice = advise(Setup.of(*given, run=SHORT), sim.Target())
    assert advice.vehicles > sim.size_fleet(*given, run=SHORT).recommended
    long = sim.Run(hours=200, replications=1, seed=99)
    real = sim.simulate(*given[:2], replace(given[2], vehicles=advice.vehicles), traffic=DOUBLE, run=long)
    assert real.metrics["utilization"].mean <= 0.85


@pytest.mark.parametrize("seed", [1001, 1002, 1003, *slow(1000, 1004, 1005, 1006, 1007)])
def test_advice_holds_hour_by_hour_on_fresh_seeds(seed):
    case = draw_case(seed, most_rate=40)
    advice = case.advice()
    if advice.vehicles is None:
        assert max(case.raw_ratios(advice.sizing.best.vehicles, days=10)) > 0.9
    else:
        assert advice.vehicles >= advice.sizing.estimate.lower_bound
        # Thirty days measure the worst hour only to about a tenth.
        assert max(case.raw_ratios(advice.vehicles, days=30)) <= 1.1
        assert fewer(advice.vehicles) < 1 or max(case.raw_ratios(fewer(advice.vehicles), days=10)) > 0.9
