"""`ots sweep`: its files and its output."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ots.errors import InputError
from scenarios.outputs.documents.folder import SWEEP_FILE, preamble
from scenarios.outputs.documents.provenance import command_line, rule_file
from scenarios.outputs.report import report_page
from scenarios.outputs.terminal import reading, sweeps
from scenarios.outputs.terminal.printing import print_json, say
from scenarios.outputs.writing import check_destinations, csv_text, json_text, write_files
from scenarios.studies.work import layout_files
from scenarios.studies.workers.base import Workers
from scenarios.sweep.grid import Point
from scenarios.sweep.runs import Depth
from scenarios.sweep.store import Store
from scenarios.sweep.table import sweep_doubts, sweep_rows, sweep_table


@dataclass(frozen=True)
class Sweep:
    """The command, and its options as given."""

    vary: Sequence[str]
    layout: str
    no_simulate: bool
    size_fleet: bool
    out: Path | None
    report: Path | None
    as_json: bool

    def run(self, grid: list[Point], workers: Workers) -> None:
        first, out = grid[0].scenario, self.out
        inputs = [
            *dict.fromkeys(path for point in grid for path in point.scenario.inputs),
            *layout_files([self.layout]),
        ]
        inputs += filter(None, map(rule_file, dict.fromkeys(each.scenario.settings.traffic.dispatch for each in grid)))
        tables = [out / SWEEP_FILE, out / "sweep.csv"] if out else []
        check_destinations([*tables, *([out / "runs" / "any"] if out else []), *filter(None, [self.report])], inputs)
        if self.report and self.report.resolve() in map(Path.resolve, tables):
            raise InputError(f"{self.report}: the sweep's table goes there. Give the report a name of its own.")
        reading.show_plant(first, self.as_json)
        options = {name: getattr(self, name) for name in ("vary", "layout", "no_simulate", "size_fleet")}
        document = preamble(first, command_line("sweep", **options), *inputs)
        depth: Depth = "analytic" if self.no_simulate else "fleet" if self.size_fleet else "simulated"
        rows = sweep_rows(grid, self.layout, depth, Store(out / "runs" if out else None), workers)
        document |= {"layout": self.layout, "warnings": sweep_doubts(rows), "rows": rows}
        files = dict(zip(tables, (json_text(document), csv_text(sweep_table(rows))), strict=True)) if out else {}
        write_files(files | ({self.report: report_page(document)} if self.report else {}))
        for doubt in document["warnings"]:
            warnings.warn(doubt, stacklevel=1)
        if self.as_json:
            print_json(document)
            return
        sweeps.show_sweep(rows, self.layout)
        if out:
            say(f"The whole table is in {tables[1]}", wrap=False)
        if self.report:
            say(f"The report is in {self.report}", wrap=False)
