"""The code that Numba compiles. It knows only arrays and numbers."""
