"""Asking about a column that is left out, if what it holds could change the answer.

Nothing here changes what is read. Words and names only decide which lines are offered to settle the doubt.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ots.arrays import Bools, Ints
from ots.tables.columns import Lines, line
from ots.tables.headers import column_called, is_ignored, parts_of, unused_columns
from ots.tables.ids import StationIndex, fold
from ots.tables.numbers import is_number
from ots.tables.picking import distinct, tally
from ots.tables.table import Block
from ots.tables.units import words

_NO_LOAD = re.compile(
    r"\b(cancel|abort|fail|reject|err(or)?\b|fault|delet|void|time ?d? ?out|storn|abgebr|abbruch|fehl|annul|empty|"
    r"leer|deadhead|reposition|park|charg|dummy|test\b|remov|inactive|obsolete|incomplete|unsuccess|nok\b|ng\b|"
    r"not (ok|complet|done|deliver))"
)
_URGENT = re.compile(
    r"(?<!non )(?<!not )\b(urgent|stat\b|(super ?)?hot|rush|high|express|emerg|critical|eil|dringend|hoch|asap)"
)
_REQUESTED = re.compile(r"\b(creat|request|new\b|queued|released|ordered|submitted|angelegt|erstellt)")
_DONE = re.compile(r"\b(complet|done|finish|deliver|ok\b|success|loaded|erledigt|fertig)")
_STATUS = re.compile(r"\b(stat(us|e)|event|result|outcome|type|kind|mode|scenario|variant|ereignis|zustand)\b")
_PRIORITY = re.compile(r"\b(prio|urgen|dringlich)")
_JOB = re.compile(r"\b(job|order|request|req|command|cmd|task|transport|mission|ticket|auftrag)|^id$")
_PERIOD = re.compile(r"\b(year|month|week|weekday|day|hour|shift|period|quarter|jahr|monat|woche|kw|tag|schicht)\b")
_MEASURE = re.compile(
    r"\b(dist|length|weight|mass|cost|price|duration|dauer|speed|time|wait|share|percent)|\b(m|mm|ft|kg|s|sec|min)$"
)
# A flow list is meant to be added up over these.
_PRODUCT = re.compile(r"\b(line|product|part|family|item|article|material|sku|route|step|produkt|artikel|linie)\b")
_NOTE = re.compile("note|comment|remark|bemerk")
_COUNT = re.compile(r"((no|number|num) (of )?)?(loads|trips|moves|pallets|transports|fahrten)")
_QUANTITY = re.compile(r"\b(qty|quantity|count|anzahl|menge)\b")
_NOTHING = [
    spelt
    for text in ("", "-", "--", "\u2013", "\u2014", "0", "n/a", "na", "null", "(null)", "(blank)", "none", "nan")
    for spelt in (text, text.upper(), text.title())
]
_YES, _NO = ("1", "true", "yes", "y", "x", "ja", "wahr"), ("0", "false", "no", "n", "", "nein", "falsch")
_FEW = 12


@dataclass
class _Column:
    block: Block
    number: int
    codes: Ints
    texts: list[str]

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
        return f"the column {self.header!r} holds {tally(self.texts, self.counts)}"

    def saying(self, sign: re.Pattern[str]) -> list[str]:
        """The texts with such a word. In a column of flags, it is the header that has the word."""
        if len(self.texts) > 50:
            return []
        if sign.search(self.name) and all(fold(text) in _YES + _NO for text in self.texts):
            return [text for text in self.texts if fold(text) in _YES]
        return [text for text in self.texts if len(text) < 40 and sign.search(" ".join(words(text)))]

    def ask(self, problem: str, lines: Lines | None = None) -> None:
        self.block.ask(problem, {"ignore": [self.header]} if lines is None else lines)


def question_columns(
    block: Block,
    rows: Ints,
    used: Iterable[int],
    ends: Sequence[Ints] = (),
    index: StationIndex | None = None,
    times: Iterable[int] = (),
    *,
    has_jobs: bool = False,
) -> None:
    """`ends` are the rows' origins and destinations, and `times` the columns that were found to hold times."""
    left = [k for k in unused_columns(block, used) if not is_ignored(block.table, block.header[k])]
    columns = [_Column(block, k, *distinct(block, rows, k)) for k in left if block.header[k]]
    pairs = ends[0] * (int(ends[1].max()) + 1) + ends[1] if ends and rows.size else None
    for header in block.table.columns.rules.get("drop", ()):
        number = column_called(block, header)
        column = _Column(block, number, *distinct(block, rows, number))
        if (wrong := column.saying(_NO_LOAD)) and not (has_jobs or is_ignored(block.table, header)):
            cure = "If all of these are loads, put it under ignore instead."
            column.ask(f"after drop, {column.holds}. {cure}", {"drop": {header: wrong}})
    has_repeats = pairs is not None and len(pd.unique(pairs)) < len(pairs)
    timed, is_log, asked = set(times), block.kind == "log", []
    for column in sorted(columns, key=lambda each: (not _JOB.search(each.name), each.is_blank.any())):
        if is_log and pairs is not None and column.number not in timed and not has_jobs and _ask_jobs(column, pairs):
            has_jobs, asked = True, [column]
    for column in columns:
        if is_log and _ask_quantity(column):
            continue
        if len(column.texts) < 2 or (index and _ask_stations(column, index, ends)):
            continue
        if column.number not in timed and column not in asked and _ask_words(column, has_jobs, has_repeats):
            continue
        if is_log:
            _ask_blanks(column, is_time=column.number in timed)


