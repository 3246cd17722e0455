"""The exact search, against published optima and brute force."""

import json
from functools import cache
from itertools import count, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ots
from ots.spines.exact import branching, incumbent, position
from ots.spines.exact.costs import Pairs
from ots.spines.exact.cuts import Cut
from ots.spines.exact.envelope import Envelope
from tests.plants import (
    MODELS,
    PUBLIC,
    PUBLIC_PLANTS,
    designs,
    needs_public,
    paper,
    plain_total,
    public_scenario,
    random_plant,
    slow,
)

LARGE = ("fab-rails", "fab-tools")


def every_total(plant, x0, y0, empty):
    """Every branching, and its Z, with no code of the product's."""
    n = len(plant.ids)
    on_x = np.array(list(product([False, True], repeat=n)))
    arrive, leave = plant.flows.sum(axis=0), plant.flows.sum(axis=1)
    trips = (plant.flows + (empty == "proportional") * np.outer(arrive, leave) / leave.sum()) * (1 - np.eye(n))
    totals = np.zeros(len(on_x))
    # Along each axis a trip goes by the spine, unless both its ends hang on the spine that runs that way.
    for offset, hangs in ((plant.x - x0, ~on_x), (plant.y - y0, on_x)):
        by_spine, direct = np.add.outer(abs(offset), abs(offset)), abs(np.subtract.outer(offset, offset))
        totals += np.einsum("ij,sij->s", trips, np.where(hangs[:, :, None] & hangs[:, None], direct, by_spine))
        if empty == "optimal":
            totals += ~hangs @ abs((arrive - leave) * offset)
            cuts = np.unique([0, *offset])
            middles = (cuts[1:] + cuts[:-1]) / 2
            beyond = np.where(middles > 0, offset[:, None] > middles, offset[:, None] < middles)
            totals += abs((hangs * (arrive - leave)) @ beyond) @ np.diff(cuts)
    return on_x, totals


def brute_force(plant, empty="optimal", limits=None, between=False):
    limits = limits or ots.Limits()

    def positions(values, ranges):
        points = np.unique([*values, *np.ravel(ranges or [])])
        points = [*points, *((points[1:] + points[:-1]) / 2), points[0] - 1, points[-1] + 1] if between else points
        return [point for point in points if not ranges or any(low <= point <= high for low, high in ranges)]

    best = np.inf
    for x0, y0 in product(positions(plant.x, limits.x_ranges), positions(plant.y, limits.y_ranges)):
        on_x, totals = every_total(plant, x0, y0, empty)
        pinned_x, pinned_y = (on_x[:, plant.positions(pins)] for pins in (limits.pin_x, limits.pin_y))
        best = min(best, totals[pinned_x.all(axis=1) & ~pinned_y.any(axis=1)].min())
    return best


def assert_optimum(result, optimum, gap=1e-6):
    assert (result.proven, result.stopped_by) == (True, "proof")
    assert result.best.total == pytest.approx(optimum, rel=gap)
    assert result.best.total * (1 - gap * 1.001) <= result.lower_bound <= optimum * (1 + 1e-12)


@st.composite
def limited(draw):
    plant, _ = draw(designs())
    ends = st.tuples(*[st.integers(-8, 8).map(lambda value: value * 0.45)] * 2).map(sorted)
    x_ranges, y_ranges = (draw(st.none() | st.lists(ends, min_size=1, max_size=3)) for _ in "xy")
    pins = {station: draw(st.sampled_from("---xy")) for station in plant.ids}
    pin_x, pin_y = ([station for station in pins if pins[station] == spine] for spine in "xy")
    return plant, ots.Limits(x_ranges=x_ranges, y_ranges=y_ranges, pin_x=pin_x, pin_y=pin_y)


@given(designs(most=5), MODELS)
def test_the_brute_force_agrees_with_a_linear_program(design, empty):
    plant, layout = design
    on_x, totals = every_total(plant, layout.x0, layout.y0, empty)
    assert totals[(on_x == layout.mask(plant)).all(axis=1)] == pytest.approx([plain_total(plant, layout, empty)])


@pytest.mark.parametrize(
    ("options", "totals"),
    [
        ({}, (627_170, 2_032_704)),
        ({"empty": "none"}, (593_293, 1_949_110)),
        ({"empty": "proportional"}, (1_160_043.842831, 3_855_234.412156)),
        ({"spines": "x"}, (656_150, 2_061_996)),
        ({"spines": "y"}, (653_994, 2_078_946)),
    ],
)
def test_the_optima_of_the_paper_plants(options, totals):
    for size, total in zip((20, 30), totals, strict=True):
        assert_optimum(ots.optimize(paper(size), **options), total)


