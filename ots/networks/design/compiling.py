"""Numba, set up once. The compiled code uses plain loops, because array expressions take seconds to compile."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc"}, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For Python to call. It must return a plain number, or Ctrl-C would surface as a SystemError."""
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # There is no folder that the cache may be written to.
        return cast(Function, njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """For compiled code to call."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
    return cast(Function, njit(**options)(function))
