"""Ports and buffers, against hand calculation."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ots
import sim
from sim.runs.setup import Setup
from tests.sim.loops import network, random_network, ring

SHORT = sim.Run(hours=6, replications=3)


def line(per_hour=60.0, **places):
    """Loads from A to B, 100 m apart on one two-way rail. Further stations stand at the given metres."""
    places = {"A": 0, "B": 100} | places
    flows, x = np.zeros((len(places),) * 2), list(places.values())
    flows[0, 1] = per_hour
    return ots.Plant(list(places), x, [0] * len(x), flows), ots.Layout(0, 0, (), list(places))


def play(times_s, stations, traffic=None, urgent=None, **places):
    """At 1 m/s with 5 s of handling at each end, and a vehicle ready at A for each load."""
    log = pd.DataFrame({"time (s)": times_s, "from": "A", "to": "B", **({"urgent": urgent} if urgent else {})})
    fleet = sim.Fleet(vehicles=len(times_s), speed=1, load_seconds=5, unload_seconds=5, start=("A",))
    return sim.simulate(*line(**places), fleet, log=log, stations=stations, traffic=traffic)


def tool(ports=1, dwell=1000, cv=0):
    return sim.Station(ports=ports, dwell_seconds=dwell, dwell_cv=cv)


@pytest.mark.parametrize("dispatch", ["nearest", "assign"])
def test_a_load_takes_the_least_detour_with_room_and_else_waits_where_it_is(dispatch):
    stations = {"B": tool(), "Near": sim.Station(buffer=1), "Far": sim.Station(buffer=1)}
    outcome = play([0, 1, 2, 3], stations, sim.Traffic(dispatch=dispatch), Near=80, Far=130)
    loads = outcome.loads
    assert loads["buffer"].fillna("").tolist() == ["", "Near", "Far", ""]
    assert loads["loaded_m"].tolist() == pytest.approx([100, 80 + 20, 130 + 30, 100])
    # The port is free 1,000 s after each delivery. A vehicle stands at each buffer, and one is still at A.
    assert loads["delivered_s"].tolist() == pytest.approx([110, 1110 + 30, 2140 + 40, 3180 + 110])
    assert loads["port_wait_s"].tolist() == pytest.approx([0, 1110 - 91, 2140 - 142, 3180 - 3])
    assert outcome.moves.query("load == 2")[["from", "to"]].to_numpy().tolist() == [["A", "Near"], ["Near", "B"]]
    metrics = {name: each.mean for name, each in outcome.metrics.items()}
    assert (metrics["buffered_share"], metrics["moves_per_load"], metrics["wait_max_s"]) == (0.5, 1.5, 0)
    assert metrics["loaded_m_per_load"] == pytest.approx(115)
    assert metrics["delivery_s"] == pytest.approx((110 + 1139 + 2178 + 3287) / 4)
    assert outcome.vehicle_use["loading_s"].sum() == pytest.approx(6 * 5)
    near = outcome.buffers.set_index("station").loc["Near"]
    assert (near["peak_use"], near["places_needed"], near["turned_away_share"]) == (1, 3, pytest.approx(2 / 3))
    assert near["mean_use"] == pytest.approx((1115 - 1) / 3290)


def test_a_buffer_place_is_free_again_once_its_load_has_left():
    stations = {"B": tool(), "Near": sim.Station(buffer=1)}
    assert play([0, 1, 1114, 1116], stations, Near=80).loads["buffer"].notna().tolist() == [False, True, False, True]


def test_a_load_that_starts_in_a_buffer_stays_there_without_a_move():
    outcome = play([0, 1], {"B": tool(), "A": sim.Station(buffer=5), "Near": sim.Station(buffer=5)}, Near=80)
    assert outcome.loads["buffer"].iloc[1] == "A"
    assert outcome.metrics["moves_per_load"].mean == 1


def test_an_urgent_load_gets_the_next_port():
    delivered_s = play([0, 1, 2], {"B": tool()}, urgent=[False, False, True]).loads["delivered_s"]
    assert delivered_s.tolist() == pytest.approx([110, 2330, 1220])


@pytest.mark.parametrize("traffic", [sim.Traffic(), sim.Traffic(track="double", dispatch="fcfs")])
def test_ports_that_never_run_out_change_nothing(traffic):
    plant, track = network(ring(20, 30, 25, 40), range(4))
    given = {"traffic": traffic, "run": sim.Run(hours=20, warmup_hours=1, replications=1)}
    plain = sim.simulate(plant, track, sim.Fleet(vehicles=2), **given)
    ample = sim.simulate(plant, track, sim.Fleet(vehicles=2), stations={"1": tool(99, 60, 1)}, **given)
    pd.testing.assert_frame_equal(ample.loads[plain.loads.columns], plain.loads)
    pd.testing.assert_frame_equal(ample.replications[plain.replications.columns], plain.replications)


def test_the_extra_moves_count_in_the_fleet():
    plant, layout = line(per_hour=120, S=50)
    fleet, run = sim.Fleet(speed=10, load_seconds=40, unload_seconds=40), sim.Run(hours=8, replications=3)
    stations = {"B": tool(8, 100, 1), "S": sim.Station(buffer=500)}
    plain, found = (sim.size_fleet(plant, layout, fleet, run=run, stations=own) for own in ({}, stations))
    # A load keeps a vehicle for 100 s, and for at least 80 s more if it is buffered.
    assert plain.recommended == math.ceil(120 * 100 / 3600 / 0.85) < found.recommended
    metrics = found.best.metrics
    assert metrics["utilization"].mean * found.recommended > (100 + 78 * metrics["buffered_share"].mean) / 30


@pytest.mark.parametrize(("dwell", "track"), [(130, "free"), (95, "double")])
def test_ports_that_cannot_keep_up_are_named_and_get_no_fleet(dwell, track):
    """A load a minute keeps a port for its dwell, 30 s of handling and 5 s of travel."""
    given = {"stations": {"B": tool(2, dwell, 1)}, "traffic": sim.Traffic(track=track), "run": SHORT}
    sizing = sim.size_fleet(*line(), sim.Fleet(speed=20), **given)
    assert (sizing.recommended, sizing.cause.kind, sizing.cause.place) == (None, "port", "B")
    assert (sizing.best.stable, list(sizing.best.ports_needed)) == (False, ["B"])


def test_the_words_for_ports_that_cannot_keep_up():
    sizing = sim.size_fleet(*line(), sim.Fleet(speed=20), stations={"B": tool(2, 130, 1)}, run=SHORT)
    assert "ports at B (stations.B.ports" in sizing.summary()
    assert "the target." in sizing.cause.text
    assert "ports of station B cannot keep up" in sizing.best.summary()


def test_too_small_a_fleet_is_not_blamed_on_the_ports_that_hold_its_loads_back():
    outcome = sim.simulate(*line(), sim.Fleet(vehicles=2), stations={"B": tool(5, 10)}, run=SHORT)
    assert (outcome.stable, outcome.overload, outcome.ports_needed) == (False, None, {})
    assert "Add vehicles" in outcome.cure


def test_the_wait_for_a_port_is_not_cured_with_vehicles():
    given = {"fleet": sim.Fleet(speed=20), "run": sim.Run(hours=8, replications=3)}
    stations, target = {"B": tool(4, 150, 1)}, sim.Target(wait_p95_seconds=20)
    plain, found = (sim.size_fleet(*line(), target=target, stations=own, **given) for own in ({}, stations))
    assert found.recommended <= plain.recommended
    assert found.best.metrics["port_wait_p95_s"].mean > 200
    late = sim.size_fleet(*line(), target=sim.Target(delivery_p95_seconds=100), stations=stations, **given)
    assert (late.recommended, late.cause.kind, late.cause.place) == (None, "port", "B")


def test_a_log_is_replicated_once_times_vary():
    assert len(play([0, 1], {"B": tool(cv=0)}).replications) == 1
    assert play([0, 1], {"B": tool(cv=1)}).replications["port_wait_s"].nunique() > 1


def test_what_has_no_effect_is_warned_of():
    assert "dwell_seconds has no effect at B" in play([0], {"B": sim.Station(dwell_seconds=9)}).warnings[0]
    assert "no load goes to a buffer" in play([0], {"A": sim.Station(buffer=9)}).warnings[0]
    plant, track = network([*ring(9, 9), (1, 2, 9)], range(3), np.array([[0, 60, 0], [0, 0, 0], [0, 0, 0]]))
    stations = {"1": tool(2, 60), "2": sim.Station(buffer=9)}
    outcome = sim.simulate(plant, track, stations=stations, run=sim.Run(hours=5, replications=1))
    assert outcome.stable
    assert outcome.metrics["buffered_share"].mean == 0
    assert any("cannot get to and from the buffer at 2" in each for each in outcome.warnings)


@pytest.mark.parametrize("given", [{"ports": 0}, {"ports": 1.5}, {"buffer": -1}, {"dwell_cv": 30}])
def test_bad_values_are_refused_with_their_limits(given):
    with pytest.raises(ots.InputError, match=f"{next(iter(given))} must be .*from"):
        sim.Station(**given)


def newest_first(board):
    load = max(board.waiting.station_of, key=board.requested_s.__getitem__)
    assert board.requested_s[load] <= board.now_s + 1e-6
    return board.idle.oldest(), load


def most_at_once(since_s, until_s):
    events = sorted([(time + 1e-6, 1) for time in since_s] + [(time, -1) for time in until_s])
    return max(np.cumsum([change for _, change in events]), default=0)


def random_plant(seed):
    """Ports and buffers, mixed with peaks, breakdowns, stops on the rail, curves, lifts and every rule."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    plant, track = random_network(rng)
    track = replace(track, lifts=[sum(edge[:2]) % 5 == 0 for edge in track.edges])
    stops = pick("siding", "siding", "on-rail")
    traffic = sim.Traffic(
        track="double" if stops == "on-rail" else pick("double", "single", "free"),
        stops=stops,
        dispatch=("fcfs", "modified-fcfs", "nearest", "assign", newest_first)[seed % 5],
        routing=pick("shortest", "fastest", "adaptive"),
        idle=pick("stay", "stay", "rebalance"),
    )
    fleet = sim.Fleet(
        load_seconds=pick(0, 4),
        unload_seconds=pick(0, 7),
        handling_cv=pick(0, 0.3, 2),
        acceleration=pick(None, 0.5),
        curve_speed=pick(None, 0.3),
        **pick({}, {"mtbf_hours": 0.5, "mttr_minutes": 0.5}),
    )
    stations = {
        name: sim.Station(ports=pick(1, 1, 2, None), dwell_seconds=pick(0, 40, 200), dwell_cv=pick(0, 1, 2))
        for name in plant.ids
    }
    stations = {name: replace(each, buffer=pick(None, None, 1, 3, 50)) for name, each in stations.items()}
    stations["0"] = replace(stations["0"], ports=1)
    most = Setup.of(plant, track, fleet, traffic, stations=stations).most_vehicles
    demand = sim.Demand(urgent_share=pick(0, 0.2), **pick({}, {"profile": (0.2, 3, 0)}))
    plant = replace(plant, period_hours=plant.total_loads / pick(20, 200, 2000))
    return plant, track, replace(fleet, vehicles=min(most, pick(1, 3, 12))), traffic, demand, stations


