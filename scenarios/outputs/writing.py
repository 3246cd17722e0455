"""Writing files: whole or not at all, and never over an input."""

import json
import os
import secrets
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
            folder = next(parent for parent in path.resolve().parents if parent.exists())
        except (OSError, RuntimeError) as error:
            raise _cannot_write(path, error) from None
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"{path}: {folder} is not a folder that can be written. Choose another place.")


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, so that a failure leaves the old ones as they were."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.resolve().parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.resolve().with_name(f".ots-{secrets.token_hex(8)}.tmp")
            drafts[path].write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _cannot_write(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", error)
    return InputError(f"{path}: cannot be written ({reason}). Close it if it is open, or choose another place.")
