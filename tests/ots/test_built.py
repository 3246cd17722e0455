"""The rail and the switches that must be hung, counted by hand and lane by lane."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import ots
from ots.built import Built, Prices, built
from tests.plants import needs_public, plant_of, public_scenario


def track_of(points, rails, stations, two_way=True):
    pairs = [*rails, *((b, a) for a, b in rails if two_way)]
    edges = [(a, b, float(np.hypot(*np.subtract(points[a], points[b])))) for a, b in pairs]
    return ots.Track([(str(k), *point) for k, point in enumerate(points)], edges, stations)


@pytest.mark.parametrize(
    ("how", "rail_m", "switches"), [({}, 220, 6), ({"on_rail": True}, 220, 10), ({"single": True}, 110, 1)]
)
def test_a_t_with_a_station_part_of_the_way_along_an_arm(how, rail_m, switches):
    points = [(0, 0), (20, 0), (40, 0), (80, 0), (40, 30)]
    found = built(track_of(points, [(0, 1), (1, 2), (2, 3), (2, 4)], [0, 1, 3, 4]), **how)
    assert found == (0, 110, rail_m, switches)


@needs_public
def test_the_model_fab():
    found = built(public_scenario("fab-rails").network, on_rail=True)
    assert (round(found.rail_m, 2), found.switches) == (11_211.87, 1132)


@pytest.mark.parametrize("seed", range(20))
def test_switches_agree_with_a_list_of_every_lane_and_where_it_leads(seed):
    rng = np.random.default_rng(seed)
    lanes = {(a, b) for a, b in rng.integers(0, 7, (16, 2)).tolist() if a != b}
    stops = [0, 1] if seed % 2 else []
    links = []
    for a, b in lanes:
        onward = [lane for lane in lanes if lane[0] == b]
        links += [((a, b), lane) for lane in onward if lane[1] != a or len(onward) == 1 or b in stops]
    expected = sum(count - 1 for side in zip(*links, strict=True) for count in Counter(side).values())
    track = track_of(rng.random((7, 2)), sorted(lanes), [0, 1], two_way=False)
    assert built(track, on_rail=bool(stops)).switches == expected


def test_stubs_that_overlap_count_once():
    """Two stubs of 10 and 25 m share a line, and one of 15 m lies along the Y-spine."""
    plant = plant_of([(10, 40), (25, 40), (15, 0), (30, -5)], {(0, 1): 1, (2, 3): 1})
    track = ots.build_track(plant, ots.Layout(0, 0, ("0", "1", "2"), ("3",)))
    assert track.rail_length == 40 + 30 + 10 + 25 + 15 + 5
    assert built(track) == (0, 100, 200, 0)
    assert built(track, on_rail=True).switches == 8


@pytest.mark.parametrize("unit", [1, 0.3048])
def test_links_add_their_own_length_to_a_spine_in_any_unit_and_in_stages(unit):
    places = np.array([(31, 10), (31, 23), (29, 41), (-17, 57)]) / unit
    plant = replace(plant_of(places.tolist(), {(0, 1): 5, (1, 2): 3, (0, 3): 1}), metres_per_unit=unit)
    track = ots.build_track(plant, ots.Layout(0, 0, plant.ids, ()))
    rail_m = 2 * (47 + 31 + 31 + 29 + 17)
    for _ in range(2):
        (found,) = ots.extend(plant, track, 19 / unit)
        track, rail_m = found.layout, rail_m + sum(2 * unit * each.length for each in found.added)
        assert found.added
        assert built(track).rail_m == pytest.approx(rail_m)


@pytest.mark.parametrize(
    ("given", "single", "expected"),
    [
        ({"rail_per_metre": 9}, False, 10 * 9 + 100 * 9),
        ({"one_way_per_metre": 9}, False, 10 * 9 + 100 * 18),
        ({"one_way_per_metre": 9}, True, 10 * 9 + 100 * 9),
        ({"one_way_per_metre": 9, "rail_per_metre": 12}, False, 10 * 9 + 100 * 12),
        ({"two_way_per_metre": 17, "rail_per_metre": 12}, False, 10 * 12 + 100 * 17),
        ({"two_way_per_metre": 18}, False, 10 * 9 + 100 * 18),
    ],
)
def test_each_kind_of_rail_has_its_price(given, single, expected):
    assert Prices(**given).rail(Built(10, 100, 110 if single else 210, 0), single=single) == expected
