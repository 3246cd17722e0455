"""Describing a network, and pointing out the parts of it that look like mistakes."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse.csgraph import connected_components

from ots import shapes
from ots.networks.plan import RailPlan
from ots.plant import Plant
from ots.tables.station_extras import STOREY_M
from ots.tables.table import Account, quote, some
from ots.track import Track
from ots.words import count, number


def survey_plan(plan: RailPlan, metres_per_unit: float, two_way: bool) -> None:
    """What the file itself holds, before any rail is split or merged."""
    account, metres = plan.account, plan.metres_per_unit or metres_per_unit
    edges = sum(1 + (two_way if rail.two_way is None else rail.two_way) for rail in plan.rails)
    counts = (count(len(plan.nodes), "node"), count(edges, "directed edge"), count(len(plan.stops), "station"))
    account.facts["read"] = ", ".join(counts if plan.stops else counts[:2])
    if two_way and all(rail.two_way is not None for rail in plan.rails):
        account.notes.append("Every rail states its directions, so network.two_way changes nothing.")
    if plan.heights and np.diff(np.unique(list(plan.heights.values()))).max(initial=0) * metres >= STOREY_M:
        account.facts["floors"] = "several, by the heights of the nodes"


def survey_track(track: Track, plant: Plant, account: Account) -> None:
    two_way = sum(other is not None for other in track.opposites) // 2
    rails, limits = len(track.edges) - two_way, [limit for limit in track.speed_limits if limit]
    loops, loop_of = connected_components(track.graph(), connection="strong")
    account.facts |= {
        "nodes": f"{len(track.nodes):,}",
        "rails": f"{rails:,} ({rails - two_way:,} one-way, {two_way:,} two-way)",
        "rail length": f"{number(track.rail_length * track.metres_per_unit, 7)} m",
        "switches": f"{track.switches:,}",
        "zones": f"{len(set(filter(None, track.zones))):,}",
        "speed limits": _span(limits) if limits else "none",
        "reach": "every node reaches every other" if loops == 1 else "some nodes cannot reach others",
    }
    _survey_lifts(track, account)
    if apart := int(np.not_equal(track.station_nodes, track.delivery_nodes).sum()):
        account.facts["stations"] += f"; {apart:,} with different nodes for pick-up and delivery"
    used = np.array([track.station_nodes, track.delivery_nodes])[:, plant.has_flow].ravel()
    _, part_of = connected_components(track.graph(), connection="weak")
    is_apart = ~np.isin(part_of, part_of[used])
    if is_apart.any():
        _, first, sizes = np.unique(part_of[is_apart], return_index=True, return_counts=True)
        places = (
            f"{count(int(size), 'node')} at {quote(track.nodes[k].name)}"
            for k, size in zip(np.flatnonzero(is_apart)[first], sizes, strict=True)
        )
        account.warn(
            f"no load uses {count(len(first), 'island')} with no rail to the rest: {some(places)}. Join or delete "
            "them; until then their rails count in the rail length."
        )
    if (aside := np.flatnonzero(~is_apart & ~np.isin(loop_of, loop_of[used]))).size:
        places = (quote(track.nodes[k].name) for k in aside)
        account.notes.append(f"No round trip from a station passes {count(len(aside), 'node')}: {some(places)}.")


def rail_names(track: Track, edges: Iterable[int]) -> list[str]:
    """A two-way rail is named once."""
    ends = {frozenset(track.edges[k][:2]): track.edges[k][:2] for k in reversed([*edges])}
    return [" to ".join(quote(track.nodes[node].name) for node in pair) for pair in reversed(ends.values())]


def _survey_lifts(track: Track, account: Account) -> None:
    is_marked = np.array(track.lifts or [False] * len(track.edges))
    if marked := rail_names(track, np.flatnonzero(is_marked)):
        account.facts["lifts"] = some(marked, 20)
    if fast := rail_names(track, (k for k, is_lift in enumerate(track.lifts) if is_lift and not track.speed_limits[k])):
        account.warn(f"a lift has no speed, and so is as fast as a vehicle: {some(fast)}. Give it one.")
    if alike := rail_names(track, np.flatnonzero(shapes.lifts(track) & ~is_marked)):
        account.notes.insert(
            0,
            f"Not marked as a lift, so no car has to come first: {some(alike)}. If it is one, write yes in a column "
            "'lift' of the rails, or \"lift\": true in a saved network.",
        )


def _span(limits: list[float]) -> str:
    ends = " to ".join(dict.fromkeys(number(limit, 3) for limit in (min(limits), max(limits))))
    return f"{ends} m/s, on {count(len(limits), 'directed edge')}"
