import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import ots
from ots.cheapest import cheapest_flow_cost
from ots.routes import graph_of, least_costs
from tests.plants import PUBLIC, lp_cost, needs_public


@needs_public
def test_49_public_problems_give_both_costs():
    problems = json.loads((PUBLIC / "transportation.json").read_text())
    assert len(problems) == 49
    for problem in problems:
        solved = ots.stepping_stone(problem["costs"], problem["supply"], problem["demand"])
        assert (solved.start_cost, solved.cost) == (problem["north_west_cost"], problem["optimal_cost"])


def test_north_west_corner_moves_diagonally_when_row_and_column_end_together():
    assert ots.north_west_corner([10, 0, 20], [4, 6, 20]).tolist() == [[4, 6, 0], [0, 0, 0], [0, 0, 20]]


def test_a_fully_degenerate_start_does_not_stop_early():
    solved = ots.stepping_stone(1 + 4 * np.eye(3), [10, 20, 30], [10, 20, 30])
    assert (solved.start_cost, solved.cost) == (300, 60)


def test_one_supply_against_three_thirds():
    solved = ots.stepping_stone([[3, 6, 9]], [1], [1 / 3] * 3)
    assert solved.plan == pytest.approx(np.full((1, 3), 1 / 3))
    assert solved.cost == pytest.approx(6)


def test_equal_fractional_costs_need_no_step():
    solved = ots.stepping_stone(np.full((4, 5), 0.9), [5, 5, 5, 5], [4] * 5)
    assert solved.cost == pytest.approx(18)
    assert solved.steps == ()


@pytest.mark.parametrize("size", [0, 3])
def test_nothing_to_ship(size):
    solved = ots.stepping_stone(np.ones((size, size)), [0] * size, [0] * size)
    assert (solved.cost, solved.plan.sum(), solved.steps) == (0, 0, ())


def test_rounding_leaves_no_crumb_in_a_dear_cell():
    costs = [[1, 1e9], [1, 1e9], [1e9, 1]]
    assert ots.stepping_stone(costs, [0.1, 0.2, 0.7], [0.3, 0.7]).cost == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("huge", [1e6, 1e13, 1e30])
def test_a_forbidden_cell_does_not_hide_small_savings(huge):
    costs = [[1.001, 1, huge], [1, 1.001, huge], [huge, huge, 1]]
    assert ots.stepping_stone(costs, [1, 1, 1], [1, 1, 1]).cost == pytest.approx(3, abs=1e-9)


def test_one_step_by_hand():
    (step,) = ots.stepping_stone([[4, 1], [2, 3]], [5, 5], [7, 3]).steps
    assert step.loop == ((0, 1), (1, 1), (1, 0), (0, 0))
    assert (step.leaving, step.amount, step.change_per_unit, step.cost) == ((1, 1), 3, -4, 21)


def test_assignment_problems_are_all_degenerate():
    costs = np.random.default_rng(1).integers(0, 30, (40, 40))
    assert ots.stepping_stone(costs, [1] * 40, [1] * 40).cost == costs[linear_sum_assignment(costs)].sum()


@st.composite
def problems(draw):
    m, n = draw(st.integers(1, 6)), draw(st.integers(1, 6))

    def table(values):
        return np.reshape(draw(st.lists(st.sampled_from(values), min_size=m * n, max_size=m * n)), (m, n))

    shipped = table([0, 0, 0, 1, 1, 2, 0.1, 1 / 3])
    return table([0, 1, 2, 5, 0.9, 0.1, -3]), shipped.sum(axis=1), shipped.sum(axis=0)


@given(problems(), st.sampled_from([1, 1e-9, 1e12]))
def test_the_plan_is_feasible_and_as_cheap_as_a_linear_program(problem, scale):
    costs, supply, demand = problem
    solved = ots.stepping_stone(costs, supply * scale, demand * scale)
    assert solved.cost / scale == pytest.approx(lp_cost(*problem), abs=1e-7)
    assert solved.plan.min() >= 0
    assert solved.plan.sum(axis=1) / scale == pytest.approx(supply)
    assert solved.plan.sum(axis=0) / scale == pytest.approx(demand)


@given(problems())
def test_the_listed_steps_lead_from_the_start_to_the_plan(problem):
    solved = ots.stepping_stone(*problem)
    plan = ots.north_west_corner(*problem[1:])
    for step in solved.steps:
        for k, cell in enumerate(step.loop):
            plan[cell] += (-1) ** k * step.amount
        assert step.change_per_unit < 0
        assert plan[step.leaving] == pytest.approx(0, abs=1e-9)
        assert (plan * problem[0]).sum() == pytest.approx(step.cost, abs=1e-9)
    assert plan == pytest.approx(solved.plan, abs=1e-9)


@pytest.mark.parametrize(
    ("costs", "supply", "demand", "message"),
    [
        ([[1]], [2], [1], "dummy"),
        ([[1]], [-1], [-1], "0 or more"),
        ([[np.nan]], [1], [1], "finite"),
        ([[1, 2]], [1], [1], "1 rows by 1 columns"),
    ],
)
def test_bad_problems_are_refused(costs, supply, demand, message):
    with pytest.raises(ots.InputError, match=message):
        ots.stepping_stone(costs, supply, demand)


@pytest.mark.parametrize("seed", range(5))
def test_a_flow_along_edges_costs_what_the_plan_between_their_nodes_does(seed):
    rng, ring = np.random.default_rng(seed), np.arange(12)
    ends = np.array([np.tile(ring, 2), np.append(ring + 1, ring + 5) % 12])
    costs, spare = rng.uniform(1, 9, 24), rng.permutation([3.5, 2, 1, -4, -2, -0.5, *[0] * 6])
    between = least_costs(graph_of(ends, costs, 12), ring, ring)
    expected = ots.stepping_stone(between, spare.clip(min=0), (-spare).clip(min=0)).cost
    assert cheapest_flow_cost(ends, costs, spare) == pytest.approx(expected)
