from collections import Counter
from functools import partial
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ots
from ots.spines.flips import FlipPricer
from tests.plants import MODELS, designs, paper, plant_of, random_plant

paper_method = partial(ots.optimize, method="tabu")


def total(plant, layout, on_x, model="optimal"):
    return ots.evaluate(plant, ots.Layout.from_mask(plant, layout.x0, layout.y0, on_x), empty=model).total


def neighbour_totals(plant, layout, on_x, model="optimal"):
    return np.array([total(plant, layout, on_x ^ flip, model) for flip in np.eye(len(on_x), dtype=bool)])


@given(designs(), MODELS, st.lists(st.integers(0, 6), max_size=5))
def test_incremental_prices_equal_full_evaluations(design, model, flips):
    pricer = FlipPricer(*design, model)
    for station in flips:
        pricer.flip(station % len(pricer.on_x))
    expected = neighbour_totals(*design, pricer.on_x, model) - total(*design, pricer.on_x, model)
    assert pricer.changes() == pytest.approx(expected, abs=1e-8)


def test_incremental_prices_on_arms_longer_than_a_block():
    plant = random_plant(170, 1)
    layout = ots.Layout.from_mask(plant, 60, 400, np.arange(170) % 3 > 0)
    on_x = layout.mask(plant)
    expected = neighbour_totals(plant, layout, on_x) - total(plant, layout, on_x)
    assert FlipPricer(plant, layout, "optimal").changes() == pytest.approx(expected)


def test_every_move_follows_the_papers_rules():
    """Replay searches with full evaluations, and make sure that each rule decided some move."""
    decided = Counter()
    for seed, tenure, penalty in product(range(8), (2, 6), (0, 2000)):
        plant = random_plant(10, seed)
        result = paper_method(plant, tabu=ots.Tabu(tenure=tenure, penalty=penalty, max_iterations=20, max_stall=20))
        layout = result.initial.layout
        on_x, now, best = layout.mask(plant), result.initial.total, result.initial.total
        at_junction = (plant.x == layout.x0) & (plant.y == layout.y0)
        moves = []
        for move in result.history:
            totals = neighbour_totals(plant, layout, on_x)
            tabu = np.isin(range(10), [station for station, _ in moves[-tenure:]])
            repeats = np.array([moves.count((i, not on_x[i])) for i in range(10)])
            scores = np.where(at_junction, np.inf, totals + penalty * repeats * (totals >= now))
            allowed = ~tabu | (totals < best)
            station = np.where(allowed, scores, np.inf).argmin()
            decided["tenure"] += station != scores.argmin()
            decided["aspiration"] += tabu[station]
            decided["penalty"] += totals[station] > totals[allowed & ~at_junction].min()
            on_x[station] ^= True
            moves.append((station, on_x[station]))
            now, best = totals[station], min(best, totals[station])
            assert (move.station, move.spine, move.total, move.best) == (
                str(station),
                "YX"[int(on_x[station])],
                now,
                best,
            )
        assert result.best.total == best
    assert min(decided.values()) > 0, decided


def test_both_stop_rules():
    capped = paper_method(paper(20), tabu=ots.Tabu(max_iterations=3))
    assert (capped.stopped_by, len(capped.history)) == ("max_iterations", 3)
    stalled = paper_method(paper(10), tabu=ots.Tabu(max_stall=7))
    found_at = next(move.iteration for move in stalled.history if move.total == stalled.best.total)
    assert (stalled.stopped_by, len(stalled.history)) == ("max_stall", found_at + 7)


@settings(max_examples=40)
@given(designs(most=5), MODELS)
def test_a_long_search_finds_the_best_branching_of_a_small_plant(design, model):
    plant, _ = design
    result = paper_method(plant, empty=model, tabu=ots.Tabu(tenure=2, penalty=1e3, max_stall=100))
    every = product([True, False], repeat=len(plant.ids))
    assert result.best.total == pytest.approx(min(total(plant, result.best.layout, each, model) for each in every))


@given(designs(), MODELS, st.sampled_from(["exact", "tabu"]))
def test_candidates_are_ranked_and_differ_in_their_distances(design, model, method):
    plant, _ = design
    result = ots.optimize(plant, method=method, empty=model)
    totals = [round(candidate.total, 9) for candidate in result.candidates]
    assert totals == sorted(totals)
    assert result.best.total <= result.initial.total
    for a, b in combinations(result.candidates, 2):
        assert not np.allclose(ots.distances(plant, a.layout), ots.distances(plant, b.layout))


def test_the_default_penalty_makes_the_search_independent_of_units():
    plant = paper(20)
    scaled = ots.Plant(plant.ids, plant.x * 1000, plant.y * 1000, plant.flows * 1e-6)
    first, second = (paper_method(each, tabu=ots.Tabu(max_stall=100)).history for each in (plant, scaled))
    assert [move.station for move in first] == [move.station for move in second]


def test_a_better_initial_layout_is_kept_unless_it_has_a_spine_too_many():
    plant = plant_of([(0, 0), (0, 10), (10, 5), (20, 5), (30, 5)], {(0, 1): 1, (2, 3): 1, (3, 4): 1})
    own = ots.Layout(0, 5, ("0", "1"), ("2", "3", "4"))
    assert paper_method(plant, initial=own).best.total == 60
    assert paper_method(plant, initial=own, spines="x").best.layout.y_stations == ()


def test_stations_all_at_one_point_cost_nothing():
    result = ots.optimize(plant_of([(3, 3), (3, 3)], {(0, 1): 5}))
    assert (result.best.total, result.best.rail_length, result.saving) == (0, 0, 0)
