"""Synthetic plants with peaks, shifts, logs, breakdowns and tight berths, and a judge that reads only raw loads."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import ots
import sim
from sim.decisions import advice
from sim.decisions.feasibility import Store
from sim.runs.setup import Setup

KINDS = ("profile", "shifts", "log", "profile and shifts")


def advise(setup, target):
    return advice.advise(Store(target), setup.changed(traffic=replace(setup.traffic, track="double")))


@dataclass
class Case:
    kind: str
    plant: ots.Plant
    layout: ots.Layout
    fleet: sim.Fleet
    target: sim.Target
    conditions: dict
    traffic: sim.Traffic = field(default_factory=sim.Traffic)

    def advice(self):
        """What `ots run` does with a layout when the scenario names no track."""
        run = sim.Run(hours=None if self.kind == "log" else 24, replications=5)
        setup = Setup.of(self.plant, self.layout, self.fleet, self.traffic, run=run, **self.conditions)
        return advise(setup, self.target)

    def raw_ratios(self, vehicles, days):
        """The worst hour's 95th-percentile wait and utilisation on double track, as shares of their limits."""
        is_log = self.kind == "log"
        run = (
            sim.Run(replications=days // 2, seed=777) if is_log else sim.Run(hours=24 * days, replications=1, seed=777)
        )
        run = run if is_log else replace(run, warmup_hours=24)
        fleet, traffic = replace(self.fleet, vehicles=vehicles), replace(self.traffic, track="double")
        loads = sim.simulate(self.plant, self.layout, fleet, traffic=traffic, run=run, **self.conditions).moves
        loads = loads.assign(wait=(loads["pickup_s"] - loads["requested_s"]).fillna(math.inf))
        measured = loads if is_log else loads[loads["requested_s"] >= 86400]
        hours = measured["requested_s"] // 3600
        by_hour = measured["wait"].groupby(hours if is_log else hours % 24)
        wait = max(np.sort(waits)[math.ceil(0.95 * len(waits)) - 1] for _, waits in by_hour if len(waits) >= 20)
        if self.fleet.mtbf_hours:
            # The loads do not show when an idle vehicle was down, so these cases have no limit on utilisation.
            return wait / self.target.wait_p95_seconds, 0.0
        # Under any rule but `assign`, a job begins as soon as both the load and its vehicle are there.
        jobs = loads.dropna(subset="vehicle").fillna({"pickup_s": 1e12, "delivered_s": 1e12}).sort_values("pickup_s")
        free_s = jobs.groupby(["replication", "vehicle"])["delivered_s"].shift()
        begins = np.fmax(jobs["requested_s"], free_s).to_numpy()
        ends = jobs["delivered_s"].to_numpy()
        starts = 3600 * (np.unique(hours) if is_log else np.arange(24, 24 * (days + 1)))
        busy = np.array([(ends.clip(at, at + 3600) - begins.clip(at, at + 3600)).sum() for at in starts])
        busy = busy / loads["replication"].max() if is_log else busy.reshape(-1, 24).mean(axis=0)
        return wait / self.target.wait_p95_seconds, busy.max() / 3600 / vehicles / self.target.max_utilization


def draw_case(seed, most_rate=60):
    rng = np.random.default_rng(seed)
    kind, n, side_m = KINDS[seed % len(KINDS)], int(rng.integers(4, 11)), rng.uniform(40, 200)
    flows = rng.random((n, n)) ** 3 * (1 - np.eye(n))
    flows[:, 0] *= rng.choice([1, 4])
    rate = rng.uniform(25, most_rate)
    plant = ots.Plant(range(n), *(side_m * rng.random((2, n))).round(), flows * rate / flows.sum())
    layout = ots.optimize(plant, method="tabu", candidates=1).best.layout

    profile = rng.uniform(0.5, 1, 24)
    start = int(rng.integers(5, 9))
    profile[(at := start + rng.integers(0, 5)) : at + rng.integers(1, 4)] *= rng.uniform(1.5, 3.5)
    shift = [(start, start + int(rng.choice([8, 12, 16])))]
    conditions = {
        "demand": sim.Demand(
            profile=profile if "profile" in kind else (), working_hours=shift if "shifts" in kind else ()
        )
    }
    peak = 1 if kind == "shifts" else profile.max() / profile.mean()
    if kind == "log":
        hours = [24 * day + hour for day in range(rng.integers(1, 4)) for hour in range(*shift[0])]
        times = np.concatenate(
            [3600 * (at + rng.random(rng.poisson(rate * profile[at % 24] / profile.mean()))) for at in hours]
        )
        origins, destinations = np.divmod(rng.choice(n * n, len(times), p=flows.ravel() / flows.sum()), n)
        conditions = {"log": pd.DataFrame({"time (s)": np.sort(times), "from": origins, "to": destinations})}

    handling_s, speed = rng.uniform(5, 20), rng.uniform(1, 2.5)
    fleet = sim.Fleet(
        speed=speed, load_seconds=handling_s, unload_seconds=handling_s, acceleration=rng.choice([None, 1])
    )
    if rng.random() < 0.35:
        # The busiest station's berth is taken for 50 to 95% of the peak.
        visits = plant.pickups + plant.deliveries
        handling_s = rng.uniform(0.5, 0.95) * 3600 / (peak * visits.max())
        tight = sim.Station(load_seconds=handling_s, unload_seconds=handling_s)
        conditions["stations"] = {plant.ids[visits.argmax()]: tight}
    busiest = rng.choice([0.85, 0.85, 0.95])
    if rng.random() < 0.25:
        fleet, busiest = replace(fleet, mtbf_hours=rng.uniform(5, 20), mttr_minutes=rng.uniform(1, 5)), 1
    drive_s = ots.distances(plant, layout).max() / speed
    target = sim.Target(round(rng.uniform(1.2, 3) * (drive_s + 2 * handling_s)), float(busiest))
    return Case(kind, plant, layout, fleet, target, conditions)


def fewer(vehicles):
    """Two fewer, or 10% if that is more."""
    return vehicles - max(2, math.ceil(vehicles / 10))
