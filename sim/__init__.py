"""Track, fleet and demand in, records out: the simulation, its statistics and its checks against theory."""

from sim.checks.check import Check
from sim.checks.passages import check_passages
from sim.checks.validation import Validation, validate
from sim.decisions.advice import size_fleet
from sim.decisions.comparison import Comparison, compare
from sim.decisions.sizing import Sizing
from sim.engine.dispatch.board import Board, Rule
from sim.engine.rails.deadlock import DeadlockError
from sim.results.intervals import Interval
from sim.results.outcome import Outcome
from sim.runs.simulation import simulate
from sim.settings.demand import Demand
from sim.settings.fleet import Fleet
from sim.settings.run import Run
from sim.settings.stations import Station
from sim.settings.target import Target
from sim.settings.traffic import Traffic
from sim.theory import Estimate, estimate

__all__ = [
    "Board",
    "Check",
    "Comparison",
    "DeadlockError",
    "Demand",
    "Estimate",
    "Fleet",
    "Interval",
    "Outcome",
    "Rule",
    "Run",
    "Sizing",
    "Station",
    "Target",
    "Traffic",
    "Validation",
    "check_passages",
    "compare",
    "estimate",
    "simulate",
    "size_fleet",
    "validate",
]
