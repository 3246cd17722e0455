"""Splitting a text of many lines with pandas, which is several times as quick as the csv module."""

import io
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ots.arrays import Ints
from scenarios.inputs.reading import limits

_QUOTE, _NEWLINE = b'"\n'


def split_regular(name: str, text: str, separator: str) -> tuple[NDArray[Any], Ints] | None:
    """The cells, and how many each line has. None for text whose quotes or line ends need the careful reader."""
    data = (text.replace("\r\n", "\n") if "\r" in text else text).encode("utf-8", "replace")
    data = data if data.endswith(b"\n") else data + b"\n"
    if b"\r" in data or not separator.isascii() or (separator not in ",;" and (b"---" in data or b"===" in data)):
        return None
    codes = np.frombuffer(data, dtype=np.uint8)
    ends, marks, quotes = (np.flatnonzero(codes == code) for code in (_NEWLINE, ord(separator), _QUOTE))
    if quotes.size:
        edges = (_NEWLINE, ord(separator), _QUOTE)
        outside = np.concatenate([codes[quotes[::2] - 1], codes[quotes[1::2] + 1]])
        if not np.isin(outside, edges).all() or (np.searchsorted(quotes, ends) % 2).any():
            return None
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
    lengths = np.diff(np.searchsorted(marks, ends), prepend=0) + (np.diff(ends, prepend=-1) > 1)
    width = int(lengths.max(initial=1))
    limits.require_cells(name, len(ends) * width)
    # A full first line keeps pandas from sizing its rows by a title.
    source = io.BytesIO((separator * (width - 1) + "x\n").encode() + data)
    try:
        frame = pd.read_csv(source, sep=separator, header=None, dtype=object, na_filter=False, skip_blank_lines=False)
    except ValueError:
        return None
    cells = frame.to_numpy(dtype=object)[1:]
    cells = cells if cells.flags.writeable else cells.copy(order="F")
    if cells.shape != (len(ends), width):
        return None
    beside = np.concatenate([marks, ends, quotes])
    beside = np.concatenate([codes[:1], codes[beside - 1], codes[(beside + 1) % len(codes)]])
    if (((beside <= ord(" ")) & (beside != _NEWLINE) & (beside != ord(separator))) | (beside > 127)).any():
        for k in range(width):
            cells[:, k] = list(map(str.strip, cells[:, k]))
    return cells, lengths
