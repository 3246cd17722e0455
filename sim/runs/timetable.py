"""How long a replication warms up, measures and cools down."""

import math

import numpy as np

from ots.arrays import Floats
from ots.errors import InputError
from ots.plant import Plant
from sim.engine.state.motion import Motion
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.stations import Service
from sim.window import Window

# Over all replications. A load's record takes about 100 bytes.
MAX_LOADS = 10_000_000
_MOST_FAILURES = 100_000
# In a replication of the default length, and in a short one. A lone vehicle that is 85% busy settles in about 100.
_LOADS, _SHORT_LOADS, _SETTLING_LOADS = 4000, 1000, 150
# Over all replications. Waits grow as the square of a repair's length, so their mean rests on the few long ones.
WANTED_FAILURES, FEWEST_FAILURES = 300, 100
_MOST_LOADS_FOR_FAILURES = 100_000
_MOST_LOADS_FOR_PORTS = 12_000


def plan_window(
    plant: Plant, fleet: Fleet, run: Run, demand: Demand, service: Service, *, is_short: bool = False
) -> Window:
    """The run's length, with the least warm-up. It never depends on the layout, the fleet's size or the rule."""
    job_hours, cycle_hours = _rough_job_s(plant, fleet, service) / 3600, demand.cycle_hours
    rate = _mean_rate(plant, demand)
    port_hours = _settling_s(plant, demand, service, job_hours * 3600) / 3600
    for_ports = min(10 * port_hours, _MOST_LOADS_FOR_PORTS / rate)
    wanted = _SHORT_LOADS if is_short else _LOADS
    hours = round_up(max(wanted / rate, 30 * job_hours, for_ports)) if run.hours is None else run.hours
    if run.hours is None:
        hours = max(hours, hours_for_failures(plant, fleet, demand, service, run.replications))
    if cycle_hours:
        hours = math.ceil(hours / cycle_hours - 1e-9) * cycle_hours or cycle_hours
    warmup = run.warmup_hours
    if isinstance(warmup, str):
        # Every vehicle starts in working order, which takes a few repair times to wear off.
        warmup = max(hours / 10, 10 * job_hours, 3 * (fleet.mttr_minutes or 0) / 60, port_hours)
        warmup = round_up(max(warmup, _SETTLING_LOADS / rate if run.hours is None else 0))
    # A load may sit through a repair, and the longest of many takes a dozen times the mean.
    cooldown = max(hours / 2, 100 * job_hours, 20 * (fleet.mttr_minutes or 0) / 60, 5 * port_hours)
    loads = rate * ((warmup + hours) * run.replications + cooldown)
    loads += demand.backlog * run.replications
    if loads > MAX_LOADS:
        raise InputError(
            f"{run.replications} x {warmup + hours:,.6g} h at {plant.loads_per_hour:,.6g} loads an hour is "
            f"about {loads:,.0f} loads; the limit is {MAX_LOADS:,}. Check period_hours, or lower hours or "
            "replications."
        )
    if warmup + hours == warmup:
        raise InputError(f"hours = {hours:g} is too short to measure after {warmup:g} h of warm-up. Raise it.")
    _limit_failures(fleet, (warmup + hours) * run.replications)
    return Window(warmup * 3600, (warmup + hours) * 3600, (warmup + hours + cooldown) * 3600)


def hours_for_failures(
    plant: Plant, fleet: Fleet, demand: Demand, service: Service, replications: int, failures: int = WANTED_FAILURES
) -> float:
    """The window that holds so many breakdowns, or as many as can be afforded; 0 if those would be too few."""
    if fleet.mtbf_hours is None:
        return 0.0
    busy = plant.loads_per_hour * demand.steps()[1].max() * _rough_job_s(plant, fleet, service) / 3600
    per_hour = max(1, math.ceil(busy)) * fleet.availability / fleet.mtbf_hours
    hours = min(failures / per_hour, _MOST_LOADS_FOR_FAILURES / _mean_rate(plant, demand))
    return round_up(hours / replications) if hours * per_hour >= 0.999 * FEWEST_FAILURES else 0.0


