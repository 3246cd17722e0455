"""Reading tables, against pandas on the same files: `python benchmarks/reading.py [SCENARIO ...]`.

Times are CPU seconds, with those of the process that reads a workbook.
"""

import os
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import child

from scenarios.inputs.scenario import load_scenario

STATIONS = 1076
REQUESTS = 1_000_000


def seconds(work: Callable[[], object], repeat: int) -> float:
    def timer() -> float:
        return time.process_time() + os.times().children_user + os.times().children_system

    return min(timeit.repeat(work, "import gc; gc.enable()", timer, repeat, number=1))


def report(name: str, ours: float, peer: float) -> None:
    print(f"{name:46}{ours:7.2f} s{peer:7.2f} s{ours / peer:7.1f}", flush=True)


def compare(name: str, stations: Path, flows: Path, **style: str) -> None:
    ours = seconds(lambda: load_scenario(None, str(stations), str(flows)), 3)
    report(name, ours, seconds(lambda: (pd.read_csv(stations), pd.read_csv(flows, **style)), 3))


def logs(stations: Path, file: Path, ids: list[str]) -> None:
    """The peer is `read_csv` and then `to_datetime`, which is told the format."""
    rng = np.random.default_rng(1)
    times = pd.Timestamp("2026-04-01") + pd.to_timedelta(np.cumsum(rng.integers(0, 14_000, REQUESTS)), "ms")
    log = pd.DataFrame({"from": rng.choice(ids, REQUESTS), "to": rng.choice(ids, REQUESTS)})
    more = {
        "job": "J" + pd.RangeIndex(REQUESTS).astype(str),
        "status": rng.choice(["Completed", "Cancelled"], REQUESTS, p=[0.97, 0.03]),
        "vehicle": rng.integers(1, 200, REQUESTS),
    }
    keep = 'columns.log.keep.status=["Completed"]'
    for name, form, columns, changes in (
        ("ISO times", "%Y-%m-%d %H:%M:%S", {}, []),
        ("3/12/2026 8:15:00 AM", "%m/%d/%Y %I:%M:%S %p", {}, []),
        ("microseconds, 6 columns, keep", "%Y-%m-%dT%H:%M:%S.%f", more, [keep]),
    ):
        log.assign(time=times.strftime(form), **columns).to_csv(file, index=False)
        ours = seconds(partial(load_scenario, None, str(stations), None, [f"demand.log={file}", *changes]), 2)
        peer = seconds(lambda form=form: pd.to_datetime(pd.read_csv(file)["time"], format=form), 2)
        report(f"million rows, {name}", ours, peer)


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"{'':46}{'ots':>9}{'peer':>9}{'ratio':>7}")
    helping, bare = (min(child(*each)[0] for _ in range(5)) for each in (("-m", "scenarios", "--help"), ("-c", "")))
    report("ots --help, against bare Python", helping, bare)
    for name in sys.argv[1:]:
        *_, flows, stations = load_scenario(name).inputs
        compare(Path(name).name, stations, flows)
    rng, ids = np.random.default_rng(1), [f"S{k}" for k in range(STATIONS)]
    with tempfile.TemporaryDirectory() as folder:
        stations, flows, book = (Path(folder, name) for name in ("stations.csv", "flows.csv", "flows.xlsx"))
        pd.DataFrame({"id": ids, "x": rng.random(STATIONS), "y": rng.random(STATIONS)}).to_csv(stations, index=False)
        whole = pd.DataFrame(rng.integers(1, 100, (STATIONS, STATIONS)), ids, ids)
        distinct = pd.DataFrame(100 * rng.random((STATIONS, STATIONS)), ids, ids).round(6)
        for name, chart, style in (
            ("whole numbers", whole, {}),
            ("all numbers distinct", distinct, {}),
            ("distinct, decimal commas", distinct, {"sep": ";", "decimal": ","}),
        ):
            chart.to_csv(flows, **style)
            compare(f"full chart, {name}", stations, flows, **style)
        whole.to_excel(book)
        # Once only, as a workbook that was just read is remembered.
        ours = seconds(lambda: load_scenario(None, str(stations), str(book)), 1)
        report("full chart, xlsx", ours, seconds(lambda: pd.read_excel(book, engine="calamine"), 1))
        logs(stations, flows, ids)


if __name__ == "__main__":
    main()
