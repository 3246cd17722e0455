"""The product from Python. The commands call the same code."""
