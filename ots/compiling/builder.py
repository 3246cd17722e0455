"""The process that compiles a kernel for all others: `builder.py MODULE ZIP [IMPORT PATH ...]`.

It prints a line once it has the lock, and fails at once if another process has it.
"""

import gc
import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

_KEPT = 12


def build(module: str, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{file}.lock", timeout=0), tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        print("building", flush=True)
        # Numba makes millions of objects that all stay alive.
        gc.disable()
        folder = str(Path(scratch, "code"))
        importlib.import_module(module).KERNEL.compile(folder)
        Path(shutil.make_archive(folder, "zip", folder)).replace(file)
    for old in sorted(file.parent.glob(f"{module}-*.zip"), key=os.path.getmtime)[:-_KEPT]:
        old.unlink()
        Path(f"{old}.lock").unlink(missing_ok=True)


if __name__ == "__main__":
    sys.path[:] = sys.argv[3:]
    build(sys.argv[1], Path(sys.argv[2]))