def test_the_best_branching_at_the_papers_spines():
    for size, x0, y0, total in ((10, 10, 7, 19_360), (20, 25, 20, 645_628), (30, 27, 31, 2_044_432)):
        assert_optimum(ots.optimize(paper(size), limits=ots.Limits(x_ranges=[(x0, x0)], y_ranges=[(y0, y0)])), total)


@needs_public
@pytest.mark.parametrize("name", [*sorted(set(PUBLIC_PLANTS) - set(LARGE)), *slow(*LARGE)])
@pytest.mark.filterwarnings("ignore:.*the chart is triangular")
def test_every_public_plant_is_proven(name):
    plant = public_scenario(name).plant
    result = ots.optimize(plant, candidates=1, time_limit_seconds=600)
    assert result.proven
    if known := json.loads((PUBLIC / "optima.json").read_text()).get(name):
        assert result.best.total == pytest.approx(known["total"], rel=1e-6)
        assert result.lower_bound <= known["total"] * (1 + 1e-9)
    elif len(plant.ids) <= 11:
        assert_optimum(result, brute_force(plant))


@pytest.mark.parametrize("examples", [25, *slow(150)])
def test_small_plants_match_brute_force_and_every_candidate_keeps_the_limits(examples):
    @settings(max_examples=examples)
    @given(limited(), MODELS)
    def check(case, empty):
        assert_optimum_within_limits(case, empty)

    check()


def assert_optimum_within_limits(case, empty):
    plant, limits = case
    result = ots.optimize(plant, empty=empty, limits=limits, gap=0)
    assert_optimum(result, brute_force(plant, empty, limits, between=True), gap=1e-9)
    heuristic = ots.optimize(plant, method="tabu", empty=empty, limits=limits)
    assert result.best.total <= heuristic.best.total == result.paper.total
    for layout in (found.layout for found in (result.initial, *result.candidates, *heuristic.candidates)):
        assert set(limits.pin_x) <= set(layout.x_stations)
        assert set(limits.pin_y) <= set(layout.y_stations)
        for at, ranges in ((layout.x0, limits.x_ranges), (layout.y0, limits.y_ranges)):
            assert ranges is None or any(low <= at <= high for low, high in ranges)


@settings(max_examples=30)
@given(limited(), MODELS, st.sampled_from("xy"))
def test_a_single_spine_matches_brute_force(case, empty, spine):
    plant, limits = case
    ranges = {"x_ranges": limits.x_ranges, "y_ranges": limits.y_ranges}
    result = ots.optimize(plant, empty=empty, spines=spine, limits=ots.Limits(**ranges))
    assert_optimum(result, brute_force(plant, empty, ots.Limits(**ranges, **{f"pin_{spine}": plant.ids}), True))


@cache
def sparse_case(seed):
    plant = random_plant(9, seed, density=0.2 if seed % 2 else 0.7, one_way=seed % 2 == 0)
    return plant, brute_force(plant)


@pytest.mark.parametrize("as_if_large", [False, True])
@pytest.mark.parametrize("seeds", [range(8), *slow(range(8, 30))], ids=["few", "more"])
def test_sparse_and_unbalanced_plants_need_branching_and_match_brute_force(monkeypatch, as_if_large, seeds):
    if as_if_large:
        monkeypatch.setattr(position, "_FEW_PAIRS", 0)
        monkeypatch.setattr(position, "_FIRST_NODES", 1)
        monkeypatch.setattr(branching, "_FEW_PAIRS", 0)
    solve, held = branching.Program.solve, []
    monkeypatch.setattr(branching.Program, "solve", lambda self, x, y: held.append(x.any()) or solve(self, x, y))
    for plant, optimum in map(sparse_case, seeds):
        assert_optimum(ots.optimize(plant, candidates=1), optimum)
    assert any(held)


@pytest.mark.parametrize("empty", ["optimal", "proportional", "none"])
def test_the_optimum_survives_a_change_of_frame(empty):
    for plant in (paper(20), random_plant(25, 1, density=0.1), random_plant(16, 2, one_way=True)):
        total = ots.optimize(plant, empty=empty, candidates=1, gap=0).best.total
        ids, x, y, flows = np.array(plant.ids), plant.x, plant.y, plant.flows
        order = np.random.default_rng(0).permutation(len(ids))
        for changed, factor in (
            (ots.Plant(ids[order], x[order], y[order], flows[np.ix_(order, order)]), 1),
            (ots.Plant(ids, -x, y, flows), 1),
            (ots.Plant(ids, y, x, flows.T), 1),
            (ots.Plant(ids, x + 1e7, y - 1e7, flows), 1),
            (ots.Plant(ids, x, y, flows * 1e-6), 1e-6),
            (ots.Plant(ids, x, y, flows * 1e9), 1e9),
        ):
            assert_optimum(ots.optimize(changed, empty=empty, candidates=1), total * factor)


