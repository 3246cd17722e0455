"""Routes and the objective on one-way networks."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import ots
from ots.objective import empty_trips
from tests.plants import needs_public
from tests.tracks import public_track, random_track


def loop(deliveries=()):
    """A one-way square of sides 10, 20, 30 and 40, with 6 loads from A to B and 2 back."""
    plant = ots.Plant(("A", "B"), [0, 10], [0, 10], [[0, 6], [2, 0]])
    nodes = [("a", 0, 0), ("b", 10, 0), ("c", 10, 10), ("d", 0, 10)]
    return plant, ots.Track(nodes, [(k, (k + 1) % 4, 10 * (k + 1)) for k in range(4)], (0, 2), 1, deliveries)


def floyd(track, costs):
    table = np.full((len(track.nodes),) * 2, np.inf)
    np.fill_diagonal(table, 0)
    for edge, cost in zip(track.edges, costs, strict=True):
        table[edge[:2]] = cost
    for k in range(len(table)):
        table = np.minimum(table, table[:, [k]] + table[[k]])
    return table


def test_a_loop_by_hand():
    found = ots.evaluate(*loop())
    assert (found.loaded, found.empty, found.rail_length, found.track.switches) == (6 * 30 + 2 * 70, 4 * 70, 100, 0)
    assert found.stub_conflicts.empty
    # A takes deliveries at d, 40 before its pick-up, and B at b, 20 before its own.
    plant, track = loop(deliveries=(3, 1))
    found = ots.evaluate(plant, track)
    assert (found.loaded, found.empty) == (6 * 10 + 2 * 30, 2 * 40 + 2 * 20 + 4 * 90)
    assert found.empty_flows.to_numpy().tolist() == [["A", "A", 2], ["B", "A", 4], ["B", "B", 2]]
    assert ots.evaluate(plant, track, empty="proportional").empty == (12 * 40 + 4 * 70 + 36 * 90 + 12 * 20) / 8


@pytest.mark.parametrize("seed", range(30))
def test_routes_and_plans_against_floyd_and_a_linear_program(seed):
    plant, track = random_track(seed, whole=seed % 3 > 0)
    track = track.fastest(2.0) if seed % 2 else track
    lengths = np.array([edge.length for edge in track.edges])
    costs = lengths / [limit or 2.0 for limit in track.speed_limits] if seed % 2 else lengths
    best, ends = floyd(track, costs), (track.station_nodes, track.delivery_nodes)
    trips = empty_trips(plant, track, "optimal")
    for empty, chart in ((False, plant.flows), (True, trips)):
        routes = track.routes(empty=empty)
        table, walk = routes.lengths, routes.edges
        assert routes.sums(costs) == pytest.approx(best[np.ix_(*ends[:: -1 if empty else 1])])
        loads = np.zeros(len(lengths))
        for i, j in np.ndindex(5, 5):
            assert lengths[walk(i, j)].sum() == pytest.approx(table[i, j])
            loads[walk(i, j)] += chart[i, j]
        assert routes.edge_loads(chart) == pytest.approx(loads)
    rows = np.vstack([np.kron(np.eye(5), np.ones(5)), np.kron(np.ones(5), np.eye(5))])
    amounts = np.concatenate([plant.deliveries[:5], plant.pickups[:5]])
    cheapest = linprog(track.routes(empty=True).lengths[:5, :5].ravel(), A_eq=rows, b_eq=amounts).fun
    assert ots.evaluate(plant, track).empty == pytest.approx(cheapest)
    assert trips.sum(axis=1) - trips.sum(axis=0) == pytest.approx(plant.net, abs=1e-9)
    assert seed % 3 == 0 or (trips == trips.round()).all()


@pytest.mark.parametrize("model", ["optimal", "proportional", "none"])
def test_a_layout_and_its_track_cost_the_same(model):
    rng = np.random.default_rng(1)
    flows = rng.random((40, 40)) ** 30 * (1 - np.eye(40))
    plant = ots.Plant(tuple(map(str, range(40))), *rng.integers(20, size=(2, 40)), flows)
    by_formula = ots.evaluate(plant, ots.Layout.from_mask(plant, 7, 9, rng.random(40) < 0.5), empty=model)
    found = ots.evaluate(plant, by_formula.track, empty=model)
    assert (found.loaded, found.empty) == pytest.approx((by_formula.loaded, by_formula.empty), rel=1e-9)


def test_a_missing_way_names_both_stations():
    plant, track = loop()
    cut = ots.Track(track.nodes, track.edges[:3], track.station_nodes)
    with pytest.raises(ots.InputError, match="loads from station 'B' to station 'A'"):
        ots.evaluate(plant, cut)
    one_way = replace(plant, flows=[[0, 6], [0, 0]])
    with pytest.raises(ots.InputError, match="empty vehicle from station 'B' to station 'A'"):
        ots.evaluate(one_way, cut)


def test_tracks_compare_by_content_and_travel_without_their_tables():
    plant, track = random_track(0)
    size = len(pickle.dumps(track))
    ots.evaluate(plant, track)
    assert len(pickle.dumps(track)) == size
    assert len({track, pickle.loads(pickle.dumps(track)), random_track(0)[1]}) == 1
    assert len({track, track.fastest(2), random_track(1)[1]}) == 3


@needs_public
@pytest.mark.parametrize(
    ("name", "figures", "digits"),
    [
        ("egbelu-rails", (2729.63, 275_334.0, 229_165.2, 543_958.9), 0.05),
        ("fab-rails", (11_211.87, 149_403.235, 7.3187, 170_608.360), 0.0005),
    ],
)
def test_the_public_networks(name, figures, digits):
    optimal, proportional = (ots.evaluate(*public_track(name), empty=model) for model in ("optimal", "proportional"))
    assert optimal.rail_length == pytest.approx(figures[0], abs=0.005)
    assert (optimal.loaded, optimal.empty, proportional.empty) == pytest.approx(figures[1:], abs=digits)


@needs_public
def test_the_fastest_routes_of_the_public_fab():
    plant, track = public_track("fab-rails")
    track = track.fastest(1.5)
    assert ots.evaluate(plant, track, empty="none").loaded == pytest.approx(149_410.01, abs=0.005)
    assert track.routes().edge_loads(plant.flows) @ (track.lengths / track.speeds(1.5)) == pytest.approx(
        102_057.82, abs=0.005
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"nodes": "abcd"}, "nodes must be a list with \\(name, x, y\\)"),
        ({"edges": [(0, 1, 5), (0, 1, 7)]}, "from 'a' to 'b' is there twice"),
        ({"edges": [(0, 1, 0)]}, "length above 0"),
        ({"edges": [(1, 1, 3)]}, "ends where it starts"),
        ({"station_nodes": ["a", "c"]}, "station_nodes must be a list with a position"),
        ({"delivery_nodes": [0, -1]}, "delivery_nodes: -1 is no position"),
        ({"speed_limits": [1.0]}, "4 entries, not 1"),
        ({"speed_limits": [1, 0, None, None]}, "from 'b' to 'c' must have a speed limit above 0"),
    ],
)
def test_a_track_that_is_no_graph_is_refused(change, words):
    track = loop()[1]
    with pytest.raises(ots.InputError, match=words):
        ots.Track(**{"nodes": track.nodes, "edges": track.edges, "station_nodes": (0, 2), **change})


def test_wrong_arguments_are_named():
    plant, track = loop()
    for call, words in (
        (lambda: ots.evaluate(plant, ots.evaluate(plant, track)), "result.best.layout, not an Evaluation"),
        (lambda: ots.Layout("3", 4, ["A"], ["B"]), "x0 must be a number"),
        (lambda: ots.Layout(3, 4, "AB", []), "x_stations must be a list"),
        (lambda: ots.Layout.from_mask(plant, 3, 4, [True]), "on_x must be True or False for each of the 2"),
        (lambda: ots.Layout.from_branching(track, 3, 4, "01"), "plant must be an ots.Plant"),
        (lambda: ots.initial_layout(plant, x0="left"), "x0 must be a number"),
        (lambda: ots.Limits(pin_x=3), "pin_x must be a list of station ids, not an int"),
    ):
        with pytest.raises(ots.InputError, match=words):
            call()
