"""A scenario file's TOML, with its paths as Windows users write them."""

import re
import tomllib
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

from ots.errors import InputError
from ots.tables.columns import unite
from scenarios.inputs.reading.text import read_text

_PATH = re.compile(
    r"""(\b(?:stations|flows|log|rails|nodes)["']?[ \t]*=[ \t]*)"([^"\r\n]*\\[^"\r\n]*)"(?=[ \t]*(?:$|[\r\n#,}]))"""
)
_PASTED = re.compile(r"(?m)^(?=[ \t]*\[(?:columns\.\w+|demand|plant)\])")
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
    """Advice on tables is pasted at the end of the file, so the sections that it is for may come more than once."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        with suppress(tomllib.TOMLDecodeError):
            return reduce(_merge, map(tomllib.loads, _PASTED.split(text)))
        raise


def _merge(old: Any, new: Any, key: str = "") -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {name: _merge(old.get(name), each, f"{key}.{name}") for name, each in new.items()}
    if re.match(r"\.columns\.\w+\.(ignore|drop\.|urgent\.)", key):
        return unite(old, new)
    if old is not None and old != new and not re.match(r"\.columns\.|\.demand\.(time|date)", key):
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
