"""Replications: how many, how long, and where they run."""
