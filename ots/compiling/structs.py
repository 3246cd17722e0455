"""A dataclass as Numba has it: one structure that is passed by reference, with arrays for its lists.

Counting references would take most of a kernel's time. So the structure and its arrays are only borrowed from Python,
which must keep them alive. A field whose name begins with `own_` does hold its array, for one that compiled code makes.
"""

# mypy: allow-untyped-calls, allow-untyped-defs, allow-untyped-decorators

from dataclasses import fields
from functools import cache
from typing import Any, get_args

import numba
import numpy as np
from numba.core import cgutils
from numba.experimental import structref
from numba.extending import NativeValue, lower_cast, models, overload, register_model, unbox

from ots.compiling.tables import assemble, dtype_of, longer


class _BorrowedArray(numba.types.Array):
    pass


@structref.register
class _Owned(numba.types.StructRef):
    def preprocess_fields(self, fields: Any) -> Any:
        return tuple(
            (name, _BorrowedArray(kind.dtype, 1, "C", name=f"borrowed {kind.dtype}"))
            if isinstance(kind, numba.types.Array) and not name.startswith("own_")
            else (name, kind)
            for name, kind in fields
        )


@structref.register
class _Borrowed(_Owned):
    pass


class _Struct(structref.StructRefProxy):
    pass


class _Uncounted:
    def traverse(self, builder: Any) -> list[Any]:
        return []


register_model(_BorrowedArray)(type("_ArrayModel", (_Uncounted, models.ArrayModel), {}))
register_model(_Borrowed)(type("_StructModel", (_Uncounted, models.StructRefModel), {}))
lower_cast(numba.types.Array, _BorrowedArray)(lambda context, builder, source, target, value: value)


@unbox(_Borrowed)
def _borrow(kind: Any, owner: Any, c: Any) -> Any:
    struct, pointer = (
        cgutils.create_struct_proxy(kind)(c.context, c.builder),
        numba.types.MemInfoPointer(numba.types.voidptr),
    )
    handle = c.pyapi.object_getattr_string(owner, "_meminfo")
    struct.meminfo = meminfo = c.unbox(pointer, handle).value
    c.context.nrt.decref(c.builder, pointer, meminfo)
    c.pyapi.decref(handle)
    return NativeValue(struct._getvalue())


@cache
def types_of(state: Any) -> tuple[Any, Any]:
    """That of the structure, and that of a tuple of its fields. There can be only one such class."""
    items = [(each, numba.from_dtype(dtype_of(each.type))) for each in fields(state)]
    types = {each.name: item[::1] if get_args(each.type) else item for each, item in items}
    structref.define_proxy(_Struct, _Owned, list(types))
    return _Borrowed(list(types.items())), numba.types.Tuple(list(types.values()))


@overload(assemble)
def _assemble(parts):
    return lambda parts: _Struct(*parts)


@overload(longer)
def _longer(rows, count):
    def copy(rows, count):
        more = np.zeros(count, rows.dtype)
        for k in range(len(rows)):
            more[k] = rows[k]
        return more

    return copy
