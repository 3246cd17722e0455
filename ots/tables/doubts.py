"""Asking about a column that is left out, if what it holds could change the answer.

Nothing here changes what is read, and no word in a header or a cell is taken to tell which rows count. The user is
shown the column's values, and what each choice would leave.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ots.arrays import Bools, Floats, Ints
from ots.errors import InputError
from ots.tables.columns import Choice
from ots.tables.headers import is_ignored, parts_of, unused_columns
from ots.tables.ids import StationIndex
from ots.tables.numbers import is_number, parse_numbers
from ots.tables.picking import distinct, tally
from ots.tables.table import Block
from ots.tables.units import words
from ots.words import number

_URGENT = re.compile(r"\b(prio|urgen|stat\b|(super ?)?hot|rush|high|express|emerg|critical|eil|dring|hoch|asap)")
_CLASS = re.compile(
    r"\b(stat(us|e)|event|result|outcome|type|kind|mode|scenario|variant|ereignis|zustand|prio\w*|"
    r"year|month|week|weekday|day|hour|shift|period|quarter|jahr|monat|woche|kw|tag|schicht)\b"
)
_JOB = re.compile(r"\b(job|order|request|req|command|cmd|task|transport|mission|ticket|auftrag)|^id$")
_MEASURE = re.compile(
    r"\b(dist|length|weight|mass|cost|price|duration|dauer|speed|time|wait|share|percent)|\b(m|mm|ft|kg|s|sec|min)$"
)
# A flow list is meant to be added up over these.
_PRODUCT = re.compile(r"\b(line|product|part|family|item|article|material|sku|route|step|produkt|artikel|linie)\b")
_NOTE = re.compile("note|comment|remark|bemerk")
_QUANTITY = re.compile(r"\b(qty|quantity|count|anzahl|menge|loads|trips|moves|pallets|transports|fahrten)\b")
_NOTHING = [
    spelt
    for text in ("", "-", "--", "\u2013", "\u2014", "0", "n/a", "na", "null", "(null)", "(blank)", "none", "nan")
    for spelt in (text, text.upper(), text.title())
]
_FEW, _MANY = 12, 60


@dataclass
class Spare:
    """A column that is not read. Each row counts for its `weights`, and the rows of one of the `jobs` go together."""

    block: Block
    rows: Ints
    number: int
    codes: Ints
    texts: list[str]
    weights: Floats
    jobs: Ints | None = None

    @property
    def header(self) -> str:
        return self.block.header[self.number]

    @cached_property
    def name(self) -> str:
        return " ".join(words(self.header))

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes, minlength=len(self.texts))

    @cached_property
    def is_blank(self) -> Bools:
        """For each text, whether it stands for nothing."""
        return pd.Index(self.texts, dtype=object).isin(_NOTHING)

    @cached_property
    def are_numbers(self) -> bool:
        return all(is_number(text) or not text for text in self.texts[:200])

    @property
    def holds(self) -> str:
        return f"the column {self.header!r} holds {tally(self.texts, self.counts, 20)}"

    @property
    def commonest(self) -> list[int]:
        return [int(k) for k in np.argsort(-self.counts, kind="stable")[:_FEW]]

    def amount(self, total: float) -> str:
        return f"{number(total)} {'rail' if self.block.kind == 'rails' else 'load'}{'' if total == 1 else 's'}"

    def picking(self, key: str, values: Sequence[int]) -> list[Choice]:
        """The choice to keep, drop or mark as urgent the rows with these texts, unless it takes all or none."""
        hits = np.isin(self.codes, values)
        if self.jobs is not None:
            hits = (np.bincount(self.jobs, hits) > 0)[self.jobs]
        total = float(self.weights[~hits if key == "drop" else hits].sum())
        effect = f"makes {self.amount(total)} urgent" if key == "urgent" else f"leaves {self.amount(total)}"
        is_some = total > 0 and hits.any() and not hits.all()
        return [Choice(key, {self.header: [self.texts[k] for k in values]}, effect)] * bool(is_some)

    def counting(self) -> Choice:
        """The choice to read the column as each row's loads."""
        try:
            values = np.nan_to_num(parse_numbers(self.block, self.rows, [self.number])[:, 0])
        except InputError:
            return Choice("loads", self.header, "counts by it, once plant.decimal is set")
        return Choice("loads", self.header, f"makes {self.amount(np.dot(values, self.weights))}")

    def ask(self, problem: str, choices: Iterable[Choice] = ()) -> None:
        same = "changes nothing" if self.block.kind == "stations" else f"leaves all {self.amount(self.weights.sum())}"
        self.block.ask(problem, choices=[*choices, Choice("ignore", [self.header], same)])


