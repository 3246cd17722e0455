"""Plants for the tests, and slow but plain ways to price their layouts."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy.optimize import linprog

import ots
from scenarios.inputs.scenario import load_scenario

ROOT = Path(__file__).parents[1]
PUBLIC = ROOT.parent / "shared" / "data" / "public"
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public data sets are absent")
PUBLIC_PLANTS = sorted(file.parent.name for file in PUBLIC.glob("*/stations.csv"))
MODELS = st.sampled_from(["optimal", "proportional", "none"])


@cache
def paper(size):
    return load_scenario(f"paper-{size}").plant


@cache
def public_scenario(name):
    """The clinic's scenario file has corridors and floors, which the schema lacks. Its tables are read as one floor."""
    if name == "clinic":
        tables = (str(PUBLIC / name / f"{table}.csv") for table in ("stations", "flows"))
        return load_scenario(None, *tables, ['columns.stations.ignore=["floor"]'])
    return load_scenario(str(PUBLIC / name))


def slow(*cases):
    """Cases of a parametrized test that only the slow tier runs."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]


def plant_of(points, flows, **units):
    """Stations "0", "1", ... at `points`, with `flows` as {(from, to): loads}."""
    chart = np.zeros((len(points), len(points)))
    for pair, loads in flows.items():
        chart[pair] = loads
    return ots.Plant([str(i) for i in range(len(points))], *np.transpose(points), chart, **units)


def random_plant(n, seed, density=0.5, one_way=False):
    rng = np.random.default_rng(seed)
    flows = rng.integers(0, 9, (n, n)) * (rng.random((n, n)) < density) * (1 - np.eye(n))
    return ots.Plant(range(n), rng.integers(0, 500, n), rng.integers(0, 500, n), np.triu(flows) if one_way else flows)


def on_a_line(positions, flows, **units):
    """Stations on the Y-spine itself, so that distances are differences of `positions`."""
    plant = plant_of([(x, 0) for x in positions], flows, **units)
    return plant, ots.Layout(0, 0, (), plant.ids)


def hand_case():
    """Per hour: 2,300 m loaded, 1,500 m empty at best, 1,961.54 m empty under fcfs, in 65 loads."""
    return on_a_line([0, 10, 30, 60], {(0, 1): 10, (0, 3): 20, (1, 2): 15, (2, 0): 5, (2, 3): 10, (3, 1): 5})


@st.composite
def designs(draw, most=7, whole=False):
    """A plant and a layout on a small grid, so that ties, shared points and stations on spines are common."""
    n = draw(st.integers(2, most))
    coordinate = st.integers(-4, 4).map(lambda value: value * (1 if whole else 0.7))
    amounts = [0, 0, 0, 1, 2, 5, 12] + ([] if whole else [0.1, 1 / 3, 2.7])
    flows = {(i, j): draw(st.sampled_from(amounts)) for i in range(n) for j in range(n) if i != j}
    flows[0, 1] = flows[0, 1] if any(flows.values()) else 1
    plant = plant_of([(draw(coordinate), draw(coordinate)) for _ in range(n)], flows)
    return plant, ots.Layout.from_mask(
        plant, draw(coordinate), draw(coordinate), [draw(st.booleans()) for _ in range(n)]
    )


def plain_distances(plant, layout):
    """The paper's three cases, one pair at a time."""
    n = len(plant.ids)
    d = np.zeros((n, n))
    for i, j in np.ndindex(n, n):
        u = abs(plant.x[i] - layout.x0) + abs(plant.x[j] - layout.x0)
        v = abs(plant.y[i] - layout.y0) + abs(plant.y[j] - layout.y0)
        on_x = [plant.ids[k] in layout.x_stations for k in (i, j)]
        if all(on_x):
            v = abs(plant.y[i] - plant.y[j])
        elif not any(on_x):
            u = abs(plant.x[i] - plant.x[j])
        d[i, j] = (u + v) * (i != j)
    return d


def lp_cost(costs, supply, demand):
    m, n = np.shape(costs)
    totals = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])
    solved = linprog(np.ravel(costs), A_eq=totals, b_eq=np.concatenate([supply, demand]))
    assert solved.success
    return solved.fun


def plain_total(plant, layout, empty="optimal"):
    d = plain_distances(plant, layout)
    deliveries, pickups = plant.flows.sum(axis=0), plant.flows.sum(axis=1)
    net = deliveries - pickups
    if empty == "optimal":
        return (plant.flows * d).sum() + lp_cost(d, net.clip(min=0), (-net).clip(min=0))
    trips = np.outer(deliveries, pickups) / plant.flows.sum() if empty == "proportional" else 0
    return ((plant.flows + trips) * d).sum()
