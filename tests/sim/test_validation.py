from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from sim.checks import validation
from sim.checks.check import RISK, margin
from sim.checks.exact import check_replay
from sim.checks.plan_replay import euler_circuits
from sim.engine.dispatch import rules as dispatch
from sim.engine.state.motion import Motion
from sim.runs.replication import Replication
from tests.plants import PUBLIC_PLANTS, designs, hand_case, on_a_line, paper, plain_total, public_scenario, slow
from tests.tracks import random_track


def failures(plant=None, layout=None, **settings):
    plant = plant or paper(10)
    checked = sim.validate(plant, layout or ots.initial_layout(plant), **{"loads": validation.QUICK_LOADS, **settings})
    failed = [check.name for check in checked.checks if not check.passed]
    assert checked.passed == (not failed)
    return failed


@pytest.mark.parametrize("name", ["paper-10", "paper-20", *slow("paper-30", *PUBLIC_PLANTS)])
@pytest.mark.filterwarnings("ignore:.*the chart is triangular")
def test_every_known_plant_passes(name):
    scenario = public_scenario(name) if name in PUBLIC_PLANTS else load_scenario(name)
    layout = ots.optimize(scenario.plant, candidates=1).best.layout
    assert failures(scenario.plant, layout, fleet=scenario.settings.fleet) == []


@settings(max_examples=40)
@given(designs(), st.sampled_from(["poisson", "regular"]), st.sampled_from([None, 1, 30]), st.sampled_from([0, 15]))
@pytest.mark.slow
def test_random_plants_pass(design, arrivals, vehicles, handling):
    acceleration = 0.2 if vehicles == 30 else None
    fleet = sim.Fleet(vehicles=vehicles, load_seconds=handling, unload_seconds=handling, acceleration=acceleration)
    assert failures(*design, fleet=fleet, demand=sim.Demand(arrivals=arrivals), loads=1000) == []


@pytest.mark.slow
def test_a_rare_very_long_trip_raises_no_false_alarm():
    design = on_a_line([0, 1, 5000], {(0, 1): 300, (1, 0): 300, (0, 2): 0.2})
    assert [failures(*design, seed=seed, loads=1000) for seed in range(10)] == [[]] * 10


def test_replay_drives_exactly_the_papers_z():
    layout = ots.Layout.from_branching(paper(20), 25, 20, "01111011110001110101")
    checks = check_replay(paper(20), layout, ots.build_track(paper(20), layout), sim.Fleet(vehicles=12))
    assert [check.observed for check in checks] == [609335, 36293, 645628, 6456280 / 2 + 18286 * 30]


@given(designs(whole=True), st.integers(1, 9))
def test_replay_drives_z_on_any_plant_with_any_fleet(design, vehicles):
    checks = list(check_replay(*design, ots.build_track(*design), sim.Fleet(vehicles=vehicles)))
    assert checks[2].observed == pytest.approx(plain_total(*design))
    assert all(check.passed for check in checks)


def test_each_connected_part_gets_its_own_circuit():
    design = on_a_line([0, 1, 50, 51], {(0, 1): 2, (1, 0): 2, (2, 3): 3})
    assert [Counter(circuit) for circuit in euler_circuits(*design)] == [{(0, 1): 2, (1, 0): 2}, {(2, 3): 3}]


def test_the_statistical_checks_together_risk_less_than_1_in_500():
    checks = sim.validate(*hand_case(), loads=100).checks
    assert sum(check.kind == "statistical" for check in checks) * RISK < 1 / 500


@pytest.mark.parametrize(("trials", "chance"), [(40_000, 0.5), (40_000, 1e-5), (50, 0.02)])
def test_the_margin_keeps_its_promise_on_binomial_counts(trials, chance):
    counts = stats.binom(trials, chance)
    allowed = margin(counts.var(), 1)
    assert counts.sf(counts.mean() + allowed) + counts.cdf(counts.mean() - allowed) < RISK


