"""Networks for tests: the public ones, read without the product's readers, and random ones."""

from functools import cache

import numpy as np
import pandas as pd

import ots
from tests.plants import PUBLIC

PUBLIC_RAILS = {"egbelu-rails": ("egbelu", 0.3048, 8.0), "fab-rails": ("fab-tools", 1.0, 1.0)}


@cache
def public_track(name):
    chart, unit, hours = PUBLIC_RAILS[name]
    stations, nodes, rails = (
        pd.read_csv(PUBLIC / name / f"{t}.csv", dtype={"id": str}) for t in ("stations", "nodes", "rails")
    )
    flows = pd.read_csv(PUBLIC / chart / "flows.csv", dtype={"from": str, "to": str})
    plant = ots.Plant.from_frames(stations[["id", "x", "y"]], flows, metres_per_unit=unit, period_hours=hours)
    at = {node: k for k, node in enumerate(nodes["id"])}
    edges = [(at[a], at[b], length) for a, b, length in zip(rails["from"], rails["to"], rails["length"], strict=True)]
    pickups, deliveries = (
        stations.get(f"{side}_node", stations.get("node")).map(at) for side in ("pickup", "delivery")
    )
    limits, zones = ([None if pd.isna(v) else v for v in rails.get(column, ())] for column in ("speed", "zone"))
    return plant, ots.Track(nodes.itertuples(index=False), edges, pickups, unit, deliveries, limits, zones)


def random_track(seed, stations=5, nodes=9, whole=True):
    """A one-way ring with chords and speed limits. Some stations have two nodes, and the last is on an island."""
    rng = np.random.default_rng(seed)
    angles = np.arange(nodes) * 2 * np.pi / nodes
    points = [(f"n{k}", round(30 * np.cos(a), 1), round(20 * np.sin(a), 1)) for k, a in enumerate(angles)]
    pairs = {(k, (k + 1) % nodes) for k in range(nodes)}
    pairs |= {(int(a), int(b)) for a, b in rng.integers(nodes, size=(nodes // 2, 2)) if a != b}
    lengths = {frozenset(pair): float(rng.integers(8, 40)) + rng.random() for pair in sorted(pairs)}
    edges = [(a, b, lengths[frozenset((a, b))]) for a, b in sorted(pairs)]
    limits = [rng.choice([None, None, 0.3, 1.0]) for _ in edges]
    pickups = rng.choice(nodes, stations, replace=False)
    deliveries = np.where(rng.random(stations) < 0.5, pickups, rng.integers(nodes, size=stations))
    flows = rng.integers(0, 6, (stations, stations)) * (rng.random((stations, stations)) < 0.6) * 1.0
    flows[0, 1] += 1
    flows *= 1 if whole else rng.random(flows.shape)
    np.fill_diagonal(flows, 0)
    points.append(("island", 50.0, 0.0))
    x, y = np.array([points[k][1:] for k in (*pickups, nodes)]).T
    plant = ots.Plant(tuple(f"s{k}" for k in range(stations + 1)), x, y, np.pad(flows, (0, 1)))
    return plant, ots.Track(points, edges, [*pickups, nodes], 1.0, [*deliveries, nodes], limits)