def _ask_quantity(column: _Column) -> bool:
    is_count = bool(_COUNT.fullmatch(column.name))
    if not (is_count or _QUANTITY.search(column.name)) or not column.are_numbers:
        return False
    if set(column.texts) - {"1", "1.0", ""}:
        other = "put it under ignore" if is_count else f"write {line('loads', column.header)}"
        column.ask(
            f"each row is one load, whatever {column.header!r} says. If it counts "
            f"{'the parts in a load' if is_count else 'loads, not their parts'}, {other} instead.",
            {"loads": column.header} if is_count else None,
        )
    return True


def _ask_stations(column: _Column, index: StationIndex, ends: Sequence[Ints]) -> bool:
    """Whether a column holds stations, or describes those of one end."""
    sides = {part for word in words(column.header) for part in ("from", "to") if part in parts_of(word)}
    if len(sides) == 1 and len(column.texts) <= len(index.ids):
        end = ends[sides == {"to"}]
        is_described = len(pd.unique(end * len(column.texts) + column.codes)) == len(pd.unique(end))
        if is_described and not _STATUS.search(column.name):
            return True
    if column.are_numbers or len(column.texts) > 2 * len(index.ids):
        return False
    stations = np.array([index.find(text) for text in column.texts])[column.codes]
    if (stations >= 0).sum() < max(1, 0.8 * (~column.is_blank[column.codes]).sum()):
        return False
    if not any(np.array_equal(stations, end) for end in ends):
        column.ask(
            f"the column {column.header!r} holds stations too. If loads go from or to those, name it so instead."
        )
    return True


def _ask_jobs(column: _Column, pairs: Ints) -> bool:
    """Ask about an id that repeats. Return whether its rows seem to be events of one job."""
    filled = np.flatnonzero(~column.is_blank[column.codes])
    order = filled[np.argsort(column.codes[filled], kind="stable")]
    again = np.flatnonzero(np.diff(column.codes[order]) == 0)
    is_named = bool(_JOB.search(column.name)) and not (_STATUS.search(column.name) or _PRIORITY.search(column.name))
    ids = [text for text, is_blank in zip(column.texts[:200], column.is_blank, strict=False) if not is_blank]
    are_ids = all(re.search(r"\d", text) and not re.fullmatch(r"-?\d+[.,]\d+", text) for text in ids)
    if not again.size or not are_ids or _MEASURE.search(column.name) or len(again) > 0.95 * len(filled):
        return False
    # A carrier or a lot comes again too, but on another leg of its way.
    is_same = pairs[order[again]] == pairs[order[again + 1]]
    by_chance = ((np.unique(pairs, return_counts=True)[1] / len(pairs)) ** 2).sum()
    are_events = is_same.mean() > 0.8 and (is_named or (len(ids) > 1 and by_chance**is_same.size < 0.3))
    # Among plain numbers, only a name or many repeats tell an id from a measure.
    are_events = are_events and (is_named or not column.are_numbers or min(map(len, ids)) > 2)
    repeats = f"the column {column.header!r} repeats its ids on {len(again):,} of {len(pairs):,} rows"
    if are_events:
        cure = "The line job counts each job once. If every row is a load of its own, put it under ignore instead."
        column.ask(f"{repeats}, as if a job had a row for each event. {cure}", {"job": column.header})
    elif (is_named and len(ids) > _FEW) or (is_named and len(pairs) <= 2 * _FEW):
        cure = f"To count a job's rows between the same stations once, write {line('job', column.header)} instead."
        column.ask(f"{repeats}, and each row counts as a load. {cure}")
    return bool(are_events)


