"""Printing: paragraphs, tables, numbers and progress. Nothing printed here is read as markup."""

import itertools
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ots.words import count
from scenarios.outputs.writing import json_text

_NARROWEST_LABEL = 30
# Keeps "x = 14" on one line. rich breaks even at a no-break space, so these are characters for private use.
_UNBROKEN = "\ue000=\ue000"


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    console.width = min(console.width, 100) if console.is_terminal else 100
    return console


def _plain(text: str, style: str = "") -> Text:
    """Control characters in a name must not steer the terminal."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text), style)


def heading(text: str) -> None:
    _console().print()
    _console().print(_plain(text, "bold"))


def say(text: str | None, *, wrap: bool = True, stderr: bool = False, label: str = "") -> None:
    """The text hangs beside any `label`."""
    if text is None:
        return
    console = _console(stderr=stderr)
    whole = Text(_plain(text).plain.replace(" = ", _UNBROKEN))
    for line in whole.wrap(console, max(20, console.width - len(label))) if wrap else [whole]:
        console.print(Text(label + line.plain.replace(_UNBROKEN, " = ").rstrip()), soft_wrap=True)
        label = " " * len(label)


def print_json(document: object) -> None:
    click.echo(json_text(document), nl=False)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, text_columns: int = 1) -> None:
    """The first `text_columns` are aligned left. In a narrow window labels wrap, but nothing is cut short."""
    cells = [[_plain(cell) for cell in row] for row in (header, *rows)]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    # A title may have two lines.
    cells[0] = [Text("\n").join(map(_plain, title.split("\n"))) for title in header]
    for k, title in enumerate(cells[0]):
        grid.add_column(title, justify="left" if k < text_columns else "right", no_wrap=k > 0, overflow="fold")
    for row in cells[1:]:
        grid.add_row(*row)
    console = _console()
    natural = console.measure(grid, options=console.options.update_width(10_000)).maximum
    slack = max(0, max(row[0].cell_len for row in cells) - _NARROWEST_LABEL)
    console.width = max(console.width, natural - slack)
    console.print(grid)


@contextmanager
def progress(label: str, steps: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal, and a line in a log. Both go to standard error."""
    if not sys.stderr.isatty():
        print(f"{label} ...", file=sys.stderr, flush=True)
        yield lambda: None
        return
    # Work of unknown length shows the replications that it has run.
    done = BarColumn() if steps > 1 else TextColumn("{task.fields[runs]}", markup=False)
    columns = TextColumn("{task.description}", markup=False), done, TimeElapsedColumn()
    with Progress(*columns, console=_console(stderr=True), transient=True) as bar:
        task, runs = bar.add_task(label, total=steps if steps > 1 else None, runs=""), itertools.count(1)
        yield lambda: bar.update(task, advance=1, runs=count(next(runs), "run"))
