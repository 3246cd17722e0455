"""The most that is read. Each limit is checked before the memory for it is taken."""

from ots.errors import InputError

# Room for a full chart of the most stations, with its labels, totals and notes.
MAX_CELLS = 30_000_000
MAX_ROWS = 5_000_000
MAX_STATION_FILE_ROWS = 100_000
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_SETTINGS_BYTES = 10_000_000
# Proportional empty travel lists a trip for nearly every pair of stations, in each layout.
MAX_RESULTS_BYTES = 8_000_000_000


def require_within(name: object, found: int, most: int, what: str, cure: str) -> None:
    if found > most:
        raise InputError(f"{name}: this has {found:,} {what}; the limit is {most:,}. {cure}")


def require_cells(name: object, cells: int) -> None:
    cure = "Delete what the table does not need, such as stray cells far from it, or give the flows as a list."
    require_within(name, cells, MAX_CELLS, "cells", cure)
