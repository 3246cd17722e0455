"""The best spines and branching together, with a proof. docs/exact.md gives the argument."""
