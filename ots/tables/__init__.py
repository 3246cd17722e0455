"""From raw cells to checked stations and flows, naming the cell of every fault.

A `Table` is all that a sheet, a text file or a DataFrame holds. The finders return each `Block` in it that looks
like the wanted kind, and the readers turn one block into arrays and keep an `Account` of how.
"""

from ots.tables.table import Table

__all__ = ["Table"]
