"""DataFrames as tables. Their station ids may stand in a column or in the index."""

import pandas as pd

from ots.tables import flows, stations
from ots.tables.choosing import choose_block, nothing_found
from ots.tables.headers import parts_of
from ots.tables.ids import UNKNOWN, StationIndex
from ots.tables.table import Block, Table, label


def station_block(frame: pd.DataFrame) -> Block:
    names = [label(column) for column in frame.columns]
    is_in_index = "id" not in map(str.casefold, names) and (
        any({"x", "y"} & set(parts_of(name)) for name in names[:1]) or "id" in parts_of(label(frame.index.name))
    )
    table = Table.from_frame("stations", frame, index_as="id" if is_in_index else None)
    if not (blocks := stations.find_stations(table)):
        raise nothing_found([table], stations.WANTED)
    return choose_block(blocks, "stations")


def flow_block(frame: pd.DataFrame, index: StationIndex) -> Block:
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    is_known = index.find_all(frame.index.to_numpy(dtype=object)) != UNKNOWN
    # A default index is no column of ids, unless the stations are numbered just so.
    is_default = frame.index.equals(pd.RangeIndex(len(frame)))
    starts_with_station = any(index.find(name) != UNKNOWN for name in frame.columns[:1])
    is_in_index = (is_known.all() or not is_default) and (starts_with_station or (not is_default and is_known.all()))
    for index_as in ("", None) if is_in_index and starts_with_station else (None, "") if is_in_index else (None,):
        table = Table.from_frame("flows", frame, index_as=index_as)
        if blocks := flows.find_flows(table, index):
            return choose_block(blocks, "flows")
    raise nothing_found([table], flows.wanted(index))
