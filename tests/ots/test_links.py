"""Links added to a track, against sums by hand, brute force and a checker, which must catch planted faults."""

from dataclasses import replace

import numpy as np
import pytest

import ots
from ots.networks.design import savings
from ots.networks.design.linking import Linker
from ots.networks.design.rates import Rates
from ots.networks.design.relinking import without
from ots.networks.design.rounds import Effort
from ots.networks.design.settings import DesignSettings
from ots.networks.design.sites import Sites
from tests.ots import peers
from tests.ots.checker import best_links, faults
from tests.plants import plant_of

MODELS = ("optimal", "proportional", "none")


def ring(flows=None, two_way=False, **extras):
    """Anticlockwise round 100 by 10 m, with stations facing each other at x = 20."""
    places = [(0, 0), (20, 0), (100, 0), (100, 10), (20, 10), (0, 10)]
    edges = [(k, (k + 1) % 6, abs(np.subtract(places[k], places[(k + 1) % 6])).sum()) for k in range(6)]
    edges += [(b, a, length) for a, b, length in edges] * two_way
    track = ots.Track([(f"n{k}", *place) for k, place in enumerate(places)], edges, [1, 4], **extras)
    return plant_of([(20, 0), (20, 10)], flows or {(0, 1): 3}), track


def test_a_link_cuts_the_ring_just_beyond_the_stations():
    plant, track = ring(speed_limits=[None, 0.8, None, 0.5, None, None], zones=[None, "z", *[None] * 4])
    none, one, two = ots.extend(plant, track, [1.9, 10, 20])
    # Loads go 170 m and come back 50. A link 1 m from the stations makes either 12.
    assert [each.total for each in (none, one, two)] == pytest.approx([3 * 220, 3 * 62, 3 * 24])
    assert [(each.start[1:], each.end[1:], each.saves) for each in two.added] == [
        ((21, 0), (21, 10), pytest.approx(3 * 158)),
        ((19, 10), (19, 0), pytest.approx(3 * 38)),
    ]
    assert (none.layout, one.layout.speed_limits[-1], two.layout.speed_limits[-1]) == (track, 0.8, None)
    assert not faults(two, track)


@pytest.mark.parametrize(("options", "x"), [({"clearance_metres": 3}, 23), ({"keep_out": [(15, 4, 40, 5)]}, 40)])
def test_a_link_stands_aside(options, x):
    (found,) = ots.extend(*ring(), 10, **options)
    assert found.added[0].start.x == pytest.approx(x)


def test_a_link_between_two_way_rails_is_two_way_unless_asked():
    for one_way, total in ((False, 3 * 24), (True, 3 * (12 + 50))):
        (found,) = ots.extend(*ring(two_way=True), 10, one_way=one_way)
        assert (found.total, found.added[0].two_way) == (pytest.approx(total), not one_way)


def test_links_stay_on_their_floor():
    """The upper ring lies askew over the lower, so that a link from one to the other would spare the lift."""
    plant, low = ring()
    nodes = [*low.nodes, *((f"u{k}", node.x, node.y + 4 * (k > 0)) for k, node in enumerate(low.nodes))]
    upper = [(a + 6, b + 6, np.hypot(*np.subtract(nodes[a + 6][1:], nodes[b + 6][1:]))) for a, b, *_ in low.edges]
    track = ots.Track(nodes, [*low.edges, *upper, (0, 6, 5), (6, 0, 5)], [1, 10])
    (found,) = ots.extend(plant, track, 10, empty="none")
    (link,) = found.added
    # It crosses the other floor's rail in plan.
    assert {link.start.y, link.end.y} in ({0, 10}, {4, 14})
    assert ots.evaluate(plant, track, empty="none").total - found.total == pytest.approx(link.saves)


