"""Plain Python functions that Numba compiles when that pays, without ever getting in a user's way.

Numba's own variables apply: NUMBA_DISABLE_JIT=1 runs the source as it is, and NUMBA_CACHE_DIR moves the cache.
"""

from ots.compiling.kernel import Kernel

__all__ = ["Kernel"]