@pytest.mark.parametrize("seed", range(25))
def test_every_load_arrives_and_nothing_holds_more_than_it_can(seed):
    plant, track, fleet, traffic, demand, stations = random_plant(seed)
    log = sim.demand.draw_requests(plant, demand, 3600 * 400 / plant.loads_per_hour + 7200, seed, 0)
    log, run = log.before(log.times_s[80]), sim.Run(replications=1, seed=seed)
    outcome = sim.simulate(plant, track, fleet, traffic=traffic, log=log, run=run, stations=stations, passages=True)
    loads, passages = outcome.loads, outcome.passages
    assert loads["delivered_s"].notna().sum() == 80
    assert passages["length_m"] @ passages["loaded"] == pytest.approx(loads["loaded_m"].sum())
    for name, own in stations.items():
        held, stored = loads[loads["to"] == name], loads[loads["buffer"] == name]
        assert not own.ports or most_at_once(held["port_taken_s"], held["port_freed_s"]) <= own.ports
        assert own.ports or not held["port_wait_s"].any()
        assert most_at_once(stored["requested_s"], stored["port_taken_s"]) <= (own.buffer or 0)
    assert (outcome.buffers["peak_use"] <= outcome.buffers["places"]).all()
    assert not any(sim.check_passages(passages, fleet, traffic.track, network=track, stops=traffic.stops).values())
    for edge in (edge for edge, is_lift in zip(track.edges, track.lifts or (), strict=False) if is_lift):
        ends = [track.nodes[node].name for node in edge[:2]]
        rides = passages[passages["from_node"].isin(ends) & passages["to_node"].isin(ends)]
        assert traffic.track == "free" or most_at_once(rides["enter_s"], rides["leave_s"]) <= 1


@pytest.mark.parametrize("seed", range(100, 103))
def test_validation_passes_with_all_of_them(seed):
    plant, track, fleet, traffic, demand, stations = random_plant(seed)
    plant = replace(plant, period_hours=plant.total_loads / 30)
    found = sim.validate(plant, track, fleet, traffic=traffic, demand=demand, stations=stations, loads=1500)
    assert [each for each in found.checks if not each.passed] == []
    assert sum("more loads than" in each.name for each in found.checks) == 2


def test_validation_sees_a_port_that_is_given_twice(monkeypatch):
    free = sim.ports.Ports._free_port
    monkeypatch.setattr(sim.ports.Ports, "_free_port", lambda *given: (free(*given), free(*given)))
    found = sim.validate(*line(), stations={"B": tool(3, 60, 1)}, loads=1000)
    assert [each.name for each in found.checks if not each.passed] == ["free track: more loads than ports"]
