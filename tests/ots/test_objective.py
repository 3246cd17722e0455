import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ots
from ots.objective import empty_trips
from tests.plants import designs, hand_case, on_a_line, plain_distances, plain_total

MODELS = ["optimal", "proportional", "none"]


@pytest.mark.parametrize(("model", "empty"), [("optimal", 1500), ("proportional", 1961.54), ("none", 0)])
def test_the_hand_case(model, empty):
    found = ots.evaluate(*hand_case(), empty=model)
    assert (found.loaded, found.rail_length) == (2300, 60)
    assert found.empty == pytest.approx(empty, abs=0.005)


@given(designs(), st.sampled_from(MODELS))
def test_tree_form_stepping_stone_and_linear_program_agree(design, model):
    plant, layout = design
    found = ots.evaluate(plant, layout, empty=model)
    d = plain_distances(plant, layout)
    assert ots.distances(plant, layout) == pytest.approx(d)
    assert found.total == pytest.approx(plain_total(plant, layout, model), abs=1e-7)
    planned = sum(trips * d[int(i), int(j)] for i, j, trips in found.empty_flows.to_numpy())
    assert planned == pytest.approx(found.empty, abs=1e-9)


@given(designs(), st.sampled_from(MODELS[:2]))
def test_empty_trips_balance_every_station(design, model):
    trips = design[0].flows + empty_trips(*design, model)
    assert trips.sum(axis=0) == pytest.approx(trips.sum(axis=1))


def test_rounding_in_a_balanced_chart_makes_no_empty_trips():
    found = ots.evaluate(*on_a_line([0, 5, 9], {(0, 1): 0.1, (0, 2): 0.2, (1, 2): 0.1, (2, 0): 0.3}))
    assert found.empty == 0
    assert found.empty_flows.empty


@given(designs(), st.sampled_from(MODELS), st.sampled_from("xy"))
def test_the_median_is_the_best_single_spine(design, model, spine):
    plant, _ = design
    sides = (plant.ids, ()) if spine == "x" else ((), plant.ids)
    best = min(plain_total(plant, ots.Layout(x, y, *sides), model) for x, y in zip(plant.x, plant.y, strict=True))
    assert ots.optimize(plant, empty=model, spines=spine).best.total == pytest.approx(best, abs=1e-7)


def test_a_tied_median_does_not_depend_on_the_scale_of_the_flows():
    for scale in np.linspace(0.1, 9.9, 50):
        plant, _ = on_a_line([0, 1, 2, 3], {(0, 3): 0.1 * scale, (1, 2): 0.7 * scale})
        assert ots.minisum(plant) == (1, 0)


@pytest.mark.parametrize(
    ("x_stations", "y_stations", "message"),
    [("01", "2", "'3' hangs on no spine"), ("01", "123", "'1' is listed twice"), ("019", "23", "unknown station '9'")],
)
def test_a_layout_must_place_each_station_once(x_stations, y_stations, message):
    with pytest.raises(ots.InputError, match=message):
        ots.evaluate(hand_case()[0], ots.Layout(0, 0, tuple(x_stations), tuple(y_stations)))


def test_an_unknown_model_is_refused():
    with pytest.raises(ots.InputError, match="Did you mean 'optimal'"):
        ots.evaluate(*hand_case(), empty="optimum")
