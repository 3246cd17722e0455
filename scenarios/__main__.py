"""`python -m scenarios`, the same as `ots`."""

import os
import sys

# `python -m` looks in the current folder first, where a user's sim.py would take the place of the package.
_HOME = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
if not sys.flags.safe_path and os.path.realpath(sys.path[0]) != _HOME:
    sys.path.append(sys.path.pop(0))

from scenarios.cli import main  # noqa: E402

main(prog_name="ots")
