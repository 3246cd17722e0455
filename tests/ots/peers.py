"""Slow but plain answers to the design problems. They share no code with the search."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse.csgraph import connected_components, dijkstra

import ots


def plain_z(plant, ways, pickups, deliveries, empty):
    """Z over `ways`, which are (from, to, length), by Dijkstra and a linear program. Infinite if a route is missing."""
    tails, heads, lengths = zip(*ways, strict=True) if ways else ((), (), ())
    size = max([*tails, *heads, *pickups, *deliveries]) + 1
    graph = sparse.csr_matrix((lengths, (np.int32(tails), np.int32(heads))), (size, size))
    loaded, back = (dijkstra(graph, indices=a)[:, list(b)] for a, b in ((pickups, deliveries), (deliveries, pickups)))
    arriving, leaving = plant.flows.sum(axis=0), plant.flows.sum(axis=1)
    back = back[arriving > 0][:, leaving > 0]
    total = plant.flows[plant.flows > 0] @ loaded[plant.flows > 0]
    if np.isinf(total) or np.isinf(back).any():
        return np.inf
    arriving, leaving = arriving[arriving > 0], leaving[leaving > 0]
    if empty != "optimal":
        return total + (arriving @ back @ leaving / leaving.sum() if empty == "proportional" else 0)
    if tuple(pickups) == tuple(deliveries):
        # No way round by a third station is shorter, so only the net amounts need to move.
        net = plant.flows.sum(axis=0) - plant.flows.sum(axis=1)
        back, arriving, leaving = loaded[net > 1e-12][:, net < -1e-12], net[net > 1e-12], -net[net < -1e-12]
    if not back.size:
        return total
    m, n = back.shape
    sums = sparse.vstack([sparse.kron(sparse.eye(m), np.ones((1, n))), sparse.kron(np.ones((1, m)), sparse.eye(n))])
    return total + linprog(back.ravel(), A_eq=sums, b_eq=np.append(arriving, leaving)).fun


def drawn_z(plant, track, empty, without=()):
    """Z from the coordinates of a design's nodes alone. It is infinite unless the rails join all of the stations."""
    points = np.array([node[1:] for node in track.nodes])
    ways = [(a, b, abs(points[a] - points[b]).sum()) for a, b, *_ in track.edges if {a, b} != set(without)]
    ends = np.int32([way[:2] for way in ways]).reshape(-1, 2).T
    graph = sparse.csr_matrix((np.ones(len(ways)), tuple(ends)), (len(points),) * 2)
    parts = connected_components(graph, connection="strong")[1]
    stations = track.station_nodes
    return plain_z(plant, ways, stations, stations, empty) if len(set(parts[list(stations)])) == 1 else np.inf


