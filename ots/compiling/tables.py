"""A kernel's state is a dataclass with lists of others. Compiled, those are arrays of records."""

import mmap
from collections.abc import Iterator
from dataclasses import astuple, fields
from functools import cache
from typing import Annotated, Any, get_args

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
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


_item_dtype = cache(dtype_of)


@cache
def _blank(kind: Any) -> Table:
    return np.array([astuple(kind())], dtype_of(kind))


def table(kind: Any, count: int, /, **columns: Any) -> Table:
    """So many records, with the class's defaults but for the given columns."""
    rows = _blank(kind).repeat(count)
    for name, values in columns.items():
        rows[name] = values
    return rows


def copied(rows: Table) -> Table:
    """As bytes, since NumPy copies records field by field, which is many times slower."""
    return rows.view(np.uint8).copy().view(rows.dtype)


class State:
    """An instance of a kernel's dataclass, made from `parts`: a number, a record or an array for each field.

    Entries take its `handle` as their first argument. That is the instance itself or, for `compiled` code, the address
    of a C structure that points at the arrays. So it may be used only while this object lives.
    """

    def __init__(self, kind: Any, parts: dict[str, Any], *, compiled: bool) -> None:
        self.parts, self._compiled = parts, compiled
        self._types = {each.name: each.type for each in fields(kind)}
        if compiled:
            self._struct = np.zeros((), struct_dtype(kind))
            for name, part in parts.items():
                self._struct[name] = _member(part, self._types[name])
            self.handle: Any = self._struct.ctypes.data
        else:
            self.handle = kind(**{name: _as_python(part, self._types[name]) for name, part in parts.items()})

    def field(self, name: str, attribute: str) -> Any:
        """One attribute of all records in a list, to read and write by row, or to turn into an array."""
        return self.parts[name][attribute] if self._compiled else _Column(getattr(self.handle, name), attribute)

    def column(self, name: str, attribute: str) -> Any:
        """The same as `field`, in a form that gives plain Python numbers."""
        return self.field(name, attribute).data if self._compiled else self.field(name, attribute)

    def number(self, name: str, attribute: str) -> Any:
        """One attribute of a field that is a single record."""
        return (
            self._struct[name][attribute].item() if self._compiled else getattr(getattr(self.handle, name), attribute)
        )

    def reserve(self, name: str, taken: int, spare: int) -> None:
        """Lengthen a list of records, if need be, so that `spare` rows follow those that are `taken`."""
        rows = self.parts[name] if self._compiled else getattr(self.handle, name)
        if taken + spare <= len(rows):
            return
        count = 2 * taken + spare * 5 // 4
        if self._compiled:
            # Most spare rows are never used, and mapped pages cost neither time nor memory until they are.
            self.parts[name] = longer = np.frombuffer(mmap.mmap(-1, count * rows.itemsize), rows.dtype)
            longer[:taken].view(np.uint8)[:] = rows[:taken].view(np.uint8)
            self._struct[name] = _member(longer, self._types[name])
        else:
            rows += [type(rows[0])() for _ in range(count - len(rows))]


def state_at(handle: Any) -> Any:
    """The state that a `State.handle` stands for. `structs.declare` gives this function its compiled form."""
    return handle


@cache
def struct_dtype(kind: Any) -> np.dtype[Any]:
    """The C structure for a state's dataclass, with an address and a length in place of each list."""
    members = [(each.name, (np.intp, 2) if get_args(each.type) else dtype_of(each.type)) for each in fields(kind)]
    return np.dtype(members, align=True)


def _member(part: Any, kind: Any) -> Any:
    """What the C structure holds for a field: its number, or its array's address and length."""
    if not get_args(kind):
        return part
    if not (part.dtype == _item_dtype(kind) and part.ndim == 1 and part.flags.c_contiguous):
        raise TypeError(f"compiled code would misread an array of {part.dtype} and shape {part.shape} as {kind}")
    return part.ctypes.data, len(part)


def _as_python(part: Any, kind: Any) -> Any:
    """A field for uncompiled code: objects for records, and a view that gives plain numbers for other arrays."""
    if not get_args(kind):
        return kind(*part.tolist()) if isinstance(part, np.void) else part
    return part.data if part.dtype.names is None else [get_args(kind)[0](*row) for row in part.tolist()]


class _Column:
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
