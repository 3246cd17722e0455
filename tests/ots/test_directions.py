"""The directions of given rails, against brute force."""

from dataclasses import replace

import pytest

import ots
from ots.networks.design import directions
from tests.ots import peers
from tests.plants import needs_public, plant_of, public_scenario


def directed(plant, track, **options):
    (found,) = ots.design(plant, network=track, one_way=True, **options).designs
    return found


@pytest.mark.parametrize("seed", range(12))
def test_small_networks_equal_brute_force(seed):
    (plant, track), empty = peers.small_network(7 + seed % 3, seed), ("optimal", "proportional", "none")[seed // 4]
    found = directed(plant, track, empty=empty)
    assert found.total == pytest.approx(peers.best_directions(plant, track, empty))
    assert (found.layout.nodes, found.rail_length, found.stopped_by) == (track.nodes, track.rail_length, "proof")
    assert len(found.layout.edges) == len(track.edges) / 2 + len(peers.bridges(track))


def test_annealing_finds_what_trying_all_does(monkeypatch):
    plant, track = peers.small_network(15, 3)
    proven = directed(plant, track)
    monkeypatch.setattr(directions, "_MOST_TO_TRY_ALL", 0)
    monkeypatch.setattr(directions.Effort, "affords", lambda *_: 4000)
    found = directed(plant, track)
    assert (proven.stopped_by, found.stopped_by) == ("proof", "moves")
    assert found.total == pytest.approx(proven.total)


def ring(flows):
    """One-way from a to b to c, with a one-way spur from c to d, and a bare ring apart from it all."""
    nodes = [(name, k, k % 2) for k, name in enumerate("abcdefg")]
    edges = [(0, 1, 1), (1, 2, 2), (2, 0, 4), (2, 3, 5), (4, 5, 1), (5, 6, 1), (6, 4, 1)]
    limits, zones = [0.5, None, 2.0, 1.0, *[None] * 3], ["z", *[None] * 6]
    return plant_of([(0, 0), (1, 1), (4, 0)], flows), ots.Track(nodes, edges, [0, 1, 4], 1.0, (), limits, zones)


def test_a_turned_rail_keeps_its_length_speed_and_zone():
    found = directed(*ring({(1, 0): 3}), empty="none")
    track = found.layout
    rails = {edge[:3]: rest for edge, *rest in zip(track.edges, track.speed_limits, track.zones, strict=True)}
    assert found.total == 3
    assert (rails[1, 0, 1], rails[0, 2, 4]) == ([0.5, "z"], [2.0, None])
    assert rails[2, 3, 5] == rails[3, 2, 5] == [1.0, None]
    assert len(rails) == 8


def test_rails_are_not_turned_for_nothing():
    plant, track = ring({(0, 1): 1, (1, 0): 1})
    assert set(track.edges) < set(directed(plant, track).layout.edges)


def test_a_network_that_cannot_serve_the_plant_is_refused():
    plant, track = ring({(0, 2): 1})
    with pytest.raises(ots.InputError, match="no route for the loads from station '0' to station '2'"):
        directed(plant, track)
    with pytest.raises(ots.InputError, match=r"^network has 2 stations"):
        directed(plant, replace(track, station_nodes=(0, 1), delivery_nodes=()))
    with pytest.raises(ots.InputError, match=r"^one_way must be true"):
        ots.design(plant, network=track)


@needs_public
def test_egbelu_s_network_does_not_get_worse():
    scenario = public_scenario("egbelu-rails")
    found = directed(scenario.plant, scenario.network, time_limit_seconds=1)
    assert found.total <= ots.evaluate(scenario.plant, scenario.network).total
    assert None in found.layout.opposites
