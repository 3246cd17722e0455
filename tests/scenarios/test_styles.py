"""Random plants in random styles read back equal, and damaged files give a clear error."""

import csv
import io
import random
import unicodedata
import warnings

import numpy as np
import pytest

from ots import InputError
from scenarios.inputs.scenario import load_scenario
from tests.scenarios.books import ods, xls, xlsx
from tests.scenarios.test_tables import ALIGNED, LIST, TOTALS
from tests.scenarios.test_workbooks import BOOK

NAMES = ["NA", "007", "7", "Fräsen", "Paint shop", "a;b", "Saw, big", "None", "1-2", "X", "Y", "Start", "End", "Café"]


def random_plant(rng):
    n = rng.randint(2, 8)
    ids = rng.choice([rng.sample(NAMES, n), [str(k) for k in rng.sample(range(1, n + 1), n)]])
    points = [[rng.randint(-400, 400_000) / 4 for _ in "xy"] for _ in ids]
    flows = np.array([[rng.choice([0, 0, 1, 2, 3, 12.5, 1200, 45_000.25]) for _ in ids] for _ in ids], dtype=float)
    np.fill_diagonal(flows, 0)
    # A fraction in each table, without which 1.200 is rightly refused.
    points[0][0], flows[0, 1] = 0.25, 2.5
    return ids, points, flows


def station_rows(rng, ids, points):
    header = rng.choice(
        [["id", "x", "y", "note"], ["Station", "X (m)", "Y (m)", "Owner"], ["CODE", "East", "North", "z"]]
    )
    order = rng.sample(range(4), 4)
    return [[row[k] for k in order] for row in [header, *([i, *at, "ok"] for i, at in zip(ids, points, strict=True))]]


def flow_rows(rng, ids, flows):
    n, total = len(ids), rng.choice(["Total", "Summe", None])
    names = [rng.choice([name, name.upper(), f" {name} "]) for name in ids]
    if rng.random() < 0.4:
        rows = [[names[i], names[j], flows[i, j] / 2] for i, j in np.argwhere(flows) for _ in range(2)]
        rows = [rng.choice([["from", "to", "loads"], ["Origin", "Destination", "Qty"]]), *rng.sample(rows, len(rows))]
        order = rng.sample(range(3), 3)
        return [[row[k] for k in order] for row in rows + [[total, "", flows.sum()]] * bool(total)]
    zero, own = rng.choice([0.0, "", "-"]), rng.choice([0.0, "", "x", "-", "inf"])
    down, across = (
        [k for k in rng.sample(range(n), n) if sums[k] or rng.random() < 0.7] for sums in (flows.sum(1), flows.sum(0))
    )
    rows = [[rng.choice(["", "from", "From \\ To"]), *(names[j] for j in across), total]]
    rows += [[names[i], *(own if i == j else flows[i, j] or zero for j in across), flows[i].sum()] for i in down]
    rows += [[total, *flows.sum(0)[across], flows.sum()]]
    return rows if total else [row[:-1] for row in rows[:-1]]


def framed(rng, rows):
    rows = rng.choice([[], [["Plant 2, hall B"], []], [["Plant 2"]]]) + rows + rng.choice([[], [[], ["Source: MES"]]])
    margin, width = [""] * rng.randint(0, 2), max(map(len, rows))
    return [margin + [float(c) if isinstance(c, float) else c for c in row] + [""] * (width - len(row)) for row in rows]


def as_text(rng, rows):
    marks = rng.choice([{",": "", ".": "."}, {}, {",": "", ".": ","}, {",": ".", ".": ","}, {",": " ", ".": ","}])
    file = io.StringIO()
    writer = csv.writer(
        file,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    for row in rows:
        writer.writerow(c if isinstance(c, str) else f"{c:,.12g}".translate(str.maketrans(marks)) for c in row)
    return file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def read(folder, stations, flows):
    for name, data in (("s", stations), ("f", flows)):
        (folder / name).write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return load_scenario(None, str(folder / "s"), str(folder / "f")).plant


def round_trip(folder, seed, write=None):
    rng = random.Random(seed)
    ids, points, flows = random_plant(rng)
    tables = framed(rng, station_rows(rng, ids, points)), framed(rng, flow_rows(rng, ids, flows))
    files = [write(dict(zip("AB", tables, strict=True)))] * 2 if write else [as_text(rng, rows) for rows in tables]
    plant = read(folder, *files)
    assert [unicodedata.normalize("NFC", name) for name in plant.ids] == ids, seed
    assert np.column_stack([plant.x, plant.y]).tolist() == points, seed
    assert plant.flows.tolist() == flows.tolist(), seed


@pytest.mark.parametrize(("write", "count"), [(None, 300), (xlsx, 15), (xls, 10), (ods, 10)])
def test_random_plants_in_random_styles_read_back_equal(tmp_path, write, count):
    for seed in range(count):
        round_trip(tmp_path, seed, write)


def damage(rng, data):
    if rng.random() < 0.4:
        return data[: rng.randrange(len(data))]
    changed = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        changed[rng.randrange(len(data))] = rng.choice([rng.randrange(256), *b',;"\n 0'])
    return bytes(changed)


@pytest.mark.slow
def test_random_bytes_and_damaged_files_are_read_or_refused_by_name(tmp_path):
    rng, stations = random.Random(1), "id,x,y\nA,0,0\nNA,10,0\n007,30,0\nFräsen,60,0\n".encode()
    texts = [text.encode(code) for text in (TOTALS, LIST, ALIGNED) for code in ("utf-8", "utf-16")]
    files = [damage(rng, data) for data in texts for _ in range(60)]
    files += [damage(rng, data) for data in (xlsx(BOOK), xls(BOOK), ods(BOOK)) for _ in range(20)]
    noise = [start + rng.randbytes(rng.randrange(300)) for start in (b"", b"PK\3\4", b"\xd0\xcf\x11\xe0") * 30]
    refusals = []
    for data in files + noise:
        try:
            read(tmp_path, stations, data)
            assert data not in noise
        except InputError as error:
            refusals.append(str(error))
    assert len(refusals) > len(files) / 2
    assert all(message.startswith(str(tmp_path / "f")) for message in refusals)