def spare_columns(
    block: Block, rows: Ints, used: Iterable[int], weights: Floats | None = None, jobs: Ints | None = None
) -> list[Spare]:
    """The columns that are neither read nor ignored."""
    left = [k for k in unused_columns(block, used) if block.header[k] and not is_ignored(block.table, block.header[k])]
    weights = np.ones(len(rows)) if weights is None else weights
    return [Spare(block, rows, k, *distinct(block, rows, k), weights, jobs) for k in left]


def question_moves(columns: list[Spare], ends: Sequence[Ints], index: StationIndex, times: Sequence[int] = ()) -> None:
    """For a log or a flow list. `ends` are the rows' origins and destinations; `times` the columns that hold times."""
    if not columns or not ends[0].size:
        return
    pairs, is_log = ends[0] * len(index.ids) + ends[1], columns[0].block.kind == "log"
    ids = [each for each in columns if is_log and each.jobs is None and each.number not in times]
    ids.sort(key=lambda each: (not _JOB.search(each.name), each.is_blank.any()))
    job = next((each for each in ids if _ask_jobs(each, pairs)), None)
    has_repeats = len(pd.unique(pairs)) < len(pairs)
    for column in columns:
        if (is_log and _ask_quantity(column)) or len(column.texts) < 2 or _ask_stations(column, index, ends):
            continue
        if column.number not in times and column is not job and is_class(column, is_short_too=is_log or has_repeats):
            ask_which_rows(column)
        elif is_log:
            _ask_blanks(column, is_time=column.number in times)


def is_class(column: Spare, *, is_short_too: bool = True) -> bool:
    """Whether a column sorts the rows into a few kinds. In a short table, nothing need repeat."""
    texts, size = column.texts, len(column.codes)
    if not 2 <= len(texts) <= _MANY or _CLASS.search(column.name):
        return 2 <= len(texts) <= _MANY
    if column.block.kind == "list" and _PRODUCT.search(column.name):
        return False
    are_words = not any(re.search(r"\d", text) for text in texts)
    repeats = column.counts[~column.is_blank].max(initial=0) > 1 and 2 * len(texts) <= size + 1
    if column.are_numbers:
        repeats = repeats and not _MEASURE.search(column.name) and all(re.fullmatch(r"-?\d{0,4}", t) for t in texts)
    is_short = {*texts} <= {"", "0", "1"} or (size <= _FEW and are_words)
    is_few = len(texts) <= _FEW or are_words or (column.block.kind == "list" and is_short_too)
    return bool(is_few and (repeats or (is_short_too and is_short and not _NOTE.search(column.name))))


def ask_which_rows(column: Spare, others: Iterable[Choice] = ()) -> None:
    """A flow list's rows may be variants, of which one is wanted. Elsewhere, some rows may be no loads or rails."""
    kind, texts = column.block.kind, column.texts
    keys = ["keep"] if kind == "list" else ["drop"] + ["keep"] * (column.jobs is not None)
    choices = [choice for key in keys for k in column.commonest for choice in column.picking(key, [k])]
    if kind == "log" and _URGENT.search(" ".join(words(" ".join([column.header, *texts])))):
        choices += [choice for k in column.commonest for choice in column.picking("urgent", [k])]
    if choices:
        counted = "The rows are added up, as if all fell in one period" if kind == "list" else "Every row is counted"
        column.ask(f"{column.holds}. {counted}.", [*choices, *others])


def _ask_quantity(column: Spare) -> bool:
    if not _QUANTITY.search(column.name) or not column.are_numbers:
        return False
    if set(column.texts) - {"1", "1.0", ""}:
        problem = f"each row is one load, whatever {column.header!r} says. It may count loads, or their parts."
        column.ask(problem, [column.counting()])
    return True


