"""The rules, on scripted requests. Vehicles do 1 m/s, and take 5 s to load and 10 s to unload."""

import pytest

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from tests.plants import PUBLIC, hand_case, needs_public, on_a_line
from tests.sim.scripts import comb, line, play

RULES = ["fcfs", "modified-fcfs", "nearest", "assign"]


def pickups(outcome):
    return outcome.loads["pickup_s"].tolist()


def test_modified_fcfs_takes_a_load_where_it_stands_and_else_the_oldest():
    requests = [(0, 0, 1), (1, 3, 0), (2, 2, 0), (3, 1, 0)]
    outcome = play(line(0, 20, 21, 90), [0], requests, "free", "modified-fcfs")
    assert outcome.loads["pickup_s"].argsort().tolist() == [0, 3, 1, 2]


@pytest.mark.parametrize("rule", [*RULES, lambda board: (board.idle.oldest(), board.waiting.oldest())])
def test_urgent_loads_go_first_and_are_reported_apart(rule):
    outcome = play(line(0, 20, 90), [0], [(0, 0, 1, 0), (1, 1, 0, 0), (2, 2, 1, 1)], "free", rule)
    assert pickups(outcome) == [0, 190, 105]
    assert [outcome.metrics[f"{kind}_wait_s"].mean for kind in ("urgent", "routine")] == [103, 189 / 2]


def test_assign_matches_for_the_least_total():
    """Nearest takes the closest pair, 9 m, and leaves 30 m. The other way round is 10 m and 11 m."""
    design, requests = line(0, 10, 19, 30, 200), [(0, 1, 4), (0, 3, 4)]
    assert pickups(play(design, [0, 2], requests, "free", "nearest")) == [9, 30]
    assert pickups(play(design, [0, 2], requests, "free", "assign")) == [10, 11]


@pytest.mark.parametrize("track", ["free", "double", "single"])
def test_assign_waits_for_a_busy_vehicle_that_will_be_nearer(track):
    assert pickups(play(line(0, 20, 300), [0, 2], [(0, 0, 1), (1, 1, 0)], track, "assign")) == [0, 35]


@pytest.mark.parametrize("track", ["free", "double"])
def test_assign_diverts_a_vehicle_on_its_way(track):
    """The first is sent 100 m. It turns off at 50 m for a new load, and the second takes over from 110 m."""
    design = comb((0, 0), (50, 2), (100, 0), (210, 0))
    outcome = play(design, [0, 3], [(0, 2, 3), (10, 1, 0)], track, "assign")
    assert (pickups(outcome), outcome.loads["vehicle"].tolist()) == ([120, 52], [2, 1])


def test_a_vehicle_that_loses_its_job_stops_at_the_next_station_and_its_metres_count():
    """The second is sent 100 m at 1 s, since the first is busy until 55 s, which counts double. At 30 s, it is not."""
    design = line(0, 40, 90, 140, 1000, 1001)
    outcome = play(design, [0, 3, 4], [(0, 0, 1), (1, 1, 0), (30, 4, 5), (500, 2, 3)], "double", "assign")
    assert outcome.loads[["vehicle", "pickup_s", "empty_m"]].to_numpy().tolist()[1::2] == [[1, 55, 0], [2, 500, 50]]
    assert outcome.vehicle_use["repositioning_s"].tolist() == [0, 21, 0]
    assert outcome.edge_flows["empty_per_hour"].sum() * outcome.hours == pytest.approx(1)


def test_nearest_starves_a_remote_station_and_assign_does_not():
    """Two neighbours keep the vehicle busy without a break, for two hours."""
    design = line(0, 5, 205)
    requests = sorted([*((19 * k, k % 2, 1 - k % 2) for k in range(380)), (30, 2, 0)])
    starving, ageing = (play(design, [0], requests, "free", rule) for rule in ("nearest", "assign"))
    assert (starving.starved, ageing.starved) == (["2"], [])
    assert starving.station_waits.iloc[0]["wait_s"] > 7200
    assert ageing.station_waits.set_index("station").loc["2", "wait_s"] < 900


