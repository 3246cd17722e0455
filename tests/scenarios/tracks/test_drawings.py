import io
import math

import ezdxf
import numpy as np
import pytest
from ezdxf.xclip import XClip

from scenarios.inputs.scenario import load_scenario
from tests.scenarios.tracks.files import drawing, loop

OVAL = 60 + 10 * math.pi


def oval(space, clockwise):
    """Two straights of 30 m. The arcs are stored anticlockwise whichever way the loop runs."""
    for ends in ([(0, 0), (30, 0)], [(30, 10), (0, 10)]):
        space.add_line(*(ends[::-1] if clockwise else ends))
    for start in (-90, -30, 30):
        space.add_arc((30, 5), 5, start, start + 60)
    space.add_arc((0, 5), 5, -90, 90, dxfattribs={"extrusion": (0, 0, -1)})


@pytest.mark.parametrize("clockwise", [False, True])
def test_arcs_follow_the_lines_that_they_continue(read, clockwise):
    track = read(drawing(lambda space: oval(space, clockwise)), stations="id,x,y\nP,5,0\nQ,25,0\n").network
    assert [track.route_lengths[0, 1], track.route_lengths[1, 0]] == pytest.approx(
        [20, OVAL - 20][:: 1 - 2 * clockwise]
    )


@pytest.mark.parametrize("kind", ["add_lwpolyline", "add_polyline2d"])
def test_a_closed_polyline_with_bulges_runs_as_drawn(read, kind):
    corners = [(0, 10, 0), (30, 10, -1), (30, 0, 0), (0, 0, -1)]
    text = drawing(lambda space: getattr(space, kind)(corners, format="xyb", close=True))
    track = read(text, stations="id,x,y\nP,5,0\nQ,36,5\n").network
    assert track.rail_length == pytest.approx(OVAL)
    assert track.route_lengths[1, 0] == pytest.approx(25 + 2.5 * math.pi, abs=0.1)


def test_an_end_joins_the_side_of_a_rail_but_a_crossing_does_not(read):
    def draw(space):
        loop(space, layer="0")
        space.add_line((10, 0.02), (10, 9.97))
        space.add_line((30, 5), (0, 5))

    stations, flows = "id,x,y\nP,5,0\nQ,5,10\nR,20,5\n", "from,to,loads\nP,Q,1\nR,Q,1\n"
    found = read(drawing(draw), stations=stations, flows=flows)
    track = found.network
    assert "Rails cross without a switch at (10 5)." in found.accounts["network"].notes[0]
    assert track.route_lengths[[0, 2], 1] == pytest.approx([20, 50])
    assert track.switches == 4


def test_a_wider_gap_is_pointed_out_and_can_be_closed(read, refuses):
    text = drawing(lambda space: space.add_lwpolyline([(0, 0), (30, 0), (30, 10), (0, 10), (0, 0.12)]))
    refuses(text, "dead end at node '(0 0.12)'", "(0 0.12) by 0.12", "network.join_metres")
    assert read(text, network="join_metres = 0.15").network.rail_length == pytest.approx(80)


def test_rails_on_two_floors_meet_only_at_the_lift(read):
    def draw(space):
        space.add_polyline3d([(0, 0, 0), (30, 0, 0), (30, 0, 6), (0, 0, 6), (0, 10, 6), (30, 10, 6)])

    found = read(drawing(draw), stations="id,x,y\nP,30,0\nQ,30,10\n", network="two_way = true", warns=["pass 'P'"])
    assert found.network.rail_length == 106
    assert found.network.switches == 0


def test_blocks_are_unpacked_but_not_without_end(read, refuses):
    def draw(space):
        half = space.doc.blocks.new("half")
        half.add_lwpolyline([(0, 0, 0), (15, 0, 1), (15, 5, 0)], "xyb")
        for at, turn in (((0, 0), 0), ((30, 10), 180)):
            space.add_blockref("half", at, {"layer": "RAILS", "rotation": turn, "xscale": 2, "yscale": 2})
        space.add_line((-9, -9), (50, -9))

    assert read(drawing(draw)).network.rail_length == pytest.approx(OVAL)

    def nested(space):
        space.doc.blocks.new("self").add_blockref("self", (1, 0))
        space.add_blockref("self", (0, 0))

    refuses(drawing(nested), "blocks unpacked")


def test_a_spline_has_its_length(read):
    def draw(space):
        space.add_lwpolyline([(30, 10), (0, 10), (0, 0), (30, 0)])
        space.add_open_spline([(30, 0), (40, 5), (30, 10)], degree=2)

    # A parabola with a chord of 10 and a height of 5.
    parabola = 5 * math.sqrt(5) + 2.5 * math.asinh(2)
    assert read(drawing(draw)).network.rail_length == pytest.approx(70 + parabola, abs=0.02)


def test_layers(read, refuses):
    def draw(space):
        loop(space, layer="OHT")
        space.add_line((0, 0), (30, 10), {"layer": "Walls"})

    refuses(drawing(draw), "'OHT' (4), 'Walls' (1)", "network.layer")
    refuses(drawing(draw), "Did you mean 'OHT'", network='layer = "OHT2"')
    assert read(drawing(draw), network='layer = "oht"').network.rail_length == 80
    assert read(drawing(draw), network='layer = "OHT, Walls"').network.route_lengths[0, 1] == math.hypot(30, 10)


