"""A kernel's state as Numba sees it: a pointer to the C structure that a `tables.State` keeps.

Numba's own arrays and `StructRef` count references, which slows a simulation by about 30%. These types, made as in
"Extending Numba" in its manual, only point at memory that Python owns. So compiled code counts and allocates nothing.
"""

# mypy: allow-untyped-calls, allow-untyped-defs, allow-untyped-decorators

import operator
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args

from numba import carray, from_dtype, types  # type: ignore[attr-defined]
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    overload_attribute,
    register_model,
    type_callable,
)

from ots.compiling.tables import dtype_of, state_at, struct_dtype

_OPTIONS: dict[str, Any] = {"jit_options": {"no_cfunc_wrapper": True}}


class _StateType(types.Type):
    """The whole structure."""


class _TableType(types.Type):
    """A list of `item`. It points at two words: where its rows begin, and how many there are."""

    def __init__(self, name: str, item: Any) -> None:
        super().__init__(name)
        self.item = item


@register_model(_StateType)
@register_model(_TableType)
class _PointerModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("start", types.CPointer(types.uint8))])


@cache
def _view(kind: Any, offset: int = 0) -> Any:
    """A compiled function that reads an address, a table or the state as this `kind`, from so many bytes on."""

    def generate(context, builder, signature, arguments):
        if isinstance(signature.args[0], types.Integer):
            start = builder.inttoptr(arguments[0], context.get_value_type(types.CPointer(types.uint8)))
        else:
            start = builder.extract_value(arguments[0], 0)
        pointer, result = builder.gep(start, [context.get_value_type(types.intp)(offset)]), context.get_value_type(kind)
        if isinstance(kind, types.CPointer):
            return builder.bitcast(pointer, result)
        return builder.insert_value(result(None), pointer, 0)

    return intrinsic(lambda _context, source: (kind(source), generate))


_words = _view(types.CPointer(types.intp))


@type_callable(operator.getitem)
def _type_of_row(_context):
    return lambda table, row: table.item if isinstance(table, _TableType) else None


@lower_builtin(operator.getitem, _TableType, types.Integer)
def _row(context, builder, signature, arguments):
    """A record, which is a pointer to its row, or a number. A negative row counts from the end, as in Python."""
    (table, index), word = signature.args, context.get_value_type(types.intp)
    words = builder.bitcast(builder.extract_value(arguments[0], 0), word.as_pointer())
    row, count = context.cast(builder, arguments[1], index, types.intp), builder.load(builder.gep(words, [word(1)]))
    row = builder.select(builder.icmp_signed("<", row, word(0)), builder.add(row, count), row)
    item, is_record = context.get_value_type(table.item), isinstance(table.item, types.Record)
    rows = builder.load(builder.bitcast(words, (item if is_record else item.as_pointer()).as_pointer()))
    return builder.gep(rows, [row]) if is_record else builder.load(builder.gep(rows, [row]))


@overload(len, **_OPTIONS)
def _length(table):
    return (lambda table: _words(table)[1]) if isinstance(table, _TableType) else None


@overload(operator.setitem, **_OPTIONS)
def _set(table, row, value):
    """Compiled code assigns only numbers, and only to rows that count from the start."""
    if not isinstance(table, _TableType):
        return None
    rows = _view(types.CPointer(types.CPointer(table.item)))

    def assign(table, row, value):
        rows(table)[0][row] = value

    return assign


@cache
def declare(state: Any) -> None:
    """Let compiled code call `state_at`, and read the fields of this dataclass. There can be only one such class."""
    as_state = _view(_StateType("state"))
    overload(state_at, **_OPTIONS)(lambda handle: lambda handle: as_state(handle))
    members: Any = struct_dtype(state).fields
    for each in fields(state):
        _declare_field(each.name, each.type, offset=members[each.name][1])


def _declare_field(name: str, kind: Any, offset: int) -> None:
    item = from_dtype(dtype_of(kind))
    field = _view(_TableType(str(kind), item) if get_args(kind) else types.CPointer(item), offset)

    @overload_attribute(_StateType, name, **_OPTIONS)
    def _read(state):
        if get_args(kind):
            return lambda state: field(state)
        return (lambda state: carray(field(state), 1)[0]) if is_dataclass(kind) else lambda state: field(state)[0]
