"""Track, fleet and demand in, records out: the simulation, its statistics and its checks against theory."""

from sim.board import Board, Rule
from sim.checks import Check
from sim.decisions.comparison import Comparison, compare
from sim.decisions.sizing import Sizing, size_fleet
from sim.decisions.target import Target
from sim.intervals import Interval
from sim.outcome import Outcome
from sim.passage_rules import check_passages
from sim.settings import Demand, Fleet, Run, Traffic
from sim.simulation import simulate
from sim.theory import Estimate, estimate
from sim.traffic.deadlock import DeadlockError
from sim.validation import Validation, validate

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
