"""A kernel's compiled code on disk: Numba's cache files in one zip, whose checksums show any damage.

Numba alone would miss a change to a called function in another file, and would crash on a damaged file.
"""

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

_BUILDER = Path(__file__).with_name("builder.py")
# Numba's variables that change the machine code.
_VARIABLES = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT", "NUMBA_BOUNDSCHECK"
# So that Ctrl-C, or closing the terminal, does not end the builder.
_DETACHED: dict[str, Any] = {"start_new_session": True}
if sys.platform == "win32":
    _DETACHED = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}

# Kept, since Python warns of a running process that is dropped.
_builders: list[subprocess.Popen[bytes]] = []


class Cache:
    """The zip for one kernel, named by its `texts`, the processor, and the versions of Python and Numba."""

    def __init__(self, module: str, texts: Iterable[bytes]) -> None:
        digest = hashlib.sha256(repr((sys.version, version("numba"), _processor())).encode())
        for text in (*texts, *map(Path.read_bytes, sorted(_BUILDER.parent.glob("*.py")))):
            digest.update(text)
        self._module, self._name = module, f"{module}-{digest.hexdigest()[:20]}.zip"
        self.folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ots-toolkit", appauthor=False))

    def is_ready(self) -> bool:
        """Whether the zip is there and whole."""
        # A damaged zip can raise nearly anything.
        with suppress(Exception), zipfile.ZipFile(self._file) as archive:
            return bool(archive.namelist()) and archive.testzip() is None
        return False

    def is_writable(self) -> bool:
        """Whether the folder can take the zip."""
        from filelock import FileLock

        with suppress(OSError, NotImplementedError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.folder) as scratch, FileLock(Path(scratch, "lock"), timeout=0):
                return True
        return False

    def use_temporary_folder(self) -> None:
        """Keep the zip only until this process ends."""
        self._temporary = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.folder = Path(self._temporary.name)

    def start_building(self) -> bool:
        """Start a process that may outlive this one. Return False if another is building the zip already."""
        command = [sys.executable, "-P", str(_BUILDER), self._module, str(self._file), *map(str, sys.path)]
        quiet = subprocess.DEVNULL
        builder = subprocess.Popen(command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, **_DETACHED)
        _builders.append(builder)
        assert builder.stdout is not None
        with builder.stdout as pipe:
            return bool(pipe.readline())

    def is_building(self) -> bool:
        """Whether any process is building the zip."""
        from filelock import FileLock

        try:
            with FileLock(f"{self._file}.lock", timeout=0):
                return False
        except TimeoutError:
            return True

    def failure(self) -> str:
        """Why the last build left no zip: its error in a line, and where the rest is."""
        log = Path(f"{self._file}.log")
        lines = log.read_text("utf-8", "replace").partition("\n\nTraceback")[0].splitlines() if log.exists() else []
        if not lines:
            return "its process ended without a word, as it does when memory runs out"
        # Numba names each function that led to the fault, and then the fault and its place.
        last = max((k for k, line in enumerate(lines) if "Failed in nopython mode" in line), default=0)
        return f"{' '.join(' '.join(lines[last : last + 2]).split())} (more in {log})"

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """A temporary folder with the zip's files."""
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            with zipfile.ZipFile(self._file) as archive:
                archive.extractall(folder)
            yield Path(folder)

    @property
    def _file(self) -> Path:
        return self.folder / self._name


def _processor() -> tuple[object, ...]:
    """All that Numba's choice of instructions depends on, found without importing Numba."""
    from llvmlite import binding

    features = ""
    with suppress(RuntimeError):
        features = binding.get_host_cpu_features().flatten()
    return platform.machine(), binding.get_host_cpu_name(), features, *map(os.environ.get, _VARIABLES)
