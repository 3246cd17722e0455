"""Synthetic plants on which a choice between tracks goes wrong unless they are compared as they would be built."""

import re
import warnings
from functools import cache

import pytest

import scenarios
from tests.plants import ROOT
from tests.scenarios.choices import choose

CASES = ROOT / "tests" / "cases" / "choices"
pytestmark = pytest.mark.filterwarnings("ignore:.*:UserWarning")


def load(name, **settings):
    changes = {key.replace("_", ".", 1): each for key, each in settings.items()}
    return scenarios.load(CASES / name if (CASES / name).exists() else name, settings=changes)


@cache
def run(name, **settings):
    return load(name, **settings).run()


def advice(name, **settings):
    return run(name, **settings).document["recommendation"]


def test_a_working_fab_is_kept_and_told_what_a_new_track_would_save():
    found = advice("loop-fab")
    kept, new = (found["options"][name] for name in ("network", "optimized"))
    assert (found["action"], found["vehicles"], round(new["built"]["rail_m"])) == ("keep", kept["vehicles"], 670)
    assert new["vehicles"] < kept["vehicles"]
    assert "price" in found["topics"]


def test_a_track_with_slow_curves_is_not_rebuilt_as_it_is():
    results = run("curves").document
    assert (results["recommendation"]["action"], results["settings"]["fleet"]["curve_speed"]) == ("keep", 0.4)
    assert "fleet.curve_speed" in results["reading"]["summary"]
    assert results["recommendation"]["options"]["optimized"]["repeats"]
    assert load("curves", fleet_curve_speed=1).settings.fleet.curve_speed == 1
    plain = load("curves", network_rails="rails-nolimit.csv")
    assert plain.settings.fleet.curve_speed is None
    own, spine = (each.metrics["delivery_s"].mean for each in plain.compare(vehicles=4).simulated.values())
    assert own == pytest.approx(spine)


def test_the_first_screen_comes_from_the_track_of_the_confirmation(tmp_path):
    found = advice("curves")
    assert (found["track"], found["confirmation"]["track"], found["sizing_track"]) == ("double", "double", "double")
    assert found["metrics"]["blocked_share"]["mean"] > 0
    screen = run("curves").report(tmp_path / "page.html").read_text(encoding="utf-8").partition("</header>")[0]
    assert "Confirmed on double track" in screen
    assert "pass through each other" not in screen


def test_two_floors_keep_their_lift():
    options, name = choose(load("two-floors"))
    assert (name, options[name].vehicles, options["optimized"].bar) == (
        "network",
        4,
        "is flat, but the plant has floors",
    )
    assert load("two-floors").compare().recommended == "network"


def test_every_command_enforces_a_zone_unless_free_track_is_asked_for(ots):
    """The lift takes 20 s, so the 165 loads an hour that need it leave almost no time for empty vehicles."""
    busy = {"demand_scale": 3, "simulation_replications": 2}
    # So near its limit, a run may or may not count as stable, and an unstable one has no metric for its waits.
    loads = load("two-floors", **busy).simulate("network", 11).loads
    assert (loads["pickup_s"] - loads["requested_s"]).quantile(0.95) > 600
    assert load("two-floors", **busy, traffic_track="free").simulate("network", 11).metrics["wait_p95_s"].mean < 250
    load("two-floors").export("lift.json", layout="network")
    alone = f"--stations {CASES}/two-floors/stations.csv --flows {CASES}/two-floors/flows.csv --layout lift.json"
    alone += " --set simulation.hours=2 --set simulation.replications=2"
    assert any("L" in each["name"] for each in ots.json(f"simulate {alone}")["blocking"])
    row = ots.json(f"sweep {alone} --vary fleet.vehicles=6")["rows"][0]
    assert any("L" in each["name"] for each in row["simulated"]["blocking"])


