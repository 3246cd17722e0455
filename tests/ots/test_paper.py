"""Khuu et al. (2024), Tables 5 to 12 and section 4.

The 10-station chart is a stand-in with the published totals. The tables depend on those totals alone and are
real checks; its two values of Z hold by construction.
"""

import numpy as np
import pytest

import ots
from ots.objective import empty_trips
from ots.spines.medians import station_weights
from scenarios.inputs.scenario import load_scenario
from tests.plants import paper

INITIAL, BEST = "1101111111", "0000110000"
TABLE_10 = [
    [0, 22, 17, 22, 13, 10, 19, 18, 24, 18],
    [22, 0, 17, 14, 17, 1, 11, 16, 16, 20],
    [17, 17, 0, 17, 12, 9, 14, 13, 19, 15],
    [22, 14, 17, 0, 17, 14, 9, 16, 12, 20],
    [13, 17, 12, 17, 0, 3, 14, 13, 19, 13],
    [10, 14, 9, 14, 3, 0, 11, 10, 16, 10],
    [19, 11, 14, 9, 14, 11, 0, 13, 11, 17],
    [18, 16, 13, 16, 13, 10, 13, 0, 18, 16],
    [24, 16, 19, 12, 19, 16, 11, 18, 0, 22],
    [18, 20, 15, 20, 13, 10, 17, 16, 22, 0],
]
TABLE_11 = {
    (2, 8): 35,
    (2, 10): 25,
    (3, 10): 5,
    (4, 7): 45,
    (5, 1): 30,
    (6, 1): 15,
    (6, 10): 40,
    (9, 7): 10,
    (9, 8): 15,
}
TABLE_12 = {(2, 1): 45, (2, 7): 15, (3, 7): 5, (4, 7): 35, (4, 8): 10, (5, 8): 30, (6, 8): 10, (6, 10): 45, (9, 10): 25}


def layout(branching):
    return ots.Layout.from_branching(paper(10), 10, 7, branching)


def test_table_5_net_flows():
    assert paper(10).deliveries.tolist() == [125, 130, 120, 165, 110, 185, 65, 105, 150, 60]
    assert paper(10).pickups.tolist() == [170, 70, 115, 120, 80, 130, 120, 155, 125, 130]
    assert paper(10).net.tolist() == [-45, 60, 5, 45, 30, 55, -55, -50, 25, -70]


@pytest.mark.parametrize("branching", [INITIAL, BEST])
def test_table_6_supply_and_demand(branching):
    plan = empty_trips(paper(10), layout(branching), "optimal")
    assert plan.sum(axis=1).tolist() == [0, 60, 5, 45, 30, 55, 0, 0, 25, 0]
    assert plan.sum(axis=0).tolist() == [45, 0, 0, 0, 0, 0, 55, 50, 0, 70]


def test_table_7_weights():
    assert station_weights(paper(10), "optimal").tolist() == [340, 260, 240, 330, 220, 370, 240, 310, 300, 260]


def test_tables_8_and_9_medians():
    plant = paper(10)
    weights = station_weights(plant, "optimal")
    # Table 8 swaps stations 2 and 3 (so prints 580 for 600), and has 240 for 2,000 at station 7.
    assert weights[plant.x.argsort()].cumsum().tolist() == [340, 600, 840, 1170, 1390, 1760, 2000, 2310, 2610, 2870]
    assert weights[plant.y.argsort()].cumsum().tolist() == [330, 630, 870, 1130, 1440, 1680, 1940, 2280, 2650, 2870]
    assert ots.minisum(plant) == (10, 7)
    assert ots.initial_layout(plant).branching(plant) == INITIAL


def test_table_10_distances_but_for_one_misprint():
    d = ots.distances(paper(10), layout(INITIAL))
    assert np.argwhere(d != TABLE_10).tolist() == [[1, 5]]
    assert d[1, 5] == TABLE_10[5][1] == 14


@pytest.mark.parametrize(("branching", "table", "cost"), [(INITIAL, TABLE_11, 2860), (BEST, TABLE_12, 2760)])
def test_tables_11_and_12_cost_what_our_plans_cost(branching, table, cost):
    d = ots.distances(paper(10), layout(branching))
    found = ots.evaluate(paper(10), layout(branching))
    assert sum(trips * d[i - 1, j - 1] for (i, j), trips in table.items()) == cost == found.empty
    assert sum(trips * d[int(i) - 1, int(j) - 1] for i, j, trips in found.empty_flows.to_numpy()) == cost


@pytest.mark.parametrize(
    ("size", "spines", "initial", "loaded", "empty"),
    [(10, (10, 7), 20950, 16600, 2760), (20, (25, 20), 656150, 609335, 36293), (30, (27, 31), 2061996, 1957764, 86668)],
)
def test_the_papers_method_with_the_papers_settings(size, spines, initial, loaded, empty):
    result = ots.optimize(paper(size), method="tabu", tabu=load_scenario(f"paper-{size}").settings.optimize.tabu)
    assert (result.best.layout.x0, result.best.layout.y0) == spines
    assert (result.initial.total, result.best.loaded, result.best.empty) == (initial, loaded, empty)


def test_the_printed_20_station_branching_is_280_cheaper_than_printed():
    printed = ots.Layout.from_branching(paper(20), 25, 20, "01111011110001110101")
    assert ots.evaluate(paper(20), printed).total == 645908 - 280
