"""Any track: from the rails that a file describes to a `Track`, and the design of new ones."""
