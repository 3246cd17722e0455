"""A guard on the argument that vehicles cannot deadlock. SimPy itself would just run on to the end."""

from collections.abc import Callable, Sequence

from sim.engine.state.vehicle import Vehicle

_MOST_NAMED = 12


class DeadlockError(RuntimeError):
    """Some vehicles can never move again. The message says who waits for whom."""


def require_progress(vehicles: Sequence[Vehicle], name_of: Callable[[int], str]) -> None:
    """Raise if any vehicle waits only for others that wait in turn. `name_of` names an obstacle."""
    stuck = {vehicle: list(vehicle.waits_for()) for vehicle in vehicles if vehicle.waits_for is not None}
    waiters: dict[Vehicle, list[Vehicle]] = {}
    for vehicle, others in stuck.items():
        for other in others:
            waiters.setdefault(other, []).append(vehicle)
    moving = [vehicle for vehicle in vehicles if vehicle not in stuck]
    for vehicle in moving:
        moving += [waiter for waiter in waiters.get(vehicle, ()) if stuck.pop(waiter, None) is not None]
    if stuck:
        waits = [
            f"vehicle {vehicle.number + 1} waits for "
            f"{' or '.join(f'vehicle {other.number + 1}' for other in others[:3]) or 'no one'} "
            f"({name_of(vehicle.held_by)})"
            for vehicle, others in stuck.items()
        ]
        more = f"; and {len(waits) - _MOST_NAMED:,} more" if len(waits) > _MOST_NAMED else ""
        since_s = min(vehicle.held_since_s or 0.0 for vehicle in stuck)
        raise DeadlockError(f"vehicles are stuck since {since_s:,.1f} s: {'; '.join(waits[:_MOST_NAMED])}{more}.")
