"""Networks designed for a budget of rail, and the directions of given rails. Numba is loaded only to search."""
