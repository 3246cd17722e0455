"""Results as a planner reads them in the terminal."""
