"""`ots sweep`: a grid of scenarios, the runs that they need, and one table."""
