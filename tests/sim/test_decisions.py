"""Which layout, and how many vehicles."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from scipy import stats

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from sim.decisions.advice import advise
from sim.decisions.feasibility import Judgement, Store
from sim.decisions.readings import Reading
from sim.decisions.search import passes_within, search
from sim.runs.control import Control
from sim.runs.setup import Setup
from tests.plants import PUBLIC, hand_case, needs_public, on_a_line, paper, plant_of

FCFS = sim.Traffic(dispatch="fcfs")
SHORT = sim.Run(hours=10, replications=4)


def shuttles(loads_per_hour):
    """Jobs of 100 s, of which the first 30 s are the drive to the load."""
    fleet = sim.Fleet(speed=1, load_seconds=20, unload_seconds=20, start=("1",))
    return *on_a_line([0, 30], {(0, 1): loads_per_hour}), fleet


@pytest.mark.parametrize(("busiest", "needed"), [(0.85, 6), (0.6, 9), (0.3, 17)])
def test_the_fleet_for_a_utilisation_follows_from_the_work(busiest, needed):
    found = sim.size_fleet(*shuttles(180), target=sim.Target(max_utilization=busiest), run=sim.Run(hours=20))
    assert (found.estimate.lower_bound, found.recommended) == (5, needed)
    assert found.estimate.fleets(busiest) == (needed, needed)
    assert found.verdicts[needed - 1] in ("missed", "unstable")


def test_replications_go_where_the_decision_is_close():
    found = sim.size_fleet(*shuttles(180), target=sim.Target(max_utilization=5 / 8), sizes=[6, 8, 12], run=SHORT)
    far, near, ample = (len(each.replications) for each in found.sizes)
    assert far == ample < near
    assert list(found.verdicts.values()) == ["missed", "close", "met"]
    assert "8 may do" in found.summary()


def test_no_replication_runs_twice_and_asking_again_changes_nothing():
    ran = []
    executor = SimpleNamespace(map=lambda run, tasks: [ran.append(task) or run(task) for task in tasks])
    store, setup = Store(sim.Target(60), Control(executor)), Setup.of(*shuttles(180), run=SHORT)
    first = advise(store, setup)
    assert len({(len(each.design.starts), each.number) for each in ran}) == len(ran)
    ran.clear()
    assert (advise(store, setup).sizing.judgements, ran) == (first.sizing.judgements, [])


def test_a_rival_takes_one_test_at_its_break_even_fleet():
    """Five vehicles' work needs six at 85%, and no four can keep up."""
    store, setup = Store(sim.Target()), Setup.of(*shuttles(180), run=SHORT)
    assert (passes_within(store, setup, 4, guess=3), list(store.tested(setup))) == (False, [])
    assert (passes_within(store, setup, 9, guess=3), list(store.tested(setup))) == (True, [9])
    assert (passes_within(store, setup, 5, guess=3), list(store.tested(setup))) == (False, [5, 9])


def test_a_lucky_pass_is_not_recommended_once_its_confirmation_fails():
    """The first replications of six vehicles are swapped for those of faster vehicles."""
    plant, layout, fleet = shuttles(190)

    def run(task):
        if len(task.design.starts) == 6 and task.number < 5:
            task = replace(task, design=replace(task.design, fleet=replace(fleet, speed=1.25)))
        return task.run()

    store = Store(sim.Target(), Control(SimpleNamespace(map=lambda _, tasks: map(run, tasks))))
    advice = advise(store, Setup.of(plant, layout, fleet, run=SHORT), guess=6)
    assert [(each.outcome.vehicles, each.verdict == "met") for each in advice.trials] == [(6, False), (7, True)]
    assert advice.vehicles == 7


def test_where_waits_set_the_fleet_a_free_remedy_is_offered():
    """An idle vehicle stands 30 s from the next load, unless it is sent back in good time."""
    plant, layout, fleet = shuttles(180)
    given = {"target": sim.Target(wait_p95_seconds=31), "run": SHORT}
    found = sim.size_fleet(plant, layout, fleet, **given)
    assert (found.remedy.setting, found.remedy.vehicles < found.recommended) == ('traffic.idle = "rebalance"', True)
    rebalanced = sim.size_fleet(plant, layout, fleet, traffic=sim.Traffic(idle="rebalance"), **given)
    assert rebalanced.recommended == found.remedy.vehicles
    assert found.remedy.text in found.summary()
    assert sim.size_fleet(plant, layout, fleet, run=SHORT).remedy is None


@pytest.mark.parametrize(
    ("name", "wait_s"),
    [
        ("paper-20", 260),
        pytest.param(str(PUBLIC / "egbelu"), 400, marks=needs_public),
        pytest.param(str(PUBLIC / "fab-groups"), 140, marks=needs_public),
    ],
    ids=["paper-20", "egbelu", "fab-groups"],
)
def test_the_search_agrees_with_a_scan_and_holds_on_fresh_seeds(name, wait_s):
    scenario = load_scenario(name)
    plant, target = scenario.plant, sim.Target(wait_p95_seconds=wait_s)
    design = plant, ots.optimize(plant, candidates=1).best.layout, scenario.settings.fleet
    run = sim.Run(hours=2000 / plant.loads_per_hour, replications=4)
    found = sim.size_fleet(*design, target=target, run=run)
    every = range(found.estimate.lower_bound, found.recommended + 2)
    assert sim.size_fleet(*design, target=target, run=run, sizes=every).recommended == found.recommended
    assert sim.size_fleet(*design, target=target, run=run, guess=found.recommended + 3).recommended == found.recommended
    fresh = sim.simulate(*design[:2], replace(design[2], vehicles=found.recommended), run=sim.Run(seed=99)).metrics
    assert fresh["wait_p95_s"].mean <= wait_s
    assert fresh["utilization"].mean <= 0.85