def _ask_words(column: _Column, has_jobs: bool, has_repeats: bool) -> bool:
    texts, header, is_log = column.texts, column.header, column.block.kind == "log"
    wrong, urgent = column.saying(_NO_LOAD), column.saying(_URGENT) if is_log else []
    done = [text for text in column.saying(_DONE) if text not in wrong]
    if done and all(fold(text) in _YES + _NO for text in texts):
        wrong = [text for text in texts if text not in done]
    elif not wrong and _NO_LOAD.search(column.name) and column.is_blank.any() and len(texts) <= 50:
        wrong = [text for text, is_blank in zip(texts, column.is_blank, strict=True) if not is_blank]
    is_priority = is_log and bool(_PRIORITY.search(column.name))
    is_named = is_priority or bool(_STATUS.search(column.name) or _PERIOD.search(column.name))
    repeats = column.counts[~column.is_blank].max(initial=0) > 1 and 2 * len(texts) <= len(column.codes) + 1
    if column.are_numbers:
        repeats = repeats and not _MEASURE.search(column.name) and all(re.fullmatch(r"-?\d{0,4}", t) for t in texts)
    # In a short table nothing need repeat. But a flag, or a single word in each cell, is still no free text.
    is_flag = all(fold(text) in _YES + _NO for text in texts[:5]) and len(texts) < 5
    are_words = len(column.codes) <= _FEW and all(text.isalpha() or not text for text in texts)
    is_class = repeats or ((is_log or has_repeats) and (is_flag or are_words) and not _NOTE.search(column.name))
    is_class = is_class and (is_log or not _PRODUCT.search(column.name))
    most = 60 if is_named or (has_repeats and not is_log) else _FEW
    if not (wrong or urgent or (len(texts) <= most and (is_named or is_class))):
        return False
    instead = "If that is wrong, change the list, or put the column under ignore instead."
    asked = [text for text in column.saying(_REQUESTED) if text not in wrong]
    count = dict(zip(texts, column.counts.tolist(), strict=True))
    if is_log and not has_jobs and asked and done and count[asked[0]] >= max(map(count.__getitem__, done)):
        column.ask(f"{column.holds}, as if a job had a row for each event. {instead}", {"keep": {header: asked[:1]}})
    elif wrong and len(wrong) < len(texts):
        kept = done if has_jobs and done else [text for text in texts if text not in wrong]
        lines = {"drop": {header: wrong}} if (has_jobs and not done) or len(kept) > _FEW else {"keep": {header: kept}}
        column.ask(f"{column.holds}. Every row is counted, but not all seem to be loads. {instead}", lines)
    elif urgent or is_priority:
        lines = {"urgent": {header: urgent or [min((text for text in texts if text), key=count.__getitem__)]}}
        column.ask(f"{column.holds}. It is not read, but some loads seem to be urgent. {instead}", lines)
    elif is_named or not (is_log and _ask_blanks(column, is_time=False)):
        only = line("keep", {header: [max(texts, key=count.__getitem__)]})
        added = "Their loads are added up, so plant.period_hours must cover them all"
        counted = added if _PERIOD.search(column.name) and not is_log else "Every row is counted"
        column.ask(f"{column.holds}. {counted}. To count only some, write the like of {only} instead.")
    return True


def _ask_blanks(column: _Column, *, is_time: bool) -> bool:
    """A row without a load's id may be an empty run, and one without a later time a job that was never done."""
    blanks = [text for text, is_blank in zip(column.texts, column.is_blank, strict=True) if is_blank]
    filled = [text for text in column.texts[:200] if text not in blanks]
    are_ids = all(re.search(r"\d", text) and text.count(" ") < 2 for text in filled) or len(filled) > _FEW
    is_measure = column.are_numbers and (blanks == ["0"] or not all(map(str.isdecimal, filled)))
    is_prose = any(text.count(" ") > 1 for text in filled) or _NOTE.search(column.name)
    if not blanks or not filled or not (is_time or (are_ids and not is_measure and not is_prose)):
        return False
    count, header = int(column.counts[column.is_blank].sum()), column.header
    problem = f"the column {header!r} is empty on {count:,} of {len(column.codes):,} rows, which are counted as loads."
    what = "jobs that were never done" if is_time else "empty runs"
    if _NO_LOAD.search(column.name):
        cure = "The others seem to be none. If they are, put it under ignore instead."
        column.ask(f"{problem} {cure}", {"keep": {header: blanks}})
    elif count > 0.75 * len(column.codes):
        column.ask(f"{problem} If they are {what}, write {line('drop', {header: blanks})} instead.")
    else:
        column.ask(
            f"{problem} They may be {what}. If they are not, put it under ignore instead.", {"drop": {header: blanks}}
        )
    return True
