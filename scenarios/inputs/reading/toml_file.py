"""A scenario file's TOML, with its paths as Windows users write them."""

import re
import tomllib
from contextlib import suppress
from functools import partial, reduce
from pathlib import Path
from typing import Any

from ots.errors import InputError
from ots.tables.columns import unite
from scenarios.inputs.reading.text import read_text

_PATH = re.compile(
    r"""(\b(?:stations|flows|log|rails|nodes)["']?[ \t]*=[ \t]*)"([^"\r\n]*\\[^"\r\n]*)"(?=[ \t]*(?:$|[\r\n#,}]))"""
)
_SECTION = re.compile(r"(?m)^(?=[ \t]*\[[a-z][\w.]*\])")
# The keys that advice may set anew.
_ADVISED = re.compile(r"\.(columns\.|demand\.(time|date)|\w+\.(metres_per_unit|speed_unit|layer|routing)$)")
_ESCAPES = re.compile(r"(?:[^\\]|\\\\|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*")
_NO_SCENARIO = (
    "Give a scenario file, or pass tables with --stations and --flows. A log goes with `--set demand.log=FILE`, and "
    "a track with `--set network.rails=FILE`."
)


def keep_backslashes(text: str) -> str:
    r"""In a path such as "data\new\flows.csv", TOML would read \n and \f as control characters."""

    def keep(match: re.Match[str]) -> str:
        return match[0] if _ESCAPES.fullmatch(match[2]) else match[1] + '"' + match[2].replace("\\", "\\\\") + '"'

    return _PATH.sub(keep, text)


def _loads(text: str) -> dict[str, Any]:
    """Advice on tables is pasted at the end of the file, so its sections and keys may come more than once."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        with suppress(tomllib.TOMLDecodeError):
            return reduce(_merge, map(_section, _SECTION.split(text)))
        raise


def _section(text: str) -> dict[str, Any]:
    """Of the lines that advice offers, several may be chosen for one key."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        head, *lines = text.splitlines()
        if not _SECTION.match(head) or any(line.lstrip().startswith("[") for line in lines):
            raise
        return reduce(partial(_merge, are_choices=True), (tomllib.loads(f"{head}\n{line}") for line in lines))


def _merge(old: Any, new: Any, key: str = "", are_choices: bool = False) -> Any:
    """Choices in one section add up. A later section's keep or layer replaces an earlier one's."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {name: _merge(old.get(name), each, f"{key}.{name}", are_choices) for name, each in new.items()}
    if re.match(rf"\.columns\.\w+\.({'keep|' * are_choices}ignore|drop\.|urgent\.)", key):
        return unite(old, new)
    if are_choices and old and key == ".network.layer":
        return f"{old}, {new}"
    if old is not None and old != new and not _ADVISED.match(key):
        raise ValueError(f"{key[1:]} is set twice")
    return new


def read_toml(file: Path) -> dict[str, Any]:
    try:
        text = keep_backslashes(re.sub(r"\r(?!\n)", "\n", read_text(file)))
    except InputError as error:
        if file.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods", ".dxf", ".dwg"):
            raise
        raise InputError(f"{file}: this is not a scenario file. {_NO_SCENARIO}") from error
    try:
        try:
            return _loads(text)
        except tomllib.TOMLDecodeError:
            # Text copied from a web page brings no-break spaces, which cannot be seen.
            return _loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        cure = "Write `key = value` lines, with text in quotes."
        if file.suffix.lower() != ".toml":
            cure = _NO_SCENARIO
        elif "twice" in str(error) or "overwrite" in str(error):
            cure = "Keep one of the two."
        elif re.search("= *\\[?[\u201c\u201d\u201e\u2018\u2019]", text):
            cure = 'Replace the curly quotes with straight ones (").'
        elif re.search(r"(?m)^[\w. ]+= *\d+,\d", text):
            cure = "Write numbers with a decimal point, and no commas."
        raise InputError(f"{file}: not valid TOML: {error}. {cure}") from None