@pytest.mark.parametrize("design", [hand_case(), random_track(0)], ids=["spine", "network"])
def test_the_tolerance_on_empty_distance_is_what_its_noise_and_the_risk_call_for(design):
    """One vehicle's fetches are drawn here without the engine. A normal mean needs 3.9 standard errors for the risk."""
    plant, rng, loads = design[0], np.random.default_rng(1), 10_000
    origins, ends = np.divmod(
        rng.choice(plant.flows.size, 1_000_001, p=plant.flows.ravel() / plant.total_loads), len(plant.ids)
    )
    fetches = ots.build_track(*design).routes(empty=True).lengths[ends[:-1], origins[1:]]
    error = fetches.reshape(-1, 100).sum(axis=1).std() / np.sqrt(100 * loads)
    checks = {check.name: check for check in sim.validate(*design, loads=loads).checks}
    assert stats.norm.isf(RISK / 2) < checks["fcfs: empty distance per load"].tolerance / error < 5


def test_a_fleet_too_small_for_the_formulas_gives_way_to_the_default():
    # fcfs keeps 1.13 vehicles busy.
    assert [sim.validate(*hand_case(), sim.Fleet(vehicles=size), loads=100).vehicles for size in (1, 5)] == [2, 5]


def test_fault_any_one_edge_of_the_wrong_length(monkeypatch):
    design = hand_case()
    track = ots.build_track(*design)
    for k, edge in enumerate(track.edges):
        edges = (*track.edges[:k], edge._replace(length=edge.length + 0.001), *track.edges[k + 1 :])
        monkeypatch.setattr(ots, "build_track", lambda *_, edges=edges: replace(track, edges=edges))
        assert {"track: route against formula, worst pair", "replay: total distance Z"} <= set(
            failures(*design, loads=100)
        )


def test_fault_an_engine_that_forgets_to_brake(monkeypatch):
    fleet = sim.Fleet(acceleration=0.1, deceleration=0.05)
    assert failures(*hand_case(), fleet=fleet) == []
    start = Motion.__init__
    monkeypatch.setattr(Motion, "__init__", lambda self, fleet: start(self, replace(fleet, deceleration=None)))
    assert {"replay: busy time", "fcfs: utilisation"} <= set(failures(*hand_case(), fleet=fleet))


def test_fault_one_lost_load(monkeypatch):
    def careless(board):
        if 2000 in board.waiting.station_of:
            board.waiting.remove(2000)
            return None
        return dispatch.nearest(board)

    monkeypatch.setitem(dispatch.RULES, "nearest", careless)
    assert "nearest: requested = delivered + aboard + waiting" in failures()


def hurried(requests):
    return replace(requests, times_s=requests.times_s / 1.08)


def in_pairs(requests):
    return replace(requests, times_s=np.repeat(requests.times_s[::2], 2)[: len(requests.times_s)])


def favouring(field):
    def bias(requests):
        stations = getattr(requests, field).copy()
        stations[::30] = 4
        return replace(requests, **{field: stations})

    return bias


@pytest.mark.parametrize(
    ("bias", "checks"),
    [
        (hurried, {"demand: request rate", "fcfs: utilisation"}),
        (in_pairs, {"demand: gaps under half the mean"}),
        (favouring("origins"), {"demand: pick-ups, worst station"}),
        (favouring("destinations"), {"demand: deliveries, worst station"}),
        (lambda r: replace(r, destinations=np.roll(r.destinations, 1)), {"fcfs: loaded distance per load"}),
    ],
)
def test_fault_biased_arrivals(monkeypatch, bias, checks):
    draw = validation.draw_requests
    monkeypatch.setattr(validation, "draw_requests", lambda *arguments: bias(draw(*arguments)))
    assert checks <= set(failures())


def test_fault_fcfs_that_peeks_at_distances(monkeypatch):
    monkeypatch.setitem(dispatch.RULES, "fcfs", dispatch.nearest)
    assert "fcfs: empty distance per load" in failures()


@pytest.mark.parametrize(
    ("spoil", "check"),
    [
        (lambda records: records.empty_m.fill(0), "nearest: empty distance, at least the optimal plan"),
        (
            lambda records: records.vehicle.put(-500, records.vehicle[-500] ^ 1),
            "fcfs: each vehicle's states fill the window",
        ),
        (lambda records: np.add.at(records.requests.times_s, -500, -1), "fcfs: Little's law, loads in the system"),
    ],
)
def test_fault_in_the_records(monkeypatch, spoil, check):
    class Spoiled(Replication):
        def run(self):
            records = Replication.run(self)
            spoil(records)
            return records

    monkeypatch.setattr(validation, "Replication", Spoiled)
    assert check in failures(fleet=sim.Fleet(vehicles=8))
