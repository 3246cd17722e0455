"""Track, fleet and demand in, records out: the simulation, its statistics and its checks against theory."""

from sim.checks import Check
from sim.intervals import Interval
from sim.outcome import Outcome
from sim.settings import Demand, Fleet, Run, Traffic
from sim.simulation import simulate
from sim.theory import Estimate, estimate
from sim.validation import Validation, validate

__all__ = [
    "Check",
    "Demand",
    "Estimate",
    "Fleet",
    "Interval",
    "Outcome",
    "Run",
    "Traffic",
    "Validation",
    "estimate",
    "simulate",
    "validate",
]