def _settling_s(plant: Plant, demand: Demand, service: Service, job_s: float) -> float:
    """How long the slowest queue for ports takes to forget its start, by the relaxation time of M/G/c."""
    if not (limited := np.isfinite(service.ports) & (plant.deliveries > 0)).any():
        return 0.0
    ports, held_s, cv = service.ports[limited], service.dwell_s[limited] + job_s / 2, service.dwell_cv[limited]
    shares = plant.deliveries[limited] / plant.total_loads
    used = shares * _mean_rate(plant, demand) / 3600 * held_s / ports
    spare = 1 - used.clip(max=0.9)
    queue_s = held_s / ports * (2 * (1 + cv**2) * (1 - spare) / spare**2 + demand.backlog * shares / spare)
    # A queue that grows without end shows at once.
    return float((2 * held_s * (1 + cv**2) + queue_s * (used < 1.1)).max())


def _mean_rate(plant: Plant, demand: Demand) -> float:
    """Loads an hour, round the clock."""
    edges, rates = demand.steps()
    return plant.loads_per_hour * (float(rates @ np.diff(edges) / edges[-1]) if demand.working_hours else 1)


def log_window(
    plant: Plant, fleet: Fleet, run: Run, times_s: Floats, service: Service, longest_job_s: float = 0.0
) -> Window:
    """A log is measured from its start until its last load is delivered, unless `run` says otherwise."""
    start_s = 0.0 if isinstance(run.warmup_hours, str) else run.warmup_hours * 3600
    if start_s > times_s[-1]:
        raise InputError(f"warmup_hours covers the whole log, which ends after {times_s[-1] / 3600:.4g} h. Lower it.")
    if len(times_s) * run.replications > MAX_LOADS:
        raise InputError(
            f"{run.replications} x {len(times_s):,} logged loads is over the limit of {MAX_LOADS:,}. "
            "Shorten the log, or lower replications."
        )
    # Ample time for a lone vehicle to carry every load. Only a rule that refuses a load uses it up.
    across_m = (np.ptp(plant.x) + np.ptp(plant.y)) * plant.metres_per_unit
    job_s = (
        _rough_job_s(plant, fleet, service)
        + service.longest_handling_s
        + 4 * (across_m + fleet.headway_m) / fleet.speed
    )
    job_s = np.maximum(job_s, longest_job_s)
    drain_s = 10 * (len(times_s) + 10) * (job_s / fleet.availability + service.dwell_s.max())
    drain_s += 1200 * (fleet.mttr_minutes or 0)
    _limit_failures(fleet, (times_s[-1] + job_s / fleet.availability) / 3600 * run.replications)
    stop_s = float(max(times_s[-1], start_s + (run.hours or 0) * 3600) + drain_s)
    if run.hours is None:
        return Window(start_s, stop_s, stop_s, ends_early=True)
    return Window(start_s, max(start_s + run.hours * 3600, math.nextafter(start_s, math.inf)), stop_s)


def _limit_failures(fleet: Fleet, hours: float) -> None:
    if fleet.mtbf_hours is not None and (failures := hours * fleet.availability / fleet.mtbf_hours) > _MOST_FAILURES:
        raise InputError(
            f"each vehicle would fail about {failures:,.0f} times; the limit is {_MOST_FAILURES:,}. Check "
            "mtbf_hours and mttr_minutes, or lower hours or replications."
        )


def _rough_job_s(plant: Plant, fleet: Fleet, service: Service) -> float:
    """A fetch and a carry, each by way of the plant's centre of flow."""
    weights = (plant.pickups + plant.deliveries) / (2 * plant.total_loads)
    to_centre = sum(weights @ np.abs(axis - weights @ axis) for axis in (plant.x, plant.y))
    return float(service.handling_s(plant) + 2 * Motion(fleet).seconds(2 * float(to_centre) * plant.metres_per_unit))


def round_up(value: float) -> float:
    """To two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return round(math.ceil(value * 10.0**digits - 1e-9) / 10.0**digits, digits)
