"""Times that can be read, but are unlikely to be true."""

import numpy as np
import pandas as pd

from ots.arrays import Floats, Ints
from ots.tables.columns import Choice, Lines
from ots.tables.table import Block, dropping, quote
from ots.tables.times.kinds import TimeColumn, texts_of
from ots.tables.times.spelling import DAY_S, Texts
from ots.tables.times.zones import backward_step

_MOST_LISTED = 50


def question_strays(block: Block, rows: Ints, seconds: Floats, column: TimeColumn, accept: Lines) -> bool:
    """Ask about the few times that lie far from all the others, as a placeholder or a mistyped date does."""
    if not accept or len(rows) < 3:
        return False
    order = np.argsort(seconds, kind="stable")
    times, low, high, gap = seconds[order], 0, len(order), 0.0
    while high - low > 2:
        gaps = np.diff(times[low:high])
        # Placeholders may lie at both ends, so what is left is measured without the outermost few.
        cut = low + 1 + int(gaps.argmax())
        begin, end = (cut, high) if cut - low <= high - cut else (low, cut)
        trim = (end - begin) // 20
        strays, span = high - low - (end - begin), times[end - 1 - trim] - times[begin + trim]
        is_few = strays <= max(1, (high - low) / 50) and end - begin >= 10
        is_far = gaps.max() > (max(1.2 * span, DAY_S / 4) if is_few else max(10 * span, 300 * DAY_S))
        if not is_far:
            break
        low, high, gap = begin, end, gap or float(gaps.max())
    if not gap:
        return False
    stray = np.sort(np.concatenate([order[:low], order[high:]]))
    texts = pd.unique(texts_of(block, rows[stray], column.number)).tolist()
    far = f"{gap / DAY_S / 365.25:,.0f} years" if gap > 730 * DAY_S else f"{gap / 3600:,.0f} h"
    far = f"{gap / DAY_S:,.0f} days" if 3 * DAY_S < gap <= 730 * DAY_S else far
    more = f", with {len(stray) - 1:,} more," if len(stray) > 1 else ""
    problem = (
        f"{quote(texts[0])} ({block.place(int(rows[stray[0]]), column.number)}){more} lies {far} from the other times, "
        f"and stretches the log over all that time."
    )
    is_shared = np.isin(texts_of(block, rows[order[[low, high - 1]]], column.number), texts).any()
    can_drop = len(texts) <= _MOST_LISTED and not is_shared
    choices = dropping({column.header: texts}, np.isin(np.arange(len(rows)), stray)) * can_drop
    kept = Choice("ignore", [column.header], f"leaves all {len(rows):,} rows")
    block.ask(problem, {} if choices else accept, choices and [*choices, kept])
    return True


def question_order(block: Block, rows: Ints, seconds: Floats, texts: Texts, accept: Lines) -> None:
    """Ask about a clock that runs backwards. `seconds` count from a midnight."""
    if not accept or block.kind != "log" or not (step := backward_step(seconds)):
        return
    before, after = step
    on_dial = seconds % DAY_S
    problem = (
        f"the time runs backwards on {block.table.row_name(int(rows[after]))}, from {quote(texts[before])} to "
        f"{quote(texts[after])}."
    )
    if on_dial.min() >= 3600 and on_dial.max() < 46800 and seconds[before] - seconds[after] > DAY_S / 4:
        block.ask(f"{problem} It looks like a 12-hour clock without AM and PM: export it with 24 hours.", {})
        return
    cure = "If clocks were put back, set demand.timezone. If the rows are only out of order, accept this."
    if -DAY_S < seconds[after] - seconds[before] < -0.75 * DAY_S:
        cure = "If the date is the shift's, correct it after midnight. If the rows are only out of order, accept this."
    block.ask(f"{problem} {cure}", accept)
