"""A guard on the argument that vehicles cannot deadlock. SimPy itself would just run on to the end."""

from typing import Any

import numpy as np

from sim.engine.kernel.state import CLAIMING, DRIVING, NONE, QUEUING
from sim.engine.rails.building import RailState
from sim.engine.state.network import Network, obstacle_names

_MOST_NAMED = 12


class DeadlockError(RuntimeError):
    """Some vehicles can never move again. The message says who waits for whom."""


def require_progress(rails: RailState, network: Network) -> None:
    """Raise if any vehicle waits only for others that wait in turn."""
    names = "state", "is_due", "blocker", "line", "lane", "berth", "bound", "has_claim", "due_s", "held_by"
    fleet = {name: np.array(rails.vehicles(name)) for name in names}
    waits = np.isin(fleet["state"], (CLAIMING, DRIVING, QUEUING)) & ~fleet["is_due"]
    stuck = {k: _awaited(fleet, k, len(rails.parts["lanes"])) for k in np.flatnonzero(waits).tolist()}
    waiters: dict[int, list[int]] = {}
    for vehicle, others in stuck.items():
        for other in others:
            waiters.setdefault(other, []).append(vehicle)
    moving = np.flatnonzero(~waits).tolist()
    for vehicle in moving:
        moving += [waiter for waiter in waiters.get(vehicle, ()) if stuck.pop(waiter, None) is not None]
    if stuck:
        obstacles = obstacle_names(network.track, network.station_ids)
        lines = [
            f"vehicle {vehicle + 1} waits for "
            f"{' or '.join(f'vehicle {other + 1}' for other in others[:3]) or 'no one'} "
            f"({' '.join(obstacles[fleet['held_by'][vehicle]])})"
            for vehicle, others in stuck.items()
        ]
        more = f"; and {len(lines) - _MOST_NAMED:,} more" if len(lines) > _MOST_NAMED else ""
        since_s = fleet["due_s"][list(stuck)].min()
        raise DeadlockError(f"vehicles are stuck since {since_s:,.1f} s: {'; '.join(lines[:_MOST_NAMED])}{more}.")


def _awaited(fleet: dict[str, Any], vehicle: int, lanes: int) -> list[int]:
    """The vehicles of which any may let this one go on, once it moves."""
    line, state, blocker = fleet["line"][vehicle], fleet["state"], int(fleet["blocker"][vehicle])
    if blocker != NONE or line == NONE:
        return [blocker] * (blocker != NONE)
    has_berth = (fleet["berth"] != NONE) & (fleet["bound"] == line - lanes)
    has_place = fleet["lane"] == line if line < lanes else has_berth
    others = (fleet["line"] == line) & (np.arange(len(state)) != vehicle)
    others |= fleet["has_claim"] & (state > CLAIMING) if state[vehicle] == CLAIMING else has_place
    return [int(other) for other in np.flatnonzero(others)]
