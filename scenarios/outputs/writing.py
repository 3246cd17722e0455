"""Writing files: whole or not at all, and never over an input."""

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ots.errors import InputError


def json_text(document: Any) -> str:
    """Strict JSON. Only a document small enough to read is indented, which is several times slower."""
    text = json.dumps(document, allow_nan=False)
    return (json.dumps(document, indent=2) if len(text) < 2_000_000 else text) + "\n"


def csv_text(table: pd.DataFrame) -> str:
    """An apostrophe goes before any text that a spreadsheet would run as a formula."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        formulas = {
            cell: f"'{cell}"
            for cell in table[name].unique()
            if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        }
        if formulas:
            table[name] = table[name].replace(formulas)
    return table.to_csv(index=False, lineterminator="\n")


def check_destinations(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Fail now, rather than after the work, if a file cannot be written or is one that was read."""
    inputs = list(inputs)
    for path in paths:
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: this is not an ordinary file. Choose another name.")
            if path.exists() and any(path.samefile(read) for read in inputs):
                raise InputError(f"{path}: this is an input, and will not be overwritten. Choose another name.")
            if path.exists():
                _require_replaceable(path.resolve())
            folder = next(parent for parent in path.resolve().parents if parent.exists())
        except (OSError, RuntimeError) as error:
            raise _cannot_write(path, error) from None
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"{path}: {folder} is not a folder that can be written. Choose another place.")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write all the files or none. Each is drafted beside its place, and the old ones are kept until all are in."""
    drafts: dict[Path, Path] = {}
    olds: dict[Path, Path] = {}
    begun: list[Path] = []
    try:
        for path, content in contents.items():
            path.resolve().parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _beside(path)
            drafts[path].write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            if len(contents) > 1 and path.exists():
                olds[path] = _beside(path)
                _duplicate(path.resolve(), olds[path])
        for path, draft in drafts.items():
            begun.append(path)
            draft.replace(path.resolve())
    # Ctrl-C too.
    except BaseException as error:
        if len(contents) > 1:
            _undo([each for each in begun if not drafts[each].exists()], olds)
        if isinstance(error, OSError):
            raise _cannot_write(path, error) from None
        raise
    finally:
        for spare in (*drafts.values(), *olds.values()):
            with suppress(OSError):
                spare.unlink()


def _require_replaceable(path: Path) -> None:
    """Neither step changes the file. Windows refuses the first for an open file; a locked one refuses the second."""
    path.replace(path)
    try:
        os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        # Only on Windows does replacing a file take the right to write to it.
        if error.errno != errno.EACCES or os.name == "nt":
            raise


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".ots-{secrets.token_hex(8)}.tmp")


def _duplicate(path: Path, to: Path) -> None:
    try:
        os.link(path, to)
    except OSError:
        shutil.copy2(path, to)


def _undo(replaced: list[Path], olds: dict[Path, Path]) -> None:
    """Put the old files back. One that cannot go back is taken out of `olds`, so that it is not cleared away."""
    cures = []
    for path in replaced:
        try:
            if path in olds:
                olds[path].replace(path.resolve())
            else:
                path.resolve().unlink()
        except OSError:
            cures.append(f"rename {olds.pop(path)} to {path}" if path in olds else f"delete {path}")
    if cures:
        raise InputError(
            "some files could not be written, and others could not be put back, so old and new ones are mixed. Close "
            f"those that are open, and run this again. To get the old ones back instead, {', and '.join(cures)}."
        ) from None


def _cannot_write(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", error)
    return InputError(f"{path}: cannot be written ({reason}). Close it if it is open, or choose another place.")
