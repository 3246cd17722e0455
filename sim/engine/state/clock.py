"""SimPy's environment, with a quicker `now`."""

from operator import attrgetter
from typing import Any

import simpy


class Clock(simpy.Environment):
    now: Any = property(attrgetter("_now"))  # SimPy's own is a call in Python, and is asked a dozen times a load.

    def __init__(self) -> None:
        super().__init__(0.0)
        # SimPy binds this early only for its own class.
        self.timeout = self.timeout  # type: ignore[method-assign]