def test_flows_of_very_different_sizes_in_one_chart():
    for seed in range(15):
        plant, rng = random_plant(8, seed), np.random.default_rng(seed)
        plant = ots.Plant(plant.ids, plant.x, plant.y, plant.flows * 10.0 ** rng.integers(-6, 10, (8, 8)))
        assert_optimum(ots.optimize(plant, candidates=1, gap=0), brute_force(plant), gap=1e-9)


def test_no_proof_is_claimed_where_rounding_could_hide_a_better_layout():
    """The heavy pair costs nothing at best, yet swamps the other flows everywhere else."""
    endings = set()
    for seed, heavy in product(range(6), (1e6, 1e12, 1e18)):
        light = random_plant(7, seed)
        flows = np.pad(light.flows, (0, 1))
        flows[0, 7] = heavy
        plant = ots.Plant(range(8), [*light.x, light.x[0]], [*light.y, light.y[0]], flows)
        result, optimum = ots.optimize(plant, empty="none", candidates=1), brute_force(plant, "none")
        assert result.lower_bound <= optimum * (1 + 1e-12)
        assert not result.proven or result.best.total == pytest.approx(optimum)
        endings.add(result.stopped_by)
    assert endings == {"proof", "rounding"}


@pytest.mark.parametrize(
    ("stop", "ending"), [(incumbent.OutOfTimeError, "time_limit"), (KeyboardInterrupt, "interrupt")]
)
def test_stopped_at_any_step_it_gives_a_true_gap_and_no_proof(monkeypatch, stop, ending):
    plant = random_plant(9, 3, density=0.2)
    optimum, bounds = brute_force(plant), []
    for allowed in count(0, 3):
        steps = count()

        def check_time(_self, steps=steps, allowed=allowed):
            if next(steps) == allowed:
                raise stop

        monkeypatch.setattr(incumbent.Incumbent, "check_time", check_time)
        result = ots.optimize(plant, candidates=1)
        if result.proven:
            break
        assert result.stopped_by == ending
        assert 0 < result.lower_bound <= optimum <= result.best.total <= result.paper.total
        bounds.append(result.lower_bound)
    assert bounds == sorted(bounds)
    assert len(set(bounds)) > 3


def test_with_no_time_it_gives_the_papers_result():
    result = ots.optimize(paper(20), time_limit_seconds=0, tabu=ots.Tabu(max_stall=100, penalty=1000))
    assert (result.best.total, result.proven, result.stopped_by) == (645_628, False, "time_limit")
    assert "not proven" in result.summary()
    assert not any("optimum" in reason for reason in result.reasons)


def test_a_wide_gap_is_proven_only_to_that_gap():
    result = ots.optimize(paper(30), gap=0.05)
    assert_optimum(result, 2_032_704, gap=0.05)
    assert "proven optimum" not in result.summary()


@given(designs(), st.randoms(use_true_random=False), st.floats(0, 1))
def test_a_cut_bounds_every_branching_and_holds_only_what_is_certain(design, random, reach):
    plant, layout = design
    costs = Pairs(plant, "optimal", ots.Limits().pins(plant)).costs_at(layout.x0, layout.y0)
    on_x, totals = every_total(plant, layout.x0, layout.y0, "optimal")
    cut = Cut(costs.linear(np.array([[random.uniform(-1, 1) for _ in plant.ids] for _ in "xy"])))
    assert cut.bound <= totals.min() + 1e-12
    cutoff = np.quantile(totals, reach)
    below = on_x[totals < cutoff - 1e-9]
    must_x, must_y = cut.certain(cutoff)
    assert below[:, must_x].all()
    assert not below[:, must_y].any()
    kept = (on_x >= Cut(costs.leaning(to_x=False)).on_x) & (on_x <= Cut(costs.leaning(to_x=True)).on_x)
    assert totals[kept.all(axis=1)].min() == pytest.approx(totals.min(), abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_the_envelope_finds_the_least_of_any_difference_of_convex_functions(seed):
    rng = np.random.default_rng(seed)
    xs, ys = np.sort(rng.random((2, 30)))
    convex = np.max([a * xs[:, None] + b * ys + c / 4 for a, b, c in rng.uniform(-1, 1, (40, 3))], axis=0)
    values = xs[:, None] ** 2 + abs(ys - 0.5) - convex
    envelope, at, seen = Envelope(xs, ys, xs**2, abs(ys - 0.5), 1.0), (0, 0), set()
    while at not in seen:
        seen.add(at)
        envelope.add(at, values[at])
        bound, at = envelope.lowest()
        assert bound <= values.min()
    assert bound == pytest.approx(values.min())
    assert len(seen) < 100
