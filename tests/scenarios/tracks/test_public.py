"""Other people's files, against the counts and figures that come with them."""

import warnings

import pytest

import ots
from scenarios.inputs.reading.address import Address
from scenarios.inputs.scenario import load_scenario
from scenarios.inputs.tracks import open_source, read_plan
from scenarios.inputs.tracks.network import TrackSettings, build_network
from scenarios.inputs.tracks.source import NetworkSection
from tests.plants import PUBLIC, needs_public

pytestmark = needs_public


def plan_of(name, **keys):
    return read_plan(open_source(Address(PUBLIC / "networks" / name), NetworkSection(**keys), 1))


@pytest.mark.parametrize(
    ("name", "counts", "is_connected"),
    [
        ("spec-10.7-station-two-nodes.json", (5, 6, 1), True),
        ("spec-10.12-parallel-edges.json", (3, 3, 0), False),
        ("spec-10.14-two-levels.json", (4, 5, 0), False),
        ("spec-10.17-nurbs.json", (2, 2, 0), True),
        ("kit-robofleet.json", (53, 228, 17), True),
        ("lifreader-example2.json", (15, 36, 2), True),
        ("demo-01-v7.xml", (59, 75, 16), True),
        ("touchmii-reverse.xml", (103, 165, 41), False),
    ],
)
def test_counts_and_whether_every_node_reaches_every_other(name, counts, is_connected):
    plan = plan_of(name)
    assert (len(plan.nodes), len(plan.rails), len(plan.stops)) == counts
    n, (x, y) = len(plan.nodes), zip(*plan.nodes.values(), strict=True)
    plant = ots.Plant(plan.nodes, x, y, [[i != j for i in range(n)] for j in range(n)], plan.metres_per_unit)
    settings = TrackSettings(listed={node: (node, node) for node in plan.nodes})
    if is_connected:
        assert len(build_network(plan, None, plant, settings)[0].edges) == counts[1]
    else:
        with pytest.raises(ots.InputError, match=r"no route .* dead end"):
            build_network(plan, None, plant, settings)


def test_three_vehicle_types_need_a_choice():
    name = "spec-10.10-vehicle-types.json"
    with pytest.raises(ots.InputError, match="vehicle_type"):
        plan_of(name)
    first, second = (plan_of(name, vehicle_type=f"Vehicle_Type_{k}") for k in (1, 2))
    assert (len(first.nodes | second.nodes), len(first.rails + second.rails)) == (6, 6)
    assert (first.stops[0].pickup, second.stops[0].pickup) == ("NSL", "NSR")


@pytest.mark.parametrize(
    ("name", "rail", "loaded", "proportional"),
    [("egbelu-rails", 2729.63, 275_334.0, 543_958.9), ("fab-rails", 11_211.87, 149_403.235, 170_608.360)],
)
def test_tables(name, rail, loaded, proportional):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        scenario = load_scenario(str(PUBLIC / name), changes=[("traffic", None)])
    assert not scenario.accounts["network"].warnings
    found = ots.evaluate(scenario.plant, scenario.network, empty="proportional")
    assert (found.rail_length, found.loaded, found.empty) == pytest.approx((rail, loaded, proportional), rel=1e-6)
