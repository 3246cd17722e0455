"""From text to cells. The separator is not known, so each likely one is offered in turn."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ots.errors import InputError
from ots.tables.numbers import is_number
from ots.tables.table import Table
from scenarios.inputs.reading import limits
from scenarios.inputs.reading.large_text import split_regular

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "spaces"}
_RULE = re.compile(r"[-=+|:\s]*(?:---|===)[-=+|:\s]*")
# A comment at the end of a line of numbers. Elsewhere, # and // may be part of a name.
_COMMENT = re.compile(r'(?m)(?<=[,;|\t ])([-+]?[\d.]+) +(?://|# )[^"\r\n]*(?=\r?$)')
_MANY_LINES = 10_000
_SAMPLE_LINES = 100
_MOST_ALIGNED_CHARACTERS = 20_000_000

Rows = list[list[str]]


def split_text(name: str, text: str, most_rows: int) -> Iterator[Table | InputError]:
    """The text as a table for each separator, the likeliest first, or why it cannot be split that way."""
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(f"{name}: this is HTML or XML. Open it in a spreadsheet, and save it as xlsx or CSV.")
    if len(text) > most_rows and max(text.count("\n"), text.count("\r")) > most_rows:
        # Spreadsheets can leave a great many rows of bare separators at the end.
        text = text.rstrip(",;\t\r\n ")
        rows = max(text.count("\n"), text.count("\r")) + 1
        limits.require_within(name, rows, most_rows, "lines", "Check that it is the right file, or cut it.")
    if " //" in text or " # " in text:
        text = _COMMENT.sub(r"\1", text)
    if told := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        text, separators = text[told.end() :], [told[1]]
    else:
        separators = _likely(text)
    for separator in separators:
        try:
            if separator == " ":
                yield from _split_at_spaces(name, text)
            else:
                yield _split(name, text, separator)
        except InputError as error:
            yield error


def _likely(text: str) -> list[str]:
    """The best separator cuts the most lines into the same number of cells."""
    sample = [re.sub(r'"[^"]*"', "", line) for line in islice(io.StringIO(text[:500_000], None), _SAMPLE_LINES)]
    sample = [line for line in sample if not line.startswith(("# ", "//"))] or sample
    scores = {}
    for separator in list(SEPARATORS)[:-1]:
        if counts := Counter(line.count(separator) for line in sample if separator in line):
            scores[separator] = max(counts.values())
    found = sorted(scores, key=lambda separator: -scores[separator])
    is_spaced = sum(" " in line.strip() for line in sample) > max(scores.values(), default=0) / 2
    return [*found, *([" "] if is_spaced else [])] or [","]


def _split(name: str, text: str, separator: str) -> Table:
    limits.require_cells(name, text.count(separator))
    # pandas gains nothing on a chart, whose lines are few and long.
    if text.count("\n") > _MANY_LINES and (found := split_regular(name, text, separator)):
        cells, lengths = found
        numbers = np.arange(1, len(cells) + 1)
        return Table(name, cells, lambda row: f"line {row + 1}", numbers, separator=separator, lengths=lengths)
    try:
        return _table(name, *_records(name, text, separator), separator)
    except InputError:
        # Spaces after a closing quote, and a title that begins with a quotation, leave no doubt.
        mark = re.escape(separator)
        tidy = re.sub(rf'" +(?={mark}|[\r\n]|$)', '"', text)
        tidy = re.sub(rf'(?m)^"([^"{mark}\r\n]*)"(?= [^"{mark}\r\n]*\r?$)', r"\1", tidy)
        if tidy == text:
            raise
        return _table(name, *_records(name, tidy, separator), separator)


def _records(name: str, text: str, separator: str) -> tuple[Rows, list[int]]:
    rows: Rows = []
    lines: list[int] = []
    try:
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, strict=True, skipinitialspace=True)
        for row in reader:
            if separator in ",;" or not _RULE.fullmatch("".join(row)) or "-" in row:
                rows.append(list(map(str.strip, row)))
                lines.append(reader.line_num)
    except (csv.Error, ValueError) as error:
        line = lines[-1] + 1 if lines else 1
        raise InputError(f"{name}, line {line}: not valid CSV ({error}). Check the quotes.") from None
    return rows, lines


def _table(name: str, rows: Rows, lines: list[int], separator: str) -> Table:
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(lengths.max(initial=1))
    limits.require_cells(name, len(rows) * width)
    for k in np.flatnonzero(lengths < width):
        rows[k] += [""] * (width - len(rows[k]))
    cells, numbers = np.array(rows, dtype=object).reshape(len(rows), width), np.array(lines, dtype=np.int64)
    return Table(name, cells, lambda row: f"line {numbers[row]}", numbers, separator=separator, lengths=lengths)


def _split_at_spaces(name: str, text: str) -> Iterator[Table]:
    """Columns that line up come first, as only they can show an empty cell. Then wide gaps, then any."""
    limits.require_cells(name, text.count(" ") // 8)
    numbered = [(k, line.rstrip()) for k, line in enumerate(io.StringIO(text, None), 1) if not _RULE.fullmatch(line)]
    numbers, lines = [k for k, _ in numbered], [line for _, line in numbered]
    if aligned := _aligned(lines):
        yield _table(name, aligned, numbers, " ")
    if any("  " in line.strip() or "\t" in line for line in lines):
        yield _table(name, [re.split(r"\s{2,}|\t", line.strip()) for line in lines], numbers, " ")
    tokens = [re.findall(r'"[^"]*"|\S+(?: [(\[][^\s)\]]+[)\]])?', line) for line in lines]
    yield _table(name, [[token.strip('"') for token in row] for row in tokens], numbers, " ")


def _aligned(lines: list[str]) -> Rows | None:
    """Cells, if two or more spaces run down between the columns of all the lines that have such a gap."""
    gapped = [line for line in lines if "  " in line.strip()]
    width = max(map(len, gapped), default=0)
    if len(gapped) < 2 or width * len(lines) > _MOST_ALIGNED_CHARACTERS:
        return None
    used = (np.array([line.ljust(width) for line in gapped]).view(np.uint32).reshape(-1, width) != ord(" ")).any(axis=0)
    spans = [match.span() for match in re.finditer(r"x+(?: x+)*", "".join("x" if each else " " for each in used))]
    starts = [0, *(start - 1 for start, _ in spans[1:])]
    rows: Rows = []
    for line in lines:
        cells = [line[start:end].strip() for start, end in zip(starts, [*starts[1:], None], strict=True)]
        if any(line[start - 1 : start + 1].strip() for start in starts[1:]):
            # A title runs across the gaps. So does a row that is out of line, which must not be lost.
            if is_number(line.split()[-1]) and any("  " in each for each in lines[: len(rows)]):
                return None
            cells = [line.strip()] + [""] * (len(starts) - 1)
        elif any("  " in cell for cell in cells):
            return None
        rows.append([cell.strip('"') for cell in cells])
    return rows
