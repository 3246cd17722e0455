"""Synthetic plants on which advice from the average, or from free track alone, goes wrong."""

import json
import warnings
from functools import cache

import pytest

import scenarios
from ots import InputWarning
from tests.plants import ROOT

CASES = ROOT / "tests" / "cases" / "advice"
pytestmark = pytest.mark.filterwarnings("ignore:.*:UserWarning")


def load(name, **settings):
    return scenarios.load(CASES / name, settings={key.replace("_", ".", 1): each for key, each in settings.items()})


@cache
def run(name, **settings):
    return load(name, **settings).run().to_dict()


def test_a_day_shift_needs_four_as_a_log_or_as_a_profile():
    """A job takes 90 s and one comes every 30 s."""
    results = run("day-shift-log")
    assert (results["recommendation"]["vehicles"], results["fleet"]["lower_bound"]) == (4, 3)
    assert results["recommendation"]["metrics"]["utilization"]["mean"] == pytest.approx(0.75, abs=0.01)
    assert load("day-shift-profile").fleet().recommended == 4
    assert not load("day-shift-log").simulate(vehicles=2).stable


def test_a_two_day_log_is_never_sized_below_its_bound():
    study = load("two-day-log", target_max_utilization=1, target_judge="average")
    sizing = study.fleet(vehicles=range(1, 8))
    assert sizing.recommended >= sizing.estimate.lower_bound > 3
    assert sizing.sizes[5].metrics["wait_p95_s"].mean == pytest.approx(266, abs=2)


def test_a_profile_outside_the_window_is_simulated_whole():
    sizing = load("profile-outside-window").fleet(vehicles=[7, 12])
    assert (sizing.verdicts, sizing.best.hours) == ({7: "missed", 12: "met"}, 24)


def test_the_default_target_holds_in_the_peak():
    hours = load("peak-default-target", simulation_hours=24).fleet().best.by_hour
    assert hours["utilization"].idxmax() in (7, 8)
    assert hours["utilization"].max() <= 0.85
    assert hours["wait_p95_s"].max() < 600


def test_a_peak_hour_is_not_hidden_by_the_day():
    sizing = load("peak-hour-hidden", target_max_utilization=1).fleet(vehicles=[5, 8])
    assert sizing.verdicts == {5: "missed", 8: "met"}
    assert sizing.sizes[0].by_hour["wait_p95_s"][7] == pytest.approx(1770, rel=0.25)
    assert load("peak-hour-hidden", target_judge="average").fleet(vehicles=[5]).recommended == 5


@pytest.mark.slow
def test_an_overloaded_berth_gets_a_berth_and_not_vehicles():
    results = run("overloaded-berth", simulation_replications=2)
    advice = results["recommendation"]
    assert (advice["vehicles"], advice["confirmation"]["holds"], advice["confirmation"]["track"]) == (
        None,
        False,
        "double",
    )
    cause = results["fleet"]["cause"]
    assert (advice["vehicles_to_buy"], cause["kind"], cause["place"]) == (None, "berth", "Lab")
    assert "1.24 berths" in cause["text"]
    assert "Add vehicles" not in load("overloaded-berth", traffic_track="double").simulate().summary()
    cured = scenarios.load(CASES / "overloaded-berth", settings={"stations.lab.berths": 2, "traffic.track": "double"})
    assert cured.fleet(vehicles=[26]).recommended == 26


def test_downtime_counts_against_the_utilisation():
    study = load(
        "breakdown-utilisation", demand_scale=2, fleet_mtbf_hours=8, fleet_mttr_minutes=120, simulation_hours=12
    )
    sizing = study.fleet(vehicles=[8])
    assert sizing.recommended is None
    assert sizing.best.metrics["available_utilization"].mean == pytest.approx(0.96, abs=0.04)


def test_the_warm_up_does_not_skip_the_breakdowns():
    outcome = load("warmup-skips-breakdowns").simulate()
    assert outcome.warmup_hours < 3
    assert any("too short for its breakdowns" in each for each in outcome.warnings)


@pytest.mark.slow
def test_more_rail_for_no_gain_is_not_advised():
    advice = run("more-rail-no-gain", simulation_hours=24)["recommendation"]
    chosen, spine = (advice["options"][name] for name in (advice["layout_name"], "optimized"))
    assert (spine["built"]["rail_m"], spine["vehicles"]) == (1020, chosen["vehicles"])
    assert chosen["built"]["rail_m"] <= 2 * 435
    assert (advice["action"], advice["vehicles_to_buy"]) == ("build", advice["vehicles"])
    assert advice["outcome"]["worst_hour"]["name"] == "hour 7 (07:00 to 08:00)"


def test_a_saved_layout_carries_its_unit(tmp_path):
    study, old = load("saved-layout-units"), CASES / "saved-layout-units" / "saved.json"
    with pytest.warns(InputWarning, match="states no unit"):
        study.evaluate(old)
    new = tmp_path / "new.json"
    new.write_text(json.dumps(json.loads(old.read_text()) | {"format": 2, "metres_per_unit": 1}))
    with warnings.catch_warnings(action="error"):
        assert study.evaluate(new).total == study.evaluate(scenarios.load(new)).total == 296_800_000
