"""Random networks: tiny loops, short rails, zones, two-way stretches, and stations at junctions."""

from dataclasses import replace

import numpy as np
import pandas as pd

import ots
import sim
from sim.runs.setup import Setup


def network(rails, stations, flows=None):
    """`rails` are (from, to, metres[, limit[, zone]]), and `stations` nodes or (pick-up, delivery) pairs."""
    count = 1 + max(max(rail[:2]) for rail in rails)
    nodes = [(f"n{k}", np.cos(k), np.sin(k)) for k in range(count)]
    pickups, deliveries = zip(*(each if isinstance(each, tuple) else (each, each) for each in stations), strict=True)
    limits, zones = ([(*rail, None, None)[k] for rail in rails] for k in (3, 4))
    n = len(stations)
    plant = ots.Plant(range(n), np.cos(pickups), np.sin(pickups), 1 - np.eye(n) if flows is None else flows)
    return plant, ots.Track(nodes, [rail[:3] for rail in rails], pickups, 1.0, deliveries, limits, zones)


def ring(*lengths):
    return [(k, (k + 1) % len(lengths), metres) for k, metres in enumerate(lengths)]


def random_network(rng):
    def pick(*options):
        return options[rng.integers(len(options))]

    count, scale = int(rng.integers(2, 14)), pick([0.3, 0.7, 1, 1.5], [0.5, 1, 2, 3, 8], [2, 2.5, 3], [0.4, 6, 25])
    pairs = {(k, (k + 1) % count) for k in range(count)}
    pairs |= {(int(a), int(b)) for a, b in rng.integers(count, size=(pick(0, 1, 3, count), 2)) if a != b}
    two_way = pick(0, 0, 0.3, 1)
    pairs |= {(b, a) for a, b in sorted(pairs) if rng.random() < two_way}
    slow, zoned, jitter = pick(0, 0.3), pick(0, 0, 0.25), pick(0, 0.5)
    rails = {
        frozenset(pair): (
            pick(*scale) * (1 + jitter * rng.random()),
            pick(0.2, 0.8) if rng.random() < slow else None,
            pick("a", "b", "c") if rng.random() < zoned else None,
        )
        for pair in sorted(pairs)
    }
    apart, nodes = pick(0, 0.4), rng.integers(count, size=(int(rng.integers(2, 9)), 2)).tolist()
    stations = [(a, b if rng.random() < apart else a) for a, b in nodes]
    return network([(*pair, *rails[frozenset(pair)]) for pair in sorted(pairs)], stations)


def play_at_random(seed, stops, loads=80):
    """From seed 1,000 on, turns slow the vehicles too. From 2,000, stations have their own kinds of stop, and some
    rails are lifts."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    plant, track = random_network(rng)
    n = len(plant.ids)
    traffic = sim.Traffic(
        track="double" if stops == "on-rail" else pick("double", "double", "single", "free"),
        stops=stops,
        dispatch=pick("fcfs", "modified-fcfs", "nearest", "assign"),
        routing=pick("shortest", "fastest", "adaptive"),
        idle=pick("stay", "stay", "rebalance"),
        berths=pick(1, 3),
    )
    motion = {"speed": pick(0.5, 2), "acceleration": pick(None, 0.3, 2), "deceleration": pick(None, 0.3, 3)}
    fleet = sim.Fleet(
        load_seconds=pick(0, 4),
        unload_seconds=pick(0, 7),
        **motion,
        **pick({}, {}, {"mtbf_hours": 0.1, "mttr_minutes": 0.5}),
        **({"curve_speed": 0.3, "curve_radius": 0.3 + seed % 2} if seed >= 1000 else {}),
    )
    stations = {}
    if seed >= 2000:
        kinds = ["siding", "on-rail" if traffic.track != "single" else None, None]
        stations = {name: sim.Station(stops=pick(*kinds)) for name in plant.ids}
        track = replace(track, lifts=[sum(edge[:2]) % 7 == 0 for edge in track.edges])
    most = min(60, Setup.of(plant, track, fleet, traffic, stations=stations).most_vehicles)
    fleet = sim.Fleet(**vars(fleet) | {"vehicles": min(most, pick(2, 3, 8, most, most))})
    origins = rng.integers(n, size=loads)
    log = pd.DataFrame(
        {
            "time (s)": (rng.random(loads) * pick(0, 100, 3000)).round(pick(0, 6)),
            "from": origins,
            "to": (origins + rng.integers(1, n, loads)) % n,
            "urgent": rng.random(loads) < 0.1,
        }
    )
    run = sim.Run(replications=1, seed=seed)
    outcome = sim.simulate(plant, track, fleet, traffic=traffic, log=log, run=run, stations=stations, passages=True)
    assert outcome.loads["delivered_s"].notna().sum() == loads
    breaches = sim.check_passages(
        outcome.passages, fleet, traffic.track, network=track, stops="siding" if stations else stops
    )
    assert not any(breaches.values()), breaches
    return outcome
