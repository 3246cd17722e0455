"""A task as bytes for another machine, with the code of a user's rule if that machine cannot import it."""

import functools
import io
import pickle
import pkgutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ots.errors import InputError

_PYTHON = f"{sys.implementation.name} {sys.version_info.major}.{sys.version_info.minor}"
_CACHED = type(functools.cache(print))
_INSTALL = "install the rule's module on the workers and here"


@dataclass(frozen=True)
class Parcel:
    """`python` is the only version that can run the code inside, or None if there is no code."""

    cluster: str
    content: bytes
    python: str | None


def travelling_rule(address: str) -> str | Callable[..., Any]:
    """The rule itself. From now on its module is packed as code, and so are the user's others that it uses."""
    before = set(sys.modules)
    try:
        found: Callable[..., Any] = pkgutil.resolve_name(address)
    except Exception:
        # The simulation says what is wrong with it.
        return address
    own = {name: file for name, module in list(sys.modules.items()) if (file := _users_file(name, module))}
    home = own.get(address.partition(":")[0])
    for name, file in own.items():
        if name not in before or (home and file.is_relative_to(home.parent)):
            cloudpickle.register_pickle_by_value(sys.modules[name])
    return found


def pack(cluster: str, function: Callable[[Any], Any], task: Any) -> Parcel:
    content = io.BytesIO()
    packer = _Packer(content)
    try:
        packer.dump((function, task))
    # An object's own way of being pickled may raise anything.
    except Exception as error:
        raise InputError(
            f"{cluster}: the dispatch rule cannot be sent to the workers ({error}). Use --jobs instead, or {_INSTALL}."
        ) from None
    return Parcel(cluster, content.getvalue(), _PYTHON if packer.has_code else None)


def unpack_and_run(parcel: Parcel) -> Any:
    # Before unpacking, since another version's bytecode can crash the interpreter.
    if parcel.python not in (None, _PYTHON):
        raise InputError(
            f"{parcel.cluster}: the dispatch rule travels as code for {parcel.python}, but a worker runs {_PYTHON}. "
            f"Use the same Python version on every machine, or {_INSTALL}."
        )
    try:
        function, task = pickle.loads(parcel.content)
    except Exception as error:
        raise InputError(
            f"{parcel.cluster}: a worker cannot load its task ({type(error).__name__}: {error}). Install the same "
            "packages on the workers as here, with those that the dispatch rule imports."
        ) from None
    return function(task)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes whether it packs code. Unlike cloudpickle it packs the caches of `functools`, which arrive empty."""

    has_code = False

    def reducer_override(self, value: Any) -> Any:
        self.has_code |= isinstance(value, CodeType)
        if isinstance(value, functools.cached_property):
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if isinstance(value, _CACHED) and (
            value.__module__ in {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        ):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _users_file(name: str, module: ModuleType) -> Path | None:
    """The source of a module that is no part of Python, of this toolkit or of an installed package."""
    package = name.partition(".")[0]
    if package in sys.stdlib_module_names or package in ("ots", "sim", "scenarios"):
        return None
    about = getattr(module, "__dict__", {})
    file = Path(about.get("__file__") or "")
    is_installed = {"site-packages", "dist-packages"} & set(file.parts)
    return file if about.get("__name__") == name and file.suffix == ".py" and not is_installed else None
