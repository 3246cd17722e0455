"""What a person touches: scenario files, studies, reports and the `ots` command.

`load` opens a scenario, and its study answers the same questions as the commands. `scenarios.plots` draws them.
"""

# `python -m scenarios` runs this while a stray file can still hide any module, so it imports none.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from scenarios.api.loading import load
    from scenarios.api.study import Study

__all__ = ["Study", "load"]


def __getattr__(name: str) -> "Any":
    """These bring in pandas and SciPy, which `ots --help` should not wait for."""
    from importlib import import_module

    if name not in (homes := {"load": "api.loading", "Study": "api.study", "plots": "plots"}):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f"{__name__}.{homes[name]}")
    return module if name == "plots" else getattr(module, name)
