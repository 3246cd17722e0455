"""The `ots` command line: its options, its warnings and its exit statuses.

Everything heavy is imported inside a command, so that `ots --help` answers at once.
"""

import io
import json
import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scenarios.examples import bundled, descriptions

if TYPE_CHECKING:
    from scenarios.commands import Commands

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_MOST_SIZES = 200


class _BadInput(click.ClickException):
    exit_code = 2


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        from ots.errors import InputError, InputWarning
        from sim import DeadlockError

        # A Windows pipe may have no way to write a station's name.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise _BadInput(str(error)) from None
            except DeadlockError as error:
                raise click.ClickException(f"{error} This is a fault in the simulator: please report it.") from None
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                # click would exit with 1, which here means that validation failed.
                ctx.exit(130)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ots-toolkit")
def main() -> None:
    """Design overhead transport: where the rails run, how many vehicles to buy, how long loads wait.

    SCENARIO is a TOML file, a folder that holds scenario.toml, or a name from `ots list`.
    Try `ots run paper-20`, then `ots init my-plant` for your own.

    Exit status: 0 done, 1 a validation check failed, 2 bad input or usage.
    """


def _scenario_command(function: Callable[..., Any]) -> click.Command:
    """Register a command that takes a scenario."""
    shared: list[Decorator] = [
        click.option("--stations", metavar="FILE", help="A table of id, x, y: text, or book.xlsx[#Sheet[!B4:D9]]."),
        click.option("--flows", metavar="FILE", help="A from-to chart or a from,to,loads list, likewise."),
        click.option("--set", "changes", multiple=True, metavar="SECTION.KEY=VALUE", help="Change a setting."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."),
        click.argument("scenario", required=False),
    ]
    command = main.command()(function)
    for option in shared:
        option(command)
    return command


def _open(
    scenario: str | None, stations: str | None, flows: str | None, changes: list[str], as_json: bool
) -> "Commands":
    from scenarios.commands import Commands
    from scenarios.scenario import load_scenario

    return Commands(load_scenario(scenario, stations, flows, changes), as_json)


def _sizes(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int]:
    from sim.settings import MAX_VEHICLES

    sizes: set[int] = set()
    for part in [] if text is None else text.split(","):
        match = re.fullmatch(r"\s*(\d{1,9})\s*(?:\.\.\s*(\d{1,9})\s*)?", part)
        low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= low <= high <= MAX_VEHICLES:
            raise click.BadParameter(f"write a range such as 8..16 or a list such as 8,12, from 1 to {MAX_VEHICLES:,}.")
        sizes.update(range(low, high + 1))
    if len(sizes) > _MOST_SIZES:
        raise click.BadParameter(f"that is {len(sizes):,} sizes. Give at most {_MOST_SIZES}.")
    return sorted(sizes)


_LAYOUTS = "initial, tabu, optimized or a layout file"
_FILE = click.Path(dir_okay=False, path_type=Path)
_layout = click.option("--layout", default="optimized", metavar="L", show_default=True, help=f"{_LAYOUTS}.")
_vehicles = click.option("--vehicles", type=click.IntRange(min=1), metavar="N", help="The fleet's size.")
_candidates = click.option(
    "--candidates",
    type=click.IntRange(1, 50),
    default=1,
    metavar="N",
    help="Simulate the search's N best layouts, not only the best.",
)


@_scenario_command
@click.option(
    "--out", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help="Default: ots-results/NAME."
)
@_candidates
def run(out: Path | None, candidates: int, **source: Any) -> None:
    """Optimise, compare under traffic, validate and size the fleet."""
    sys.exit(_open(**source).run(out, candidates))


@_scenario_command
def check(**source: Any) -> None:
    """Show how the tables were read, and what was assumed or left out."""
    _open(**source).check()


@_scenario_command
@_layout
def evaluate(layout: str, **source: Any) -> None:
    """Show a layout's analytic objective."""
    _open(**source).evaluate(layout)


@_scenario_command
@click.option("--method", metavar="M", help="exact: the proven optimum (default). tabu: the paper's heuristic.")
@click.option("--save", type=_FILE, help="Write the best layout as JSON, for --layout.")
def optimize(method: str | None, save: Path | None, **source: Any) -> None:
    """Find a layout."""
    if method is not None:
        source["changes"] += (f"optimize.method={method}",)
    _open(**source).optimize(save)


@_scenario_command
@_layout
@_vehicles
@click.option("--loads", type=_FILE, help="Write a CSV row per load.")
@click.option("--passages", type=_FILE, help="Write a CSV row per edge driven.")
def simulate(layout: str, vehicles: int | None, loads: Path | None, passages: Path | None, **source: Any) -> None:
    """Simulate one layout and fleet."""
    _open(**source).simulate(layout, vehicles, loads, passages)


@_scenario_command
@_layout
def validate(layout: str, **source: Any) -> None:
    """Check the simulation against theory."""
    sys.exit(_open(**source).validate(layout))


@_scenario_command
@click.option("--layout", multiple=True, metavar="L", help=f"{_LAYOUTS}; repeat it. Default: the first three.")
@_vehicles
@_candidates
def compare(layout: tuple[str, ...], vehicles: int | None, candidates: int, **source: Any) -> None:
    """Simulate layouts under the same traffic."""
    _open(**source).compare(layout, vehicles, candidates)


@_scenario_command
@_layout
@click.option("--vehicles", callback=_sizes, metavar="8..16", help="Sizes to try. Default: from the lower bound up.")
def fleet(layout: str, vehicles: list[int], **source: Any) -> None:
    """Tabulate service against fleet size."""
    _open(**source).fleet(layout, vehicles)


@main.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--from", "example", type=click.Choice(list(bundled())), default="starter", show_default=True)
def init(folder: Path, example: str) -> None:
    """Write a commented scenario and its tables, to start from."""
    from scenarios.writing import check_destinations, write_files

    texts = {folder / file.name: file.read_text(encoding="utf-8") for file in sorted(bundled()[example].iterdir())}
    check_destinations(texts, ())
    if taken := [path for path in texts if path.exists()]:
        raise _BadInput(f"{taken[0]}: this file exists, and will not be overwritten. Choose an empty folder.")
    write_files(texts)
    click.echo(f"Wrote {', '.join(path.name for path in texts)} in {folder}")
    click.echo(f"Put your stations and flows in the tables, then: ots run {folder}")


@main.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
def list_bundled(as_json: bool) -> None:
    """Show the bundled scenarios."""
    examples = descriptions()
    width = max(map(len, examples))
    lines = (f"{name:{width}}  {description}" for name, description in examples.items())
    click.echo(json.dumps(examples, indent=2) if as_json else "\n".join(lines))