def test_starvation_shows_in_a_random_run_too():
    design = on_a_line([0, 5, 205], {(0, 1): 110, (1, 0): 110, (2, 0): 1})
    fleet = sim.Fleet(vehicles=1, speed=1, load_seconds=5, unload_seconds=10)
    outcome = sim.simulate(*design, fleet, run=sim.Run(hours=20, replications=2))
    worst = outcome.station_waits.iloc[0]
    assert (outcome.stable, worst["station"], worst["never_picked_up"] >= worst["loads"] - 1) == (False, "2", True)


@pytest.mark.parametrize(
    ("name", "vehicles"), [("paper-20", 16), pytest.param(str(PUBLIC / "fab-groups"), 44, marks=needs_public)]
)
def test_assign_cuts_the_wait_where_nearest_is_80_percent_busy(name, vehicles):
    scenario = load_scenario(name, changes=[f"fleet.vehicles={vehicles}"])
    design = scenario.plant, ots.optimize(scenario.plant, candidates=1).best.layout, scenario.settings.fleet
    run = sim.Run(hours=1500 / scenario.plant.loads_per_hour, replications=4)
    nearest, assign = (sim.simulate(*design, traffic=sim.Traffic(dispatch=rule), run=run) for rule in RULES[2:])
    assert nearest.metrics["utilization"].mean == pytest.approx(0.8, abs=0.04)
    assert assign.minus(nearest)["wait_s"].high < 0


@pytest.mark.parametrize("track", ["free", "double", "single"])
@pytest.mark.parametrize("rule", RULES)
def test_rebalancing_brings_vehicles_back_to_where_loads_start(track, rule):
    requests = [(500, 0, 1), (1000, 0, 1)]
    assert pickups(play(line(0, 100), [1], requests, track, rule)) == [600, 1100]
    outcome = play(line(0, 100), [1], requests, track, rule, {"idle": "rebalance"})
    assert (pickups(outcome), outcome.loads["empty_m"].tolist()) == ([500, 1000], [100, 100])
    assert outcome.metrics["utilization"].mean == pytest.approx(2 * 115 / (1115 - 500))


def test_rebalancing_shares_vehicles_out_as_the_pick_ups_are():
    design = on_a_line([0, 100, 200], {(0, 1): 3, (2, 1): 1})
    moves = play(design, [1] * 8, [(1000, 0, 1)], traffic={"idle": "rebalance"}).passages.query("enter_s < 1000")
    assert moves.groupby("vehicle")["to_node"].last().value_counts().to_dict() == {"0": 6, "2": 2}


def test_a_rule_class_gets_a_new_instance_for_each_replication():
    made = []

    class Oldest:
        def __init__(self):
            made.append(self)

        def __call__(self, board):
            load = board.waiting.oldest()
            assert board.requested_s[load] <= board.now_s
            return board.idle.oldest(), load

    run = sim.Run(hours=5, replications=3)
    own, fcfs = (sim.simulate(*hand_case(), traffic=sim.Traffic(dispatch=rule), run=run) for rule in (Oldest, "fcfs"))
    assert (len(made), own.metrics) == (3, fcfs.metrics)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (lambda board: (99, 0), "picked"),
        (lambda board: (0.0, 0), "TypeError"),
        (lambda board: 1 / 0, r"ZeroDivisionError.*test_dispatch.py, line"),
        ("no_such_module:Rule", "cannot be loaded"),
        ("sim:NoSuchRule", "cannot be loaded"),
    ],
)
def test_a_faulty_rule_is_named(rule, words):
    with pytest.raises(ots.InputError, match=words):
        sim.simulate(*hand_case(), traffic=sim.Traffic(dispatch=rule))


def test_a_rule_that_never_picks_leaves_its_loads_undelivered():
    short = sim.Run(hours=5, warmup_hours=0, replications=1)
    outcome = sim.simulate(*hand_case(), traffic=sim.Traffic(dispatch=lambda _: None), run=short)
    assert (outcome.stable, outcome.undelivered) == (False, len(outcome.loads))
