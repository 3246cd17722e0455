"""Reading users' files: text in any usual encoding, and the tables in text files and workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ots.errors import InputError
from scenarios.inputs.reading.text import read_text

__all__ = ["blame", "read_text", "require_format"]


@contextmanager
def blame(place: str) -> Iterator[None]:
    """Name `place` in the errors of code that knows nothing of files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def require_format(path: Path | str, found: object, current: int) -> None:
    if type(found) is not int or not 1 <= found <= current:
        raise InputError(
            f"{path}: format {found!r} is not one that this version reads. Set it to {current}, or upgrade "
            "ots-toolkit if a later version wrote the file."
        )
