"""What runs in a local worker process. It imports little, so that it is quickly deaf to Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def start(lifeline: Any) -> None:
    """Leave Ctrl-C to the parent, and end as soon as the parent closes the `lifeline` pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Python would leave a cache folder beside a user's rule.
    sys.dont_write_bytecode = True
    threading.Thread(target=_watch, args=(lifeline,), daemon=True).start()


def run(function: Callable[[Any], Any], number: int, task: Any) -> tuple[int, Any]:
    """Return the task's number with its result, since results come back in any order."""
    return number, function(task)


def _watch(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)
