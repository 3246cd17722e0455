"""Designed networks, against HiGHS, hand calculation and plain shortest paths."""

import pickle
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import ots
from ots.networks.design import rounds
from tests.ots import peers
from tests.ots.checker import faults
from tests.plants import paper, plant_of, random_plant, slow

MODELS = ("optimal", "proportional", "none")
SQUARE = plant_of([(0, 0), (10, 0), (10, 10), (0, 10)], {(0, 1): 4, (1, 2): 3, (2, 3): 2, (3, 0): 1})


def only(plant, rail, **options):
    (found,) = ots.design(plant, rail, **options).designs
    return found


def assert_buildable(found, keep_out=()):
    plant, track, empty = found.plant, found.layout, found.empty_model
    points = np.array([node[1:] for node in track.nodes])
    assert points[list(track.station_nodes)] == pytest.approx(np.column_stack([plant.x, plant.y]))
    assert len({node.name for node in track.nodes}) == len({node[1:] for node in track.nodes}) == len(points)
    assert found.rail_length <= found.budget * (1 + 1e-9)
    assert found.total == pytest.approx(peers.drawn_z(plant, track, empty))
    boxes = {frozenset(edge[:2]): np.sort(points[list(edge[:2])], axis=0) for edge in track.edges}
    for rail, (low, high) in boxes.items():
        assert (low == high).sum() == 1
        assert not any((low < area[2:]).all() and (high > area[:2]).all() for area in keep_out)
        assert peers.drawn_z(plant, track, empty, without=rail) > found.total * (1 + 1e-12)
    for (one, a), (other, b) in combinations(boxes.items(), 2):
        shared = np.minimum(a[1], b[1]) - np.maximum(a[0], b[0])
        assert (shared < 0).any() or (one & other and not shared.any())


def least_rail(plant, **options):
    with pytest.raises(ots.InputError, match=r"^rail of .* is too little") as caught:
        ots.design(plant, 1e-3, **options)
    return re.search(r'will do is ([\d.]+) \(or "(.*)"\)', str(caught.value)).groups()


def test_a_square_gets_its_fourth_side_once_the_budget_allows():
    # Without the side 3-0, its one load goes round the other three.
    short, ring, plenty = ots.design(SQUARE, [39, 40, "9x"], empty="none").designs
    assert (short.total, short.rail_length, short.switches) == (4 * 10 + 3 * 10 + 2 * 10 + 30, 30, 0)
    assert (ring.total, ring.rail_length, ring.gap, ring.stopped_by) == (100, 40, 0, "floor")
    assert plenty.layout == ring.layout


@pytest.mark.parametrize("seed", range(6))
def test_small_plants_reach_the_optimum_of_a_program(seed):
    plant, empty = peers.small_plant(5, seed), MODELS[seed % 3]
    least = round(peers.program(plant))
    assert float(least_rail(plant)[0]) == least
    budget = least * (1 + 0.1 * seed)
    found = only(plant, budget, empty=empty)
    assert found.total == pytest.approx(peers.program(plant, budget, empty))
    assert_buildable(found)


@pytest.mark.parametrize("seed", range(9))
def test_cramped_plants_give_buildable_designs_that_improve_with_the_budget(seed):
    """Shared points, idle stations and rows are common here."""
    plant = peers.small_plant(7, seed, span=4)
    flows = plant.flows * np.outer(*[np.arange(7) < 4 + seed % 4] * 2)
    plant = ots.Plant(["S1", "B1", *"abcde"], plant.x * 0.7, plant.y * 0.1 * (seed > 0), flows)
    result = ots.design(plant, ["1.4x", "1x"], empty=MODELS[seed % 3], clearance_metres=0)
    larger, smaller = result.designs
    assert larger.total <= smaller.total * (1 + 1e-9)
    assert smaller.total <= result.double_spine.total * (1 + 1e-9)
    for found in result.designs:
        assert_buildable(found)


def test_the_paper_s_20_stations_travel_less_on_the_same_rail():
    result = ots.design(paper(20), "1x")
    assert result.designs[0].total <= 551_000 < result.double_spine.total
    assert_buildable(result.designs[0])
    assert "12.2% less" in result.summary()
    assert "<table>" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).designs[0].layout == result.designs[0].layout


