import numpy as np
import pandas as pd
import pytest

import ots

STATIONS = pd.DataFrame({"id": [1, 2, 3], "x": [0, 5, 9.5], "y": [1, 1, 4]})
MATRIX = [[0, 4, 0], [0, 0, 2.5], [1, 0, 0]]
CHART = pd.DataFrame(MATRIX, index=[1, 2, 3], columns=["1", "2", "3"])


@pytest.mark.parametrize("stations", [STATIONS, STATIONS.set_index("id"), STATIONS.rename(columns=str.upper)])
@pytest.mark.parametrize(
    "flows",
    [
        CHART,
        CHART.reset_index(names="from"),
        CHART.iloc[[2, 0, 1], [1, 2, 0]],
        pd.DataFrame({"to": [2, 3, 1, 2], "from": [1.0, 2.0, 3.0, 1.0], "loads": [3, 2.5, 1, 1]}),
    ],
)
def test_frames_in_every_shape_give_the_same_plant(stations, flows):
    plant = ots.Plant.from_frames(stations, flows)
    assert (plant.ids, plant.x.tolist(), plant.flows.tolist()) == (("1", "2", "3"), [0, 5, 9.5], MATRIX)


def test_a_fault_in_a_frame_names_its_cell():
    with pytest.raises(ots.InputError, match="flows, row 2, column '3': the number is missing"):
        ots.Plant.from_frames(STATIONS, CHART.replace(2.5, np.nan))


def test_flow_to_the_same_station_is_left_out_without_touching_the_callers_array():
    flows = np.array([[7.0, 1], [0, 0]])
    with pytest.warns(ots.InputWarning, match="7 loads, at 'a'"):
        assert ots.Plant(("a", "b"), [0, 1], [0, 1], flows).total_loads == 1
    assert flows[0, 0] == 7


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ids": ("a",)}, "1 station"),
        ({"ids": ("a", "a")}, "twice"),
        ({"x": [0, np.inf]}, "finite"),
        ({"y": [0]}, "shape"),
        ({"flows": [[0, 0], [0, 0]]}, "no flow"),
        ({"flows": [[0, 2], [-1, 0]]}, "negative"),
        ({"period_hours": 0}, "above 0"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(ots.InputError, match=message):
        ots.Plant(**{"ids": ("a", "b"), "x": [0, 1], "y": [0, 1], "flows": [[0, 1], [0, 0]], **change})


def test_frames_are_read_like_files():
    stations = pd.DataFrame({"Station": ["Saw", "007"], "X [mm]": [0, 5000], "Y [mm]": [0, 0]})
    moves = pd.DataFrame({"Origin": ["SAW", "saw"], "Destination": [7, 7], "Trips/day": [1, 2]})
    plant = ots.Plant.from_frames(stations, moves)
    assert (plant.flows.tolist(), plant.metres_per_unit, plant.period_hours) == ([[0, 3], [0, 0]], 0.001, 24)
    with pytest.raises(ots.InputError, match=r"metres_per_unit = 0\.001"):
        ots.Plant.from_frames(stations, moves, metres_per_unit=1)


def test_a_pivot_table_with_margins():
    moves = pd.DataFrame({"from": [1, 2, 3], "to": [2, 3, 1], "loads": [4, 2.5, 1]})
    chart = moves.pivot_table("loads", "from", "to", aggfunc="sum", fill_value=0, margins=True)
    assert ots.Plant.from_frames(STATIONS, chart).flows.tolist() == MATRIX