def program(plant, budget=None, empty="optimal", keep_out=()):
    """The least Z on the grid within the budget, or without one the least rail. A bit says which rails are built."""
    corners = np.reshape(keep_out, (-1, 2))
    xs, ys = np.union1d(plant.x, corners[:, 0]), np.union1d(plant.y, corners[:, 1])
    points = np.array(list(product(xs, ys)))
    rails = [(k, k + len(ys)) for k in range(len(points) - len(ys))]
    rails += [(k, k + 1) for k in range(len(points)) if (k + 1) % len(ys)]
    for x1, y1, x2, y2 in keep_out:
        middles = points[np.array(rails)].mean(axis=1)
        rails = [rail for rail, (x, y) in zip(rails, middles, strict=True) if not (x1 < x < x2 and y1 < y < y2)]
    a, b = np.transpose(rails)
    lengths, unit = abs(points[a] - points[b]).sum(axis=1), np.eye(len(points))
    at = unit[np.searchsorted(xs, plant.x) * len(ys) + np.searchsorted(ys, plant.y)]
    trips = plant.flows + np.outer(plant.deliveries, plant.pickups) / plant.total_loads * (empty == "proportional")
    trips = (trips + trips.T) * (budget is not None)
    goods = [(at[i] - at[j], trips[i, j]) for i, j in combinations(range(len(at)), 2) if trips[i, j] or i == 0]
    if empty == "optimal" and budget is not None and (spare := plant.net.clip(min=0).sum()):
        goods.append((plant.net @ at / spare, spare))
    each, same = sparse.eye(len(goods)), sparse.eye(len(rails))
    balance = sparse.kron(each, np.hstack([(unit[a] - unit[b]).T, (unit[b] - unit[a]).T]))
    built = sparse.hstack([sparse.vstack([-same] * len(goods)), sparse.kron(each, sparse.hstack([same, same]))])
    rows = sparse.hstack([sparse.csr_matrix((balance.shape[0], len(rails))), balance])
    rail, supplies = np.append(lengths, np.zeros(balance.shape[1])), np.concatenate([each for each, _ in goods])
    travel = np.concatenate([0 * lengths, *(np.tile(lengths * weight, 2) for _, weight in goods)])
    solved = milp(
        rail if budget is None else travel,
        constraints=[
            LinearConstraint(rows, supplies, supplies),
            LinearConstraint(built, ub=0),
            LinearConstraint(rail, ub=np.inf if budget is None else budget),
        ],
        integrality=rail > 0,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-6},
    )
    return solved.fun


def small_plant(stations, seed, span=30):
    rng = np.random.default_rng(seed)
    flows = rng.integers(1, 30, (stations, stations)) * (rng.random((stations, stations)) < rng.uniform(0.2, 1))
    flows[0, 1] += 1
    return ots.Plant(range(stations), *rng.integers(0, span, (2, stations)), flows * (1 - np.eye(stations)))


