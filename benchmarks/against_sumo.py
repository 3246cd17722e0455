"""Our traffic beside SUMO's, which follows every vehicle in steps of 0.1 s. It needs the `sumo` extra.

    python benchmarks/against_sumo.py [SCENARIO]

It drives a ring and a merge, and then any large SCENARIO with a [network], such as fab-rails, without its zones.
Vehicles stop on the rail, and work off a backlog under `fcfs`. Each of SUMO's gets the jobs and the routes that ours
had. The seconds a job run from a vehicle's first delivery to the last that ours made within the horizon.
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import sumo

import ots
import sim
from scenarios.inputs.scenario import load_scenario
from sim.engine.kernel.calls import KERNEL
from sim.trips import Trips

STEP_S = 0.1
VEHICLE = sim.Fleet(acceleration=2, deceleration=3.5, length=0.784, gap=0.125, load_seconds=10, unload_seconds=10)


def small(points: list[tuple[float, float]], rails: list[tuple[int, int]], stations: list[int]) -> tuple:
    edges = [(a, b, float(np.hypot(*np.subtract(points[a], points[b])))) for a, b in rails]
    x, y = np.array(points)[stations].T
    plant = ots.Plant(range(len(stations)), x, y, 1 - np.eye(len(stations)))
    return plant, ots.Track([(f"n{k}", *point) for k, point in enumerate(points)], edges, stations)


def ring() -> tuple:
    """100 m round, with ten stations."""
    radius = 5 / np.sin(np.pi / 10)
    points = [(radius * np.cos(a), radius * np.sin(a)) for a in np.arange(10) * np.pi / 5]
    return small(points, [(k, (k + 1) % 10) for k in range(10)], list(range(10)))


def merge() -> tuple:
    """Two loops, with four stations each, that share a trunk of 25 m."""
    side = [(40, 20), (40, 40), (20, 40), (0, 40), (-20, 40), (-20, 20)]
    points = [(0, 0), (25, 0), *side, *((x, -y) for x, y in side)]
    loops = [*pairwise([1, *range(2, 8), 0]), *pairwise([1, *range(8, 14), 0])]
    return small(points, [(0, 1), *loops], [3, 4, 5, 6, 9, 10, 11, 12])


def ours(plant: ots.Plant, track: ots.Track, fleet: sim.Fleet, horizon_s: float) -> tuple[sim.Outcome, float]:
    """With enough loads to keep every vehicle busy well beyond the horizon."""
    job_s = sim.estimate(plant, track, fleet).proportional_vehicles * 3600 / plant.loads_per_hour
    count = int(fleet.vehicles * (horizon_s / job_s + 1))
    pairs = np.random.default_rng(1).choice(plant.flows.size, count, p=plant.flows.ravel() / plant.total_loads)
    origins, destinations = np.take(plant.ids, np.divmod(pairs, len(plant.ids)))
    log = pd.DataFrame({"time (s)": 0.0, "from": origins, "to": destinations})
    work = partial(sim.simulate, plant, track, fleet, traffic=sim.Traffic(stops="on-rail", dispatch="fcfs"), log=log)
    outcome, began = work(passages=True), time.process_time()
    work()
    return outcome, time.process_time() - began


def write_net(
    track: ots.Track, speed: float, merges: str, folder: Path
) -> dict[tuple[str, str], tuple[str, float, float]]:
    """Edges are joined between junctions. Return each one's road, and where on that it begins and ends."""
    into, out = Counter(track.ends[1].tolist()), {}
    for k, edge in enumerate(track.edges):
        out.setdefault(edge.from_node, []).append(k)
    speeds, before = track.speeds(speed), {edge.to_node: k for k, edge in enumerate(track.edges)}
    ends = {n for n in out if into[n] != 1 or len(out[n]) != 1 or speeds[before[n]] != speeds[out[n][0]]}
    ends = ends or {0, len(track.nodes) // 2}
    places = [f"{node.x * track.metres_per_unit},{node.y * track.metres_per_unit}" for node in track.nodes]
    roads, lines, links = {}, [], []
    for first in (k for node in ends for k in out[node]):
        k, at_m, shape = first, 0.0, [track.edges[first].from_node]
        while True:
            tail, head, length, _ = track.edges[k]
            roads[track.nodes[tail].name, track.nodes[head].name] = f"r{first}", at_m, at_m + length
            at_m, shape = at_m + length, [*shape, head]
            if head in ends:
                break
            k = out[head][0]
        lines.append(
            f'<edge id="r{first}" from="{shape[0]}" to="{head}" speed="{speeds[first]}" length="{at_m}" width="0.3" '
            f'spreadType="center" shape="{" ".join(places[node] for node in shape)}"/>'
        )
        links += [
            f'<connection from="r{first}" to="r{each}" fromLane="0" toLane="0" visibility="10"/>' for each in out[head]
        ]
    nodes = (
        '<node id="{}" x="{}" y="{}" type="{}"/>'.format(
            n, *places[n].split(","), merges if into[n] > 1 else "priority"
        )
        for n in ends
    )
    for name, rows in (("nodes", nodes), ("edges", lines), ("connections", links)):
        (folder / f"{name}.xml").write_text(f"<{name}>{''.join(rows)}</{name}>")
    files = "-n nodes.xml -e edges.xml -x connections.xml -o net.xml"
    call("netconvert", f"{files} --no-internal-links --precision 4 --junctions.limit-turn-speed -1", folder)
    return roads


def write_routes(outcome: sim.Outcome, fleet: sim.Fleet, roads: dict, folder: Path) -> dict[int, list[int]]:
    """Return for each vehicle which of its stops end with a delivery."""
    lines, deliveries, firsts = [], {}, outcome.passages.groupby("vehicle").first()
    # Vehicles that start at one station stand behind each other.
    back_m = (firsts.groupby("from_node")["enter_s"].rank() - 1) * (fleet.headway_m + 0.01)
    for vehicle, rows in outcome.passages.groupby("vehicle"):
        loads = outcome.loads[outcome.loads["vehicle"] == vehicle].sort_values("pickup_s")
        driven = [roads[pair] for pair in zip(rows["from_node"], rows["to_node"], strict=True)]
        stops: Counter[int] = Counter()
        for column, seconds in (("pickup_s", fleet.load_seconds), ("delivered_s", fleet.unload_seconds)):
            lasts = np.searchsorted(rows["leave_s"], loads[column] + 1e-6) - 1
            for last in lasts[lasts >= 0]:
                stops[last] += seconds
        order = sorted(stops)
        deliveries[vehicle] = [order.index(last) for last in lasts]
        route = [road for k, (road, from_m, _) in enumerate(driven[: order[-1] + 1]) if not (k and from_m)]
        start_m = max(0.0, driven[0][1] - back_m[vehicle])
        lines.append(
            f'<vehicle id="{vehicle}" type="v" depart="0" departPos="{start_m}"><route edges="{" ".join(route)}"/>'
            + "".join(
                f'<stop lane="{driven[k][0]}_0" endPos="{driven[k][2]}" duration="{stops[k]}" friendlyPos="true"/>'
                for k in order
            )
            + "</vehicle>"
        )
    kind = (
        f'<vType id="v" accel="{fleet.acceleration}" decel="{fleet.deceleration}" length="{fleet.length}" '
        f'minGap="{fleet.gap}" maxSpeed="{fleet.speed}" sigma="0" speedDev="0" tau="{STEP_S}"/>'
    )
    (folder / "routes.xml").write_text(f"<routes>{kind}{''.join(lines)}</routes>")
    return deliveries


def call(program: str, arguments: str, folder: Path) -> float:
    """Return its seconds of CPU."""
    before = getrusage(RUSAGE_CHILDREN)
    command = [Path(sumo.SUMO_HOME, "bin", program), *arguments.split(), "--no-warnings", "-X", "never"]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return sum(getrusage(RUSAGE_CHILDREN)[:2]) - sum(before[:2])


def compare(
    name: str, plant: ots.Plant, track: ots.Track, fleet: sim.Fleet, horizon_s: float, merges: str = "zipper"
) -> None:
    outcome, our_cpu_s = ours(plant, track, fleet, horizon_s)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        deliveries = write_routes(outcome, fleet, write_net(track, fleet.speed, merges, folder), folder)
        cpu_s = call(
            "sumo",
            f"-n net.xml -r routes.xml --step-length {STEP_S} --time-to-teleport -1 --eager-insert --no-step-log "
            f"--end {3 * horizon_s} --collision.action warn --stop-output stops.xml --statistic-output totals.xml",
            folder,
        )
        ended_s: dict[int, list[float]] = {}
        for stop in ElementTree.parse(folder / "stops.xml").getroot():
            ended_s.setdefault(int(stop.attrib["id"]), []).append(float(stop.attrib["ended"]))
        collisions = ElementTree.parse(folder / "totals.xml").find("safety").attrib["collisions"]
    carry_s, fetch_s = (Trips.of(plant, track, fleet, empty=empty).seconds for empty in (False, True))
    jobs, totals = 0, np.zeros(3)
    for vehicle, loads in outcome.loads.sort_values("pickup_s").groupby("vehicle"):
        times_s = loads["delivered_s"].to_numpy()
        if (last := int(np.searchsorted(times_s, horizon_s)) - 1) < 1:
            continue
        a, b = (np.array(plant.positions(loads[end][: last + 1])) for end in ("from", "to"))
        # A delivery and the next pick-up may be one stop.
        left_s = [
            ended_s[vehicle][deliveries[vehicle][k]]
            - fleet.load_seconds * (loads["empty_m"].tolist()[k + 1 : k + 2] == [0])
            for k in (0, last)
        ]
        free_s = (fetch_s[b[:-1], a[1:]] + carry_s[a[1:], b[1:]]).sum() + last * fleet.handling_s
        jobs, totals = jobs + last, totals + np.array([free_s, times_s[last] - times_s[0], left_s[1] - left_s[0]])
    free_s, our_s, their_s = totals / jobs
    print(
        f"{name}, {fleet.vehicles} vehicles at {fleet.speed:g} m/s, {jobs:,} jobs: {free_s:.1f} s unhindered, ours "
        f"{our_s:.1f}, SUMO's {their_s:.1f} ({our_s / their_s - 1:+.1%}), with {collisions} collisions. "
        f"SUMO takes {cpu_s / our_cpu_s:.0f} times the CPU ({cpu_s:.1f} s).",
        flush=True,
    )


if __name__ == "__main__":
    KERNEL.load()
    compare("ring", *ring(), replace(VEHICLE, vehicles=20, speed=1.5), 3000)
    # SUMO's vehicles stand for ever if they fill a loop, or if two stop level at a zipper. So one side has priority.
    long = replace(VEHICLE, vehicles=23, speed=1.5, length=6.5, load_seconds=0.5, unload_seconds=0.5)
    compare("merge", *merge(), long, 1500, "priority")
    for scenario in map(load_scenario, sys.argv[1:]):
        for vehicles, speed in ((300, 1.5), (500, 1.5), (300, 5), (500, 5)):
            fleet = replace(VEHICLE, vehicles=vehicles, speed=speed)
            compare(scenario.name, scenario.plant, replace(scenario.network, zones=()), fleet, 400 + 750 / speed)