def test_a_guess_between_layers_is_asked_about(read):
    def draw(space):
        loop(space, layer="OHT")
        space.add_lwpolyline([(-1, -1), (-1, 11), (31, 11), (31, -1)], close=True, dxfattribs={"layer": "GUARD RAIL"})

    read(drawing(draw), warns=['# layer = "OHT"'])
    found = read(drawing(draw), network='layer = "OHT"')
    assert "'GUARD RAIL' is named like rails" in found.accounts["network"].notes[0]


def test_hidden_rails_beside_walls_are_asked_about_and_read_if_named(read):
    def draw(space):
        space.doc.layers.add("RAILS").off()
        loop(space)
        space.add_lwpolyline([(-1, -1), (-1, 11), (31, 11), (31, -1)], close=True, dxfattribs={"layer": "Walls"})

    read(drawing(draw), warns=["'RAILS' is named like rails"])
    assert read(drawing(draw), network='layer = "rails"').network.rail_length == 80


@pytest.mark.parametrize(("state", "length"), [("freeze", 80), ("off", 90)])
def test_a_frozen_layer_hides_all_of_its_block_and_one_that_is_off_only_its_own(read, state, length):
    def draw(space):
        loop(space)
        getattr(space.doc.layers.add("Option"), state)()
        space.doc.blocks.new("link").add_line((10, 0), (10, 10), {"layer": "RAILS"})
        space.add_blockref("link", (0, 0), {"layer": "Option"})

    assert read(drawing(draw)).network.rail_length == length


@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_clip_cuts_a_rail_at_its_boundary(read, is_inverted):
    def draw(space):
        loop(space)
        space.doc.blocks.new("spur").add_line((0, 0), (0, 4))
        clip = XClip(space.add_blockref("spur", (10, 0), {"layer": "RAILS", "yscale": 2}))
        clip.set_block_clipping_path([(-1, 1.5), (1, 5)] if is_inverted else [(-1, -1), (1, 1.5)])
        if is_inverted:
            clip.invert_clipping_path([(-9, -9), (9, 9)], ignore_acad_compatibility=True)

    assert read(drawing(draw)).network.rail_length == pytest.approx(83)


def test_what_cannot_be_read_as_a_rail_is_named(read):
    def draw(space):
        loop(space)
        space.add_circle((0, 0), 0.2, {"layer": "RAILS"})
        space.add_circle((35, 5), 5, {"layer": "RAILS"})
        space.add_3dface([(0, 0), (1, 0), (1, 1)], {"layer": "RAILS"})

    read(drawing(draw), warns=["1 CIRCLE, 1 3DFACE"])


def test_stations_in_a_block_on_their_own_layer(read):
    def draw(space):
        loop(space)
        group = space.doc.blocks.new("all")
        for name, at in (("P", (0, 0)), ("Q", (15, 5))):
            group.add_mtext(name, {"insert": at})
        space.add_blockref("all", (0, 0), {"layer": "STATIONS", "xscale": 2, "yscale": 2})

    assert read(drawing(draw), stations=None).plant.x.tolist() == [0, 30]


def test_labels_that_repeat_are_no_stations(read, refuses):
    def draw(space):
        loop(space)
        for x in (0, 30):
            space.add_text("Tool", dxfattribs={"layer": "STATIONS", "insert": (x, 0)})

    assert read(drawing(draw)).plant.ids == ("P", "Q")
    refuses(drawing(draw), "plant.stations is missing", "same label: 'Tool'", stations=None)


def test_units(read):
    assert read(drawing(lambda space: loop(space, 1 / 0.0254), units=1)).network.rail_length == pytest.approx(80)
    unitless = drawing(lambda space: loop(space, 1000), units=0)
    read(unitless, warns=["another unit", "a long way"])
    assert read(unitless, network="metres_per_unit = 0.001").network.rail_length == pytest.approx(80)


def test_a_damaged_number_or_a_lost_end_is_not_passed_over(refuses):
    head, rest = drawing(loop).split("ENTITIES", 1)
    refuses(f"{head}ENTITIES{rest.replace('30.0', '3x0', 1)}", "3x0", "line")
    refuses(f"{head}ENTITIES{rest[:300]}", "cut short")
    refuses("0\nSECTION\n2\nENTITIES\n" + "0\nLINE\n" * 500_001 + "0\nEOF\n", "500,000")


def test_binary_dxf(read):
    document, data = ezdxf.new(), io.BytesIO()
    loop(document.modelspace())
    document.write(data, fmt="bin")
    assert read(data.getvalue()).network.rail_length == 80


@pytest.mark.parametrize("seed", range(8))
def test_a_grid_drawn_with_an_unsteady_hand_keeps_its_distances(read, seed):
    random = np.random.default_rng(seed)
    lines = [((0, y), (30, y)) for y in (0, 10)] + [((x, 0), (x, 10)) for x in (0, 7, 19, 30)]
    lines += [((7, 4), (12, 4)), ((12, 4), (19, 4)), ((12, 4), (12, 10))]

    def draw(space):
        for k in random.permutation(len(lines)):
            space.add_line(*random.permutation(lines[k] + random.uniform(-0.015, 0.015, (2, 2))))

    track = read(drawing(draw), stations="id,x,y\nP,7,2\nQ,12,8\n", network="two_way = true").network
    assert (track.switches, track.rail_length) == (8, pytest.approx(118, abs=0.3))
    assert track.route_lengths[0, 1] == pytest.approx(11, abs=0.1)


def test_the_bundled_drawing_is_an_oval_a_shortcut_and_four_bays():
    track = load_scenario("loop-fab").network
    assert track.rail_length == pytest.approx((160 + 10 * math.pi) + (6 + 2 * math.pi) + 4 * (48 + 4 * math.pi))
    assert (track.switches, set(track.opposites)) == (10, {None})
