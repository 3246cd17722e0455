"""Lifts, slow curves and keep-outs, told from a track's shape."""

from dataclasses import replace

import numpy as np
import pytest

from ots import shapes
from scenarios.inputs.scenario import load_scenario
from tests.ots.test_built import track_of
from tests.plants import ROOT, needs_public, public_scenario


def network(name):
    return load_scenario(str(ROOT / "tests" / "cases" / "choices" / name)).network


def test_a_lift_is_told_by_its_shape_or_by_its_zone_and_is_no_curve():
    track = network("two-floors")
    assert list(track.lengths[shapes.lifts(replace(track, zones=()))]) == [6, 6]
    assert (shapes.is_flat(track), shapes.curve_limit(track, 1)) == (False, None)
    side_by_side = replace(track_of([(0, 0), (50, 0)], [(0, 1)], [0, 1]), zones=("Lift 2", "forklift crossing"))
    assert list(shapes.lifts(side_by_side)) == [True, False]
    assert shapes.is_flat(network("ring"))


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((None, None, 0.5, None), 0.5),
        ((None, None, 3.0, None), None),
        ((1.0, 1.0, 0.5, 1.0), 0.5),
        ((1.0, 1.0, 1.0, 1.0), None),
        ((None, None, None, 0.5), None),
        ((0.5, None, None, None), None),
    ],
    ids=["a curve", "faster than the vehicle", "slow all over", "as the straights", "a long rail", "a slow door"],
)
def test_only_slow_curves_give_a_curve_speed(limits, expected):
    points = [(0, 0), (2, 0), (20, 0), (21, 1), (21, 30)]
    track = track_of(points, [(0, 1), (1, 2), (2, 3), (3, 4)], [0, 4], two_way=False)
    assert shapes.curve_limit(replace(track, speed_limits=limits), 2) == expected


@needs_public
def test_the_model_fab_has_the_curve_speed_of_its_data_sheet_and_no_lift():
    track = public_scenario("fab-rails").network
    assert (shapes.curve_limit(track, 5), shapes.lifts(track).any()) == (1, False)


def test_rails_enter_an_area_if_a_point_along_them_lies_inside():
    rng = np.random.default_rng(1)
    points = np.unique(rng.integers(0, 8, (60, 2)), axis=0)
    rails = sorted({(a, b) for a, b in rng.integers(0, len(points), (400, 2)).tolist() if a != b})
    along = np.array([np.linspace(points[a], points[b], 2001) for a, b in rails])
    expected = ((along > np.add((2, 3), 1e-9)) & (along < np.add((5, 4), -1e-9))).all(axis=2).any(axis=1)
    assert list(shapes.entering(track_of(points, rails, [0, 1], two_way=False), [(2, 3, 5, 4)])) == list(expected)
