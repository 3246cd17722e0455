"""Recorded movements in the compact form that the report's player reads. Times are whole milliseconds."""

from collections.abc import Mapping, Sequence

import numpy as np

import ots
import sim
from ots.arrays import Floats, Ints
from scenarios.outputs.documents.documents import Document
from scenarios.outputs.documents.maps import track_map
from sim.engine.state.motion import Motion
from sim.records import MOMENTS, Records
from sim.results.ports import buffer_spells
from sim.runs.recording import Recording, record
from sim.runs.replication import Executor
from sim.runs.setup import Setup

FORMAT = 1


def replay_document(setups: Mapping[str, Setup], outcome: sim.Outcome, executor: Executor) -> Document:
    """The named layouts, with the fleet and the window of an `outcome`."""
    warmup_s, fleet = outcome.warmup_hours * 3600, next(iter(setups.values())).fleet
    recording = record(list(setups.values()), outcome.vehicles, warmup_s, outcome.hours * 3600, executor)
    motion = Motion(fleet)
    return {
        "format": FORMAT,
        "start_s": recording.start_s,
        "end_s": round(recording.end_s, 3),
        "warmup_s": warmup_s,
        "speed": fleet.speed,
        "headway_m": fleet.headway_m,
        "ramps_s": (motion.rise + motion.fall) * fleet.speed,
        "layouts": [
            {
                "name": name,
                "track": setup.traffic.track,
                "stops": "siding" if setup.traffic.track == "free" else setup.traffic.stops,
                **_layout(setup.network.track, recording, records, starts),
                "buffers": _buffers(setup.service.places, recording, records),
            }
            for (name, setup), records, starts in zip(setups.items(), recording.records, recording.starts, strict=True)
        ],
    }


def _buffers(places: Ints, recording: Recording, records: Records) -> list[Document]:
    """For each buffer, the sorted times at which a place is `taken`, and at which one is `freed`."""
    (since_s, until_s), found = buffer_spells(records), []
    is_shown = (since_s <= recording.end_s) & (until_s >= recording.start_s)
    for station in np.flatnonzero(places).tolist():
        spells_s = np.sort(np.array([since_s, until_s])[:, is_shown & (records.journeys.stored == station)])
        taken, freed = np.rint(1000 * (spells_s.clip(max=recording.end_s + 1) - recording.start_s)).astype(np.int64)
        found.append(
            {"station": station, "places": int(places[station]), "taken": taken.tolist(), "freed": freed.tolist()}
        )
    return found


def _layout(track: ots.Track, recording: Recording, records: Records, starts: Sequence[int]) -> Document:
    """Each vehicle has the `node` where it first stands, and `passages` in threes.

    These are twice the edge plus 1 if loaded, the pause since the last passage, and the time on the edge.
    """

    def clock(times_s: Floats) -> Floats:
        return np.rint(1000 * (times_s - recording.start_s))

    log, requests, moments = records.passages, records.requests, records.moments
    assert log is not None
    vehicles: list[Document] = [{"node": track.delivery_nodes[station], "repairs": []} for station in starts]
    order = np.argsort(log.vehicle, kind="stable")
    for vehicle, rows in zip(
        vehicles, np.split(order, np.searchsorted(log.vehicle[order], range(1, len(starts)))), strict=True
    ):
        if (earlier := rows[log.leave_s[rows] < recording.start_s]).size:
            vehicle["node"] = track.edges[log.edge[earlier[-1]]].to_node
        elif rows.size:
            # On the rail, vehicles that share a start station stand apart.
            vehicle["node"] = track.edges[log.edge[rows[0]]].from_node
        shown = rows[(log.leave_s[rows] >= recording.start_s) & (log.enter_s[rows] <= recording.end_s)]
        steps = np.diff(clock(np.column_stack([log.enter_s[shown], log.leave_s[shown]])).ravel(), prepend=0)
        table = np.column_stack([2 * log.edge[shown] + log.loaded[shown], steps.reshape(-1, 2)])
        vehicle["passages"] = table.astype(np.int64).ravel().tolist()
    for number, since_s, until_s in log.repairs:
        if until_s >= recording.start_s and since_s <= recording.end_s:
            vehicles[number]["repairs"].append(clock(np.array([since_s, until_s])).astype(np.int64).tolist())

    kept = np.flatnonzero((requests.times_s <= recording.end_s) & ~(moments["delivered_s"] < recording.start_s))
    urgent = np.zeros(len(requests.times_s)) if requests.urgent is None else requests.urgent
    columns = {
        "number": records.journeys.load_of[kept] + 1,
        "from": requests.origins[kept],
        "to": requests.destinations[kept],
    }
    columns |= {"vehicle": records.vehicle[kept], "urgent": urgent[kept].astype(np.int64)}
    times = {"requested": requests.times_s} | {name.removesuffix("_s"): moments[name] for name in MOMENTS[1:]}
    loads = {name: values.tolist() for name, values in columns.items()}
    for name, times_s in times.items():
        loads[name] = [int(time) if time == time else None for time in clock(times_s[kept]).tolist()]
    rails = {"metres": (track.lengths * track.metres_per_unit).round(4).tolist(), "limits": list(track.speed_limits)}
    return {**track_map(track), **rails, "vehicles": vehicles, "loads": loads}