@pytest.mark.parametrize("seed", range(3))
def test_small_one_way_designs_reach_the_optimum_of_a_program(seed):
    plant, empty = peers.small_plant(4, seed), MODELS[seed]
    budget = peers.one_way_program(plant) * (1.05 + 0.2 * seed)
    found = only(plant, budget, empty=empty, one_way=True)
    assert found.total == pytest.approx(peers.one_way_program(plant, budget, empty))
    assert not faults(found, one_way=True)


def test_a_budget_that_cannot_close_the_loops_keeps_stubs_and_says_so():
    # The square takes 40. The station beside it takes 5 more on a stub, or 10 on the loop.
    places = [(0, 0), (10, 0), (10, 10), (0, 10), (15, 5)]
    plant = plant_of(places, {(k, (k + 1) % 5): 1 for k in range(5)})
    short, enough = ots.design(plant, [45, 50], one_way=True).designs
    track = short.layout
    two_way = {edge[:2] for edge, back in zip(track.edges, track.opposites, strict=True) if back is not None}
    assert {pair for pair in two_way if pair[0] < pair[1]} == peers.bridges(track)
    assert short.flaws == (
        "the design with 45 of rail keeps 5 of it as two-way stubs. More rail may close them into loops.",
    )
    assert (faults(short, one_way=True), faults(enough, one_way=True), enough.flaws) == ({"one-way"}, set(), ())


def test_stations_in_one_line_get_a_loop_and_by_default_the_rail_of_double_track():
    first, second = ots.design(plant_of([(0, 0), (20, 0), (50, 0)], {(0, 2): 1, (1, 0): 1}), one_way=True).designs
    assert (first.budget, second.budget, second.rail_length) == (100, 150, pytest.approx(106, abs=2))
    assert not faults(second, one_way=True)


@pytest.mark.parametrize("one_way", [False, True])
def test_new_rails_keep_the_clearance(one_way):
    """The stations stand nearly in two rows and three columns."""
    rng = np.random.default_rng(1)
    x, y = np.array([[0, 10, 20] * 2, [0] * 3 + [10] * 3]) + rng.uniform(0, 0.6, (2, 6))
    plant = ots.Plant(range(6), x, y, 1 - np.eye(6))
    assert faults(only(plant, 130, one_way=one_way, clearance_metres=0)) & {"rail clearance", "switch clearance"}
    found = only(plant, 130, one_way=one_way)
    assert (faults(found, one_way=one_way), found.flaws) == (set(), ())


def test_a_clearance_that_cannot_be_kept_is_named():
    # The only gap in the wall is too narrow for a rail each way.
    walls = [(4, 0.3, 6, 50), (4, -50, 6, -0.3)]
    found = only(plant_of([(0, 0), (10, 0)], {(0, 1): 1}), 40, one_way=True, keep_out=walls)
    assert faults(found, one_way=True, keep_out=walls) <= {"rail clearance", "one-way", "switch clearance"}
    assert len(found.flaws) == 1


def test_a_budget_that_is_too_small_does_not_stop_the_others():
    with pytest.warns(ots.InputWarning, match="rail of 29 is too little.* is 30 .* left out"):
        assert [each.budget for each in ots.design(SQUARE, [40, 29, 30]).designs] == [40, 30]


def test_among_equals_there_are_fewest_bends():
    # Any staircase through these has the same Z. The one that runs straight through each station bends 4 times.
    plant = plant_of([(k, k) for k in range(5)], {(k, k + 1): 1 for k in range(4)})
    found = only(plant, 100)
    assert (found.switches, found.rail_length, len(found.layout.nodes)) == (0, 8, 9)
    points = np.array(sorted(node[1:] for node in found.layout.nodes))
    assert np.diff(np.diff(points, axis=0), axis=0).any(axis=1).sum() == 4


def test_stations_at_one_point_need_no_rail():
    found = only(plant_of([(3, 4), (3, 4)], {(0, 1): 5}), "1x")
    assert (found.total, found.rail_length, found.gap) == (0, 0, 0)


def test_coordinates_that_differ_by_rounding_are_one_line():
    found = only(plant_of([(0.1 + 0.2, 0), (0.3, 5), (0.3, 9)], {(0, 2): 1, (1, 0): 2}), "1x")
    assert len(found.layout.nodes) == 3


@pytest.mark.parametrize("seed", [0, *slow(1, 2)])
def test_rails_go_round_keep_outs(seed):
    plant, areas = peers.small_plant(4, seed, span=6), [(2.2, -1, 2.8, 4.5), (3.1, 2.2, 7, 2.6)]
    least = peers.program(plant, keep_out=areas)
    for budget in least_rail(plant, keep_out=areas):
        assert only(plant, budget, keep_out=areas, seed=seed + 5).rail_length <= least * 1.02
    found = only(plant, 1.3 * least, keep_out=areas)
    assert found.total == pytest.approx(peers.program(plant, 1.3 * least, keep_out=areas))
    assert_buildable(found, areas)


