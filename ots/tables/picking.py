"""Picking out rows by what their cells hold, as `keep`, `drop` and `urgent` ask."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ots.arrays import Bools, Ints
from ots.errors import InputError, suggest
from ots.tables.headers import column_called
from ots.tables.ids import fold, id_cells
from ots.tables.table import Block, label, quote, some


def distinct(block: Block, rows: Ints, column: int) -> tuple[Ints, list[str]]:
    """A column's different texts, in the order that they come, and which of them each row has."""
    codes, cells = pd.factorize(id_cells(block, rows, column), use_na_sentinel=False)
    return codes.astype(np.int64), cells.tolist() if block.table.separator else [label(cell) for cell in cells]


def tally(texts: list[str], counts: Ints, most: int = 6) -> str:
    """Such as `'Done' (40), blank (2)`, the commonest first."""
    counted = Counter({text: count for text, count in zip(texts, counts.tolist(), strict=True) if count})
    return some((f"{quote(text) if text else 'blank'} ({count:,})" for text, count in counted.most_common()), most)


def _key(text: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text.lower() if text.isascii() and "  " not in text else fold(text))


def matches(block: Block, rows: Ints, key: str) -> list[Bools]:
    """For each header of the rule `key`, the rows that hold one of its cells."""
    found = []
    for header, cells in block.table.columns.rules.get(key, {}).items():
        column = column_called(block, header)
        codes, texts = distinct(block, rows, column)
        keys, wanted = [_key(text) for text in texts], {_key(cell): cell for cell in cells}
        hits = np.array([each in wanted for each in keys], dtype=np.bool_)
        found.append(hits[codes])
        counts, setting = np.bincount(codes, minlength=len(texts)), f"columns.{block.table.columns.role}.{key}"
        # One export may well lack a word. But a word that is nearly there, or that nothing matches, is a slip.
        rest = [text for text, hit in zip(texts[:200], hits, strict=False) if not hit and not text[-1:].isdigit()]
        for cell in (wanted[each] for each in sorted(wanted.keys() - set(keys))):
            if (hint := suggest(cell, rest)) or (not hits.any() and len(texts) > 1):
                block.account.warn(
                    f"{setting} looks for {cell!r}, but no row has that under {header!r}.{hint} The column holds "
                    f"{tally(texts, counts)}."
                )
        out = hits if key != "keep" else ~hits
        if key == "keep" and rows.size and not hits.any():
            raise block.fault(block.top, column, f"{setting} keeps no row. The column holds {tally(texts, counts)}.")
        if out.any():
            # A value that is new in this export shows among those that are kept.
            kept = f"; kept {tally(texts, counts * ~out, 20)}" * (key == "drop" and len(texts) <= 60)
            taken = "took" if key == "urgent" else "left out"
            block.account.facts[f"{key} by {header}"] = f"{taken} {tally(texts, counts * out, 20)}{kept}"
    return found


def pick_rows(block: Block, rows: Ints, jobs: int | None = None) -> Ints:
    """The rows that match all of `keep` and none of `drop`. With a column of `jobs`, one row speaks for its job."""
    columns = block.table.columns
    if not columns.picks_rows or not rows.size:
        return rows
    groups = np.arange(len(rows)) if jobs is None else job_numbers(block, rows, jobs)
    kept = np.ones(len(rows), dtype=np.bool_)
    for key in ("keep", "drop"):
        for hits in matches(block, rows, key):
            kept &= (np.bincount(groups, hits) > 0)[groups] == (key == "keep")
    if not kept.any():
        raise InputError(f"{block.table.name}: keep and drop under [columns.{columns.role}] leave no row. Loosen them.")
    if not kept.all():
        block.account.notes.append(f"Left out {(~kept).sum():,} of {len(rows):,} rows, by keep and drop.")
    return np.asarray(rows[kept])


def job_numbers(block: Block, rows: Ints, column: int) -> Ints:
    """A number for each job. A row without a job id is a job of its own."""
    codes, texts = distinct(block, rows, column)
    return np.where(np.array(texts, dtype=object)[codes] == "", len(texts) + np.arange(len(rows)), codes)