def test_a_search_from_a_design_lists_and_marks_its_links_too():
    plant, track = ring()
    (one,) = ots.extend(plant, track, 10)
    two = Linker(plant, one.layout, "optimal", DesignSettings(), 10, Rates(), one.added).within(10, Effort(0, np.inf))
    assert [(each.start, each.saves) for each in two.added] == [
        (("L1a", 21, 0), pytest.approx(3 * 158)),
        (("L2a", 19, 10), pytest.approx(3 * 38)),
    ]
    assert not faults(replace(two, budget=20), track)


def test_a_link_that_is_left_out_leaves_no_trace():
    plant, track = ring()
    (two,) = ots.extend(plant, track, 20)
    found = without(two, two.added[0], track)
    assert found.added == (ots.Link(("L1a", 19, 10), ("L1b", 19, 0), 10, pytest.approx(3 * 38), False),)
    assert (found.total, len(found.layout.nodes)) == (pytest.approx(3 * (170 + 12)), 8)
    assert not faults(found, track)


def test_a_link_goes_with_the_one_that_it_ends_on():
    plant, track = ring()
    (one,) = ots.extend(plant, track, 10)
    both, ends = Sites(one.layout, np.array([len(one.layout.edges) - 1, 2]), np.array([0.5, 0.5])).linked(
        np.array([False]), 1
    )
    two = replace(one, layout=both, added=(*one.added, ots.Link(*(both.nodes[k] for k in ends), 79, 0, False)))
    assert (without(two, two.added[0], track).layout, without(two, two.added[1], track).layout) == (track, one.layout)


def test_links_are_hung_again_on_their_own_floor_where_floors_are_alike():
    _, low = ring()
    nodes = [*low.nodes, *((f"u{k}", node.x, node.y) for k, node in enumerate(low.nodes))]
    upper = [(a + 6, b + 6, length) for a, b, length, _ in low.edges]
    track = ots.Track(nodes, [*low.edges, *upper, (0, 6, 5), (6, 0, 5)], [1, 4, 7, 10])
    plant = plant_of([(20, 0), (20, 10)] * 2, {(0, 1): 3, (2, 3): 1})
    (found,) = ots.extend(plant, track, 20, empty="none")
    assert [without(found, each, track).total for each in found.added] == pytest.approx([3 * 170 + 12, 3 * 12 + 170])


def test_no_link_joins_a_rail_that_is_not_drawn_to_scale():
    plant, track = ring()
    track = replace(track, edges=[edge._replace(length=2 * edge.length) for edge in track.edges])
    assert not ots.extend(plant, track, 50)[0].added


@pytest.mark.parametrize("seed", [0, 5])
def test_one_link_equals_brute_force_and_two_come_close(seed):
    (plant, track, metres), empty = peers.small_loop(seed, 9), MODELS[seed // 2]
    linker = Linker(plant, track, empty, DesignSettings(), 7, Rates())
    for count, slack in ((1, 1e-9), (2, 0.01)):
        found = linker.within(7, Effort(seed, np.inf, share=0.1 if count == 1 else 1), count)
        assert len(found.added) <= count
        assert found.total <= best_links(plant, metres, 7, count, empty) * (1 + slack)
        assert not faults(found, track)


@pytest.mark.parametrize("angle", [0.3, 2.0])
def test_a_turned_plant_in_another_unit_gains_as_much(angle):
    plant, track, _ = peers.small_loop(1)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) * 1000
    nodes = [(name, *(place @ turn)) for name, *place in track.nodes]
    other = ots.Track(nodes, [(a, b, 1000 * length) for a, b, length, _ in track.edges], track.station_nodes, 0.001)
    (found,) = ots.extend(replace(plant, metres_per_unit=0.001), other, 12_000)
    assert found.total == pytest.approx(1000 * ots.extend(plant, track, 12)[0].total, rel=0.005)
    assert not faults(found, other, clearance=1000)


def test_a_sample_of_the_trips_finds_nearly_as_much(monkeypatch):
    plant, track, _ = peers.small_loop(4, 14)
    (exact,) = ots.extend(plant, track, 15)
    monkeypatch.setattr(savings, "SAMPLE", np.count_nonzero(plant.flows) - 1)
    (found,) = ots.extend(plant, track, 15)
    assert found.total <= 1.05 * exact.total
    assert not faults(found, track)


