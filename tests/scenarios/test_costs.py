"""What must be spent, by hand. The loads are so few that one vehicle does on any track, whatever the seed."""

import pytest

import scenarios

# Two stations lie on a spine of 60 m, and a third hangs from its middle by a stub of 20 m.
TEE = {
    "stations.csv": "id,x,y\nA,0,0\nB,60,0\nC,30,20\n",
    "flows.csv": "from,to,loads\nA,B,4\nB,C,2\nC,A,1\n",
    "rails.csv": "from,to\nA,B\nB,C\nC,A\n",
}
SETTINGS = {
    "optimize.spines": "y",
    "simulation.hours": 20,
    "simulation.replications": 2,
    "demand.arrivals": "regular",
    "costs.switch": 50,
    "costs.vehicle": 7000,
}


@pytest.fixture
def advise(ots):
    for name, text in TEE.items():
        ots.write(name, text)
    return lambda more: (
        scenarios.load("plant", settings=SETTINGS | more).run(warnings=False).to_dict()["recommendation"]
    )


@pytest.mark.parametrize(
    ("settings", "rail_m", "cost"),
    [
        # Where three two-way rails meet, each of three lanes in forks, and each of three lanes out is a merge.
        ({"costs.rail_per_metre": 10}, 160, [800, 300, 7000]),
        ({"costs.one_way_per_metre": 10, "plant.metres_per_unit": 2}, 320, [3200, 300, 7000]),
        ({"costs.one_way_per_metre": 10, "traffic.track": "single"}, 80, [800, 50, 7000]),
        ({"costs.one_way_per_metre": 10, "costs.two_way_per_metre": 15, "fleet.owned": 3}, 160, [1200, 300, 0]),
    ],
)
def test_a_new_track_costs_its_rail_its_switches_and_the_vehicles_to_buy(advise, settings, rail_m, cost):
    advice = advise(settings)
    spine = advice["options"]["optimized"]
    assert (advice["action"], advice["vehicles"], spine["new"]["rail_m"]) == ("build", 1, rail_m)
    assert spine["cost"] == dict(zip(("rail", "switches", "vehicles", "total"), [*cost, sum(cost)], strict=True))


def test_a_track_that_is_there_costs_nothing(advise):
    advice = advise({"network.rails": "rails.csv", "costs.one_way_per_metre": 10})
    totals = [advice["options"][name]["cost"]["total"] for name in ("network", "optimized")]
    assert (advice["action"], advice["layout_name"], totals) == ("keep", "network", [7000, 1600 + 300 + 7000])