@pytest.mark.parametrize("peak", [9, 14, 23, 31])
def test_the_search_finds_a_narrow_peak_in_service(peak):
    """Only three sizes meet the target, and the search need not start near them."""

    class Invented(Store):
        def sample(self, setup, size, *_):
            wait = 100.0 + 10 * abs(size - peak)
            metrics = {
                "utilization": sim.Interval(0.5),
                "blocked_share": sim.Interval(0.0),
                "delivery_s": sim.Interval(9),
            }
            outcome = SimpleNamespace(vehicles=size, ports_needed={}, metrics=metrics, transit_metric="delivery_s")
            reading = Reading("wait_p95_s", None, None, wait, 115, "met" if wait < 115 else "missed")
            return Judgement(outcome, [reading], keeps_up=True)

        def test(self, setup, size):
            sizes.add(size)

        def tested(self, setup):
            return {size: self.sample(setup, size) for size in sorted(sizes)}

    for guess in (None, 50):
        sizes = set()
        assert search(Invented(sim.Target(115)), Setup.of(*shuttles(180)), guess).recommended == peak - 1


def test_travel_time_alone_can_rule_the_target_out():
    found = sim.size_fleet(*shuttles(60), target=sim.Target(wait_p95_seconds=20), run=SHORT)
    assert (found.recommended, found.cause.kind) == (None, "travel")
    assert "30.0 s" in found.summary()
    assert "levels off" in found.saturation


def test_a_berth_can_rule_the_target_out():
    found = sim.size_fleet(*shuttles(200), traffic=sim.Traffic(track="double"), run=SHORT)
    assert (found.recommended, found.cause.kind) == (None, "berth")
    assert "1.11 berths" in found.summary()
    assert sim.size_fleet(*shuttles(200), traffic=sim.Traffic(track="double", berths=2), run=SHORT).recommended


def test_a_single_track_can_rule_the_target_out():
    """Two busy pairs at either end of 200 m of rail, which takes 200 s to clear before it can reverse."""
    flows = {(0, 1): 20, (1, 0): 20, (2, 3): 20, (3, 2): 20, (1, 2): 30, (2, 1): 30}
    plant, layout = on_a_line([0, 10, 210, 220], flows)
    fleet, target = sim.Fleet(speed=1, load_seconds=2, unload_seconds=2), sim.Target(wait_p95_seconds=15)
    traffic = sim.Traffic(track="single", dispatch="fcfs")
    found = sim.size_fleet(
        plant, layout, fleet, target=sim.Target(230), traffic=traffic, run=sim.Run(hours=8, replications=3)
    )
    assert (found.recommended, found.cause.kind, found.cause.place) == (None, "rail", "1 to 2")
    assert "levels off" in found.saturation or "worsens" in found.saturation
    assert sim.size_fleet(plant, layout, fleet, target=target, sizes=[6], run=SHORT).cause.kind == "vehicles"


def test_a_log_is_judged_on_its_one_replication():
    log = pd.DataFrame({"time": [0, 0, 0], "from": "0", "to": "1"})
    found = sim.size_fleet(*shuttles(1), target=sim.Target(30, 1), log=log)
    assert (found.recommended, len(found.best.replications)) == (3, 1)


def test_the_verdict_is_corrected_for_the_number_of_pairs():
    result = ots.optimize(paper(20), tabu=ots.Tabu(penalty=1000, max_stall=100))
    layouts = {"initial": result.initial.layout, "tabu": result.paper.layout, "best": result.best.layout}
    compared = sim.compare(paper(20), layouts, run=SHORT)
    for contest in compared.contests:
        better, worse = (compared.simulated[name].replications["delivery_s"] for name in contest[:2])
        test = stats.ttest_rel(better, worse)
        assert (contest.difference.low, contest.difference.high) == pytest.approx(
            test.confidence_interval(1 - 0.05 / 3)
        )
        assert contest.is_clear == (test.pvalue < 0.05 / 3)
    assert compared.recommended == "best"


def test_layouts_that_cannot_be_told_apart_are_said_to_be():
    plant, layout = hand_case()
    twice = sim.compare(plant, {"a": layout, "b": layout}, run=SHORT)
    assert "same layout" in twice.summary()
    once = sim.compare(plant, {"far": ots.Layout(0, 1, (), plant.ids), "near": layout}, run=sim.Run(replications=1))
    assert ("cannot tell" in once.summary(), once.recommended) == (True, "near")


def test_the_analytic_winner_can_lose_under_traffic():
    """Two pairs trade only among themselves, so Z ignores the way between them. fcfs drives it half the time.

    A load rides 140 m on average on `apart` and 160 m on `close`, but is fetched from 175 m and 105 m away.
    """
    plant = plant_of([(80, 20), (80, 60), (100, 60), (80, 80)], {(0, 1): 10, (1, 0): 10, (2, 3): 10, (3, 2): 10})
    apart, close = ots.Layout(0, 0, ("2", "3"), ("0", "1")), ots.Layout(20, 60, ("0", "3"), ("1", "2"))
    compared = sim.compare(plant, {"apart": apart, "close": close}, traffic=FCFS)
    assert (compared.analytic_best, compared.recommended) == ("apart", "close")
    assert "loses under traffic" in compared.summary()


def test_compared_layouts_share_their_warm_up():
    plant, layout = hand_case()
    layouts = {"near": layout, "far": ots.Layout(0, 12, (), plant.ids)}
    compared = sim.compare(plant, layouts, sim.Fleet(vehicles=2), demand=sim.Demand(backlog=200), run=SHORT)
    near, far = compared.simulated.values()
    assert near.warmup_hours == far.warmup_hours > 1
    assert near.loads["requested_s"].equals(far.loads["requested_s"])