def test_ctrl_c_keeps_the_links_so_far():
    def progress(position, share, total):
        if share < 1:
            raise KeyboardInterrupt

    first, second = ots.extend(*ring(), [20, 30], progress=progress)
    assert (first.stopped_by, second.stopped_by, first.total, second.total) == ("interrupt", "interrupt", 186, 186)


def with_link(start, end, **changes):
    """The ring with a node at every metre of its long sides, and a link between two of them."""
    plant, _ = ring()
    places = [(x, 0) for x in range(101)] + [(x, 10) for x in range(100, -1, -1)]
    edges = [(k, (k + 1) % 202, 10 if k % 101 == 100 else 1) for k in range(202)]
    edges.append((places.index((50, 0)), places.index((52, 10)), 104**0.5))
    base = ots.Track([(str(place), *place) for place in places], edges, [20, 181])
    (a, b), length = map(places.index, (start, end)), float(np.hypot(*np.subtract(start, end)))
    track = ots.Track(base.nodes, [*base.edges, (a, b, length, "link")], base.station_nodes)
    before, after = ots.evaluate(plant, base), ots.evaluate(plant, track)
    link = ots.Link(base.nodes[a], base.nodes[b], length, before.total - after.total, False)
    found = ots.Design(track, after.loaded, after.empty, "optimal", plant, 50, "moves", 0, (link,))
    return replace(found, **changes), base


def test_the_checker_catches_each_kind_of_fault_in_links():
    sound, base = with_link((30, 0), (30, 10))
    assert not faults(sound, base)
    assert faults(replace(sound, loaded=sound.loaded - 1), base) == {"Z", "listed"}
    assert faults(replace(sound, budget=9.9), base) == {"budget"}
    assert faults(replace(sound, added=()), base) == {"listed"}
    assert faults(sound, base, keep_out=[(29, 4, 31, 5)]) == {"keep-out"}
    assert faults(sound, replace(base, zones=["z"] * len(base.edges))) == {"kept"}
    assert faults(*with_link((22, 0), (22, 10)), clearance=2.5) == {"station clearance"}
    assert faults(*with_link((48, 0), (48, 10)), clearance=2.5) == {"switch clearance", "rail clearance"}
    assert faults(*with_link((51, 0), (51, 10)), clearance=0.5) == {"crossing", "rail clearance"}
    assert faults(*with_link((30, 0), (33, 10))) == {"turning back"}
    assert faults(*with_link((70, 0), (100, 10))) == {"rail clearance", "turning back"}


@pytest.mark.parametrize(
    ("places", "rails", "kinds"),
    [
        ([(5, 0), (5, 5), (5, -5)], [(0, 2), (2, 1), (2, 3), (2, 4)], set()),
        ([(5, 5), (5, -5)], [(0, 1), (2, 3)], {"crossing"}),
        ([(10, 0.5), (5, 0.5)], [(0, 1), (1, 2), (2, 3)], {"rail clearance"}),
        ([(5, 0), (5.5, 0), (5, 5), (5.5, -5)], [(0, 2), (2, 3), (3, 1), (2, 4), (3, 5)], {"switch clearance"}),
    ],
)
def test_the_checker_catches_each_kind_of_fault_in_new_rails(places, rails, kinds):
    places, plant = [(0, 0), (10, 0), *places], plant_of([(0, 0), (10, 0)], {(0, 1): 1})
    edges = [(*pair[::way], abs(np.subtract(*(places[k] for k in pair))).sum()) for pair in rails for way in (1, -1)]
    track = ots.Track([(str(place), *place) for place in places], edges, [0, 1])
    found = ots.Design(track, 10, 10, "optimal", plant, 30, "moves", 0)
    assert faults(found) == kinds
    assert faults(replace(found, budget=15, empty=9), one_way=True) == kinds | {"budget", "Z", "one-way"}
