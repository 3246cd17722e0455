"""The process that compiles a kernel for all others: `builder.py MODULE ZIP [IMPORT PATH ...]`.

It prints a line once it has the lock, and fails if another process keeps it. An error goes to ZIP.log.
"""

import faulthandler
import gc
import importlib
import os
import shutil
import sys
import tempfile
import traceback
from pathlib import Path

from filelock import FileLock

# Enough for a few releases on the processors of one cluster.
_KEPT = 24
# A process that only looks whether the lock is taken holds it for far less than this.
_PATIENCE_S = 0.2


def build(module: str, file: Path) -> None:
    """Compile the module's `KERNEL` into the zip, and remove its oldest other zips."""
    log = Path(f"{file}.log")
    with FileLock(f"{file}.lock", timeout=_PATIENCE_S):
        with log.open("w", encoding="utf-8") as errors, tempfile.TemporaryDirectory(dir=file.parent) as scratch:
            print("building", flush=True)
            faulthandler.enable(errors)
            try:
                (folder := Path(scratch, "code")).mkdir()
                _compile(module, folder)
                Path(shutil.make_archive(str(folder), "zip", folder)).replace(file)
            except Exception as error:
                errors.write(f"{type(error).__name__}: {error}\n\n{traceback.format_exc()}")
                return
        log.unlink()
    for old in sorted(file.parent.glob(f"{module}-*.zip"), key=os.path.getmtime)[:-_KEPT]:
        old.unlink()
        Path(f"{old}.lock").unlink(missing_ok=True)


def _compile(module: str, folder: Path) -> None:
    # Numba makes millions of objects that all stay alive.
    gc.disable()
    kernel = importlib.import_module(module).KERNEL
    os.environ.setdefault("NUMBA_OPT", str(kernel.opt_level))
    kernel.compile(folder)


# CPython takes memory for frames in small pieces, and returns each as soon as it is empty. Numba's deep recursion
# spends an eighth of its time on that, unless a large frame beneath it has claimed one large piece.
_compile.__code__ = _compile.__code__.replace(co_stacksize=2**17)

if __name__ == "__main__":
    sys.path[:] = sys.argv[3:]
    build(sys.argv[1], Path(sys.argv[2]))
    # Freeing all those objects would take a second more.
    os._exit(0)
