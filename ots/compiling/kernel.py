"""When to compile, and how. Compiled code uses plain loops, because array expressions take seconds to compile."""

import inspect
import logging
import math
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from ots.compiling.cache import Cache

Function = TypeVar("Function", bound=Callable[..., Any])
Calls = dict[Callable[..., Any], Callable[..., Any]]

# About what it takes to import Numba and load a kernel, and to compile one.
_LOADING_S, _COMPILING_S = 0.6, 12.0

_registered: set[Callable[..., Any]] = set()
_one_at_a_time = threading.Lock()


class Kernel:
    """The functions that Python calls, and all that they call in turn, which must be in the package of `module`.

    Importing that module must give this object as `KERNEL`, with all its entries. `options` go to Numba.
    """

    def __init__(self, module: str, title: str, **options: Any) -> None:
        self._module, self._title = module, title
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._entries: dict[Callable[..., Any], Callable[[], tuple[Any, ...]]] = {}
        self._calls: Calls | None = None
        self._uncompiled_s, self._is_started = 0.0, False

    def entry(self, arguments: Callable[[], tuple[Any, ...]]) -> Callable[[Function], Function]:
        """For Python to call, with `arguments` like these, each an example or a Numba type.

        It should return a plain number, or Ctrl-C may surface as a SystemError.
        """

        def register(function: Function) -> Function:
            self._entries[function] = arguments
            return function

        return register

    def __getitem__(self, function: Function) -> Function:
        """An entry in compiled form, for work that would be far too slow otherwise."""
        return (self.load() or {}).get(function, function)  # type: ignore[return-value]

    def prepare(self) -> bool:
        """Start a process that compiles it for everyone, unless it is ready. Say whether it was."""
        if self._is_settled or self._cache.is_ready():
            return True
        if not self._is_started and self._cache.start_building():
            self._say("This happens once after installing, and the work may be slower until it is done.")
        self._is_started = True
        return False

    def load(self, uncompiled_s: float = math.inf) -> Calls | None:
        """The compiled form of each entry; or None, if work that takes that long had better run uncompiled.

        Small jobs never import Numba. Larger ones have it compiled, and go on without for as long as that would take.
        """
        if self._is_settled:
            return self._calls
        self._uncompiled_s += uncompiled_s
        if self._uncompiled_s < _LOADING_S:
            return None
        with _one_at_a_time:
            if not self.prepare():
                if self._uncompiled_s < _COMPILING_S:
                    return None
                self._cache.wait()
            if self._calls is None:
                with self._cache.unpacked() as folder:
                    if folder is None:
                        self._say(f"{self._cache.folder} cannot keep it: set NUMBA_CACHE_DIR to a folder that can.")
                    self._calls = _interruptibly(lambda: self.compile(folder))
        return self._calls

    def compile(self, folder: str | None) -> Calls:
        """With Numba's cache in that folder."""
        import numba
        from numba.extending import register_jitable

        package = self._module.rpartition(".")[0] + "."
        for module in [each for name, each in sys.modules.items() if name.startswith(package)]:
            for each in vars(module).values():
                if inspect.isfunction(each) and each.__module__ == module.__name__ and each not in _registered:
                    _registered.add(each)
                    register_jitable(error_model="numpy", no_cfunc_wrapper=True)(each)
        config: Any = numba.config
        calls, usual = {}, config.CACHE_DIR
        for function, arguments in self._entries.items():
            config.CACHE_DIR = folder or usual
            try:
                dispatcher = numba.njit(cache=folder is not None, **self._options)(function)
            finally:
                config.CACHE_DIR = usual
            types = tuple(each if isinstance(each, numba.types.Type) else numba.typeof(each) for each in arguments())
            calls[function] = self._callable(dispatcher, types)
        return calls

    @staticmethod
    def _callable(dispatcher: Any, types: tuple[Any, ...]) -> Any:
        """Choosing among signatures is most of the cost of a call, but also what refuses an array of the wrong kind."""
        import numba

        call = dispatcher.compile(types)
        dispatcher.disable_compile()
        is_plain = all(
            isinstance(each, numba.types.Number | numba.types.Boolean | numba.types.StructRef) for each in types
        )
        return call if is_plain else dispatcher

    @property
    def _is_settled(self) -> bool:
        return self._calls is not None or os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")

    @cached_property
    def _cache(self) -> Cache:
        entries = {Path(function.__code__.co_filename) for function in self._entries}
        return Cache(self._module, Path(str(sys.modules[self._module].__file__)).parent, entries)

    def _say(self, more: str) -> None:
        logging.getLogger("ots").warning("Compiling %s. %s", self._title, more)


def _interruptibly(work: Callable[[], Calls]) -> Calls:
    """LLVM is deaf to Ctrl-C for seconds on end, so it gets a thread."""
    future = Future[Calls]()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([future], timeout=0.2).done:
        pass
    return future.result()
