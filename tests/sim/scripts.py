"""Scripted requests on small tracks. Unless told otherwise, vehicles do 1 m/s and keep 1 m from front to front."""

import numpy as np
import pandas as pd

import ots
import sim
from tests.plants import on_a_line, plant_of


def line(*positions):
    return on_a_line(positions, {(0, 1): 1})


def comb(*points):
    """Stations on stubs from the line y = 0."""
    plant = plant_of(points, {(0, 1): 1})
    return plant, ots.Layout(0, 0, (), plant.ids)


def play(design, starts, requests, track="double", dispatch="nearest", traffic=None, seed=1, **fleet):
    """Replay (time, from, to[, urgent]) requests, and insist that all arrive and no rule of the road is broken."""
    options = {"speed": 1, "load_seconds": 5, "unload_seconds": 10, **fleet}
    fleet = sim.Fleet(vehicles=len(starts), start=starts, **options)
    outcome = sim.simulate(
        *design,
        fleet,
        traffic=sim.Traffic(track=track, dispatch=dispatch, **(traffic or {})),
        run=sim.Run(replications=1, seed=seed),
        log=pd.DataFrame(requests, columns=["time", "from", "to", "urgent"][: len(requests[0])]),
        passages=True,
    )
    assert (outcome.stable, outcome.loads["delivered_s"].notna().sum()) == (True, len(requests))
    breaches = sim.check_passages(outcome.passages, fleet, track)
    assert not any(breaches.values()), breaches
    return outcome


def play_at_random(seed, track, most_vehicles=200, loads=150):
    """A crowded plant on a small grid: edges shorter than a vehicle, shared points, stations on the spines."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    n = int(rng.integers(2, 13))
    points = rng.integers(-4, 5, (n + 1, 2)) * pick(0.1, 0.45, 1, 1.7, 12) + rng.random((n + 1, 2)) * pick(0, 0, 0.6)
    plant = plant_of(points[:n], {(i, (i + 1) % n): rng.random() + 0.01 for i in range(n)})
    layout = ots.Layout.from_mask(plant, *points[n], rng.random(n) < pick(0, 0.5, 0.5))
    origins = rng.integers(n, size=loads)
    times = (rng.random(loads) * pick(0, 100, 3000)).round(pick(0, 6))
    requests = list(
        zip(times, origins, (origins + rng.integers(1, n, loads)) % n, rng.random(loads) < 0.1, strict=True)
    )
    return play(
        (plant, layout),
        rng.integers(n, size=pick(1, 3, 10, 40, most_vehicles)).tolist(),
        requests,
        track,
        pick("fcfs", "modified-fcfs", "nearest", "assign", "assign"),
        {"idle": pick("stay", "rebalance"), "berths": pick(1, 1, 3)},
        seed,
        speed=pick(0.5, 2),
        load_seconds=pick(0, 4),
        unload_seconds=pick(0, 7),
        acceleration=pick(None, 0.3, 2),
        deceleration=pick(None, 0.3, 3),
        gap=pick(0, 0.2, 2),
        **pick({}, {}, {"mtbf_hours": 0.05, "mttr_minutes": 0.5}),
    )