def small_network(rails, seed):
    """A plant on a connected two-way network. Some of its stations deliver at one node and pick up at another."""
    rng = np.random.default_rng(seed)
    size, stations = int(rng.integers(rails // 2 + 2, rails + 1)), int(rng.integers(2, 6))
    pairs = {(int(rng.integers(max(0, k - 2), k)), k) for k in range(1, size)}
    while len(pairs) < rails:
        pairs.add(tuple(sorted(rng.choice(size, 2, replace=False).tolist())))
    edges = []
    for a, b in sorted(pairs):
        length = float(rng.integers(1, 40))
        edges += [(a, b, length, "rail"), (b, a, length, "rail")]
    pickups = rng.integers(0, size, stations)
    deliveries = np.where(rng.random(stations) < 0.3, rng.integers(0, size, stations), pickups)
    nodes = [(f"n{k}", *rng.integers(0, 30, 2)) for k in range(size)]
    return small_plant(stations, seed), ots.Track(nodes, edges, pickups, 1.0, deliveries)


def one_way_program(plant, budget=None, empty="optimal"):
    """The same with every rail one-way, and every station within reach of every other. Infinite if that cannot be."""
    xs, ys = np.unique(plant.x), np.unique(plant.y)
    points = np.array(list(product(xs, ys)))
    rails = [(k, k + len(ys)) for k in range(len(points) - len(ys))]
    rails += [(k, k + 1) for k in range(len(points)) if (k + 1) % len(ys)]
    a, b = np.transpose(rails + [rail[::-1] for rail in rails])
    lengths, unit = abs(points[a] - points[b]).sum(axis=1), np.eye(len(points))
    at = unit[np.searchsorted(xs, plant.x) * len(ys) + np.searchsorted(ys, plant.y)]
    trips = plant.flows + np.outer(plant.deliveries, plant.pickups) / plant.total_loads * (empty == "proportional")
    trips = trips * (budget is not None)
    goods = [(at[i] - at[j], trips[i, j]) for i, j in permutations(range(len(at)), 2) if trips[i, j] or not i * j]
    if empty == "optimal" and budget is not None and (spare := plant.net.clip(min=0).sum()):
        goods.append((plant.net @ at / spare, spare))
    balance = sparse.kron(sparse.eye(len(goods)), (unit[a] - unit[b]).T)
    none, same = sparse.csr_matrix((len(rails), balance.shape[1])), sparse.eye(len(rails))
    rail, supplies = np.append(lengths, np.zeros(balance.shape[1])), np.concatenate([each for each, _ in goods])
    solved = milp(
        rail if budget is None else np.concatenate([0 * lengths, *(lengths * weight for _, weight in goods)]),
        constraints=[
            LinearConstraint(sparse.hstack([sparse.csr_matrix((len(supplies), len(a))), balance]), supplies, supplies),
            LinearConstraint(
                sparse.hstack([sparse.vstack([-sparse.eye(len(a))] * len(goods)), sparse.eye(balance.shape[1])]), ub=0
            ),
            LinearConstraint(sparse.hstack([same, same, none]), ub=1),
            LinearConstraint(rail, ub=np.inf if budget is None else budget),
        ],
        integrality=rail > 0,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-5},
    )
    return solved.fun if solved.success else np.inf


def small_loop(seed, size=10):
    """A plant on a notched ring, perhaps with a short cut; and that track again with a node at every metre.

    Every third is two-way.
    """
    rng = np.random.default_rng(seed)
    width, height = rng.integers(size, size + 5), rng.integers(size - 3, size + 1)
    x, y = rng.integers(3, width - 5), rng.integers(3, height - 2)
    corners = [(0, 0), (width, 0), (width, height), (x + 3, height), (x + 3, y), (x, y), (x, height), (0, height)]
    rails = list(pairwise([*corners, corners[0]])) + [((x + 1, y), (x + 1, 0))] * (seed % 2)
    steps = [
        pair
        for a, b in rails
        for pair in pairwise(map(tuple, np.linspace(a, b, abs(np.subtract(a, b)).sum() + 1).round()))
    ]
    places = list(dict.fromkeys(point for pair in steps for point in pair))
    stations = [places[k] for k in rng.choice(len(places), rng.integers(3, 7), replace=False)]
    keys = {*stations, *(point for rail in rails for point in rail)}
    coarse = [(a, next(end for _, end in steps[k:] if end in keys)) for k, (a, _) in enumerate(steps) if a in keys]

    def track(pairs):
        at = {point: k for k, point in enumerate(dict.fromkeys(point for pair in pairs for point in pair))}
        pairs = pairs + [pair[::-1] for pair in pairs] * (seed % 3 == 2)
        edges = [(at[a], at[b], abs(np.subtract(a, b)).sum()) for a, b in pairs]
        return ots.Track([(f"n{k}", *point) for point, k in at.items()], edges, [at[each] for each in stations])

    plant = ots.Plant(range(len(stations)), *np.transpose(stations), small_plant(len(stations), seed).flows)
    return plant, track(coarse), track(steps)


def bridges(track):
    """The rails without which the rest falls apart."""
    rails, size = {tuple(sorted(edge[:2])) for edge in track.edges}, len(track.nodes)

    def parts(kept):
        graph = sparse.csr_matrix((np.ones(len(kept)), tuple(np.int32(list(kept)).reshape(-1, 2).T)), (size, size))
        return connected_components(graph, directed=False)[0]

    return {rail for rail in rails if parts(rails - {rail}) > parts(rails)}


def best_directions(plant, track, empty):
    """The least Z over both directions of every rail that lies on a loop."""
    stay = bridges(track)
    fixed = [edge[:3] for edge in track.edges if tuple(sorted(edge[:2])) in stay]
    free = [edge[:3] for edge in track.edges if edge[0] < edge[1] and edge[:2] not in stay]
    return min(
        plain_z(plant, [*fixed, *ways], track.station_nodes, track.delivery_nodes, empty)
        for ways in product(*(((a, b, length), (b, a, length)) for a, b, length in free))
    )
