"""Stubs that are in each other's way. The model ignores them, but a builder must resolve each one."""

import numpy as np
import pandas as pd

from ots.arrays import Bools
from ots.plant import Plant


def stub_conflicts(plant: Plant, x0: float, y0: float, on_x: Bools) -> pd.DataFrame:
    """A row per conflict, in the columns kind, station, other, x and y.

    - `crossing`: the stub of `station`, to X, meets that of `other`, to Y, at (x, y).
    - `overlap`: the stub of `station` runs along that of `other`, the next nearer their spine, from (x, y).
    - `on spine`: the stub of `station` runs along the `other` spine, "X" or "Y", from (x, y).
    """
    ids = np.array(plant.ids, dtype=object)
    dx, dy = plant.x - x0, plant.y - y0
    to_x, to_y = np.flatnonzero(on_x), np.flatnonzero(~on_x)
    same_quarter = (np.outer(np.sign(dx[to_x]), np.sign(dx[to_y])) > 0) & (
        np.outer(np.sign(dy[to_x]), np.sign(dy[to_y])) > 0
    )
    reach = np.greater_equal.outer(abs(dx[to_x]), abs(dx[to_y])) & np.less_equal.outer(abs(dy[to_x]), abs(dy[to_y]))
    first, second = np.nonzero(same_quarter & reach)
    first, second = to_x[first], to_y[second]
    parts = [("crossing", ids[first], ids[second], plant.x[second], plant.y[first])]

    for hangs, out, along, other_spine in ((on_x, dx, dy, "Y"), (~on_x, dy, dx, "X")):
        stubs = np.flatnonzero(hangs & (out != 0))
        stubs = stubs[np.lexsort((abs(out[stubs]), np.sign(out[stubs]), along[stubs]))]
        inner, outer = stubs[:-1], stubs[1:]
        shared = (along[inner] == along[outer]) & (np.sign(out[inner]) == np.sign(out[outer]))
        inner, outer = inner[shared], outer[shared]
        parts.append(("overlap", ids[outer], ids[inner], plant.x[inner], plant.y[inner]))
        # The other spine reaches from the junction to its outermost stub on each side.
        lying = stubs[(along[stubs] == 0) & np.isin(np.sign(out[stubs]), np.sign(out[~hangs]))]
        junction = np.full(len(lying), x0), np.full(len(lying), y0)
        parts.append(("on spine", ids[lying], np.full(len(lying), other_spine, dtype=object), *junction))

    kinds, *columns = zip(*parts, strict=True)
    table = dict(zip(("station", "other", "x", "y"), map(np.concatenate, columns), strict=True))
    return pd.DataFrame({"kind": np.repeat(kinds, [len(stations) for stations in columns[0]]), **table})