def _ask_stations(column: Spare, index: StationIndex, ends: Sequence[Ints]) -> bool:
    """Whether a column holds stations, or describes those of one end."""
    sides = {part for word in words(column.header) for part in ("from", "to") if part in parts_of(word)}
    if len(sides) == 1 and len(column.texts) <= len(index.ids):
        end = ends[sides == {"to"}]
        is_described = len(pd.unique(end * len(column.texts) + column.codes)) == len(pd.unique(end))
        if is_described and not _CLASS.search(column.name):
            return True
    if column.are_numbers or len(column.texts) > 2 * len(index.ids):
        return False
    stations = np.array([index.find(text) for text in column.texts])[column.codes]
    if (stations >= 0).sum() < max(1, 0.8 * (~column.is_blank[column.codes]).sum()):
        return False
    if not any(np.array_equal(stations, end) for end in ends):
        column.ask(f"the column {column.header!r} holds stations too. If loads go from or to those, name it so.")
    return True


def _ask_jobs(column: Spare, pairs: Ints) -> bool:
    """Ask about an id that repeats, and return whether it does."""
    is_filled = ~column.is_blank[column.codes]
    filled = np.flatnonzero(is_filled)
    order = filled[np.argsort(column.codes[filled], kind="stable")]
    again = np.flatnonzero(np.diff(column.codes[order]) == 0)
    is_named = bool(_JOB.search(column.name)) and not _CLASS.search(column.name)
    ids = [text for text, is_blank in zip(column.texts[:200], column.is_blank, strict=False) if not is_blank]
    are_ids = all(re.search(r"\d", text) and not re.fullmatch(r"-?\d+[.,]\d+", text) for text in ids)
    if not again.size or not are_ids or _MEASURE.search(column.name) or len(again) > 0.95 * len(filled):
        return False
    # A carrier or a lot comes again too, but on another leg of its way.
    is_same = pairs[order[again]] == pairs[order[again + 1]]
    by_chance = ((np.unique(pairs, return_counts=True)[1] / len(pairs)) ** 2).sum()
    are_events = is_same.mean() > 0.8 and len(ids) > 1 and by_chance**is_same.size < 0.3
    # Among plain numbers, only a name or many repeats tell an id from a measure.
    are_events = are_events and (not column.are_numbers or min(map(len, ids)) > 2)
    if not (are_events or (is_named and (is_same.mean() > 0.8 or len(ids) > _FEW or len(pairs) <= 2 * _FEW))):
        return False
    is_again = pd.DataFrame({"id": column.codes, "pair": pairs}).duplicated().to_numpy()
    total = column.weights[~is_again | (np.array(column.texts, dtype=object) == "")[column.codes]].sum()
    column.ask(
        f"the column {column.header!r} repeats its ids on {len(again):,} of {len(pairs):,} rows, as if a job had a row "
        "for each event. Every row is counted.",
        [Choice("job", column.header, f"leaves {column.amount(total)}")],
    )
    return True


def _ask_blanks(column: Spare, *, is_time: bool) -> None:
    """A row without a load's id may be an empty run, and one without a later time a job that was never done."""
    blanks = np.flatnonzero(column.is_blank).tolist()
    filled = [text for text, is_blank in zip(column.texts[:200], column.is_blank, strict=False) if not is_blank]
    are_ids = all(re.search(r"\d", text) and text.count(" ") < 2 for text in filled) or len(filled) > _FEW
    is_zero = [column.texts[k] for k in blanks] == ["0"]
    is_measure = column.are_numbers and (is_zero or not all(map(str.isdecimal, filled)))
    is_prose = any(text.count(" ") > 1 for text in filled) or _NOTE.search(column.name)
    choices = [choice for key in ("drop", "keep") if blanks for choice in column.picking(key, blanks)]
    if choices and (is_time or (are_ids and not is_measure and not is_prose)):
        column.ask(
            f"the column {column.header!r} is blank on {column.counts[blanks].sum():,} of {len(column.codes):,} rows, "
            "which may mark empty runs or unfinished jobs. Every row is counted.",
            choices,
        )
