"""A kernel's state is a dataclass with lists of others. Compiled, those are arrays of records."""

from collections.abc import Iterator
from dataclasses import astuple, fields
from functools import cache
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Row = TypeVar("Row")
# For a large table of numbers.
Int32 = Annotated[int, np.int32]


def dtype_of(kind: Any) -> np.dtype[Any]:
    """That of a number or a class, or of the items in a list of them."""
    if kind == Int32:
        return np.dtype(np.int32)
    if get_args(kind):
        return dtype_of(get_args(kind)[0])
    if kind in (int, float, bool):
        return np.dtype({int: np.int64, float: np.float64, bool: np.bool_}[kind])
    return np.dtype([(each.name, dtype_of(each.type)) for each in fields(kind)], align=True)


@cache
def _blank(kind: Any) -> Table:
    return np.array([astuple(kind())], dtype_of(kind))


def table(kind: Any, count: int, /, **columns: Any) -> Table:
    """So many records, with the class's defaults but for the given columns."""
    rows = _blank(kind).repeat(count)
    for name, values in columns.items():
        rows[name] = values
    return rows


def as_python(kind: Any, part: Any) -> Any:
    """A field of that type, uncompiled: objects for records, and a view that gives plain numbers for arrays."""
    if not isinstance(part, np.ndarray):
        return part
    if part.dtype.names is None:
        return part.data
    return [get_args(kind)[0](*row) for row in part.tolist()]


def longer(rows: list[Row], count: int) -> list[Row]:
    """The same records, with blank ones up to that count. Compiled code may call this too."""
    return rows + [type(rows[0])() for _ in range(count - len(rows))]


def assemble(parts: tuple[Any, ...]) -> Any:
    """For compiled code only: the state that `structs.types_of` was given, from its fields."""
    raise NotImplementedError


class Column:
    """One attribute of a list of objects, to be used like a field of an array of records."""

    def __init__(self, rows: list[Any], name: str) -> None:
        self._rows, self._name = rows, name

    def __getitem__(self, row: int) -> Any:
        return getattr(self._rows[row], self._name)

    def __setitem__(self, row: int, value: Any) -> None:
        setattr(self._rows[row], self._name, value)

    def __iter__(self) -> Iterator[Any]:
        return (getattr(row, self._name) for row in self._rows)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Table:
        return np.array(list(self), dtype)
