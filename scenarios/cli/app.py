"""The `ots` command line: its options, its warnings and its exit statuses.

Everything heavy is imported inside a command, so that `ots --help` answers at once.
"""

import atexit
import gc
import io
import json
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from scenarios.inputs.examples import bundled, descriptions

if TYPE_CHECKING:
    from scenarios.cli.commands import Commands
    from scenarios.inputs.scenario import Scenario
    from scenarios.studies.workers.base import Workers

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_MOST_SIZES = 200


class _BadInput(click.ClickException):
    exit_code = 2


class _Command(click.Command):
    """Turns the warnings and errors of a command's work into messages and exit statuses."""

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


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ots-toolkit")
def main() -> None:
    """Design overhead transport: where the rails run, how many vehicles to buy, how long loads wait.

    SCENARIO is a TOML file, a folder that holds scenario.toml, a workbook, or a name from `ots list`.
    Try `ots run paper-20`, then `ots init my-plant` for your own.

    Exit status: 0 done, 1 a validation check failed, 2 bad input or usage.
    """
    # A program that has loaded NumPy already is only calling the command, and keeps its own settings.
    if "numpy" not in sys.modules:
        _tune_process()


def _tune_process() -> None:
    """Turn off work that Python and its libraries do by default, and that gains a command nothing."""
    # The matrices are small, so further BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    # The libraries make half a million objects that stay alive. By default the collector goes through them all
    # several times while they load, and again at exit.
    gc.set_threshold(20_000, 10, 10)
    atexit.register(gc.freeze)


