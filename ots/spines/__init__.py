"""The double spine: its layouts, the paper's search, and the proof of the optimum."""
