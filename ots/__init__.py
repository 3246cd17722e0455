"""Plant in, layouts out: the objective, the searches, and the track graph of a layout."""

from ots.errors import InputError, InputWarning
from ots.layout import Layout, distances
from ots.limits import Limits
from ots.medians import initial_layout, minisum
from ots.objective import Evaluation, evaluate
from ots.plant import Plant
from ots.rails import build_track
from ots.search import Result, optimize
from ots.tabu import Tabu
from ots.track import Track
from ots.transport import TransportSolution, north_west_corner, stepping_stone

__all__ = [
    "Evaluation",
    "InputError",
    "InputWarning",
    "Layout",
    "Limits",
    "Plant",
    "Result",
    "Tabu",
    "Track",
    "TransportSolution",
    "build_track",
    "distances",
    "evaluate",
    "initial_layout",
    "minisum",
    "north_west_corner",
    "optimize",
    "stepping_stone",
]
