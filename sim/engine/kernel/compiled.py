"""`Rails` as Numba has it: one structure that is passed by reference, with arrays for its lists."""

from dataclasses import fields
from typing import Any, get_args

import numba
import numpy as np
from numba.experimental import structref
from numba.extending import overload

from sim.engine.kernel.calls import assemble
from sim.engine.kernel.plans import more_steps
from sim.engine.kernel.state import Rails, Step
from sim.engine.kernel.tables import dtype_of


@structref.register
class _RailsType(numba.types.StructRef):
    pass


class _Rails(structref.StructRefProxy):
    pass


def _type_of(kind: Any) -> Any:
    item = numba.from_dtype(dtype_of(kind))
    return item[::1] if kind == "Hops" or get_args(kind) else item


_FIELDS = [(each.name, _type_of(each.type)) for each in fields(Rails)]
_STEP = dtype_of(Step)
RAILS, PARTS = _RailsType(_FIELDS), numba.types.Tuple([kind for _, kind in _FIELDS])  # type: ignore[no-untyped-call]
structref.define_proxy(_Rails, _RailsType, [name for name, _ in _FIELDS])


@overload(assemble)
def _assemble(parts):  # type: ignore[no-untyped-def]
    return lambda parts: _Rails(*parts)  # type: ignore[no-untyped-call]


@overload(more_steps)
def _more_steps(steps, count):  # type: ignore[no-untyped-def]
    def copy(steps, count):  # type: ignore[no-untyped-def]
        more = np.zeros(count, _STEP)
        for k in range(len(steps)):
            more[k] = steps[k]
        return more

    return copy
