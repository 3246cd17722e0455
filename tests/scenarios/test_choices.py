"""Synthetic plants on which a choice between tracks goes wrong unless they are compared as they would be built."""

import re
import warnings
from functools import cache

import pytest

import ots
import scenarios
from scenarios.outputs.wording.figures import coordinate
from scenarios.outputs.wording.options import spending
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
    assert found["text"][0] == f"Keep the existing network. It needs {kept['vehicles']} vehicles."
    assert (found["action"], round(new["built"]["rail_m"])) == ("keep", 670)
    saved = kept["vehicles"] - new["vehicles"]
    offer = re.search(rf"would save {saved} vehicles, for 670 m of rail .* only if (\d+) m", " ".join(found["text"]))
    assert int(offer[1]) == pytest.approx(670 / saved, abs=1)


def test_a_track_with_slow_curves_is_not_rebuilt_as_it_is():
    results = run("curves").document
    assert (results["recommendation"]["action"], results["settings"]["fleet"]["curve_speed"]) == ("keep", 0.4)
    assert "took fleet.curve_speed = 0.4" in results["reading"]["summary"]
    assert "The best new layout is the track that you have." in run("curves").summary()
    assert load("curves", fleet_curve_speed=1).settings.fleet.curve_speed == 1
    plain = load("curves", network_rails="rails-nolimit.csv")
    assert plain.settings.fleet.curve_speed is None
    own, spine = (each.metrics["delivery_s"].mean for each in plain.compare(vehicles=4).simulated.values())
    assert own == pytest.approx(spine)


def test_the_first_screen_comes_from_the_track_of_the_confirmation(tmp_path):
    found = advice("curves")
    assert (found["track"], found["confirmation"]["track"], found["sizing_track"]) == ("double", "double", "free")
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
    assert load("two-floors", **busy).simulate("network", 11).metrics["wait_p95_s"].mean > 600
    assert load("two-floors", **busy, traffic_track="free").simulate("network", 11).metrics["wait_p95_s"].mean < 250
    load("two-floors").export("lift.json", layout="network")
    alone = f"--stations {CASES}/two-floors/stations.csv --flows {CASES}/two-floors/flows.csv --layout lift.json"
    alone += " --set simulation.hours=2 --set simulation.replications=2"
    assert "double track" in ots(f"simulate {alone}").stdout
    row = ots.json(f"sweep {alone} --vary fleet.vehicles=6")["rows"][0]
    assert any("L" in each["name"] for each in row["simulated"]["blocking"])


def test_on_a_dense_ring_the_track_is_the_limit():
    sizing = load("dense").fleet("network")
    times_s = {each.vehicles: each.metrics["delivery_s"].mean for each in sizing.sizes if each.stable}
    assert (sizing.recommended, sizing.cause.kind) == (None, "rail")
    assert 15 <= sizing.best.vehicles <= 22
    assert times_s[sizing.best.vehicles] == min(times_s.values())
    assert f"The track is the limit: {sizing.best.vehicles} vehicles serve best" in sizing.summary()


def test_a_ring_whose_vehicles_are_owned_needs_one_more_or_a_link_that_costs_less():
    """A link across the ring is 30 m of rail and two switches."""
    found = advice("ring", fleet_owned=9)
    kept = found["options"]["network"]
    assert (kept["vehicles"], kept["vehicles_to_buy"]) == (10, 1)
    assert (found["action"], found["vehicles_to_buy"]) == ("extend", 0)
    assert found["options"]["links"]["cost"]["total"] <= 30 * 900 + 2 * 6000 < kept["cost"]["total"] == 45_000
    assert found["text"][0].endswith(f"It needs {found['vehicles']} of the 9 vehicles that you own.")
    spine = found["options"]["optimized"]
    assert found["options"]["network"]["cost"]["total"] == 45_000
    assert ("two-way" in spine["bar"], spine["cost"]["rail"], spine["built"]["rail_m"]) == (True, 186 * 900, 372)
    assert any("one_way_per_metre" in each for each in run("ring", fleet_owned=9).document["warnings"])


def test_design_counts_the_track_that_is_there_and_agrees_with_run():
    chosen = load("ring", fleet_owned=9).design("1.5x").to_dict()["recommendation"]
    assert chosen.items() <= run("ring", fleet_owned=9).to_dict()["recommendation"].items()


def test_a_spine_through_a_keep_out_is_never_cheapest_and_every_command_says_so(ots):
    said = " ".join(ots(f"design {CASES}/keepout").stdout.split())
    assert "Build the design-" in said
    assert "optimized crosses a keep-out" in said
    for command in ("export --to a.svg", "fleet --vehicles 5", "evaluate", "sweep --vary fleet.speed=1 --no-simulate"):
        with warnings.catch_warnings(action="always"):
            assert "cannot be built: it crosses a keep-out" in ots(f"{command} {CASES}/keepout").stderr
    assert "keep out" in (ots.folder / "a.svg").read_text()
    assert "Choose" not in load("keepout").compare(vehicles=5).summary()


def test_stopping_on_the_rail_is_cured_by_sidings_and_the_cure_was_tried():
    found = advice("infeasible")
    text, cause = " ".join(found["text"]), found["options"]["network"]["cause"]
    assert (cause["kind"], "Add rail" in text, "best layout (network)" in text) == ("stops", False, False)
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


@pytest.mark.parametrize(
    ("value", "metres", "shown"), [(249.0307, 1, "249.03"), (2.49031, 10, "2.49"), (249030.7, 0.001, "249,031")]
)
def test_coordinates_are_rounded_for_a_builder(value, metres, shown):
    assert coordinate(value, metres) == shown


@pytest.mark.parametrize(("total", "is_close", "is_said"), [(130, True, True), (130, False, False), (150, True, False)])
def test_a_rival_that_might_be_cheaper_with_one_vehicle_fewer_is_named(total, is_close, is_said):
    def option(total, is_close):
        cost = {"rail": total - 45, "switches": 0, "vehicles": 45, "total": total}
        return {"cost": cost, "vehicles": 2, "vehicles_to_buy": 1, "bar": None, "one_fewer_is_close": is_close}

    found = {"vehicles": 2, "layout_name": "a", "options": {"a": option(100, False), "b": option(total, is_close)}}
    assert ("With one fewer, b would cost" in spending(found, {"costs": {"vehicle": 45}})) == is_said


def test_a_keep_out_over_a_station_that_has_its_rail_only_rules_out_new_networks():
    plant = load("ring").plant
    x, y = float(plant.x[0]), float(plant.y[0])
    area = {"design_keep_out": [[x - 1, y - 1, x + 1, y + 1]], "simulation_hours": 1, "fleet_owned": 30}
    results = load("ring", **area).run().document
    assert results["recommendation"]["action"] in ("keep", "extend")
    assert any("no new network was designed" in each for each in results["warnings"])
    with pytest.raises(ots.InputError, match="inside it"):
        load("ring", **area).design()
