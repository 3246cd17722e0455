"""Plant in, layouts out: the objective, the searches, and the track graph of a layout."""

from ots.errors import InputError, InputWarning
from ots.networks.design.designing import design, extend
from ots.networks.design.results import Design, Designs, Link
from ots.objective import Evaluation, evaluate
from ots.plant import Plant
from ots.spines.layout import Layout
from ots.spines.limits import Limits
from ots.spines.medians import initial_layout, minisum
from ots.spines.search import Result, optimize
from ots.spines.tabu import Tabu
from ots.topology import build_track, distances
from ots.track import Track
from ots.transport import TransportSolution, north_west_corner, stepping_stone

__all__ = [
    "Design",
    "Designs",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Layout",
    "Limits",
    "Link",
    "Plant",
    "Result",
    "Tabu",
    "Track",
    "TransportSolution",
    "build_track",
    "design",
    "distances",
    "evaluate",
    "extend",
    "initial_layout",
    "minisum",
    "north_west_corner",
    "optimize",
    "stepping_stone",
]
