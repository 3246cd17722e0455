"""Limits, candidates, and the figures that come with a layout."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings

import ots
from ots.spines.exact.survey import survey
from ots.spines.flips import FlipPricer
from tests.plants import MODELS, designs, lp_cost, paper, plant_of, random_plant


def test_the_candidates_hold_each_kind_of_optimum():
    plant = paper(20)
    result = ots.optimize(plant, tabu=ots.Tabu(max_stall=100, penalty=1000))
    totals = [found.total for found in result.candidates]
    assert totals == sorted(totals)

    def layout_for(words):
        return next(found.layout for found, why in zip(result.candidates, result.reasons, strict=True) if words in why)

    assert ots.evaluate(plant, layout_for("paper")).total == 645_628
    assert ots.evaluate(plant, layout_for("single")).total == 653_994
    assert ots.evaluate(plant, layout_for("loaded travel"), empty="none").total == 593_293
    assert ots.evaluate(plant, layout_for("fcfs"), empty="proportional").total == pytest.approx(1_160_043.842831)
    other = layout_for("elsewhere")
    assert abs(other.x0 - 25) > np.ptp(plant.x) / 10 or abs(other.y0 - 27) > np.ptp(plant.y) / 10
    assert ots.optimize(plant, candidates=1).best.layout == ots.optimize(plant).best.layout


def test_an_initial_layout_that_breaks_the_limits_is_only_the_baseline():
    free = ots.optimize(paper(20)).best.layout
    for limits in (ots.Limits(x_ranges=[(0, 10)]), ots.Limits(pin_y=free.x_stations[:3])):
        for method in ("exact", "tabu"):
            result = ots.optimize(paper(20), method=method, initial=free, limits=limits)
            assert result.best.total > result.initial.total == 627_170
            assert "breaks the limits" in result.summary()


def test_the_medians_move_to_the_cheaper_side_of_a_barred_stretch():
    # Weights 3, 2 and 1 at x = 0, 10, 20 cost 40 anywhere from 0 to 10, 44 at 11, and 46 at -1.
    plant = plant_of([(0, 0), (10, 1), (20, 2)], {(0, 1): 2, (0, 2): 1})
    assert ots.minisum(plant, empty="none", limits=ots.Limits(x_ranges=[(-9, -1), (11, 30)]))[0] == 11


def test_a_station_with_no_flow_takes_the_shorter_stub():
    plant = paper(20)
    flows = np.pad(plant.flows, (0, 2))
    layout = ots.optimize(ots.Plant([*plant.ids, "a", "b"], [*plant.x, 24, 5], [*plant.y, 5, 28], flows)).best.layout
    assert (layout.x0, layout.y0, layout.x_stations[-1], layout.y_stations[-1]) == (25, 27, "a", "b")


def test_ctrl_c_during_tabu_search_keeps_its_moves(monkeypatch):
    flip, flips = FlipPricer.flip, []

    def interrupted(pricer, station):
        if len(flips) == 3:
            raise KeyboardInterrupt
        flips.append(flip(pricer, station))

    monkeypatch.setattr(FlipPricer, "flip", interrupted)
    result = ots.optimize(paper(10))
    assert (result.stopped_by, result.proven, len(result.history)) == ("interrupt", False, 3)
    assert result.best.total == result.history[-1].best < 20_950


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"x_ranges": [(5, 1)]}, "lower end first"),
        ({"x_ranges": []}, "nowhere"),
        ({"y_ranges": (1, 5)}, "pairs"),
        ({"y_ranges": [(1, np.nan)]}, "pairs"),
        ({"pin_x": "12"}, "list of station ids"),
        ({"pin_x": ["3"], "pin_y": [3]}, "one spine"),
        ({"pin_x": ["99"]}, "unknown station '99'"),
        ({"pin_y": ["3"]}, "leaves out"),
    ],
)
def test_contradictory_limits_are_refused(limits, words):
    with pytest.raises(ots.InputError, match=words):
        ots.optimize(paper(10), spines="x", limits=ots.Limits(**limits))


def test_the_rectilinear_floor_of_the_paper_plants():
    floors = [ots.evaluate(paper(n), ots.initial_layout(paper(n))).rectilinear_floor for n in (20, 30)]
    assert floors == pytest.approx([520_220, 1_686_528], rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_floor_equals_a_full_linear_program_even_with_nets_near_zero(seed):
    plant = random_plant(90, seed, density=0.02)
    if seed % 2:
        # As in a chart of rounded fractions: most stations balance but for a trace.
        dust = np.random.default_rng(seed).random((90, 90)) * 1e-9 * (1 - np.eye(90))
        plant = ots.Plant(plant.ids, plant.x, plant.y, plant.flows * (np.arange(90) < 20) + dust)
    d = abs(np.subtract.outer(plant.x, plant.x)) + abs(np.subtract.outer(plant.y, plant.y))
    net = plant.net.round(4)
    expected = (plant.flows * d).sum() + lp_cost(d, net.clip(min=0), (-net).clip(min=0))
    found = ots.evaluate(plant, ots.initial_layout(plant))
    assert found.rectilinear_floor == pytest.approx(expected, rel=1e-6)
    assert found.rectilinear_floor <= found.total


def test_stub_conflicts_by_hand():
    points = [(5, 2), (3, 4), (8, 2), (-4, 2), (6, 0), (-3, -9), (-1, 0)]
    plant = plant_of(points, {(0, 1): 1})
    found = ots.evaluate(plant, ots.Layout(0, 0, ("0", "2", "3", "4"), ("1", "5", "6")))
    assert found.stub_conflicts.to_numpy().tolist() == [
        ["crossing", "0", "1", 3, 2],
        ["crossing", "2", "1", 3, 2],
        ["overlap", "2", "0", 5, 2],
        ["on spine", "4", "Y", 0, 0],
    ]


@given(designs(whole=True))
def test_stubs_conflict_exactly_when_they_share_a_point_off_the_spines(design):
    plant, layout = design
    covered = {}
    for station, x, y in zip(plant.ids, plant.x, plant.y, strict=True):
        foot = (layout.x0, y) if station in layout.x_stations else (x, layout.y0)
        along = np.linspace((x, y), foot, int(abs(x - foot[0]) + abs(y - foot[1])) + 1).round()
        covered[station] = {(a, b) for a, b in along if a != layout.x0 and b != layout.y0}
    meeting = {pair for pair in combinations(plant.ids, 2) if covered[pair[0]] & covered[pair[1]]}
    crossing = {pair for pair in meeting if (pair[0] in layout.x_stations) != (pair[1] in layout.x_stations)}
    table = ots.evaluate(plant, layout).stub_conflicts
    listed = {
        kind: {tuple(sorted(pair)) for pair in table.loc[table["kind"] == kind, ["station", "other"]].to_numpy()}
        for kind in ("crossing", "overlap")
    }
    assert listed["crossing"] == crossing
    overlapping = {station for pair in listed["overlap"] for station in pair if covered[station]}
    assert overlapping == {station for pair in meeting - crossing for station in pair}


@settings(max_examples=25)
@given(designs(most=5), MODELS)
def test_the_survey_prices_real_branchings_and_is_seldom_above_the_best(design, empty):
    plant, layout = design
    grid = survey([ots.evaluate(plant, layout, empty=empty)], ots.Limits())
    for j, i in [(0, 0), (1, -2), (-1, 2)]:
        every = product([False, True], repeat=len(plant.ids))
        layouts = (ots.Layout.from_mask(plant, grid.xs[i], grid.ys[j], on_x) for on_x in every)
        totals = np.array([ots.evaluate(plant, each, empty=empty).total for each in layouts])
        assert np.isclose(totals, grid.totals[j, i]).any()
        assert empty == "optimal" or grid.totals[j, i] == pytest.approx(totals.min(), rel=2e-3, abs=1e-9)
