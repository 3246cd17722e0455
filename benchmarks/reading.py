"""Reading tables, against pandas on the same files: `python benchmarks/reading.py [SCENARIO ...]`."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from measure import child, seconds

from scenarios.inputs.scenario import load_scenario

STATIONS = 1076
REQUESTS = 200_000


def report(name: str, ours: float, peer: float) -> None:
    print(f"{name:46}{ours:7.2f} s{peer:7.2f} s{ours / peer:7.1f}", flush=True)


def compare(name: str, stations: Path, flows: Path, **style: str) -> None:
    ours = seconds(lambda: load_scenario(None, str(stations), str(flows)), 3)
    report(name, ours, seconds(lambda: (pd.read_csv(stations), pd.read_csv(flows, **style)), 3))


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
        times = pd.Timestamp("2026-03-01") + pd.to_timedelta(np.arange(REQUESTS) * 7, "s")
        log = pd.DataFrame({"time": times, "from": rng.choice(ids, REQUESTS), "to": rng.choice(ids, REQUESTS)})
        log.to_csv(flows, index=False)
        ours = seconds(lambda: load_scenario(None, str(stations), None, [f"demand.log={flows}"]), 3)
        report(f"log of {REQUESTS:,} dates", ours, seconds(lambda: pd.read_csv(flows, parse_dates=["time"]), 3))


if __name__ == "__main__":
    main()