def test_no_rail_runs_between_keep_outs_that_touch():
    plant = plant_of([(0, 0), (10, 0)], {(0, 1): 1})
    assert only(plant, 50, keep_out=[(4, 0, 6, 3)], empty="none").total == 10
    assert only(plant, 50, keep_out=[(4, 0, 6, 3), (6, 0, 4, -5)], empty="none").total == 16


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rail": []}, "rail is empty"),
        ({"rail": "twice"}, "rail must be a list of budgets"),
        ({"rail": [True]}, "rail must be a list of budgets"),
        ({"rail": float("nan")}, "rail must be a list of budgets"),
        ({"rail": "-1x"}, "rail must be above 0"),
        ({"keep_out": [1, 2, 3, 4]}, "keep_out must be a list of rectangles"),
        ({"keep_out": [[1, 2, 1, 4]]}, "keep_out holds .* no area"),
        ({"keep_out": [[9, 9, 11, 11]]}, r"keep_out \[9, 9, 11, 11\] has station '2' inside"),
        ({"keep_out": [[-2, -2, 2, -1], [-2, 1, 2, 2], [-2, -2, -1, 2], [1, -2, 2, 2]]}, "keep_out walls station '0'"),
        ({"one_way": "yes"}, "one_way must be true or false"),
        ({"time_limit_seconds": -1}, "time_limit_seconds must be 0 or more"),
        ({"clearance_metres": -1}, "clearance_metres must be 0 or more"),
        ({"empty": "best"}, "empty must be"),
        ({"network": "rails.csv"}, "network must be an ots.Track"),
    ],
)
def test_bad_requests_name_their_key(options, message):
    with pytest.raises(ots.InputError, match=f"^{message}"):
        ots.design(SQUARE, **options)


class Elsewhere:
    """Runs copies of the tasks, last first."""

    def map(self, function, tasks):
        assert all(task.rough_seconds > 0 for task in tasks)
        return [pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(task))))) for task in tasks[::-1]][::-1]


def test_the_same_seed_gives_the_same_design_on_any_executor():
    plant = random_plant(9, 3)
    assert only(plant, "1.2x").layout == only(plant, "1.2x", executor=Elsewhere()).layout


def test_a_plant_with_few_moves_to_spare_still_gains(monkeypatch):
    """As a large one has. With over 64 stations, routes are also found in more than one block."""
    monkeypatch.setattr(rounds.Effort, "affords", lambda *_: 3000)
    result = ots.design(random_plant(70, 1, density=0.1), "0.7x")
    (found,) = result.designs
    assert found.total == pytest.approx(peers.drawn_z(found.plant, found.layout, "optimal"))
    assert found.rail_length <= found.budget
    assert found.total < 0.95 * result.double_spine.total


def test_ctrl_c_keeps_the_best_so_far():
    seen = []

    def progress(position, share, total):
        seen.append((position, share, total))
        if len(seen) == 3:
            raise KeyboardInterrupt

    result = ots.design(paper(20), progress=progress)
    assert [each.stopped_by for each in result.designs] == ["interrupt"] * 2
    assert result.designs[1].total <= result.designs[0].total <= seen[2][2] < result.double_spine.total
    assert seen[0][1] < seen[1][1] < 1 == seen[-1][1]


def test_ctrl_c_while_a_design_is_being_finished_loses_nothing():
    ends = []

    def progress(position, share, total):
        ends.extend([total] * (share == 1))
        if len(ends) == 2:
            raise KeyboardInterrupt

    first, second = ots.design(paper(10), progress=progress).designs
    assert (first.stopped_by, second.stopped_by) == ("moves", "interrupt")
    assert second.total == pytest.approx(ends[1])


def test_without_time_a_design_is_still_sound():
    result = ots.design(paper(20), "1x", time_limit_seconds=0)
    assert result.designs[0].stopped_by == "time"
    assert result.designs[0].total <= result.double_spine.total
    assert_buildable(result.designs[0])


def test_importing_ots_leaves_numba_alone():
    subprocess.run([sys.executable, "-c", "import sys, ots; assert 'numba' not in sys.modules"], check=True)
