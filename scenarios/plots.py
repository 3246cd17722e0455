"""The report's pictures, for notebooks and papers.

Each function draws on `ax`, or on a new figure, and returns the axes. Its `result` is a folder that `ots run`
or `ots sweep` wrote, that folder's JSON as a dict, or the fitting object from `ots` or `sim`.
"""

from scenarios.outputs.plots import *  # noqa: F403
from scenarios.outputs.plots import __all__ as __all__
