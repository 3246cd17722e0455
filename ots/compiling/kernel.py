"""When to compile, and how. Compiled code uses plain loops, because array expressions take seconds to compile."""

import inspect
import logging
import math
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar

from ots.compiling.cache import Cache

Function = TypeVar("Function", bound=Callable[..., Any])
Calls = dict[Callable[..., Any], Callable[..., Any]]

# About what it takes to import Numba and load a kernel, and to compile one.
_LOADING_S, _COMPILING_S = 0.4, 8.0
_ANY_FIXED_DATE = 1_000_000_000

_registered: set[Callable[..., Any]] = set()
_one_at_a_time = threading.RLock()


class Kernel:
    """The functions that Python calls, and all that they call in turn, which must be in the package of `module`.

    Importing that module must give this object as `KERNEL`, with all its entries. `state` is the dataclass that they
    get from `tables.state_at`, if they do. `opt_level` is LLVM's, from 0 to 3, and `options` go to Numba.
    """

    def __init__(self, module: str, title: str, state: type | None = None, opt_level: int = 3, **options: Any) -> None:
        self._module, self._title, self._state, self.opt_level = module, title, state, opt_level
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._entries: dict[Callable[..., Any], tuple[Any, ...]] = {}
        self._calls: Calls | None = None
        self._uncompiled_s, self._is_started, self._has_failed = 0.0, False, False

    def entry(self, *examples: Any) -> Callable[[Function], Function]:
        """Mark a function for Python to call, with arguments of the same types as these examples.

        It should return a plain number, or Ctrl-C may surface as a SystemError.
        """

        def register(function: Function) -> Function:
            self._entries[function] = examples
            return function

        return register

    def __getitem__(self, function: Function) -> Function:
        """An entry in compiled form, for work that would be far too slow otherwise."""
        return (self.load() or {}).get(function, function)  # type: ignore[return-value]

    def prepare(self) -> bool:
        """Start a process that compiles the kernel for everyone, if need be. Return whether there is no wait for it.

        The caller expects enough work to repay loading it, so from now on even a small job does that.
        """
        with _one_at_a_time:
            self._uncompiled_s = max(self._uncompiled_s, _LOADING_S)
            if self._is_settled or self._cache.is_ready():
                return True
            try:
                if not self._is_started:
                    self._start()
                elif not (self._cache.is_building() or self._cache.is_ready()):
                    self._give_up(self._cache.failure())
            except OSError as error:
                self._give_up(f"{type(error).__name__}: {error}")
            return self._has_failed

    def load(self, uncompiled_s: float = math.inf) -> Calls | None:
        """The compiled form of each entry; or None, if work that takes that long had better run uncompiled.

        Small jobs never import Numba. Larger ones have it compiled, and go on without for as long as that would take.
        If compiling fails, a warning says why, and all work runs uncompiled.
        """
        if self._is_settled:
            return self._calls
        self._uncompiled_s += uncompiled_s
        if self._uncompiled_s < _LOADING_S:
            return None
        with _one_at_a_time:
            while not self.prepare():
                if self._uncompiled_s < _COMPILING_S:
                    return None
                time.sleep(0.05)
            if not self._is_settled:
                try:
                    with self._cache.unpacked() as folder:
                        self._calls = self.compile(folder)
                except Exception as error:
                    self._give_up(f"{type(error).__name__}: {error}")
        return self._calls

    def compile(self, folder: Path) -> Calls:
        """Compile the entries, or load them if Numba finds its cache files in the folder."""
        import numba
        from numba.extending import register_jitable

        from ots.compiling.structs import declare

        if self._state:
            declare(self._state)
        for module in self._modules:
            for each in vars(module).values():
                if inspect.isfunction(each) and each.__module__ == module.__name__ and each not in _registered:
                    _registered.add(each)
                    register_jitable(error_model="numpy", no_cfunc_wrapper=True)(each)
        # Without a folder of the user's, Numba keeps its files beside each entry's source.
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, ""
        try:
            return {
                function: numba.njit([tuple(map(numba.typeof, examples))], cache=True, **self._options)(
                    _copied_to(folder, function)
                )
                for function, examples in self._entries.items()
            }
        finally:
            config.CACHE_DIR = usual

    def _start(self) -> None:
        self._is_started, cache, more = True, self._cache, "This happens once after installing."
        if not cache.is_writable():
            more = f"{cache.folder} cannot keep it: set NUMBA_CACHE_DIR to a folder that can."
            cache.use_temporary_folder()
        if cache.start_building():
            logging.getLogger("ots").warning("Compiling %s. %s", self._title, more)

    def _give_up(self, cause: str) -> None:
        self._has_failed = True
        message = "Could not compile %s: %s. Going on uncompiled, which is far slower."
        logging.getLogger("ots").warning(message, self._title, cause)

    @property
    def _is_settled(self) -> bool:
        return self._calls is not None or self._has_failed or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")

    @property
    def _modules(self) -> list[ModuleType]:
        """Those of the kernel's package that have been imported. Another thread may be importing others."""
        package = self._module.rpartition(".")[0] + "."
        return [each for name, each in sys.modules.copy().items() if name.startswith(package)]

    @cached_property
    def _cache(self) -> Cache:
        files = sorted(Path(str(sys.modules[self._module].__file__)).parent.rglob("*.py"))
        return Cache(self._module, map(Path.read_bytes, files))


def _copied_to(folder: Path, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, as if its source file were in that folder and had a fixed date.

    Numba's cache goes by the place and date of that file, which must not matter here.
    """
    code = function.__code__
    copy = folder / Path(code.co_filename).name
    if not copy.exists():
        shutil.copyfile(code.co_filename, copy)
    os.utime(copy, (_ANY_FIXED_DATE, _ANY_FIXED_DATE))
    return FunctionType(code.replace(co_filename=str(copy)), function.__globals__)
