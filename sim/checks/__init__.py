"""The simulation against theory, and against the rules of the road."""
