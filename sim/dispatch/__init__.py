"""Which vehicle goes where."""
