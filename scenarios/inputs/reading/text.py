"""From a file to text: byte-order marks, UTF-16 without one, and the legacy code pages."""

import codecs
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ots.errors import InputError, InputWarning, suggest
from ots.tables.ids import fold
from scenarios.inputs.reading import limits

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHERS = ("cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874", "cp866", "koi8_r")
# Where each East Asian code page has its everyday letters: the first byte's range, and the least second byte.
# Korean comes first, as its letters lie within the Chinese ones.
_COMMON = {
    "cp949": (0xB0, 0xC8, 0xA1),
    "gb18030": (0xB0, 0xD7, 0xA1),
    "cp950": (0xA4, 0xC6, 0x40),
    "cp932": (0x81, 0x98, 0x40),
}
_SAMPLE_BYTES = 200_000


@dataclass(frozen=True)
class Text:
    content: str
    encoding: str
    is_guess: bool = False


def read_bytes(path: Path, most: int) -> bytes:
    try:
        limits.require_within(path, path.stat().st_size, most, "bytes", "Check that it is the right file, or cut it.")
        with path.open("rb") as file:
            # A pipe does not tell its size beforehand.
            data = file.read() if path.is_file() else file.read(most + 1)
    except InputError:
        raise
    except FileNotFoundError:
        hint = suggest(path.name, [file.name for file in path.parent.glob("*")])
        raise InputError(f"{path}: no such file.{hint or ' Check the path.'}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Give the path of a readable file.") from None
    limits.require_within(path, len(data), most, "bytes or more", "Check that it is the right file, or cut it.")
    return data


def read_text(path: Path, most: int = limits.MAX_SETTINGS_BYTES) -> str:
    """A file of settings or results, of at `most` so many bytes."""
    text = decode(path, read_bytes(path, most))
    if text.is_guess:
        message = f"{path}: this is not UTF-8, and is read as {text.encoding}. If names look wrong, save it as UTF-8."
        warnings.warn(message, InputWarning, stacklevel=2)
    return text.content


def decode(name: object, data: bytes, legacy: str | None = None, expected: Callable[[], str] = str) -> Text:
    """`legacy` is the encoding of a file that is not Unicode. Else a guess is led by the words `expected` in it."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None) or _wide(data)
    try:
        text = Text(data.decode(marked or "utf-8"), marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or (not legacy and _is_mostly_utf8(data)):
            raise _undecodable(name, data, marked or "utf-8", error) from None
        encoding = legacy or _guess(data, expected())
        try:
            text = Text(data.decode(encoding), encoding, is_guess=not legacy)
        except UnicodeDecodeError as again:
            raise _undecodable(name, data, encoding, again) from None
    # Old programs end a file with Ctrl-Z or pad it with NULs, and joined files have marks in the middle.
    content = text.content.rstrip("\0\x1a").lstrip("\ufeff").replace("\n\ufeff", "\n")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(
            f"{name}, line {line}: there is a NUL byte, so this is not plain text. Save it as UTF-8 text "
            "(in Excel, as 'CSV UTF-8')."
        )
    return Text(content, text.encoding, text.is_guess)


def _undecodable(name: object, data: bytes, encoding: str, error: UnicodeDecodeError) -> InputError:
    line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
    return InputError(
        f"{name}, line {line}: this is not valid {encoding.removesuffix('-sig').upper()} text. The file is cut short, "
        "or mixes encodings. Retype the line's special letters, and save it as UTF-8."
    )


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero half of every digit and separator."""
    sample = data[:4096].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:_SAMPLE_BYTES].decode("utf-8", "replace")
    runs = re.findall(r"[^\0-\x7f]+", text)
    # East Asian code pages hit on valid UTF-8 here and there, but seldom for whole words.
    sound = sum(len(run) for run in runs if "\ufffd" not in run)
    return sound > 0 and sound >= text.count("\ufffd")


def _guess(data: bytes, expected: str) -> str:
    sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", data)[:200])
    readings = {}
    for encoding in (*_LATIN, *_OTHERS):
        with suppress(UnicodeDecodeError):
            readings[encoding] = sample.decode(encoding)
    known = _foreign_words(expected)
    hits = {encoding: len(known & _foreign_words(text)) for encoding, text in readings.items()}
    readings = {encoding: text for encoding, text in readings.items() if hits[encoding] == max(hits.values())}
    latin = [encoding for encoding in readings if encoding in _LATIN]
    others = [encoding for encoding in readings if encoding in _OTHERS]
    # Accented letters stand singly among plain ones. Other scripts come in runs.
    in_runs = sum(
        map(len, re.findall(rb"[\x80-\xff]{3,}|(?<![A-Za-z])(?:[\x81-\xff][\x40-\xff]){2,}(?![a-z])", sample))
    )
    if others and (not latin or 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample))):
        if common := [encoding for encoding in _COMMON if encoding in others and _is_common(readings, encoding)]:
            return common[0]
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x81-\xff][\x40-\xff]*", sample))[:_SAMPLE_BYTES]
        best = from_bytes(words, cp_isolation=others).best()
        return best.encoding if best and best.encoding in others else others[0]
    return min(latin, key=lambda encoding: _oddness(readings[encoding]))


def _is_common(readings: dict[str, str], encoding: str) -> bool:
    """Whether nearly all letters are everyday ones. A few names are too little for charset-normalizer to go on."""
    codes = [char.encode(encoding) for char in set(readings[encoding]) if not char.isascii()]
    first, last, least_trail = _COMMON[encoding]
    common = sum(len(code) == 2 and first <= code[0] <= last and code[1] >= least_trail for code in codes)
    return common >= (1 if encoding == "cp949" else 0.85) * len(codes)


def _foreign_words(text: str) -> set[str]:
    return {fold(word) for word in set(re.findall(r"[\w\u0300-\u036f]+", text[:_SAMPLE_BYTES])) if not word.isascii()}


def _oddness(text: str) -> int:
    """Signs and capitals in the middle of a word betray the wrong code page."""
    inner = (match[0] for match in re.finditer(r"(?<=[a-z])[^\0-\x7f]|[^\0-\x7f](?=[a-z]{2})(?<=[\W¹¼½¾])", text))
    return sum(not (char.islower() or char in "\xa0\u2019\u2013²³°") for char in inner)
