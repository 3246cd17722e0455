from collections import Counter

import numpy as np
import pytest
from hypothesis import given

import ots
from tests.plants import designs, plain_distances, plant_of


def test_a_small_track_by_hand():
    plant = plant_of([(2, 5), (0, -3), (7, 1), (7, 1)], {(0, 1): 1})
    track = ots.build_track(plant, ots.Layout(0, 0, ("0", "1"), ("2", "3")))
    # X-spine from -3 to 5, Y-spine from 0 to 7, and stubs of 2, 0, 1 and 1.
    assert track.rail_length == 8 + 7 + 4
    route = [(track.nodes[edge.to_node].name, edge.kind, edge.length) for edge in track.route(1, 2)]
    assert route == [("junction", "X-spine", 3), ("Y2", "Y-spine", 7), ("2", "stub", 1)]


def test_a_single_spine_does_not_reach_for_the_junction():
    plant = plant_of([(1, 10), (-2, 14)], {(0, 1): 1})
    assert ots.build_track(plant, ots.Layout(0, -500, plant.ids, ())).rail_length == 4 + 3


def test_node_names_stay_distinct_from_station_ids():
    plant = ots.Plant(["junction", "X2"], [1, 5], [4, 1], [[0, 1], [0, 0]])
    names = [node.name for node in ots.build_track(plant, ots.Layout(0, 0, ("junction",), ("X2",))).nodes]
    assert len(set(names)) == len(names) == 5


@given(designs())
def test_the_track_is_a_tree_whose_routes_have_the_papers_distances(design):
    track, d = ots.build_track(*design), plain_distances(*design)
    assert len(track.edges) == 2 * (len(track.nodes) - 1)
    assert all(edge.length > 0 for edge in track.edges)
    assert track.route_lengths == pytest.approx(d)
    for i, j in np.ndindex(d.shape):
        route = track.route(i, j)
        assert sum(edge.length for edge in route) == pytest.approx(d[i, j])
        starts, ends = [edge.from_node for edge in route], [edge.to_node for edge in route]
        assert [*starts, track.station_nodes[j]] == [track.station_nodes[i], *ends]


@given(designs())
def test_edge_trips_count_the_routes(design):
    track = ots.build_track(*design)
    origins, destinations = np.random.default_rng(0).integers(len(design[0].ids), size=(2, 40))
    driven = Counter(edge for trip in zip(origins, destinations, strict=True) for edge in track.route(*trip))
    assert track.edge_trips(origins, destinations).tolist() == [driven[edge] for edge in track.edges]


@given(designs())
def test_edge_loads_are_the_trips_whose_routes_use_each_edge(design):
    plant, layout = design
    track = ots.build_track(plant, layout)
    walked = np.zeros(len(track.edges))
    for (i, j), loads in np.ndenumerate(plant.flows):
        walked[track.route_edges(i, j)] += loads
    assert track.routes().edge_loads(plant.flows) == pytest.approx(walked)
