"""Closed rails, against the same track with the rail deleted; and the weakest stretches, against closing each rail."""

import random
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

import ots as library
from ots.networks.weakest import weakest
from ots.objective import empty_trips
from tests.scenarios.tracks import files

# The loop A, B, C, D with a diagonal from A to C, which is two-way and slow.
RAILS = "from,to,length,speed,two_way\nA,B,,,\nA,C,35,0.5,yes\nB,C,,,\nC,D,,,\nD,A,,,\n"
QUICK = "--set simulation.hours=20 --set simulation.replications=2 --set fleet.vehicles=2"


@pytest.mark.parametrize("pair", ['["A", "C"]', '["C", "A"]'])
def test_a_closed_rail_is_as_good_as_deleted(ots, read, pair):
    closed = read(RAILS, nodes=files.NODES, network=f"closed = [{pair}]")
    simulated = ots.json(f"simulate plant {QUICK}")
    assert closed.network == read(RAILS.replace("A,C,35,0.5,yes\n", ""), nodes=files.NODES).network
    assert simulated["metrics"] == ots.json(f"simulate plant --layout network {QUICK}")["metrics"]


def test_in_a_sweep(ots):
    files.scenario(ots, RAILS, nodes=files.NODES)
    rows = ots.json("""sweep plant --no-simulate --vary 'network.closed=[],[["A","C"]],[["A","B"]]'""")["rows"]
    assert [row["analytic"]["loaded"] for row in rows] == [4 * 35, 4 * 40, 4 * 35]


def test_a_station_stays_on_its_closed_rail_and_is_named(refuses):
    parts = {"stations": f"{files.STATIONS}R,15,-1\n", "flows": f"{files.FLOWS}R,P,2\n", "nodes": files.NODES}
    refuses(RAILS, "without 'A' to 'B'", "1 station: 'R'", "2 of the 6 loads", network='closed = [["A", "B"]]', **parts)


@pytest.mark.parametrize(
    ("closed", "words"),
    [('[["A", "E"]]', "unknown node 'E'"), ('[["B", "D"]]', "no rail joins 'B' and 'D'"), ('["A", "B"]', "two nodes")],
)
def test_bad_closures(refuses, closed, words):
    refuses(RAILS, "network.closed", words, nodes=files.NODES, network=f"closed = {closed}")


def test_the_report_lists_the_weakest_stretches(ots):
    files.scenario(ots, RAILS, nodes=files.NODES)
    ots(f"compare plant --layout network --layout initial --report page.html {QUICK}")
    # The 4 loads and 2 empty trips would drive 40 m for 35.
    assert (
        "vehicles drive 30 m more (14%): <code>closed = [[&#34;A&#34;, &#34;C&#34;]]" in Path("page.html").read_text()
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_weakest_stretches_are_those_of_brute_force(seed):
    dice, size = random.Random(seed), 14
    rails = {frozenset((k, (k + 1) % size)): (k, (k + 1) % size) for k in range(size)}
    for pair in (dice.sample(range(size), 2) for _ in range(seed % 10)):
        rails.setdefault(frozenset(pair), tuple(pair))
    edges = []
    for a, b in rails.values():
        length = dice.uniform(5, 50)
        edges += [(a, b, length), (b, a, length)][: 1 + (dice.random() < seed % 3 / 2.5)]
    pickups = dice.sample(range(size), 4)
    deliveries = [*pickups[:3], dice.randrange(size)]
    track = library.Track([(k, k, 0) for k in range(size)], edges, pickups, delivery_nodes=deliveries)
    flows = np.array([[dice.randint(1, 9) * (a != b) for b in range(4)] for a in range(4)])
    plant = library.Plant([*"PQRS"], range(4), [0] * 4, flows)
    empties = empty_trips(plant, track, "optimal")

    def travel(closed):
        graph = np.zeros((size, size))
        for a, b, length in edges:
            graph[a, b] = length * ({a, b} != closed)
        ways = floyd_warshall(graph)
        loaded, empty = ways[np.ix_(pickups, deliveries)], ways[np.ix_(deliveries, pickups)]
        is_whole = np.isfinite(loaded[flows > 0]).all() and np.isfinite(empty).all()
        return flows[flows > 0] @ loaded[flows > 0] + (empties * empty).sum() if is_whole else np.inf

    added = {rail: travel(rail) - travel(None) for rail in rails}
    found = weakest(track, plant, empties, most=2)
    for each in found:
        for k in each.edges:
            assert added[frozenset(track.edges[k][:2])] == pytest.approx(np.inf if each.loads else each.travel)
    assert any(each.loads for each in found) == (np.inf in added.values())
    detours = [each for each in found if not each.loads]
    listed = {frozenset(track.edges[k][:2]) for each in detours for k in each.edges}
    least = detours[-1].travel if len(detours) == 2 else 0
    assert all(more <= least + 1e-6 for rail, more in added.items() if rail not in listed and more < np.inf)
