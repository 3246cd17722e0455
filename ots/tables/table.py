"""Raw cells, a block of them under a header, and the account of how a block was read."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ots.arrays import Bools, Ints
from ots.errors import InputError, InputWarning
from ots.tables.columns import Choice, Columns, Lines

# Stands in for a formula whose result the workbook does not hold.
UNCALCULATED = "#UNCALCULATED!"
_ERROR = re.compile(r"#(N/A|NAME\?|NV|[A-Z/0]{3,12}!)|Err:\d{3}")


def label(cell: object) -> str:
    """A cell as text. Spreadsheets and pandas hold whole numbers as floats; 1.0 is still station 1."""
    if isinstance(cell, str):
        return cell.strip()
    if cell is None or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def cell_fault(cell: object) -> str | None:
    """What is wrong with a cell in which a spreadsheet has failed to put a value."""
    if cell == UNCALCULATED:
        return "this formula has no saved result. Open the workbook in a spreadsheet, recalculate it and save it."
    if isinstance(cell, str) and _ERROR.fullmatch(cell):
        return f"the cell holds the error {cell}. Repair its formula, or type the value."
    return None


def letters(column: int) -> str:
    """A column as spreadsheets name it: 0 is A, and 26 is AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def some(items: Iterable[str], most: int = 3) -> str:
    listed = list(items)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def quote(cell: object) -> str:
    text = label(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


@dataclass(frozen=True, eq=False)
class Table:
    """All the cells of a sheet, a text file or a DataFrame. An empty cell is "", and pandas' NaN is None."""

    name: str
    cells: NDArray[Any]
    row_name: Callable[[int], str]
    # Where the rows and the first column stand in the file, for ranges. A DataFrame has no such place.
    row_numbers: Ints | None = None
    first_column: int = 0
    sheet: str | None = None
    # In text, what divides the cells, and how many each row had before it was padded.
    separator: str | None = None
    lengths: Ints | None = None
    # In a workbook, the value that spans each covered cell, and the rows and columns that are not shown.
    merged: Mapping[tuple[int, int], Any] = field(default_factory=dict)
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    columns: Columns = field(default_factory=Columns)

    @classmethod
    def from_frame(cls, name: str, frame: pd.DataFrame, index_as: str | None = None) -> "Table":
        """Wrap a DataFrame. With `index_as`, its index becomes a first column of that name."""
        header = [label(column) for column in frame.columns]
        body = frame.astype(object).to_numpy(dtype=object, copy=True)
        if index_as is not None:
            header = [index_as, *header]
            body = np.column_stack([frame.index.to_numpy(dtype=object), body])
        body[pd.isna(body)] = None
        cells = np.vstack([np.array(header, dtype=object), np.frompyfunc(_tidy, 1, 1)(body)])
        return cls(name, cells, lambda row: f"row {frame.index[row - 1]}" if row else "header")

    @property
    def is_frame(self) -> bool:
        return self.row_numbers is None

    @cached_property
    def filled(self) -> Bools:
        filled = np.asarray(self.cells != "", dtype=np.bool_)
        return filled & pd.notna(self.cells) if self.is_frame else filled

    def advice(self, *advice: Lines) -> str:
        return Account(self.name, columns=None if self.is_frame else self.columns).advice(advice)

    def texts(self, row: int, columns: slice = slice(None)) -> list[str]:
        """The filled cells of a row."""
        return [label(cell) for cell in self.cells[row, columns][self.filled[row, columns]]]

    def area(self, top: int, left: int, bottom: int, right: int) -> str:
        """A range such as `Flows!B4:G9`, with its last row and column included."""
        if self.row_numbers is None:
            return f"{self.row_name(top)} to {self.row_name(bottom)}"
        first, last = (
            f"{letters(self.first_column + column)}{self.row_numbers[row]}"
            for row, column in ((top, left), (bottom, right))
        )
        return ("" if self.sheet is None else f"{self.sheet}!") + (first if first == last else f"{first}:{last}")


def _tidy(cell: object) -> object:
    return cell.strip() if isinstance(cell, str) else cell if isinstance(cell, Hashable) else str(cell)


@dataclass
class Account:
    """How one table was read. `notes` say what was assumed or left out, and `warnings` what may well be wrong."""

    name: str
    facts: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[tuple[str, Lines, Sequence[Choice]]] = field(default_factory=list)
    # What the user has said of the table. A DataFrame has None, as there is no scenario file to say it in.
    columns: Columns | None = field(default_factory=Columns)

    def warn(self, problem: str) -> None:
        self.warnings.append(f"{self.name}: {problem}")

    def ask(self, problem: str, lines: Lines | None = None, choices: Sequence[Choice] = ()) -> None:
        """Warn of a doubt that lines settle. A file's doubts share one warning, to be settled by one paste."""
        if self.questions:
            self.warnings.remove(self._questions())
        self.questions.append((problem, lines or {}, choices))
        self.warnings.append(self._questions())

    def advice(self, lines: Sequence[Lines], choices: Sequence[Choice] = ()) -> str:
        """The end of a message: the lines that settle it."""
        if self.columns is not None:
            return self.columns.paste(lines, choices)
        cure = " In a DataFrame, do so with pandas: select the rows, and rename, convert or drop the columns."
        return cure * bool(any(lines) or choices)

    def refusal(self, problem: str) -> InputError:
        """An error that tells the warnings too. They are never raised now, and one of them may be the cause."""
        asked = [self._questions()] if self.questions else []
        causes = [*(text for text in self.warnings if text not in asked)][:2] + asked
        return InputError(" Also, ".join([problem, *(text.removeprefix(f"{self.name}: ") for text in causes)]))

    def _questions(self) -> str:
        problems, lines, choices = zip(*self.questions, strict=True)
        listed = "".join(f"\n  - {problem[0].upper()}{problem[1:]}" for problem in problems)
        text = problems[0] if len(problems) == 1 else f"{len(problems)} things could change the answer.{listed}"
        return f"{self.name}: {text}{self.advice(lines, [choice for each in choices for choice in each])}"

    def announce(self) -> None:
        """Raise the warnings. They wait until now because a reading that fails may be tried in another way."""
        for message in self.warnings:
            warnings.warn(message, InputWarning, stacklevel=3)


@dataclass(eq=False)
class Block:
    """One list or chart: columns `left` to `right` of rows `top` to `bottom`, with its header, if any, at `top`."""

    table: Table
    kind: str
    top: int
    left: int
    bottom: int
    right: int
    header: Sequence[str]
    # The block's own decimal mark, or else the one that settles a number such as 1.200.
    decimal: str | None = None
    # Whether it was told by its cells, as its header lacks the usual names.
    is_guess: bool = False

    @cached_property
    def account(self) -> Account:
        columns = None if self.table.is_frame else self.table.columns
        return Account(self.table.name, {"kind": self.kind, "range": self.area}, columns=columns)

    @property
    def area(self) -> str:
        return self.table.area(self.top, self.left, self.bottom, self.right)

    @property
    def region(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom + 1), slice(self.left, self.right + 1)

    @cached_property
    def titles(self) -> list[str]:
        """The few lines of text above the header, nearest first."""
        above = np.flatnonzero(self.table.filled[: self.top].any(axis=1))[::-1][:6]
        return [" ".join(self.table.texts(row)) for row in above if self.table.filled[row].sum() <= 4]

    def column_name(self, column: int) -> str:
        if self.header[column]:
            return quote(self.header[column])
        number = self.table.first_column + column
        return str(number + 1) if self.table.sheet is None else letters(number)

    def place(self, row: int, column: int) -> str:
        if row == self.top and self.header[column]:
            where = f"header, column {self.table.first_column + column + 1}"
        else:
            where = f"{self.table.row_name(row)}, column {self.column_name(column)}"
        return where if self.table.sheet is None else f"{where} ({self.table.area(row, column, row, column)})"

    def fault(
        self, row: int, column: int, problem: str, lines: Lines | None = None, choices: Sequence[Choice] = ()
    ) -> InputError:
        advice = self.account.advice([lines or {}], choices)
        return InputError(f"{self.table.name}, {self.place(row, column)}: {problem}{advice}")

    def ask(self, problem: str, lines: Lines | None = None, choices: Sequence[Choice] = ()) -> None:
        self.account.ask(problem, lines, choices)


def dropping(cells: Mapping[str, Sequence[str]], hits: Bools) -> list[Choice]:
    """The choice to leave out the rows that cannot be read, unless that is all of them."""
    return [] if hits.all() else [Choice("drop", cells, f"leaves {(~hits).sum():,} of {len(hits):,} rows")]
