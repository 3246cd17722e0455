"""Vehicles on the rails: plain Python that Numba can compile. Each rule of the road has its own file.

docs/background/traffic.md gives the rules, and why they cannot deadlock. Numba cannot compile `:=`.
Constants from other packages belong in the state, since only a change to this one renews the compiled code.
"""
