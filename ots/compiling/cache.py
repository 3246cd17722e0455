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
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

_BUILDER = Path(__file__).with_name("builder.py")
# A damaged zip can raise nearly anything.
_DAMAGE = Exception


class Cache:
    """Named by all that the code depends on. Numba also goes by the path and the date of each file with `entries`."""

    def __init__(self, module: str, sources: Path, entries: set[Path]) -> None:
        stamps = sorted((str(each), each.stat().st_mtime_ns) for each in entries)
        digest = hashlib.sha256(repr((sys.version, platform.machine(), version("numba"), stamps)).encode())
        for file in sorted({*sources.rglob("*.py"), *_BUILDER.parent.glob("*.py")}):
            digest.update(file.read_bytes())
        self._module = module
        self.folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ots-toolkit", appauthor=False))
        self._file = self.folder / f"{module}-{digest.hexdigest()[:20]}.zip"

    def is_ready(self) -> bool:
        with suppress(_DAMAGE), zipfile.ZipFile(self._file) as archive:
            return bool(archive.namelist()) and archive.testzip() is None
        return False

    def start_building(self) -> bool:
        """In a process that may outlive this one. False if another is at it already, or the folder is no use."""
        command = [sys.executable, "-P", str(_BUILDER), self._module, str(self._file), *map(str, sys.path)]
        quiet = subprocess.DEVNULL
        try:
            builder = subprocess.Popen(
                command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, start_new_session=True
            )
        except OSError:
            return False
        _builders.append(builder)
        assert builder.stdout is not None
        with builder.stdout as pipe:
            return bool(pipe.readline())

    def wait(self) -> None:
        """Until no one is building it."""
        with suppress(OSError, NotImplementedError), FileLock(f"{self._file}.lock"):
            pass

    @contextmanager
    def unpacked(self) -> Iterator[str | None]:
        """A folder with Numba's files, if they can be had."""
        with ExitStack() as stack:
            try:
                folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
                with zipfile.ZipFile(self._file) as archive:
                    archive.extractall(folder)
            except _DAMAGE:
                yield None
            else:
                yield folder


# Kept, since Python warns of a running process that is dropped.
_builders: list[subprocess.Popen[bytes]] = []