def _scenario_command(function: Callable[..., Any]) -> click.Command:
    """Register a command that takes a scenario."""
    shared: list[Decorator] = [
        click.option("--stations", metavar="FILE", help="A table of id, x, y: text, or book.xlsx[#Sheet[!B4:D9]]."),
        click.option("--flows", metavar="FILE", help="A from-to chart or a from,to,loads list, likewise."),
        click.option("--set", "changes", multiple=True, metavar="SECTION.KEY=VALUE", help="Change a setting."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else."),
        click.argument("scenario", required=False),
    ]
    command = main.command(cls=_Command)(function)
    for option in shared:
        option(command)
    return command


def _simulating(function: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that say where the work runs."""
    jobs = click.option(
        "--jobs", type=click.IntRange(min=1), metavar="N", help="Processes. Default: every core, where that pays."
    )
    return jobs(click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")(function))


def _workers(jobs: int | None, scheduler: str | None) -> "Workers":
    from scenarios.studies.workers.cluster import ClusterWorkers
    from scenarios.studies.workers.local import LocalWorkers

    workers = LocalWorkers(jobs) if scheduler is None else ClusterWorkers(scheduler, jobs)
    click.get_current_context().call_on_close(workers.close)
    return workers


def _load(
    scenario: str | None, stations: str | None, flows: str | None, changes: Sequence[str], precision: str | None = None
) -> "Scenario":
    from scenarios.inputs.scenario import load_scenario

    return load_scenario(scenario, stations, flows, [*changes, *([precision] if precision else [])])


def _open(as_json: bool, jobs: int | None = 1, scheduler: str | None = None, **source: Any) -> "Commands":
    from scenarios.cli.commands import Commands

    return Commands(_load(**source), as_json, _workers(jobs, scheduler))


def _share(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    """--precision, as the setting that it stands for."""
    if text is None:
        return None
    with suppress(ValueError):
        if 0 < (share := float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) < 1:
            return f"simulation.precision={share!r}"
    raise click.BadParameter("write a share of the mean wait, such as 0.05 or 5%.")


def _sizes(_context: click.Context, _option: click.Parameter, text: str | None) -> list[int]:
    from sim.settings.fleet import MAX_VEHICLES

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


_LAYOUTS = "initial, tabu, optimized, network or a layout file"
_FILE = click.Path(dir_okay=False, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)
_layout = click.option(
    "--layout", metavar="L", help=f"{_LAYOUTS}. Default: optimized, or network if it has closed rails or no positions."
)
_vehicles = click.option("--vehicles", type=click.IntRange(min=1), metavar="N", help="The fleet's size.")
_precision = click.option(
    "--precision", callback=_share, metavar="5%", help="Replicate until the mean wait is known this closely."
)
_report = click.option(
    "--report",
    type=_FILE,
    is_flag=False,
    flag_value="report.html",
    metavar="[FILE]",
    help="Write this command's part of the report. Default: report.html.",
)
_candidates = click.option(
    "--candidates",
    type=click.IntRange(1, 50),
    default=1,
    metavar="N",
    help="Simulate the search's N best layouts, not only the best.",
)


@_scenario_command
@click.option("--out", type=_FOLDER, metavar="DIR", help="Default: ots-results/NAME.")
@click.option("--verbose", is_flag=True, help="Also print every table behind the answer.")
@click.option("--open", "opens", is_flag=True, help="Open the report in a browser.")
@_candidates
@_precision
@_simulating
def run(out: Path | None, candidates: int, verbose: bool, opens: bool, **source: Any) -> None:
    """Choose a layout, size and confirm its fleet, and write a report."""
    sys.exit(_open(**source).run(out, candidates, verbose, opens))


@_scenario_command
def check(**source: Any) -> None:
    """Show how the tables were read, and what was assumed or left out."""
    _open(**source).check()


@_scenario_command
@_layout
def evaluate(layout: str | None, **source: Any) -> None:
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
@click.option(
    "--rail",
    metavar="1x,1.5x",
    help="Budgets: lengths, or multiples of the best double spine's rail; with --layout, of that track's.",
)
@click.option("--one-way", is_flag=True, help="Lay one-way rails.")
@click.option(
    "--layout",
    metavar="L",
    help="Add links to network, or a track file. With --one-way and no --rail, choose its directions instead.",
)
@click.option("--save", type=_FILE, help="Write the first design as JSON, or with [costs] the cheapest.")
@_simulating
def design(rail: str | None, one_way: bool, layout: str | None, save: Path | None, **source: Any) -> None:
    """Design new networks, or links for a track, within budgets of rail."""
    _open(**source).design(None if rail is None else rail.split(","), one_way or None, layout, save)


@_scenario_command
@_layout
@_vehicles
@click.option("--loads", type=_FILE, help="Write a CSV row per load.")
@click.option("--passages", type=_FILE, help="Write a CSV row per edge driven.")
@_precision
@_simulating
def simulate(
    layout: str | None, vehicles: int | None, loads: Path | None, passages: Path | None, **source: Any
) -> None:
    """Simulate one layout and fleet."""
    _open(**source).simulate(layout, vehicles, loads, passages)


@_scenario_command
@_layout
@_simulating
def validate(layout: str | None, **source: Any) -> None:
    """Check the simulation against theory."""
    sys.exit(_open(**source).validate(layout))


@_scenario_command
@click.option("--layout", multiple=True, metavar="L", help=f"{_LAYOUTS}; repeat it. Default: those of `run`.")
@_vehicles
@_candidates
@_precision
@_simulating
@_report
def compare(layout: tuple[str, ...], vehicles: int | None, candidates: int, report: Path | None, **source: Any) -> None:
    """Rank layouts under the same traffic."""
    _open(**source).compare(layout, vehicles, candidates, report)


@_scenario_command
@_layout
@click.option("--vehicles", callback=_sizes, metavar="8..16", help="Sizes to try. Default: search for the smallest.")
@_precision
@_simulating
@_report
def fleet(layout: str | None, vehicles: list[int], report: Path | None, **source: Any) -> None:
    """Find the smallest fleet that meets the target."""
    _open(**source).fleet(layout, vehicles, report)


@_scenario_command
@click.option(
    "--vary", multiple=True, required=True, metavar="KEY=A,B,C", help="A key and its values, or a range such as 8..16."
)
@_layout
@click.option("--out", type=_FOLDER, metavar="DIR", help="Save each run here, and resume from those already saved.")
@click.option("--no-simulate", is_flag=True, help="Only search and evaluate.")
@click.option("--size-fleet", is_flag=True, help="Find the smallest fleet for each row.")
@_precision
@_simulating
@_report
def sweep(jobs: int | None, scheduler: str | None, **options: Any) -> None:
    """Try every combination of some settings, in one table."""
    from scenarios.cli.sweep import Sweep
    from scenarios.sweep.grid import plan_grid

    source = {name: options.pop(name) for name in ("scenario", "stations", "flows", "precision")}
    changes = options.pop("changes")
    if options["no_simulate"] and options["size_fleet"]:
        raise _BadInput("--size-fleet needs the simulation. Leave out --no-simulate.")
    overrides = {"plant.stations": "stations", "plant.flows": "flows", "simulation.precision": "precision"}
    for key in (each.partition("=")[0].strip() for each in options["vary"]):
        if key in overrides and source[overrides[key]]:
            raise _BadInput(f"--{overrides[key]} would override --vary {key}. Keep one.")
    grid = plan_grid(options["vary"], lambda more: _load(changes=[*changes, *more], **source))
    usual = {point.scenario.usual_layout for point in grid}
    options["layout"] = options["layout"] or ("network" if "network" in usual else "optimized")
    Sweep(**options).run(grid, _workers(jobs, scheduler))


@_scenario_command
@_layout
@click.option(
    "--to", type=_FILE, multiple=True, required=True, help="Ending in .svg .png .pdf .dxf .lif .json or .xlsx."
)
def export(layout: str | None, to: tuple[Path, ...], **source: Any) -> None:
    """Write a layout as a drawing, for CAD, for a fleet controller or as a workbook."""
    _open(**source).export(layout, to)


@main.command(cls=_Command)
@click.argument("results", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--to", type=_FILE, help="Default: DIR/report.html.")
def report(results: Path, to: Path | None) -> None:
    """Build the report again from the saved results of `run` or `sweep`."""
    from scenarios.api.answers import Results
    from scenarios.outputs.documents.folder import REPLAY_FILE, REPORT_FILE, results_file

    saved = Results.read(results)
    file = results_file(results)
    if "compare" in saved.document and not (replay := file.with_name(REPLAY_FILE)).exists():
        warnings.warn(f"{replay} is missing, so the report has no replay.", stacklevel=1)
    click.echo(f"The report is in {saved.report(to or file.with_name(REPORT_FILE))}")


@main.command(cls=_Command)
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--from", "example", type=click.Choice(list(bundled())), default="starter", show_default=True)
def init(folder: Path, example: str) -> None:
    """Write a commented scenario and its tables, to start from."""
    from scenarios.outputs.writing import check_destinations, write_files

    contents = {folder / file.name: file.read_bytes() for file in sorted(bundled()[example].iterdir())}
    check_destinations(contents, ())
    if taken := [path for path in contents if path.exists()]:
        raise _BadInput(f"{taken[0]}: this file exists, and will not be overwritten. Choose an empty folder.")
    write_files(contents)
    click.echo(f"Wrote {', '.join(path.name for path in contents)} in {folder}")
    click.echo(f"Try it with `ots run {folder}`. Then put your own data in place of the example's.")


@main.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON document and nothing else.")
def list_bundled(as_json: bool) -> None:
    """Show the bundled scenarios."""
    examples = descriptions()
    width = max(map(len, examples))
    lines = (f"{name:{width}}  {description}" for name, description in examples.items())
    click.echo(json.dumps(examples, indent=2) if as_json else "\n".join(lines))
