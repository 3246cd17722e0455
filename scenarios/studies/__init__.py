"""The questions that can be asked of a scenario, and where the work runs."""
