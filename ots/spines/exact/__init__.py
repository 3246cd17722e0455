"""The best spines and branching together, with a proof. docs/background/exact.md gives the argument."""
