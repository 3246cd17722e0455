"""Matching station ids: exactly if possible, and loosely only where that leaves no doubt."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import date, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ots.arrays import Ints
from ots.errors import InputError, suggest
from ots.tables.table import Account, Block, cell_fault, dropping, label, quote, some

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
UNKNOWN, DOUBTFUL = -1, -2
_MOST_NAMED = 50


def _same_look(text: str) -> str:
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    # Spreadsheets keep text from being run or rounded by writing '=A or ="007".
    return re.sub(r"""^'(?=[-=+@\d])|^="(.*)"$""", r"\1", text)


def fold(text: str) -> str:
    """Text without its case, its Unicode form and its odd spaces."""
    if text.isascii() and text.replace("_", "").isalnum():
        return text.lower()
    return unicodedata.normalize("NFKC", _same_look(text)).casefold().translate(_DASHES)


def _loosest(text: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", fold(text).replace(" ", ""))


def _as_number(text: str) -> str:
    return repr(float(text)) if re.fullmatch(r"\d{1,15}(\.\d+)?", text) else text


class StationIndex:
    """Finds a station's number from a cell. `aliases` are other names for the same stations, in their order."""

    def __init__(self, ids: Sequence[str], aliases: Sequence[Sequence[str]] = ()) -> None:
        self.ids = tuple(ids)
        self._aliases = aliases
        self._exact = {station: i for i, station in enumerate(ids)}
        self._by_key: dict[Callable[[str], str], dict[str, list[int]]] = {}
        self._found: dict[tuple[str, bool], list[int]] = {}

    @cached_property
    def _by_alias(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for names in self._aliases:
            # A column that calls one station by another's id cannot be trusted at all.
            if all(self._keyed(_loosest, name) in ([], [i]) for i, name in enumerate(names)):
                for i, name in enumerate(names):
                    if i not in (stations := found.setdefault(_loosest(name), [])):
                        stations.append(i)
        return found

    def _keyed(self, key: Callable[[str], str], text: str) -> list[int]:
        if key not in self._by_key:
            self._by_key[key] = {}
            for i, station in enumerate(self.ids):
                self._by_key[key].setdefault(key(station), []).append(i)
        return self._by_key[key].get(key(text), [])

    def _matches(self, cell: object) -> list[int]:
        text, is_text = label(cell), isinstance(cell, str)
        if text in self._exact:
            return [self._exact[text]]
        if text and (text, is_text) not in self._found:
            # A cell that is stored as a number has lost its zeros. Text has not, so "7" is never "007".
            keys = (_same_look, fold, _loosest) if is_text else (_loosest, _as_number)
            found = next(filter(None, (self._keyed(key, text) for key in keys)), None)
            self._found[text, is_text] = found or self._by_alias.get(_loosest(text), [])
        return self._found.get((text, is_text), [])

    def find(self, cell: object) -> int:
        """The station's number, or UNKNOWN, or DOUBTFUL if the cell fits several."""
        matches = self._matches(cell)
        return matches[0] if len(matches) == 1 else DOUBTFUL if matches else UNKNOWN

    def find_all(self, cells: NDArray[Any]) -> Ints:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        return np.array([self.find(cell) for cell in distinct], dtype=np.int64)[codes]

    def problem(self, cell: object, cure: str = "Correct it, or add it to the station list.") -> str:
        """Why `cell` names no station."""
        if matches := self._matches(cell):
            return f"{quote(cell)} could be {' or '.join(repr(self.ids[i]) for i in matches[:5])}. Write it exactly."
        return id_fault(cell) or f"unknown station {quote(cell)}.{self.hint(label(cell))} {cure}"

    def hint(self, text: str) -> str:
        same = self._matches(text) or self._keyed(_as_number, text)
        return f" Did you mean {self.ids[same[0]]!r}?" if same else suggest(text[:200], self.ids)

    def others(self, unknown: Iterable[object], first: object) -> str:
        """A sentence on the further names that are no stations, so that all can be mended at once."""
        names = [name for name in dict.fromkeys(map(label, unknown)) if name and name != label(first)]
        hints = [self.hint(name).removeprefix(" Did you mean ") for name in names[:_MOST_NAMED]]
        listed = [quote(name) + f" ({hint})" * bool(hint) for name, hint in zip(names, hints, strict=False)]
        return f" Also unknown: {some(listed + names[_MOST_NAMED:], _MOST_NAMED)}." if names else ""

    def resolve(self, names: Sequence[str], account: Account) -> tuple[str, ...]:
        """The ids that `names` stand for. Those that are unknown stay as they are, for the caller to refuse."""
        numbers = [self.find(name) for name in names]
        if DOUBTFUL in numbers:
            raise InputError(self.problem(names[numbers.index(DOUBTFUL)]))
        self.record([name for name, number in zip(names, numbers, strict=True) if number >= 0], account)
        return tuple(self.ids[i] if i >= 0 else name for name, i in zip(names, numbers, strict=True))

    def record(self, cells: Sequence[object] | NDArray[Any], account: Account) -> None:
        """Put the cells that matched only loosely on the account."""
        loose = {label(cell): self.ids[self.find(cell)] for cell in cells if label(cell) not in self._exact}
        if pairs := [f"{quote(text)} as {station!r}" for text, station in loose.items()]:
            account.facts["ids matched loosely"] = some(pairs, 200)
            account.notes.append(f"Read {some(pairs, 2)}.")


def id_fault(cell: object) -> str | None:
    if not label(cell):
        return "the station id is missing. Fill it in, or delete the row."
    if isinstance(cell, date | time | timedelta):
        return (
            f"the id is stored as a date or time ({cell}), as spreadsheets do with 1-2 or MAR1. Format the cells as "
            "text, and type the ids again."
        )
    return cell_fault(cell)


def id_cells(block: Block, rows: Ints, column: int) -> NDArray[Any]:
    """A column of ids. A cell that is merged over several rows names the station for each."""
    cells: NDArray[Any] = block.table.cells[rows, column]
    if block.table.merged:
        for k in np.flatnonzero(cells == ""):
            cells[k] = block.table.merged.get((int(rows[k]), column), "")
    return cells


def read_ids(block: Block, rows: Ints, columns: Sequence[int], index: StationIndex) -> list[Ints]:
    """Columns of ids, as station numbers."""
    cells = [id_cells(block, rows, column) for column in columns]
    numbers = [index.find_all(each) for each in cells]
    if (wrong := np.argwhere(np.array(numbers).T < 0)).size:
        row, k = wrong[0]
        unknown = {block.header[c]: pd.unique(own[n < 0]) for c, own, n in zip(columns, cells, numbers, strict=True)}
        problem = index.problem(cells[k][row]) + index.others(np.concatenate(list(unknown.values())), cells[k][row])
        texts = {header: [label(cell) for cell in own] for header, own in unknown.items() if len(own)}
        are_strangers = _are_strangers({name for each in texts.values() for name in each}, index)
        choices = dropping(texts, np.min(numbers, axis=0) < 0) * are_strangers
        problem += " If such rows are no loads of this system, drop them." * bool(choices)
        raise block.fault(rows[row], columns[k], problem, choices=choices)
    index.record(pd.unique(np.concatenate(cells)), block.account)
    return numbers


def _are_strangers(names: set[str], index: StationIndex) -> bool:
    """Whether these are places outside the plant. A misspelling or an error must be mended, not dropped."""
    # A name such as Lab-IN is more likely a part of the station Lab.
    pieces = (piece for name in names for piece in re.split(r"[\W_]+", name))
    if len(names) > _MOST_NAMED or any(index.find(piece) != UNKNOWN for piece in pieces):
        return False
    return not any(cell_fault(name) or (name and index.hint(name)) for name in names)


def require_distinct(block: Block, rows: Ints, column: int, ids: Sequence[str], cure: str) -> None:
    first: dict[str, int] = {}
    for row, name in zip(rows.tolist(), ids, strict=True):
        if first.setdefault(name, row) != row:
            raise block.fault(row, column, f"{name!r} is also on {block.table.row_name(first[name])}. {cure}")