@pytest.mark.slow
def test_on_a_dense_ring_the_track_is_the_limit():
    sizing = load("dense").fleet("network")
    times_s = {each.vehicles: each.metrics["delivery_s"].mean for each in sizing.sizes if each.stable}
    assert (sizing.recommended, sizing.cause.kind) == (None, "rail")
    assert 15 <= sizing.best.vehicles <= 22
    assert times_s[sizing.best.vehicles] == min(times_s.values())
    assert sizing.cause.text in sizing.summary()


@pytest.mark.slow
def test_a_ring_whose_vehicles_are_owned_needs_one_more_or_a_link_that_costs_less():
    """A link across the ring is 30 m of rail and two switches."""
    found = advice("ring", fleet_owned=9)
    kept = found["options"]["network"]
    assert (kept["vehicles"], kept["vehicles_to_buy"]) == (10, 1)
    assert (found["action"], found["vehicles_to_buy"]) == ("extend", 0)
    assert found["options"]["links"]["cost"]["total"] <= 30 * 900 + 2 * 6000 < kept["cost"]["total"] == 45_000
    assert found["vehicles"] <= 9
    spine = found["options"]["optimized"]
    assert ("two-way" in spine["bar"], spine["cost"]["rail"], spine["built"]["rail_m"]) == (True, 186 * 900, 372)
    assert any("one_way_per_metre" in each for each in run("ring", fleet_owned=9).document["warnings"])


def test_a_spine_through_a_keep_out_is_never_cheapest_and_every_command_says_so(ots):
    found = ots.json(f"design {CASES}/keepout")
    assert (found["recommendation"]["action"], found["double_spine"]["bar"]) == ("build", "crosses a keep-out")
    assert found["recommendation"]["layout_name"] in [each["name"] for each in found["designs"]]
    for command in ("export --to a.svg", "fleet --vehicles 5", "evaluate", "sweep --vary fleet.speed=1 --no-simulate"):
        with warnings.catch_warnings(action="always"):
            assert "cannot be built: it crosses a keep-out" in ots(f"{command} {CASES}/keepout").stderr
    assert "keep out" in (ots.folder / "a.svg").read_text()
    compared = load("keepout").compare(vehicles=5).to_dict()
    assert compared["verdict"]["barred"] == list(compared["layouts"])
    assert "Choose" not in compared["verdict"]["text"]


@pytest.mark.slow
def test_stopping_on_the_rail_is_cured_by_sidings_and_the_cure_was_tried():
    found = advice("infeasible")
    cause = found["options"]["network"]["cause"]
    assert cause["kind"] == "stops"
    assert cause["text"] in " ".join(found["text"])
    assert found["layout_name"] != "network"
    vehicles = int(re.search(r"sidings \(.*?\)[,:] (?:with )?(\d+) vehicles", cause["text"])[1])
    cured = load("infeasible", traffic_stops="siding", simulation_seed=5).simulate("network", vehicles)
    assert cured.metrics["wait_p95_s"].mean < found["options"]["network"]["metrics"]["wait_p95_s"]["mean"] / 3


def test_a_target_for_delivery_counts_the_ride_too():
    study = load("curves", target_delivery_p95_seconds=110, simulation_replications=3)
    sizing = study.fleet("network")
    loads = study.simulate("network", sizing.recommended).loads
    assert (loads["delivered_s"] - loads["requested_s"]).quantile(0.95) <= 110
    assert sizing.recommended > advice("curves")["vehicles"]
    assert (
        load("curves", target_delivery_p95_seconds=30, simulation_hours=1).fleet("network", 12).cause.kind == "travel"
    )


def test_a_plant_with_floors_and_no_track_has_nothing_that_can_be_built(ots):
    ots.write("stations.csv", "id,x,y,floor\nA,0,0,1\nNA,10,0,1\n007,30,0,2\nFräsen,60,0,2\n")
    with warnings.catch_warnings(action="ignore"):
        options, name = choose(scenarios.load("plant"))
    assert (name, {each.bar for each in options.values()}) == (None, {"is flat, but the plant has floors"})
