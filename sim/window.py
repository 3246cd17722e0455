"""The timetable of a replication: warm-up, measured window and cool-down."""

import math
from dataclasses import dataclass

import numpy as np

from ots.arrays import Bools, Floats
from ots.errors import InputError
from ots.plant import Plant
from sim.settings import Fleet, Run

# Over all replications. A load's record takes about 100 bytes.
MAX_LOADS = 10_000_000


@dataclass(frozen=True)
class Window:
    """Results cover the time from `start_s` up to `end_s`.

    Traffic then goes on until every load requested so far is delivered, but no later than `stop_s`. Without
    that cool-down, the longest waits would be missing from the results.
    """

    start_s: float
    end_s: float
    stop_s: float

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s

    def holds(self, times: Floats) -> Bools:
        return (times >= self.start_s) & (times < self.end_s)

    def overlap(self, begins: Floats, ends: Floats) -> Floats:
        """The seconds of each spell that fall in the window. NaN is a time that never came."""
        begin, end = (np.fmax(np.fmin(times, self.end_s), self.start_s) for times in (begins, ends))
        return np.asarray(end - begin)


def plan_window(plant: Plant, fleet: Fleet, run: Run) -> Window:
    """Settle the run's length. It never depends on the layout, the fleet's size or the dispatch rule."""
    job_hours = _rough_job_s(plant, fleet) / 3600
    hours = _round_up(max(4000 / plant.loads_per_hour, 30 * job_hours)) if run.hours is None else run.hours
    warmup = run.warmup_hours
    if isinstance(warmup, str):
        warmup = _round_up(max(hours / 10, 10 * job_hours))
    cooldown = max(hours / 2, 100 * job_hours)
    loads = plant.loads_per_hour * ((warmup + hours) * run.replications + cooldown)
    if loads > MAX_LOADS:
        raise InputError(
            f"{run.replications} x {warmup + hours:,.6g} h at {plant.loads_per_hour:,.6g} loads an hour is "
            f"about {loads:,.0f} loads; the limit is {MAX_LOADS:,}. Check period_hours, or lower hours or "
            "replications."
        )
    if warmup + hours == warmup:
        raise InputError(f"hours = {hours:g} is too short to measure after {warmup:g} h of warm-up. Raise it.")
    return Window(warmup * 3600, (warmup + hours) * 3600, (warmup + hours + cooldown) * 3600)


def _rough_job_s(plant: Plant, fleet: Fleet) -> float:
    """A fetch and a carry, each by way of the plant's centre of flow."""
    weights = (plant.pickups + plant.deliveries) / (2 * plant.total_loads)
    to_centre = sum(weights @ np.abs(axis - weights @ axis) for axis in (plant.x, plant.y))
    return float(fleet.handling_s + 4 * to_centre * plant.metres_per_unit / fleet.speed)


def _round_up(value: float) -> float:
    """To two significant digits."""
    digits = 1 - math.floor(math.log10(value))
    return round(math.ceil(value * 10.0**digits - 1e-9) / 10.0**digits, digits)
